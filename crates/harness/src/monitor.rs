//! The line between a sweep and its caller: events go out, and a request to stop comes in.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Something that a sweep tells its caller while it works.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// What the sweep does, has found or has assumed.
    Note(&'a str),
    /// Why a result may be wrong or incomplete.
    Warning(&'a str),
    /// Jobs start to run. Until [`Stopped`](Self::Stopped), cancelling takes effect within about a second.
    Started,
    /// Comes a few times a second while jobs run.
    Progress(&'a Progress),
    /// The jobs that [`Started`](Self::Started) have ended, or were cancelled.
    Stopped,
    /// The study's tables, as plain text.
    Tables(&'a str),
}

/// How far the running jobs have come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The jobs that have ended.
    pub finished: usize,
    /// The jobs that have ended, are running or wait.
    pub jobs: usize,
    /// The share of the work that is done, from 0 to 1. `None` until that can be estimated.
    pub share: Option<f64>,
    /// The time since the jobs started.
    pub elapsed: Duration,
    /// Lines on the jobs that have run longest.
    pub running: Vec<String>,
}

/// What is known of several sweeps that run at once.
#[derive(Default)]
struct Parts {
    running: usize,
    progress: std::collections::BTreeMap<usize, Progress>,
}

impl Parts {
    fn sum(&self) -> Progress {
        let all = || self.progress.values();
        Progress {
            finished: all().map(|part| part.finished).sum(),
            jobs: all().map(|part| part.jobs).sum(),
            // The run ends with its slowest part.
            share: all().try_fold(1.0, |least: f64, part| Some(least.min(part.share?))),
            elapsed: all().map(|part| part.elapsed).max().unwrap_or_default(),
            running: all().flat_map(|part| part.running.clone()).collect(),
        }
    }
}

pub type Listener = dyn Fn(Event) + Send + Sync;

/// The default tells nobody, and is never cancelled.
#[derive(Clone, Default)]
pub struct Monitor {
    pub listener: Option<Arc<Listener>>,
    pub cancel: Arc<AtomicBool>,
    /// The columns of the terminal on which the tables will be shown, if there is one.
    pub width: Option<usize>,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Monitor {
    /// The same caller, with no warnings so far.
    pub fn fresh(&self) -> Self {
        Self {
            warnings: Arc::default(),
            ..self.clone()
        }
    }

    /// The same caller, who does not hear some events.
    pub fn without(self, is_unheard: fn(Event) -> bool) -> Self {
        let all = self.clone();
        let listener = move |event: Event| {
            if !is_unheard(event) {
                all.send(event);
            }
        };
        Self {
            listener: Some(Arc::new(listener)),
            ..self
        }
    }

    /// A monitor for each of several sweeps that run at once. The caller hears them as one, with each line under its sweep's name.
    pub fn for_parts<'a>(&self, names: impl Iterator<Item = &'a str>) -> Vec<Self> {
        let shared = Arc::new(Mutex::new(Parts::default()));
        let part = |(index, name): (usize, &str)| {
            let (all, shared, name) = (self.clone(), shared.clone(), name.to_owned());
            let listener = move |event: Event| {
                let mut parts = shared.lock().unwrap_or_else(PoisonError::into_inner);
                match event {
                    Event::Note(line) => all.send(Event::Note(&format!("[{name}] {line}"))),
                    Event::Warning(line) => all.send(Event::Warning(&format!("[{name}] {line}"))),
                    Event::Tables(_) => {}
                    Event::Progress(progress) => {
                        parts.progress.insert(index, progress.clone());
                        all.send(Event::Progress(&parts.sum()));
                    }
                    Event::Started => {
                        parts.running += 1;
                        (parts.running == 1).then(|| all.send(event));
                    }
                    Event::Stopped => {
                        parts.running -= 1;
                        if let Some(own) = parts.progress.get_mut(&index) {
                            *own = Progress {
                                finished: own.jobs,
                                share: Some(1.0),
                                running: Vec::new(),
                                ..*own
                            };
                        }
                        (parts.running == 0).then(|| all.send(event));
                    }
                }
            };
            Self {
                listener: Some(Arc::new(listener)),
                ..self.clone()
            }
        };
        names.enumerate().map(part).collect()
    }

    pub fn send(&self, event: Event) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }

    pub fn note(&self, line: impl Display) {
        self.send(Event::Note(&line.to_string()));
    }

    pub fn notes(&self, lines: impl IntoIterator<Item = impl Display>) {
        lines.into_iter().for_each(|line| self.note(line));
    }

    pub fn warn(&self, line: impl Display) {
        let line = line.to_string();
        self.send(Event::Warning(&line));
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.push(line);
    }

    pub fn warn_all(&self, lines: impl IntoIterator<Item = impl Display>) {
        lines.into_iter().for_each(|line| self.warn(line));
    }

    /// Every warning so far.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.clone()
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Relaxed)
    }
}
