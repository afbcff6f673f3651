//! What a reader must be told of rows that the present solver did not compute.

use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::Standing;
use crate::study::Study;
use crate::table::group_by;
use crate::text::count;

/// For each cause, such as "6 rows stale, as an input changed".
pub fn stale_rows(experiment: &Experiment, standings: &[Standing]) -> Vec<String> {
    let stale =
        experiment
            .jobs
            .iter()
            .zip(standings)
            .filter_map(|(job, standing)| match standing {
                Standing::Stale(row) => Some((job, &row[Fixed::Fingerprint])),
                _ => None,
            });
    // Few jobs differ in their fingerprints, so each pair is explained once.
    let pairs = group_by(stale, |&(job, stored)| (stored, &job.fingerprint));
    let explained = pairs.iter().map(|same| {
        (
            experiment
                .solver
                .explain_change(same[0].1.text(), same[0].0),
            same.len(),
        )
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

pub fn kept_rows(standings: &[Standing]) -> Option<String> {
    let kept = standings
        .iter()
        .filter(|standing| matches!(standing, Standing::Kept(_)))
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
    let mut origins = jobs.iter().filter_map(|&job| match study.standings[job] {
        Standing::Pending => None,
        Standing::Fresh(_) => Some(None),
        Standing::Kept(row) | Standing::Stale(row) => Some(Some(&row[Fixed::Fingerprint])),
    });
    let first = origins.next();
    origins.any(|origin| Some(origin) != first)
}
