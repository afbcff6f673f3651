//! A user's own program, in one step or several.
//!
//! Five parts do not know each other's insides: [`plan`] tells which runs a job needs, [`launch`] makes one, [`observe`] follows its
//! processes, [`judge`] tells whether it succeeded, and [`read`] takes numbers from what it left. [`execute`] leads a job through them.

mod checks;
mod disk;
mod environment;
mod execute;
mod failures;
mod folder;
mod judge;
mod kept;
mod last_words;
mod launch;
mod observe;
mod observing;
mod plan;
pub mod process;
mod read;
mod sharing;
mod shell;
mod sources;
mod spec;

pub use read::log::last_lines;
pub use spec::check::CHECK_KEYS;
pub use spec::metric::{METRIC_KEYS, Reduction};
pub use spec::paths::{STDERR, STDOUT};
pub use spec::{COMMON_KEYS, SOLVER_KEYS, STEP_KEYS};

use super::reads::Ledger;
use super::user::{self, Declarations, MetricKind, Names, UserValue};
use super::{Context, Cores, Files, Job, Outcome, Preparation, Refusal, Retry, Reuse, Solver};
use crate::formula::Formula;
use crate::schema::{
    Detail, Fixed, Param, Parameter, Point, Refinement, RefinementRequest, Save, Schema,
};
use crate::store::Row;
use crate::table::{Cell, Type};
use crate::text::same_name;
use crate::yaml::{Fault, Node, Parsed, Value};
use execute::Common;
use observing::Observing;
use plan::{Absence, Demand, Found, Kept, Plan};
use sharing::Sharing;
use sources::{JobSources, Sources, fingerprint};
use spec::Spec;
use spec::metric::Locator;
use spec::step::Strictness;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// The folders of a result folder that hold what steps and jobs have left.
pub const OUTPUT_FOLDERS: [&str; 3] = [kept::shelf::FOLDER, kept::archive::FOLDER, folder::JOBS];

/// Stands for the metrics of a command that declares none, until a job has printed some.
const UNKNOWN_METRIC: &str = "error";

pub struct Command {
    declarations: Declarations,
    schema: Schema,
    spec: Spec,
    sources: Sources,
    /// The files of each job, by its slot. `None` if one is missing.
    job_sources: Vec<Option<Arc<JobSources>>>,
    /// The first file that is missing.
    missing: Option<Fault>,
    /// Where no metrics are declared: the names that the claims and the report use.
    mentioned: Vec<String>,
    sharing: Sharing,
    observing: Observing,
    kept: OnceLock<Kept>,
}

impl Command {
    /// `node` is the value of `solver`.
    pub fn parse(
        node: &Node,
        root: &Node,
        files: &Files,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let mut names = Names::default();
        let parameters = user::parameters(grid_columns(root, &mut names)?);
        let derived = user::parse_derived(root, &parameters, &mut names)?;
        let mut declarations = Declarations {
            parameters,
            derived,
            metrics: Vec::new(),
            fields: Vec::new(),
            has_folders: true,
        };
        let spec = Spec::parse(node, &declarations, &mut names, &files.folder, warnings)?;
        declarations.metrics = spec
            .metrics
            .iter()
            .map(|metric| (metric.name.clone(), metric.kind))
            .collect();
        for metric in &spec.metrics {
            if let Locator::Field(choice) = &metric.locator {
                declarations
                    .fields
                    .push((metric.name.clone(), choice.comparison.clone()));
            }
        }
        warnings.extend(spec.unused_parameters(root, &declarations));
        let sources = Sources::new(files);
        let ledger = Ledger::new(&sources.folder, &files.site.results, sources.hash_cache());
        let mut command = Self {
            observing: Observing::new(&spec, ledger, files.site.monitor.clone()),
            schema: declarations.schema(),
            declarations,
            spec,
            sources,
            job_sources: Vec::new(),
            missing: None,
            mentioned: Vec::new(),
            sharing: Sharing::default(),
            kept: OnceLock::new(),
        };
        if command.spec.metrics.is_empty() {
            let mut mentioned = Vec::new();
            ["expect", "report"]
                .iter()
                .filter_map(|key| root.get(key))
                .for_each(|node| mentions(node, &mut mentioned));
            mentioned.retain(|name| name != user::STEP && names.declare(name, root.origin).is_ok());
            command.mentioned = mentioned;
            command.adopt_metrics(&[]);
        }
        Ok(command)
    }

    /// `None` while a file is missing.
    fn plan<'a>(&'a self, job: &'a Job) -> Option<Plan<'a>> {
        Some(Plan::new(
            &self.spec,
            job,
            self.job_sources[job.slot].as_ref()?,
        ))
    }

