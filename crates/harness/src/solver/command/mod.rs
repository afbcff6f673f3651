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
mod function;
mod judge;
mod kept;
mod last_words;
mod launch;
mod measure;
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

use super::reads::{DependencyLog, State, has_list};
use super::user::{Declarations, FoundMetric, Names, Undeclared};
use super::{Context, Cores, Files, Job, Outcome, Preparation, Refusal, Retry, Reuse, Solver};
use crate::formula::Formula;
use crate::schema::{Detail, Fixed, Param, Point, Refinement, RefinementRequest, Save, Schema};
use crate::store::Row;
use crate::table::Cell;
use crate::yaml::{Fault, Node, Parsed};
use execute::Common;
use function::worker::Workers;
use observing::Observing;
use plan::{Absence, Found, Kept, Plan, Requirements};
use sharing::Sharing;
use sources::{JobSources, Sources, fingerprint};
use spec::Spec;
use spec::metric::Locator;
use spec::step::Strictness;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// The folders of a result folder that hold what steps and jobs have left.
pub const OUTPUT_FOLDERS: [&str; 3] = [
    kept::step_cache::FOLDER,
    kept::archive::FOLDER,
    folder::JOBS,
];

pub struct Command {
    declarations: Declarations,
    schema: Schema,
    spec: Spec,
    /// The experiment's folder.
    folder: PathBuf,
    sources: Mutex<Sources>,
    /// The files of each job, by its slot, or the first of them that is missing.
    job_sources: Mutex<Vec<Result<Arc<JobSources>, Box<Fault>>>>,
    /// `None` if the metrics are declared.
    undeclared: Option<Undeclared>,
    sharing: Sharing,
    observing: Observing,
    kept: OnceLock<Kept>,
    workers: Workers,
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
        let mut declarations = Declarations {
            has_folders: true,
            ..Declarations::of_grid(root, &mut names)?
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
        let dependencies =
            DependencyLog::new(&sources.folder, &files.site.results, sources.hash_cache());
        let undeclared = spec
            .has_undeclared_metrics()
            .then(|| Undeclared::new(root, &mut names));
        let schema = declarations.schema_with(undeclared.as_ref(), &[]);
        Ok(Self {
            observing: Observing::new(&spec, dependencies, files.site.monitor.clone()),
            schema,
            declarations,
            spec,
            folder: sources.folder.clone(),
            sources: Mutex::new(sources),
            job_sources: Mutex::default(),
            undeclared,
            sharing: Sharing::default(),
            kept: OnceLock::new(),
            workers: Workers::default(),
        })
    }

    fn sources(&self) -> MutexGuard<'_, Sources> {
        self.sources.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sources_of(&self, job: &Job) -> Parsed<Arc<JobSources>> {
        let all = self
            .job_sources
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        all[job.slot].clone().map_err(|fault| *fault)
    }

    /// `None` while a file is missing.
    fn plan<'a>(&'a self, job: &'a Job) -> Option<Plan<'a>> {
        Some(Plan::new(&self.spec, job, self.sources_of(job).ok()?))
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

impl Solver for Command {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn saves(&self) -> &'static [Detail] {
        &[Detail::Files]
    }

    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        self.declarations.refinement(request)
    }

    fn prepare(&self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
        let mut job = Job::new(point, self.declarations.derive(point)?, Cell::Null);
        let cells = job.known_cells();
        let cores = self.check_steps(&cells)?;
        let sources = self.sources().of_job(&self.spec, &cells, &cores);
        if let Ok(sources) = &sources {
            job.fingerprint = sources.fingerprint.clone();
            job.former_fingerprints = Some(sources.former_fingerprints.clone());
        }
        job.cores = Cores::enclosing(&cores);
        let mut job_sources = self
            .job_sources
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        job.slot = job_sources.len();
        job_sources.push(sources.map_err(Box::new));
        Ok(job)
    }

    fn survey(&mut self, jobs: &[Job]) {
        if self.spec.has_steps() {
            self.sharing = Sharing::of(jobs.iter().filter_map(|job| self.plan(job)));
        }
    }

