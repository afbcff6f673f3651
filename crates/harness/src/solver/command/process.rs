//! Starting a step's process, and suspending or ending it with all that it has started.

use super::observe::{Observation, Observer, Obstacle, Request};
use super::sources::programs::find_on_path;
use super::spec::paths::{STDERR, STDOUT};
use crate::clock::Stopwatch;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError, RwLock, RwLockWriteGuard};
use std::time::{Duration, Instant};
use sysinfo::{
    Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, Signal, System, UpdateKind,
};

/// Holds the step's folder. Every descendant inherits it, and so can be found after its parent has ended.
const MARKER: &str = "SBP_SWEEP_JOB_FOLDER";
/// How often a running step is asked whether it may go on.
pub const POLL: Duration = Duration::from_millis(50);
/// Between the request to end and the kill, so that a launcher such as mpirun can end its ranks.
const GRACE: Duration = Duration::from_secs(1);
/// A helper, such as MPI's daemon or a `tee` in the background, may outlive its command by this long.
const LINGER: Duration = Duration::from_millis(500);

/// The steps that are running.
static LIVE: Mutex<Vec<Tree>> = Mutex::new(Vec::new());
static SPAWNS: RwLock<()> = RwLock::new(());

/// A step's processes.
#[derive(Clone, PartialEq)]
struct Tree {
    /// The process that leads a group of its own. `None` for the step of an earlier run.
    leader: Option<u32>,
    folder: PathBuf,
}

/// A program with all that it is started with.
pub struct Invocation {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    /// They are added to those of this process. Later ones replace earlier ones.
    pub variables: Vec<(String, String)>,
    /// The folder that gets the logs.
    pub folder: PathBuf,
    pub working_folder: PathBuf,
    /// Standard input and output, if they are not the usual ones.
    pub pipes: Option<(PipeReader, PipeWriter)>,
}

/// What became of an [`Invocation`].
pub struct Ran {
    /// `None` if it was told not to go on.
    pub ended: Option<Ended>,
    pub observed: Observed,
}

pub enum Observed {
    NotAsked,
    Seen(Box<Observation>),
    /// The process ran, without an observer.
    Unobserved(Obstacle),
    /// The process was killed, as it cannot run under an observer.
    Aborted(Obstacle),
}

/// A process that has ended by itself.
pub struct Ended {
    pub status: ExitStatus,
    /// Without suspensions.
    pub time: Duration,
    /// The name of a process that it has left running.
    pub survivor: Option<String>,
}

enum Running {
    Plain(Child),
    Observed(Observer),
}

impl Invocation {
    pub fn all_variables(&self) -> impl Iterator<Item = (OsString, OsString)> {
        let own = self
            .variables
            .iter()
            .map(|(name, value)| (name.into(), value.into()));
        let folders = [(MARKER, &self.folder), ("PWD", &self.working_folder)];
        own.chain(folders.map(|(name, folder)| (name.into(), folder.into())))
    }

    /// The program's file, where it is given by its name alone.
    pub fn program_on(&self, search_path: &OsStr) -> PathBuf {
        find_on_path(&self.program.to_string_lossy(), search_path).unwrap_or(self.program.clone())
    }

    /// For standard output and standard error.
    pub fn create_logs(&self) -> io::Result<[File; 2]> {
        let create = |name| File::create(self.folder.join(name));
        Ok([create(STDOUT)?, create(STDERR)?])
    }

    fn spawn(&self) -> io::Result<Child> {
        let [output, error] = self.create_logs()?;
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .envs(self.all_variables())
            .current_dir(&self.working_folder)
            .stderr(error);
        match &self.pipes {
            Some((input, output)) => command
                .stdin(input.try_clone()?)
                .stdout(output.try_clone()?),
            None => command.stdin(Stdio::null()).stdout(output),
        };
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn()
    }
}

impl Running {
    fn id(&self) -> u32 {
        match self {
            Self::Plain(child) => child.id(),
            Self::Observed(observer) => observer.id(),
        }
    }

    fn wait(&mut self, longest: Duration) -> io::Result<Option<ExitStatus>> {
        match self {
            Self::Plain(child) if longest.is_zero() => child.try_wait(),
            Self::Plain(child) => wait_briefly(child),
            Self::Observed(observer) => observer.wait(longest),
        }
    }
}

/// While an executable is open for writing, a new process would inherit it, and nobody could run it.
pub fn hold_spawns() -> RwLockWriteGuard<'static, ()> {
    SPAWNS.write().unwrap_or_else(PoisonError::into_inner)
}

fn live() -> std::sync::MutexGuard<'static, Vec<Tree>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A program that has started. It must be [finished](Self::finish).
pub struct Started {
    running: Running,
    tree: Tree,
    observed: Observed,
    stopwatch: Stopwatch,
    /// Set once it is known to have ended.
    status: Option<ExitStatus>,
}

