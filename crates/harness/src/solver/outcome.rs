//! What a running job is given, and what it gives back.

use crate::error::Error;
use crate::field::stored::Id;
use crate::monitor::Monitor;
use crate::schema::{Details, Save};
use crate::table::Cell;
use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

pub struct Context<'a> {
    pub save: &'a Save,
    /// The result folder.
    pub folder: &'a Path,
    pub threads: Arc<ThreadShare>,
    pub host: &'a dyn Host,
    pub monitor: &'a Monitor,
    /// Set by `--retry` and `--rerun`.
    pub retry: Option<Retry>,
    /// Whether no process may serve two jobs.
    pub isolates_jobs: bool,
}

#[derive(Clone, Copy)]
pub struct Retry {
    /// When the sweep began. What has failed since is not tried once more.
    pub since: SystemTime,
    /// Whether the job has failed before under its present fingerprint.
    pub is_own_failure: bool,
    /// With `--rerun`, no run from before the sweep serves.
    pub is_for_all: bool,
}

/// What the pool does for the job that one of its threads runs.
pub trait Host {
    /// Hears the share of the job that is done, and says whether it may go on.
    fn proceed(&self, share: f64) -> bool;

    /// Since the job began, or its last [announced](Self::announce) step.
    fn elapsed(&self) -> Duration;

    /// Whether that time has passed the limit. If a job is stopped for any other cause, it gets no row.
    fn is_overdue(&self) -> bool;

    /// Whether the sweep is told to stop, now or within this time.
    fn is_told_to_stop(&self, within: Duration) -> bool;

    /// Whether a scheduler may signal the job and the sweep at once.
    fn is_scheduled(&self) -> bool;

    /// Takes on some work that other jobs need too. If another has it, this job must end as [`Ending::Dropped`], and
    /// is started again once that one has called [`release`](Self::release).
    fn claim(&self, work: u128) -> bool;

    fn release(&self);

    /// Waits for its turn at so many cores, and returns the lowest number that no other running job has.
    /// `None` if nothing may start.
    fn occupy(&self, cores: usize) -> Option<usize>;

    fn vacate(&self);

    /// A step's process starts in this folder.
    fn announce(&self, step: Option<&str>, folder: &Path);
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

    pub fn total(&self) -> usize {
        self.threads
    }

    /// One thread will take no more jobs.
    pub fn retire(&self) {
        self.busy.fetch_sub(1, Relaxed);
    }

    pub fn has_retired(&self) -> bool {
        self.busy.load(Relaxed) < self.threads
    }

    /// The threads that each running job may use.
    pub fn each(&self) -> usize {
        self.threads / self.busy.load(Relaxed).max(1)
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
    TimedOut(String),
    /// The job gets no row now: the sweep is stopping, or the job waits for another.
    Dropped,
    /// No further job can start, for a cause that is not this job's. It gets no row.
    Aborted(Error),
}

#[derive(Default)]
pub struct Outcome {
    pub ending: Ending,
    /// Cells by the names of their columns.
    pub cells: Vec<(Cow<'static, str>, Cell)>,
    pub details: Details,
    /// The job's fields, as words for the column `saved`.
    pub fields: Vec<String>,
    /// The words for the column `record`.
    pub record: Vec<String>,
    /// Why its numbers may be wrong. Each reads "cause; fix".
    pub doubts: Vec<String>,
    /// `None` if the job has just run here, and took all of its time.
    pub provenance: Option<Provenance>,
}

/// When and where a job's program ran.
pub struct Provenance {
    pub seconds: f64,
    pub finished: SystemTime,
    pub cpu: String,
}

impl Outcome {
    /// A field that could not be written stops the sweep, as a full disk is no result.
    pub fn add_field(&mut self, metric: &str, written: Result<Id, Error>) {
        match written {
            Ok(id) => self.fields.push(id.word(metric)),
            Err(error) => self.ending = Ending::Aborted(error),
        }
    }
}

impl From<Ending> for Outcome {
    fn from(ending: Ending) -> Self {
        Self {
            ending,
            ..Self::default()
        }
    }
}
