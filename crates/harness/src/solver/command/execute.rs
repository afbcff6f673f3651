//! One job: finding or running each of its steps, judging them, and reading its numbers.

use super::folder::{JOBS, WorkFolder};
use super::function::worker::Workers;
use super::judge::{self, Doubt, Judgement};
use super::kept::record::{Exit, Record};
use super::kept::step_cache;
use super::launch::{Attempt, Launch, Needed};
use super::observing::Observing;
use super::plan::{Found, Kept, Plan, Requirements};
use super::read::number::MetricError;

use super::measure::Measurer;
use super::read::{Output, log};
use super::sharing::Sharing;
use super::sources::changed_meanwhile;
use super::spec::paths::{OWN_FILES, STDERR, STDOUT};
use super::spec::step::Strictness;
use crate::error::Error;

use crate::monitor::Monitor;
use crate::schema::{Detail, Header};
use crate::solver::user::JOB_FOLDER;
use crate::solver::{Context, Ending, Outcome, Provenance};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// How often a job starts over because a step that it needs was altered, before the sweep stops.
const MOST_RESTARTS: usize = 3;

/// A run of a step, with a folder in which it can be read.
struct StepResult {
    record: Arc<Record>,
    /// Absolute.
    folder: PathBuf,
    /// The run's folder, relative to the result folder.
    name: String,
    /// Set if the folder is this job's alone, and so goes unless there is a reason to keep it.
    own_folder: Option<WorkFolder>,
    judgement: Judgement,
}

/// Why a job has no numbers.
struct Failure {
    /// The step in whose folder the user should look.
    step: usize,
    ending: fn(String) -> Ending,
    cause: String,
}

/// Why a job has not come to an outcome.
enum Interruption {
    /// The job gets no row.
    Ended(Ending),
    /// This output of a step has been altered, so that step must be made again.
    Altered(PathBuf),
}

impl From<Ending> for Interruption {
    fn from(ending: Ending) -> Self {
        Self::Ended(ending)
    }
}

/// What all jobs of a study have in common.
#[derive(Clone, Copy)]
pub struct Common<'a> {
    pub sharing: &'a Sharing,
    pub observing: &'a Observing,
    pub workers: &'a Workers,
    pub kept: &'a Kept,
    pub header: &'a Header,
    pub experiment_folder: &'a Path,
}

struct Execution<'a, 'b> {
    common: Common<'a>,
    plan: Plan<'a>,
    context: Context<'b>,
    /// The result of each step so far.
    results: Vec<StepResult>,
    /// The doubts so far, each with the index of its step.
    doubts: Vec<(usize, Doubt)>,
}

pub fn run(common: Common, plan: Plan, context: Context) -> Outcome {
    let mut execution = Execution {
        common,
        plan,
        context,
        results: Vec::new(),
        doubts: Vec::new(),
    };
    let mut restarts = 0;
    loop {
        let outcome = execution.outcome();
        for result in execution.results.drain(..) {
            result.own_folder.inspect(WorkFolder::remove);
        }
        execution.doubts.clear();
        match outcome {
            Ok(outcome) => return outcome,
            Err(Interruption::Ended(ending)) => return ending.into(),
            Err(Interruption::Altered(path)) if restarts == MOST_RESTARTS => {
                return Ending::Aborted(changed_meanwhile(&path)).into();
            }
            Err(Interruption::Altered(_)) => restarts += 1,
        }
        for &key in &execution.plan.keys {
            common.kept.step_cache.forget(key);
        }
    }
}

impl StepResult {
    fn output<'a>(&'a self, monitor: &'a Monitor) -> Output<'a> {
        Output {
            folder: &self.folder,
            record: &self.record,
            monitor,
        }
    }
}

