//! The processes that have loaded a function, and wait for jobs.

use super::protocol::{self, Item, MARK};
use crate::solver::command::folder::WorkFolder;
use crate::solver::command::observe::Request;
use crate::solver::command::process::{self, Invocation, POLL, Ran, Started};
use crate::solver::command::spec::paths::{STDERR, STDOUT};
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A worker whose requests have ended gets so long to leave by itself.
const FAREWELL: Duration = Duration::from_secs(2);
/// A worker whose jobs keep reading new files is replaced after so many lists of them, as each row names them all.
const MOST_READS: usize = 64;

pub struct Worker {
    /// A hash of all that the process was started with.
    key: u128,
    /// The folder in which it loads the function, and waits.
    home: WorkFolder,
    /// `None` once it has ended.
    process: Option<Started>,
    requests: Option<PipeWriter>,
    replies: Receiver<Vec<Item>>,
    /// The words that name what it has read so far. Any of that may matter to its next job.
    pub reads: BTreeSet<String>,
}

pub enum Answer {
    Reply(Vec<Item>),
    /// The process has ended, or was told not to go on.
    Ended(Ran),
}

/// The workers that have no job, the longest idle first.
#[derive(Default)]
pub struct Workers(Mutex<Vec<Worker>>);

impl Worker {
    pub fn start(
        key: u128,
        home: WorkFolder,
        mut invocation: Invocation,
        request: Option<Request>,
    ) -> io::Result<Self> {
        let (its_input, requests) = io::pipe()?;
        let (output, its_output) = io::pipe()?;
        invocation.pipes = Some((its_input, its_output));
        let (sender, replies) = mpsc::channel();
        let log = home.path.join(STDOUT);
        let mut worker = Self {
            key,
            home,
            process: None,
            requests: Some(requests),
            replies,
            reads: BTreeSet::new(),
        };
        std::thread::Builder::new()
            .name("replies".into())
            .spawn(move || listen(output, &sender, &log))?;
        worker.process = Some(process::start(&invocation, request)?);
        Ok(worker)
    }

    pub fn home(&self) -> &Path {
        &self.home.path
    }

    /// Sends a line, and waits for the answer as long as `proceed` says so.
    pub fn ask(&mut self, line: &str, mut proceed: impl FnMut() -> bool) -> io::Result<Answer> {
        let (Some(process), Some(requests)) = (&mut self.process, &mut self.requests) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        // Octave reads a line only once the next has begun. A write fails if the process has ended, which shows below.
        let _ = requests.write_all(format!("{line}\n\n").as_bytes());
        loop {
            match self.replies.recv_timeout(POLL) {
                Ok(items) => return Ok(Answer::Reply(items)),
                Err(RecvTimeoutError::Timeout) if !process.has_ended() && proceed() => {}
                Err(_) => break,
            }
        }
        self.requests = None;
        let process = self.process.take().expect("the worker has its process");
        process.finish(proceed).map(Answer::Ended)
    }

    pub fn is_observed(&self) -> bool {
        self.process.as_ref().is_some_and(Started::is_observed)
    }

    /// `None` once it has ended.
    pub fn process(&mut self) -> Option<&mut Started> {
        self.process.as_mut()
    }

    /// Hands a job what was printed while the function was being loaded.
    pub fn copy_logs(&self, folder: &Path) -> io::Result<()> {
        let logs = [STDOUT, STDERR].map(|log| (self.home().join(log), folder.join(log)));
        logs.iter()
            .try_for_each(|(own, copy)| fs::copy(own, copy).map(drop))
    }

    fn is_alive(&mut self) -> bool {
        self.process().is_some_and(|process| !process.has_ended())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.requests = None;
        let asked = Instant::now();
        if let Some(process) = self.process.take() {
            let _ = process.finish(|| asked.elapsed() < FAREWELL);
        }
        self.home.remove();
    }
}

/// Passes on the replies, and puts any other line into the log.
fn listen(output: PipeReader, replies: &Sender<Vec<Item>>, log: &Path) {
    for line in BufReader::new(output).split(b'\n').map_while(Result::ok) {
        match protocol::items(MARK, &String::from_utf8_lossy(&line)) {
            Some(items) => drop(replies.send(items)),
            None if line.is_empty() => {}
            None => drop(
                File::options()
                    .append(true)
                    .open(log)
                    .and_then(|mut log| log.write_all(&[&line[..], b"\n"].concat())),
            ),
        }
    }
}

impl Workers {
    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A worker that was started with this key, if one is idle.
    pub fn take(&self, key: u128) -> Option<Worker> {
        let mut idle = self.idle();
        let place = idle.iter().rposition(|worker| worker.key == key)?;
        let mut worker = idle.remove(place);
        drop(idle);
        worker.is_alive().then_some(worker)
    }

    /// Keeps a worker for a later job. Beyond `most` idle ones, the longest idle ends.
    pub fn give_back(&self, worker: Worker, most: usize) {
        if worker.process.is_none() || worker.reads.len() > MOST_READS {
            return;
        }
        let mut idle = self.idle();
        idle.push(worker);
        let surplus = (idle.len() > most).then(|| idle.remove(0));
        drop(idle);
        drop(surplus);
    }

    pub fn end_all(&self) {
        let mut workers = std::mem::take(&mut *self.idle());
        // They leave side by side.
        workers.iter_mut().for_each(|worker| worker.requests = None);
    }
}
