//! `run`.

use super::arguments::{Experiments, Failures, Threads};
use super::console::{self, note};
use super::{Outcome, driver};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::monitor::Event;
use crate::report::provenance;
use crate::run::{self, Options};
use crate::sweep::run::TOLERANCE;
use crate::sweep::{self, Snapshot};
use crate::text::count;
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
    /// Print the tables, or a line of JSON for each experiment with its jobs, rates, claims and warnings
    #[arg(long, value_enum, default_value = "text", conflicts_with_all = ["dry_run", "verify"])]
    format: RunFormat,
    /// For the Python package: write events to standard error as JSON, and stop when standard input ends
    #[arg(long, hide = true)]
    driven: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum RunFormat {
    Text,
    Json,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let options = arguments.threads.options(&arguments.failures);
    let options = Options {
        is_rerun: arguments.rerun,
        retry_since: options
            .retry_since
            .or(arguments.rerun.then(SystemTime::now)),
        keeps_stale: arguments.keep_stale,
        is_verbose: arguments.verbose,
        ..options
    };
    let mut monitor = if arguments.driven {
        driver::monitor()
    } else {
        console::monitor()
    };
    if arguments.format == RunFormat::Json {
        monitor = monitor.without(|event| matches!(event, Event::Tables(_)));
    }
    let loaded = arguments.experiments.load(&monitor)?;
    for experiment in &loaded {
        experiment.check_runnable(&experiment.jobs)?;
        if !arguments.dry_run && !arguments.verify {
            sweep::run::check_fit(experiment, options)?;
        }
    }
    let mut worst = Outcome::Success;
    let mut loaded = loaded.into_iter();
    while let Some(experiment) = loaded.next() {
        if arguments.dry_run || arguments.verify {
            for study in experiment
                .parts()
                .into_iter()
                .filter(|part| !part.is_joint() && !part.monitor().is_cancelled())
            {
                worst = worst.max(if arguments.dry_run {
                    list(study, options)?
                } else {
                    verify(study, options)?
                });
            }
        } else {
            worst = worst.max(execute(&experiment, options, arguments.format)?);
        }
        if worst == Outcome::Interrupted || loaded.len() == 0 {
            // Freeing millions of jobs would take seconds, and the process is about to end.
            std::mem::forget(experiment);
            break;
        }
    }
    Ok(worst)
}

fn execute(experiment: &Experiment, options: Options, format: RunFormat) -> Result<Outcome> {
    let summary = sweep::run::run(experiment, options)?;
    if format == RunFormat::Json {
        console::print(summary.json() + "\n")?;
    }
    Ok(Outcome::from(&summary).max(Outcome::of(summary.is_success())))
}

fn verify(experiment: &Experiment, options: Options) -> Result<Outcome> {
    let (jobs, differences) = sweep::run::verify(experiment, options)?;
    if experiment.monitor().is_cancelled() {
        return Ok(Outcome::Interrupted);
    }
    console::print_lines(&differences)?;
    let ran = format!("{} ran again, one of each series", count(jobs, "job"));
    match differences.len() {
        0 => note(format_args!(
            "{ran}, and no result moved by more than {TOLERANCE} of itself"
        )),
        moved => note(format_args!(
            "{ran}, and {} moved; `run --rerun` computes every row anew",
            count(moved, "result")
        )),
    }
    Ok(Outcome::of(differences.is_empty()))
}

fn list(loaded: &Experiment, options: Options) -> Result<Outcome> {
    let snapshot = Snapshot::open_to_run(loaded)?;
    let experiment = &snapshot.experiment;
    let row_states = snapshot.row_states();
    let workload = snapshot.workload(options);
    let rows: Vec<_> = row_states.iter().map(|row_state| row_state.row()).collect();
    let workers = options.workers(&workload.to_run);
    let time = match run::estimate_seconds(experiment, &rows, &workload.to_run, workers) {
        Some(seconds) => format!(
            "in about {} on {}",
            run::describe_seconds(seconds),
            count(options.threads, "thread")
        ),
        None => format!("{workers} at a time"),
    };
    console::print(console::align(&sweep::inspect::jobs(&snapshot, &workload)))?;
    let followed = experiment.solver.followed_files();
    if !followed.is_empty() {
        console::print(format!(
            "an edit of these makes rows stale: {}\n",
            followed.join(", ")
        ))?;
    }
    console::print(format!("{}, {time}\n", workload.summary(experiment)))?;
    workload.explain(experiment, &snapshot.store);
    provenance::stale_rows(experiment, &row_states)
        .iter()
        .for_each(note);
    if experiment.extension.is_some() {
        note("`extend` may add finer grids to these");
    }
    // The list is for planning, perhaps of a run on another machine.
    if let Err(error) = sweep::run::check_fit(experiment, options) {
        console::warn(error);
    }
    Ok(Outcome::Success)
}
