//! `run`.

use super::Outcome;
use super::pipeline::{self, Experiments, Failures, Threads};
use crate::cli::console::align;
use crate::cli::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::provenance;
use crate::run::reasons::Agenda;
use crate::run::{self, Growth, Options, memory};
use crate::schema::{Fixed, Param, varying};
use crate::solver::{Job, Standing};
use crate::store::{Lock, Store, unmerged_bytes};
use crate::text::count;
use std::collections::HashSet;
use std::path::Path;
use std::time::SystemTime;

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
    /// Run every job and step anew, and supersede the stored rows
    #[arg(long, conflicts_with = "keep_stale")]
    rerun: bool,
    /// Run the cheapest stored job of each series anew, and exit with 1 if it differs. No row changes
    #[arg(long, conflicts_with_all = ["dry_run", "keep_stale", "rerun", "retry"])]
    verify: bool,
    /// Say why each job runs
    #[arg(short, long)]
    verbose: bool,
}

/// After Ctrl-C, larger journals are left for the next run to merge, so that stopping takes no time.
const QUICK_MERGE_BYTES: u64 = 8 << 20;
const QUICK_MERGE_JOBS: usize = 20_000;

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let mut options = arguments.threads.options(&arguments.failures);
    if arguments.rerun {
        options.is_rerun = true;
        options.retry_since = Some(SystemTime::now());
    }
    let step = match (arguments.dry_run, arguments.verify) {
        (true, _) => list,
        (_, true) => verify,
        _ => execute,
    };
    let loaded = arguments.experiments.load()?;
    for (experiment, folder) in &loaded {
        experiment.check_runnable()?;
        if !arguments.dry_run && !arguments.verify {
            check_fit(experiment, folder, options, &arguments)?;
        }
    }
    let mut worst = Outcome::Success;
    let mut loaded = loaded.into_iter();
    while let Some((mut experiment, folder)) = loaded.next() {
        worst = worst.max(step(&mut experiment, &folder, options, &arguments)?);
        if worst == Outcome::Interrupted || loaded.len() == 0 {
            // Freeing millions of jobs would take seconds, and the process is about to end.
            std::mem::forget(experiment);
            break;
        }
    }
    Ok(worst)
}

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

/// Refuses a job that is to run and cannot fit. One that a larger machine has stored is no obstacle.
fn check_fit(
    experiment: &Experiment,
    folder: &Path,
    options: Options,
    arguments: &Arguments,
) -> Result<()> {
    if experiment
        .jobs
        .iter()
        .all(|job| misfit(job, options).is_none())
    {
        return Ok(());
    }
    let store = Store::read(folder)?;
    // A job that has failed for lack of memory is stored as failed once more.
    let retry = arguments.failures.retry && experiment.solver.occupies_cores();
    let tasks = match options.is_rerun {
        true => run::all(experiment, &store),
        false => run::missing(experiment, &store, retry),
    };
    for task in Agenda::new(experiment, &store, tasks, options).to_run {
        if let Some(misfit) = misfit(task.job, options) {
            let problem = format!(
                "{misfit} (in the job: {})",
                experiment.describe(&task.job.point, &[])
            );
            return Err(Error::input(experiment.source.path.display(), problem));
        }
    }
    Ok(())
}

fn agenda<'a>(experiment: &'a Experiment, store: &Store, options: Options) -> Agenda<'a> {
    let tasks = match options.is_rerun {
        true => run::all(experiment, store),
        false => run::missing(experiment, store, options.retry_since.is_some()),
    };
    Agenda::new(experiment, store, tasks, options)
}

