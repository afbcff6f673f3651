//! The right to change a result folder.

use super::transaction;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use std::fs::{File, TryLockError};
use std::path::Path;

/// The system takes it back when its process dies.
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Creates the folder if need be. Unless it may `wait`, a folder in use is refused.
    pub fn take(folder: &Path, wait: bool, monitor: &Monitor) -> Result<Self> {
        let open = || crate::files::open_to_lock(&folder.join(".lock"));
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| open())
            .map_err(Error::writing(folder))?;
        let locked = if wait {
            file.lock().map_err(TryLockError::Error)
        } else {
            file.try_lock()
        };
        match locked {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Locked {
                    path: folder.to_owned(),
                });
            }
            Err(TryLockError::Error(error)) => monitor.warn(format_args!(
                "{} cannot be locked ({error}); start only one run in it at a time",
                folder.display()
            )),
        }
        transaction::recover(folder)?;
        Ok(Self { _file: file })
    }
}
