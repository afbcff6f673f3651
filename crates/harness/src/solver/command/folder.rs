//! The folder in which one step works.

use super::disk::Disk;
use super::kept::record::{Content, FileEntry};
use super::plan::Kept;
use super::process;
use super::spec::paths::SCRIPT;
use crate::files;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The folder of the jobs' own folders, within the result folder.
pub const JOBS: &str = "jobs";

pub struct WorkFolder {
    /// Absolute.
    pub path: PathBuf,
    /// Relative to the result folder.
    pub name: String,
    /// By their paths, the inputs as they were put there.
    inputs: FxHashMap<String, Option<Content>>,
    disk: Arc<Disk>,
}

/// What a step's folder starts with, by path.
pub type InitialFiles = BTreeMap<PathBuf, Piece>;

pub struct Piece {
    pub source: Source,
    /// Whether it is an input, and no template or output of another step.
    pub is_input: bool,
}

pub enum Source {
    Folder,
    /// A step may change its copy, and so harms neither the original nor another job.
    Copy(PathBuf),
    Link(PathBuf),
    Text {
        content: Vec<u8>,
        is_executable: bool,
    },
}

impl WorkFolder {
    /// A new, empty one with this name, or with a number behind it: an earlier attempt keeps its own.
    /// What a kill left is removed, if this process `is_alone` in using the name.
    pub fn create(kept: &Kept, wanted: &str, is_alone: bool) -> io::Result<Self> {
        let mut name = wanted.to_owned();
        let mut attempt = 1;
        loop {
            let path = kept.results.join(&name);
            match fs::create_dir(&path) {
                Ok(()) => {
                    let inputs = FxHashMap::default();
                    let disk = kept.disk.clone();
                    return Ok(Self {
                        path,
                        name,
                        inputs,
                        disk,
                    });
                }
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    fs::create_dir_all(path.with_file_name(""))?
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    // The killed run's program may still be writing there, so the name is not used again now.
                    if is_alone && !path.join(SCRIPT).exists() {
                        process::end_strays(&path);
                        let _ = fs::remove_dir_all(&path);
                    }
                    attempt += 1;
                    name = format!("{wanted}.{attempt}");
                }
                Err(error) => return Err(error),
            }
        }
    }

    pub fn fill(&mut self, initial_files: InitialFiles) -> io::Result<()> {
        let mut last_link: Option<PathBuf> = None;
        for (within, piece) in initial_files {
            // Writing through a link would change the original.
            if let Some(link) = last_link.as_ref().filter(|link| within.starts_with(link)) {
                let problem = format!(
                    "{} would be written into the link {}",
                    within.display(),
                    link.display()
                );
                return Err(io::Error::other(problem));
            }
            let path = self.path.join(&within);
            if within.components().count() > 1 {
                fs::create_dir_all(path.with_file_name(""))?;
            }
            match &piece.source {
                Source::Folder => fs::create_dir_all(&path)?,
                Source::Link(target) => {
                    files::link(target, &path)?;
                    last_link = Some(within.clone());
                }
                Source::Copy(original) => {
                    let _no_spawns = files::is_executable(original).then(process::hold_spawns);
                    files::copy(original, &path)?;
                }
                Source::Text {
                    content,
                    is_executable,
                } => write(&path, content, *is_executable)?,
            }
            if piece.is_input {
                self.inputs
                    .insert(files::to_text(&within), Content::of(&path));
            }
        }
        Ok(())
    }

    /// All that is in it now. None of it is marked as an output.
    pub fn entries(&self) -> io::Result<Vec<FileEntry>> {
        let mut entries = Vec::new();
        files::walk(&self.path, &mut |path, metadata| {
            let full = self.path.join(files::from_text(&path));
            let link = metadata
                .is_symlink()
                .then(|| fs::read_link(&full).ok())
                .flatten();
            let content = match link {
                Some(_) => Content::of(&full),
                None => Content::from_metadata(&metadata),
            };
            // A pipe or a socket is nothing to keep.
            if content.is_some() || link.is_some() || metadata.is_dir() {
                entries.push(FileEntry {
                    is_input: self.inputs.get(&path) == Some(&content),
                    is_output: false,
                    path,
                    content,
                    link,
                });
            }
        })?;
        Ok(entries)
    }

    /// Leaves the folder, with this script to repeat its step.
    pub fn keep(&self, script: &str) -> io::Result<()> {
        write(&self.path.join(SCRIPT), script.as_bytes(), true)
    }

    /// What cannot be removed does no harm.
    pub fn remove(&self) {
        // Afterwards nothing would show that another job has met a full disk.
        self.disk.look();
        let _ = fs::remove_dir_all(&self.path);
    }
}

fn write(path: &Path, content: &[u8], is_executable: bool) -> io::Result<()> {
    let _no_spawns = is_executable.then(process::hold_spawns);
    fs::write(path, content)?;
    match is_executable {
        true => files::make_executable(path),
        false => Ok(()),
    }
}
