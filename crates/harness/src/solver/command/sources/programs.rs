//! The programs that a command starts.

use crate::error::{Error, Result};
use crate::files::is_executable;
use crate::monitor::Monitor;
use crate::solver::command::shell::syntax::SimpleCommand;
use crate::solver::hashes::Hashed;
use crate::store::replace;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// A shell knows these words without a program.
const SHELL_WORDS: [&str; 42] = [
    "cd", "export", "source", ".", ":", "for", "if", "while", "until", "case", "set", "unset",
    "exec", "eval", "echo", "printf", "test", "module", "ulimit", "umask", "time", "trap", "exit",
    "read", "wait", "kill", "command", "true", "false", "alias", "declare", "function", "let",
    "local", "ml", "pushd", "popd", "readonly", "shopt", "typeset", "type", "builtin",
];
/// Programs that start the program which they are given.
const LAUNCHERS: [&str; 19] = [
    "mpirun", "mpiexec", "orterun", "prterun", "srun", "aprun", "jsrun", "ibrun", "nice", "ionice",
    "env", "time", "timeout", "nohup", "stdbuf", "taskset", "numactl", "exec", "command",
];
/// The value behind one of these options of a launcher may be the name of a program by chance, as `node` is.
const OPTIONS_WITH_WORDS: [&str; 16] = [
    "--map-by",
    "--bind-to",
    "--rank-by",
    "-map-by",
    "-bind-to",
    "--host",
    "-H",
    "-x",
    "-u",
    "--partition",
    "--job-name",
    "-J",
    "--account",
    "-A",
    "--constraint",
    "--mpi",
];
/// These only move text and files about, so that an update of the system should make no row stale.
const UTILITIES: [&str; 27] = [
    "tee", "cat", "cp", "mv", "rm", "ln", "mkdir", "rmdir", "touch", "ls", "head", "tail", "grep",
    "sed", "cut", "tr", "sort", "uniq", "wc", "sleep", "date", "chmod", "dirname", "basename",
    "seq", "yes", "[",
];
const SCRIPT_EXTENSIONS: [&str; 10] = ["py", "sh", "jl", "m", "r", "pl", "rb", "js", "lua", "edp"];
/// The file in a submission's folder that records its programs.
const SUBMITTED_FILE: &str = "programs.json";

pub fn is_shell_word(word: &str) -> bool {
    SHELL_WORDS.contains(&word)
}

pub fn is_launcher(word: &str) -> bool {
    // Debian calls Open MPI's launcher mpirun.openmpi too.
    let name = file_name(word).split('.').next().unwrap_or_default();
    LAUNCHERS.contains(&name)
}

pub fn has_script_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    SCRIPT_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

pub fn find_on_path(word: &str, search_path: &OsStr) -> Option<PathBuf> {
    let in_folder = |folder: PathBuf| {
        let path = folder.join(word);
        [
            path.clone(),
            path.with_added_extension(std::env::consts::EXE_EXTENSION),
        ]
    };
    let mut paths = std::env::split_paths(search_path).flat_map(in_folder);
    paths.find(|path| !word.contains('/') && is_executable(path))
}

pub fn file_name(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

/// The word that names the program which does a command's work, behind assignments and launchers such as `mpirun`.
pub fn worker(command: &SimpleCommand, mut is_program: impl FnMut(&str) -> bool) -> Option<&str> {
    let mut is_launched = false;
    let mut previous = "";
    for word in &command.words {
        let is_value = OPTIONS_WITH_WORDS.contains(&std::mem::replace(&mut previous, word));
        if word.contains('=') || word.starts_with('-') || is_value {
            continue;
        } else if is_launcher(word) {
            is_launched = true;
        } else if !is_launched || word.contains('/') || is_program(word) {
            let works = !is_shell_word(word) && !UTILITIES.contains(&word.as_str());
            return works.then_some(word);
        }
    }
    None
}

/// The programs outside the experiment's folder, as the machine that submitted the jobs had them.
///
/// A compute node may have another build of an interpreter than the login node. Its rows must be fresh on both.
#[derive(Default)]
pub struct Submitted {
    /// By the words that name them, the real path and the hash.
    programs: BTreeMap<String, (PathBuf, u64)>,
    time: Option<SystemTime>,
}

impl Submitted {
    pub fn read(submission: &Path) -> Self {
        let path = submission.join(SUBMITTED_FILE);
        let bytes = std::fs::read(&path).unwrap_or_default();
        Self {
            programs: serde_json::from_slice(&bytes).unwrap_or_default(),
            time: path.metadata().and_then(|file| file.modified()).ok(),
        }
    }

    pub fn write(&self, submission: &Path) -> Result<()> {
        let path = submission.join(SUBMITTED_FILE);
        let json = serde_json::to_vec_pretty(&self.programs);
        replace(
            &path,
            &json.map_err(|error| Error::writing(&path)(error.into()))?,
        )
    }

    /// The hash that stands for a program in a fingerprint, which is its own unless it only differs by machine.
    pub fn hash(&mut self, word: &str, program: &Hashed, monitor: &Monitor) -> u64 {
        let real = std::fs::canonicalize(&program.path).unwrap_or(program.path.clone());
        let entry = self.programs.entry(word.to_owned());
        let (submitted_path, submitted_hash) = entry.or_insert((real.clone(), program.hash));
        // A file that has been written since the submission is a new version, and no other machine's.
        let is_older = program.stamp.changed < self.time;
        if *submitted_hash == program.hash || *submitted_path == real && !is_older {
            return program.hash;
        }
        monitor.note(format_args!(
            "note: `{word}` is another file here than where the jobs were submitted; the rows count as that one's"
        ));
        *submitted_hash
    }
}
