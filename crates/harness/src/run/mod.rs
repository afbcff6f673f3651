//! Finding the jobs that are missing, and running them here or on a cluster.

pub mod activity;
mod cores;
mod cost;
mod growth;

pub mod memory;
mod pool;
mod progress;
mod queue;
pub mod reasons;
mod record;
pub mod slurm;
mod spot_check;

pub use cost::{describe_seconds, estimate_seconds};
pub use growth::Growth;

pub use pool::{Options, Resources, execute, execute_growing};
pub use record::known_rows;
pub use spot_check::{keep_stale, verify};

use crate::experiment::Experiment;
use crate::field::stored::Id;
use crate::schema::{Column, Fixed};
use crate::solver::{Freshness, Job, Retry};
use crate::store::Store;
use rayon::prelude::*;

/// A job that is to run.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub job: &'a Job,
    pub attempt: usize,
    /// Estimated seconds on one core.
    pub cost: f64,
}

impl<'a> Task<'a> {
    fn new(experiment: &Experiment, job: &'a Job, store: &Store) -> Self {
        Self {
            job,
            attempt: 1 + store.attempts(job.point.id(), &job.fingerprint),
            cost: cost::of(experiment, job),
        }
    }

    fn retry(&self, options: Options) -> Option<Retry> {
        options.retry_since.map(|since| Retry {
            since,
            is_own_failure: self.attempt > 1,
            is_for_all: options.is_rerun,
        })
    }
}

/// The freshness of each of an experiment's jobs.
pub fn row_states<'a>(experiment: &Experiment, store: &'a Store) -> Vec<Freshness<'a>> {
    experiment
        .jobs
        .par_iter()
        .map(|job| Freshness::of(job, &*experiment.solver, store))
        .collect()
}

/// Whether a job has no row, a stale one, or one without something that is to be kept. With `retry`, a failed one counts too.
fn is_missing(experiment: &Experiment, store: &Store, row_state: Freshness, retry: bool) -> bool {
    let schema = experiment.schema();
    match row_state {
        Freshness::Pending | Freshness::Stale(_) => true,
        Freshness::Fresh(row) | Freshness::Kept(row) if row.is_ok() => {
            let has_field = |metric: Column| {
                let field = Id::find(row.text(Fixed::Saved), schema[metric].name());
                field.is_some_and(|field| field.path(&store.folder).exists())
            };
            !(store.has_saved(row, &experiment.save) && schema.fields().into_iter().all(has_field))
        }
        Freshness::Fresh(_) | Freshness::Kept(_) => retry,
    }
}

/// The tasks of the jobs that are missing.
pub fn missing<'a>(experiment: &'a Experiment, store: &Store, retry: bool) -> Vec<Task<'a>> {
    let jobs = experiment.jobs.iter().zip(row_states(experiment, store));
    jobs.filter(|(_, row_state)| is_missing(experiment, store, *row_state, retry))
        .map(|(job, _)| Task::new(experiment, job, store))
        .collect()
}

/// A task for each job, whether it is stored or not.
pub fn all<'a>(experiment: &'a Experiment, store: &Store) -> Vec<Task<'a>> {
    let jobs = experiment.jobs.iter();
    jobs.map(|job| Task::new(experiment, job, store)).collect()
}