/// With a request, the program is observed where that is possible.
pub fn start(invocation: &Invocation, request: Option<Request>) -> io::Result<Started> {
    let stopwatch = Stopwatch::start();
    let no_holds = SPAWNS.read();
    let mut observed = Observed::NotAsked;
    let running = match request.map(|request| Observer::start(invocation, request)) {
        Some(Ok(observer)) => Running::Observed(observer),
        Some(Err(obstacle)) => {
            observed = Observed::Unobserved(obstacle);
            Running::Plain(invocation.spawn()?)
        }
        None => Running::Plain(invocation.spawn()?),
    };
    let tree = Tree {
        leader: Some(running.id()),
        folder: invocation.folder.clone(),
    };
    live().push(tree.clone());
    drop(no_holds);
    Ok(Started {
        running,
        tree,
        observed,
        stopwatch,
        status: None,
    })
}

impl Started {
    pub fn is_observed(&self) -> bool {
        matches!(self.running, Running::Observed(_))
    }

    pub fn has_ended(&mut self) -> bool {
        if self.status.is_none() {
            self.status = self.running.wait(Duration::ZERO).ok().flatten();
        }
        self.status.is_some()
    }

    /// What has been seen since the last call.
    pub fn take_observed(&mut self) -> Observed {
        match &self.running {
            Running::Observed(observer) => observer
                .take()
                .map_or_else(Observed::Aborted, |seen| Observed::Seen(Box::new(seen))),
            Running::Plain(_) => std::mem::replace(&mut self.observed, Observed::NotAsked),
        }
    }

    /// Waits until the program ends or `proceed` says no.
    pub fn finish(mut self, mut proceed: impl FnMut() -> bool) -> io::Result<Ran> {
        let tree = self.tree.clone();
        let mut is_stopped = false;
        let status = loop {
            match self
                .status
                .map_or_else(|| self.running.wait(POLL), |status| Ok(Some(status)))
            {
                Ok(None) if is_stopped || proceed() => {}
                Ok(None) => {
                    tree.end();
                    is_stopped = true;
                }
                ended => break ended.map(|status| status.filter(|_| !is_stopped)),
            }
        };
        let time = self.stopwatch.elapsed();
        let ended = |status: ExitStatus| Ended {
            status,
            time,
            survivor: status.success().then(|| tree.survivor()).flatten(),
        };
        let ended = status.map(|status| status.map(ended));
        let observed = self.take_observed();
        // What the step left in the background would go on writing into its folder.
        tree.kill_group();
        live().retain(|other| *other != tree);
        Ok(Ran {
            ended: ended?,
            observed,
        })
    }
}

/// Waits for a process to end, for at most [`POLL`].
fn wait_briefly(child: &mut Child) -> io::Result<Option<ExitStatus>> {
    /// Where the system cannot wake us, a process is asked this often.
    const NAP: Duration = Duration::from_millis(1);
    let started = Instant::now();
    loop {
        if !sleep_until_end(child) {
            std::thread::sleep(NAP);
        }
        match child.try_wait()? {
            None if started.elapsed() < POLL => {}
            status => return Ok(status),
        }
    }
}

/// Sleeps until a process ends, for at most [`POLL`]. Returns whether the system can do that.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn sleep_until_end(child: &Child) -> bool {
    use rustix::process::{Pid, PidfdFlags, pidfd_open};
    let Ok(handle) = pidfd_open(Pid::from_child(child), PidfdFlags::empty()) else {
        return false;
    };
    let mut request = libc::pollfd {
        fd: std::os::fd::AsRawFd::as_raw_fd(&handle),
        events: libc::POLLIN,
        revents: 0,
    };
    // SAFETY: the pointer is to one `pollfd`, whose descriptor stays open during the call.
    unsafe { libc::poll(&raw mut request, 1, POLL.as_millis() as libc::c_int) >= 0 }
}

#[cfg(not(target_os = "linux"))]
fn sleep_until_end(_: &Child) -> bool {
    false
}

/// Kills every running step, before this process exits.
pub fn kill_all() {
    for tree in live().iter() {
        tree.signal(Signal::Kill);
        tree.kill_group();
    }
}

/// Stops every running step, and starts none, until `suspension` returns.
#[cfg(unix)]
pub fn suspend_all(suspension: impl FnOnce()) {
    let _no_spawns = hold_spawns();
    let trees = live().clone();
    let signal_all = |signal| trees.iter().for_each(|tree| _ = tree.signal(signal));
    // The second time reaches a child that was born during the first.
    signal_all(Signal::Stop);
    signal_all(Signal::Stop);
    suspension();
    signal_all(Signal::Continue);
}

