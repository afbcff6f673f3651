//! The files that a job depends on, and the fingerprint that follows them.

use super::folder::{OWN_FILES, is_inside};
use super::line::{CommandLine, Redirection};
use super::spec::Spec;
use crate::error::Error;
use crate::store::EXPERIMENT_FILE;
use crate::table::Cell;
use crate::yaml::{Origin, Parsed};
use rustc_hash::FxHashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use xxhash_rust::xxh3::Xxh3Default;

/// What each part of a fingerprint follows. Hyphens join them.
pub const FINGERPRINT_PARTS: [&str; 5] = [
    "the program",
    "an input",
    "a template",
    "the command",
    "the metrics",
];
/// A shell knows these words without a program.
const SHELL_WORDS: [&str; 30] = [
    "cd", "export", "source", ".", ":", "for", "if", "while", "until", "case", "set", "unset",
    "exec", "eval", "echo", "printf", "test", "module", "ulimit", "umask", "time", "trap", "exit",
    "read", "wait", "kill", "command", "true", "false", "alias",
];
/// An argument outside the experiment's folder is part of the program if it is executable or ends in one of these.
const SCRIPT_EXTENSIONS: [&str; 10] = ["py", "sh", "jl", "m", "r", "pl", "rb", "js", "lua", "edp"];
/// What tools leave in a folder of inputs.
const CLUTTER: [&str; 3] = ["__pycache__", ".git", ".DS_Store"];
/// Deeper folders are a loop of links.
const MAX_DEPTH: usize = 32;

/// A file as it was when it was hashed.
pub struct Hashed {
    pub path: PathBuf,
    pub is_executable: bool,
    hash: u64,
    size_and_time: (u64, Option<SystemTime>),
}

#[derive(Default)]
pub struct JobSources {
    /// Where the program is, unless the shell finds it or it is written from a template.
    pub program: Option<PathBuf>,
    pub redirections: Vec<Redirection>,
    /// By their paths within the job's folder. A folder has no file.
    pub copies: Vec<(PathBuf, Option<Arc<Hashed>>)>,
    /// The files that run where they are.
    in_place: Vec<Arc<Hashed>>,
    pub fingerprint: Cell,
}

/// Finds the sources of jobs, and reads each file once.
pub struct Sources {
    folder: PathBuf,
    hashed: FxHashMap<PathBuf, Arc<Hashed>>,
    /// Whether a word of a command names a file.
    is_file: FxHashMap<String, bool>,
    known: FxHashMap<Mentioned, Arc<JobSources>>,
}

/// What a job's command and `inputs` name, as it was typed.
#[derive(PartialEq, Eq, Hash)]
struct Mentioned {
    /// `None` if the job writes it.
    program: Option<String>,
    /// The words of the command that name files.
    files: Vec<String>,
    inputs: Vec<String>,
}

pub fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let may_run = |metadata: fs::Metadata| {
        std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o111 != 0
    };
    #[cfg(not(unix))]
    let may_run = |_| true;
    path.is_file() && fs::metadata(path).is_ok_and(may_run)
}

impl Hashed {
    fn new(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        let mut hash = Xxh3Default::new();
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = io::Read::read(&mut file, &mut buffer)? {
            hash.update(&buffer[..length]);
        }
        Ok(Self {
            path: path.to_owned(),
            is_executable: is_executable(path),
            hash: hash.digest(),
            size_and_time: (metadata.len(), metadata.modified().ok()),
        })
    }

    fn is_unchanged(&self) -> bool {
        let is_untouched = fs::metadata(&self.path)
            .is_ok_and(|now| (now.len(), now.modified().ok()) == self.size_and_time);
        is_untouched || Self::new(&self.path).is_ok_and(|now| now.hash == self.hash)
    }
}

impl JobSources {
    /// A job must not run on other files than its fingerprint says.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        let copied = self.copies.iter().filter_map(|(_, file)| file.as_ref());
        match self
            .in_place
            .iter()
            .chain(copied)
            .find(|file| !file.is_unchanged())
        {
            Some(file) => Err(Error::input(
                file.path.display(),
                "this changed while the sweep ran, so no more jobs were started; run the experiment again",
            )),
            None => Ok(()),
        }
    }
}

impl Sources {
    pub fn new(folder: &Path) -> Self {
        let folder = Path::new(".").join(folder);
        Self {
            folder: fs::canonicalize(&folder).unwrap_or(folder),
            hashed: FxHashMap::default(),
            is_file: FxHashMap::default(),
            known: FxHashMap::default(),
        }
    }

