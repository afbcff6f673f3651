//! Finding the jobs that are missing, and running them here or on a cluster.

mod cost;
mod interrupt;
mod pool;
mod progress;
mod record;
pub mod slurm;

pub use cost::{describe_seconds, estimate_seconds};
pub use interrupt::{EXIT_STATUS as INTERRUPTED, interrupted};
pub use pool::{Options, execute};

use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::Job;
use crate::store::{Row, Store};

/// A job that is to run.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub job: &'a Job,
    pub attempt: usize,
    /// Estimated seconds on one core.
    pub cost: f64,
}

/// For each job, the stored row that the present solver would compute.
pub fn current_rows<'a>(experiment: &Experiment, store: &'a Store) -> Vec<Option<&'a Row>> {
    let current = |job: &Job| {
        let rows = store.rows_of(&job.name());
        rows.filter(|row| row[Fixed::Fingerprint] == job.fingerprint)
            .max_by_key(|row| row.attempt())
    };
    experiment.jobs.iter().map(current).collect()
}

/// The jobs without a row, or without something that is to be saved. With `retry`, the failed ones too.
pub fn missing<'a>(experiment: &'a Experiment, store: &Store, retry: bool) -> Vec<Task<'a>> {
    let task = |(job, row): (&'a Job, Option<&Row>)| {
        let wanted = match row {
            None => true,
            Some(row) if row.is_ok() => !store.has_saved(row, &experiment.save),
            Some(_) => retry,
        };
        wanted.then(|| Task {
            job,
            attempt: 1 + row.map_or(0, Row::attempt),
            cost: cost::of(experiment, job),
        })
    };
    experiment
        .jobs
        .iter()
        .zip(current_rows(experiment, store))
        .filter_map(task)
        .collect()
}
