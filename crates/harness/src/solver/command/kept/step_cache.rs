//! The folders of steps that others need.
//!
//! A folder counts only once its record stands beside it. That is written last and in one step, when the folder's files
//! are on the disk, so neither a kill nor a power cut leaves half an output that passes for a whole one.

use super::record::{Key, Record};
use super::{Format, MARK};
use crate::error::{Error, Result};
use crate::solver::hashes::hash_file;
use rustc_hash::FxHashMap;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use xxhash_rust::xxh3::xxh3_64;

/// The folder of the kept steps, within the result folder.
pub const FOLDER: &str = "steps";
const LOCK_POLL: Duration = Duration::from_millis(100);

pub struct StepCache {
    results: PathBuf,
    /// The records whose files have been seen to be whole.
    checked: Mutex<FxHashMap<Key, Arc<Record>>>,
}

/// The right to run a step, among all processes that work in the result folder.
pub struct Claim {
    _file: File,
    /// Without locks, another process may be running the same step in a folder of its own.
    pub is_exclusive: bool,
}

/// A step's folder, relative to the result folder.
pub fn folder_name(step: &str, key: Key) -> String {
    format!("{FOLDER}/{step}-{:016x}", key as u64)
}

impl StepCache {
    pub fn new(results: &Path) -> Self {
        Self {
            results: results.to_owned(),
            checked: Mutex::default(),
        }
    }

    fn path(&self, key: Key, extension: &str) -> PathBuf {
        self.results
            .join(format!("{FOLDER}/.{key:032x}.{extension}"))
    }

    /// The last run with this key, if its outputs are as it left them. With `is_current`, one that was seen before will do.
    pub fn find(&self, key: Key, is_current: impl Fn(&Record) -> bool) -> Option<Arc<Record>> {
        let known = self.checked().get(&key).cloned();
        if let Some(record) = known.filter(|record| is_current(record)) {
            return Some(record);
        }
        let record = Arc::new(self.read(key)?);
        if record.altered_output(&self.results).is_some() {
            return None;
        }
        self.checked().insert(key, record.clone());
        is_current(&record).then_some(record)
    }

    /// The last run with this key, whatever has become of its outputs. `None` also if its record is damaged.
    pub fn read(&self, key: Key) -> Option<Record> {
        let bytes = fs::read(self.path(key, "record")).ok()?;
        let (format, content) = Format::split(&bytes)?;
        let (record, rest) = Record::decode(content, format)?;
        let is_whole = match format {
            Format::First => rest.is_empty(),
            Format::Present => {
                rest == xxh3_64(&content[..content.len() - rest.len()]).to_le_bytes()
            }
        };
        is_whole.then_some(record)
    }

    /// The outputs of the run with this key must be looked at again.
    pub fn forget(&self, key: Key) {
        self.checked().remove(&key);
    }

    fn checked(&self) -> std::sync::MutexGuard<'_, FxHashMap<Key, Arc<Record>>> {
        self.checked.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits while another process runs the step. `None` if `proceed` said no.
    pub fn claim(&self, key: Key, mut proceed: impl FnMut() -> bool) -> Result<Option<Claim>> {
        let path = self.path(key, "lock");
        let open = || crate::files::open_to_lock(&path);
        let file = fs::create_dir_all(path.with_file_name("")).and_then(|()| open());
        let file = file.map_err(Error::writing(&path))?;
        loop {
            let is_exclusive = match file.try_lock() {
                Ok(()) => true,
                Err(TryLockError::Error(_)) => false,
                Err(TryLockError::WouldBlock) if !proceed() => return Ok(None),
                Err(TryLockError::WouldBlock) => {
                    std::thread::sleep(LOCK_POLL);
                    continue;
                }
            };
            return Ok(Some(Claim {
                _file: file,
                is_exclusive,
            }));
        }
    }

    /// Makes a run count. Its files are hashed, so that they are known again in a copy of the result folder.
    pub fn add(&self, key: Key, mut record: Record) -> Result<Arc<Record>> {
        let folder = self.results.join(&record.folder);
        for entry in record
            .entries
            .iter_mut()
            .filter(|entry| entry.link.is_none())
        {
            let path = entry.path_in(&folder);
            if let Some(content) = &mut entry.content
                && let Ok(file) = File::open(&path)
            {
                content.hash = Some(hash_file(&path).map_err(Error::reading(&path))?);
                // Some systems cannot sync a file that is open for reading.
                let _ = file.sync_data();
            }
        }
        let path = self.path(key, "record");
        let content = record.encode();
        let checksum = xxh3_64(&content).to_le_bytes();
        crate::store::replace(&path, &[MARK, &content, &checksum].concat())?;
        let record = Arc::new(record);
        self.checked().insert(key, record.clone());
        Ok(record)
    }
}
