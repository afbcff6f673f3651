//! Packing experiments, the user's files that their jobs read, and their results.

mod readme;
mod secrets;

use super::seal::{self, Seal, SealedFile};
use super::{Snapshot, report};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::files::{self, from_text, to_text};
use crate::report::provenance;
use crate::solver::command::OUTPUT_FOLDERS;
use crate::solver::hashes::hash_file;
use crate::solver::reads::State;
use crate::store::unmerged_bytes;
use crate::text::{count, shell_word};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use zip::write::SimpleFileOptions;

/// Beside [`OUTPUT_FOLDERS`], a report needs none of these. The kept sources hold earlier versions, and files that are left out.
const UNNEEDED: [&str; 5] = [".lock", ".fits", "slurm", "workers", "reads/sources"];

/// What goes into an archive. All paths are absolute, and have no `..`.
pub struct Archive {
    /// The folder to which the archive's paths are relative.
    root: PathBuf,
    working_folder: PathBuf,
    /// The experiments and the user's files.
    files: BTreeSet<PathBuf>,
    /// Each result folder with its files.
    results: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// The files that are made for the archive.
    made: BTreeMap<PathBuf, Vec<u8>>,
    /// Each with the reason.
    left_out: BTreeMap<PathBuf, String>,
    /// The kind and the name of each installed package and program that the jobs used.
    installed: BTreeSet<(&'static str, String)>,
    most_bytes: u64,
}

/// Without looking at links, as a reader of the archive has none.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(tidy.pop()),
            Component::CurDir => {}
            _ => tidy.push(part),
        }
    }
    tidy
}

/// A report that is not current would be published as if it were.
fn check_current(experiment: &Experiment) -> Result<()> {
    let check = report::check(experiment)?;
    let file = shell_word(&experiment.source.path);
    let problem = if let Some(line) = check.stale_rows.first() {
        format!("{line}; use `sbp-sweep run {file}` first")
    } else if check.pending > 0 {
        format!(
            "{} pending; use `sbp-sweep run {file}` first",
            count(check.pending, "job")
        )
    } else if unmerged_bytes(experiment.folder()) > 0 {
        format!("some finished jobs are not merged yet; use `sbp-sweep run {file}` first")
    } else if let Some(path) = check.stale_files.first() {
        format!(
            "{} is stale; use `sbp-sweep report {file}` first",
            path.display()
        )
    } else {
        return Ok(());
    };
    Err(Error::input(experiment.folder().display(), problem))
}

impl Archive {
    /// `arguments` are those with which the experiments are run. A user's file of more than `most_bytes` is left out.
    pub fn new(experiments: &[Experiment], arguments: &str, most_bytes: u64) -> Result<Self> {
        let working_folder = std::env::current_dir().map_err(Error::reading(".".as_ref()))?;
        let parts: Vec<&Experiment> = experiments.iter().flat_map(Experiment::parts).collect();
        parts.iter().try_for_each(|part| check_current(part))?;
        let mut archive = Self {
            root: working_folder.clone(),
            working_folder,
            files: BTreeSet::new(),
            results: BTreeMap::new(),
            made: BTreeMap::new(),
            left_out: BTreeMap::new(),
            installed: BTreeSet::new(),
            most_bytes,
        };
        let snapshots = parts
            .iter()
            .map(|part| Snapshot::open(part))
            .collect::<Result<Vec<_>>>()?;
        let read: Vec<BTreeSet<PathBuf>> = snapshots
            .iter()
            .map(|snapshot| archive.survey(snapshot))
            .collect();
        for (snapshot, read) in snapshots.iter().zip(read) {
            archive.add(snapshot, read)?;
        }
        let mut readme = archive.root.join("README.md");
        while archive.files.contains(&readme) {
            readme.set_file_name(format!(
                "sbp-sweep-{}",
                readme.file_name().unwrap_or_default().display()
            ));
        }
        archive
            .made
            .insert(readme, readme::text(&archive, arguments).into_bytes());
        Ok(archive)
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        tidied(&self.working_folder.join(path))
    }

    fn name(&self, path: &Path) -> String {
        to_text(path.strip_prefix(&self.root).unwrap_or(path))
    }

    fn reach(&mut self, path: &Path) {
        while !path.starts_with(&self.root) && self.root.pop() {}
    }

