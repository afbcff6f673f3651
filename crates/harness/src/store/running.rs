//! What a live run is working on, in a small file beside its journal, for `status` to show.

use super::files::replace;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub(super) const EXTENSION: &str = "running";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    /// The job's parameters, behind the name of its step if it has one.
    pub label: String,
    pub started: SystemTime,
    /// Where a command's logs are, relative to the result folder.
    pub folder: Option<PathBuf>,
}

/// Tells other processes what runs. That is only a courtesy, so a failure to write stops nothing.
pub(super) fn publish(journal: &Path, activities: &[Activity]) {
    let path = journal.with_extension(EXTENSION);
    if activities.is_empty() {
        let _ = std::fs::remove_file(path);
    } else if let Ok(json) = serde_json::to_vec(activities) {
        let _ = replace(&path, &json);
    }
}

/// What the writer of a journal has published.
pub(super) fn read(journal: &Path) -> Vec<Activity> {
    let json = std::fs::read(journal.with_extension(EXTENSION)).unwrap_or_default();
    serde_json::from_slice(&json).unwrap_or_default()
}
