//! Running tasks on rayon, the longest first, into a journal.

use super::activity::RunningJobs;
use super::cores::{CoreBudget, Lease};
use super::memory::{self, Budget};
use super::progress::Tracker;
use super::queue::Queue;
use super::record::{self, Finished};
use super::{Growth, Task};
use crate::clock::Stopwatch;
use crate::error::{Error, Result, catch_panic};
use crate::experiment::Experiment;
use crate::monitor::Event;
use crate::schema::Status;
use crate::solver::{Context, Ending, Host, Outcome, ThreadShare};
use crate::store::{Row, Writer};
use std::cell::Cell;
use std::path::Path;
use std::sync::{Arc, OnceLock, PoisonError, RwLock, mpsc};
use std::time::{Duration, Instant, SystemTime};

/// How often finished jobs are put on the disk.
const TICK: Duration = Duration::from_millis(250);
/// How often a thread that waits for a signal looks for it.
const SIGNAL_POLL: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub struct Options {
    /// The threads that run jobs, and also the cores that commands may take together.
    pub threads: usize,
    pub timeout: Option<Duration>,
    /// The bytes that the running jobs may take together.
    pub memory: u64,
    /// Whether nothing is said of the progress.
    pub is_quiet: bool,
    /// Whether a command may start. Without it, only the jobs whose output is kept get rows.
    pub may_start: bool,
    /// Whether this is a task of a Slurm array.
    pub is_submitted: bool,
    /// With `--retry` or `--rerun`, when the sweep began.
    pub retry_since: Option<SystemTime>,
    /// Whether good runs are done again too.
    pub is_rerun: bool,
    /// Whether a series with stale rows is kept if one of its jobs still gives its numbers.
    pub keeps_stale: bool,
    /// Whether the reason is told for which each job runs.
    pub is_verbose: bool,
    /// Whether each call of a function gets a new process, so that no earlier call can change it.
    pub isolates_jobs: bool,
}

impl Default for Options {
    /// All cores and all memory, with no time limit.
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            timeout: None,
            memory: crate::machine::memory_limit(),
            is_quiet: false,
            may_start: true,
            is_submitted: false,
            retry_since: None,
            is_rerun: false,
            keeps_stale: false,
            is_verbose: false,
            isolates_jobs: false,
        }
    }
}

impl Options {
    /// The same, but nothing is said and no command starts.
    pub fn reading_only(self) -> Self {
        Self {
            is_quiet: true,
            may_start: false,
            ..self
        }
    }

    /// How many of these tasks run at once, if they are all as large as the average.
    pub fn workers(self, tasks: &[Task]) -> usize {
        let cores: usize = tasks.iter().map(|task| task.job.cores.total()).sum();
        (self.threads * tasks.len().max(1) / cores.max(1)).max(1)
    }
}

/// The cores and the memory that jobs take turns at.
pub struct Resources {
    cores: CoreBudget,
    memory: Budget,
    /// Whether several pools use them at once.
    is_shared: bool,
}

impl Resources {
    pub fn new(options: Options, is_shared: bool) -> Self {
        Self {
            cores: CoreBudget::new(options.threads),
            memory: Budget::new(options.memory),
            is_shared,
        }
    }
}

struct Pool<'a> {
    folder: &'a Path,
    experiment: &'a Experiment,
    options: Options,
    /// The tasks that run in any case, and then those that the growth has called for.
    tasks: RwLock<Vec<Task<'a>>>,
    growth: Option<Growth<'a>>,
    queue: Queue,
    threads: Arc<ThreadShare>,
    resources: &'a Resources,
    journal: Writer,
    progress: Tracker,
    running_jobs: RunningJobs,
    /// A failed write, which stops everything.
    failure: OnceLock<Error>,
    /// Why no more jobs start, though the running ones finish.
    abortion: OnceLock<Error>,
}

/// Returns early if the sweep is cancelled.
pub fn execute<'a>(
    experiment: &'a Experiment,
    folder: &'a Path,
    tasks: Vec<Task<'a>>,
    options: Options,
) -> Result<()> {
    execute_growing(
        experiment,
        folder,
        tasks,
        None,
        options,
        &Resources::new(options, false),
    )
}

