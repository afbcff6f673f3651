//! An experiment's jobs with their stored rows, grouped into series with fitted rates.

pub mod doubts;
mod extent;
mod fields;
mod grids;
pub mod joined;
mod merge;
mod series;
mod table;
mod values;

pub use extent::Extent;
pub use series::Series;

use crate::error::Result;
use crate::experiment::{Experiment, Filter};
use crate::rates::Role;
use crate::rates::cache::Cache;
use crate::schema::{Column, Fixed, Param, Schema, differing, varying};
use crate::solver::{Freshness, Job};
use crate::store::{Row, Store, replace};
use crate::table::group_by;
use rayon::prelude::*;
use std::path::Path;
use std::sync::OnceLock;

/// The file of a result folder that keeps the fits of a large study.
const CACHE_FILE: &str = ".fits";
/// Fewer series than this are fitted in no time, and leave no such file.
const SERIES_WORTH_A_CACHE: usize = 200;

pub struct Study<'a> {
    pub experiment: &'a Experiment,
    jobs: Vec<&'a Job>,
    /// For each job. `None` while it is pending.
    pub rows: Vec<Option<&'a Row>>,
    pub row_states: Vec<Freshness<'a>>,
    pub series: Vec<Series>,
    /// Where each job stands in its series.
    positions: Vec<Position>,
    /// With `repeats`, the jobs of each grid. Otherwise empty.
    samples: Vec<Vec<usize>>,
    /// For each parameter, whether one of its values needs an exponent.
    exponents: OnceLock<Vec<bool>>,
    cache: Cache,
    names_grids_by_number: bool,
    /// Among several studies, each job's row in the store of its own. Otherwise empty.
    originals: Vec<Option<(&'a Store, &'a Row)>>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    series: usize,
    /// The job's place within the series, from its coarse end.
    place: usize,
    /// The index of the job's grid in [`Study::samples`].
    grid: usize,
}

impl<'a> Study<'a> {
    /// Fits every series anew.
    pub fn new(experiment: &'a Experiment, row_states: Vec<Freshness<'a>>) -> Self {
        Self::of_jobs(
            experiment,
            experiment.jobs.iter().collect(),
            row_states,
            Cache::default(),
        )
    }

    /// Fits only the series that the cache of a result folder does not know.
    pub fn cached(
        experiment: &'a Experiment,
        row_states: Vec<Freshness<'a>>,
        folder: &Path,
    ) -> Self {
        let cache = Cache::decode(std::fs::read(folder.join(CACHE_FILE)).unwrap_or_default());
        Self::of_jobs(
            experiment,
            experiment.jobs.iter().collect(),
            row_states,
            cache,
        )
    }

    /// Keeps the fits for the next run, in a result folder that is locked.
    pub fn write_cache(&self, folder: &Path) -> Result<()> {
        if self.series.len() < SERIES_WORTH_A_CACHE || self.experiment.is_joint() {
            return Ok(());
        }
        let entries = self.series.iter().flat_map(|series| &series.cache_entries);
        match self.cache.encode(entries) {
            Some(bytes) => replace(&folder.join(CACHE_FILE), &bytes),
            None => Ok(()),
        }
    }

    /// The study of `fit`, whose messages name a grid by its number alone. The [doubts] about it are left to the caller.
    pub fn of_table(experiment: &'a Experiment, rows: &'a [Row]) -> Self {
        let row_states = rows.iter().map(Freshness::Fresh).collect();
        let mut study = Self::unfitted(
            experiment,
            experiment.jobs.iter().collect(),
            row_states,
            Cache::default(),
        );
        study.names_grids_by_number = true;
        study.fitted()
    }

    /// A study of some whole series of an experiment.
    fn of_jobs(
        experiment: &'a Experiment,
        jobs: Vec<&'a Job>,
        row_states: Vec<Freshness<'a>>,
        cache: Cache,
    ) -> Self {
        let mut study = Self::unfitted(experiment, jobs, row_states, cache).fitted();
        doubts::add(&mut study);
        study
    }

    fn unfitted(
        experiment: &'a Experiment,
        jobs: Vec<&'a Job>,
        row_states: Vec<Freshness<'a>>,
        cache: Cache,
    ) -> Self {
        Self {
            experiment,
            rows: row_states.iter().map(|row_state| row_state.row()).collect(),
            row_states,
            series: Vec::new(),
            positions: vec![Position::default(); jobs.len()],
            samples: Vec::new(),
            exponents: OnceLock::new(),
            jobs,
            cache,
            names_grids_by_number: false,
            originals: Vec::new(),
        }
    }

