//! The files that a job depends on.

mod collect;
pub mod fingerprint;
pub mod inputs;
pub mod named;
pub mod programs;

use super::spec::line::{CommandLine, Redirection};
use super::spec::paths::{OWN_FILES, is_inside, normalised};
use super::spec::{self, Spec};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::solver::hashes::{HashCache, Hashed, Hashes};
use crate::solver::{Cores, Files};
use crate::table::Cell;
use crate::yaml::{Fault, Parsed};
use fingerprint::Recipe;
use inputs::Inputs;
use named::{NamedFile, NamedFiles};
use programs::Submitted;
use rustc_hash::FxHashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A word that holds a parameter may be new in every job, so only this many are remembered.
const MOST_KNOWN_WORDS: usize = 10_000;

/// The files of one step, for all jobs that name the same ones.
#[derive(Default)]
pub struct StepSources {
    pub cores: Cores,
    /// Where the program is, unless the shell finds it or it is in the step's folder.
    pub program: Option<PathBuf>,
    /// A script of the experiment that runs as a copy, with its path in the step's folder.
    pub own_copy: Option<(PathBuf, Arc<Hashed>)>,
    pub redirections: Vec<Redirection>,
    pub inputs: Inputs,
    /// The files that run where they are.
    pub in_place: Vec<Arc<Hashed>>,
    pub named: Vec<Arc<NamedFile>>,
    pub recipe: Recipe,
    /// What only running needs and is missing, such as the interpreter of a function.
    pub unrunnable: Option<Fault>,
}

pub struct JobSources {
    pub steps: Vec<Arc<StepSources>>,
    pub fingerprint: Cell,
    pub former_fingerprints: Arc<[Cell]>,
}

/// Finds the sources of jobs, and reads each file once.
pub struct Sources {
    /// The experiment's folder.
    pub folder: PathBuf,
    real_results: Option<PathBuf>,
    hashes: Hashes,
    named: NamedFiles,
    submitted: Submitted,
    monitor: Monitor,
    /// Whether a word of a command names a file.
    is_file: FxHashMap<String, bool>,
    /// By a search path and a word, the program.
    on_path: FxHashMap<(OsString, String), Option<PathBuf>>,
    steps: FxHashMap<Mentioned, Arc<StepSources>>,
    jobs: FxHashMap<Vec<Mentioned>, Arc<JobSources>>,
}

/// What a step's command and `inputs` name for one job.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Mentioned {
    step: usize,
    cores: Cores,
    /// The first word. `None` if the job makes that file.
    program: Option<String>,
    /// The words of the command that name files.
    files: Vec<String>,
    inputs: Vec<String>,
    /// The programs that do the work, each with the word that names it.
    workers: Vec<(String, PathBuf)>,
    absolute_paths: Vec<String>,
    search_path: OsString,
}

/// The error for a file that is no longer what the fingerprints say.
pub fn changed_meanwhile(path: &Path) -> Error {
    let problem =
        "this changed while the sweep ran, so no more jobs were started; run the experiment again";
    Error::input(path.display(), problem)
}

impl StepSources {
    /// The file of which this path in the step's folder is a copy.
    pub fn original(&self, within: &Path) -> Option<&Hashed> {
        let own_copy = self.own_copy.as_ref().filter(|(path, _)| path == within);
        let copy = || self.inputs.copies.get(within)?.as_deref();
        own_copy.map(|(_, file)| &**file).or_else(copy)
    }

    /// The files and folders that the fingerprint follows, and that a step reads where they lie.
    pub fn real_paths_in_place(&self) -> impl Iterator<Item = PathBuf> {
        let programs = self.in_place.iter().map(|file| file.path.as_path());
        let named = self.named.iter().filter(|file| file.is_followed());
        let files = programs.chain(named.map(|file| file.path.as_ref()));
        let links = self.inputs.links.iter().map(|link| link.target.clone());
        files
            .filter_map(|path| fs::canonicalize(path).ok())
            .chain(links)
    }

