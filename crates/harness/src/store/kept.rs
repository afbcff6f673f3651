//! `kept.json`: the rows of another fingerprint that `run --keep-stale` has vouched for.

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

/// By the names of their jobs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Kept(BTreeMap<String, Entry>);

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    /// The row's own.
    fingerprint: String,
    attempt: usize,
    /// The fingerprint under which its series was checked.
    kept_under: String,
    /// How often the job had run under that one. A later run replaces the kept row.
    attempts_then: usize,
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
    pub fn add(&mut self, row: &Row, present: &Cell, attempts: usize) {
        let entry = Entry {
            fingerprint: row[Fixed::Fingerprint].to_string(),
            attempt: row.attempt(),
            kept_under: present.to_string(),
            attempts_then: attempts,
        };
        self.0.insert(row[Fixed::Job].to_string(), entry);
    }

    pub fn vouches_for(&self, row: &Row, present: &Cell, attempts: usize) -> bool {
        self.0.get(row[Fixed::Job].text()).is_some_and(|entry| {
            let is_row = entry.fingerprint == row[Fixed::Fingerprint].text()
                && entry.attempt == row.attempt();
            is_row && entry.kept_under == present.text() && attempts <= entry.attempts_then
        })
    }
}
