//! Files that a command names by an absolute path. One that the jobs read is followed, and one that they write is not.
//!
//! Only a run shows which it is. A file that is found to be written keeps, in every later fingerprint, the hash that it
//! had before, so that the finding makes no row stale.

use super::programs::file_name;
use crate::solver::Context;
use crate::solver::command::shell::syntax::SimpleCommand;
use crate::solver::hashes::{Hashed, Hashes, Stamp, hash_start};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// In the result folder, a line of JSON for each finding. The last one of a path holds.
const FILE: &str = "written-files.jsonl";
const NO_FILES: [&str; 3] = ["/dev/", "/proc/", "/sys/"];
const WRITING_PROGRAMS: [&str; 5] = ["tee", "touch", "rm", "mkdir", "rmdir"];
const WRITING_OPTIONS: [&str; 8] = [
    "-o",
    "--out",
    "--output",
    "--outfile",
    "--output-file",
    "--log",
    "--logfile",
    "--log-file",
];

#[derive(Serialize, Deserialize)]
struct Finding {
    path: String,
    is_written: bool,
    /// From before a job wrote it. `None` if there was no such file.
    hash: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Unknown,
    /// A whole job has left it as it was.
    Read,
    /// The file grew while a job of this run ran, as a log does.
    Appended,
    Written,
}

pub struct NamedFile {
    pub path: String,
    /// What stands for it in a fingerprint.
    pub hash: Option<u64>,
    /// `None` if it was not there, or is known to be written.
    original: Option<Arc<Hashed>>,
    usage: Mutex<Use>,
}

/// What a finished step tells of a named file.
#[derive(PartialEq, PartialOrd, Eq, Ord)]
pub enum FileState {
    Sound,
    /// The step may have written it, or somebody may have edited it. Running the step again tells which.
    Unclear,
    /// The file is an input, and is no longer what the fingerprint says.
    Edited,
}

#[derive(Default)]
pub struct NamedFiles {
    files: FxHashMap<String, Arc<NamedFile>>,
    findings: FxHashMap<String, Finding>,
}

/// The absolute paths in a command, but for those that it plainly writes to.
pub fn paths_in(command: &SimpleCommand) -> Vec<String> {
    let program = file_name(&command.words[0]);
    let mut words = &command.words[..];
    if WRITING_PROGRAMS.contains(&program) {
        words = &[];
    } else if ["cp", "mv"].contains(&program) {
        words = &words[..words.len() - 1];
    }
    let mut paths = command.read_files.clone();
    let mut previous = "";
    for word in words {
        let (option, value) = match word.split_once('=') {
            Some(assignment) if !word.starts_with('/') => assignment,
            _ => (previous, word.as_str()),
        };
        if !WRITING_OPTIONS.contains(&option) {
            paths.push(value.to_owned());
        }
        previous = word;
    }
    paths.retain(|path| {
        Path::new(path).is_absolute() && !NO_FILES.iter().any(|start| path.starts_with(start))
    });
    paths
}

impl NamedFiles {
    pub fn new(results: &Path) -> Self {
        let text = std::fs::read_to_string(results.join(FILE)).unwrap_or_default();
        let findings = text.lines().flat_map(serde_json::from_str::<Finding>);
        Self {
            files: FxHashMap::default(),
            findings: findings
                .map(|finding| (finding.path.clone(), finding))
                .collect(),
        }
    }

    pub fn get(&mut self, path: &str, hashes: &mut Hashes) -> Arc<NamedFile> {
        let written = self.findings.get(path).filter(|finding| finding.is_written);
        let file = self.files.entry(path.to_owned()).or_insert_with(|| {
            let original = written
                .is_none()
                .then(|| hashes.of(path.as_ref()).ok())
                .flatten();
            let present_hash = original.as_ref().map(|file| file.hash);
            Arc::new(NamedFile {
                path: path.to_owned(),
                hash: written.map_or(present_hash, |finding| finding.hash),
                usage: Mutex::new(written.map_or(Use::Unknown, |_| Use::Written)),
                original,
            })
        });
        file.clone()
    }
}

impl NamedFile {
    pub fn is_followed(&self) -> bool {
        self.original.is_some()
    }

    pub fn stamp(&self) -> Option<Stamp> {
        Stamp::of(self.path.as_ref())
    }

    /// Whether it is known to be an input, and has been edited.
    pub fn is_edited(&self) -> bool {
        *self.usage.lock().unwrap_or_else(PoisonError::into_inner) == Use::Read
            && self
                .original
                .as_ref()
                .is_some_and(|file| !file.is_unchanged())
    }

    /// Looks at the file after a step, given its stamp from `before` that step.
    pub fn review(
        &self,
        before: Option<Stamp>,
        run: Run,
        context: &Context,
    ) -> io::Result<FileState> {
        let results = context.folder;
        let mut usage = self.usage.lock().unwrap_or_else(PoisonError::into_inner);
        let has_moved = self.stamp() != before;
        let Some(original) = &self.original else {
            if *usage == Use::Unknown && has_moved {
                *usage = Use::Written;
                self.note(true, results)?;
            }
            return Ok(FileState::Sound);
        };
        let has_grown = || {
            hash_start(&original.path, original.stamp.size).is_ok_and(|hash| hash == original.hash)
        };
        *usage = match *usage {
            Use::Appended if !has_moved && run.is_whole => {
                self.note(false, results)?;
                *usage = Use::Read;
                return Ok(FileState::Edited);
            }
            Use::Appended | Use::Written => return Ok(FileState::Sound),
            _ if original.is_unchanged() => {
                if run.is_whole && !has_moved {
                    *usage = Use::Read;
                }
                return Ok(FileState::Sound);
            }
            Use::Read => return Ok(FileState::Edited),
            Use::Unknown if !has_moved => return Ok(FileState::Edited),
            Use::Unknown if has_grown() => Use::Appended,
            Use::Unknown if run.is_repeat => Use::Written,
            Use::Unknown => return Ok(FileState::Unclear),
        };
        context.monitor.note(format_args!(
            "note: {} changes while a job runs, so it is taken for the job's output and is not followed",
            self.path
        ));
        self.note(true, results).map(|()| FileState::Sound)
    }

    fn note(&self, is_written: bool, results: &Path) -> io::Result<()> {
        let finding = Finding {
            path: self.path.clone(),
            is_written,
            hash: self.hash,
        };
        let line = serde_json::to_string(&finding)? + "\n";
        let path: PathBuf = results.join(FILE);
        let mut file = std::fs::File::options()
            .create(true)
            .append(true)
            .open(path)?;
        file.write_all(line.as_bytes())
    }
}

/// The run of a step after which a file is reviewed.
#[derive(Clone, Copy)]
pub struct Run {
    /// Whether it ended well, and so did all that it does.
    pub is_whole: bool,
    /// Whether it was run again for an [`FileState::Unclear`].
    pub is_repeat: bool,
}
