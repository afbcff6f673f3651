//! The thread that traces one step. It notes what each stop shows, and lets the process go on.

use super::calls::{self, Call};
use super::logs::Log;
use super::spawn::Plan;
use super::tracee::{self, Change, Resume, Tracee};
use super::tree::Tree;
use crate::solver::command::observe::{Observation, Obstacle, Request};
use crate::solver::reads::Access;
use libc::c_int;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};

/// These hand their work to a daemon or to another machine.
const OUTSIDE_LAUNCHERS: [&str; 10] = [
    "srun", "sbatch", "ssh", "rsh", "aprun", "jsrun", "blaunch", "pbsdsh", "qsub", "docker",
];
/// These decide by a file's times alone, so asking for those counts as reading the file.
const BUILD_TOOLS: [&str; 4] = ["make", "gmake", "ninja", "cargo"];
/// These open files whose content does not matter to the job: `git` to see if they have changed, and `touch` to date them.
const BYSTANDERS: [&str; 2] = ["git", "touch"];
/// These libraries trace their process when it ends. Giving up as they load spares running the step twice.
const LEAK_SANITIZERS: [&str; 2] = ["libasan.so", "liblsan.so"];
/// The signal that tells a stop at a system call from a real SIGTRAP.
const CALL_STOP: c_int = libc::SIGTRAP | 0x80;
const STOPPING_SIGNALS: [c_int; 4] = [libc::SIGSTOP, libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU];

/// How the tracer reaches the thread that waits for the step.
pub struct Reports {
    /// The id of the first process, once its program runs.
    pub started: Sender<io::Result<u32>>,
    pub ended: Sender<ExitStatus>,
    /// `None` once the step is over.
    pub findings: Arc<Mutex<Option<Findings>>>,
}

pub struct Findings {
    request: Request,
    tree: Tree,
    outside_launcher: Option<String>,
    obstacle: Option<Obstacle>,
}

/// Why a thread has stopped.
#[derive(Clone, Copy)]
enum Stop {
    Fork,
    Exec,
    Call,
    /// This signal is about to be delivered.
    Signal(c_int),
    /// Its process is suspended, as by Ctrl-Z.
    Suspended,
    /// It is new, or goes on after a suspension.
    Awake,
}

impl Stop {
    /// `None` if the thread has ended.
    fn of(status: c_int) -> Option<Self> {
        let signal = libc::WSTOPSIG(status);
        let event = status >> 16;
        libc::WIFSTOPPED(status).then_some(match event {
            libc::PTRACE_EVENT_FORK | libc::PTRACE_EVENT_VFORK | libc::PTRACE_EVENT_CLONE => {
                Self::Fork
            }
            libc::PTRACE_EVENT_EXEC => Self::Exec,
            libc::PTRACE_EVENT_SECCOMP => Self::Call,
            0 if signal == CALL_STOP => Self::Call,
            0 => Self::Signal(signal),
            _ if STOPPING_SIGNALS.contains(&signal) => Self::Suspended,
            _ => Self::Awake,
        })
    }
}

/// Returns when the last process of the step has ended. Nobody may be listening by then, so no report has to arrive.
pub fn run(plan: &Plan, reports: &Reports) {
    let findings = || {
        reports
            .findings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    };
    let child = match plan.spawn() {
        Ok(child) => child,
        Err(error) => return drop(reports.started.send(Err(error))),
    };
    let root = Tracee(child.pid);
    if let Some(findings) = &mut *findings() {
        findings.tree.add_root(root, findings.request.is_shell);
    }
    let mut has_started = false;
    while let Some(Change {
        tracee,
        status,
        cpu,
    }) = tracee::next_change()
    {
        let Some(stop) = Stop::of(status) else {
            if let Some(findings) = &mut *findings() {
                findings.tree.end(tracee, status, cpu);
            }
            if tracee == root && has_started {
                let _ = reports.ended.send(ExitStatus::from_raw(status));
            } else if tracee == root {
                let _ = reports.started.send(Err(child.error()));
            }
            continue;
        };
        let how = findings()
            .as_mut()
            .map_or(Resume::Freely, |findings| findings.note(tracee, stop));
        match stop {
            Stop::Suspended => tracee.resume(Resume::WhenContinued, 0),
            Stop::Signal(signal) => tracee.resume(how, signal),
            Stop::Fork | Stop::Exec | Stop::Call | Stop::Awake => tracee.resume(how, 0),
        }
        if matches!(stop, Stop::Exec) && !std::mem::replace(&mut has_started, true) {
            let _ = reports.started.send(Ok(root.0 as u32));
        }
    }
}

impl Findings {
    pub fn new(request: Request) -> Self {
        Self {
            request,
            tree: Tree::default(),
            outside_launcher: None,
            obstacle: None,
        }
    }

    /// What has been seen since the last call.
    pub fn take(&mut self) -> Result<Observation, Obstacle> {
        if let Some(obstacle) = self.obstacle.clone() {
            return Err(obstacle);
        }
        Ok(Observation {
            cpu: std::mem::take(&mut self.tree.cpu),
            failures: self.tree.take_failures(),
            accesses: self.request.accesses.take(),
            outside_launcher: self.outside_launcher.clone(),
        })
    }

