//! The files that one run of a step opens, and which of them turn out to be its inputs.

use super::owner::{self, Owner};
use super::packages::source_of_compiled;
use super::{DependencyLog, FileList, FileRead, Kind};
use crate::files::{is_executable, to_text};
use crate::solver::hashes::{Hashed, Stamp};
use rustc_hash::FxHashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Run,
    Read,
    /// Fortran and HDF5 open their inputs so. Only the file's stamp tells whether it was written.
    ReadOrWrite,
    Write,
    /// A build tool has asked for the file's times.
    Stat,
}

pub struct Accesses {
    dependencies: Arc<DependencyLog>,
    /// The real path of the result folder. The fingerprint and the steps' keys cover what is in it.
    results: PathBuf,
    started: SystemTime,
    /// By the path that the process gave. `None` for what is no input.
    opened: FxHashMap<PathBuf, Option<Opened>>,
}

/// A file as it was when it was first opened.
struct Opened {
    real: PathBuf,
    owner: Owner,
    access: Access,
    /// `None` if it was not there.
    stamp: Option<Stamp>,
    /// Known for a small file of the user's, so that touching it meanwhile is no change.
    hash: Option<u64>,
}

/// What a run was given, and so what its fingerprint follows.
pub struct Given<'a> {
    /// The run's folder, relative to the result folder.
    pub folder: &'a Path,
    /// The file of which a path within that folder is a copy.
    pub original: &'a dyn Fn(&Path) -> Option<&'a Hashed>,
    /// The real paths of the files and folders that are followed where they lie.
    pub in_place: Vec<PathBuf>,
    /// The sources of its templates.
    pub templates: Vec<PathBuf>,
    /// Files that were there for an earlier run of the step, and are gone. A script may have asked for them without opening them.
    pub gone: Vec<PathBuf>,
    /// Whether some of its processes were not observed, and so may have written what the others read.
    pub has_unseen_writers: bool,
}

/// The inputs of a run.
#[derive(Default)]
pub struct Listed {
    pub(super) own: FileList,
    pub(super) installed: FileList,
}

/// Without `.` and `..`. A `..` may lead out of a link, so only the file system can resolve it.
fn direct(path: &Path) -> Option<PathBuf> {
    let parts: Vec<Component> = path.components().collect();
    let Some(last_up) = parts.iter().rposition(|part| *part == Component::ParentDir) else {
        return Some(parts.iter().collect());
    };
    let mut resolved = fs::canonicalize(parts[..=last_up].iter().collect::<PathBuf>()).ok()?;
    resolved.extend(&parts[last_up + 1..]);
    Some(resolved)
}

/// The real path of a file that may not exist yet. `None` if its folder does not.
fn real_path(path: &Path) -> Option<PathBuf> {
    let in_real_folder = || {
        Some(
            fs::canonicalize(path.parent()?)
                .ok()?
                .join(path.file_name()?),
        )
    };
    fs::canonicalize(path).ok().or_else(in_real_folder)
}

fn is_library(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.ends_with(".so") || name.contains(".so.")
}

/// Whether a file of the system may be a library or a script, and no locale, font or setting.
fn may_be_code(path: &Path) -> bool {
    is_library(path) || path.parent().is_some_and(|folder| folder.ends_with("bin"))
}

impl Accesses {
    pub fn new(dependencies: Arc<DependencyLog>, results: &Path) -> Self {
        Self {
            dependencies,
            results: results.to_owned(),
            started: SystemTime::now(),
            opened: FxHashMap::default(),
        }
    }

    /// Those so far. The next ones are collected from now on.
    pub fn take(&mut self) -> Self {
        let next = Self::new(self.dependencies.clone(), &self.results);
        std::mem::replace(self, next)
    }

    pub fn is_empty(&self) -> bool {
        self.opened.values().all(Option::is_none)
    }

    /// A process has read the file at this absolute path since these accesses began.
    /// Returns whether the file is still as it was then.
    pub fn note_earlier_read(&mut self, path: &Path) -> bool {
        self.note(path, Access::Read);
        let opened = direct(path).and_then(|path| self.opened.get(&path)?.as_ref());
        let is_edited = |opened: &Opened| {
            let is_users = opened.owner == Owner::User && !opened.real.starts_with(&self.results);
            is_users
                && opened
                    .stamp
                    .is_some_and(|stamp| stamp.changed >= Some(self.started))
        };
        !opened.is_some_and(is_edited)
    }