    /// Widens the root to hold a study, notes what was installed, and returns the user's files and folders that the jobs read.
    fn survey(&mut self, snapshot: &Snapshot) -> BTreeSet<PathBuf> {
        let experiment = &snapshot.experiment;
        let directory = self.absolute(experiment.directory());
        let mut names = experiment.named_files();
        if let Some(dependencies) = experiment.solver.dependencies() {
            let row_states = snapshot.row_states();
            let records: BTreeSet<&str> = row_states
                .iter()
                .filter_map(|row_state| Some(row_state.row()?.record()))
                .collect();
            for record in records {
                let own = dependencies.own_files(record).into_iter();
                names.extend(
                    own.filter(|file| file.state != State::Gone)
                        .map(|file| file.name),
                );
                self.installed.extend(
                    dependencies
                        .installed_files(record)
                        .into_iter()
                        .map(|file| (file.kind.name(), file.name)),
                );
            }
        }
        if provenance::unrecorded_rows(experiment, &snapshot.row_states()).is_some() {
            experiment.monitor().warn(format_args!(
                "the jobs of {} were not observed, so only the files that it names are packed",
                experiment.source.path.display()
            ));
        }
        let read: BTreeSet<PathBuf> = names
            .iter()
            .map(|name| tidied(&directory.join(name)))
            .collect();

        // An experiment that climbs out of its folder by `..` counts what is up there as its project.
        let climbs = (1..)
            .take_while(|&levels| experiment.source.text.contains(&"../".repeat(levels)))
            .count();
        let project = directory.ancestors().nth(climbs).unwrap_or(&directory);
        let own = [&experiment.source.path, experiment.folder()].map(|path| self.absolute(path));
        for path in own
            .iter()
            .chain(read.iter().filter(|path| path.starts_with(project)))
        {
            self.reach(path.parent().unwrap_or(path));
        }
        read
    }

    fn add(&mut self, snapshot: &Snapshot, read: BTreeSet<PathBuf>) -> Result<()> {
        let experiment = &snapshot.experiment;
        let results = self.absolute(experiment.folder());
        self.add_results(&results)?;
        self.files.insert(self.absolute(&experiment.source.path));
        if secrets::holds_one(experiment.source.text.as_bytes()) {
            experiment.monitor().warn(format_args!(
                "{} seems to hold a secret, and is packed all the same",
                experiment.source.path.display()
            ));
        }
        let directory = self.absolute(experiment.directory());
        let mut seal = Seal::new(experiment, &snapshot.row_states());
        for path in self.files_among(read, &results)? {
            let reason = self.reason_to_leave_out(&path)?;
            // A program of the system is another file on another machine.
            if path.starts_with(&self.root) {
                let hash = hash_file(&path).map_err(Error::reading(&path))?;
                seal.files.push(SealedFile {
                    path: to_text(&lexically_relative(&directory, &path)),
                    hash,
                    is_packed: reason.is_none(),
                });
            }
            match reason {
                Some(reason) => drop(self.left_out.insert(path, reason)),
                None => drop(self.files.insert(path)),
            }
        }
        if !experiment.is_joint() {
            self.made.insert(
                results.join(seal::FILE),
                serde_json::to_vec_pretty(&seal).expect("a seal is plain data"),
            );
        }
        Ok(())
    }

    /// The files among these paths, and those within the folders among them. A link in such a folder is not followed.
    fn files_among(
        &mut self,
        read: BTreeSet<PathBuf>,
        results: &Path,
    ) -> Result<BTreeSet<PathBuf>> {
        let mut found: BTreeSet<PathBuf> =
            read.iter().filter(|path| path.is_file()).cloned().collect();
        for folder in read.iter().filter(|path| path.is_dir()) {
            if !self.is_within(folder)? {
                self.left_out
                    .insert(folder.clone(), "it lies outside the project".into());
                continue;
            }
            let mut visit = |name: String, metadata: std::fs::Metadata| {
                let path = folder.join(from_text(&name));
                if metadata.is_file() {
                    found.insert(path);
                } else if metadata.is_symlink() && !found.contains(&path) {
                    self.left_out.insert(path, "it is a link".into());
                }
            };
            files::walk(folder, &mut visit).map_err(Error::reading(folder))?;
        }
        let is_clutter = |path: &Path| {
            path.components().any(|part| {
                [".git", "__pycache__"]
                    .iter()
                    .any(|name| part.as_os_str() == *name)
            })
        };
        found.retain(|path| {
            !path.starts_with(results) && !is_clutter(path.strip_prefix(&self.root).unwrap_or(path))
        });
        Ok(found)
    }