    /// What each step of a job takes. A value that cannot be passed on is refused.
    fn check_steps(&self, cells: &[&Cell]) -> Result<Vec<Cores>, Refusal> {
        let mut all = Vec::new();
        for step in &self.spec.steps {
            let cores = spec::cores(step, cells, &self.declarations)?;
            if let Some(place) = step.line.delimiter_in(&spec::values(cells, cores, 0)) {
                return Err(Refusal {
                    blamed: vec![Param(place)],
                    problem: "a line of this value would end the command's here-document; give that another delimiter".into(),
                });
            }
            all.push(cores);
        }
        Ok(all)
    }
}

/// The name and type of each parameter, from the values in `grid` and `include`.
fn grid_columns(root: &Node, names: &mut Names) -> Parsed<Vec<(String, Type)>> {
    let grid = root.required(root.get("grid"), "grid")?;
    let included = root.get("include").map_or(&[][..], Node::items);
    let mut columns = Vec::new();
    for (key, own) in grid.entries("`grid`")? {
        let name = names.declare(&key.words()?, key.origin)?;
        let untyped = Parameter::new(&name, UserValue(None));
        let mut cells = Vec::new();
        for node in included
            .iter()
            .filter_map(|entry| entry.get(&name))
            .chain([own])
        {
            cells.extend(untyped.parse_values(node, false)?);
        }
        columns.push((
            name,
            UserValue::common_type(cells.iter().map(|(cell, _)| cell)),
        ));
    }
    Ok(columns)
}

/// Collects what claims and report items call a metric.
fn mentions(node: &Node, names: &mut Vec<String>) {
    const NAMING_KEYS: [&str; 4] = ["metric", "value", "of", "x"];
    const OTHER_LISTS: [&str; 4] = ["where", "to", "within", "slopes"];
    for (key, value) in node
        .items()
        .iter()
        .flat_map(|item| item.entries("").unwrap_or_default())
    {
        let key = key.scalar().unwrap_or_default();
        let is_among = |keys: &[&str]| keys.iter().any(|known| same_name(known, &key));
        let is_number = |node: &Node| matches!(node.value, Value::Whole(_) | Value::Real(_));
        let is_bounds = matches!(value.items(), [low, _] if is_number(low));
        if is_among(&NAMING_KEYS) {
            names.extend(
                value
                    .items()
                    .iter()
                    .filter_map(|name| name.scalar().ok())
                    .filter(|name| name != "rate_interval"),
            );
        } else if is_among(&OTHER_LISTS) {
            continue;
        } else if is_bounds {
            names.push(key);
        } else {
            mentions(value, names);
        }
    }
}

