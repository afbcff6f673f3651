//! The lists of files in a result folder. Each is named by a hash of its content, and a row's `record` has that name.

use super::owner::Owners;
use super::packages::Packages;
use super::{FOLDER, FileList, Listed, sources};
use crate::error::{Error, Result};
use crate::solver::hashes::{HashCache, Stamp};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use xxhash_rust::xxh3::xxh3_64;

/// Starts the word for a list of the user's files.
pub(super) const OWN: &str = "read:";
/// Starts the word for a list of installed files.
pub(super) const INSTALLED: &str = "used:";
const COMPRESSION_LEVEL: i32 = 3;

pub struct DependencyLog {
    /// The real path of the experiment's folder.
    pub(super) folder: PathBuf,
    results: PathBuf,
    pub(super) hashes: Arc<HashCache>,
    pub(super) owners: Owners,
    pub(super) packages: Packages,
    /// The real paths outside the result folder to which a job of this process has written.
    written: Mutex<FxHashSet<PathBuf>>,
    /// The lists so far, by their ids. `None` for one that is missing or damaged.
    lists: Mutex<FxHashMap<u64, Option<Arc<FileList>>>>,
    /// For each list of the user's files, whether they were unchanged when they were last looked at.
    pub(super) is_unchanged: Mutex<FxHashMap<u64, bool>>,
}

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The ids in the words of a record that start with this prefix.
pub(super) fn ids<'a>(record: &'a str, prefix: &'a str) -> impl Iterator<Item = u64> + 'a {
    let digits = record
        .split(' ')
        .filter_map(move |word| word.strip_prefix(prefix));
    digits.filter_map(|digits| u64::from_str_radix(digits, 16).ok())
}

/// Whether a row's `record` says what its job has read.
pub fn has_list(record: &str) -> bool {
    ids(record, OWN).next().is_some()
}

fn path_of(results: &Path, id: u64) -> PathBuf {
    results.join(format!("{FOLDER}/{id:016x}.json.zst"))
}

impl DependencyLog {
    pub fn new(folder: &Path, results: &Path, hashes: Arc<HashCache>) -> Self {
        Self {
            folder: folder.to_owned(),
            results: results.to_owned(),
            hashes,
            owners: Owners::new(folder),
            packages: Packages::default(),
            written: Mutex::default(),
            lists: Mutex::default(),
            is_unchanged: Mutex::default(),
        }
    }

    pub(super) fn note_written(&self, real: PathBuf) {
        locked(&self.written).insert(real);
    }

    /// A file counts as written also if a job has renamed its folder into place.
    pub(super) fn is_written(&self, real: &Path) -> bool {
        let written = locked(&self.written);
        !written.is_empty() && real.ancestors().any(|part| written.contains(part))
    }

    /// `None` if there is no such file, or it cannot be read.
    pub(super) fn present_hash(&self, path: &Path) -> Option<u64> {
        self.hashes.hash(path, Stamp::of(path)?).ok()
    }

    /// Writes the lists of a run into a result folder, with the user's small sources. Returns the words that name them.
    pub fn keep(&self, lists: Listed, results: &Path) -> Result<String> {
        let own = self.keep_list(lists.own, results)?;
        let installed = self.keep_list(lists.installed, results)?;
        Ok(format!("{OWN}{own:016x} {INSTALLED}{installed:016x}"))
    }

    fn keep_list(&self, list: FileList, results: &Path) -> Result<u64> {
        let json = serde_json::to_vec(&list).expect("a list is plain data");
        let id = xxh3_64(&json);
        locked(&self.is_unchanged).remove(&id);
        let path = path_of(results, id);
        let is_known = matches!(locked(&self.lists).get(&id), Some(Some(_)));
        if is_known && path.exists() {
            return Ok(id);
        }
        let write = || -> io::Result<()> {
            for file in list.files.iter().filter(|file| !file.kind.is_installed()) {
                sources::keep(file, &self.folder, results)?;
            }
            let compressed = zstd::bulk::compress(&json, COMPRESSION_LEVEL)?;
            crate::files::write_whole(&path, &compressed, None)
        };
        write().map_err(Error::writing(&path))?;
        locked(&self.lists).insert(id, Some(Arc::new(list)));
        Ok(id)
    }

    /// `None` if the list is missing or damaged.
    pub(super) fn list(&self, id: u64) -> Option<Arc<FileList>> {
        if let Some(known) = locked(&self.lists).get(&id) {
            return known.clone();
        }
        let read = || {
            let json = zstd::decode_all(&fs::read(path_of(&self.results, id)).ok()?[..]).ok()?;
            serde_json::from_slice(&json)
                .ok()
                .filter(|_| xxh3_64(&json) == id)
        };
        let list = read().map(Arc::new);
        locked(&self.lists).insert(id, list.clone());
        list
    }
}
