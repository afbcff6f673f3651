//! `report`.

use super::Outcome;
use super::pipeline::{self, Experiments};
use crate::cli::console::{self, note, warn};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::{Report, failures, provenance};
use crate::run::standings;
use crate::store::Lock;
use crate::study::Study;
use crate::text::count;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    experiments: Experiments,
    /// Only tell whether the files are current
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let step = if arguments.check { check } else { write };
    let mut loaded = arguments.experiments.load()?;
    loaded
        .iter_mut()
        .try_fold(Outcome::Success, |worst, (experiment, folder)| {
            Ok(worst.max(step(experiment, folder)?))
        })
}

fn write(experiment: &mut Experiment, folder: &Path) -> Result<Outcome> {
    let _lock = folder
        .is_dir()
        .then(|| Lock::take(folder, false, &console::monitor()))
        .transpose()?;
    let store = experiment.open_store(folder)?;
    store.verify()?;
    let study = pipeline::study(experiment, &store);
    let pending = study.pending();
    if pending == study.rows.len() {
        return Err(Error::input(
            folder.display(),
            "it holds no result of this experiment; use `sbp-sweep run` first, or correct --out",
        ));
    }
    let report = Report::new(&study, &store)?;
    report.write(folder, experiment.monitor())?;
    console::print(&report.terminal)?;
    study.guessed_steps().into_iter().for_each(note);
    report.warnings.iter().for_each(warn);
    provenance::kept_rows(&study.standings)
        .into_iter()
        .for_each(note);
    failures::doubts(&study).into_iter().for_each(warn);
    if pending > 0 {
        warn(format_args!(
            "{} pending, and shown as gaps; `sbp-sweep run` fills them",
            count(pending, "job")
        ));
    }
    Ok(Outcome::of(pending == 0))
}

fn check(experiment: &mut Experiment, folder: &Path) -> Result<Outcome> {
    let store = experiment.open_store(folder)?;
    // A check trusts no earlier fit.
    let study = Study::new(experiment, standings(experiment, &store));
    store.verify()?;
    let stale_files = Report::new(&study, &store)?.stale(folder);
    let stale_rows = provenance::stale_rows(experiment, &study.standings);
    let pending = study.pending();
    console::print(
        stale_files
            .iter()
            .map(|path| format!("stale: {}\n", path.display()))
            .collect::<String>(),
    )?;
    for line in &stale_rows {
        note(format_args!(
            "{line}; `sbp-sweep run` computes them anew, and `run --keep-stale` checks and keeps them"
        ));
    }
    provenance::unfollowed_changes(experiment, &study.standings)
        .into_iter()
        .for_each(note);
    failures::doubts(&study).into_iter().for_each(warn);
    let is_current = stale_files.is_empty() && stale_rows.is_empty() && pending == 0;
    if is_current {
        console::print(format!("{} is current\n", folder.display()))?;
    } else if pending > 0 {
        note(format_args!(
            "{} pending; `sbp-sweep run` brings the report up to date",
            count(pending, "job")
        ));
    } else if !stale_files.is_empty() {
        note("`sbp-sweep report` brings the files up to date");
    }
    Ok(Outcome::of(is_current))
}
