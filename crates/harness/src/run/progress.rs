//! Progress weighted by estimated cost: a bar on a terminal, and plain lines elsewhere.

use super::{Task, describe_seconds};
use crate::console::note;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// The whole run, in the units of the bar.
const WHOLE: f64 = 1e15;

pub struct Progress {
    bar: ProgressBar,
    jobs: usize,
    cost: f64,
    done: AtomicU64,
    finished: AtomicUsize,
}

impl Progress {
    pub fn new(tasks: &[Task]) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}, {eta} left")
            .expect("the template is valid");
        let (bar, cost) = (
            ProgressBar::new(WHOLE as u64).with_style(style),
            tasks.iter().map(|task| task.cost).sum(),
        );
        Self {
            bar,
            jobs: tasks.len(),
            cost,
            done: AtomicU64::new(0),
            finished: AtomicUsize::new(0),
        }
    }

    pub fn advance(&self, cost: f64) {
        self.done
            .fetch_add((cost / self.cost * WHOLE) as u64, Relaxed);
    }

    pub fn finish_job(&self) {
        self.finished.fetch_add(1, Relaxed);
    }

    /// Lines come more rarely as time passes, so that a log stays short.
    pub fn show(&self, next_line: &mut Duration) {
        let (done, elapsed) = (self.done.load(Relaxed), self.bar.elapsed());
        let jobs = format!("{}/{} jobs", self.finished.load(Relaxed), self.jobs);
        if !self.bar.is_hidden() {
            self.bar.set_position(done);
            self.bar.set_message(jobs);
        } else if elapsed >= *next_line && done > 0 {
            let share = (done as f64 / WHOLE).min(1.0);
            note(format_args!(
                "{jobs}, {:.0}% of the work, about {} left",
                100.0 * share,
                describe_seconds(elapsed.as_secs_f64() * (1.0 / share - 1.0))
            ));
            *next_line = elapsed + elapsed.clamp(Duration::from_secs(2), Duration::from_secs(60));
        }
    }

    pub fn close(&self) {
        self.bar.finish_and_clear();
        note(format_args!(
            "{}/{} jobs ran in {}",
            self.finished.load(Relaxed),
            self.jobs,
            describe_seconds(self.bar.elapsed().as_secs_f64())
        ));
    }
}
