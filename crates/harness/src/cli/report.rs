//! `report`.

use super::Outcome;
use super::arguments::Experiments;
use super::console::{self, note, warn};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::sweep::report;
use crate::text::count;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    experiments: Experiments,
    /// Only tell whether the files are current
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let mut worst = Outcome::Success;
    let loaded = arguments.experiments.load(&console::monitor())?;
    for experiment in loaded.iter().flat_map(Experiment::parts) {
        let is_current = match arguments.check {
            true => check(experiment)?,
            false => report::write(experiment)? == 0,
        };
        worst = worst.max(Outcome::of(is_current));
    }
    Ok(worst)
}

fn check(experiment: &Experiment) -> Result<bool> {
    let check = report::check(experiment)?;
    for path in &check.stale_files {
        console::print(format!("stale: {}\n", path.display()))?;
    }
    let file = experiment.source.path.display();
    for line in &check.stale_rows {
        note(format_args!(
            "{file}: {line}; `sbp-sweep run` computes them anew, and `run --keep-stale` checks and keeps them"
        ));
    }
    check.notes.iter().for_each(note);
    check.doubts.iter().for_each(warn);
    if check.is_current() {
        console::print(format!("{} is current\n", experiment.folder().display()))?;
    } else if check.pending > 0 {
        note(format_args!(
            "{file}: {} pending; `sbp-sweep run` brings the report up to date",
            count(check.pending, "job")
        ));
    } else if !check.stale_files.is_empty() {
        note("`sbp-sweep report` brings the files up to date");
    }
    Ok(check.is_current())
}
