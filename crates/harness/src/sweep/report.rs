//! Writing a report from the stored rows, and checking one.

use super::{JobCounts, Snapshot, Summary};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::monitor::{Event, Monitor};
use crate::report::{Report, claims, failures, provenance};
use crate::store::Lock;
use crate::study::Study;
use crate::text::{count, shell_word};
use std::path::PathBuf;

/// Ends a run: writes the report and merges the journals of a locked folder, and says how the study came out.
pub fn conclude(snapshot: &Snapshot) -> Result<Summary> {
    let Snapshot {
        experiment,
        store,
        extents,
        ..
    } = snapshot;
    let monitor = experiment.monitor();
    let study = snapshot.study();
    // The report reads the journals, so it is made before they are merged away.
    let report = (!monitor.is_cancelled())
        .then(|| Report::new(&study, store))
        .transpose()?;
    let rates = study.rates_table();
    study.merge_into(store, &rates)?;
    study.write_cache(&store.folder)?;
    experiment.solver.remember(&store.folder)?;
    let Some(report) = report else {
        let jobs = JobCounts::of(&study.row_states);
        let pending = jobs.pending + jobs.stale;
        let kept = count(study.rows.len() - pending, "finished job");
        monitor.note(format_args!(
            "interrupted: {kept} kept, {pending} pending; run the same command again to go on"
        ));
        return Ok(Summary::cancelled(experiment, jobs));
    };
    publish(report, &study)?;
    monitor.notes(provenance::unfollowed_changes(
        experiment,
        &study.row_states,
    ));
    // Each of several studies has told its own.
    if !experiment.is_joint() {
        tell_failures(&study);
    }
    monitor.notes(extents);
    let summary = Summary::of(&study, rates);
    match study.pending() {
        0 => tell_claims(&summary, monitor),
        pending => monitor.note(format_args!(
            "{} still pending; submit or run the experiment again",
            count(pending, "job")
        )),
    }
    monitor.note(format_args!(
        "the report is {}",
        shell_word(&store.folder.join("report.html"))
    ));
    Ok(summary)
}

fn tell_failures(study: &Study) {
    let monitor = study.experiment.monitor();
    monitor.notes(provenance::kept_rows(&study.row_states));
    monitor.warn_all(failures::doubts(study));
    monitor.notes(failures::summary(study));
    if claims::has_failed_job(study) {
        monitor.note("failed jobs show as gaps; --retry runs them again");
    }
    monitor.notes(failures::refusals(study));
}

fn publish(report: Report, study: &Study) -> Result<()> {
    let monitor = study.experiment.monitor();
    report.write(study.experiment.folder(), monitor)?;
    monitor.send(Event::Tables(&report.terminal));
    monitor.notes(study.guessed_steps());
    monitor.warn_all(&report.warnings);
    Ok(())
}

fn tell_claims(summary: &Summary, monitor: &Monitor) {
    const SHOWN: usize = 5;
    let claims = &summary.claims;
    for claim in claims.iter().filter(|claim| !claim.holds) {
        monitor.note(format_args!(
            "{}: this claim of `expect` does not hold",
            claim.place
        ));
        let breaches = &claim.breaches;
        let rest = (breaches.len() > SHOWN).then(|| format!("and {} more", breaches.len() - SHOWN));
        let shown = breaches.iter().take(SHOWN).chain(&rest);
        monitor.notes(shown.map(|breach| format!("  {breach}")));
    }
    if !claims.is_empty() {
        let held = claims.iter().filter(|claim| claim.holds).count();
        monitor.note(format_args!("claims that hold: {held} of {}", claims.len()));
    }
}

/// Writes the report of the stored rows. Returns how many jobs have none.
pub fn write(experiment: &Experiment) -> Result<usize> {
    let folder = experiment.folder();
    let monitor = experiment.monitor();
    let _lock = (folder.is_dir() || experiment.is_joint())
        .then(|| Lock::take(folder, false, monitor))
        .transpose()?;
    let snapshot = if experiment.is_joint() {
        Snapshot::adopt(experiment)?
    } else {
        Snapshot::open(experiment)?
    };
    snapshot.store.verify()?;
    let study = snapshot.study();
    let pending = study.pending();
    if pending == study.rows.len() {
        let problem =
            "it holds no result of this experiment; use `sbp-sweep run` first, or correct --out";
        return Err(Error::input(folder.display(), problem));
    }
    publish(Report::new(&study, &snapshot.store)?, &study)?;
    if experiment.is_joint() {
        // Its rows are the studies' own, so joining them is part of its report.
        study.merge_into(&snapshot.store, &study.rates_table())?;
        return Ok(pending);
    }
    monitor.notes(provenance::kept_rows(&study.row_states));
    monitor.warn_all(failures::doubts(&study));
    if pending > 0 {
        monitor.warn(format_args!(
            "{} pending, and shown as gaps; `sbp-sweep run` fills them",
            count(pending, "job")
        ));
    }
    Ok(pending)
}

/// What keeps a report from being current.
pub struct Check {
    pub stale_files: Vec<PathBuf>,
    /// A line for each cause for which rows are stale.
    pub stale_rows: Vec<String>,
    pub pending: usize,
    /// What may have changed without making a row stale.
    pub notes: Vec<String>,
    pub doubts: Vec<String>,
}

impl Check {
    pub fn is_current(&self) -> bool {
        self.stale_files.is_empty() && self.stale_rows.is_empty() && self.pending == 0
    }
}

pub fn check(experiment: &Experiment) -> Result<Check> {
    let snapshot = Snapshot::open(experiment)?;
    let Snapshot {
        experiment, store, ..
    } = &snapshot;
    // A check trusts no earlier fit.
    let study = if experiment.is_joint() {
        snapshot.study()
    } else {
        Study::new(experiment, snapshot.row_states())
    };
    let mut notes = provenance::unfollowed_changes(experiment, &study.row_states);
    notes.extend(snapshot.relies_on_a_seal().then(|| {
        "note: this is an archive whose files are unchanged, so its rows count as fresh although this machine lacks a file or has other programs".into()
    }));
    store.verify()?;
    Ok(Check {
        stale_files: Report::new(&study, store)?.stale(experiment.folder()),
        stale_rows: provenance::stale_rows(experiment, &study.row_states),
        pending: study.pending(),
        notes,
        doubts: if experiment.is_joint() {
            Vec::new()
        } else {
            failures::doubts(&study)
        },
    })
}