    /// `values` are those of the job's placeholders.
    pub fn of_job(&mut self, spec: &Spec, values: &[String]) -> Parsed<Arc<JobSources>> {
        let words = spec.line.words(values);
        let is_output = |word: &str| {
            let word = word.trim_start_matches("./");
            let is_metric_file = spec
                .metrics
                .iter()
                .filter_map(|metric| metric.file.as_ref())
                .any(|file| file.text(values).trim_start_matches("./") == word);
            is_metric_file
                || OWN_FILES.contains(&word)
                || spec
                    .templates
                    .iter()
                    .any(|template| template.target == word)
        };
        let is_shell = matches!(spec.line, CommandLine::Shell(_));
        let mut files = Vec::new();
        for (index, word) in words.iter().enumerate().skip(usize::from(!is_shell)) {
            let is_written = is_shell && index > 0 && words[index - 1] == ">";
            let is_file = *self
                .is_file
                .entry(word.clone())
                .or_insert_with(|| self.folder.join(word).is_file());
            if is_file && !is_written && !is_output(word) {
                files.push(word.clone());
            }
        }
        let inputs = spec.inputs.iter().map(|(path, _)| path.text(values));
        let mentioned = Mentioned {
            program: words.into_iter().next().filter(|word| !is_output(word)),
            files,
            inputs: inputs.collect(),
        };
        if let Some(sources) = self.known.get(&mentioned) {
            return Ok(sources.clone());
        }
        let sources = Arc::new(self.collect(spec, &mentioned)?);
        self.known.insert(mentioned, sources.clone());
        Ok(sources)
    }

    fn collect(&mut self, spec: &Spec, mentioned: &Mentioned) -> Parsed<JobSources> {
        let mut sources = JobSources::default();
        for (input, (_, origin)) in mentioned.inputs.iter().zip(&spec.inputs) {
            self.add_input(input, *origin, &mut sources)?;
        }
        // A file that the command names is an input too, listed or not.
        for word in &mentioned.files {
            let path = self.folder.join(word);
            let extension = path
                .extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            if is_inside(word.as_ref()) {
                self.add_input(word, spec.origin, &mut sources)?;
                continue;
            } else if is_executable(&path)
                || SCRIPT_EXTENSIONS.contains(&extension.as_str())
                || word.starts_with("..")
            {
                sources.in_place.push(self.hash(&path, spec.origin)?);
            }
            sources
                .redirections
                .push((word.clone(), path.to_string_lossy().into_owned()));
        }
        if let Some(word) = &mentioned.program
            && let Some(path) = self.find_program(word, spec, &sources)?
        {
            sources.in_place.push(self.hash(&path, spec.origin)?);
            sources.program = matches!(spec.line, CommandLine::Words(_)).then_some(path);
        }
        sources.copies.sort_by(|a, b| a.0.cmp(&b.0));
        sources.copies.dedup_by(|a, b| a.0 == b.0);
        sources.fingerprint = fingerprint(spec, &sources)?;
        Ok(sources)
    }

    /// `None` where only the shell can tell what its first word is.
    fn find_program(
        &self,
        word: &str,
        spec: &Spec,
        sources: &JobSources,
    ) -> Parsed<Option<PathBuf>> {
        let is_shell = matches!(spec.line, CommandLine::Shell(_));
        let is_simple = word
            .chars()
            .all(|letter| letter.is_alphanumeric() || "._+-/".contains(letter));
        if is_shell && (!is_simple || SHELL_WORDS.contains(&word)) {
            return Ok(None);
        }
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let in_folder = |folder: PathBuf| {
            [
                folder.join(word),
                folder
                    .join(word)
                    .with_added_extension(std::env::consts::EXE_EXTENSION),
            ]
        };
        let mut on_path = std::env::split_paths(&search_path)
            .flat_map(in_folder)
            .filter(|_| !word.contains('/'));
        // An input from elsewhere appears under its file's name.
        let copied = sources
            .copies
            .iter()
            .find(|(within, _)| within == Path::new(word.trim_start_matches("./")));
        let own = copied
            .and_then(|(_, file)| file.as_ref())
            .map_or(self.folder.join(word), |file| file.path.clone());
        let path = on_path.find(|path| is_executable(path)).unwrap_or(own);
        if is_executable(&path) {
            Ok(std::path::absolute(path).ok())
        } else if path.is_file() {
            Err(spec.origin.fault(format!(
                "`{word}` is not executable; run `chmod +x` on it, or put its interpreter before it"
            )))
        } else {
            Err(spec.origin.fault(format!(
                "the program `{word}` is neither on the PATH nor beside the experiment; install it, or correct its path"
            )))
        }
    }

