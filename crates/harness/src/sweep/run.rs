//! Running the jobs that a result folder lacks.

use super::report::conclude;
use super::{JobCounts, Snapshot, Summary, check_no_tasks, remove_half_written};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::provenance;
use crate::run::{self, Growth, Options, Resources, Task, memory};
use crate::solver::Job;
use crate::store::{Lock, Store, unmerged_bytes};
use crate::text::count;
use rustc_hash::FxHashSet;

/// The share of itself by which a result may move, and still count as the same.
pub const TOLERANCE: f64 = 1e-3;
/// A cancelled sweep leaves larger journals for the next run to merge, so that stopping takes no time.
const QUICK_MERGE_BYTES: u64 = 8 << 20;
const QUICK_MERGE_JOBS: usize = 20_000;

/// "cause; fix" for a job that this run cannot hold.
fn misfit(job: &Job, options: Options) -> Option<String> {
    let ranks = job.cores.ranks;
    let too_many_ranks = || {
        format!(
            "the job needs {ranks} ranks, and this run has {}; lower `ranks`, use `sbp-sweep submit`, \
             or give --jobs {ranks} if so many cores can be had",
            count(options.threads, "core")
        )
    };
    memory::refusal(job.bytes, options.memory)
        .or_else(|| (ranks > options.threads).then(too_many_ranks))
}

/// The first of these tasks that this run cannot hold, as "cause; fix (in the job: …)".
fn first_misfit(experiment: &Experiment, tasks: &[Task], options: Options) -> Option<String> {
    tasks.iter().find_map(|task| {
        let problem = misfit(task.job, options)?;
        let job = experiment.describe(&task.job.point, &[]);
        Some(format!("{problem} (in the job: {job})"))
    })
}

/// Refuses a job that is to run and cannot fit. One that a larger machine has stored is no obstacle.
pub fn check_fit(experiment: &Experiment, mut options: Options) -> Result<()> {
    for member in experiment.members() {
        check_fit(&member.experiment, options)?;
    }
    if experiment
        .jobs
        .iter()
        .all(|job| misfit(job, options).is_none())
    {
        return Ok(());
    }
    // A job that has failed for lack of memory is stored as failed once more.
    if !experiment.solver.occupies_cores() && !options.is_rerun {
        options.retry_since = None;
    }
    let snapshot = Snapshot::new(experiment.clone(), Store::read(experiment.folder())?);
    match first_misfit(experiment, &snapshot.workload(options).to_run, options) {
        Some(problem) => Err(Error::input(experiment.source.path.display(), problem)),
        None => Ok(()),
    }
}

/// Runs what is missing, and writes the report.
pub fn run(loaded: &Experiment, options: Options) -> Result<Summary> {
    match loaded.is_joint() {
        true => super::joint::run(loaded, options),
        false => run_alone(loaded, options, &Resources::new(options, false)),
    }
}

/// For an experiment that joins no others.
pub(super) fn run_alone(
    loaded: &Experiment,
    options: Options,
    resources: &Resources,
) -> Result<Summary> {
    let folder = loaded.folder();
    let monitor = loaded.monitor();
    let _lock = Lock::take(folder, false, monitor)?;
    check_no_tasks(folder)?;
    remove_half_written(folder);
    let mut snapshot = review_stale_rows(loaded, Snapshot::adopt(loaded)?, options)?;
    // The rows may call for grids that the pool has left, and a job may have rebuilt what other jobs read.
    let may_need_more = loaded.extension.is_some() || loaded.solver.dependencies().is_some();
    let mut tried = FxHashSet::default();
    loop {
        let Snapshot {
            experiment, store, ..
        } = &snapshot;
        let mut tasks = match tried.is_empty() {
            true => first_tasks(&snapshot, options),
            false if may_need_more => snapshot.missing(false),
            false => Vec::new(),
        };
        tasks.retain(|task| {
            task.job.cores.ranks <= options.threads && !tried.contains(&task.job.point.id())
        });
        if tasks.is_empty() || monitor.is_cancelled() {
            break;
        }
        tried.extend(tasks.iter().map(|task| task.job.point.id()));
        let growth = Growth::new(experiment, store, &tasks, options.threads);
        run::execute_growing(experiment, folder, tasks, growth, options, resources)?;
        let jobs = experiment.jobs.len();
        if monitor.is_cancelled()
            && (jobs > QUICK_MERGE_JOBS || unmerged_bytes(folder) > QUICK_MERGE_BYTES)
        {
            monitor.note("interrupted: the finished jobs are kept in the journal; run the same command again to go on");
            return Ok(Summary::cancelled(
                loaded,
                JobCounts::of(&snapshot.row_states()),
            ));
        }
        drop(snapshot);
        snapshot = Snapshot::open(loaded)?;
    }
    drop(tried);
    if may_need_more && !monitor.is_cancelled() {
        explain_leftovers(&snapshot, options);
    }
    conclude(&snapshot)
}

/// Tells of the stale rows, and keeps those that pass a spot check if that is asked for.
fn review_stale_rows(
    loaded: &Experiment,
    snapshot: Snapshot,
    options: Options,
) -> Result<Snapshot> {
    let Snapshot {
        experiment, store, ..
    } = &snapshot;
    let monitor = experiment.monitor();
    let row_states = snapshot.row_states();
    let stale = provenance::stale_rows(experiment, &row_states);
    if !options.is_rerun {
        monitor.notes(provenance::unrecorded_rows(experiment, &row_states));
    }
    let must_run = !stale.is_empty() && !snapshot.workload(options).to_run.is_empty();
    let fate = match must_run && !options.keeps_stale && !options.is_rerun {
        true => "; they run again, unless --keep-stale checks and keeps them",
        false => "",
    };
    monitor.notes(stale.iter().map(|line| format!("{line}{fate}")));
    if !(must_run && options.keeps_stale) {
        return Ok(snapshot);
    }
    run::keep_stale(experiment, store, options, TOLERANCE)?;
    Snapshot::open(loaded)
}

/// The tasks with which a run starts. The user is told how many there are, and why.
fn first_tasks(snapshot: &Snapshot, options: Options) -> Vec<Task<'_>> {
    let experiment = &snapshot.experiment;
    let mut workload = snapshot.workload(options);
    // Of the jobs that cannot fit, only those that `extend` has added are left by now.
    workload
        .to_run
        .retain(|task| task.job.cores.ranks <= options.threads);
    workload.explain(experiment, &snapshot.store);
    experiment.monitor().note(workload.summary(experiment));
    workload.into_tasks()
}

/// Says why jobs are still missing at the end of a run.
fn explain_leftovers(snapshot: &Snapshot, options: Options) {
    let experiment = &snapshot.experiment;
    let monitor = experiment.monitor();
    monitor.warn_all(first_misfit(experiment, &snapshot.missing(false), options));
    for line in provenance::stale_rows(experiment, &snapshot.row_states()) {
        monitor.warn(format_args!(
            "{line} while the sweep ran; run the experiment again"
        ));
    }
}

/// Runs the cheapest stored job of each series anew. Returns how many ran, and a line for each result that moved.
pub fn verify(loaded: &Experiment, options: Options) -> Result<(usize, Vec<String>)> {
    let Snapshot {
        experiment, store, ..
    } = Snapshot::open(loaded)?;
    run::verify(&experiment, &store, options, TOLERANCE)
}
