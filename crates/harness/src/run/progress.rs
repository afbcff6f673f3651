//! Progress weighted by estimated cost: a bar on a terminal, and plain lines elsewhere.

use super::cost::Timings;
use super::{Task, describe_seconds};
use crate::console::note;
use indicatif::{ProgressBar, ProgressStyle};
use rustc_hash::FxHashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// The whole run, in the units of the bar.
const WHOLE: f64 = 1e15;
/// Lines come more rarely as time passes, so that a log stays short.
const LINE_INTERVALS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(60));

pub struct Progress {
    bar: ProgressBar,
    jobs: usize,
    total_cost: f64,
    /// In the units of the bar.
    done: AtomicU64,
    finished: AtomicUsize,
    /// For a solver that gives no estimates.
    learnt: Option<Mutex<Learnt>>,
}

struct Learnt {
    timings: Timings,
    /// By the bits of a size, how many such jobs have not finished.
    unfinished: FxHashMap<u64, usize>,
    spent_seconds: f64,
}

impl Progress {
    pub fn new(tasks: &[Task]) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}")
            .expect("the template is valid");
        let learnt = tasks
            .iter()
            .any(|task| task.job.seconds.is_none())
            .then(|| {
                let mut unfinished = FxHashMap::default();
                for task in tasks {
                    *unfinished.entry(task.cost.to_bits()).or_default() += 1;
                }
                Mutex::new(Learnt {
                    timings: Timings::default(),
                    unfinished,
                    spent_seconds: 0.0,
                })
            });
        Self {
            bar: ProgressBar::new(WHOLE as u64).with_style(style),
            jobs: tasks.len(),
            total_cost: tasks.iter().map(|task| task.cost).sum(),
            done: AtomicU64::new(0),
            finished: AtomicUsize::new(0),
            learnt,
        }
    }

    pub fn advance(&self, cost: f64) {
        self.done
            .fetch_add((cost / self.total_cost * WHOLE) as u64, Relaxed);
    }

    /// `time` is that of a job that went well. A failure tells nothing of the others.
    pub fn finish_job(&self, task: &Task, time: Option<Duration>) {
        self.finished.fetch_add(1, Relaxed);
        if let Some(Ok(mut learnt)) = self.learnt.as_ref().map(Mutex::lock) {
            learnt
                .unfinished
                .entry(task.cost.to_bits())
                .and_modify(|count| *count -= 1);
            if let Some(time) = time {
                learnt.timings.add(task.cost, time.as_secs_f64());
                learnt.spent_seconds += time.as_secs_f64();
            }
        }
    }

    /// The share of the work that is done, once it can be told.
    fn share(&self) -> Option<f64> {
        let share = match &self.learnt {
            None => self.done.load(Relaxed) as f64 / WHOLE,
            Some(learnt) => {
                let learnt = learnt.lock().ok()?;
                let seconds = |(&size, &count): (&u64, &usize)| {
                    Some(learnt.timings.predict(f64::from_bits(size))? * count as f64)
                };
                let left: f64 = learnt.unfinished.iter().map(seconds).sum::<Option<f64>>()?;
                learnt.spent_seconds / (learnt.spent_seconds + left)
            }
        };
        (share > 0.0).then_some(share.min(1.0))
    }

    /// `next_line` is when the next plain line is due.
    pub fn show(&self, next_line: &mut Duration) {
        let elapsed = self.bar.elapsed();
        let jobs = format!("{}/{} jobs", self.finished.load(Relaxed), self.jobs);
        let Some(share) = self.share() else {
            return self.bar.set_message(jobs);
        };
        let left = describe_seconds(elapsed.as_secs_f64() * (1.0 / share - 1.0));
        if !self.bar.is_hidden() {
            self.bar.set_position((share * WHOLE) as u64);
            self.bar.set_message(format!("{jobs}, about {left} left"));
        } else if elapsed >= *next_line {
            note(format_args!(
                "{jobs}, {:.0}% of the work, about {left} left",
                100.0 * share
            ));
            *next_line = elapsed + elapsed.clamp(LINE_INTERVALS.0, LINE_INTERVALS.1);
        }
    }

    pub fn close(&self) {
        self.bar.finish_and_clear();
        let time = describe_seconds(self.bar.elapsed().as_secs_f64());
        note(format_args!(
            "{}/{} jobs ran in {time}",
            self.finished.load(Relaxed),
            self.jobs
        ));
    }
}
