//! `kept.json`: the rows of another fingerprint that `run --keep-stale` has vouched for, or that an upgrade
//! has given a new fingerprint.

use super::Row;
use super::files::replace;
use crate::error::{Error, Result};
use crate::schema::Fixed;
use crate::table::Cell;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

const FILE: &str = "kept.json";

/// The rows that count despite their fingerprints, by the names of their jobs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Kept(BTreeMap<String, KeptRow>);

#[derive(Clone, Serialize, Deserialize)]
struct KeptRow {
    /// The row's own.
    fingerprint: String,
    attempt: usize,
    /// The fingerprint under which its series was checked.
    kept_under: String,
    /// How often the job had run under that one. A later run replaces the kept row.
    attempts_then: usize,
    /// Whether only the kind of fingerprint has changed, so that the row is fresh.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_upgrade: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    files: Option<CheckedFiles>,
}

/// The user's files as they were when a row was kept. Another edit of them ends that.
#[derive(Clone, Serialize, Deserialize)]
pub struct CheckedFiles {
    /// The records of the row and of its series' spot check.
    pub record: String,
    pub digest: String,
}

/// The fingerprints of one job.
#[derive(Clone, Copy)]
pub struct Fingerprints<'a> {
    pub present: &'a Cell,
    /// What an earlier release, which followed other files, may have computed in its place.
    pub former: &'a [Cell],
}

impl Fingerprints<'_> {
    fn include(self, fingerprint: &str) -> bool {
        self.former
            .iter()
            .chain([self.present])
            .any(|own| own.text() == fingerprint)
    }
}

impl Kept {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Self::default()),
            bytes => serde_json::from_slice(&bytes.map_err(Error::reading(&path))?)
                .map_err(|error| Error::damaged(&path, error)),
        }
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        replace(
            &folder.join(FILE),
            &serde_json::to_vec_pretty(self).expect("the entries are plain data"),
        )
    }

    /// `attempts` counts the runs of the row's job with the `present` fingerprint.
    pub fn add(&mut self, row: &Row, present: &Cell, attempts: usize, files: Option<CheckedFiles>) {
        let entry = KeptRow {
            fingerprint: row.text(Fixed::Fingerprint).to_string(),
            attempt: row.attempt(),
            kept_under: present.to_string(),
            attempts_then: attempts,
            is_upgrade: false,
            files,
        };
        self.0.insert(row.text(Fixed::Job).to_string(), entry);
    }

    fn entry(&self, row: &Row) -> Option<&KeptRow> {
        self.0.get(row.text(Fixed::Job)).filter(|entry| {
            entry.fingerprint == row.text(Fixed::Fingerprint) && entry.attempt == row.attempt()
        })
    }

    /// `digest` tells what the files of a record hold now, if they are followed.
    pub fn vouches_for(
        &self,
        row: &Row,
        job: Fingerprints,
        attempts: usize,
        digest: impl Fn(&str) -> Option<String>,
    ) -> bool {
        let are_unchanged =
            |files: &CheckedFiles| digest(&files.record).is_none_or(|now| now == files.digest);
        self.entry(row).is_some_and(|entry| {
            !entry.is_upgrade
                && job.include(&entry.kept_under)
                && attempts <= entry.attempts_then
                && entry.files.as_ref().is_none_or(are_unchanged)
        })
    }

    /// Whether an earlier release stored this row for the job as it now is, as far as anybody can tell.
    pub fn is_upgraded(&self, row: &Row, job: Fingerprints) -> bool {
        if job.former.is_empty() && self.0.is_empty() {
            return false;
        }
        // An upgrade is recorded for one row of a job, and also holds for the job's other rows with that fingerprint.
        let entry = self
            .0
            .get(row.text(Fixed::Job))
            .filter(|entry| entry.is_upgrade);
        match entry.filter(|entry| entry.fingerprint == row.text(Fixed::Fingerprint)) {
            Some(entry) => entry.kept_under == job.present.text(),
            None => job
                .former
                .iter()
                .any(|former| former.view() == row.fixed(Fixed::Fingerprint)),
        }
    }

    /// Ties the row that stands for a job to the job's present fingerprint, so that all which that covers is followed
    /// from now on. Returns whether there was anything to do.
    pub fn upgrade(&mut self, row: &Row, job: Fingerprints) -> bool {
        let is_former =
            |fingerprint: &str| job.include(fingerprint) && fingerprint != job.present.text();
        let is_upgrade = match self.entry(row) {
            Some(entry) if is_former(&entry.kept_under) => entry.is_upgrade,
            None if is_former(row.text(Fixed::Fingerprint)) => true,
            _ => return false,
        };
        self.add(row, job.present, 0, None);
        let entry = self.0.get_mut(row.text(Fixed::Job));
        entry
            .into_iter()
            .for_each(|entry| entry.is_upgrade = is_upgrade);
        true
    }
}
