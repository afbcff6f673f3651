//! Following all processes of a step: which of them fail, and which files they open.
//!
//! On Linux, ptrace reports each fork, exec and exit, and a seccomp filter stops a process at the few system calls that
//! name a file. This needs no privileges. Nothing here judges: it only writes down what happened.

#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
#[allow(unsafe_code)]
mod linux;
#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
pub use linux::Observer;

#[cfg(not(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
mod unsupported;
#[cfg(not(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
pub use unsupported::Observer;

use super::disk::Disk;
use super::kept::failure::{End, LogEnd};
use crate::solver::reads::Accesses;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// What an observer is given.
pub struct Request {
    /// Takes the files that the processes open.
    pub accesses: Accesses,
    /// Is looked at before a process removes a file.
    pub disk: Arc<Disk>,
    /// Whether the first process is the shell of a command string.
    pub is_shell: bool,
}

/// Why a step cannot be observed. The text goes on from "as".
#[derive(Clone)]
pub struct Obstacle(pub String);

pub struct Observation {
    /// The processes that did not end with 0, in the order in which they ended.
    pub failures: Vec<FailedProcess>,
    /// The processor time of all processes.
    pub cpu: Duration,
    pub accesses: Accesses,
    /// A program such as `srun`, whose work is done where the observer cannot see it.
    pub outside_launcher: Option<String>,
}

impl Observation {
    /// Of processes that nobody observed, and that tell what they have read.
    pub fn of_accesses(accesses: Accesses) -> Self {
        Self {
            failures: Vec::new(),
            cpu: Duration::ZERO,
            accesses,
            outside_launcher: None,
        }
    }
}

pub struct FailedProcess {
    pub pid: u32,
    /// The names of its script, if it has one, and of its executable.
    pub names: Vec<String>,
    /// The names of the programs whose status it only passes on, as `mpirun` does.
    pub origins: Vec<String>,
    /// Its script, or else its executable.
    pub file: PathBuf,
    pub end: End,
    /// With that of its children.
    pub cpu: Duration,
    pub level: Level,
    /// What it added to the files behind its standard output and error, and to logs that it opened.
    pub own_logs: Vec<LogEnd>,
    /// After a crash: the logs of its ancestors, which get what it writes into a pipe.
    pub outer_logs: Vec<LogEnd>,
}

/// Where a process stands in its step.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// The step's first process.
    Root,
    /// A copy of the shell of the command string.
    Subshell,
    /// A program that the command string itself starts.
    Command,
    /// Started by a script file or a driver, beneath the process with this id, which is the root or a command.
    Beneath(u32),
}
