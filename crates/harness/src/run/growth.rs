//! Giving a series its next grid as soon as its last one is done, while the other series keep running.

use super::{Task, is_missing};
use crate::experiment::{Experiment, Ladder};
use crate::solver::{Job, Standing};
use crate::store::{Row, Store};
use crate::study::Reach;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Mutex, PoisonError};

/// The default lets nothing grow.
#[derive(Default)]
pub struct Growth<'a> {
    /// The tasks that may be called for. The pool numbers them behind its own.
    pub reserve: Vec<Task<'a>>,
    series: Vec<Mutex<Series<'a>>>,
    /// By a job's id, the index of its series.
    series_of: FxHashMap<u64, usize>,
}

struct Series<'a> {
    ladder: &'a Ladder,
    /// The row of each job, by its id. A job that is still to run has none.
    rows: FxHashMap<u64, Row>,
    /// By a job's id, its index in the reserve, until it is called for.
    dormant: FxHashMap<u64, usize>,
}

impl<'a> Growth<'a> {
    /// `tasks` are those that run in any case. A job of more than `most_ranks` is left out.
    pub fn new(
        experiment: &'a Experiment,
        store: &Store,
        tasks: &[Task],
        most_ranks: usize,
    ) -> Self {
        let mut growth = Self::default();
        let planned: FxHashSet<u64> = tasks.iter().map(|task| task.job.point.id()).collect();
        for ladder in experiment
            .extension
            .iter()
            .flat_map(|extension| &extension.ladders)
        {
            let mut series = Series {
                ladder,
                rows: FxHashMap::default(),
                dormant: FxHashMap::default(),
            };
            for job in ladder.typed.iter().chain(ladder.rungs.iter().flatten()) {
                let id = job.point.id();
                growth.series_of.insert(id, growth.series.len());
                let standing = Standing::of(job, &*experiment.solver, store);
                if planned.contains(&id) || job.cores.ranks > most_ranks {
                    continue;
                } else if is_missing(experiment, store, standing, false) {
                    series.dormant.insert(id, growth.reserve.len());
                    growth.reserve.push(Task::new(experiment, job, store));
                } else {
                    series
                        .rows
                        .extend(standing.row().map(|row| (id, row.clone())));
                }
            }
            growth.series.push(Mutex::new(series));
        }
        growth
    }

    /// Takes note of a finished job, and returns the indices in the reserve of the tasks that are now called for.
    pub fn after(&self, experiment: &Experiment, job: &Job, row: Row) -> Vec<usize> {
        let Some(&index) = self.series_of.get(&job.point.id()) else {
            return Vec::new();
        };
        // Metrics that nobody declared are known only when the store is read again.
        if row.header.headings().len() != experiment.schema().header.headings().len() {
            return Vec::new();
        }
        let mut series = self.series[index]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let Series {
            ladder,
            rows,
            dormant,
        } = &mut *series;
        rows.insert(job.point.id(), row);
        let standing = |job: &Job| {
            rows.get(&job.point.id())
                .map_or(Standing::Pending, Standing::Fresh)
        };
        let reach = Reach::of(experiment, ladder, standing);
        let reached = ladder.rungs[..reach.rungs].iter().flatten();
        reached
            .filter_map(|job| dormant.remove(&job.point.id()))
            .collect()
    }
}
