//! `report`.

use super::Outcome;
use super::pipeline::{self, Experiments};
use crate::console::{self, note, warn};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::report::Report;
use crate::store::Lock;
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
        .then(|| Lock::take(folder, false))
        .transpose()?;
    let store = experiment.open_store(folder)?;
    let study = pipeline::study(experiment, &store);
    let pending = study.pending();
    if pending == study.rows.len() {
        return Err(Error::input(
            folder.display(),
            "it holds no current result of this experiment; use `sbp-sweep run` first, or correct --out",
        ));
    }
    let report = Report::new(&study, &store)?;
    report.write(folder)?;
    console::print(&report.terminal)?;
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
    let study = pipeline::study(experiment, &store);
    let (stale, pending) = (Report::new(&study, &store)?.stale(folder), study.pending());
    console::print(
        stale
            .iter()
            .map(|path| format!("stale: {}\n", path.display()))
            .collect::<String>(),
    )?;
    match (stale.len(), pending) {
        (0, 0) => console::print(format!("{} is current\n", folder.display()))?,
        (_, 0) => note("`sbp-sweep report` brings them up to date"),
        _ => note(format_args!(
            "{} pending; `sbp-sweep run` brings the report up to date",
            count(pending, "job")
        )),
    }
    Ok(Outcome::of(stale.is_empty() && pending == 0))
}
