//! The hashes of files. Those of large files are remembered in the result folder, so that a rerun reads none of them.

use crate::store::replace;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};
use xxhash_rust::xxh3::Xxh3Default;

const FILE: &str = ".hashes.json";
/// A smaller file is hashed in about a millisecond.
const LARGE_BYTES: u64 = 4 << 20;
/// A second change within one tick of a file system's clock would leave the stamp as it is.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

/// What changes whenever a file is written or replaced.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// Unlike `modified`, no program can set this time back.
    pub changed: Option<SystemTime>,
}

impl Stamp {
    /// `None` unless it is a regular file.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        let modified = metadata.modified().ok();
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            let age = Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
            SystemTime::UNIX_EPOCH.checked_add(age)
        };
        #[cfg(not(unix))]
        let changed = modified;
        Some(Self {
            size: metadata.len(),
            modified,
            changed,
        })
    }

    pub fn is_large(self) -> bool {
        self.size >= LARGE_BYTES
    }

    /// Whether any later change is sure to give another stamp.
    fn is_settled(self) -> bool {
        self.changed.is_some_and(|changed| {
            let since_epoch = changed.duration_since(SystemTime::UNIX_EPOCH);
            let is_fine = since_epoch.is_ok_and(|time| time.subsec_nanos() != 0);
            let tick = if is_fine { FINE_TICK } else { COARSE_TICK };
            changed.elapsed().is_ok_and(|age| age > tick)
        })
    }
}

/// The hash of at most so many bytes from a file's start.
pub fn hash_start(path: &Path, bytes: u64) -> io::Result<u64> {
    let mut file = File::open(path)?.take(bytes);
    let mut hash = Xxh3Default::new();
    let mut buffer = vec![0; 1 << 16];
    while let length @ 1.. = file.read(&mut buffer)? {
        hash.update(&buffer[..length]);
    }
    Ok(hash.digest())
}

pub fn hash_file(path: &Path) -> io::Result<u64> {
    hash_start(path, u64::MAX)
}

/// A file as it was when it was hashed.
pub struct Hashed {
    pub path: PathBuf,
    pub is_executable: bool,
    pub hash: u64,
    pub stamp: Stamp,
    /// The last stamp under which its content was seen to be the same.
    confirmed: Mutex<Stamp>,
}

impl Hashed {
    pub fn is_unchanged(&self) -> bool {
        let Some(now) = Stamp::of(&self.path) else {
            return false;
        };
        let mut confirmed = self
            .confirmed
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        if now != *confirmed && hash_file(&self.path).is_ok_and(|hash| hash == self.hash) {
            *confirmed = now;
        }
        now == *confirmed
    }
}

/// Hashes a file again only when its stamp has changed.
#[derive(Default)]
pub struct HashCache {
    /// What an earlier run has remembered, by path.
    remembered: BTreeMap<String, (Stamp, u64)>,
    known: Mutex<FxHashMap<PathBuf, (Stamp, u64)>>,
}

impl HashCache {
    /// Without a readable record in the result folder, every file is hashed anew.
    pub fn new(results: &Path) -> Self {
        let bytes = fs::read(results.join(FILE)).unwrap_or_default();
        Self {
            remembered: serde_json::from_slice(&bytes).unwrap_or_default(),
            known: Mutex::default(),
        }
    }

    fn known(&self) -> MutexGuard<'_, FxHashMap<PathBuf, (Stamp, u64)>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The hash of a file that has just been seen to have this stamp.
    pub fn hash(&self, path: &Path, stamp: Stamp) -> io::Result<u64> {
        let known = self.known().get(path).copied();
        if let Some((_, hash)) = known.filter(|(known, _)| *known == stamp) {
            return Ok(hash);
        }
        let is_settled = stamp.is_settled();
        let hash = match self.remembered.get(&*path.to_string_lossy()) {
            Some(&(known, hash)) if known == stamp => hash,
            _ => hash_file(path)?,
        };
        if is_settled {
            self.known().insert(path.to_owned(), (stamp, hash));
        }
        Ok(hash)
    }

    pub fn remember(&self, results: &Path) -> crate::error::Result<()> {
        let mut large = self.remembered.clone();
        large.retain(|path, (stamp, _)| Stamp::of(path.as_ref()) == Some(*stamp));
        for (path, &(stamp, hash)) in self.known().iter() {
            if stamp.is_large() {
                large.insert(path.to_string_lossy().into_owned(), (stamp, hash));
            }
        }
        if large == self.remembered {
            return Ok(());
        }
        replace(
            &results.join(FILE),
            &serde_json::to_vec(&large).unwrap_or_default(),
        )
    }
}

/// Each file as it was when it was first asked for.
pub struct Hashes {
    pub cache: Arc<HashCache>,
    files: FxHashMap<PathBuf, Arc<Hashed>>,
}

impl Hashes {
    pub fn new(results: &Path) -> Self {
        Self {
            cache: Arc::new(HashCache::new(results)),
            files: FxHashMap::default(),
        }
    }

    pub fn of(&mut self, path: &Path) -> io::Result<Arc<Hashed>> {
        if let Some(known) = self.files.get(path) {
            return Ok(known.clone());
        }
        let stamp = Stamp::of(path).ok_or_else(|| io::Error::other("it is no regular file"))?;
        let hashed = Arc::new(Hashed {
            path: path.to_owned(),
            is_executable: crate::files::is_executable(path),
            hash: self.cache.hash(path, stamp)?,
            stamp,
            confirmed: stamp.into(),
        });
        self.files.insert(path.to_owned(), hashed.clone());
        Ok(hashed)
    }
}