impl Solver for Command {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn saves(&self) -> &'static [Detail] {
        &[Detail::Files]
    }

    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        if self.spec.metrics.is_empty() {
            // Undeclared metrics have no fixed places, so h cannot be written in them.
            let declared = Declarations {
                metrics: Vec::new(),
                ..self.declarations.clone()
            };
            return declared.refinement(&declared.schema(), request);
        }
        self.declarations.refinement(&self.schema, request)
    }

    fn prepare(&mut self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
        let mut job = Job::new(point, self.declarations.derive(point)?, Cell::Null);
        let cells = job.known_cells();
        let cores = self.check_steps(&cells)?;
        let found = self.sources.of_job(&self.spec, &cells, &cores);
        let sources = found
            .map_err(|fault| self.missing.get_or_insert(fault))
            .ok();
        if let Some(sources) = &sources {
            job.fingerprint = sources.fingerprint.clone();
            job.former_fingerprints = sources.former_fingerprints.clone().into();
        }
        job.cores = Cores::enclosing(&cores);
        job.slot = self.job_sources.len();
        self.job_sources.push(sources);
        if self.spec.has_steps() {
            let keys = self.plan(&job).map(|plan| plan.keys);
            self.sharing.add_job(keys.unwrap_or_default());
        }
        Ok(job)
    }

    fn run(&self, job: &Job, context: Context) -> Outcome {
        let plan = self
            .plan(job)
            .expect("nothing runs while a file is missing");
        let kept = self.kept.get_or_init(|| Kept::open(context.folder));
        let common = Common {
            sharing: &self.sharing,
            observing: &self.observing,
            kept,
            header: &self.schema.header,
            experiment_folder: &self.sources.folder,
        };
        execute::run(common, plan, context)
    }

    fn reuse(
        &self,
        job: &Job,
        stored: Option<&Row>,
        results: &Path,
        save: &Save,
        retry: Option<Retry>,
    ) -> Reuse {
        let Some(plan) = self.plan(job) else {
            return Reuse::Nothing;
        };
        let kept = self.kept.get_or_init(|| Kept::open(results));
        let is_only_read_anew = stored.is_some_and(|row| {
            fingerprint::only_reading_changed(
                row[Fixed::Fingerprint].text(),
                job.fingerprint.text(),
            )
        });
        let mut earlier = Vec::new();
        for step in 0..self.spec.steps.len() {
            let demand = Demand {
                retry,
                needs_folder: save.has(Detail::Files) && step == self.spec.last_step(),
                earlier: &earlier,
                ledger: self.ledger(),
            };
            let record = match plan.find(step, kept, demand) {
                Ok(Found::InFolder(record)) => record,
                Ok(Found::Packed(packed)) => Arc::new(packed.record),
                Err(Absence::Failed) => return Reuse::Nothing,
                Err(absence) if is_only_read_anew => return Reuse::Lost(absence.explanation()),
                Err(_) => return Reuse::Nothing,
            };
            if judge::recorded_failure(&self.spec.steps[step], &record).is_some() {
                break;
            }
            earlier.push(record);
        }
        // Only its logs tell whether a kept run is the one that is to be tried again.
        match retry.is_some() && stored.is_some_and(|row| !row.is_ok()) {
            true => Reuse::Nothing,
            false => Reuse::Everything,
        }
    }

    fn second_step(&self, name: &str) -> Option<(String, Vec<Param>)> {
        self.declarations.second_step(name)
    }

    fn foresee(&self, point: &Point, formula: &Formula) -> Option<f64> {
        Job::new(point, self.declarations.derive(point).ok()?, Cell::Null).evaluate(formula)
    }

    fn explain_change(&self, stored: &str, job: &Job) -> String {
        match job.fingerprint.is_null() {
            true => "the program, an input or a template is missing here".into(),
            false => fingerprint::explain_change(stored, job.fingerprint.text()),
        }
    }

    fn remember(&self, results: &Path) -> crate::error::Result<()> {
        self.sources.remember(results)
    }

    fn write_submission(&self, submission: &Path) -> crate::error::Result<()> {
        self.sources.write_submission(submission)
    }

    fn doubt<'a>(&self, row: &'a Row) -> Option<&'a str> {
        let is_lenient = |step: &spec::step::Step| step.strictness == Strictness::Lenient;
        // A row that is `ok` under `strict` has only the doubts that cannot fail a job, or those of a lenient step.
        row.warning()
            .filter(|_| !self.spec.steps.iter().any(is_lenient))
    }

    fn ledger(&self) -> Option<&Ledger> {
        self.observing.ledger.as_deref()
    }

    fn check_runnable(&self) -> Parsed<()> {
        self.missing.clone().map_or(Ok(()), Err)
    }

    fn occupies_cores(&self) -> bool {
        true
    }

    fn command_line(&self, job: &Job) -> Option<String> {
        let cells = job.known_cells();
        let cores = self.check_steps(&cells).ok()?;
        let line = |(step, cores): (&spec::step::Step, Cores)| {
            let line = step.line.display(&spec::values(&cells, cores, 0), &[]);
            step.name
                .as_ref()
                .map_or(line.clone(), |name| format!("[{name}] {line}"))
        };
        let lines: Vec<String> = self.spec.steps.iter().zip(cores).map(line).collect();
        Some(lines.join("  "))
    }

    fn followed_files(&self) -> Vec<String> {
        let templates = self.spec.steps.iter().flat_map(|step| &step.templates);
        let mut files = self.sources.followed();
        files.extend(templates.map(|template| template.source.clone()));
        files.sort();
        files.dedup();
        files
    }

    fn adopt_metrics(&mut self, found: &[&str]) -> bool {
        if !self.spec.metrics.is_empty() {
            return false;
        }
        let is_found = |name: &str| found.iter().any(|found| same_name(found, name));
        let mut names = found.to_vec();
        names.extend(
            self.mentioned
                .iter()
                .map(String::as_str)
                .filter(|name| !is_found(name)),
        );
        if names.is_empty() && self.declarations.parameters.find(UNKNOWN_METRIC).is_none() {
            names.push(UNKNOWN_METRIC);
        }
        let metrics: Vec<_> = names
            .into_iter()
            .map(|name| (name.to_owned(), MetricKind::Error))
            .collect();
        let has_changed = metrics != self.declarations.metrics;
        self.declarations.metrics = metrics;
        self.schema = self.declarations.schema();
        has_changed
    }
}
