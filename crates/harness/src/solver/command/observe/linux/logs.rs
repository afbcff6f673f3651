//! What a process has added to the files that it writes its messages to.

use crate::solver::command::kept::failure::LogEnd;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// Last words stand before a backtrace, which may be about this long.
const END_BYTES: u64 = 16 << 10;

#[derive(Clone, PartialEq)]
pub struct Log {
    path: PathBuf,
    /// Its size before the process wrote to it.
    start: u64,
}

impl Log {
    /// `None` for a pipe or a device.
    pub fn from_now_on(path: PathBuf) -> Option<Self> {
        let file = path.is_absolute().then(|| path.metadata().ok())??;
        file.is_file().then_some(Self {
            path,
            start: file.len(),
        })
    }

    /// A file that a process opens to write, if its name is that of a log.
    pub fn opened(path: &Path, appends: bool) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let mut words = name.split(['.', '_', '-']);
        let is_log = words.any(|word| ["log", "logfile", "out", "err"].contains(&word));
        let size = || path.metadata().map_or(0, |file| file.len());
        is_log.then(|| Self {
            path: path.to_owned(),
            start: if appends { size() } else { 0 },
        })
    }

    pub fn has_path_of(&self, other: &Self) -> bool {
        self.path == other.path
    }

    /// `None` if nothing was added.
    pub fn end(&self) -> Option<LogEnd> {
        let size = self
            .path
            .metadata()
            .ok()
            .filter(|file| file.is_file())?
            .len();
        let start = self.start.max(size.saturating_sub(END_BYTES));
        let length = size.checked_sub(start).filter(|&length| length > 0)?;
        let mut file = File::open(&self.path).ok()?;
        let mut text = Vec::new();
        file.seek(SeekFrom::Start(start)).ok()?;
        file.take(length).read_to_end(&mut text).ok()?;
        Some(LogEnd {
            name: self.path.file_name()?.to_string_lossy().into_owned(),
            text,
        })
    }
}
