//! From a YAML file to checked jobs, claims and a report layout.

mod check;
pub mod claim;
mod extension;
mod filter;
mod grid;
pub mod json_schema;
pub mod layout;
mod rates;
mod resolved;
mod source;

pub use extension::{Extension, Ladder};
pub use filter::Filter;
pub use rates::FixedRange;
pub use source::Source;

use crate::error::Result;
use crate::field::Comparer;
use crate::monitor::Monitor;
use crate::rates::Method;
use crate::schema::{Param, Point, Refinement, Role, Save, Schema, Words, varying};
use crate::solver::Standing;
use crate::solver::{self, Files, Job, Preparation, Refusal, Site, Solver};
use crate::store::Store;
use crate::study::Reach;
use crate::yaml::{Fault, Node, Origin, Parsed, list, optional};
use claim::Claim;
use grid::Sweep;
use layout::Layout;
use std::path::Path;
use std::sync::OnceLock;

/// Starts the copy of an experiment that a result folder keeps.
pub const RESOLVED_MARK: &str = "# Resolved by sbp-sweep";
const MAX_MEGABYTES: u64 = 8;
const MAX_WARNINGS: usize = 20;
/// A refusal quotes a longer value, such as a formula, only if it is to blame.
const LONGEST_ASIDE: usize = 24;
const KEYS: [&str; 18] = [
    "name",
    "title",
    "solver",
    "data",
    "grid",
    "zip",
    "exclude",
    "include",
    "derived",
    "constants",
    "save",
    "samples",
    "rates",
    "expect",
    "report",
    "anchors",
    "files",
    "directory",
];

pub struct Experiment {
    /// The study's name, by default the file's stem.
    pub name: String,
    pub title: Option<Words>,
    pub solver: Box<dyn Solver>,
    /// With `extend`, also those that the rows of the last [opened](Self::open_store) store call for.
    pub jobs: Vec<Job>,
    pub extension: Option<Extension>,
    /// With `extend`, a line for each series on where it stands.
    pub reaches: Vec<String>,
    pub comparer: Comparer,
    pub save: Save,
    pub refinement: Refinement,
    pub method: Method,
    pub ranges: Vec<FixedRange>,
    pub claims: Vec<Claim>,
    pub layout: Layout,
    /// What is doubtful in the file, each warning with its place.
    pub warnings: Vec<String>,
    pub source: Source,
    /// The document with `--set` applied.
    root: Node,
    files: Files,
    /// Where the claims and report items stand that `--set` left without a meaning.
    skipped: Vec<Origin>,
    /// The fewest parameters that show how the jobs differ.
    swept: OnceLock<Vec<Param>>,
}

impl Experiment {
    /// `flags` are those of `--set`.
    pub fn load(path: &Path, flags: &[String], site: Site) -> Result<Self> {
        Self::read(Source {
            path: path.to_owned(),
            text: crate::text::read(path, MAX_MEGABYTES, &site.monitor)?,
            flags: flags.to_vec(),
            site,
        })
    }

    pub fn read(source: Source) -> Result<Self> {
        Self::parse(source.tree()?, &source).map_err(|fault| source.error(fault))
    }

    pub fn monitor(&self) -> &Monitor {
        &self.source.site.monitor
    }

    pub fn schema(&self) -> &Schema {
        self.solver.schema()
    }

    /// A job in a message: by the refined parameter and those in which the jobs differ, leaving out some.
    pub fn describe(&self, point: &Point, without: &[Param]) -> String {
        let swept = self
            .swept
            .get_or_init(|| varying(self.jobs.iter().map(|job| &job.point), &[]));
        let is_told = |param: Param| {
            (swept.contains(&param) || self.refinement.main == Some(param))
                && !without.contains(&param)
        };
        point
            .describe_by(is_told)
            .unwrap_or_else(|| point.describe(without))
    }

    /// Whether the experiment's numbers come from a user's command or table.
    pub fn is_users_own(&self) -> bool {
        self.root.get("solver").or(self.root.get("data")).is_some()
    }

    /// Refuses what only running needs, such as a missing program.
    pub fn check_runnable(&self) -> Result<()> {
        self.solver
            .check_runnable()
            .map_err(|fault| self.source.error(fault))
    }