fn execute(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    arguments: &Arguments,
) -> Result<Outcome> {
    let _lock = Lock::take(folder, false, &console::monitor())?;
    pipeline::check_no_tasks(folder)?;
    pipeline::remove_half_written(folder);
    let mut store = pipeline::adopt(experiment, folder)?;
    let standings = run::standings(experiment, &store);
    let stale = provenance::stale_rows(experiment, &standings);
    let unrecorded = provenance::unrecorded_rows(experiment, &standings);
    unrecorded
        .into_iter()
        .filter(|_| !arguments.rerun)
        .for_each(note);
    let is_only_read = !stale.is_empty() && agenda(experiment, &store, options).to_run.is_empty();
    for line in &stale {
        let fate = if arguments.keep_stale || arguments.rerun || is_only_read {
            ""
        } else {
            "; they run again, unless --keep-stale checks and keeps them"
        };
        note(format_args!("{line}{fate}"));
    }
    if arguments.keep_stale && !stale.is_empty() && !is_only_read {
        run::keep_stale(experiment, &store, options, super::diff::DEFAULT_TOLERANCE)?;
        store = experiment.open_store(folder)?;
    }
    let mut agenda = agenda(experiment, &store, options);
    // Of the jobs that cannot fit, only those that `extend` has added are left by now.
    agenda
        .to_run
        .retain(|task| task.job.cores.ranks <= options.threads);
    agenda.explain(experiment, &store, arguments.verbose);
    note(agenda.summary(experiment));
    let mut tasks = agenda.into_tasks();
    let mut tried = HashSet::new();
    while !tasks.is_empty() && !experiment.monitor().is_cancelled() {
        tried.extend(tasks.iter().map(|task| task.job.point.id()));
        let growth = Growth::new(experiment, &store, &tasks, options.threads);
        drop(store);
        run::execute_growing(experiment, folder, tasks, growth, options)?;
        let is_large =
            experiment.jobs.len() > QUICK_MERGE_JOBS || unmerged_bytes(folder) > QUICK_MERGE_BYTES;
        if experiment.monitor().is_cancelled() && is_large {
            note(
                "interrupted: the finished jobs are kept in the journal; run the same command again to go on",
            );
            return Ok(Outcome::Interrupted);
        }
        store = experiment.open_store(folder)?;
        if experiment.extension.is_none() && experiment.solver.ledger().is_none() {
            break;
        }
        // The rows may call for grids that the pool has left, and a job may have rebuilt what other jobs read.
        tasks = run::missing(experiment, &store, false);
        tasks.retain(|task| {
            task.job.cores.ranks <= options.threads && !tried.contains(&task.job.point.id())
        });
    }
    let is_complete =
        experiment.monitor().is_cancelled() || explain_leftovers(experiment, &store, options);
    Ok(pipeline::conclude(experiment, &store)?.max(Outcome::of(is_complete)))
}

/// Says why jobs are still missing at the end of a run. Returns whether no row is stale.
fn explain_leftovers(experiment: &Experiment, store: &Store, options: Options) -> bool {
    if experiment.extension.is_none() && experiment.solver.ledger().is_none() {
        return true;
    }
    let missing = run::missing(experiment, store, false);
    if let Some((job, misfit)) = missing
        .iter()
        .find_map(|task| Some((task.job, misfit(task.job, options)?)))
    {
        console::warn(format_args!(
            "{misfit} (in the job: {})",
            experiment.describe(&job.point, &[])
        ));
    }
    let stale = provenance::stale_rows(experiment, &run::standings(experiment, store));
    for line in &stale {
        console::warn(format_args!(
            "{line} while the sweep ran; run the experiment again"
        ));
    }
    stale.is_empty()
}

fn verify(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    _: &Arguments,
) -> Result<Outcome> {
    let store = experiment.open_store(folder)?;
    let tolerance = super::diff::DEFAULT_TOLERANCE;
    let (jobs, differences) = run::verify(experiment, &store, options, tolerance)?;
    if experiment.monitor().is_cancelled() {
        return Ok(Outcome::Interrupted);
    }
    console::print(
        differences
            .iter()
            .map(|line| format!("{line}\n"))
            .collect::<String>(),
    )?;
    let ran = format!("{} ran again, one of each series", count(jobs, "job"));
    match differences.len() {
        0 => note(format_args!(
            "{ran}, and no result moved by more than {tolerance} of itself"
        )),
        moved => note(format_args!(
            "{ran}, and {} moved; `run --rerun` computes every row anew",
            count(moved, "result")
        )),
    }
    Ok(Outcome::of(differences.is_empty()))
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
    let agenda = agenda(experiment, &store, options);
    let tasks = &agenda.to_run;
    let to_read: HashSet<u64> = agenda
        .to_read
        .iter()
        .map(|task| task.job.point.id())
        .collect();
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
            _ if to_read.contains(&job.point.id()) => "to read".into(),
            Standing::Stale(_) => "to run (stale)".into(),
            Standing::Fresh(row) | Standing::Kept(row) if !missing.contains(&job.point.id()) => {
                format!("stored ({})", row[Fixed::Status])
            }
            _ => "to run".into(),
        });
        line.extend(experiment.solver.command_line(job));
        lines.push(line);
    }
    let workers = options.workers(tasks);
    let time = match run::estimate_seconds(experiment, &rows, tasks, workers) {
        Some(seconds) => format!(
            "in about {} on {}",
            run::describe_seconds(seconds),
            count(options.threads, "thread")
        ),
        None => format!("{workers} at a time"),
    };
    let followed = experiment.solver.followed_files();
    let followed = match followed.is_empty() {
        true => String::new(),
        false => format!(
            "an edit of these makes rows stale: {}\n",
            followed.join(", ")
        ),
    };
    console::print(format!(
        "{}{followed}{}, {time}\n",
        align(&lines),
        agenda.summary(experiment)
    ))?;
    agenda.explain(experiment, &store, arguments.verbose);
    provenance::stale_rows(experiment, &standings)
        .into_iter()
        .for_each(note);
    if experiment.extension.is_some() {
        note("`extend` may add finer grids to these");
    }
    // The list is for planning, perhaps of a run on another machine.
    if let Err(error) = check_fit(experiment, folder, options, arguments) {
        console::warn(error);
    }
    Ok(Outcome::Success)
}
