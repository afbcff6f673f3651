//! What is running now, for the progress display and for `status`.

use super::describe_seconds;
use crate::experiment::Experiment;
use crate::solver::Job;
use crate::solver::command::{STDERR, STDOUT, last_lines};
use crate::store::running::Activity;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

/// For each thread of the pool, what it is running.
pub struct RunningJobs(Vec<Mutex<Option<RunningJob>>>);

#[derive(Clone)]
struct RunningJob {
    task: usize,
    step: Option<String>,
    folder: Option<PathBuf>,
    started: SystemTime,
}

impl RunningJobs {
    pub fn new(workers: usize) -> Self {
        Self((0..workers).map(|_| Mutex::default()).collect())
    }

    fn set(&self, worker: usize, job: Option<RunningJob>) {
        *self.0[worker]
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = job;
    }

    pub fn post(&self, worker: usize, task: usize, step: Option<&str>, folder: Option<&Path>) {
        let job = RunningJob {
            task,
            step: step.map(String::from),
            folder: folder.map(Path::to_owned),
            started: SystemTime::now(),
        };
        self.set(worker, Some(job));
    }

    pub fn clear(&self, worker: usize) {
        self.set(worker, None);
    }

    /// What has run for at least this long, the oldest first.
    pub fn activities<'a>(
        &self,
        experiment: &Experiment,
        job_of: impl Fn(usize) -> &'a Job,
        results: &Path,
        least: Duration,
    ) -> Vec<Activity> {
        let results = std::path::absolute(results).unwrap_or_default();
        let jobs = self.0.iter().filter_map(|job| job.lock().ok()?.clone());
        let activity = |job: RunningJob| {
            let name = experiment.describe(&job_of(job.task).point, &[]);
            let within = |folder: PathBuf| {
                folder
                    .strip_prefix(&results)
                    .map_or(folder.clone(), Path::to_owned)
            };
            Activity {
                label: job
                    .step
                    .map_or(name.clone(), |step| format!("{step}, for {name}")),
                started: job.started,
                folder: job.folder.map(within),
            }
        };
        let is_old = |job: &RunningJob| job.started.elapsed().is_ok_and(|age| age >= least);
        let mut activities: Vec<Activity> = jobs.filter(is_old).map(activity).collect();
        activities.sort_by_key(|activity| activity.started);
        activities
    }
}

/// Such as "solve, for n = 64: 3 min, log in results/s/jobs/1f/stdout.log".
pub fn describe(activity: &Activity, results: &Path) -> String {
    let time = describe_seconds(activity.started.elapsed().unwrap_or_default().as_secs_f64());
    let log = activity
        .folder
        .as_ref()
        .map(|folder| results.join(folder).join(STDOUT));
    let log = log.map(|log| format!(", log in {}", log.display()));
    format!("{}: {time}{}", activity.label, log.unwrap_or_default())
}

/// The last line of the log that was written last.
pub fn last_line(activity: &Activity, results: &Path) -> Option<String> {
    let folder = results.join(activity.folder.as_ref()?);
    let mut logs = [STDERR, STDOUT].map(|log| folder.join(log));
    logs.sort_by_key(|log| log.metadata().and_then(|log| log.modified()).ok());
    logs.iter().rev().find_map(|log| last_lines(log).pop())
}