    /// A word of a step's command that once named a file, and now names none. `gone` has the files that the job read and
    /// that are missing. Where that is not known, a word counts if it can hardly be anything but the user's script.
    pub fn lost_file(
        &self,
        spec: &Spec,
        index: usize,
        values: &[String],
        folder: &Path,
        gone: Option<&[String]>,
    ) -> Option<String> {
        let step = &spec.steps[index];
        let words = step.line.words(values);
        let is_plain =
            step.needs.is_empty() && !words.iter().any(|word| word == "cd" || word.contains("<<"));
        let was_a_file = |word: &&String| match gone {
            Some(gone) => gone.iter().any(|name| {
                *name == normalised(word)
                    || Path::new(name).ends_with(word.trim_start_matches("../"))
            }),
            None => {
                is_plain
                    && programs::has_script_extension(word.as_ref())
                    && words.iter().filter(|other| other == word).count() == 1
            }
        };
        let is_there = |word: &String| {
            folder.join(word).exists()
                || self
                    .inputs
                    .copies
                    .contains_key(Path::new(&normalised(word)))
                || is_made(spec, index, word, values)
        };
        words
            .iter()
            .filter(was_a_file)
            .find(|word| !word.is_empty() && !is_there(word))
            .cloned()
    }

    /// The first file that a step reads where it lies, and that has changed.
    pub fn changed_in_place(&self) -> Option<PathBuf> {
        let program = self.in_place.iter().find(|file| !file.is_unchanged());
        let named = || self.named.iter().find(|file| file.is_edited());
        let path = program.map(|file| file.path.clone());
        path.or_else(|| named().map(|file| file.path.clone().into()))
    }
}

impl Sources {
    pub fn new(files: &Files) -> Self {
        let folder = Path::new(".").join(&files.folder);
        let site = &files.site;
        Self {
            folder: fs::canonicalize(&folder).unwrap_or(folder),
            real_results: fs::canonicalize(&site.results).ok(),
            hashes: Hashes::new(&site.results),
            named: NamedFiles::new(&site.results),
            submitted: site
                .submission
                .as_deref()
                .map(Submitted::read)
                .unwrap_or_default(),
            monitor: site.monitor.clone(),
            is_file: FxHashMap::default(),
            on_path: FxHashMap::default(),
            steps: FxHashMap::default(),
            jobs: FxHashMap::default(),
        }
    }

    pub fn remember(&self, results: &Path) -> Result<()> {
        self.hashes.cache.remember(results)
    }

    pub fn hash_cache(&self) -> Arc<HashCache> {
        self.hashes.cache.clone()
    }

    pub fn write_submission(&self, submission: &Path) -> Result<()> {
        self.submitted.write(submission)
    }

    /// The programs, files and folders that the fingerprints follow.
    pub fn followed(&self) -> Vec<String> {
        let shown = |path: &Path| {
            path.strip_prefix(&self.folder)
                .unwrap_or(path)
                .display()
                .to_string()
        };
        let mut names = std::collections::BTreeSet::new();
        for (mentioned, sources) in &self.steps {
            let in_place = sources
                .in_place
                .iter()
                .chain(sources.own_copy.iter().map(|(_, file)| file));
            names.extend(in_place.map(|file| shown(&file.path)));
            let inside = mentioned
                .files
                .iter()
                .filter(|word| is_inside(word.as_ref()));
            names.extend(inside.map(|word| normalised(word)));
            names.extend(mentioned.inputs.iter().cloned());
            let named = sources.named.iter().filter(|file| file.is_followed());
            names.extend(named.map(|file| file.path.clone()));
        }
        names.into_iter().collect()
    }