    fn name_of(&self, tracee: Tracee) -> &str {
        self.tree
            .program_of(tracee)
            .map_or("", |program| program.name())
    }

    /// Returns how the thread is to go on.
    fn note(&mut self, tracee: Tracee, stop: Stop) -> Resume {
        self.tree.meet(tracee);
        match stop {
            Stop::Fork => tracee
                .child()
                .into_iter()
                .for_each(|child| self.tree.fork(child)),
            Stop::Exec => self.note_exec(tracee),
            Stop::Call => {
                // Any other error would fail the call itself too.
                let noted = self.note_call(tracee);
                let is_forbidden = |error: io::Error| {
                    matches!(
                        error.raw_os_error(),
                        Some(libc::EPERM | libc::EACCES | libc::ENOSYS)
                    )
                };
                if noted.is_err_and(is_forbidden) {
                    self.outside_launcher = Some(self.name_of(tracee).to_owned());
                }
            }
            Stop::Signal(_) | Stop::Suspended | Stop::Awake => {}
        }
        if self.obstacle.is_some() {
            self.tree.kill_all();
        }
        match BUILD_TOOLS.contains(&self.name_of(tracee)) {
            true => Resume::CallByCall,
            false => Resume::Freely,
        }
    }

    /// `cause` goes on from the program's name.
    fn give_up(&mut self, tracee: Tracee, cause: &str) {
        let obstacle = Obstacle(format!("`{}` {cause}", self.name_of(tracee)));
        self.obstacle.get_or_insert(obstacle);
    }

    fn note_exec(&mut self, tracee: Tracee) {
        let executable = match tracee.executable() {
            Ok(executable) => executable,
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                return self.give_up(tracee, "starts a program that may not be inspected");
            }
            // The process has been killed meanwhile.
            Err(_) => return,
        };
        self.tree.exec(tracee, &executable);
        self.request.accesses.note(&executable, Access::Run);
        if OUTSIDE_LAUNCHERS.contains(&self.name_of(tracee)) {
            self.outside_launcher = Some(self.name_of(tracee).to_owned());
        }
        if tracee::gains_privileges(&executable) {
            self.give_up(tracee, "needs privileges");
        }
    }

    fn note_call(&mut self, tracee: Tracee) -> io::Result<()> {
        let Some((call, arguments)) = tracee.registers().as_ref().and_then(calls::decode) else {
            return Ok(());
        };
        let path = |place| tracee.path(place, arguments);
        match call {
            Call::Open { file, flags } => {
                self.note_open(tracee, &path(file)?, arguments[flags] as c_int)
            }
            Call::OpenHow { file, how } => {
                let flags = tracee.number_at(arguments[how])?;
                self.note_open(tracee, &path(file)?, flags as c_int);
            }
            Call::Replace(file) => {
                self.request.disk.look();
                self.request.accesses.note(&path(file)?, Access::Write);
            }
            Call::Stat(file) => self.request.accesses.note(&path(file)?, Access::Stat),
            Call::Remove => self.request.disk.look(),
            // A build tool stops at these calls whatever their arguments are.
            Call::Kill { signal, .. }
                if !calls::ENDING_SIGNALS.contains(&(arguments[signal] as c_int)) => {}
            Call::CloneUntraced if arguments[0] as c_int & libc::CLONE_UNTRACED == 0 => {}
            Call::Kill { target, .. } => self
                .tree
                .note_kill(target.map(|index| arguments[index] as c_int)),
            Call::Trace => self.give_up(tracee, "traces a process, as debuggers do"),
            Call::CloneUntraced => self.give_up(tracee, "traces itself, as LeakSanitizer does"),
        }
        Ok(())
    }

    fn note_open(&mut self, tracee: Tracee, path: &Path, flags: c_int) {
        let has = |flag: c_int| flags & flag != 0;
        let access = match flags & libc::O_ACCMODE {
            _ if has(libc::O_DIRECTORY | libc::O_PATH) => return,
            _ if BYSTANDERS.contains(&self.name_of(tracee)) => return,
            _ if has(libc::O_TRUNC) || has(libc::O_CREAT) && !path.exists() => Access::Write,
            libc::O_RDONLY => Access::Read,
            libc::O_RDWR => Access::ReadOrWrite,
            _ => Access::Write,
        };
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        if LEAK_SANITIZERS
            .iter()
            .any(|library| name.starts_with(library.as_bytes()))
            && self.is_loading(tracee)
        {
            self.give_up(tracee, "uses LeakSanitizer, which traces it");
        }
        if access != Access::Read
            && let Some(log) = Log::opened(path, has(libc::O_APPEND))
        {
            self.tree.add_log(tracee, log);
        }
        if has(libc::O_TRUNC) {
            self.request.disk.look();
        }
        self.request.accesses.note(path, access);
    }

    /// Whether a library that the thread opens is one to run with. A linker only reads it.
    fn is_loading(&self, tracee: Tracee) -> bool {
        let name = self.name_of(tracee);
        !name
            .split(['.', '-'])
            .any(|word| ["ld", "lld", "mold"].contains(&word))
    }
}