/// Runs tasks, and the further grids that their series turn out to need. It may leave some of those to another call.
pub fn execute_growing<'a>(
    experiment: &'a Experiment,
    folder: &'a Path,
    mut tasks: Vec<Task<'a>>,
    growth: Option<Growth<'a>>,
    options: Options,
    resources: &'a Resources,
) -> Result<()> {
    tasks.sort_by(|first, second| second.cost.total_cmp(&first.cost));
    let workers = options.threads;
    let rayon = rayon::ThreadPoolBuilder::new().num_threads(workers).build();
    let rayon = rayon.map_err(|error| {
        Error::input(
            "--jobs",
            format!("{workers} threads cannot start ({error}); ask for fewer"),
        )
    })?;
    let pool = Pool {
        experiment,
        options,
        folder,
        abortion: OnceLock::new(),
        progress: Tracker::new(&tasks),
        queue: Queue::new(tasks.len()),
        tasks: RwLock::new(tasks),
        growth,
        threads: Arc::new(ThreadShare::new(workers)),
        resources,
        journal: Writer::create(folder)?,
        running_jobs: RunningJobs::new(workers),
        failure: OnceLock::new(),
    };
    // The workers share the sender, so the channel closes when the last one ends.
    let (worker_alive, workers_ended) = mpsc::channel::<()>();
    let monitor = experiment.monitor();
    monitor.send(Event::Started);
    rayon.in_place_scope(|scope| {
        // A broadcast gives each thread its own loop. A thread that waits within a job must not pick up another's.
        let pool = &pool;
        scope.spawn_broadcast(move |_, thread| {
            let _alive = &worker_alive;
            pool.work(thread.index());
        });
        pool.watch(&workers_ended);
    });
    pool.check(pool.journal.sync());
    experiment.solver.rest();
    monitor.send(Event::Stopped);
    if !options.is_quiet {
        monitor.note(pool.progress.summary());
    }

    pool.failure
        .into_inner()
        .or(pool.abortion.into_inner())
        .map_or(Ok(()), Err)
}

impl<'a> Pool<'a> {
    fn task(&self, index: usize) -> Task<'a> {
        self.tasks.read().unwrap_or_else(PoisonError::into_inner)[index]
    }

    fn may_go_on(&self) -> bool {
        !self.experiment.monitor().is_cancelled() && self.failure.get().is_none()
    }

    fn may_start(&self) -> bool {
        self.may_go_on() && self.abortion.get().is_none()
    }

    fn check(&self, written: Result<()>) {
        if let Err(error) = written {
            // Only the first failure is told.
            let _ = self.failure.set(error);
        }
    }

    /// Keeps the journal on the disk and tells what is going on, until the workers have ended.
    fn watch(&self, workers_ended: &mpsc::Receiver<()>) {
        let mut published = Vec::new();
        while workers_ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
            self.check(self.journal.sync());
            let activities = self.running_jobs.activities(
                self.experiment,
                |task| self.task(task).job,
                self.folder,
                TICK,
            );
            if !self.options.is_quiet {
                let progress = self.progress.progress(&activities, self.folder);
                self.experiment.monitor().send(Event::Progress(&progress));
            }
            if activities != published {
                self.journal.publish(&activities);
                published = activities;
            }
        }
    }

    fn work(&self, worker: usize) {
        while self.may_start()
            && let Some(index) = self.queue.take()
        {
            let resources = self.resources;
            let _reservation = resources.memory.reserve(self.task(index).job.bytes);
            // A job that runs on its thread asks for no core itself.
            let needs_a_core = resources.is_shared && !self.experiment.solver.occupies_cores();
            let _lease = needs_a_core.then(|| resources.cores.lease(1));
            if self.may_start() {
                self.run(&RunningTask::new(self, worker, index));
            }
        }
        // The core of an idle thread may be another pool's by now.
        if !self.resources.is_shared {
            self.threads.retire();
        }
    }

    fn run(&self, running: &RunningTask) {
        let task = &self.task(running.task);
        // A grid that `extend` has added may lack a file that the others have.
        if let Err(error) = self
            .experiment
            .check_runnable(std::slice::from_ref(task.job))
        {
            return drop(self.abortion.set(error));
        }
        let context = Context {
            save: &self.experiment.save,
            threads: self.threads.clone(),
            folder: self.folder,
            host: running,
            monitor: self.experiment.monitor(),
            retry: task.retry(self.options),
            isolates_jobs: self.options.isolates_jobs,
        };
        let outcome = match memory::refusal(task.job.bytes, self.resources.memory.limit) {
            Some(refusal) => Ok(Ending::Failed(refusal).into()),
            None => catch_panic(|| self.experiment.solver.run(task.job, context)),
        };
        let mut outcome: Outcome = outcome
            .unwrap_or_else(|panic| Ending::Failed(format!("the solver panicked: {panic}")).into());
        let (status, message) = match std::mem::take(&mut outcome.ending) {
            Ending::Finished => (Status::Ok, None),
            Ending::Diverged(message) => (Status::Diverged, Some(message)),
            Ending::Failed(message) => (Status::Failed, Some(message)),
            Ending::TimedOut(message) => (Status::Timeout, Some(message)),
            Ending::Stopped(how) if running.is_overdue() => (
                Status::Timeout,
                Some(format!("the job passed --timeout and was {how}")),
            ),
            Ending::Stopped(_) | Ending::Dropped => return,
            Ending::Aborted(error) => return drop(self.abortion.set(error)),
        };
        let time = running.elapsed();
        let details = std::mem::take(&mut outcome.details);
        let finished = Finished::new(outcome, status, message, time.as_secs_f64());
        let row = record::row(self.experiment, task, finished);
        self.check(self.journal.append(&row, &details));
        running.proceed(1.0);
        self.progress
            .finish_job(task, (status == Status::Ok).then_some(time));
        self.grow(task, row);
    }

    fn grow(&self, finished: &Task<'a>, row: Row) {
        let Some(growth) = &self.growth else { return };
        let called = growth.after(finished.job, row);
        // This thread can take one job. Several had better wait for a new pool than share the threads that are left.
        if called.len() > 1 && self.threads.has_retired() {
            return;
        }
        let mut tasks = self.tasks.write().unwrap_or_else(PoisonError::into_inner);
        for task in called {
            self.progress.add(&task);
            tasks.push(task);
            self.queue.add(tasks.len() - 1);
        }
    }
}

