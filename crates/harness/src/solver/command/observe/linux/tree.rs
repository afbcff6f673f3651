//! The processes of a step, and which of them have failed.

use super::calls::ENDING_SIGNALS;
use super::logs::Log;
use super::tracee::Tracee;
use crate::solver::command::kept::failure::End;
use crate::solver::command::observe::{FailedProcess, Level};
use crate::solver::command::sources::programs::is_launcher;
use libc::c_int;
use rustc_hash::{FxHashMap, FxHashSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// So many of a process's own logs, and of its ancestors' logs, are remembered.
const MOST_LOGS: usize = 4;
/// Such a program counts as the script that it is given. A script with a `#!` needs no entry here.
const INTERPRETERS: [&str; 19] = [
    "sh",
    "bash",
    "dash",
    "zsh",
    "ksh",
    "csh",
    "tcsh",
    "python",
    "pypy",
    "julia",
    "octave",
    "octave-cli",
    "Rscript",
    "perl",
    "ruby",
    "node",
    "lua",
    "FreeFem++",
    "FreeFem++-nw",
];
/// An interpreter's script is among so many words of its command line.
const WORDS_BEFORE_SCRIPT: usize = 6;

#[derive(Default)]
pub struct Program {
    /// The names of its script, if it has one, and of its executable.
    pub names: Vec<String>,
    /// Its script, or else its executable.
    file: PathBuf,
}

struct Process {
    parent: c_int,
    program: Arc<Program>,
    /// Otherwise it is a copy of its parent, such as a subshell or a worker of a pool.
    has_own_program: bool,
    level: Level,
    logs: Vec<Log>,
    /// The logs of its ancestors, the nearest first.
    outer_logs: Vec<Log>,
    /// The children that have failed since the last one ended well, each as its status and its names.
    failed_children: Vec<(i32, Vec<String>)>,
}

#[derive(Default)]
pub struct Tree {
    root: c_int,
    /// Whether the root is still the shell of a command string.
    root_is_shell: bool,
    processes: FxHashMap<c_int, Process>,
    /// For each thread, the id of its process.
    threads: FxHashMap<Tracee, c_int>,
    /// The threads that were heard of before their parents' forks were.
    early: FxHashSet<Tracee>,
    /// The processes to which one of the step's own has sent SIGKILL or SIGTERM.
    killed: FxHashSet<c_int>,
    /// Whether one has sent such a signal to a group, or to a target that is not known.
    has_killed_unknown: bool,
    /// Each with the logs of its ancestors, which may still be written to.
    failures: Vec<(FailedProcess, Vec<Log>)>,
    /// The processor time of the root and of the children that it waited for.
    pub cpu: Duration,
}

fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

impl Program {
    /// What a process has just started. `previous` is what it ran before, such as `env` behind a `#!`.
    fn of(tracee: Tracee, executable: &Path, previous: Option<&Self>) -> Self {
        let arguments = tracee.arguments();
        let name = name_of(executable);
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let is_interpreter = INTERPRETERS.contains(&stem);
        let words = arguments.iter().skip(1).take(WORDS_BEFORE_SCRIPT);
        let mut operands = words
            .take_while(|word| *word != "-c")
            .filter(|word| !word.as_bytes().starts_with(b"-"));
        let script = operands
            .next()
            .and_then(|word| tracee.absolute(word.as_ref()).ok());
        let is_script = |path: &PathBuf| {
            let has_hash_bang = || {
                let executed = tracee.short_name();
                !name.as_bytes().starts_with(&executed)
                    && name_of(path).as_bytes().starts_with(&executed)
            };
            path.is_file()
                && (is_interpreter
                    || previous.is_some_and(|previous| *path == previous.file)
                    || has_hash_bang())
        };
        let script = script.filter(is_script);
        let called = arguments.first().map(|word| name_of(word.as_ref()));
        let mut names: Vec<String> = script
            .iter()
            .map(|script| name_of(script))
            .chain(called)
            .collect();
        names.push(name);
        names.dedup();
        Self {
            names,
            file: script.unwrap_or(executable.to_owned()),
        }
    }

    pub fn name(&self) -> &str {
        self.names.first().map_or("a program", String::as_str)
    }
}

impl Process {
    fn new(parent: c_int, level: Level) -> Self {
        Self {
            parent,
            program: Arc::default(),
            has_own_program: false,
            level,
            logs: Vec::new(),
            outer_logs: Vec::new(),
            failed_children: Vec::new(),
        }
    }

    /// The names of the children whose status this one only passes on. A script may exit with 1 for causes of its own.
    fn origins(&self, end: End) -> Vec<String> {
        let passes_on = end.crash_signal().is_some() || is_launcher(self.program.name());
        let children = self.failed_children.iter();
        let same = children.filter(|(status, _)| passes_on && End::Status(*status) == end);
        same.flat_map(|(_, names)| names.clone()).collect()
    }
}

impl Tree {
    pub fn add_root(&mut self, root: Tracee, is_shell: bool) {
        self.root = root.0;
        self.root_is_shell = is_shell;
        self.threads.insert(root, root.0);
        self.processes.insert(root.0, Process::new(0, Level::Root));
    }

    /// A thread has stopped. A new one may do so before its parent reports the fork.
    pub fn meet(&mut self, tracee: Tracee) {
        if !self.threads.contains_key(&tracee) {
            self.early.insert(tracee);
            self.add(tracee);
        }
    }

    pub fn fork(&mut self, child: Tracee) {
        if !self.early.remove(&child) {
            self.add(child);
        }
    }

    fn add(&mut self, tracee: Tracee) {
        let (id, parent_id) = tracee.process_and_parent().unwrap_or((tracee.0, self.root));
        self.threads.insert(tracee, id);
        if id != tracee.0 {
            return;
        }
        let mut child = Process::new(parent_id, Level::Beneath(self.root as u32));
        if let Some(parent) = self.processes.get(&parent_id) {
            child.level = match parent.level {
                Level::Root if self.root_is_shell => Level::Subshell,
                Level::Root | Level::Command => Level::Beneath(parent_id as u32),
                inherited @ (Level::Subshell | Level::Beneath(_)) => inherited,
            };
            child.program = parent.program.clone();
            let logs = parent.logs.iter().chain(&parent.outer_logs);
            child.outer_logs = logs.take(MOST_LOGS).cloned().collect();
        }
        self.processes.insert(id, child);
    }

    fn process_of(&mut self, tracee: Tracee) -> Option<&mut Process> {
        self.processes.get_mut(self.threads.get(&tracee)?)
    }

    pub fn program_of(&self, tracee: Tracee) -> Option<&Program> {
        Some(&self.processes.get(self.threads.get(&tracee)?)?.program)
    }

    /// A process has started another program.
    pub fn exec(&mut self, tracee: Tracee, executable: &Path) {
        let Some(process) = self.processes.get_mut(&tracee.0) else {
            return;
        };
        match process.level {
            Level::Root if process.has_own_program => self.root_is_shell = false,
            Level::Subshell => process.level = Level::Command,
            Level::Root | Level::Command | Level::Beneath(_) => {}
        }
        let previous = process.has_own_program.then_some(&*process.program);
        process.program = Arc::new(Program::of(tracee, executable, previous));
        process.has_own_program = true;
        let files = [libc::STDERR_FILENO, libc::STDOUT_FILENO].map(|stream| tracee.file_of(stream));
        process.logs = files
            .into_iter()
            .flatten()
            .filter_map(Log::from_now_on)
            .collect();
        process.logs.dedup();
    }

    pub fn add_log(&mut self, tracee: Tracee, log: Log) {
        if let Some(process) = self.process_of(tracee)
            && process.logs.len() < MOST_LOGS
            && !process.logs.iter().any(|known| known.has_path_of(&log))
        {
            process.logs.push(log);
        }
    }

    /// A process is about to send SIGKILL or SIGTERM. Only a `target` above 0 is one process.
    pub fn note_kill(&mut self, target: Option<c_int>) {
        match target {
            Some(id @ 1..) => _ = self.killed.insert(id),
            _ => self.has_killed_unknown = true,
        }
    }

    pub fn kill_all(&self) {
        self.processes.keys().for_each(|&id| Tracee(id).kill());
    }

    /// A thread has ended, with this status as `wait` gives it.
    pub fn end(&mut self, tracee: Tracee, status: c_int, cpu: Duration) {
        self.threads.remove(&tracee);
        let Some(process) = self.processes.remove(&tracee.0) else {
            return;
        };
        if process.level == Level::Root {
            self.cpu = cpu;
        }
        // A process can ask to be killed when its parent ends.
        let is_orphan =
            process.level != Level::Root && !self.processes.contains_key(&process.parent);
        let may_be_own_kill = self.killed.remove(&tracee.0) || self.has_killed_unknown || is_orphan;
        let end = match libc::WTERMSIG(status) {
            0 => End::Status(libc::WEXITSTATUS(status)),
            signal if may_be_own_kill && ENDING_SIGNALS.contains(&signal) => {
                End::SignalFromJob(signal)
            }
            signal => End::Signal(signal),
        };
        let origins = process.origins(end);
        if let Some(parent) = self.processes.get_mut(&process.parent) {
            if end == End::Status(0) {
                parent.failed_children.clear();
            } else {
                let failed = (
                    end.shell_status(),
                    [&process.program.names[..], &origins].concat(),
                );
                if !parent.failed_children.contains(&failed) {
                    parent.failed_children.push(failed);
                }
            }
        }
        // The status of a subshell or of a forked worker is its parent's business.
        let is_copy_with_status = !process.has_own_program && matches!(end, End::Status(_));
        if end == End::Status(0) || is_copy_with_status {
            return;
        }
        let failure = FailedProcess {
            pid: tracee.0 as u32,
            names: process.program.names.clone(),
            origins,
            file: if process.has_own_program {
                process.program.file.clone()
            } else {
                PathBuf::new()
            },
            end,
            cpu,
            level: process.level,
            own_logs: process.logs.iter().filter_map(Log::end).collect(),
            outer_logs: Vec::new(),
        };
        let mut outer_logs = process.outer_logs;
        outer_logs.retain(|outer| {
            end.is_crash() && !process.logs.iter().any(|own| own.has_path_of(outer))
        });
        self.failures.push((failure, outer_logs));
    }

    /// The failures since the last call. The logs so far are forgotten too, as a worker's next job has its own.
    pub fn take_failures(&mut self) -> Vec<FailedProcess> {
        self.processes
            .values_mut()
            .for_each(|process| process.logs.clear());
        let complete = |(failure, logs): (FailedProcess, Vec<Log>)| FailedProcess {
            outer_logs: logs.iter().filter_map(Log::end).collect(),
            ..failure
        };
        self.failures.drain(..).map(complete).collect()
    }
}
