//! Giving a series its next grid as soon as its last one is done, while the other series keep running.

use super::{Task, is_missing};
use crate::experiment::{Experiment, Level};
use crate::solver::{Freshness, Job};
use crate::store::{Row, Store};
use crate::study::Extent;
use crate::table::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Mutex, PoisonError};

pub struct Growth<'a> {
    experiment: &'a Experiment,
    /// The rows from before the run.
    store: &'a Store,
    /// A job of more ranks is left out.
    most_ranks: usize,
    /// Each series, by its key.
    series: FxHashMap<Vec<&'a Cell>, Mutex<Series<'a>>>,
    /// The ids of the jobs that run in any case.
    planned: FxHashSet<u64>,
}

struct Series<'a> {
    typed: &'a Level,
    /// By their ids, the jobs that this run has called for or finished, and the rows of the latter.
    started: FxHashMap<u64, Option<Row>>,
}

impl<'a> Growth<'a> {
    /// `None` without `extend`. `tasks` are those that run in any case.
    pub fn new(
        experiment: &'a Experiment,
        store: &'a Store,
        tasks: &[Task],
        most_ranks: usize,
    ) -> Option<Self> {
        let series = |typed: &'a Level| {
            let key = experiment.refinement.series_key(&typed.jobs[0].point);
            let started = FxHashMap::default();
            (key, Mutex::new(Series { typed, started }))
        };
        Some(Self {
            series: experiment
                .extension
                .as_ref()?
                .series
                .iter()
                .map(series)
                .collect(),
            planned: tasks.iter().map(|task| task.job.point.id()).collect(),
            experiment,
            store,
            most_ranks,
        })
    }

    /// Takes note of a finished job, and returns the tasks that are now called for.
    pub fn after(&self, finished: &'a Job, row: Row) -> Vec<Task<'a>> {
        let Self {
            experiment, store, ..
        } = *self;
        // Metrics that nobody declared are known only when the store is read again.
        if row.header().headings().len() != experiment.schema().header.headings().len() {
            return Vec::new();
        }
        let Some(series) = self
            .series
            .get(&experiment.refinement.series_key(&finished.point))
        else {
            return Vec::new();
        };
        let mut series = series.lock().unwrap_or_else(PoisonError::into_inner);
        series.started.insert(finished.point.id(), Some(row));
        let is_started = |job: &Job| {
            series.started.contains_key(&job.point.id()) || self.planned.contains(&job.point.id())
        };
        let row_state = |job: &Job| {
            if is_started(job) {
                let row = series.started.get(&job.point.id()).and_then(Option::as_ref);
                return row.map_or(Freshness::Pending, Freshness::Fresh);
            }
            match Freshness::of(job, &*experiment.solver, store) {
                stored if is_missing(experiment, store, stored, false) => Freshness::Pending,
                stored => stored,
            }
        };
        let extent = Extent::of(experiment, series.typed, row_state);
        let is_called = |job: &&Job| {
            !is_started(job) && job.cores.ranks <= self.most_ranks && row_state(job).row().is_none()
        };
        let called = extent
            .added
            .iter()
            .flat_map(|level| &level.jobs)
            .filter(is_called);
        let tasks: Vec<Task> = called
            .map(|job| Task::new(experiment, job, store))
            .collect();
        series
            .started
            .extend(tasks.iter().map(|task| (task.job.point.id(), None)));
        tasks
    }
}
