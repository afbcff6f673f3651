//! How far the jobs have come, weighted by their estimated cost.

use super::cost::Timings;
use super::{Task, activity, describe_seconds};
use crate::monitor::Progress;
use crate::store::running::Activity;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// So many running jobs are shown, the oldest first.
const MOST_SHOWN: usize = 6;

pub struct Tracker {
    started: Instant,
    jobs: AtomicUsize,
    total_cost: Sum,
    done: Sum,
    finished: AtomicUsize,
    /// What finished jobs have shown of the times, for a solver that gives no estimates.
    estimate: Option<Mutex<TimeEstimate>>,
}

/// A number that threads add to.
#[derive(Default)]
struct Sum(AtomicU64);

impl Sum {
    fn add(&self, term: f64) {
        self.0.update(Relaxed, Relaxed, |bits| {
            (f64::from_bits(bits) + term).to_bits()
        });
    }

    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }
}

#[derive(Default)]
struct TimeEstimate {
    timings: Timings,
    /// By the bits of a size, how many such jobs have not finished.
    unfinished: FxHashMap<u64, usize>,
    spent_seconds: f64,
}

impl Tracker {
    pub fn new(tasks: &[Task]) -> Self {
        let progress = Self {
            started: Instant::now(),
            jobs: AtomicUsize::new(0),
            total_cost: Sum::default(),
            done: Sum::default(),
            finished: AtomicUsize::new(0),
            estimate: tasks
                .iter()
                .any(|task| task.job.seconds.is_none())
                .then(Mutex::default),
        };
        tasks.iter().for_each(|task| progress.add(task));
        progress
    }

    pub fn add(&self, task: &Task) {
        self.jobs.fetch_add(1, Relaxed);
        self.total_cost.add(task.cost);
        if let Some(Ok(mut estimate)) = self.estimate.as_ref().map(Mutex::lock) {
            *estimate.unfinished.entry(task.cost.to_bits()).or_default() += 1;
        }
    }

    pub fn advance(&self, cost: f64) {
        self.done.add(cost);
    }

    /// `time` is that of a job that went well. A failure tells nothing of the others.
    pub fn finish_job(&self, task: &Task, time: Option<Duration>) {
        self.finished.fetch_add(1, Relaxed);
        if let Some(Ok(mut estimate)) = self.estimate.as_ref().map(Mutex::lock) {
            estimate
                .unfinished
                .entry(task.cost.to_bits())
                .and_modify(|count| *count -= 1);
            if let Some(time) = time {
                estimate.timings.add(task.cost, time.as_secs_f64());
                estimate.spent_seconds += time.as_secs_f64();
            }
        }
    }

    /// The share of the work that is done, once it can be told.
    fn share(&self) -> Option<f64> {
        let share = match &self.estimate {
            None => self.done.get() / self.total_cost.get(),
            Some(estimate) => {
                let estimate = estimate.lock().ok()?;
                let seconds = |(&size, &count): (&u64, &usize)| {
                    Some(estimate.timings.predict(f64::from_bits(size))? * count as f64)
                };
                let left: f64 = estimate
                    .unfinished
                    .iter()
                    .map(seconds)
                    .sum::<Option<f64>>()?;
                estimate.spent_seconds / (estimate.spent_seconds + left)
            }
        };
        (share > 0.0).then_some(share.min(1.0))
    }

    pub fn progress(&self, running: &[Activity], results: &Path) -> Progress {
        let mut lines = Vec::new();
        for running in running.iter().take(MOST_SHOWN) {
            lines.push(format!(
                "  running {}",
                activity::describe(running, results)
            ));
            lines.extend(activity::last_line(running, results).map(|line| format!("    | {line}")));
        }
        if running.len() > MOST_SHOWN {
            lines.push(format!(
                "  and {} more, which `status` lists",
                running.len() - MOST_SHOWN
            ));
        }
        Progress {
            finished: self.finished.load(Relaxed),
            jobs: self.jobs.load(Relaxed),
            share: self.share(),
            elapsed: self.started.elapsed(),
            running: lines,
        }
    }

    /// Such as "6/6 jobs ran in 2.0 s".
    pub fn summary(&self) -> String {
        let time = describe_seconds(self.started.elapsed().as_secs_f64());
        format!(
            "{}/{} jobs ran in {time}",
            self.finished.load(Relaxed),
            self.jobs.load(Relaxed)
        )
    }
}