impl Execution<'_, '_> {
    fn outcome(&mut self) -> Result<Outcome, Interruption> {
        let mut failure = None;
        for step in 0..self.plan.spec.steps.len() {
            let result = self.obtain(step)?;
            self.results.push(result);
            failure = self.failure_of(step);
            if failure.is_some() {
                break;
            }
        }
        let mut outcome = Outcome::default();
        let failure = failure.or_else(|| self.read(&mut outcome).err());
        if let Ending::Aborted(_) = outcome.ending {
            return Err(outcome.ending.into());
        }
        let shown = match &failure {
            Some(failure) => Some(failure.step),
            None => self
                .context
                .save
                .has(Detail::Files)
                .then_some(self.plan.spec.last_step()),
        };
        if let Some(step) = shown {
            self.keep_folder(step)?;
            outcome
                .cells
                .push((JOB_FOLDER.into(), self.results[step].name.as_str().into()));
        }
        if let Some(failure) = failure {
            outcome.cells.retain(|(name, _)| name == JOB_FOLDER);
            outcome.fields.clear();
            outcome.ending = (failure.ending)(self.message(&failure));
        }
        outcome.doubts = self.doubts.drain(..).map(|(_, doubt)| doubt.text).collect();
        let reads = self
            .results
            .iter()
            .flat_map(|result| result.record.reads().split_whitespace());
        outcome.record.extend(reads.map(String::from));
        outcome.provenance = Some(self.provenance());
        Ok(outcome)
    }

    /// A kept run of the step if one serves, and else a new one.
    fn obtain(&mut self, step: usize) -> Result<StepResult, Interruption> {
        if let Some(result) = self.recall(step)? {
            return Ok(result);
        } else if !self.common.sharing.keeps_folder(&self.plan, step) {
            return self.launch(step, &self.job_folder(), true);
        }
        let key = self.plan.keys[step];
        let host = self.context.host;
        if !host.claim(key) {
            return Err(Ending::Dropped.into());
        }
        let claim = self
            .common
            .kept
            .step_cache
            .claim(key, || !host.is_told_to_stop(Duration::ZERO));
        let claim = claim.map_err(Ending::Aborted)?.ok_or(Ending::Dropped)?;
        // Another job or process may have run it in the meantime.
        let result = match self.recall(step)? {
            Some(result) => Ok(result),
            None => {
                let name = self.plan.spec.steps[step]
                    .name
                    .as_deref()
                    .unwrap_or_default();
                self.launch(
                    step,
                    &step_cache::folder_name(name, key),
                    claim.is_exclusive,
                )
            }
        };
        drop(claim);
        host.release();
        result
    }

    fn job_folder(&self) -> String {
        format!("{JOBS}/{}", self.plan.job.name())
    }

    fn create_folder(&self, name: &str, is_alone: bool) -> Result<WorkFolder, Ending> {
        let results = &self.common.kept.results;
        WorkFolder::create(self.common.kept, name, is_alone)
            .map_err(|error| unwritable(results, error))
    }

    fn recall(&self, step: usize) -> Result<Option<StepResult>, Ending> {
        let retry = self.context.retry;
        let earlier: Vec<_> = self
            .results
            .iter()
            .map(|result| result.record.clone())
            .collect();
        let requirements = Requirements {
            retry,
            needs_folder: self.context.save.has(Detail::Files)
                && step == self.plan.spec.last_step(),
            earlier: &earlier,
            dependencies: self.common.observing.dependencies.as_deref(),
        };
        let result = match self.plan.find(step, self.common.kept, requirements) {
            Err(_) => return Ok(None),
            Ok(Found::InFolder(record)) => self.result(step, record, None),
            Ok(Found::Packed(packed)) => {
                let folder = self.create_folder(&self.job_folder(), true)?;
                match packed.unpack(&folder.path) {
                    Ok(()) => self.result(step, Arc::new(packed.record), Some(folder)),
                    Err(error) => {
                        self.context.monitor.warn(format_args!(
                            "the kept output of the job {} cannot be unpacked ({error}), so it runs again",
                            self.plan.job.name()
                        ));
                        folder.remove();
                        return Ok(None);
                    }
                }
            }
        };
        let is_retried = retry.is_some_and(|retry| result.record.finished < retry.since);
        if is_retried && self.is_failed(step, &result.judgement) {
            result.own_folder.inspect(WorkFolder::remove);
            return Ok(None);
        }
        Ok(Some(result))
    }

    fn result(
        &self,
        step: usize,
        record: Arc<Record>,
        own_folder: Option<WorkFolder>,
    ) -> StepResult {
        let name = own_folder
            .as_ref()
            .map_or(&record.folder, |folder| &folder.name)
            .clone();
        let folder = self.common.kept.results.join(&name);
        let output = Output {
            folder: &folder,
            record: &record,
            monitor: self.context.monitor,
        };
        StepResult {
            judgement: self.common.sharing.judgement(&self.plan, step, output),
            record,
            folder,
            name,
            own_folder,
        }
    }

