//! Running tasks on rayon, the longest first, into a journal.

use super::memory::{self, Budget};
use super::progress::Progress;
use super::record::{self, Finished};
use super::{Task, interrupt};
use crate::error::{Error, Result, catch_panic};
use crate::experiment::Experiment;
use crate::solver::{Context, Ending, Status, ThreadShare};
use crate::store::Writer;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

/// How often finished jobs are put on the disk.
const TICK: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Options {
    pub threads: usize,
    pub timeout: Option<Duration>,
    /// The bytes that the running jobs may take together.
    pub memory: u64,
    /// Whether nothing is said of the progress.
    pub is_quiet: bool,
}

impl Options {
    /// How many jobs run at once.
    pub fn workers(self, experiment: &Experiment) -> usize {
        (self.threads / experiment.solver.cores()).max(1)
    }
}

struct Pool<'a> {
    folder: &'a Path,
    experiment: &'a Experiment,
    timeout: Option<Duration>,
    tasks: Vec<Task<'a>>,
    next_task: AtomicUsize,
    threads: Arc<ThreadShare>,
    memory: Budget,
    journal: Writer,
    progress: Progress,
    /// A failed write, which stops everything.
    failure: OnceLock<Error>,
    /// Why no more jobs start, though the running ones finish.
    abortion: OnceLock<Error>,
}

/// Returns early on Ctrl-C.
pub fn execute<'a>(
    experiment: &'a Experiment,
    folder: &'a Path,
    mut tasks: Vec<Task<'a>>,
    options: Options,
) -> Result<()> {
    tasks.sort_by(|first, second| second.cost.total_cmp(&first.cost));
    let workers = options.workers(experiment);
    let rayon = rayon::ThreadPoolBuilder::new().num_threads(workers).build();
    let rayon = rayon.map_err(|error| {
        Error::input(
            "--jobs",
            format!("{workers} threads cannot start ({error}); ask for fewer"),
        )
    })?;
    let pool = Pool {
        experiment,
        timeout: options.timeout,
        folder,
        abortion: OnceLock::new(),
        progress: Progress::new(&tasks),
        tasks,
        next_task: AtomicUsize::new(0),
        threads: Arc::new(ThreadShare::new(workers)),
        memory: Budget::new(options.memory),
        journal: Writer::create(folder)?,
        failure: OnceLock::new(),
    };
    // The workers share the sender, so the channel closes when the last one ends.
    let (worker_alive, workers_ended) = mpsc::channel::<()>();
    interrupt::watching(|| {
        rayon.in_place_scope(|scope| {
            // A broadcast gives each thread its own loop. A thread that waits within a job must not pick up another's.

            let pool = &pool;
            scope.spawn_broadcast(move |_, _| {
                let _alive = &worker_alive;
                pool.work();
            });
            let mut next_line = Duration::from_secs(1);
            while workers_ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                pool.check(pool.journal.sync());
                if !options.is_quiet {
                    pool.progress.show(&mut next_line);
                }
            }
        });
        pool.check(pool.journal.sync());
    });
    if !options.is_quiet {
        pool.progress.close();
    }

    pool.failure
        .into_inner()
        .or(pool.abortion.into_inner())
        .map_or(Ok(()), Err)
}

