//! The progress of the jobs: a bar on a terminal, and plain lines elsewhere.

use super::console::note;
use crate::monitor::Progress;
use crate::run::describe_seconds;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The whole run, in the units of the bar.
const WHOLE: f64 = 1e15;
const FIRST_LINE: Duration = Duration::from_secs(1);
/// Lines come more rarely as time passes, so that a log stays short.
const LINE_INTERVALS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(60));

#[derive(Default)]
pub struct Display(Mutex<Option<Shown>>);

struct Shown {
    bar: ProgressBar,
    /// When the next plain line is due.
    next_line: Duration,
}

impl Shown {
    fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {prefix}\n{msg}")
            .expect("the template is valid");
        Self {
            bar: ProgressBar::new(WHOLE as u64).with_style(style),
            next_line: FIRST_LINE,
        }
    }
}

impl Display {
    pub fn show(&self, progress: &Progress) {
        let mut shown = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Shown { bar, next_line } = shown.get_or_insert_with(Shown::new);
        let elapsed = progress.elapsed;
        let is_plain = bar.is_hidden();
        if is_plain && elapsed < *next_line {
            return;
        }
        let mut summary = format!("{}/{} jobs", progress.finished, progress.jobs);
        if let Some(share) = progress.share {
            bar.set_position((share * WHOLE) as u64);
            if is_plain {
                summary += &format!(", {:.0}% of the work", 100.0 * share);
            }
            let left = describe_seconds(elapsed.as_secs_f64() * (1.0 / share - 1.0));
            summary += &format!(", about {left} left");
        }
        if is_plain {
            [summary].iter().chain(&progress.running).for_each(note);
            *next_line = elapsed + elapsed.clamp(LINE_INTERVALS.0, LINE_INTERVALS.1);
        } else {
            bar.set_prefix(summary);
            bar.set_message(progress.running.join("\n"));
        }
    }

    pub fn clear(&self) {
        if let Some(shown) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() {
            shown.bar.finish_and_clear();
        }
    }
}