    fn run(&self, job: &Job, context: Context) -> Outcome {
        let plan = self
            .plan(job)
            .expect("nothing runs while a file is missing");
        let kept = self.kept.get_or_init(|| Kept::open(context.folder));
        let common = Common {
            sharing: &self.sharing,
            observing: &self.observing,
            workers: &self.workers,
            kept,
            header: &self.schema.header,
            experiment_folder: &self.folder,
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
            fingerprint::only_reading_changed(row.text(Fixed::Fingerprint), job.fingerprint.text())
        });
        let mut earlier = Vec::new();
        for step in 0..self.spec.steps.len() {
            let requirements = Requirements {
                retry,
                needs_folder: save.has(Detail::Files) && step == self.spec.last_step(),
                earlier: &earlier,
                dependencies: self.dependencies(),
            };
            let record = match plan.find(step, kept, requirements) {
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
        self.declarations.foresee(point, formula)
    }

    fn explain_change(&self, stored: &str, job: &Job) -> String {
        match job.fingerprint.is_null() {
            true => "the program, an input or a template is missing here".into(),
            false if self.spec.steps.iter().all(|step| step.function.is_some()) => {
                let cause = fingerprint::explain_change(stored, job.fingerprint.text());
                cause
                    .replace("the program", "the function")
                    .replace("the command", "a setting of the function")
            }
            false => fingerprint::explain_change(stored, job.fingerprint.text()),
        }
    }

    fn remember(&self, results: &Path) -> crate::error::Result<()> {
        self.sources().remember(results)
    }

    fn write_submission(&self, submission: &Path) -> crate::error::Result<()> {
        self.sources().write_submission(submission)
    }

    fn doubt<'a>(&self, row: &'a Row) -> Option<&'a str> {
        let is_lenient = |step: &spec::step::Step| step.strictness == Strictness::Lenient;
        // A row that is `ok` under `strict` has only the doubts that cannot fail a job, or those of a lenient step.
        row.warning()
            .filter(|_| !self.spec.steps.iter().any(is_lenient))
    }

    fn dependencies(&self) -> Option<&DependencyLog> {
        self.observing.dependencies.as_deref()
    }

    fn check_runnable(&self, job: &Job) -> Parsed<()> {
        let sources = self.sources_of(job)?;
        let mut steps = sources.steps.iter();
        steps
            .find_map(|step| step.unrunnable.clone())
            .map_or(Ok(()), Err)
    }

    fn lost_file(&self, job: &Job, stale: &Row, is_a_copy: bool) -> Option<String> {
        let read = self
            .dependencies()
            .filter(|_| has_list(stale.record()))
            .map(|log| log.own_files(stale.record()));
        let gone: Option<Vec<String>> = read.map(|files| {
            files
                .into_iter()
                .filter(|file| file.state == State::Gone)
                .map(|file| file.name)
                .collect()
        });
        if let Some(first) = gone.iter().flatten().next().filter(|_| is_a_copy) {
            return Some(first.clone());
        }
        let cells = job.known_cells();
        let steps = self.sources_of(job).ok()?;
        steps.steps.iter().enumerate().find_map(|(index, sources)| {
            sources.lost_file(
                &self.spec,
                index,
                &spec::values(&cells, sources.cores, 0),
                &self.folder,
                gone.as_deref(),
            )
        })
    }

    fn rest(&self) {
        self.workers.end_all();
    }

    fn occupies_cores(&self) -> bool {
        true
    }

    fn command_line(&self, job: &Job) -> Option<String> {
        let cells = job.known_cells();
        let cores = self.check_steps(&cells).ok()?;
        let line = |(step, cores): (&spec::step::Step, Cores)| {
            let line = match &step.function {
                Some(function) => function.display(&cells),
                None => step.line.display(&spec::values(&cells, cores, 0), &[]),
            };
            step.name
                .as_ref()
                .map_or(line.clone(), |name| format!("[{name}] {line}"))
        };
        let lines: Vec<String> = self.spec.steps.iter().zip(cores).map(line).collect();
        Some(lines.join("  "))
    }

    fn followed_files(&self) -> Vec<String> {
        let templates = self.spec.steps.iter().flat_map(|step| &step.templates);
        let mut files = self.sources().followed();
        files.extend(templates.map(|template| template.source.clone()));
        files.sort();
        files.dedup();
        files
    }

    fn schema_with(&self, metrics: &[FoundMetric]) -> Option<Schema> {
        Some(
            self.declarations
                .schema_with(Some(self.undeclared.as_ref()?), metrics),
        )
    }
}
