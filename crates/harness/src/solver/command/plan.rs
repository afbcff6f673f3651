//! The steps of one job: which runs it needs, and which of them are kept.

use super::kept::archive::{self, Archive, Packed};
use super::kept::record::{Entry, Exit, Key, Record};
use super::kept::shelf::Shelf;
use super::sources::JobSources;
use super::spec::paths::{STDERR, STDOUT};
use super::spec::{self, Spec};
use crate::solver::{Job, Retry};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

/// The runs of a result folder that are kept.
pub struct Kept {
    /// Absolute.
    pub results: PathBuf,
    pub shelf: Shelf,
    pub archive: Archive,
}

pub struct Plan<'a> {
    pub spec: &'a Spec,
    pub job: &'a Job,
    pub sources: &'a JobSources,
    /// The key of each step's run.
    pub keys: Vec<Key>,
}

/// A run that serves a job.
pub enum Found {
    /// All that the job reads is still in the folder of its record.
    InFolder(Arc<Record>),
    Packed(Box<Packed>),
}

/// Why no kept run serves a job.
pub enum Absence {
    NotKept,
    /// The job needs this file of it.
    FileNotKept {
        path: String,
        is_too_large: bool,
    },
    /// The kept run failed, and is to be tried again.
    Failed,
}

impl Kept {
    pub fn open(results: &Path) -> Self {
        let results = std::path::absolute(results).unwrap_or(results.to_owned());
        Self {
            shelf: Shelf::new(&results),
            archive: Archive::open(&results),
            results,
        }
    }
}

impl Absence {
    /// Goes on from "as".
    pub fn explanation(&self) -> String {
        match self {
            Self::NotKept => {
                "no output is kept of an earlier release's jobs, or after `clean`".into()
            }
            Self::FileNotKept {
                path,
                is_too_large: false,
            } => {
                format!("{path} was not kept; list such files in `keep`")
            }
            Self::FileNotKept { path, .. } => {
                format!(
                    "{path} passes the {} MB that are kept of a job",
                    archive::MAX_MEGABYTES
                )
            }
            Self::Failed => "it failed".into(),
        }
    }
}

impl<'a> Plan<'a> {
    pub fn new(spec: &'a Spec, job: &'a Job, sources: &'a JobSources) -> Self {
        let mut plan = Self {
            spec,
            job,
            sources,
            keys: Vec::new(),
        };
        for (index, step) in spec.steps.iter().enumerate() {
            let mut bytes = sources.steps[index].recipe.hash.to_le_bytes().to_vec();
            if spec.has_steps() {
                // The order of the grid's parameters is no part of it.
                let definitions = spec.definitions(Default::default());
                let values = plan.values(index, 0);
                let used = step.used().into_iter();
                let mut used: Vec<String> = used
                    .map(|place| format!("{}={}\0", definitions[place], values[place]))
                    .collect();
                used.sort();
                bytes.extend(used.concat().bytes());
            } else {
                bytes.extend(job.point.id().to_le_bytes());
            }
            bytes.extend(
                step.needs
                    .iter()
                    .flat_map(|&need| plan.keys[need].to_le_bytes()),
            );
            plan.keys.push(xxh3_128(&bytes));
        }
        plan
    }

    /// The text of each placeholder in a step.
    pub fn values(&self, step: usize, slot: usize) -> Vec<String> {
        spec::values(
            &self.job.known_cells(),
            self.sources.steps[step].cores,
            slot,
        )
    }

    /// The files of a run that judging and reading this job need.
    pub fn read_files<'r>(&self, step: usize, record: &'r Record) -> Vec<&'r str> {
        let values = self.values(step, 0);
        let patterns = self
            .spec
            .metrics_of(step)
            .filter_map(|metric| metric.file.as_ref());
        let measured = patterns.filter_map(|file| record.last_file(&file.select(&values)));
        let checks = self.spec.steps[step].checks();
        let patterns = checks.filter_map(|check| check.file.as_ref());
        let checked = patterns.flat_map(|file| record.matching_files(&file.select(&values)));
        let files = checked
            .chain(measured)
            .filter(|_| record.exit == Exit::Success);
        let logs = [STDERR, STDOUT]
            .into_iter()
            .filter_map(|log| record.file(log));
        logs.chain(files).map(|entry| entry.path.as_str()).collect()
    }

    /// The files of a run that are read, and then the others that are worth keeping.
    pub fn kept_files<'r>(&self, step: usize, record: &'r Record) -> Vec<&'r str> {
        let values = self.values(step, 0);
        let mut selectors: Vec<_> = self.spec.steps[step]
            .keep
            .iter()
            .map(|file| file.select(&values))
            .collect();
        // Another job that shares the run may read its own file of it.
        let patterns = self
            .spec
            .metrics_of(step)
            .filter_map(|metric| metric.file.as_ref());
        let shared =
            patterns.filter(|file| self.spec.has_steps() && file.0.used().next().is_some());
        selectors.extend(shared.map(|file| file.select_for_any(&values)));
        let paths = record.files().map(|entry| entry.path.as_str());
        let mut files = self.read_files(step, record);
        files.extend(paths.filter(|path| selectors.iter().any(|selector| selector.covers(path))));
        files
    }

    /// `needs_folder` asks for all that the step has left, and not only for what the job reads.
    pub fn find(
        &self,
        step: usize,
        kept: &Kept,
        retry: Option<Retry>,
        needs_folder: bool,
    ) -> Result<Found, Absence> {
        let key = self.keys[step];
        let is_current = |record: &Record| {
            let is_at_fault = |retry: Retry| {
                record.exit != Exit::Success
                    || retry.is_own_failure && step == self.spec.last_step()
            };
            !retry.is_some_and(|retry| record.finished < retry.since && is_at_fault(retry))
        };
        let lacking = |record: &Record, has: &dyn Fn(&Entry) -> bool| {
            let mut files = self
                .read_files(step, record)
                .into_iter()
                .filter_map(|path| record.file(path));
            files
                .find(|entry| !has(entry))
                .map(|entry| Absence::FileNotKept {
                    path: entry.path.clone(),
                    is_too_large: entry.size() > archive::MAX_MEGABYTES << 20,
                })
        };
        let lacking_in_folder = |record: &Record| {
            let folder = kept.results.join(&record.folder);
            lacking(record, &|entry| entry.is_intact_in(&folder))
        };
        let shelved = self
            .spec
            .has_steps()
            .then(|| kept.shelf.find(key, is_current))
            .flatten();
        if let Some(record) = shelved {
            return lacking_in_folder(&record).map_or(Ok(Found::InFolder(record.clone())), Err);
        }
        let packed = kept
            .archive
            .find(key)
            .filter(|_| !self.spec.is_needed(step));
        let packed = packed.ok_or(Absence::NotKept)?;
        if !is_current(&packed.record) {
            Err(Absence::Failed)
        } else if lacking_in_folder(&packed.record).is_none() {
            Ok(Found::InFolder(Arc::new(packed.record)))
        } else if let Some(absence) = lacking(&packed.record, &|entry| packed.has(&entry.path)) {
            Err(absence)
        } else if needs_folder {
            Err(Absence::NotKept)
        } else {
            Ok(Found::Packed(Box::new(packed)))
        }
    }
}
