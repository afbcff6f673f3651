//! `run`.

use super::Outcome;
use super::pipeline::{self, Experiments, Failures, Threads};
use crate::console::{self, note};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::run::{self, Options};
use crate::schema::{Fixed, Param, varying};
use crate::store::Lock;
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
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let options = arguments.threads.options(&arguments.failures);
    let step = if arguments.dry_run { list } else { execute };
    let loaded = arguments.experiments.load()?;
    loaded
        .iter()
        .try_for_each(|(experiment, _)| experiment.check_runnable())?;
    let mut worst = Outcome::Success;
    for (mut experiment, folder) in loaded {
        worst = worst.max(step(
            &mut experiment,
            &folder,
            options,
            arguments.failures.retry,
        )?);
        if worst == Outcome::Interrupted {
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

fn execute(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    retry: bool,
) -> Result<Outcome> {
    let _lock = Lock::take(folder, false)?;
    let mut store = pipeline::adopt(experiment, folder)?;
    let tasks = run::missing(experiment, &store, retry);
    note(plan(experiment, tasks.len()));
    if !tasks.is_empty() {
        drop(store);
        run::execute(experiment, folder, tasks, options)?;
        store = experiment.open_store(folder)?;
    }
    pipeline::conclude(experiment, &store)
}

fn list(
    experiment: &mut Experiment,
    folder: &Path,
    options: Options,
    retry: bool,
) -> Result<Outcome> {
    let store = experiment.open_store(folder)?;
    let rows = run::current_rows(experiment, &store);
    let tasks = run::missing(experiment, &store, retry);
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
    header.push("state".into());
    header.extend(
        experiment
            .solver
            .command_line(&experiment.jobs[0])
            .map(|_| "command".into()),
    );
    let mut lines = vec![header];
    for (job, row) in experiment.jobs.iter().zip(&rows) {
        let mut line = vec![job.name().to_string()];
        let cells = job.point.select(&params).into_iter();
        line.extend(cells.map(|cell| {
            if cell.is_null() {
                "-".into()
            } else {
                cell.to_string()
            }
        }));
        line.push(match row.filter(|_| !missing.contains(&job.point.id())) {
            Some(row) => format!("stored ({})", row[Fixed::Status]),
            None => "to run".into(),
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
    Ok(Outcome::Success)
}