    /// Reads a result folder, and learns what follows from its rows.
    pub fn open_store(&mut self, folder: &Path) -> Result<Store> {
        let store = Store::read(folder)?;
        self.solver.ledger().inspect(|ledger| ledger.look_again());
        if self.root.get("solver").is_some() {
            self.learn_metrics(&store)?;
        }
        if let Some(extension) = &self.extension {
            let standing = |job: &Job| Standing::of(job, &*self.solver, &store);
            let reach = |ladder| {
                let reach = Reach::of(self, ladder, standing);
                (reach.rungs, reach.describe(self, ladder))
            };
            let (rungs, lines): (Vec<usize>, _) = extension.ladders.iter().map(reach).unzip();
            self.jobs = extension.jobs(&rungs);
            self.reaches = lines;
        }
        Ok(store)
    }

    /// Adds every job that `extend` could call for.
    pub fn extend_fully(&mut self) {
        if let Some(extension) = &self.extension {
            let rungs: Vec<usize> = extension
                .ladders
                .iter()
                .map(|ladder| ladder.rungs.len())
                .collect();
            self.jobs = extension.jobs(&rungs);
        }
    }

    /// Takes the metrics of a command that declares none from its stored rows.
    fn learn_metrics(&mut self, store: &Store) -> Result<()> {
        let mut names: Vec<&str> = Vec::new();
        for job in &self.jobs {
            let Some(row) = Standing::of(job, &*self.solver, store).row() else {
                continue;
            };
            for (heading, cell) in row.header.headings().iter().zip(&row.cells) {
                if heading.role == Role::Error
                    && !cell.is_null()
                    && !names.contains(&heading.name.as_str())
                {
                    names.push(&heading.name);
                }
            }
        }
        if self.solver.adopt_metrics(&names) {
            let reparsed = self
                .parse_claims_and_layout()
                .and_then(|()| self.skip_misfits());
            reparsed.map_err(|fault| self.source.error(fault))?;
        }
        Ok(())
    }

    fn parse(mut root: Node, source: &Source) -> Parsed<Self> {
        let known_keys = root.fields("an experiment", KEYS);
        known_keys.map_err(|fault| misplaced_parameter(&root).unwrap_or(fault))?;
        let files = read_files(&root, source)?;
        if !source.flags.is_empty() {
            let parameters = solver::load(&root, &files, &mut Vec::new())?
                .schema()
                .parameters
                .clone();
            source.apply_flags(&mut root, &parameters)?;
        }
        let mut warnings = Vec::new();
        let solver = solver::load(&root, &files, &mut warnings)?;
        let grid = Sweep::parse(&root, &*solver)?;
        let stem = source
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let mut experiment = Self {
            name: optional(root.get("name"), Node::words)?.unwrap_or_else(|| stem.into_owned()),
            title: optional(root.get("title"), Words::parse)?,
            jobs: Vec::new(),
            extension: None,
            reaches: Vec::new(),
            comparer: Comparer::default(),
            save: Save::parse(root.get("save"), root.get("samples"), solver.saves())?,
            refinement: rates::refinement(&root, &grid, &*solver)?,
            method: rates::method(&root, solver.schema())?,
            ranges: rates::ranges(&root, solver.schema())?,
            claims: Vec::new(),
            layout: Layout::default(),
            warnings: Vec::new(),
            source: source.clone(),
            skipped: Vec::new(),
            swept: OnceLock::new(),
            solver,
            root,
            files,
        };
        experiment.parse_claims_and_layout()?;
        warnings.extend(experiment.prepare_jobs(&grid)?);
        if experiment.refinement.main.is_none() && experiment.jobs.len() > 1 {
            let advice = "it is not clear what is refined, so no rate is fitted; add `rates: {refine: NAME}`";
            warnings.push(experiment.root.fault(advice));
        }
        if let Some(extend) = rates::extension(&experiment.root)?.cloned() {
            experiment.extension = Some(experiment.parse_extension(&extend, &grid)?);
        }
        warnings.extend(experiment.skip_misfits()?);
        warnings.extend(experiment.layout.hints());
        let placed = |fault: &Fault| format!("{}: {}", source.place(fault.origin), fault.problem);
        experiment.warnings = warnings.iter().take(MAX_WARNINGS).map(placed).collect();
        Ok(experiment)
    }

