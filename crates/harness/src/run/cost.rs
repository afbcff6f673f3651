//! How long jobs will take, roughly: for the order of the queue, the progress bar and the balance of a cluster.

use super::Task;
use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::Job;
use crate::store::Row;

/// Stands for this much timed work that agreed with its estimate, so that a few tiny jobs do not set the scale.
const PRIOR_SECONDS: f64 = 0.1;

pub fn of(_experiment: &Experiment, job: &Job) -> f64 {
    job.seconds.unwrap_or(1.0)
}

/// The wall-clock time of some tasks, scaled by how long the stored jobs really took. `rows` has an entry for each job.
pub fn estimate_seconds(
    experiment: &Experiment,
    rows: &[Option<&Row>],
    tasks: &[Task],
    threads: usize,
) -> f64 {
    let mut taken = PRIOR_SECONDS;
    let mut estimated = PRIOR_SECONDS;
    for (job, row) in experiment.jobs.iter().zip(rows) {
        if let Some(seconds) = row
            .filter(|row| row.is_ok())
            .and_then(|row| row[Fixed::Seconds].number())
        {
            taken += seconds;
            estimated += of(experiment, job);
        }
    }
    let total: f64 = tasks.iter().map(|task| task.cost).sum();
    let longest = tasks.iter().map(|task| task.cost).fold(0.0, f64::max);
    (total / threads as f64).max(longest) * taken / estimated
}

pub fn describe_seconds(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.1} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
