//! What is known of one run of one step, apart from the content of its files.

use crate::solver::command::sources::hashes::hash_file;
use crate::solver::command::spec::paths::{Selector, by_numbers};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Names a run by all that it depends on: its step's recipe, its values, and the runs that it needs.
pub type Key = u128;

/// Stored as a postcard, so a change of these types needs a new [`FORMAT`](super::FORMAT).
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub finished: SystemTime,
    pub seconds: f64,
    pub cpu: String,
    pub exit: Exit,
    /// What was odd about its processes. Each reads "cause; fix".
    pub doubts: Vec<String>,
    /// Whether a crash within its script was caught by the script itself.
    pub has_handled_crash: bool,
    /// Where it ran, relative to the result folder. That may be gone.
    pub folder: String,
    /// What was in that folder when it ended.
    pub entries: Vec<Entry>,
}

/// How a step's process ended. Each text is a whole cause, such as "the command exited with status 3".
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Exit {
    Success,
    Failure(String),
    Timeout,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    /// The file's path within the step's folder.
    pub path: String,
    /// `None` for a folder, or a link to one.
    pub content: Option<Content>,
    /// What it points to, if it is a link.
    pub link: Option<PathBuf>,
    /// Whether it is one of the step's inputs, untouched.
    pub is_input: bool,
    /// Whether the steps that need this one get it.
    pub is_output: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Content {
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// Known for the files of a step whose folder is kept.
    pub hash: Option<u64>,
}

impl Content {
    /// `None` unless the path leads to a regular file.
    pub fn of(path: &Path) -> Option<Self> {
        Self::from_metadata(&path.metadata().ok()?)
    }

    pub fn from_metadata(metadata: &std::fs::Metadata) -> Option<Self> {
        metadata.is_file().then(|| Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            hash: None,
        })
    }
}

impl Entry {
    /// Its path in a step's folder.
    pub fn path_in(&self, folder: &Path) -> PathBuf {
        folder.join(crate::files::from_text(&self.path))
    }

    pub fn size(&self) -> u64 {
        self.content.map_or(0, |content| content.size)
    }

    /// Whether a folder still has it as the step left it. A copy of the folder has other times, and the same hashes.
    pub fn is_intact_in(&self, folder: &Path) -> bool {
        let path = self.path_in(folder);
        let Some(then) = self.content else {
            return path.symlink_metadata().is_ok();
        };
        let has_same_hash = || then.hash.is_some() && hash_file(&path).ok() == then.hash;
        Content::of(&path).is_some_and(|now| {
            now.size == then.size && (now.modified == then.modified || has_same_hash())
        })
    }
}

impl Record {
    /// The files that the step has made, or has been given by other steps.
    pub fn files(&self) -> impl Iterator<Item = &Entry> {
        let entries = self.entries.iter();
        entries.filter(|entry| entry.content.is_some() && !entry.is_input)
    }

    pub fn file(&self, path: &str) -> Option<&Entry> {
        self.files().find(|entry| entry.path == path)
    }

    pub fn matching_files(&self, selector: &Selector) -> Vec<&Entry> {
        self.files()
            .filter(|entry| selector.matches(&entry.path))
            .collect()
    }

    /// The file that a metric means.
    pub fn last_file(&self, selector: &Selector) -> Option<&Entry> {
        let matching = self.matching_files(selector).into_iter();
        let last = || matching.max_by(|first, second| by_numbers(&first.path, &second.path));
        self.file(&selector.literal).or_else(last)
    }
}
