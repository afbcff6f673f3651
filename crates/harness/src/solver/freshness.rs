//! Which stored row stands for a job.

use super::reads::{DependencyLog, State};
use super::user::JOB_FOLDER;
use super::{Job, Solver};
use crate::schema::{Detail, Fixed, Header, Place};
use crate::store::{Row, Store};
use crate::text::some_of;

#[derive(Clone, Copy)]
pub enum Freshness<'a> {
    Pending,
    /// The present solver would compute this row.
    Fresh(&'a Row),
    /// The row is of other code or files, and `run --keep-stale` has vouched for it.
    Kept(&'a Row),
    /// The row is of other code or files, and serves until it is replaced.
    Stale(&'a Row),
}

impl<'a> Freshness<'a> {
    pub fn of(job: &Job, solver: &dyn Solver, store: &'a Store) -> Self {
        let id = job.point.id();
        let header = &solver.schema().header;
        let dependencies = solver.dependencies();
        let rows = store.rows_of(id).filter(|row| !has_lost_folder(row, store));
        let attempts = store.attempts(id, &job.fingerprint);
        let digest =
            |record: &str| dependencies.map(|dependencies| dependencies.present_digest(record));
        let is_kept = |row: &&Row| {
            store
                .kept
                .vouches_for(row, job.fingerprints(), attempts, digest)
        };
        if let Some(kept) = rows.clone().find(is_kept) {
            return Self::Kept(kept);
        }
        let is_fresh = |row: &&Row| {
            row.fixed(Fixed::Fingerprint) == job.fingerprint.view()
                && dependencies.is_none_or(|dependencies| dependencies.is_unchanged(row.record()))
                && (row.attempt() == attempts || !is_replaced_for_good(row, dependencies, store))
        };
        let fresh = rows
            .clone()
            .filter(is_fresh)
            .max_by_key(|row| row.attempt());
        let upgraded = || {
            let is_upgraded =
                |row: &&Row| attempts == 0 && store.kept.is_upgraded(row, job.fingerprints());
            rows.clone()
                .filter(is_upgraded)
                .max_by_key(|row| row.attempt())
        };
        let stale = || {
            let same_job = rows.clone().filter(|row| has_parameters(row, job, header));
            same_job.max_by_key(|row| {
                (
                    !store.is_superseded(row),
                    row.text(Fixed::Finished),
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

    /// The same standing, with the row that stands for this one elsewhere.
    pub fn with_row<'b>(self, other: impl FnOnce(&Row) -> Option<&'b Row>) -> Freshness<'b> {
        match (self, self.row().and_then(other)) {
            (Self::Pending, _) | (_, None) => Freshness::Pending,
            (Self::Fresh(_), Some(row)) => Freshness::Fresh(row),
            (Self::Kept(_), Some(row)) => Freshness::Kept(row),
            (Self::Stale(_), Some(row)) => Freshness::Stale(row),
        }
    }

    pub fn row(self) -> Option<&'a Row> {
        match self {
            Self::Pending => None,
            Self::Fresh(row) | Self::Kept(row) | Self::Stale(row) => Some(row),
        }
    }
}

/// Why a row is stale for its job, such as "heat.py changed".
pub fn explain_staleness(solver: &dyn Solver, job: &Job, row: &Row) -> String {
    let dependencies = solver.dependencies();
    let files = dependencies
        .map(|dependencies| dependencies.own_files(row.record()))
        .unwrap_or_default();
    let clause = |(state, verb): (State, &str)| {
        let names: Vec<String> = files
            .iter()
            .filter(|file| file.state == state)
            .map(|file| file.name.clone())
            .collect();
        (!names.is_empty()).then(|| format!("{} {verb}", some_of(&names)))
    };
    let verbs = [
        (State::Changed, "changed"),
        (State::Gone, "went missing"),
        (State::New, "appeared"),
    ];
    let changes = verbs
        .into_iter()
        .filter_map(clause)
        .collect::<Vec<_>>()
        .join(" and ");
    if row.fixed(Fixed::Fingerprint) != job.fingerprint.view() {
        let cause = solver.explain_change(row.text(Fixed::Fingerprint), job);
        return if changes.is_empty() {
            cause
        } else {
            format!("{cause} ({changes})")
        };
    }
    match changes.is_empty() {
        true if dependencies
            .is_some_and(|dependencies| dependencies.has_lost_list(row.record())) =>
        {
            "a list in reads/ is missing or damaged".into()
        }
        true => "a later run has replaced it".into(),
        false => changes,
    }
}

/// Whether a later attempt ran for another cause than an edit, such as `--rerun`. Otherwise undoing the edit brings the row back.
fn is_replaced_for_good(row: &Row, dependencies: Option<&DependencyLog>, store: &Store) -> bool {
    let is_later = |other: &&Row| {
        other.text(Fixed::Fingerprint) == row.text(Fixed::Fingerprint)
            && other.attempt() > row.attempt()
    };
    let mut later = store.rows_of(row.job()).filter(is_later);
    later.any(|later| {
        dependencies.is_none_or(|dependencies| {
            !dependencies.have_read_other_versions(row.record(), later.record())
        })
    })
}

/// Whether the folder that was saved with a superseded row has been cleaned away. A later run may have taken its name.
fn has_lost_folder(row: &Row, store: &Store) -> bool {
    if !(row.has(Detail::Files) && row.is_ok() && store.is_superseded(row)) {
        return false;
    }
    let folder = row.get(JOB_FOLDER);
    let mut rows = store.rows_of(row.job());
    rows.any(|other| other.get(JOB_FOLDER) == folder && other.key() != row.key())
        || !store.folder.join(folder.text()).is_dir()
}

/// A job's name leaves out the defaults. If one has changed since a row was stored, the row is of another job.
fn has_parameters(row: &Row, job: &Job, header: &Header) -> bool {
    let headings = &header.headings()[Place::of_value(0).0..];
    job.point.cells().zip(headings).all(|(cell, heading)| {
        let stored = row.get(&heading.name);
        stored.is_null() || cell.is_null() || stored.to_cell().converted(heading.kind) == *cell
    })
}
