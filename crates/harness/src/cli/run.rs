//! `run`.

use super::Outcome;
use super::pipeline::{self, Experiments, Failures, Threads};
use crate::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::provenance;
use crate::run::{self, Options, memory, slurm};
use crate::schema::{Fixed, Param, varying};
use crate::solver::Standing;
use crate::store::{Lock, Store, unmerged_bytes};
use crate::table::align;
use crate::text::count;
use std::collections::HashSet;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    experiments: Experiments,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    failures: Failures,
    /// List the jobs with their commands and estimate the time, without running or writing anything
    #[arg(long)]
    dry_run: bool,
    /// Rerun one cheap job of each series with stale rows, and keep the series if it agrees
    #[arg(long)]
    keep_stale: bool,
}

/// After Ctrl-C, larger journals are left for the next run to merge, so that stopping takes no time.
const QUICK_MERGE_BYTES: u64 = 8 << 20;
const QUICK_MERGE_JOBS: usize = 20_000;

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let options = arguments.threads.options(&arguments.failures);
    let step = if arguments.dry_run { list } else { execute };
    let loaded = arguments.experiments.load()?;
    for (experiment, folder) in &loaded {
        experiment.check_runnable()?;
        if !arguments.dry_run {
            check_memory(experiment, folder, options)?;
        }
    }
    let mut worst = Outcome::Success;
    for (mut experiment, folder) in loaded {
        worst = worst.max(step(&mut experiment, &folder, options, &arguments)?);
        if worst == Outcome::Interrupted {
            // Freeing millions of jobs would take seconds, and the process is about to end.
            std::mem::forget(experiment);
            break;
        }
    }
    Ok(worst)
}

fn plan(experiment: &Experiment, missing: usize) -> String {
    let jobs = experiment.jobs.len();
    let path = experiment.source.path.display();
    format!(
        "{path}: {}, {} stored, {missing} to run",
        count(jobs, "job"),
        jobs - missing
    )
}

/// Refuses a job that is to run and cannot fit. One that a larger machine has stored is no obstacle.
fn check_memory(experiment: &Experiment, folder: &Path, options: Options) -> Result<()> {
    if experiment
        .jobs
        .iter()
        .all(|job| memory::refusal(job.bytes, options.memory).is_none())
    {
        return Ok(());
    }
    for task in run::missing(experiment, &Store::read(folder)?, false) {
        if let Some(refusal) = memory::refusal(task.job.bytes, options.memory) {
            let problem = format!("{refusal} (in the job: {})", task.job.point.describe(&[]));
            return Err(Error::input(experiment.source.path.display(), problem));
        }
    }
    Ok(())
}

fn execute(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    arguments: &Arguments,
) -> Result<Outcome> {
    let _lock = Lock::take(folder, false)?;
    if let Some(live) = slurm::live_submissions(folder)?.first() {
        let problem = format!(
            "the Slurm array {} is still at work here; wait for it, cancel it, or choose another --out",
            live.array.id
        );
        return Err(Error::input(folder.display(), problem));
    }
    let mut store = pipeline::adopt(experiment, folder)?;
    let stale = provenance::stale_rows(experiment, &run::standings(experiment, &store));
    for line in &stale {
        let fate = if arguments.keep_stale {
            ""
        } else {
            "; they run again, unless --keep-stale checks and keeps them"
        };
        note(format_args!("{line}{fate}"));
    }
    if arguments.keep_stale && !stale.is_empty() {
        run::keep_stale(experiment, &store, options, super::diff::DEFAULT_TOLERANCE)?;
        store = experiment.open_store(folder)?;
    }
    let tasks = run::missing(experiment, &store, arguments.failures.retry);
    note(plan(experiment, tasks.len()));
    if !tasks.is_empty() && !run::interrupted() {
        drop(store);
        run::execute(experiment, folder, tasks, options)?;
        let is_large =
            experiment.jobs.len() > QUICK_MERGE_JOBS || unmerged_bytes(folder) > QUICK_MERGE_BYTES;
        if run::interrupted() && is_large {
            note(
                "interrupted: the finished jobs are kept in the journal; run the same command again to go on",
            );
            return Ok(Outcome::Interrupted);
        }
        store = experiment.open_store(folder)?;
    }
    pipeline::conclude(experiment, &store)
}

fn list(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    arguments: &Arguments,
) -> Result<Outcome> {
    let store = experiment.open_store(folder)?;
    let standings = run::standings(experiment, &store);
    let rows: Vec<_> = standings.iter().map(|standing| standing.row()).collect();
    let tasks = run::missing(experiment, &store, arguments.failures.retry);
    let has_memory = experiment.jobs.iter().any(|job| job.bytes > 0);
    let missing: HashSet<u64> = tasks.iter().map(|task| task.job.point.id()).collect();
    let schema = experiment.schema();
    let points = || experiment.jobs.iter().map(|job| &job.point);
    let varying = varying(points(), &[]);
    let is_shown = |&param: &Param| {
        schema[param].headline
            || varying.contains(&param)
            || points().any(|point| !point.is_default(param))
    };
    let params: Vec<Param> = schema.parameters.all().filter(is_shown).collect();

    let mut header = vec!["job".to_owned()];
    header.extend(params.iter().map(|&param| schema[param].name.clone()));
    header.extend(has_memory.then(|| "memory".into()));
    header.push("state".into());
    header.extend(
        experiment
            .solver
            .command_line(&experiment.jobs[0])
            .map(|_| "command".into()),
    );
    let mut lines = vec![header];
    for (job, standing) in experiment.jobs.iter().zip(&standings) {
        let mut line = vec![job.name().to_string()];
        let cells = job.point.select(&params).into_iter();
        line.extend(cells.map(|cell| {
            if cell.is_null() {
                "-".into()
            } else {
                cell.to_string()
            }
        }));
        line.extend(has_memory.then(|| memory::describe(job.bytes)));
        line.push(match standing {
            Standing::Stale(_) => "to run (stale)".into(),
            Standing::Fresh(row) | Standing::Kept(row) if !missing.contains(&job.point.id()) => {
                format!("stored ({})", row[Fixed::Status])
            }
            _ => "to run".into(),
        });
        line.extend(experiment.solver.command_line(job));
        lines.push(line);
    }
    let workers = options.workers(experiment);
    let time = match run::estimate_seconds(experiment, &rows, &tasks, workers) {
        Some(seconds) => format!(
            "in about {} on {}",
            run::describe_seconds(seconds),
            count(options.threads, "thread")
        ),
        None => format!("{workers} at a time"),
    };
    console::print(format!(
        "{}{}, {time}\n",
        align(&lines),
        plan(experiment, tasks.len())
    ))?;
    provenance::stale_rows(experiment, &standings)
        .into_iter()
        .for_each(note);
    // The list is for planning, perhaps of a run on another machine.
    if let Err(error) = check_memory(experiment, folder, options) {
        console::warn(error);
    }
    Ok(Outcome::Success)
}
