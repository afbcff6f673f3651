//! A program within a step that did not end with 0, as it is kept for judging.

use serde::{Deserialize, Serialize};

/// A shell reports a signal as its number plus this.
const SIGNAL_OFFSET: i32 = 128;
pub const SIGKILL: i32 = 9;
const SIGPIPE: i32 = 13;
/// The signals of a crash, by the numbers that Linux and the BSDs share, except for SIGBUS and SIGSYS.
const CRASHES: [(i32, &str); 10] = [
    (4, "SIGILL"),
    (5, "SIGTRAP"),
    (6, "SIGABRT"),
    (if cfg!(target_os = "linux") { 7 } else { 10 }, "SIGBUS"),
    (8, "SIGFPE"),
    (SIGKILL, "SIGKILL"),
    (11, "SIGSEGV"),
    (24, "SIGXCPU"),
    (25, "SIGXFSZ"),
    (if cfg!(target_os = "linux") { 31 } else { 12 }, "SIGSYS"),
];

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct FailedProgram {
    /// Such as "`./solve` on line 2".
    pub subject: String,
    /// All by which `may_fail` can name it.
    pub names: Vec<String>,
    pub end: End,
    pub caller: Caller,
    /// Whether it is the user's own or has done real work, and so is no probe.
    pub is_significant: bool,
    /// The likeliest place of its last words comes first.
    pub logs: Vec<LogEnd>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum End {
    Status(i32),
    Signal(i32),
    /// A signal that another process of the same job may have sent.
    SignalFromJob(i32),
}

/// Who started a program, and whether that one looks at how it ended.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Caller {
    /// The program is the step's first process.
    Sweep,
    /// The command string, which does not ask about the status.
    StringNotAsking,
    /// The command string, which asks only about a later command of the same pipe.
    StringAskingPipe,
    /// A script file or a driver, which may or may not ask.
    Script,
    /// The command string, which asks about this very status.
    StringAsking,
}

/// The end of what a program has added to a file.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct LogEnd {
    /// The file's name.
    pub name: String,
    pub text: Vec<u8>,
}

impl End {
    /// As a shell's `$?` gives it.
    pub fn shell_status(self) -> i32 {
        match self {
            Self::Status(status) => status,
            Self::Signal(signal) | Self::SignalFromJob(signal) => SIGNAL_OFFSET + signal,
        }
    }

    /// The name of the signal, if it is one of a crash or the status tells of one.
    pub fn crash_signal(self) -> Option<&'static str> {
        let crash = CRASHES
            .iter()
            .find(|(signal, _)| SIGNAL_OFFSET + signal == self.shell_status());
        crash.map(|(_, name)| *name)
    }

    /// Whether the process itself has crashed.
    pub fn is_crash(self) -> bool {
        matches!(self, Self::Signal(_)) && self.crash_signal().is_some()
    }

    /// Whether it only wrote to a reader that had left, as in `yes | head`.
    pub fn is_broken_pipe(self) -> bool {
        self.shell_status() == SIGNAL_OFFSET + SIGPIPE
    }
}