    fn parse_claims_and_layout(&mut self) -> Parsed<()> {
        let schema = self.solver.schema();
        self.claims = list(self.root.get("expect"), |claim| Claim::parse(claim, schema))?;
        let layout = optional(self.root.get("report"), |report| {
            Layout::parse(report, schema)
        })?;
        self.layout = layout.unwrap_or_default();
        Ok(())
    }

    /// Expands the grid, and lets the solver check each point. Returns the warnings.
    fn prepare_jobs(&mut self, grid: &Sweep) -> Parsed<Vec<Fault>> {
        let mut warnings = Vec::new();
        let mut advice = Vec::new();
        for point in grid.expand(self.refinement.innermost, &mut warnings)? {
            let job = self.prepare_job(&point, &mut advice);
            let refused = |Refusal { blamed, problem }| {
                let mut origins = blamed
                    .iter()
                    .filter_map(|&param| grid.origin(param, &point[param]));
                let origin = origins.next().unwrap_or(self.root.origin);
                let is_aside = |param: &Param| {
                    !blamed.contains(param) && point[*param].text().len() > LONGEST_ASIDE
                };
                let asides: Vec<Param> = self
                    .solver
                    .schema()
                    .parameters
                    .all()
                    .filter(is_aside)
                    .collect();
                origin.fault(format!(
                    "{problem} (in the job: {})",
                    point.describe(&asides)
                ))
            };
            self.jobs.push(job.map_err(refused)?);
        }
        for (param, point, advice) in advice {
            let origin = grid.origin(param, &point[param]);
            warnings.push(origin.unwrap_or(self.root.origin).fault(advice));
        }
        Ok(warnings)
    }

    /// `advice` collects the solver's warnings, as in [`Preparation`].
    fn prepare_job(
        &mut self,
        point: &Point,
        advice: &mut Vec<(Param, Point, &'static str)>,
    ) -> std::result::Result<Job, Refusal> {
        let mut preparation = Preparation {
            files: &mut self.files,
            save: &self.save,
            warnings: advice,
        };
        let job = self.solver.prepare(point, &mut preparation)?;
        check_step(&job, &self.refinement).map(|()| job)
    }

    /// A claim or report item that does not fit the jobs is a fault. But a file cannot foresee
    /// what `--set` leaves of its grid, so under that flag it is skipped with a warning.
    fn skip_misfits(&mut self) -> Parsed<Vec<Fault>> {
        let mut warnings = Vec::new();
        for (origin, fault) in self.drop_misfits() {
            if self.source.flags.is_empty() {
                return Err(fault);
            }
            self.skipped.push(origin);
            warnings.push(
                fault
                    .origin
                    .fault(format!("skipped under --set: {}", fault.problem)),
            );
        }
        Ok(warnings)
    }
}

/// A user's formula for h must be positive, wherever it is known before the job runs.
fn check_step(job: &Job, refinement: &Refinement) -> std::result::Result<(), Refusal> {
    match job
        .evaluate(&refinement.step)
        .filter(|_| refinement.main.is_some())
    {
        Some(step) if !(step > 0.0 && step.is_finite()) => Err(Refusal {
            blamed: refinement.params.clone(),
            problem: format!(
                "h comes to {step}; give `rates` an `h` that is positive for every job"
            ),
        }),
        _ => Ok(()),
    }
}

fn read_files(root: &Node, source: &Source) -> Parsed<Files> {
    let directory = optional(root.get("directory"), Node::words)?;
    let mut files = Files {
        site: source.site.clone(),
        folder: source.path.with_file_name(directory.unwrap_or_default()),
        embedded: Default::default(),
    };
    if let Some(embedded) = root.get("files") {
        for (path, text) in embedded.entries("`files`")? {
            files.embedded.insert(path.words()?, text.words()?);
        }
    }
    Ok(files)
}

fn misplaced_parameter(root: &Node) -> Option<Fault> {
    let solver = solver::sbp::Sbp::with_every_column();
    if root.get("solver").or(root.get("data")).is_some() {
        return None;
    }
    let schema = solver.schema();
    let entries = root.entries("").ok()?;
    let named = |(key, _): &(Node, Node)| Some((key.origin, schema.parameters.parse(key).ok()?));
    let (origin, param) = entries.iter().find_map(named)?;
    let name = &schema[param].name;
    Some(origin.fault(format!("`{name}` is a parameter; indent it under `grid:`")))
}
