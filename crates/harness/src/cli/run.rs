//! `run`.

use super::Outcome;
use super::pipeline::{self, Experiments, Failures, Threads};
use crate::console::{self, note};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::run::{self, Options};
use crate::schema::{Param, varying};
use crate::store::{Lock, Store};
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
    /// List the jobs and estimate the time, without running or writing anything
    #[arg(long)]
    dry_run: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (options, mut worst) = (
        arguments.threads.options(&arguments.failures),
        Outcome::Success,
    );
    let step = if arguments.dry_run { list } else { execute };
    for (experiment, folder) in arguments.experiments.load()? {
        worst = worst.max(step(
            &experiment,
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
    format!(
        "{}: {}, {} stored, {missing} to run",
        experiment.source.path.display(),
        count(jobs, "job"),
        jobs - missing
    )
}

fn execute(
    experiment: &Experiment,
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
        store = Store::read(folder)?;
    }
    pipeline::conclude(experiment, &store)
}

fn list(experiment: &Experiment, folder: &Path, options: Options, retry: bool) -> Result<Outcome> {
    let store = Store::read(folder)?;
    let (study, tasks) = (
        pipeline::study(experiment, &store),
        run::missing(experiment, &store, retry),
    );
    let missing: HashSet<u64> = tasks.iter().map(|task| task.job.point.id()).collect();
    let varying = varying(experiment.jobs.iter().map(|job| &job.point), &[]);
    let schema = experiment.schema();
    let shown = |param: &Param| {
        schema[*param].headline
            || varying.contains(param)
            || experiment
                .jobs
                .iter()
                .any(|job| !job.point.is_default(*param))
    };
    let params: Vec<Param> = schema.parameters.all().filter(shown).collect();

    let mut lines = vec![
        ["job"]
            .into_iter()
            .chain(params.iter().map(|&param| schema[param].name.as_str()))
            .chain(["state"])
            .map(String::from)
            .collect(),
    ];
    lines.extend(experiment.jobs.iter().enumerate().map(|(index, job)| {
        let state = if missing.contains(&job.point.id()) {
            "to run".into()
        } else {
            format!("stored ({})", study.status(index))
        };
        let cells = job.point.select(&params).into_iter().map(|cell| {
            if cell.is_null() {
                "-".into()
            } else {
                cell.to_string()
            }
        });
        [job.name().to_string()]
            .into_iter()
            .chain(cells)
            .chain([state])
            .collect()
    }));
    let time = run::describe_seconds(run::estimate_seconds(
        experiment,
        &study.rows,
        &tasks,
        options.threads,
    ));
    console::print(format!(
        "{}{}, in about {time} on {}\n",
        align(&lines),
        plan(experiment, tasks.len()),
        count(options.threads, "thread")
    ))?;
    Ok(Outcome::Success)
}
