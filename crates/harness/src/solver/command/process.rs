//! Starting a job's process, and ending it with all that it has started.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, PoisonError, RwLock, RwLockWriteGuard, mpsc};
use std::time::{Duration, Instant};
use sysinfo::{
    Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, Signal, System, UpdateKind,
};

/// Holds the job's folder. Every descendant inherits it, and so can be found after its parent has ended.
const MARKER: &str = "SBP_SWEEP_JOB_FOLDER";
/// How often a running job is asked whether it may go on.
const POLL: Duration = Duration::from_millis(50);
/// Between the request to end and the kill, so that a launcher such as mpirun can end its ranks.
const GRACE: Duration = Duration::from_secs(1);

/// The jobs that are running.
static LIVE: Mutex<Vec<Tree>> = Mutex::new(Vec::new());
static SPAWNS: RwLock<()> = RwLock::new(());

/// A job's processes.
#[derive(Clone, PartialEq)]
struct Tree {
    /// It leads a process group of its own. `None` for the job of an earlier run.
    leader: Option<u32>,
    folder: PathBuf,
}

/// While an executable is open for writing, a new process would inherit it, and nobody could run it.
pub fn hold_spawns() -> RwLockWriteGuard<'static, ()> {
    SPAWNS.write().unwrap_or_else(PoisonError::into_inner)
}

fn live() -> std::sync::MutexGuard<'static, Vec<Tree>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a command in a folder. `None` if `proceed` said no, and it was ended.
pub fn run(
    mut command: Command,
    folder: &Path,
    mut proceed: impl FnMut() -> bool,
) -> io::Result<Option<ExitStatus>> {
    command
        .current_dir(folder)
        .env(MARKER, folder)
        .env("PWD", folder);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child = {
        let _no_writes = SPAWNS.read();
        command.spawn()?
    };
    let tree = Tree {
        leader: Some(child.id()),
        folder: folder.to_owned(),
    };
    live().push(tree.clone());

    let (sender, exited) = mpsc::channel();
    let status = std::thread::scope(|scope| {
        scope.spawn(move || sender.send(child.wait()));
        loop {
            match exited.recv_timeout(POLL) {
                Ok(status) => break status.map(Some),
                Err(_) if proceed() => {}
                Err(_) => {
                    tree.end();
                    break Ok(None);
                }
            }
        }
    });
    // What the job left in the background would go on writing into its folder.
    tree.kill_group();
    live().retain(|other| *other != tree);
    status
}

/// Kills every running job, before this process exits.
pub fn kill_all() {
    for tree in live().iter() {
        tree.signal(Signal::Kill);
        tree.kill_group();
    }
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

    /// Signals the leader, whatever has the marker, and their descendants. Returns whether there were any.
    fn signal(&self, signal: Signal) -> bool {
        let mut system = System::new();
        let wanted = ProcessRefreshKind::nothing()
            .without_tasks()
            .with_environ(UpdateKind::Always);
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
        let mut marker = std::ffi::OsString::from(format!("{MARKER}="));
        marker.push(&self.folder);
        let is_root = |process: &sysinfo::Process| {
            Some(process.pid()) == self.leader.map(Pid::from_u32)
                || process.environ().contains(&marker)
        };
        let mut members = Vec::new();
        for process in system
            .processes()
            .values()
            .filter(|process| process.status() != ProcessStatus::Zombie)
        {
            let ancestors =
                std::iter::successors(Some(process), |process| system.process(process.parent()?));
            let ancestors: Vec<_> = ancestors.take(system.processes().len()).collect();
            if ancestors.iter().copied().any(is_root) {
                members.push((ancestors.len(), process));
            }
        }
        // Parents first, or a script would go on to its next line when its child ends.
        members.sort_by_key(|(depth, _)| *depth);
        for (_, process) in &members {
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
