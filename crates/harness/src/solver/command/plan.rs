//! The steps of one job: which runs it needs, and which of them are kept.

use super::disk::Disk;
use super::function::returned;
use super::judge::recorded_failure;
use super::kept::archive::{self, Archive, Packed};
use super::kept::record::{Exit, FileEntry, Key, Record};
use super::kept::step_cache::StepCache;
use super::sources::JobSources;
use super::spec::metric::Metric;
use super::spec::paths::{STDERR, STDOUT};
use super::spec::{self, Spec};
use crate::field::read::may_refer_to;
use crate::solver::reads::DependencyLog;
use crate::solver::{Job, Retry};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

/// The runs of a result folder that are kept.
pub struct Kept {
    /// Absolute.
    pub results: PathBuf,
    /// Without links.
    pub real_results: PathBuf,
    pub disk: Arc<Disk>,
    pub step_cache: StepCache,
    pub archive: Archive,
}

pub struct Plan<'a> {
    pub spec: &'a Spec,
    pub job: &'a Job,
    pub sources: Arc<JobSources>,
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
    /// The kept run is of other files, or of other outputs of the steps that it needs.
    Outdated,
}

/// What a kept run must meet.
#[derive(Clone, Copy)]
pub struct Requirements<'a> {
    pub retry: Option<Retry>,
    /// Whether all that the step has left is wanted, and not only what the job reads.
    pub needs_folder: bool,
    /// The runs of the job's earlier steps.
    pub earlier: &'a [Arc<Record>],
    pub dependencies: Option<&'a DependencyLog>,
}

impl Kept {
    pub fn open(results: &Path) -> Self {
        let results = std::path::absolute(results).unwrap_or(results.to_owned());
        Self {
            real_results: std::fs::canonicalize(&results).unwrap_or(results.clone()),
            disk: Arc::new(Disk::of(&results)),
            step_cache: StepCache::new(&results),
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
            Self::Outdated => "its kept output came from other files".into(),
        }
    }
}

impl<'a> Plan<'a> {
    pub fn new(spec: &'a Spec, job: &'a Job, sources: Arc<JobSources>) -> Self {
        let mut plan = Self {
            spec,
            job,
            sources,
            keys: Vec::new(),
        };
        for (index, step) in spec.steps.iter().enumerate() {
            let mut bytes = plan.sources.steps[index].recipe.hash.to_le_bytes().to_vec();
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
        let measured = self
            .spec
            .metrics_of(step)
            .flat_map(|metric| files_of(metric, record, &values, 1));
        let checks = self.spec.steps[step].checks();
        let patterns = checks.filter_map(|check| check.file.as_ref());
        let checked = patterns.flat_map(|file| record.matching_files(&file.select(&values)));
        let files = checked
            .chain(measured)
            .filter(|_| record.exit == Exit::Success);
        let returned = [returned::VALUES, returned::ARRAYS]
            .into_iter()
            .filter(|_| self.spec.steps[step].function.is_some());
        let logs = [STDERR, STDOUT]
            .into_iter()
            .chain(returned)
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
        // The file before a field's own tells whether that is only one piece.
        let fields = self
            .spec
            .metrics_of(step)
            .filter(|metric| metric.field().is_some());
        files.extend(
            fields
                .flat_map(|metric| files_of(metric, record, &values, 2))
                .map(|entry| entry.path.as_str()),
        );
        files.extend(paths.filter(|path| selectors.iter().any(|selector| selector.covers(path))));
        files
    }

    /// Whether a run with the step's key had just what the step would get now.
    fn is_up_to_date(&self, step: usize, record: &Record, requirements: Requirements) -> bool {
        let mut needed = self.spec.steps[step]
            .needs
            .iter()
            .map(|&need| &requirements.earlier[need]);
        let own_copy = self.sources.steps[step].own_copy.as_ref();
        let Some(details) = &record.details else {
            let has_copy = |(path, _): &(PathBuf, _)| {
                record
                    .entries
                    .iter()
                    .any(|entry| entry.path_in("".as_ref()) == *path)
            };
            return needed.all(|needed| needed.finished <= record.finished)
                && own_copy.is_none_or(has_copy);
        };
        needed
            .map(|needed| needed.output_digest())
            .eq(details.needed.iter().copied())
            && details.runs_as_copy == own_copy.is_some()
            && requirements
                .dependencies
                .is_none_or(|dependencies| dependencies.is_unchanged(&details.reads))
    }

    /// The words that name what the step's last run has read, whether it serves or not.
    pub fn last_reads(&self, step: usize, kept: &Kept) -> String {
        let key = self.keys[step];
        let cached = self
            .spec
            .has_steps()
            .then(|| kept.step_cache.read(key))
            .flatten();
        let record = cached.or_else(|| Some(kept.archive.find(key)?.record));
        record
            .map(|record| record.reads().to_owned())
            .unwrap_or_default()
    }

    pub fn find(
        &self,
        step: usize,
        kept: &Kept,
        requirements: Requirements,
    ) -> Result<Found, Absence> {
        let key = self.keys[step];
        let is_retried = |record: &Record| {
            let is_at_fault = |retry: Retry| {
                retry.is_for_all
                    || retry.is_own_failure && step == self.spec.last_step()
                    || recorded_failure(&self.spec.steps[step], record).is_some()
            };
            requirements
                .retry
                .is_some_and(|retry| record.finished < retry.since && is_at_fault(retry))
        };
        let is_current =
            |record: &Record| !is_retried(record) && self.is_up_to_date(step, record, requirements);
        let lacking = |record: &Record, has: &dyn Fn(&FileEntry) -> bool| {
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
        let cached = self
            .spec
            .has_steps()
            .then(|| kept.step_cache.find(key, is_current))
            .flatten();
        if let Some(record) = cached {
            return lacking_in_folder(&record).map_or(Ok(Found::InFolder(record.clone())), Err);
        }
        let packed = kept
            .archive
            .find(key)
            .filter(|_| !self.spec.is_needed(step));
        let packed = packed.ok_or(Absence::NotKept)?;
        if is_retried(&packed.record) {
            Err(Absence::Failed)
        } else if !is_current(&packed.record) {
            Err(Absence::Outdated)
        } else if lacking_in_folder(&packed.record).is_none() {
            Ok(Found::InFolder(Arc::new(packed.record)))
        } else if let Some(absence) = lacking(&packed.record, &|entry| packed.has(&entry.path)) {
            Err(absence)
        } else if requirements.needs_folder {
            Err(Absence::NotKept)
        } else {
            Ok(Found::Packed(Box::new(packed)))
        }
    }
}

/// So many of the last files that a metric's pattern matches, or all its pieces, with the files that those may name.
fn files_of<'r>(
    metric: &Metric,
    record: &'r Record,
    values: &[String],
    count: usize,
) -> Vec<&'r FileEntry> {
    let mut files = metric
        .file
        .iter()
        .flat_map(|file| record.matching_files(&file.select(values)))
        .collect::<Vec<_>>();
    if metric.field().is_none_or(|field| !field.has_pieces) {
        files.drain(..files.len().saturating_sub(count));
    }
    if let Some(last) = files
        .last()
        .filter(|_| metric.field().is_some())
        .map(|last| last.path.as_str())
    {
        files.extend(
            record
                .files()
                .filter(|other| may_refer_to(last, &other.path)),
        );
    }
    files
}
