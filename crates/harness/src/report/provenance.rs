//! What a reader must be told of rows that the present solver did not compute.

use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::reads::{State, UsedFile, has_list};
use crate::solver::{Freshness, explain_staleness};
use crate::study::Study;
use crate::table::group_by;
use crate::text::{count, some_of};

/// For each cause, such as "6 rows stale, as an input changed".
pub fn stale_rows(experiment: &Experiment, row_states: &[Freshness]) -> Vec<String> {
    let jobs = experiment.jobs.iter().zip(row_states);
    let stale = jobs.filter_map(|(job, row_state)| match row_state {
        Freshness::Stale(row) => Some((job, *row)),
        _ => None,
    });
    // Few jobs differ in their fingerprints or their files, so each kind is explained once.
    let kinds = group_by(stale, |&(job, row)| {
        (row.text(Fixed::Fingerprint), &job.fingerprint, row.record())
    });
    let explained = kinds.iter().map(|same| {
        let (job, row) = same[0];
        (explain_staleness(&*experiment.solver, job, row), same.len())
    });
    let line = |same: Vec<(String, usize)>| {
        let rows = same.iter().map(|(_, rows)| rows).sum();
        format!("{} stale, as {}", count(rows, "row"), same[0].0)
    };
    group_by(explained, |(cause, _)| cause.clone())
        .into_iter()
        .map(line)
        .collect()
}

/// What may have changed under the fresh rows without making them stale.
pub fn unfollowed_changes(experiment: &Experiment, row_states: &[Freshness]) -> Vec<String> {
    let Some(dependencies) = experiment.solver.dependencies() else {
        return Vec::new();
    };
    let fresh = row_states.iter().filter_map(|row_state| match row_state {
        Freshness::Fresh(row) => Some(row.record()),
        _ => None,
    });
    // Each word is looked into once, however many rows have it.
    let mut words: Vec<&str> = fresh.flat_map(str::split_whitespace).collect();
    words.sort_unstable();
    words.dedup();
    let record = words.join(" ");
    let named = |files: Vec<UsedFile>, is_meant: fn(State) -> bool| {
        let meant = files.into_iter().filter(|file| is_meant(file.state));
        let names: Vec<String> = meant.map(|file| file.name).collect();
        (!names.is_empty()).then(|| some_of(&names))
    };
    let installed = named(dependencies.installed_files(&record), State::is_change).map(|names| {
        format!("note: what is installed has changed since the jobs ran: {names}. Their rows stay fresh; `run --verify` checks them")
    });
    let originals = named(dependencies.own_files(&record), |state| state == State::ChangedInOriginal).map(|names| {
        format!("note: the jobs read {names}, which changed, although the copy beside this project did not; if they still read it there, use `run --rerun`")
    });
    installed.into_iter().chain(originals).collect()
}

/// A note on the fresh rows of jobs that were not observed.
pub fn unrecorded_rows(experiment: &Experiment, row_states: &[Freshness]) -> Option<String> {
    experiment.solver.dependencies()?;
    let is_unrecorded = |row_state: &&Freshness| matches!(row_state, Freshness::Fresh(row) if !has_list(row.record()));
    let rows = row_states.iter().filter(is_unrecorded).count();
    (rows > 0).then(|| {
        format!("note: for {} there is no record of the files that were read, so an edit of those goes unseen; `run --verify` checks them", count(rows, "row"))
    })
}

pub fn kept_rows(row_states: &[Freshness]) -> Option<String> {
    let kept = row_states
        .iter()
        .filter(|row_state| matches!(row_state, Freshness::Kept(_)))
        .count();
    (kept > 0).then(|| {
        format!(
            "{} from other code or inputs kept after a spot check",
            count(kept, "row")
        )
    })
}

/// Whether these jobs' rows are from before and after a change. Fresh rows count as one kind, whatever files they used.
pub fn mixes_fingerprints(study: &Study, jobs: &[usize]) -> bool {
    let mut origins = jobs.iter().filter_map(|&job| match study.row_states[job] {
        Freshness::Pending => None,
        Freshness::Fresh(_) => Some(None),
        Freshness::Kept(row) | Freshness::Stale(row) => Some(Some(row.text(Fixed::Fingerprint))),
    });
    let first = origins.next();
    origins.any(|origin| Some(origin) != first)
}
