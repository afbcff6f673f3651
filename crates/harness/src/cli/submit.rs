//! `submit`, and the two commands that its Slurm jobs run.

use super::Outcome;
use super::arguments::{Failures, Placement, Threads};
use crate::cli::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::provenance;
use crate::sweep::report::conclude;
use crate::sweep::{Folder, Snapshot, Summary};

use crate::run::{self, Options, slurm};
use crate::solver::Site;
use crate::store::{EXPERIMENT_FILE, Lock, Store, unmerged_bytes};
use crate::text::{count, shell_word};
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiment
    file: PathBuf,
    #[command(flatten)]
    placement: Placement,
    /// The most tasks in the array
    #[arg(long, value_name = "M", default_value_t = 16, value_parser = clap::value_parser!(u32).range(1..))]
    tasks: u32,
    #[command(flatten)]
    failures: Failures,
    /// Wait for the report, and exit as `run` would
    #[arg(long)]
    wait: bool,
    /// Print the scripts, without submitting or writing anything
    #[arg(long)]
    dry_run: bool,
    /// Say why each job runs
    #[arg(short, long)]
    verbose: bool,
    /// Arguments for sbatch, such as --partition=short --cpus-per-task=8
    #[arg(last = true, value_name = "SBATCH_ARG")]
    sbatch: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct Merge {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder of the submission that has queued this merge
    #[arg(long, hide = true)]
    submission: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Task {
    submission: PathBuf,
    index: usize,
    #[arg(long)]
    out: PathBuf,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    failures: Failures,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let options = slurm::SbatchOptions::new(&arguments.sbatch, &console::monitor())?;
    if arguments.file.is_dir() {
        return Err(Error::input(
            arguments.file.display(),
            "this is a folder; submit one experiment at a time",
        ));
    }
    let files = std::slice::from_ref(&arguments.file);
    let loaded = &arguments.placement.load(files, &console::monitor())?[0];
    if loaded.is_joint() {
        let problem = "this joins several studies; submit each of them, and then use `sbp-sweep report` on this file";
        return Err(Error::input(arguments.file.display(), problem));
    }
    let folder = loaded.folder();
    loaded.check_runnable(&loaded.jobs)?;
    let lock = (!arguments.dry_run)
        .then(|| Lock::take(folder, false, &console::monitor()))
        .transpose()?;
    // Asked first, so that the rows of a task that ends now are in the store.
    let live = slurm::live_submissions(folder, lock.is_some())?;
    let mut snapshot = if arguments.dry_run {
        Snapshot::open_to_run(loaded)?
    } else {
        Snapshot::adopt(loaded)?
    };
    let experiment = &snapshot.experiment;
    provenance::stale_rows(experiment, &snapshot.row_states())
        .iter()
        .for_each(note);
    let local = Options {
        is_verbose: arguments.verbose,
        ..Threads::default()
            .options(&arguments.failures)
            .reading_only()
    };
    let workload = snapshot.workload(local);
    workload.explain(experiment, &snapshot.store);
    let to_run: HashSet<u64> = workload
        .to_run
        .iter()
        .map(|task| task.job.point.id())
        .collect();
    if !workload.to_read.is_empty() && !arguments.dry_run {
        note(format_args!(
            "{} read here from kept output",
            count(workload.to_read.len(), "job")
        ));
        run::execute(experiment, folder, workload.to_read, local)?;
        snapshot = Snapshot::open(loaded)?;
    }
    let experiment = &snapshot.experiment;
    experiment.check_runnable(&experiment.jobs)?;
    // What has just been read and has failed is not tried again.
    let mut tasks = snapshot.missing(arguments.failures.retry);
    tasks.retain(|task| to_run.contains(&task.job.point.id()));
    if tasks.is_empty() {
        note("every job is stored, so there is nothing to submit");
        return if arguments.dry_run {
            Ok(Outcome::Success)
        } else {
            Ok(Outcome::from(&conclude(&snapshot)?))
        };
    }
    for submission in &live {
        let before = tasks.len();
        tasks.retain(|task| !submission.jobs.contains(&task.job.point.id()));
        note(format_args!(
            "{} left to the array {}, which is still in the queue",
            count(before - tasks.len(), "job"),
            submission.array.id
        ));
    }
    if tasks.is_empty() && (arguments.dry_run || !arguments.wait) {
        note("there is nothing more to submit");
        return Ok(Outcome::Success);
    }

    let flags = arguments.failures.flags();
    let submissions = slurm::Submission::plan(folder, tasks, arguments.tasks as usize, &flags)?;
    let submission = submissions
        .last()
        .expect("there is a submission, if only for the merge");
    let split = |submission: &slurm::Submission| {
        let jobs = submission.shares.iter().map(Vec::len).sum();
        format!(
            "{} in {}",
            count(jobs, "job"),
            count(submission.shares.len(), "task")
        )
    };
    if arguments.dry_run {
        for submission in &submissions {
            console::print(submission.array_script())?;
            note(format_args!("\nThat would run {}.\n", split(submission)));
        }
        note(format_args!(
            "Once they have ended, this would follow:\n\n{}",
            submission.merge_script(&submissions)
        ));
        return Ok(Outcome::Success);
    }
    let mut arrays: Vec<slurm::JobId> = live
        .into_iter()
        .map(|submission| submission.array)
        .collect();
    for submission in &submissions {
        if let Some(array) = submission.queue_array(experiment, &options)? {
            note(format_args!(
                "submitted {} as the array {}; logs go to {}",
                split(submission),
                array.id,
                shell_word(&submission.folder)
            ));
            if !arguments.wait {
                console::print(format!("{}\n", array.id))?;
            }
            arrays.push(array);
        }
    }
    drop(lock);
    let merge = submission
        .queue_merge(
            &submissions,
            &arrays,
            &options,
            arguments.wait,
            experiment.monitor(),
        )?
        .id;
    if !arguments.wait {
        note(format_args!(
            "job {merge} will merge and report; follow with `sbp-sweep status {}`",
            shell_word(folder)
        ));
        return Ok(Outcome::Success);
    }
    match std::fs::read(submission.folder.join(slurm::MERGE_LOG)) {
        Ok(log) => console::print(log)?,
        Err(_) => note(format_args!(
            "job {merge} did not merge, or left no log here"
        )),
    }
    judge(loaded)
}

/// How a submission came out. `sbatch --wait` cannot tell, as it also succeeds for a job that was cancelled while it waited.
fn judge(experiment: &Experiment) -> Result<Outcome> {
    let folder = experiment.folder();
    let snapshot = Snapshot::open(experiment)?;
    let missing = snapshot.missing(false).len();
    if missing > 0 {
        note(format_args!(
            "{} still missing; submit the experiment again",
            count(missing, "job")
        ));
        return Ok(Outcome::Failure);
    } else if unmerged_bytes(folder) > 0 {
        let _lock = Lock::take(folder, true, &console::monitor())?;
        return Ok(Outcome::from(&conclude(&Snapshot::open(experiment)?)?));
    }
    Ok(Outcome::from(&Summary::of(
        &snapshot.study(),
        Default::default(),
    )))
}

/// Writes only a journal of its own, so it needs no lock. What another task has finished meanwhile is skipped.
pub fn task(arguments: Task) -> Result<Outcome> {
    let site = Site {
        submission: Some(arguments.submission.clone()),
        ..Site::local(&arguments.out, console::monitor())
    };
    let loaded = Experiment::load(&arguments.submission.join(EXPERIMENT_FILE), &[], site)?;
    loaded.check_runnable(&loaded.jobs)?;
    let share = slurm::share(&arguments.submission, arguments.index)?;
    let experiment = loaded.extended_to(&share);
    let mut tasks = run::missing(
        &experiment,
        &Store::read(&arguments.out)?,
        arguments.failures.retry,
    );
    tasks.retain(|task| share.contains(&task.job.point.id()));
    let submitted = slurm::submitted_at(&arguments.submission)?;
    let options = Options {
        is_submitted: true,
        retry_since: arguments.failures.retry.then_some(submitted),
        ..arguments.threads.options(&arguments.failures)
    };
    run::execute(&experiment, &arguments.out, tasks, options)?;
    Ok(if experiment.monitor().is_cancelled() {
        Outcome::Interrupted
    } else {
        Outcome::Success
    })
}

/// Reports the experiment that was last run or submitted in the folder.
pub fn merge(Merge { folder, submission }: Merge) -> Result<Outcome> {
    Store::check_exists(&folder)?;
    let _lock = Lock::take(&folder, true, &console::monitor())?;
    let folder = Folder::open(Site {
        submission,
        ..Site::local(&folder, console::monitor())
    })?;
    Ok(Outcome::from(&conclude(&folder.into_snapshot()?)?))
}