/// Kills what a killed run left working in a folder.
pub fn end_strays(folder: &Path) {
    Tree {
        leader: None,
        folder: folder.to_owned(),
    }
    .signal(Signal::Kill);
}

impl Tree {
    fn end(&self) {
        let asked = Instant::now();
        let mut is_alive = self.signal(Signal::Term);
        while is_alive && asked.elapsed() < GRACE {
            std::thread::sleep(POLL);
            // A stopped process hears the request only once it goes on.
            is_alive = self.signal(Signal::Continue);
        }
        self.signal(Signal::Kill);
        self.kill_group();
    }

    /// Once the leader has ended: the name of a process that does not follow it soon.
    fn survivor(&self) -> Option<String> {
        if !self.may_have_members() {
            return None;
        }
        let ended = Instant::now();
        loop {
            let system = all_processes();
            let last = self.members(&system).pop()?;
            if ended.elapsed() > LINGER {
                return Some(last.name().to_string_lossy().into_owned());
            }
            std::thread::sleep(POLL / 5);
        }
    }

    /// A quick look at the few processes that were started since the leader. Listing all takes longer than a small job.
    #[cfg(target_os = "linux")]
    fn may_have_members(&self) -> bool {
        const MOST_TO_TRY: u32 = 256;
        let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let newest = load
            .split_whitespace()
            .nth(4)
            .and_then(|pid| pid.parse::<u32>().ok());
        let Some((leader, newest)) = self.leader.zip(newest) else {
            return true;
        };
        let marker = self.marker();
        let is_member = |pid: u32| match group_of(pid) {
            None => false,
            Some(group) if group == leader => true,
            // Our own threads have such numbers too, and so have the other steps.
            Some(group) if Some(group) == group_of(std::process::id()) => false,
            Some(group) if live().iter().any(|tree| tree.leader == Some(group)) => false,
            Some(_) => std::fs::read(format!("/proc/{pid}/environ")).is_ok_and(|environment| {
                let mut variables = environment.split(|&byte| byte == 0);
                variables.any(|variable| variable == marker.as_encoded_bytes())
            }),
        };
        newest.wrapping_sub(leader) > MOST_TO_TRY || (leader + 1..=newest).any(is_member)
    }

    #[cfg(not(target_os = "linux"))]
    fn may_have_members(&self) -> bool {
        true
    }

    fn marker(&self) -> OsString {
        let mut marker = OsString::from(format!("{MARKER}="));
        marker.push(&self.folder);
        marker
    }

    /// The leader's group, whatever has the marker, and their descendants. Parents come first.
    fn members<'a>(&self, system: &'a System) -> Vec<&'a Process> {
        let marker = self.marker();
        let is_root = |process: &Process| {
            let is_led = |leader| {
                process.pid() == Pid::from_u32(leader)
                    || group_of(process.pid().as_u32()) == Some(leader)
            };
            self.leader.is_some_and(is_led) || process.environ().contains(&marker)
        };
        let mut members = Vec::new();
        let processes = system.processes().values();
        for process in processes.filter(|process| process.status() != ProcessStatus::Zombie) {
            let ancestors =
                std::iter::successors(Some(process), |process| system.process(process.parent()?));
            let ancestors: Vec<_> = ancestors.take(system.processes().len()).collect();
            if ancestors.iter().copied().any(is_root) {
                members.push((ancestors.len(), process));
            }
        }
        members.sort_by_key(|(depth, _)| *depth);
        members.into_iter().map(|(_, process)| process).collect()
    }

    /// Returns whether there was any process to signal.
    fn signal(&self, signal: Signal) -> bool {
        let system = all_processes();
        // Parents first, or a script would go on to its next line when its child ends.
        let members = self.members(&system);
        for process in &members {
            // Windows has only the kill.
            process.kill_with(signal).unwrap_or_else(|| process.kill());
        }
        !members.is_empty()
    }

    fn kill_group(&self) {
        #[cfg(unix)]
        if let Some(leader) = self
            .leader
            .and_then(|leader| rustix::process::Pid::from_raw(leader as i32))
        {
            // It fails if the group is empty, as it mostly is.
            let _ = rustix::process::kill_process_group(leader, rustix::process::Signal::KILL);
        }
    }
}

fn all_processes() -> System {
    let mut system = System::new();
    let wanted = ProcessRefreshKind::nothing()
        .without_tasks()
        .with_environ(UpdateKind::Always);
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
    system
}

/// `None` if there is no such process.
#[cfg(unix)]
#[allow(unsafe_code)]
fn group_of(pid: u32) -> Option<u32> {
    // SAFETY: getpgid takes any number, and touches no memory. rustix's own assumes a group above 0, which a kernel thread lacks.
    u32::try_from(unsafe { libc::getpgid(pid as libc::pid_t) }).ok()
}

#[cfg(not(unix))]
fn group_of(_: u32) -> Option<u32> {
    None
}
