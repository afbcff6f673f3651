//! Whether a journal's writer is still at work.
//!
//! A writer holds the lock of a file beside its journal, and not of the journal, as on Windows that would keep readers
//! out. Where the file system has no locks, a journal counts as live while its writer keeps touching it.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

pub const EXTENSION: &str = "lock";
/// How often a writer touches its journal.
pub const HEARTBEAT: Duration = Duration::from_secs(10);
/// This leaves room for clocks that differ between nodes, and for a suspended task.
const SILENCE_OF_THE_DEAD: Duration = Duration::from_secs(3600);

/// Held for as long as a journal may grow.
pub struct WriterLock {
    _file: File,
    pub path: PathBuf,
}

impl WriterLock {
    /// Under a new random name in this folder.
    pub fn create(folder: &Path) -> io::Result<Self> {
        loop {
            let (file, path) = crate::files::create_unique(folder, EXTENSION)?;
            // Without locks, the heartbeat serves.
            let _ = file.lock();
            // A merge may have taken it for a stray before it was locked.
            if path.exists() {
                return Ok(Self { _file: file, path });
            }
        }
    }
}

/// Whether nobody holds the lock at this path. `None` if the file system cannot tell.
fn is_free(lock: &Path) -> Option<bool> {
    match File::open(lock).map(|file| file.try_lock_shared()) {
        Err(error) if error.kind() == ErrorKind::NotFound => Some(true),
        Ok(Ok(())) => Some(true),
        Ok(Err(TryLockError::WouldBlock)) => Some(false),
        Err(_) | Ok(Err(TryLockError::Error(_))) => None,
    }
}

fn is_long_silent(path: &Path) -> bool {
    let touched = fs::metadata(path).and_then(|metadata| metadata.modified());
    touched.is_ok_and(|touched| {
        SystemTime::now()
            .duration_since(touched)
            .is_ok_and(|silence| silence > SILENCE_OF_THE_DEAD)
    })
}

/// A writer that ends in order removes its lock's file. One of format 1 locks the journal itself.
pub fn has_ended(journal: &Path, format: u32) -> bool {
    let lock = if format == 1 {
        journal.to_owned()
    } else {
        journal.with_extension(EXTENSION)
    };
    is_free(&lock).unwrap_or_else(|| is_long_silent(journal))
}

/// Removes a lock's file that a kill left without a journal.
pub fn remove_if_stray(lock: &Path, journal: &Path) {
    let Ok(file) = File::open(lock) else { return };
    let is_free = match file.try_lock_shared() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => is_long_silent(lock),
    };
    if is_free && !journal.exists() {
        let _ = fs::remove_file(lock);
    }
}
