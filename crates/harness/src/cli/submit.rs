//! `submit`, and the two commands that its Slurm jobs run.

use super::Outcome;
use super::pipeline::{self, Failures, Placement, Threads};
use crate::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::run::{self, slurm};
use crate::store::{EXPERIMENT_FILE, Lock, Store};
use crate::text::{count, shell_word};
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
    /// Arguments for sbatch, such as --partition=short --cpus-per-task=8
    #[arg(last = true, value_name = "SBATCH_ARG")]
    sbatch: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct Merge {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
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
    let is_array = |argument: &&OsString| {
        argument
            .to_str()
            .is_some_and(|text| text.starts_with("-a") || text.starts_with("--arr"))
    };
    if let Some(argument) = arguments.sbatch.iter().find(is_array) {
        return Err(Error::input(
            argument.display(),
            "sbp-sweep lays out the array itself; use --tasks",
        ));
    } else if arguments.file.is_dir() {
        return Err(Error::input(
            arguments.file.display(),
            "this is a folder; submit one experiment at a time",
        ));
    }
    let (experiment, folder) = &mut arguments
        .placement
        .load(std::slice::from_ref(&arguments.file))?[0];
    experiment.check_runnable()?;
    let lock = (!arguments.dry_run)
        .then(|| Lock::take(folder, false))
        .transpose()?;
    let store = if arguments.dry_run {
        Store::read(folder)?
    } else {
        pipeline::adopt(experiment, folder)?
    };
    let tasks = run::missing(experiment, &store, arguments.failures.retry);
    if tasks.is_empty() {
        note("every job is stored, so there is nothing to submit");
        return if arguments.dry_run {
            Ok(Outcome::Success)
        } else {
            pipeline::conclude(experiment, &store)
        };
    }

    let jobs = count(tasks.len(), "job");
    let timeout = arguments
        .failures
        .timeout
        .map(|timeout| format!(" --timeout {}", timeout.as_secs_f64()));
    let flags = timeout.unwrap_or_default()
        + if arguments.failures.retry {
            " --retry"
        } else {
            ""
        };
    let submission = slurm::Submission::plan(
        folder,
        tasks,
        arguments.tasks as usize,
        experiment.solver.cores(),
        &flags,
    )?;
    let split = format!("{jobs} in {}", count(submission.shares.len(), "task"));
    if arguments.dry_run {
        console::print(&submission.array_script)?;
        note(format_args!(
            "\nThat would run {split}. Once they have ended, this would follow:\n\n{}",
            submission.merge_script
        ));
        return Ok(Outcome::Success);
    }
    let array = submission.queue_array(experiment, &arguments.sbatch)?;
    drop(lock);
    note(format_args!(
        "submitted {split} as the array {array}; logs go to {}",
        shell_word(&submission.folder)
    ));
    let (merge, succeeded) = submission.queue_merge(&array, &arguments.sbatch, arguments.wait)?;
    if !arguments.wait {
        console::print(format!("{array}\n"))?;
        note(format_args!(
            "job {merge} will merge and report; follow with `sbp-sweep status {}`",
            shell_word(folder)
        ));
        return Ok(Outcome::Success);
    }
    match std::fs::read(submission.folder.join(slurm::MERGE_LOG)) {
        Ok(log) => console::print(log)?,
        Err(_) => note(format_args!(
            "job {merge} left no log here; `sbp-sweep merge {}` does its work",
            shell_word(folder)
        )),
    }
    Ok(Outcome::of(succeeded))
}

/// Writes only a journal of its own, so it needs no lock. What another task has finished meanwhile is skipped.
pub fn task(arguments: Task) -> Result<Outcome> {
    let experiment = Experiment::load(&arguments.submission.join(EXPERIMENT_FILE), &[])?;
    experiment.check_runnable()?;
    let share = slurm::share(&arguments.submission, arguments.index)?;
    let mut tasks = run::missing(
        &experiment,
        &Store::read(&arguments.out)?,
        arguments.failures.retry,
    );
    tasks.retain(|task| share.contains(&task.job.point.id()));
    run::execute(
        &experiment,
        &arguments.out,
        tasks,
        arguments.threads.options(&arguments.failures),
    )?;
    Ok(if run::interrupted() {
        Outcome::Interrupted
    } else {
        Outcome::Success
    })
}

/// Reports the experiment that was last run or submitted in the folder.
pub fn merge(Merge { folder }: Merge) -> Result<Outcome> {
    Store::check_exists(&folder)?;
    let _lock = Lock::take(&folder, true)?;
    let mut experiment = Experiment::load(&folder.join(EXPERIMENT_FILE), &[])?;
    let store = experiment.open_store(&folder)?;
    pipeline::conclude(&experiment, &store)
}
