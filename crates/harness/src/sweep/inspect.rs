//! What a result folder holds, and what a run would do in it.

use super::{Folder, JobCounts, Snapshot};
use crate::experiment::Experiment;
use crate::monitor::Monitor;
use crate::report::{failures, provenance};
use crate::run::reasons::Workload;
use crate::run::{self, memory};
use crate::schema::{Fixed, Param};
use crate::solver::Freshness;
use crate::solver::reads::{State, has_list};
use crate::store::{self, Row};
use crate::table::{Table, Type, group_by};
use crate::text::count;
use std::collections::{BTreeMap, HashSet};

/// A header, and for each job its parameters, its state and its command.
pub fn jobs(snapshot: &Snapshot, workload: &Workload) -> Vec<Vec<String>> {
    let experiment = &snapshot.experiment;
    let to_read: HashSet<u64> = workload
        .to_read
        .iter()
        .map(|task| task.job.point.id())
        .collect();
    let has_memory = experiment.jobs.iter().any(|job| job.bytes > 0);
    let missing: HashSet<u64> = workload
        .to_run
        .iter()
        .map(|task| task.job.point.id())
        .collect();
    let schema = experiment.schema();
    let points = || experiment.jobs.iter().map(|job| &job.point);

    let is_shown = |&param: &Param| {
        schema[param].headline
            || experiment.swept().contains(&param)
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
    for (job, row_state) in experiment.jobs.iter().zip(snapshot.row_states()) {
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
        line.push(match row_state {
            _ if to_read.contains(&job.point.id()) => "to read".into(),
            Freshness::Stale(_) => "to run (stale)".into(),
            Freshness::Fresh(row) | Freshness::Kept(row) if !missing.contains(&job.point.id()) => {
                format!("stored ({})", row.text(Fixed::Status))
            }
            _ => "to run".into(),
        });
        line.extend(experiment.solver.command_line(job));
        lines.push(line);
    }
    lines
}

/// Each file and package that these rows' jobs used, with the number of those jobs and with what has become of it.
pub fn used_files(experiment: &Experiment, rows: &[&Row]) -> Table {
    let unrecorded = rows
        .iter()
        .filter(|row| !has_list(row.record()) || experiment.solver.dependencies().is_none());
    if let unrecorded @ 1.. = unrecorded.count() {
        experiment.monitor().warn(format_args!(
            "for {} there is no record of the files that were read",
            count(unrecorded, "row")
        ));
    }
    let mut jobs = BTreeMap::<_, usize>::new();
    if let Some(dependencies) = experiment.solver.dependencies() {
        for same in group_by(rows, |row| row.record()) {
            let record = same[0].record();
            for file in [
                dependencies.own_files(record),
                dependencies.installed_files(record),
            ]
            .concat()
            {
                *jobs
                    .entry((
                        file.kind.is_installed(),
                        file.kind.name(),
                        file.name,
                        file.state,
                    ))
                    .or_default() += same.len();
            }
        }
    }
    let columns = [
        ("kind", Type::Text),
        ("name", Type::Text),
        ("jobs", Type::Whole),
        ("state", Type::Text),
    ];
    let row = |((_, kind, name, state), jobs): ((bool, &str, String, State), usize)| {
        vec![
            kind.into(),
            name.into(),
            jobs.into(),
            <&str>::from(state).into(),
        ]
    };
    let columns = columns.map(|(name, kind)| (name.to_owned(), kind));
    Table::new(columns.into(), jobs.into_iter().map(row))
}

pub fn warn_of_other_code(snapshot: &Snapshot) {
    let experiment = &snapshot.experiment;
    let row_states = snapshot.row_states();
    let stale = provenance::stale_rows(experiment, &row_states);
    for line in stale.into_iter().chain(provenance::kept_rows(&row_states)) {
        experiment
            .monitor()
            .warn(format_args!("{}: {line}", experiment.folder().display()));
    }
}

/// Lines on the jobs that are done, failed, pending and running.
pub fn status(folder: &Folder, monitor: &Monitor) -> Vec<String> {
    let store = folder.store();
    let (shown, superseded) = store.shown_and_superseded();
    let mut lines = match folder {
        Folder::Known(snapshot) => counts(snapshot),
        Folder::Joint(_) => vec![format!(
            "{} joined from several studies; give the experiment's file to see what is pending",
            count(shown.len(), "row")
        )],
        Folder::Unknown(error, _) => {
            monitor.warn(format_args!("what is pending cannot be told: {error}"));
            let failed = shown.iter().filter(|row| !row.is_ok()).count();
            let stored = count(shown.len(), "stored job");
            vec![format!(
                "{stored}: {} done, {failed} failed",
                shown.len() - failed
            )]
        }
    };
    if !superseded.is_empty() {
        lines.push(format!(
            "{} superseded; `show --superseded` prints them",
            count(superseded.len(), "row")
        ));
    }
    for running in store::activities(&store.folder) {
        lines.push(format!(
            "running {}",
            run::activity::describe(&running, &store.folder)
        ));
    }
    lines
}

fn counts(snapshot: &Snapshot) -> Vec<String> {
    let experiment = &snapshot.experiment;
    let study = snapshot.study();
    let jobs = experiment.jobs.len();
    let counts = JobCounts::of(&study.row_states);
    let stale = counts.stale;
    let failed = counts.diverged + counts.failed + counts.timeout;
    let pending = snapshot.missing(false).len() - stale;
    let done = jobs - failed - pending - stale;
    let mut summary = format!(
        "{}: {done} done, {failed} failed, {pending} pending",
        count(jobs, "job")
    );
    if stale > 0 {
        summary += &format!(", {stale} stale");
    }
    experiment.monitor().warn_all(failures::doubts(&study));
    let mut lines = vec![summary];
    lines.extend(failures::summary(&study));
    lines.extend(failures::refusals(&study));
    lines.extend(snapshot.extents.iter().cloned());
    lines.extend(provenance::stale_rows(experiment, &study.row_states));
    lines.extend(provenance::kept_rows(&study.row_states));
    lines.extend(provenance::unrecorded_rows(experiment, &study.row_states));
    lines.extend(provenance::unfollowed_changes(
        experiment,
        &study.row_states,
    ));
    lines
}
