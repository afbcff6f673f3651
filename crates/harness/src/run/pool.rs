//! Running tasks on rayon, the longest first, into a journal.

use super::progress::Progress;
use super::solve::{Failure, solve};
use super::{Task, interrupt, provenance};
use crate::error::{Error, Result, catch_panic};
use crate::experiment::{Column, Save};
use crate::store::{Details, Row, Writer};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant, SystemTime};

/// How often finished jobs are put on the disk.
const TICK: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Options {
    pub threads: usize,
    pub timeout: Option<Duration>,
}

/// Lends the threads that have run out of jobs to those that are left.
struct Crew {
    threads: usize,
    busy: AtomicUsize,
}

impl sbp_core::Threads for Crew {
    fn available(&self) -> usize {
        self.threads / self.busy.load(Relaxed).max(1)
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        rayon::join(first, second);
    }
}

struct Pool<'a> {
    save: &'a Save,
    timeout: Option<Duration>,
    crew: Arc<Crew>,
    journal: Writer,
    progress: Progress,
    /// A failed write, which stops everything.
    failure: OnceLock<Error>,
}

/// Returns early on Ctrl-C.
pub fn execute(
    folder: &Path,
    save: &Save,
    mut tasks: Vec<Task>,
    Options { threads, timeout }: Options,
) -> Result<()> {
    tasks.sort_by(|first, second| second.cost.total_cmp(&first.cost));
    let rayon = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let rayon = rayon.map_err(|error| {
        Error::input(
            "--jobs",
            format!("{threads} threads cannot start ({error}); ask for fewer"),
        )
    })?;
    let crew = Arc::new(Crew {
        threads,
        busy: AtomicUsize::new(threads),
    });
    let pool = Pool {
        save,
        timeout,
        crew,
        journal: Writer::create(folder)?,
        progress: Progress::new(&tasks),
        failure: OnceLock::new(),
    };
    let (next, (alive, ended)) = (AtomicUsize::new(0), mpsc::channel::<()>());
    interrupt::watching(|| {
        rayon.in_place_scope(|scope| {
            for alive in vec![alive; threads] {
                scope.spawn(|_| {
                    while let Some(task) = tasks
                        .get(next.fetch_add(1, Relaxed))
                        .filter(|_| pool.may_go_on())
                    {
                        pool.run(task);
                    }
                    pool.crew.busy.fetch_sub(1, Relaxed);
                    drop(alive);
                });
            }
            let mut next_line = Duration::from_secs(1);
            while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                pool.keep_results();
                pool.progress.show(&mut next_line);
            }
        });
        pool.keep_results();
    });
    pool.progress.close();
    pool.failure.into_inner().map_or(Ok(()), Err)
}

impl Pool<'_> {
    fn may_go_on(&self) -> bool {
        !interrupt::interrupted() && self.failure.get().is_none()
    }

    fn check(&self, written: Result<()>) {
        let _ = written.map_err(|error| self.failure.set(error));
    }

    fn keep_results(&self) {
        self.check(self.journal.flush().and_then(|()| self.journal.sync()));
    }

    fn run(&self, task: &Task) {
        let (started, mut reported) = (Instant::now(), 0.0);
        let overdue = || {
            self.timeout
                .is_some_and(|timeout| started.elapsed() > timeout)
        };
        let mut proceed = |share: f64| {
            self.progress
                .advance((share - std::mem::replace(&mut reported, share)) * task.cost);
            self.may_go_on() && !overdue()
        };
        let (mut row, mut details) = (Row::new(task.job), Details::default());
        let solved = catch_panic(|| {
            solve(
                task.job,
                self.save,
                self.crew.clone(),
                &mut proceed,
                (&mut row, &mut details),
            )
        });
        let (status, message) = match solved {
            Ok(Ok(())) => ("ok", None),
            Ok(Err(Failure::Solver(stopped @ sbp_core::Error::Stopped { .. }))) if overdue() => (
                "timeout",
                Some(format!("the job passed --timeout and was {stopped}")),
            ),
            Ok(Err(Failure::Solver(sbp_core::Error::Stopped { .. }))) => return,
            Ok(Err(failure @ Failure::Solver(sbp_core::Error::Diverged { .. }))) => {
                ("diverged", Some(failure.to_string()))
            }
            Ok(Err(failure)) => ("failed", Some(failure.to_string())),
            Err(panic) => ("failed", Some(format!("the solver panicked: {panic}"))),
        };
        let saved: Vec<_> = self
            .save
            .details
            .iter()
            .map(|&detail| self.save.word(detail))
            .collect();
        row.set(Column::Status, status);
        row.set(Column::Message, message.as_deref());
        row.set(Column::Seconds, started.elapsed().as_secs_f64());
        row.set(
            Column::Saved,
            Some(saved.join(" ").as_str()).filter(|saved| !saved.is_empty()),
        );
        row.set(Column::Fingerprint, provenance::fingerprint(task.job));
        row.set(Column::Attempt, task.attempt);
        row.set(Column::Version, provenance::VERSION);
        row.set(Column::Cpu, provenance::CPU.clone());
        row.set(
            Column::Finished,
            humantime::format_rfc3339_seconds(SystemTime::now())
                .to_string()
                .as_str(),
        );
        self.check(self.journal.append(&row, &details));
        self.progress.advance((1.0 - reported) * task.cost);
        self.progress.finish_job();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Experiment;
    use crate::run::{current_rows, missing};
    use crate::store::Store;
    use sbp_core::{Boundary, Equation, Field, Problem};

    #[test]
    fn a_job_that_panics_becomes_a_row_and_the_others_go_on() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("study.yaml");
        std::fs::write(&path, "grid: {N: [40, 10]}").unwrap();
        let mut experiment = Experiment::load(&path, &[]).unwrap();
        // The survey of the data misses this grid point.
        let faulty = Field::new((
            |x: f64| {
                if x == 0.1 {
                    panic!("no value here")
                } else {
                    1.0
                }
            },
            |_| 0.0,
        ))
        .unwrap();
        experiment.jobs[0].problem = Arc::new(
            Problem::new(Equation::Advection(1.0), faulty, Boundary::Periodic, 1.0).unwrap(),
        );

        let tasks = missing(&experiment, &Store::default(), false);
        execute(
            folder.path(),
            &experiment.save,
            tasks,
            Options {
                threads: 1,
                timeout: None,
            },
        )
        .unwrap();
        let store = Store::read(folder.path()).unwrap();
        let rows: Vec<_> = current_rows(&experiment, &store)
            .into_iter()
            .flatten()
            .collect();
        assert_eq!(
            rows[0][Column::Message].text(),
            "the solver panicked: no value here"
        );
        assert!(!rows[0].is_ok() && rows[1].is_ok());
    }
}
