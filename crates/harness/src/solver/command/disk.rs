//! Whether the disk of the result folder was full while a step ran.
//!
//! Most programs do not check their writes, so a full disk cuts a log off without any other sign. The space is looked at
//! while a step runs, when it ends, and before anything is removed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// File systems refuse writes a little before their last block. This much counts as nothing, or a hundredth of a small disk.
const RESERVE_BYTES: u64 = 1 << 20;
const RESERVE_DIVISOR: u64 = 100;
/// No disk fills faster, in bytes a second. A look is skipped while the disk cannot have filled since the last one.
const FASTEST_FILLING: f64 = 1e10;
/// A shorter step is not worth a trial write.
const WORTH_A_TRIAL: Duration = Duration::from_millis(100);
const TRIAL_BYTES: usize = 4096;

pub struct Disk {
    folder: PathBuf,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    last_full: Option<Instant>,
    next_look: Option<Instant>,
}

impl Disk {
    pub fn of(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            state: Mutex::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn look(&self) {
        let mut state = self.state();
        let now = Instant::now();
        if state.next_look.is_some_and(|next| now < next) {
            return;
        }
        match usable_bytes(&self.folder) {
            Some(0) => state.last_full = Some(now),
            Some(bytes) => {
                state.next_look =
                    now.checked_add(Duration::from_secs_f64(bytes as f64 / FASTEST_FILLING))
            }
            None => {}
        }
    }

    /// An error if the disk was seen to be full since then.
    pub fn check_since(&self, start: Instant) -> io::Result<()> {
        self.look();
        // Only a write shows that a quota is used up.
        let is_refused = start.elapsed() > WORTH_A_TRIAL
            && self.try_writing().is_err_and(|error| {
                matches!(
                    error.kind(),
                    io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded
                )
            });
        let mut state = self.state();
        if is_refused {
            state.last_full = Some(Instant::now());
        }
        match state.last_full >= Some(start) {
            true => Err(io::Error::other(
                "the disk was full while a job ran, so that job gets no row",
            )),
            false => Ok(()),
        }
    }

    fn try_writing(&self) -> io::Result<()> {
        tempfile::tempfile_in(&self.folder)?.write_all(&[1; TRIAL_BYTES])
    }
}

/// `None` if the file system does not tell.
#[cfg(unix)]
fn usable_bytes(folder: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(folder)
        .ok()
        .filter(|disk| disk.f_blocks > 0)?;
    let is_root = rustix::process::geteuid().is_root();
    let blocks = if is_root { disk.f_bfree } else { disk.f_bavail };
    let reserve = RESERVE_BYTES.min(disk.f_blocks.saturating_mul(disk.f_frsize) / RESERVE_DIVISOR);
    let lacks_inodes = disk.f_files > 0 && disk.f_ffree == 0;
    let bytes = blocks.saturating_mul(disk.f_frsize).saturating_sub(reserve);
    Some(if lacks_inodes { 0 } else { bytes })
}

#[cfg(not(unix))]
fn usable_bytes(_: &Path) -> Option<u64> {
    None
}
