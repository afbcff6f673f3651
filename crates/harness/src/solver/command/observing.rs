//! Which steps of a sweep are observed, and what the user is told where one is not.

use super::observe::Obstacle;
use super::spec::Spec;
use crate::monitor::Monitor;
use crate::solver::reads::DependencyLog;
use rustc_hash::FxHashSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const UNSEEN: &str = "a crash within a script file, and an edit of a file that neither `inputs` nor the command names, go unseen";

pub struct Observing {
    /// `None` if no step is to be observed.
    pub dependencies: Option<Arc<DependencyLog>>,
    /// For each step, set once one of its runs could not be observed. No later one is tried.
    is_given_up: Vec<OnceLock<()>>,
    notes: Mutex<FxHashSet<String>>,
    monitor: Monitor,
}

impl Observing {
    pub fn new(spec: &Spec, dependencies: DependencyLog, monitor: Monitor) -> Self {
        let is_wanted = spec
            .steps
            .iter()
            .any(|step| step.is_observed || step.tells_its_imports());
        let given_up = |is_observed: bool| {
            if is_observed {
                OnceLock::new()
            } else {
                OnceLock::from(())
            }
        };
        Self {
            dependencies: is_wanted.then(|| Arc::new(dependencies)),
            is_given_up: spec
                .steps
                .iter()
                .map(|step| given_up(step.is_observed))
                .collect(),
            notes: Mutex::default(),
            monitor,
        }
    }

    /// `None` if the step is not observed.
    pub fn dependencies_of(&self, step: usize) -> Option<&Arc<DependencyLog>> {
        self.dependencies
            .as_ref()
            .filter(|_| self.is_given_up[step].get().is_none())
    }

    pub fn give_up(&self, step: usize, Obstacle(cause): &Obstacle) {
        self.is_given_up[step].get_or_init(|| ());
        self.note_once(format!(
            "note: jobs run unobserved, as {cause}. So {UNSEEN}; `observe: false` ends this note"
        ));
    }

    pub fn note_outside_launcher(&self, program: &str) {
        self.note_once(format!(
            "note: what `{program}` starts is not observed. There {UNSEEN}"
        ));
    }

    fn note_once(&self, note: String) {
        if self.is_new(&note) {
            self.monitor.note(note);
        }
    }

    pub fn warn_once(&self, warning: String) {
        if self.is_new(&warning) {
            self.monitor.warn(warning);
        }
    }

    fn is_new(&self, line: &str) -> bool {
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes.insert(line.to_owned())
    }
}
