//! Which stored row stands for a job.

use super::Job;
use crate::schema::{Fixed, Header, Place};
use crate::store::{Row, Store};

#[derive(Clone, Copy)]
pub enum Standing<'a> {
    Pending,
    /// The present solver would compute this row.
    Fresh(&'a Row),
    /// The row has another fingerprint, and `run --keep-stale` has vouched for it.
    Kept(&'a Row),
    /// The row has another fingerprint, and serves until it is replaced.
    Stale(&'a Row),
}

impl<'a> Standing<'a> {
    /// `header` is that of the job's solver.
    pub fn of(job: &Job, header: &Header, store: &'a Store) -> Self {
        let name = job.name();
        let rows = store.rows_of(&name);
        let fresh = rows
            .clone()
            .filter(|row| row[Fixed::Fingerprint] == job.fingerprint);
        let fresh = fresh.max_by_key(|row| row.attempt());
        let attempts = fresh.map_or(0, Row::attempt);
        if let Some(kept) = rows
            .clone()
            .find(|row| store.kept.vouches_for(row, job.fingerprints(), attempts))
        {
            return Self::Kept(kept);
        }
        let upgraded = || {
            let upgraded = rows
                .clone()
                .filter(|row| store.kept.is_upgraded(row, job.fingerprints()));
            upgraded.max_by_key(|row| row.attempt())
        };
        let stale = || {
            let same_job = rows.clone().filter(|row| has_parameters(row, job, header));
            same_job.max_by_key(|row| {
                (
                    !store.is_superseded(row),
                    row[Fixed::Finished].text(),
                    row.attempt(),
                )
            })
        };
        fresh
            .or_else(upgraded)
            .map(Self::Fresh)
            .or_else(|| stale().map(Self::Stale))
            .unwrap_or(Self::Pending)
    }

    pub fn row(self) -> Option<&'a Row> {
        match self {
            Self::Pending => None,
            Self::Fresh(row) | Self::Kept(row) | Self::Stale(row) => Some(row),
        }
    }
}

/// A job's name leaves out the defaults. If one has changed since a row was stored, the row is of another job.
fn has_parameters(row: &Row, job: &Job, header: &Header) -> bool {
    let headings = &header.headings()[Place::of_value(0).0..];
    job.point
        .cells()
        .iter()
        .zip(headings)
        .all(|(cell, heading)| {
            let stored = row.get(&heading.name);
            stored.is_null() || cell.is_null() || stored.converted(heading.kind) == *cell
        })
}
