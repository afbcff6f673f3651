//! How long a job will take, roughly: for the order of the queue, the progress bar and the balance of a cluster.

use super::Task;
use crate::experiment::{Column, Job, Param};
use crate::rates::Study;
use adapt_opt::Method;

/// Seconds on a 3 GHz core. Only ratios matter where stored rows can correct the scale.
pub fn seconds(job: &Job) -> f64 {
    let point = &job.point;
    let (points, blocks, order) = (
        job.grid.points() as f64,
        point.real(Param::K),
        point.real(Param::Order),
    );
    let distance = job.problem.final_time() * job.problem.max_speed();
    let stable = distance * job.operators.unit_radius * point.real(Param::Theta).max(1.0)
        / (point.spacing() * point.real(Param::Cfl));
    let accurate = distance * 2.6 * point.real(Param::Tolerance).powf(-0.2);
    let step = 5e-7
        + 1e-7 * blocks
        + 1.2e-9
            * order
            * points
            * if point[Param::Speed].text().parse::<f64>().is_ok() {
                1.0
            } else {
                2.0
            };
    let Some(settings) = job.settings else {
        return 3e-5 + step * stable.max(accurate);
    };

    let windowed = settings.method == Method::Windowed;
    let sensed = 2.0 * points * distance * if windowed { 0.3 } else { 1.0 };
    let refits = job.interval().map_or(sensed, |interval| {
        (job.problem.final_time() / interval).ceil()
    });
    let mut fit =
        blocks * (order / 4.0).powi(3) * if windowed { 3e-6 } else { 5e-7 } + 1e-9 * points;
    fit += if settings.free_norm {
        blocks * 1e-4 * (order / 4.0).powi(4)
    } else {
        0.0
    };
    fit += if settings.max_radius.is_some() {
        100.0 * step
    } else {
        0.0
    };
    2e-4 + refits * (fit + step * (stable.max(accurate) / refits).ceil())
}

/// The wall-clock time of some tasks, scaled by how long the stored jobs really took.
pub fn estimate_seconds(study: &Study, tasks: &[Task], threads: usize) -> f64 {
    let timed = (0..study.rows.len())
        .filter_map(|job| Some((study.value(job, Column::Seconds)?, seconds(study.job(job)))));
    let (taken, estimated) = timed.fold((0.1, 0.1), |sums, (taken, estimated)| {
        (sums.0 + taken, sums.1 + estimated)
    });
    let (total, longest) = tasks.iter().fold((0.0, 0.0_f64), |(total, longest), task| {
        (total + task.cost, longest.max(task.cost))
    });
    (total / threads as f64).max(longest) * taken / estimated
}

pub fn describe_seconds(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.1} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
