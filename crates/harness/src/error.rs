//! Why a command ends early.

use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The problem reads "cause; fix".
    #[error("{place}: {problem}")]
    Input { place: String, problem: String },
    #[error("cannot read {}: {source}; check the path", .path.display())]
    Read {
        path: PathBuf,
        source: std::io::Error,
    },
    #[error("cannot write {}: {source}; what was stored is kept, so mend that and run the command again", .path.display())]
    Write {
        path: PathBuf,
        source: std::io::Error,
    },
    #[error("{} is damaged: {cause}. It is left untouched; restore it, move it away, or choose another --out", .path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error("{} has the newer store format {found}, and this version reads up to {known}. It is left untouched; upgrade sbp-sweep", .path.display())]
    NewerFormat {
        path: PathBuf,
        found: u32,
        known: u32,
    },
    #[error("{} is locked: another sbp-sweep is running in it; wait for that one, or choose another --out", .path.display())]
    Locked { path: PathBuf },
    #[error("{program} failed: {cause}; {fix}")]
    Slurm {
        program: &'static str,
        cause: String,
        fix: String,
    },
}

impl Error {
    pub fn input(place: impl ToString, problem: impl ToString) -> Self {
        Self::Input {
            place: place.to_string(),
            problem: problem.to_string(),
        }
    }

    pub fn reading(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Read {
            path: path.to_owned(),
            source,
        }
    }

    pub fn writing(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Write {
            path: path.to_owned(),
            source,
        }
    }

    pub fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub fn exit_status(&self) -> u8 {
        if matches!(self, Self::Write { .. } | Self::Slurm { .. }) {
            1
        } else {
            2
        }
    }
}

thread_local!(static CATCHING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Whether a panic in this thread would end in [`catch_panic`].
pub fn is_panic_caught() -> bool {
    // polars hands a panic in one of its threads on to its caller.
    let is_of_polars = |name: &str| name.starts_with("polars");
    CATCHING.get() || std::thread::current().name().is_some_and(is_of_polars)
}

/// Runs a task, and turns a panic in it into its message.
pub fn catch_panic<T>(task: impl FnOnce() -> T) -> std::result::Result<T, String> {
    let outer = CATCHING.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(task));
    CATCHING.set(outer);
    outcome.map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        text.unwrap_or("no message").to_owned()
    })
}
