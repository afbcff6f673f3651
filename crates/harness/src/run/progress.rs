//! Progress weighted by estimated cost: a bar on a terminal, and plain lines elsewhere.

use super::cost::Timings;
use super::{Task, activity, describe_seconds};
use crate::console::note;
use crate::store::running::Activity;
use indicatif::{ProgressBar, ProgressStyle};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// The whole run, in the units of the bar.
const WHOLE: f64 = 1e15;
/// Lines come more rarely as time passes, so that a log stays short.
const LINE_INTERVALS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(60));

/// So many running jobs are shown, the oldest first.
const MOST_SHOWN: usize = 6;

pub struct Progress {
    bar: ProgressBar,
    jobs: AtomicUsize,
    total_cost: Sum,
    done: Sum,
    finished: AtomicUsize,
    /// What finished jobs have shown of the times, for a solver that gives no estimates.
    learnt: Option<Mutex<Learnt>>,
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
struct Learnt {
    timings: Timings,
    /// By the bits of a size, how many such jobs have not finished.
    unfinished: FxHashMap<u64, usize>,
    spent_seconds: f64,
}

impl Progress {
    pub fn new(tasks: &[Task]) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {prefix}\n{msg}")
            .expect("the template is valid");
        let progress = Self {
            bar: ProgressBar::new(WHOLE as u64).with_style(style),
            jobs: AtomicUsize::new(0),
            total_cost: Sum::default(),
            done: Sum::default(),
            finished: AtomicUsize::new(0),
            learnt: tasks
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
        if let Some(Ok(mut learnt)) = self.learnt.as_ref().map(Mutex::lock) {
            *learnt.unfinished.entry(task.cost.to_bits()).or_default() += 1;
        }
    }

    pub fn advance(&self, cost: f64) {
        self.done.add(cost);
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
            None => self.done.get() / self.total_cost.get(),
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
    pub fn show(&self, running: &[Activity], results: &Path, next_line: &mut Duration) {
        let elapsed = self.bar.elapsed();
        let is_plain = self.bar.is_hidden();
        if is_plain && elapsed < *next_line {
            return;
        }
        let mut summary = format!(
            "{}/{} jobs",
            self.finished.load(Relaxed),
            self.jobs.load(Relaxed)
        );
        if let Some(share) = self.share() {
            self.bar.set_position((share * WHOLE) as u64);
            if is_plain {
                summary += &format!(", {:.0}% of the work", 100.0 * share);
            }
            let left = describe_seconds(elapsed.as_secs_f64() * (1.0 / share - 1.0));
            summary += &format!(", about {left} left");
        }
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
        if is_plain {
            [summary].iter().chain(&lines).for_each(note);
            *next_line = elapsed + elapsed.clamp(LINE_INTERVALS.0, LINE_INTERVALS.1);
        } else {
            self.bar.set_prefix(summary);
            self.bar.set_message(lines.join("\n"));
        }
    }

    pub fn close(&self) {
        self.bar.finish_and_clear();
        let time = describe_seconds(self.bar.elapsed().as_secs_f64());
        note(format_args!(
            "{}/{} jobs ran in {time}",
            self.finished.load(Relaxed),
            self.jobs.load(Relaxed)
        ));
    }
}