    /// Sorts the jobs into series, and fits those.
    fn fitted(self) -> Self {
        let mut study = self;
        let experiment = study.experiment;
        let jobs = study.jobs.clone();
        let differing = differing(jobs.iter().map(|job| &job.point));
        let without = |left_out: &[Param]| -> Vec<Param> {
            differing
                .iter()
                .copied()
                .filter(|param| !left_out.contains(param))
                .collect()
        };
        let of_series = without(&experiment.refinement.within());
        let key = |&job: &usize| jobs[job].point.select(&of_series);
        let mut groups = group_by(0..jobs.len(), key);
        groups.par_iter_mut().for_each(|members| {
            if experiment.refinement.joint.is_some() {
                members.sort_by(|&a, &b| study.second_step(b).total_cmp(&study.second_step(a)));
            }
            study.sort_coarsest_first(members, |&job| job);
        });
        study.set_series(groups.iter());
        let repeats = &experiment.refinement.repeats;
        if !repeats.is_empty() {
            let others = without(repeats);
            study.set_samples(group_by(0..jobs.len(), |&job| {
                jobs[job].point.select(&others)
            }));
        }
        study.series = groups
            .into_par_iter()
            .map(|members| Series::new(&study, members))
            .collect();
        study
    }

    /// Each group has the jobs of one series, coarsest first.
    fn set_series<'b>(&mut self, groups: impl Iterator<Item = &'b Vec<usize>>) {
        for (series, members) in groups.enumerate() {
            for (place, &job) in members.iter().enumerate() {
                self.positions[job] = Position {
                    series,
                    place,
                    grid: 0,
                };
            }
        }
    }

    fn set_samples(&mut self, samples: Vec<Vec<usize>>) {
        for (grid, samples) in samples.iter().enumerate() {
            samples
                .iter()
                .for_each(|&job| self.positions[job].grid = grid);
        }
        self.samples = samples;
    }

    pub fn needs_exponent(&self, param: Param) -> bool {
        let needs = |param: Param| {
            let mut values = self.jobs.iter().filter_map(|job| job.point[param].number());
            values.any(crate::text::needs_exponent)
        };
        self.exponents
            .get_or_init(|| self.schema().parameters.all().map(needs).collect())[param.0]
    }

    pub fn schema(&self) -> &'a Schema {
        self.experiment.schema()
    }

    pub fn job(&self, job: usize) -> &'a Job {
        self.jobs[job]
    }

    pub fn jobs(&self) -> std::ops::Range<usize> {
        0..self.rows.len()
    }

    pub fn pending(&self) -> usize {
        self.rows.iter().filter(|row| row.is_none()).count()
    }

    /// For each series whose fields cannot be compared: one of its jobs, the metric, and why.
    pub fn refusals(&self) -> impl Iterator<Item = (usize, Column, &str)> {
        self.series.iter().flat_map(|series| {
            let fields = series.fields.iter();
            fields.filter_map(|compared| {
                Some((
                    series.jobs[0],
                    compared.metric,
                    compared.refusal.as_deref()?,
                ))
            })
        })
    }

    pub fn status(&self, job: usize) -> &'a str {
        self.rows[job].map_or("pending", |row| row.text(Fixed::Status))
    }

    pub fn series_of(&self, job: usize) -> &Series {
        &self.series[self.positions[job].series]
    }

    pub fn role(&self, job: usize, metric: Column) -> Role {
        self.series_of(job).fit(metric).roles[self.positions[job].place]
    }

    pub fn select(&self, filter: &Filter) -> Vec<usize> {
        self.jobs()
            .filter(|&job| filter.matches(&self.job(job).point))
            .collect()
    }

    /// The selected jobs that a table or a figure shows. With `repeats`, the first sample stands for its grid.
    pub fn shown(&self, filter: &Filter) -> Vec<usize> {
        let mut jobs = self.select(filter);
        jobs.retain(|&job| !self.job(job).point.is_copy());
        if !self.samples.is_empty() {
            let grids = group_by(jobs, |&job| self.positions[job].grid);
            jobs = grids.into_iter().map(|samples| samples[0]).collect();
        }
        jobs
    }

    /// The fewest parameters, outside `without`, that show how these jobs differ.
    pub fn varying(&self, jobs: &[usize], without: &[Param]) -> Vec<Param> {
        let mut without = [without, &self.refinement().repeats].concat();
        without.extend(
            self.schema()
                .parameters
                .all()
                .filter(|param| !self.experiment.swept().contains(param)),
        );
        varying(jobs.iter().map(|&job| &self.job(job).point), &without)
    }

    /// The fewest parameters, outside `without`, that show how all jobs differ.
    pub fn swept(&self, without: &[Param]) -> Vec<Param> {
        let repeats = &self.refinement().repeats;
        let params = self.experiment.swept().iter().copied();
        params
            .filter(|param| !without.contains(param) && !repeats.contains(param))
            .collect()
    }

    /// A job in a message, as [`Experiment::describe`] gives it.
    pub fn describe(&self, job: usize, without: &[Param]) -> String {
        self.experiment.describe(&self.job(job).point, without)
    }

    /// These jobs, series by series and coarsest first.
    pub fn split(&self, jobs: &[usize]) -> Vec<Vec<usize>> {
        let mut groups = group_by(jobs.iter().copied(), |&job| self.positions[job].series);
        for group in &mut groups {
            group.sort_by_key(|&job| self.positions[job].place);
        }
        groups
    }
}

#[cfg(test)]
mod tests;