    fn launcher(&self, step: usize, slot: usize) -> Launch<'_> {
        let needed = |&need: &usize| Needed {
            folder: self.results[need].folder.clone(),
            record: &self.results[need].record,
            sources: &self.plan.sources.steps[need],
        };
        Launch {
            spec: self.plan.spec,
            index: step,
            sources: &self.plan.sources.steps[step],
            needed: self.plan.spec.steps[step]
                .needs
                .iter()
                .map(needed)
                .collect(),
            values: self.plan.values(step, slot),
            cells: self.plan.job.known_cells(),
            workers: self.common.workers,
            kept: self.common.kept,
            observing: self.common.observing,
            experiment_folder: self.common.experiment_folder,
            earlier_reads: self.plan.last_reads(step, self.common.kept),
        }
    }

    /// Runs a step in a folder of this name, and keeps what it leaves.
    fn launch(&self, step: usize, name: &str, is_alone: bool) -> Result<StepResult, Interruption> {
        let host = self.context.host;
        let slot = host
            .occupy(self.plan.sources.steps[step].cores.total())
            .ok_or(Ending::Dropped)?;
        let launch = self.launcher(step, slot);
        let mut is_repeat = false;
        let (folder, record) = loop {
            let mut folder = self.create_folder(name, is_alone)?;
            let attempt = launch.run(&mut folder, is_repeat, &self.context);
            if let Ok(Attempt::Ran(record)) = attempt {
                break (folder, *record);
            }
            folder.remove();
            match attempt? {
                Attempt::Altered(path) => {
                    host.vacate();
                    return Err(Interruption::Altered(path));
                }
                Attempt::Unclear => is_repeat = true,
                Attempt::Unobservable | Attempt::Ran(_) => {}
            }
        };
        host.vacate();

        let key = self.plan.keys[step];
        let kept_files = self.plan.kept_files(step, &record);
        if !self.common.sharing.keeps_folder(&self.plan, step) {
            let added = self
                .common
                .kept
                .archive
                .add(key, &record, &folder.path, &kept_files);
            added
                .map_err(|error| unwritable(&self.common.kept.results, error))
                .inspect_err(|_| folder.remove())?;
            return Ok(self.result(step, Arc::new(record), Some(folder)));
        }
        let result = self.result(step, Arc::new(record.clone()), None);
        if !self.is_failed(step, &result.judgement) {
            prune(&folder.path, &record, &kept_files);
        }
        let script = launch.script(&folder.path);
        folder
            .keep(&script)
            .map_err(|error| unwritable(&folder.path, error))?;
        let record = self
            .common
            .kept
            .step_cache
            .add(key, record)
            .map_err(Ending::Aborted)?;
        Ok(StepResult { record, ..result })
    }

    fn is_strict(&self, step: usize) -> bool {
        self.plan.spec.steps[step].strictness == Strictness::Strict
    }

    fn is_failed(&self, step: usize, judgement: &Judgement) -> bool {
        judgement.failure.is_some()
            || self.is_strict(step) && judgement.doubts.iter().any(|doubt| doubt.is_grave)
    }

    /// Takes note of a step's doubts.
    fn failure_of(&mut self, step: usize) -> Option<Failure> {
        let StepResult {
            judgement, record, ..
        } = &self.results[step];
        let Some(cause) = judgement.failure.clone() else {
            self.doubts
                .extend(judgement.doubts.iter().map(|doubt| (step, doubt.clone())));
            return self.strict_failure();
        };
        let ending = match record.exit {
            Exit::Timeout => Ending::TimedOut,
            Exit::Success | Exit::Failure(_) => Ending::Failed,
        };
        Some(Failure {
            step,
            ending,
            cause,
        })
    }

    fn strict_failure(&self) -> Option<Failure> {
        let (step, doubt) = self
            .doubts
            .iter()
            .find(|(step, doubt)| doubt.is_grave && self.is_strict(*step))?;
        Some(Failure {
            step: *step,
            ending: Ending::Failed,
            cause: format!("{}; `strict: false` would accept this", doubt.text),
        })
    }

    /// Puts the metrics into the outcome, which is aborted if a field cannot be kept.
    fn read(&mut self, outcome: &mut Outcome) -> Result<(), Failure> {
        let monitor = self.context.monitor;
        let measurer = Measurer {
            plan: &self.plan,
            outputs: self
                .results
                .iter()
                .map(|result| result.output(monitor))
                .collect(),
            sharing: self.common.sharing,
            header: self.common.header,
            results: &self.common.kept.results,
        };
        let mut doubts = Vec::new();
        let measured = measurer.measure(outcome, &mut doubts);
        self.doubts.extend(
            doubts
                .into_iter()
                .map(|(step, doubt)| (step, Doubt::grave(doubt))),
        );
        measured.map_err(|(step, error)| match error {
            MetricError::Absent(cause) => Failure {
                step,
                ending: Ending::Failed,
                cause,
            },
            MetricError::NotFinite(cause) => Failure {
                step,
                ending: Ending::Diverged,
                cause,
            },
        })?;
        self.doubts.dedup();
        self.strict_failure().map_or(Ok(()), Err)
    }

    fn keep_folder(&mut self, step: usize) -> Result<(), Ending> {
        let Some(folder) = self.results[step].own_folder.take() else {
            return Ok(());
        };
        let script = self.launcher(step, 0).script(&folder.path);
        folder
            .keep(&script)
            .map_err(|error| unwritable(&folder.path, error))
    }

    /// The message of a failure. It leads with the solver's own last words, since the end of a log is often a backtrace.
    fn message(&self, failure: &Failure) -> String {
        let result = &self.results[failure.step];
        let last_words = result.judgement.last_words.as_ref();
        let mut parts: Vec<String> = Vec::new();
        parts.extend(
            last_words
                .filter(|words| !failure.cause.contains(*words))
                .cloned(),
        );
        parts.push(failure.cause.clone());
        parts.extend(last_words.and_then(|words| self.import_advice(failure.step, words)));
        parts.push(format!("its folder is {}", result.name));
        let tail = log::last_lines(&result.folder.join(STDERR));
        if last_words.is_none() && !tail.is_empty() {
            parts.push(format!("standard error ends: {}", tail.join(" | ")));
        }
        // Fortran and many older codes print their errors to standard output.
        if last_words.is_none()
            && (failure.cause.contains(" status ") || failure.cause.contains(" signal "))
        {
            let printed = log::last_lines(&result.folder.join(STDOUT));
            parts.extend(
                (!printed.is_empty())
                    .then(|| format!("standard output ends: {}", printed.join(" | "))),
            );
        }
        parts.join("; ")
    }

    fn import_advice(&self, step: usize, last_words: &str) -> Option<String> {
        let sources = &self.plan.sources.steps[step];
        let files = sources.inputs.copies.values().flatten();
        let files = files.chain(sources.own_copy.iter().map(|(_, file)| file));
        let experiment = self.common.experiment_folder;
        let folders: Vec<&Path> = files
            .filter_map(|file| file.path.parent())
            .chain([experiment])
            .collect();
        judge::import_advice(last_words, experiment, &folders)
    }

    fn provenance(&self) -> Provenance {
        let records = self.results.iter().map(|result| &result.record);
        let last = records.clone().next_back().expect("a job has a step");
        let timed = records
            .zip(&self.plan.spec.is_timed)
            .filter(|(_, is_timed)| **is_timed);
        Provenance {
            seconds: timed
                .map(|(record, _)| record.seconds)
                .sum::<f64>()
                .max(last.seconds),
            finished: last.finished,
            cpu: last.cpu.clone(),
        }
    }
}

fn unwritable(path: &Path, error: std::io::Error) -> Ending {
    Ending::Aborted(Error::writing(path)(error))
}

/// Removes from a step's folder the files that are neither outputs nor read.
fn prune(folder: &Path, record: &Record, kept_files: &[&str]) {
    // An output that is a link may lead to any of them.
    if record
        .entries
        .iter()
        .any(|entry| entry.link.as_ref().is_some_and(|_| !entry.is_input))
    {
        return;
    }
    for entry in record.entries.iter().rev().filter(|entry| !entry.is_output) {
        let path = entry.path.as_str();
        if !kept_files.contains(&path) && !OWN_FILES.contains(&path) {
            // A folder that still holds something stays.
            let path = entry.path_in(folder);
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir(&path));
        }
    }
}
