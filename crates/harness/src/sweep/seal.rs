//! What lets the rows of an archive count as fresh on a machine that has other programs, or none.
//!
//! `archive` puts a seal into each result folder that it packs. It holds while the experiment and the user's files are as they
//! were. `run` ignores it and removes it, as a run must know what this machine would compute.

use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::files::from_text;
use crate::schema::Fixed;
use crate::solver::hashes::hash_file;
use crate::solver::{Freshness, Job};
use crate::store::Store;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use xxhash_rust::xxh3::xxh3_64;

pub const FILE: &str = "archived.json";

#[derive(Serialize, Deserialize)]
pub struct Seal {
    /// A hash of the resolved experiment.
    experiment: u64,
    pub files: Vec<SealedFile>,
    /// By the job's name.
    rows: BTreeMap<String, SealedRow>,
}

#[derive(Serialize, Deserialize)]
pub struct SealedFile {
    /// From the experiment's folder.
    pub path: String,
    pub hash: u64,
    /// One that was left out may be absent.
    pub is_packed: bool,
}

#[derive(Serialize, Deserialize)]
struct SealedRow {
    fingerprint: String,
    attempt: usize,
    is_kept: bool,
}

fn hash_of(experiment: &Experiment) -> u64 {
    xxh3_64(experiment.resolved(None).as_bytes())
}

impl Seal {
    /// For the rows that are fresh or kept, and as yet for no file.
    pub fn new(experiment: &Experiment, row_states: &[Freshness]) -> Self {
        let sealed = |row_state: &Freshness| {
            let (Freshness::Fresh(row) | Freshness::Kept(row)) = row_state else {
                return None;
            };
            let is_kept = matches!(row_state, Freshness::Kept(_));
            let sealed = SealedRow {
                fingerprint: row.text(Fixed::Fingerprint).into(),
                attempt: row.attempt(),
                is_kept,
            };
            Some((row.text(Fixed::Job).to_owned(), sealed))
        };
        Self {
            experiment: hash_of(experiment),
            files: Vec::new(),
            rows: row_states.iter().filter_map(sealed).collect(),
        }
    }

    /// `None` unless the experiment's folder has a seal that still holds.
    pub fn read(experiment: &Experiment) -> Result<Option<Self>> {
        let path = experiment.folder().join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let bytes = std::fs::read(&path).map_err(Error::reading(&path))?;
        let seal: Self =
            serde_json::from_slice(&bytes).map_err(|error| Error::damaged(&path, error))?;
        let is_same = |file: &&SealedFile| match hash_file(
            &experiment.directory().join(from_text(&file.path)),
        ) {
            Ok(hash) => hash == file.hash,
            Err(_) => !file.is_packed,
        };
        let changed = match seal.files.iter().find(|file| !is_same(file)) {
            Some(file) => &file.path,
            None if seal.experiment != hash_of(experiment) => "the experiment",
            None => return Ok(Some(seal)),
        };
        let result = "the rows are judged by the programs of this machine";
        let note = format!("note: {changed} is not as it was archived, so {result}");
        experiment.monitor().note(note);
        Ok(None)
    }

    pub fn remove(experiment: &Experiment) -> Result<()> {
        let path = experiment.folder().join(FILE);
        match path.exists() {
            true => std::fs::remove_file(&path).map_err(Error::writing(&path)),
            false => Ok(()),
        }
    }

    /// The job's row as it was archived.
    pub fn row_state<'a>(&self, job: &Job, store: &'a Store) -> Option<Freshness<'a>> {
        let sealed = self.rows.get(job.name().text())?;
        let mut rows = store.rows_of(job.point.id());
        let row = rows.find(|row| {
            row.text(Fixed::Fingerprint) == sealed.fingerprint && row.attempt() == sealed.attempt
        })?;
        Some(if sealed.is_kept {
            Freshness::Kept(row)
        } else {
            Freshness::Fresh(row)
        })
    }
}
