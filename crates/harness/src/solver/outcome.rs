//! What a running job is given, and what it gives back.

use crate::error::Error;
use crate::schema::{Details, Save};
use crate::table::Cell;
use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use strum::{IntoStaticStr, VariantArray};

pub struct Context<'a> {
    pub save: &'a Save,
    /// The result folder.
    pub folder: &'a Path,
    pub threads: Arc<ThreadShare>,
    /// Hears the share of the job that is done, and says whether it may go on.
    pub proceed: &'a mut dyn FnMut(f64) -> bool,
    /// Whether the job has passed its time limit. If it is stopped for any other cause, it gets no row.
    pub is_overdue: &'a dyn Fn() -> bool,
}

/// Lends the threads that have run out of jobs to the jobs that are left.
pub struct ThreadShare {
    threads: usize,
    busy: AtomicUsize,
}

impl ThreadShare {
    pub fn new(threads: usize) -> Self {
        Self {
            threads,
            busy: AtomicUsize::new(threads),
        }
    }

    /// One thread will take no more jobs.
    pub fn retire(&self) {
        self.busy.fetch_sub(1, Relaxed);
    }

    /// The threads that each running job may use.
    pub fn each(&self) -> usize {
        self.threads / self.busy.load(Relaxed).max(1)
    }
}

/// The values of the column `status`.
#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Ok,
    Diverged,
    Failed,
    Timeout,
}

impl Status {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// How a job ended. Each text is the message for its row.
#[derive(Default)]
pub enum Ending {
    #[default]
    Finished,
    Diverged(String),
    Failed(String),
    /// `proceed` said no. The text goes on from "the job was", such as "stopped at t = 0.5".
    Stopped(String),
    /// No further job can start, for a cause that is not this job's. It gets no row.
    Aborted(Error),
}

#[derive(Default)]
pub struct Outcome {
    pub ending: Ending,
    /// Cells by the names of their columns.
    pub cells: Vec<(Cow<'static, str>, Cell)>,
    pub details: Details,
}

impl From<Ending> for Outcome {
    fn from(ending: Ending) -> Self {
        Self {
            ending,
            ..Self::default()
        }
    }
}