    /// Whether a path lies within the root, also once its links are followed.
    fn is_within(&self, path: &Path) -> Result<bool> {
        let real = path.canonicalize().map_err(Error::reading(path))?;
        Ok(path.starts_with(&self.root) && real.starts_with(&self.root))
    }

    fn reason_to_leave_out(&self, path: &Path) -> Result<Option<String>> {
        let size = path.metadata().map_err(Error::reading(path))?.len();
        let real = path.canonicalize().map_err(Error::reading(path))?;
        let describe = crate::run::memory::describe;
        Ok(if !path.starts_with(&self.root) {
            Some("it lies outside the project".into())
        } else if !self.is_within(path)? {
            Some("it is reached by a link that leads out of the project".into())
        } else if size > self.most_bytes {
            Some(format!(
                "it has {}, and --max-size is {}",
                describe(size),
                describe(self.most_bytes)
            ))
        } else {
            let is_named_so = [path, &real]
                .iter()
                .any(|path| secrets::is_named_as_one(&self.name(path)));
            let content = std::fs::read(path).map_err(Error::reading(path))?;
            (is_named_so || secrets::holds_one(&content)).then(|| "it looks like a secret".into())
        })
    }

    fn add_results(&mut self, folder: &Path) -> Result<()> {
        let mut packed = Vec::new();
        let mut visit = |name: String, metadata: std::fs::Metadata| {
            let mut unneeded = UNNEEDED.iter().chain(&OUTPUT_FOLDERS).chain([&seal::FILE]);
            let path = folder.join(from_text(&name));
            if metadata.is_dir() || unneeded.any(|unneeded| Path::new(&name).starts_with(unneeded))
            {
                return;
            }
            if !metadata.is_file() {
                self.left_out.insert(path, "it is a link".into());
            } else if secrets::is_named_as_one(&name)
                && !name.starts_with("tables/")
                && !name.starts_with("figures/")
            {
                self.left_out.insert(path, "it looks like a secret".into());
            } else {
                packed.push(path);
            }
        };
        files::walk(folder, &mut visit).map_err(Error::reading(folder))?;
        packed.sort();
        self.results.insert(folder.to_owned(), packed);
        Ok(())
    }

    /// A line for each of the user's files and for each result folder.
    pub fn contents(&self) -> Vec<String> {
        let folder = |(folder, files): (&PathBuf, &Vec<PathBuf>)| {
            format!("{}/ ({})", self.name(folder), count(files.len(), "file"))
        };
        self.files
            .iter()
            .map(|path| self.name(path))
            .chain(self.results.iter().map(folder))
            .collect()
    }

    /// A line for each file that is left out, with the reason.
    pub fn omissions(&self) -> Vec<String> {
        self.left_out
            .iter()
            .map(|(path, reason)| format!("{}, as {reason}", self.name(path)))
            .collect()
    }

    /// Replaces the file in one step. The same contents give the same bytes.
    pub fn write(&self, out: &Path) -> Result<()> {
        let own = self.absolute(out);
        let packed: BTreeSet<&PathBuf> = self
            .files
            .iter()
            .chain(self.results.values().flatten())
            .collect();
        if self.files.contains(&own) {
            return Err(Error::input(
                out.display(),
                "this file is one of those to pack; choose another --out",
            ));
        }
        let write = || -> io::Result<()> {
            std::fs::create_dir_all(own.with_file_name(""))?;
            let mut zip = zip::ZipWriter::new(files::create_temporary(&own.with_file_name(""))?);
            let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
            for (path, content) in &self.made {
                zip.start_file(self.name(path), options)?;
                zip.write_all(content)?;
            }
            for path in packed.into_iter().filter(|path| **path != own) {
                let mut file = std::fs::File::open(path)?;
                let permissions = if files::is_executable(path) {
                    0o755
                } else {
                    0o644
                };
                let is_large = file.metadata()?.len() >= u64::from(u32::MAX);
                zip.start_file(
                    self.name(path),
                    options.unix_permissions(permissions).large_file(is_large),
                )?;
                io::copy(&mut file, &mut zip)?;
            }
            zip.finish()?.persist(&own)?;
            Ok(())
        };
        write().map_err(Error::writing(out))
    }
}

/// The way from a folder to a path, by their names alone.
fn lexically_relative(folder: &Path, path: &Path) -> PathBuf {
    let shared = folder
        .components()
        .zip(path.components())
        .take_while(|(one, other)| one == other)
        .count();
    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}