/// One task on one thread of the pool. What it holds is given back when it is dropped, after a panic too.
struct RunningTask<'a, 'b> {
    pool: &'a Pool<'b>,
    worker: usize,
    task: usize,
    cost: f64,
    stopwatch: Cell<Stopwatch>,
    reported_share: Cell<f64>,
    claim: Cell<Option<u128>>,
    lease: Cell<Option<Lease<'a>>>,
}

impl<'a, 'b> RunningTask<'a, 'b> {
    fn new(pool: &'a Pool<'b>, worker: usize, task: usize) -> Self {
        if !pool.experiment.solver.occupies_cores() {
            pool.running_jobs.post(worker, task, None, None);
        }
        Self {
            pool,
            worker,
            task,
            cost: pool.task(task).cost,
            stopwatch: Cell::new(Stopwatch::start()),
            reported_share: Cell::new(0.0),
            claim: Cell::new(None),
            lease: Cell::new(None),
        }
    }
}

impl Drop for RunningTask<'_, '_> {
    fn drop(&mut self) {
        self.vacate();
        self.release();
    }
}

impl Host for RunningTask<'_, '_> {
    fn proceed(&self, share: f64) -> bool {
        let gain = share - self.reported_share.replace(share);
        self.pool.progress.advance(gain * self.cost);
        self.pool.may_go_on() && !self.is_overdue()
    }

    fn elapsed(&self) -> Duration {
        self.stopwatch.get().elapsed()
    }

    fn is_overdue(&self) -> bool {
        self.pool
            .options
            .timeout
            .is_some_and(|timeout| self.elapsed() > timeout)
    }

    fn is_told_to_stop(&self, within: Duration) -> bool {
        let asked = Instant::now();
        while self.pool.may_go_on() && asked.elapsed() < within {
            std::thread::sleep(SIGNAL_POLL.min(within));
        }
        !self.pool.may_go_on()
    }

    fn is_scheduled(&self) -> bool {
        self.pool.options.is_submitted || std::env::var_os("SLURM_JOB_ID").is_some()
    }

    fn claim(&self, work: u128) -> bool {
        let is_ours = self.pool.queue.claim(work, self.task);
        self.claim.set(is_ours.then_some(work));
        is_ours
    }

    fn release(&self) {
        if let Some(work) = self.claim.take() {
            self.pool.queue.release(work);
        }
    }

    fn occupy(&self, cores: usize) -> Option<usize> {
        let lease = self
            .pool
            .options
            .may_start
            .then(|| self.pool.resources.cores.lease(cores))?;
        let slot = lease.slot;
        self.lease.set(Some(lease));
        self.pool.may_start().then_some(slot)
    }

    fn vacate(&self) {
        self.pool.running_jobs.clear(self.worker);
        self.lease.take();
    }

    fn announce(&self, step: Option<&str>, folder: &Path) {
        self.stopwatch.set(Stopwatch::start());
        self.pool
            .running_jobs
            .post(self.worker, self.task, step, Some(folder));
    }
}
