//! From a YAML file to checked jobs, claims and a report layout.

mod check;
pub mod claim;
mod extension;
mod filter;
mod grid;
pub mod json_schema;
pub mod layout;
mod prepare;
mod rates;
mod resolved;
mod source;
pub mod studies;

pub use extension::{Extension, Level};
pub use filter::Filter;
pub use rates::FixedRange;
pub use source::Source;

use crate::error::Result;
use crate::field::Comparer;
use crate::monitor::Monitor;
use crate::rates::Method;
use crate::schema::{Param, Point, Refinement, Save, Schema, Words, varying};
use crate::solver::data::Data;
use crate::solver::user::FoundMetric;
use crate::solver::{self, Files, Job, Site, Solver};
use crate::table::read::Tables;
use crate::yaml::{Fault, Node, Origin, Parsed, list, optional};
use claim::Claim;
use grid::Grid;
use layout::Layout;
use prepare::Preparer;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Starts the copy of an experiment that a result folder keeps.
pub const RESOLVED_MARK: &str = "# Resolved by sbp-sweep";

const MAX_WARNINGS: usize = 20;
const KEYS: [&str; 19] = [
    "name",
    "title",
    "studies",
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

/// It never changes once it is loaded. Its clones share all that is large.
#[derive(Clone)]
pub struct Experiment {
    /// The study's name, by default the file's stem.
    pub name: String,
    pub title: Option<Words>,
    pub solver: Arc<dyn Solver>,
    schema: Schema,
    pub jobs: Arc<Vec<Job>>,
    pub extension: Option<Arc<Extension>>,
    pub comparer: Arc<Comparer>,
    pub save: Arc<Save>,
    pub refinement: Arc<Refinement>,
    pub method: Method,
    pub ranges: Arc<[FixedRange]>,
    pub claims: Arc<[Claim]>,
    pub layout: Arc<Layout>,
    /// What is doubtful in the file, each warning with its place.
    pub warnings: Vec<String>,
    pub source: Source,
    /// The document with `--set` applied.
    root: Arc<Node>,
    files: Arc<Files>,
    /// Where the claims and report items stand that `--set` left without a meaning.
    skipped: Vec<Origin>,
    /// The fewest parameters that show how the jobs differ.
    swept: OnceLock<Vec<Param>>,
    studies: Option<Arc<studies::Studies>>,
}

impl Experiment {
    /// `flags` are those of `--set`.
    pub fn load(path: &Path, flags: &[String], site: Site) -> Result<Self> {
        let source = Source::read(path, flags, site)?;
        Self::of_tree(source.tree()?, &source)
    }

    /// `root` is the source's document, or stands for it.
    pub fn of_tree(root: Node, source: &Source) -> Result<Self> {
        if root.get(studies::KEY).is_some() {
            return studies::load(root, source, &[]);
        }
        Self::parse(root, source).map_err(|fault| source.error(fault))
    }

    /// The experiment of `fit`, whose table is read already. `root` has the key `data`.
    pub fn of_tables(
        root: Node,
        source: &Source,
        tables: &Tables,
        has_counts: bool,
    ) -> Result<Self> {
        let placed = |fault| source.error(fault);
        let data = Data::of_tables(&root, tables, has_counts).map_err(placed)??;
        let files = Arc::new(read_files(&root, source).map_err(placed)?);
        Self::of_solver(Box::new(data), root, source, files, Vec::new()).map_err(placed)
    }

    pub fn monitor(&self) -> &Monitor {
        &self.source.site.monitor
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The result folder.
    pub fn folder(&self) -> &Path {
        &self.source.site.results
    }

    /// The folder to which its paths are relative.
    pub fn directory(&self) -> &Path {
        &self.files.folder
    }

    /// The user's files and folders that it names, relative to its [directory](Self::directory) or absolute.
    pub fn named_files(&self) -> Vec<String> {
        let table = self
            .root
            .get("data")
            .and_then(|data| data.get("file")?.words().ok());
        let mut names = self.solver.followed_files();
        names.extend(self.files.embedded().keys().cloned().chain(table));
        names
    }

    /// The fewest parameters that show how the jobs differ.
    pub fn swept(&self) -> &[Param] {
        self.swept.get_or_init(|| {
            let implied = self
                .studies
                .as_ref()
                .map_or(&[][..], |studies| &studies.fixed);
            varying(self.jobs.iter().map(|job| &job.point), implied)
        })
    }

    /// A job in a message: by the refined parameter and those in which the jobs differ, leaving out some.
    pub fn describe(&self, point: &Point, without: &[Param]) -> String {
        let swept = self.swept();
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
        self.is_joint() || self.root.get("solver").or(self.root.get("data")).is_some()
    }

    /// Refuses what only running needs, such as a missing program.
    pub fn check_runnable(&self, jobs: &[Job]) -> Result<()> {
        for member in self.members() {
            member.experiment.check_runnable(&member.experiment.jobs)?;
        }
        let checked = jobs
            .iter()
            .try_for_each(|job| self.solver.check_runnable(job));
        checked.map_err(|fault| self.source.error(fault))
    }

    /// The same experiment with the grids that `extend` has added.
    pub fn with_jobs(&self, jobs: Vec<Job>) -> Self {
        Self {
            jobs: Arc::new(jobs),
            swept: OnceLock::new(),
            ..self.clone()
        }
    }

    /// The same experiment with the metrics that its jobs have turned out to give, if it declares none.
    pub fn with_metrics(&self, metrics: &[FoundMetric]) -> Result<Self> {
        let schema = self.solver.schema_with(metrics);
        let Some(schema) = schema.filter(|_| !metrics.is_empty()) else {
            return Ok(self.clone());
        };
        let requests = rates::check_fields(&self.root, &schema)
            .and_then(|()| Requests::parse(&self.root, &schema));
        let experiment = Self {
            schema,
            ..self.clone()
        };
        let fitted =
            requests.and_then(|requests| experiment.with_requests(requests, &mut Vec::new()));
        fitted.map_err(|fault| self.source.error(fault))
    }

    fn parse(mut root: Node, source: &Source) -> Parsed<Self> {
        let known_keys = root.fields("an experiment", KEYS);
        known_keys.map_err(|fault| misplaced_parameter(&root).unwrap_or(fault))?;
        let files = Arc::new(read_files(&root, source)?);
        if !source.flags.is_empty() {
            let unset = solver::load(&root, &files, &mut Vec::new())?;
            source.apply_flags(&mut root, &unset.schema().parameters)?;
        }
        let mut warnings = Vec::new();
        let solver = solver::load(&root, &files, &mut warnings)?;
        Self::of_solver(solver, root, source, files, warnings)
    }

    /// `warnings` are those of the solver.
    fn of_solver(
        mut solver: Box<dyn Solver>,
        root: Node,
        source: &Source,
        files: Arc<Files>,
        mut warnings: Vec<Fault>,
    ) -> Parsed<Self> {
        let grid = Grid::parse(&root, &*solver)?;
        let schema = solver.schema().clone();
        let stem = source.path.file_stem().unwrap_or_default();
        let name = optional(root.get("name"), Node::words)?;
        let title = optional(root.get("title"), Words::parse)?;
        let save = Save::parse(root.get("save"), root.get("samples"), solver.saves())?;
        let refinement = rates::refinement(&root, &grid, &*solver)?;
        let method = rates::method(&root, &schema)?;
        let ranges = rates::ranges(&root, &schema)?;
        let requests = Requests::parse(&root, &schema)?;
        let preparer = Preparer {
            solver: &*solver,
            save: &save,
            refinement: &refinement,
        };
        let jobs = preparer.jobs(&grid, root.origin, &mut warnings)?;
        solver.survey(&jobs);
        if refinement.main.is_none() && jobs.len() > 1 {
            let advice = "it is not clear what is refined, so no rate is fitted; add `rates: {refine: NAME}`";
            warnings.push(root.fault(advice));
        }
        let mut experiment = Self {
            name: name.unwrap_or_else(|| stem.to_string_lossy().into_owned()),
            title,
            solver: solver.into(),
            schema,
            jobs: Arc::new(jobs),
            extension: None,
            comparer: Arc::default(),
            save: Arc::new(save),
            refinement: Arc::new(refinement),
            method,
            ranges: ranges.into(),
            claims: Arc::default(),
            layout: Arc::default(),
            warnings: Vec::new(),
            source: source.clone(),
            root: Arc::new(root),
            files,
            skipped: Vec::new(),
            swept: OnceLock::new(),
            studies: None,
        };
        if let Some(extend) = rates::extension(&experiment.root)? {
            experiment.extension = Some(Arc::new(experiment.parse_extension(extend, &grid)?));
        }
        let mut experiment = experiment.with_requests(requests, &mut warnings)?;
        warnings.extend(experiment.layout.hints());
        let placed = |fault: &Fault| format!("{}: {}", source.place(fault.origin), fault.problem);
        experiment.warnings = warnings.iter().take(MAX_WARNINGS).map(placed).collect();
        Ok(experiment)
    }

    /// A claim or report item that does not fit the jobs is a fault. But a file cannot foresee
    /// what `--set` leaves of its grid, so under that flag it is skipped with a warning.
    fn with_requests(mut self, mut requests: Requests, warnings: &mut Vec<Fault>) -> Parsed<Self> {
        for (origin, fault) in self.drop_misfits(&mut requests) {
            if self.source.flags.is_empty() {
                return Err(fault);
            }
            self.skipped.push(origin);
            let problem = format!("skipped under --set: {}", fault.problem);
            warnings.push(fault.origin.fault(problem));
        }
        Ok(Self {
            claims: requests.claims.into(),
            layout: Arc::new(requests.layout),
            ..self
        })
    }
}

/// What `expect` and `report` ask for.
struct Requests {
    claims: Vec<Claim>,
    layout: Layout,
}

impl Requests {
    fn parse(root: &Node, schema: &Schema) -> Parsed<Self> {
        let claims = list(root.get("expect"), |claim| Claim::parse(claim, schema))?;
        let layout = optional(root.get("report"), |report| Layout::parse(report, schema))?;
        Ok(Self {
            claims,
            layout: layout.unwrap_or_default(),
        })
    }
}

fn read_files(root: &Node, source: &Source) -> Parsed<Files> {
    let directory = optional(root.get("directory"), Node::words)?;
    let folder = source.path.with_file_name(directory.unwrap_or_default());
    let mut embedded = BTreeMap::new();
    if let Some(files) = root.get("files") {
        for (path, text) in files.entries("`files`")? {
            embedded.insert(path.words()?, text.words()?);
        }
    }
    Ok(Files::new(source.site.clone(), folder, embedded))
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
