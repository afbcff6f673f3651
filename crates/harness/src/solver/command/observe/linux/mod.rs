//! The observer on Linux. Each step gets a thread that starts its first process and traces all that follow.

mod calls;
mod logs;
mod spawn;
mod tracee;
mod tracer;
mod tree;

use super::{Observation, Obstacle, Request};
use crate::solver::command::process::Invocation;
use spawn::Plan;
use std::io;
use std::process::ExitStatus;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tracer::{Findings, Reports};

/// A step that runs under observation.
pub struct Observer {
    root: u32,
    ended: Receiver<ExitStatus>,
    /// The tracer writes here until the observer is dropped.
    findings: Arc<Mutex<Option<Findings>>>,
}

impl Observer {
    /// Returns once the program runs. After an error, nothing has run.
    pub fn start(invocation: &Invocation, request: Request) -> Result<Self, Obstacle> {
        let obstacle =
            |error: io::Error| Obstacle(format!("tracing is not possible here ({error})"));
        let plan = Plan::new(invocation).map_err(obstacle)?;
        let findings = Arc::new(Mutex::new(Some(Findings::new(request))));
        let (started, start) = mpsc::channel();
        let (end, ended) = mpsc::channel();
        let reports = Reports {
            started,
            ended: end,
            findings: findings.clone(),
        };
        // Nobody joins the thread. It serves a daemon that the step has left, whose files could not be opened without it.
        let thread = std::thread::Builder::new().name("observer".into());
        thread
            .spawn(move || tracer::run(&plan, &reports))
            .map_err(obstacle)?;
        let root = start.recv().map_err(io::Error::other).flatten();
        Ok(Self {
            root: root.map_err(obstacle)?,
            ended,
            findings,
        })
    }

    /// The id of the first process.
    pub fn id(&self) -> u32 {
        self.root
    }

    /// Waits for the first process to end, for at most so long.
    pub fn wait(&self, longest: Duration) -> io::Result<Option<ExitStatus>> {
        match self.ended.recv_timeout(longest) {
            Ok(status) => Ok(Some(status)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(io::Error::other("its observer failed")),
        }
    }

    /// All that was seen since the last call. After an error the step was killed, and must run again unobserved.
    pub fn take(&self) -> Result<Observation, Obstacle> {
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        findings
            .as_mut()
            .expect("the findings last as long as the observer")
            .take()
    }
}

impl Drop for Observer {
    fn drop(&mut self) {
        self.findings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
    }
}