    fn add_input(&mut self, typed: &str, origin: Origin, sources: &mut JobSources) -> Parsed<()> {
        let path = self.folder.join(typed);
        let real = fs::canonicalize(&path).map_err(|error| {
            let fix = "correct its path, which is relative to the experiment";
            origin.fault(format!(
                "the input `{typed}` cannot be read ({error}); {fix}"
            ))
        })?;
        let within: PathBuf = match is_inside(typed.as_ref()) {
            true => Path::new(typed)
                .components()
                .filter(|part| *part != Component::CurDir)
                .collect(),
            false => path.file_name().unwrap_or_default().into(),
        };
        let clashes = |(known, file): &(PathBuf, Option<Arc<Hashed>>)| {
            *known == within
                && file
                    .as_ref()
                    .is_some_and(|file| fs::canonicalize(&file.path).ok().as_ref() != Some(&real))
        };
        if self.folder.starts_with(&real) {
            Err(origin.fault(
                "this input holds the experiment itself, so any edit would make \
                 every row stale; list the files instead",
            ))
        } else if OWN_FILES.iter().any(|own| within == Path::new(own))
            || sources.copies.iter().any(clashes)
        {
            Err(origin.fault(format!(
                "another file in the job's folder is named `{}`; rename one",
                within.display()
            )))
        } else {
            self.walk(&path, within, origin, sources)
        }
    }

    fn walk(
        &mut self,
        path: &Path,
        within: PathBuf,
        origin: Origin,
        sources: &mut JobSources,
    ) -> Parsed<()> {
        if !path.is_dir() {
            sources
                .copies
                .push((within, Some(self.hash(path, origin)?)));
            return Ok(());
        } else if within.components().count() > MAX_DEPTH {
            return Err(origin.fault(format!(
                "{} is nested too deeply; remove the loop of links",
                path.display()
            )));
        } else if path.join(EXPERIMENT_FILE).exists() && path.join(".lock").exists() {
            // A result folder.
            return Ok(());
        }
        let unreadable = |error| origin.fault(Error::reading(path)(error));
        for entry in fs::read_dir(path).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name();
            if !CLUTTER.iter().any(|clutter| name == *clutter) {
                self.walk(&path.join(&name), within.join(&name), origin, sources)?;
            }
        }
        sources.copies.push((within, None));
        Ok(())
    }

    fn hash(&mut self, path: &Path, origin: Origin) -> Parsed<Arc<Hashed>> {
        if !self.hashed.contains_key(path) {
            let regular = if path.is_file() {
                Hashed::new(path)
            } else {
                Err(io::Error::other("it is no regular file"))
            };
            let hashed = regular.map_err(|error| origin.fault(Error::reading(path)(error)))?;
            self.hashed.insert(path.to_owned(), Arc::new(hashed));
        }
        Ok(self.hashed[path].clone())
    }
}

/// Eight digits for each of [`FINGERPRINT_PARTS`]. No absolute path goes into it, so a project can move.
fn fingerprint(spec: &Spec, sources: &JobSources) -> Parsed<Cell> {
    let definitions = &spec.definitions;
    let programs = sources
        .in_place
        .iter()
        .map(|file| file.hash.to_le_bytes().to_vec());
    let inputs = sources.copies.iter().filter_map(|(within, file)| {
        Some(format!("{} {}", within.display(), file.as_ref()?.hash).into_bytes())
    });
    let mut templates = Vec::new();
    for template in &spec.templates {
        let content = template.content.as_ref().map_err(Clone::clone)?;
        templates.push(
            [
                template.target.as_bytes(),
                b"\0",
                &content.bytes(definitions),
            ]
            .concat(),
        );
    }
    let mut metrics: Vec<Vec<u8>> = spec
        .metrics
        .iter()
        .map(|metric| metric.definition(definitions).into_bytes())
        .collect();
    // Their order changes no number.
    templates.sort();
    metrics.sort();
    let command = spec
        .line
        .fillables()
        .iter()
        .map(|word| word.bytes(definitions));
    let parts: [Vec<Vec<u8>>; FINGERPRINT_PARTS.len()] = [
        programs.collect(),
        inputs.collect(),
        templates,
        command.collect(),
        metrics,
    ];
    let digits = parts.map(|pieces| {
        format!(
            "{:08x}",
            xxhash_rust::xxh3::xxh3_64(&pieces.join(&0)) as u32
        )
    });
    Ok(digits.join("-").into())
}
