//! How long jobs will take, roughly: for the order of the queue, the progress bar and the balance of a cluster.

use super::Task;
use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::Job;
use crate::store::Row;

/// Stands for this much timed work that agreed with its estimate, so that a few tiny jobs do not set the scale.
const PRIOR_SECONDS: f64 = 0.1;
/// Until timings tell otherwise, a user's job takes time like 1/h to this power.
const ASSUMED_EXPONENT: f64 = 2.0;

/// Estimated seconds on one core if the solver can tell, and else a measure of size that [`Timings`] turns into seconds.
pub fn of(experiment: &Experiment, job: &Job) -> f64 {
    let refinement = &experiment.refinement;
    let from_resolution = || {
        job.evaluate(&refinement.resolution).map(|value| {
            if refinement.counts {
                1.0 / value
            } else {
                value
            }
        })
    };
    let step = || job.evaluate(&refinement.step).or_else(from_resolution);
    let size = || {
        step()
            .map(|step| step.powf(-ASSUMED_EXPONENT))
            .filter(|size| size.is_normal())
    };
    job.seconds.or_else(size).unwrap_or(1.0)
}

/// Learns seconds ≈ C sizeᵇ from finished jobs.
#[derive(Clone, Default)]
pub struct Timings {
    count: f64,
    /// Sums over x = ln size and y = ln seconds.
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

impl Timings {
    pub fn add(&mut self, size: f64, seconds: f64) {
        let x = size.ln();
        let y = seconds.max(f64::MIN_POSITIVE).ln();
        self.count += 1.0;
        self.x += x;
        self.y += y;
        self.xx += x * x;
        self.xy += x * y;
    }

    /// `None` before any job has finished.
    pub fn predict(&self, size: f64) -> Option<f64> {
        // The assumed b = 1 weighs as much as two sizes that differ by a factor of 2.
        const PRIOR_SPREAD: f64 = 0.25;
        let mean_x = self.x / self.count;
        let mean_y = self.y / self.count;
        let exponent =
            (self.xy - self.x * mean_y + PRIOR_SPREAD) / (self.xx - self.x * mean_x + PRIOR_SPREAD);
        (self.count > 0.0).then(|| (mean_y + exponent.max(0.0) * (size.ln() - mean_x)).exp())
    }
}

/// The wall-clock time of some tasks, judged by how long the stored jobs took. `rows` has an entry for each job.
/// `None` for a solver that gives no estimates, until it has stored jobs.
pub fn estimate_seconds(
    experiment: &Experiment,
    rows: &[Option<&Row>],
    tasks: &[Task],
    workers: usize,
) -> Option<f64> {
    let mut taken = PRIOR_SECONDS;
    let mut estimated = PRIOR_SECONDS;
    let mut timings = Timings::default();
    for (job, row) in experiment.jobs.iter().zip(rows) {
        if let Some(seconds) = row
            .filter(|row| row.is_ok())
            .and_then(|row| row.fixed(Fixed::Seconds).number())
        {
            taken += seconds;
            estimated += of(experiment, job);
            timings.add(of(experiment, job), seconds);
        }
    }
    let seconds = |task: &Task| {
        task.job
            .seconds
            .map(|seconds| seconds * taken / estimated)
            .or_else(|| timings.predict(task.cost))
    };
    let times: Vec<f64> = tasks.iter().map(seconds).collect::<Option<_>>()?;
    let longest = times.iter().copied().fold(0.0, f64::max);
    Some((times.iter().sum::<f64>() / workers as f64).max(longest))
}

pub fn describe_seconds(seconds: f64) -> String {
    match seconds {
        // An empty sum is −0.
        ..100.0 => format!("{:.1} s", seconds.abs()),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timings_learn_how_the_time_grows() {
        for exponent in [0.0, 0.5, 1.5] {
            let mut timings = Timings::default();
            assert_eq!(timings.predict(1.0), None);
            for size in [4096.0, 1024.0, 256.0_f64] {
                timings.add(size, 3.0 * size.powf(exponent));
            }
            let ratio = timings.predict(64.0).unwrap() / (3.0 * 64f64.powf(exponent));
            assert!((0.8..1.25).contains(&ratio), "{exponent}: {ratio}");
        }
    }
}
