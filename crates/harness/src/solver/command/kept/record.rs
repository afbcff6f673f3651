//! What is known of one run of one step, apart from the content of its files.

use super::Format;
use super::failure::FailedProgram;
use crate::solver::command::spec::paths::{Selector, by_numbers};
use crate::solver::hashes::hash_file;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_64;

/// Names a run by all that it depends on: its step's recipe, its values, and the runs that it needs.
pub type Key = u128;

/// Stored as a postcard, so a change of these types needs a new [`Format`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub finished: SystemTime,
    pub seconds: f64,
    pub cpu: String,
    pub exit: Exit,
    /// What was odd about its processes. Each reads "cause; fix".
    pub doubts: Vec<String>,
    /// Without details: whether a crash within its script was caught by the script itself.
    pub has_handled_crash: bool,
    /// Where it ran, relative to the result folder. That may be gone.
    pub folder: String,
    /// What was in that folder when it ended.
    pub entries: Vec<FileEntry>,
    /// `None` in the first format.
    #[serde(skip)]
    pub details: Option<RunDetails>,
}

/// What a run's programs did, and what it was given.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RunDetails {
    pub failures: Vec<FailedProgram>,
    /// The words that name the lists of the files that it read. Empty if it was not observed.
    pub reads: String,
    /// The [digest](Record::output_digest) of each run that it needed.
    pub needed: Vec<u64>,
    /// Whether its script ran as a copy in its folder.
    pub runs_as_copy: bool,
}

/// Whether a run has ended with all its outputs. The text is a whole cause, such as "the step did not make its output".
/// In the first format, a failure may also be that of a program.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Exit {
    Success,
    Failure(String),
    Timeout,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FileEntry {
    /// The file's path within the step's folder.
    pub path: String,
    /// `None` for a folder, or a link to one.
    pub content: Option<Content>,
    /// What it points to, if it is a link.
    #[serde(with = "link_as_text")]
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

impl FileEntry {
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
    pub(super) fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(&(self, &self.details)).expect("a record is plain data")
    }

    /// The record at the start of some bytes, and the rest of them.
    pub(super) fn decode(bytes: &[u8], format: Format) -> Option<(Self, &[u8])> {
        let (mut record, mut rest) = postcard::take_from_bytes::<Self>(bytes).ok()?;
        if format == Format::Present {
            (record.details, rest) = postcard::take_from_bytes(rest).ok()?;
        }
        Some((record, rest))
    }

    pub fn failures(&self) -> &[FailedProgram] {
        self.details.as_ref().map_or(&[], |known| &known.failures)
    }

    pub fn reads(&self) -> &str {
        self.details.as_ref().map_or("", |known| &known.reads)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &FileEntry> {
        self.entries.iter().filter(|entry| entry.is_output)
    }

    /// A hash of the content of all that the run hands on. The step's key covers the inputs among that.
    pub fn output_digest(&self) -> u64 {
        let digest = |entry: &FileEntry| {
            let content = entry.content.and_then(|content| content.hash);
            let target = entry.link.as_ref().and_then(|target| target.file_name());
            xxh3_64(format!("{} {content:?} {target:?}", entry.path).as_bytes())
        };
        // A sum does not depend on the order in which a folder was listed.
        let made = self.outputs().filter(|entry| !entry.is_input);
        made.map(digest).fold(0, u64::wrapping_add)
    }

    /// The first output that is no longer in the run's folder as the run left it.
    pub fn altered_output(&self, results: &Path) -> Option<PathBuf> {
        let folder = results.join(&self.folder);
        // An input that is linked is linked anew for each later step.
        let mut outputs = self
            .outputs()
            .filter(|entry| !(entry.is_input && entry.link.is_some()));
        let altered = outputs.find(|entry| !entry.is_intact_in(&folder))?;
        Some(altered.path_in(&folder))
    }

    /// The files that the step has made, or has been given by other steps.
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let entries = self.entries.iter();
        entries.filter(|entry| entry.content.is_some() && !entry.is_input)
    }

    pub fn file(&self, path: &str) -> Option<&FileEntry> {
        self.files().find(|entry| entry.path == path)
    }

    /// In the order of the numbers in their paths. A file that has the pattern's very text is the only one.
    pub fn matching_files(&self, selector: &Selector) -> Vec<&FileEntry> {
        if let Some(only) = self.file(&selector.literal) {
            return vec![only];
        }
        let mut matching: Vec<&FileEntry> = self
            .files()
            .filter(|entry| selector.matches(&entry.path))
            .collect();
        matching.sort_by(|first, second| by_numbers(&first.path, &second.path));
        matching
    }
}

/// serde refuses a path that is not UTF-8.
mod link_as_text {
    use crate::files::{from_text, to_text};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use std::path::PathBuf;

    pub fn serialize<S: Serializer>(
        link: &Option<PathBuf>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        link.as_deref().map(to_text).serialize(serializer)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(
        deserializer: D,
    ) -> Result<Option<PathBuf>, D::Error> {
        Ok(Option::<String>::deserialize(deserializer)?
            .as_deref()
            .map(from_text))
    }
}