impl Pool<'_> {
    fn may_go_on(&self) -> bool {
        !interrupt::interrupted() && self.failure.get().is_none()
    }

    fn check(&self, written: Result<()>) {
        if let Err(error) = written {
            // Only the first failure is told.
            let _ = self.failure.set(error);
        }
    }

    fn work(&self) {
        while self.may_go_on()
            && self.abortion.get().is_none()
            && let Some(task) = self.tasks.get(self.next_task.fetch_add(1, Relaxed))
        {
            let _reservation = self.memory.reserve(task.job.bytes);
            if self.may_go_on() {
                self.run(task);
            }
        }
        self.threads.retire();
    }

    fn run(&self, task: &Task) {
        let started = Instant::now();
        let is_overdue = || {
            self.timeout
                .is_some_and(|timeout| started.elapsed() > timeout)
        };
        let mut reported_share = 0.0;
        let mut proceed = |share: f64| {
            self.progress.advance((share - reported_share) * task.cost);
            reported_share = share;
            self.may_go_on() && !is_overdue()
        };
        let context = Context {
            save: &self.experiment.save,
            threads: self.threads.clone(),
            proceed: &mut proceed,
            is_overdue: &is_overdue,
            folder: self.folder,
        };
        let outcome = match memory::refusal(task.job.bytes, self.memory.limit) {
            Some(refusal) => Ok(Ending::Failed(refusal).into()),
            None => catch_panic(|| self.experiment.solver.run(task.job, context)),
        };
        let outcome = outcome
            .unwrap_or_else(|panic| Ending::Failed(format!("the solver panicked: {panic}")).into());
        let (status, message) = match outcome.ending {
            Ending::Finished => (Status::Ok, None),
            Ending::Diverged(message) => (Status::Diverged, Some(message)),
            Ending::Failed(message) => (Status::Failed, Some(message)),
            Ending::Stopped(how) if is_overdue() => (
                Status::Timeout,
                Some(format!("the job passed --timeout and was {how}")),
            ),
            Ending::Stopped(_) => return,
            Ending::Aborted(error) => return drop(self.abortion.set(error)),
        };
        let finished = Finished {
            status,
            message,
            cells: outcome.cells,
            time: started.elapsed(),
        };
        let row = record::row(self.experiment, task, finished);
        self.check(self.journal.append(&row, &outcome.details));
        self.progress.advance((1.0 - reported_share) * task.cost);
        self.progress
            .finish_job(task, (status == Status::Ok).then(|| started.elapsed()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{missing, standings};
    use crate::schema::{Detail, Fixed, Point, Refinement, RefinementRequest, Schema};
    use crate::solver::{Job, Outcome, Preparation, Refusal, Solver};
    use crate::store::Store;
    use crate::yaml::Parsed;

    /// Panics in one job, and leaves the others to a real solver.
    struct Faulty(Box<dyn Solver>, u64);

    impl Solver for Faulty {
        fn schema(&self) -> &Schema {
            self.0.schema()
        }

        fn saves(&self) -> &'static [Detail] {
            self.0.saves()
        }

        fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
            self.0.refinement(request)
        }

        fn prepare(
            &mut self,
            point: &Point,
            preparation: &mut Preparation,
        ) -> std::result::Result<Job, Refusal> {
            self.0.prepare(point, preparation)
        }

        fn explain_change(&self, stored: &str, job: &Job) -> String {
            self.0.explain_change(stored, job)
        }

        fn run(&self, job: &Job, context: Context) -> Outcome {
            assert!(job.point.id() != self.1, "no value here");
            self.0.run(job, context)
        }
    }

    #[test]
    fn a_job_that_panics_becomes_a_row_and_the_others_go_on() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("study.yaml");
        std::fs::write(&path, "grid: {N: [40, 10]}").unwrap();
        let mut experiment = Experiment::load(&path, &[]).unwrap();
        experiment.solver = Box::new(Faulty(experiment.solver, experiment.jobs[0].point.id()));

        let tasks = missing(&experiment, &Store::default(), false);
        execute(
            &experiment,
            folder.path(),
            tasks,
            Options {
                threads: 1,
                timeout: None,
                memory: u64::MAX,
                is_quiet: true,
            },
        )
        .unwrap();
        let store = Store::read(folder.path()).unwrap();
        let rows: Vec<_> = standings(&experiment, &store)
            .into_iter()
            .filter_map(|standing| standing.row())
            .collect();
        assert_eq!(
            rows[0][Fixed::Message].text(),
            "the solver panicked: no value here"
        );
        assert!(!rows[0].is_ok() && rows[1].is_ok());
    }
}