    /// A process is about to use the file at this absolute path.
    pub fn note(&mut self, path: &Path, access: Access) {
        // A tiny program opens dozens of such files, and waits meanwhile.
        if access == Access::Read
            && self.dependencies.owners.is_plainly_systems(path)
            && !may_be_code(path)
        {
            return;
        }
        let Some(path) = direct(path).filter(|path| {
            !owner::is_transient(path) || path.starts_with(&self.dependencies.folder)
        }) else {
            return;
        };
        if access == Access::Write {
            // `mv` first tries to rename a file to the folder that it is to go into.
            let real =
                real_path(&path).filter(|real| !real.starts_with(&self.results) && !real.is_dir());
            return real
                .into_iter()
                .for_each(|real| self.dependencies.note_written(real));
        }
        let source = source_of_compiled(&path).filter(|source| source.is_file());
        let path = source.unwrap_or(path);
        match self.opened.get_mut(&path) {
            Some(Some(opened)) if access == Access::ReadOrWrite => opened.access = access,
            Some(_) => {}
            None => {
                let opened = self.look_at(&path, access);
                // A file that is not there may be made, and opened again.
                if opened.is_some() || access != Access::Stat {
                    self.opened.insert(path, opened);
                }
            }
        }
    }

    fn look_at(&self, path: &Path, access: Access) -> Option<Opened> {
        let stamp = Stamp::of(path);
        let is_hidden = || {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        if stamp.is_none()
            && (access != Access::Read || owner::is_systems(path) || is_hidden() || path.exists())
        {
            return None;
        }
        let real = match self.dependencies.owners.is_plainly_systems(path) && is_library(path) {
            true => path.to_owned(),
            false => real_path(path)?,
        };
        let is_in_results = real.starts_with(&self.results);
        let owner = if is_in_results {
            Owner::User
        } else {
            self.dependencies.owners.of(&real)
        };
        let is_wanted = match owner {
            Owner::User => stamp.is_some() || !is_in_results,
            Owner::Package(_) => stamp.is_some() && access != Access::Stat,
            Owner::Installation => {
                access != Access::Stat
                    && stamp.is_some()
                    && (is_library(&real) || is_executable(&real))
            }
            Owner::Cache => false,
        };
        let small =
            stamp.filter(|stamp| owner == Owner::User && !is_in_results && !stamp.is_large());
        is_wanted.then(|| Opened {
            hash: small.and_then(|stamp| self.dependencies.hashes.hash(&real, stamp).ok()),
            real,
            owner,
            access,
            stamp,
        })
    }

    /// Whether a program is the user's own. The trial programs that CMake and `configure` build are gone when they end.
    pub fn is_own(&self, program: &Path) -> bool {
        fs::canonicalize(program).is_ok_and(|real| {
            real.starts_with(&self.results) || self.dependencies.owners.of(&real) == Owner::User
        })
    }

    /// The error is an input that somebody has changed while the step ran.
    pub fn into_lists(self, given: &Given) -> Result<Listed, PathBuf> {
        let mut lists = Listed::default();
        let run_folder = self.results.join(given.folder);
        let opened = self
            .opened
            .iter()
            .filter_map(|(path, opened)| Some((path, opened.as_ref()?)));
        for (path, opened) in opened {
            if opened.real.starts_with(&self.results) {
                let within = opened.real.strip_prefix(&run_folder).ok();
                let original = within.and_then(given.original);
                lists.own.files.extend(
                    original.map(|file| self.entry(&file.path, Kind::Followed, Some(file.hash))),
                );
            } else if opened.owner == Owner::User {
                lists.own.files.extend(self.own_file(path, opened, given)?);
            } else {
                self.add_installed(path, opened, &mut lists.installed.files);
            }
        }
        for template in &given.templates {
            let hash = self.dependencies.present_hash(template);
            lists
                .own
                .files
                .extend(hash.map(|hash| self.entry(template, Kind::Followed, Some(hash))));
        }
        lists.own.files.extend(
            given
                .gone
                .iter()
                .filter(|path| !path.exists())
                .map(|path| self.entry(path, Kind::Own, None)),
        );
        for list in [&mut lists.own, &mut lists.installed] {
            list.files.sort();
            list.files.dedup();
        }
        let is_outside = |file: &FileRead| Path::new(&file.path).is_absolute();
        lists.own.folder = lists
            .own
            .files
            .iter()
            .any(is_outside)
            .then(|| to_text(&self.dependencies.folder));
        Ok(lists)
    }

    fn entry(&self, path: &Path, kind: Kind, hash: Option<u64>) -> FileRead {
        let path = direct(path).unwrap_or(path.to_owned());
        FileRead {
            path: to_text(
                path.strip_prefix(&self.dependencies.folder)
                    .unwrap_or(&path),
            ),
            kind,
            hash,
            stamp: None,
        }
    }

    /// The path to look at later. It is the one that the process gave, so that a link which is bent shows, unless that one will not last.
    fn lasting_path<'a>(&self, path: &'a Path, opened: &'a Opened) -> &'a Path {
        let is_in_experiment = |path: &Path| path.starts_with(&self.dependencies.folder);
        let is_detour = is_in_experiment(&opened.real) && !is_in_experiment(path);
        let is_through_results = || {
            path.ancestors().any(|part| {
                fs::canonicalize(part).is_ok_and(|real| real.starts_with(&self.results))
            })
        };
        let lasts = || {
            !is_detour && real_path(path).as_ref() == Some(&opened.real) && !is_through_results()
        };
        let is_system_link = opened.owner != Owner::User && owner::is_systems(path);
        match path == opened.real || is_system_link || lasts() {
            true => path,
            false => &opened.real,
        }
    }

    /// `None` if it is no input after all.
    fn own_file(
        &self,
        path: &Path,
        opened: &Opened,
        given: &Given,
    ) -> Result<Option<FileRead>, PathBuf> {
        let real = &opened.real;
        let is_followed = given
            .in_place
            .iter()
            .any(|followed| real.starts_with(followed));
        let kind = if is_followed {
            Kind::Followed
        } else {
            Kind::Own
        };
        let entry = |hash| {
            Ok(Some(self.entry(
                self.lasting_path(path, opened),
                kind.clone(),
                hash,
            )))
        };
        let (then, now) = match (opened.stamp, Stamp::of(real)) {
            _ if self.dependencies.is_written(real) => return Ok(None),
            (None, None) => return entry(None),
            (Some(then), Some(now)) => (then, now),
            // A file that has come or gone meanwhile was a temporary one.
            (None, Some(_)) | (Some(_), None) => return Ok(None),
        };
        let is_new = now.changed >= Some(self.started);
        if now != then && opened.access == Access::ReadOrWrite || is_new && given.has_unseen_writers
        {
            self.dependencies.note_written(real.clone());
            return Ok(None);
        }
        // What the sweep may not read, the job could not read either.
        let Ok(hash) = self.dependencies.hashes.hash(real, now) else {
            return Ok(None);
        };
        match now == then || opened.hash == Some(hash) {
            true => entry(Some(hash)),
            // The fingerprint has its own rules for these.
            false if is_followed => Ok(None),
            false => Err(path.to_owned()),
        }
    }

    fn add_installed(&self, path: &Path, opened: &Opened, files: &mut Vec<FileRead>) {
        let mut add = |path: &Path, stamp: Option<Stamp>, kind: Kind| {
            if let Some(stamp) = stamp
                && let Ok(hash) = self.dependencies.hashes.hash(path, stamp)
            {
                files.push(FileRead {
                    stamp: stamp.modified.map(|time| (stamp.size, time)),
                    ..self.entry(path, kind, Some(hash))
                });
            }
        };
        let kind = match &opened.owner {
            Owner::Package(root) => {
                let Some(package) = self
                    .dependencies
                    .packages
                    .of(root)
                    .filter(|_| !self.dependencies.is_written(&opened.real))
                else {
                    return;
                };
                let kind = Kind::Package(package.label);
                package
                    .manifest
                    .inspect(|manifest| add(manifest, Stamp::of(manifest), kind.clone()));
                kind
            }
            _ if is_library(&opened.real) => Kind::Library,
            _ => Kind::Program,
        };
        add(self.lasting_path(path, opened), opened.stamp, kind);
    }
}