    /// `cells` are those of the job's parameters and derived values, and `cores` what each step takes.
    pub fn of_job(
        &mut self,
        spec: &Spec,
        cells: &[&Cell],
        cores: &[Cores],
    ) -> Parsed<Arc<JobSources>> {
        let mention = |(step, &cores): (usize, &Cores)| {
            self.mentioned(spec, step, cores, &spec::values(cells, cores, 0))
        };
        let mentioned: Vec<Mentioned> = cores.iter().enumerate().map(mention).collect();
        if let Some(sources) = self.jobs.get(&mentioned) {
            return Ok(sources.clone());
        }
        let mut steps = Vec::new();
        for of_step in &mentioned {
            if !self.steps.contains_key(of_step) {
                let sources = self.collect(spec, of_step)?;
                self.steps.insert(of_step.clone(), Arc::new(sources));
            }
            steps.push(self.steps[of_step].clone());
        }
        let (fingerprint, former_fingerprints) = fingerprint::of(spec, &steps);
        let sources = Arc::new(JobSources {
            steps,
            fingerprint,
            former_fingerprints: former_fingerprints.into(),
        });
        self.jobs.insert(mentioned, sources.clone());
        Ok(sources)
    }

    fn mentioned(
        &mut self,
        spec: &Spec,
        index: usize,
        cores: Cores,
        values: &[String],
    ) -> Mentioned {
        let step = &spec.steps[index];
        let words = step.line.words(values);
        let is_shell = matches!(step.line, CommandLine::Shell(_));
        if self.is_file.len() > MOST_KNOWN_WORDS {
            self.is_file.clear();
        }
        let mut files = Vec::new();
        for (place, word) in words.iter().enumerate().skip(usize::from(!is_shell)) {
            let is_written = is_shell && place > 0 && words[place - 1] == ">";
            let is_file = self.is_file.entry(word.clone());
            let is_file = *is_file.or_insert_with(|| self.folder.join(word).is_file());
            if is_file
                && !is_written
                && step.function.is_none()
                && !is_made(spec, index, word, values)
            {
                files.push(word.clone());
            }
        }

        let own_path = step.env.iter().find(|(name, _)| name == "PATH");
        let search_path = match own_path {
            Some((_, folders)) => folders.text(values).into(),
            None => std::env::var_os("PATH").unwrap_or_default(),
        };
        let mut find = |word: &str| {
            let known = self.on_path.entry((search_path.clone(), word.to_owned()));
            known
                .or_insert_with(|| programs::find_on_path(word, &search_path))
                .clone()
        };
        let mut workers = Vec::new();
        let mut absolute_paths = Vec::new();
        // An interpreter counts as installed, and the observer follows the files among its options.
        let commands = step
            .line
            .simple_commands(values)
            .into_iter()
            .filter(|_| step.function.is_none());
        for command in commands {
            let word = programs::worker(&command, |word| find(word).is_some());
            // Stored fingerprints do not hold such a program. The observer follows it.
            let word = word.filter(|_| !command.opens_function);
            workers.extend(word.and_then(|word| Some((word.to_owned(), find(word)?))));
            absolute_paths.extend(named::paths_in(&command));
        }
        Mentioned {
            step: index,
            cores,
            program: words
                .into_iter()
                .next()
                .filter(|word| !is_made(spec, index, word, values)),
            files,
            inputs: step
                .inputs
                .iter()
                .map(|input| input.path.text(values))
                .collect(),
            workers,
            absolute_paths,
            search_path,
        }
    }
}

/// Whether the job itself makes the file that a word of a step's command names. A namesake beside the experiment is no input.
fn is_made(spec: &Spec, index: usize, word: &str, values: &[String]) -> bool {
    let word = word.trim_start_matches("./");
    let step = &spec.steps[index];
    let mut metric_files = spec
        .metrics_of(index)
        .filter_map(|metric| metric.file.as_ref());
    let makers = || {
        step.needs
            .iter()
            .map(|&need| &spec.steps[need])
            .chain([step])
    };
    let mut outputs = makers().flat_map(|maker| maker.outputs.iter().flatten());
    let mut templates = makers().flat_map(|maker| &maker.templates);
    OWN_FILES.contains(&word)
        || metric_files.any(|file| file.0.text(values).trim_start_matches("./") == word)
        || templates.any(|template| template.target == word)
        || outputs.any(|output| is_inside(word.as_ref()) && output.select(values).literal == word)
}
