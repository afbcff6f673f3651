//! An experiment's jobs with their stored rows, grouped into series with fitted rates.

mod series;
mod table;

pub use series::Series;

use crate::error::Result;
use crate::experiment::{Experiment, Filter};
use crate::formula::Formula;
use crate::rates::Role;
use crate::schema::{Column, Fixed, Param, Refinement, Schema, varying};
use crate::solver::{Job, Standing};
use crate::store::{Current, Row, Store};
use crate::table::{Cell, group_by};
use rayon::prelude::*;
use std::sync::OnceLock;

pub struct Study<'a> {
    pub experiment: &'a Experiment,
    /// For each job. `None` while it is pending.
    pub rows: Vec<Option<&'a Row>>,
    pub standings: Vec<Standing<'a>>,
    pub series: Vec<Series>,
    /// For each job.
    positions: Vec<Position>,
    /// For each parameter, whether one of its values needs an exponent.
    exponents: OnceLock<Vec<bool>>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    series: usize,
    /// Within the series, from its coarse end.
    place: usize,
}

impl<'a> Study<'a> {
    pub fn new(experiment: &'a Experiment, standings: Vec<Standing<'a>>) -> Self {
        let jobs = &experiment.jobs;
        let mut study = Self {
            experiment,
            rows: standings.iter().map(|standing| standing.row()).collect(),
            standings,
            series: Vec::new(),
            positions: vec![Position::default(); jobs.len()],
            exponents: OnceLock::new(),
        };
        let key = |&job: &usize| experiment.refinement.series_key(&jobs[job].point);
        let mut groups = group_by(0..jobs.len(), key);
        for (series, members) in groups.iter_mut().enumerate() {
            members.sort_by(|&a, &b| study.coarseness(b).total_cmp(&study.coarseness(a)));
            for (place, &job) in members.iter().enumerate() {
                study.positions[job] = Position { series, place };
            }
        }
        study.series = groups
            .into_par_iter()
            .map(|members| Series::new(&study, members))
            .collect();
        // Every parameter of the built-in solver does reach it.
        if experiment.is_users_own() && experiment.refinement.main.is_some() {
            series::warn_of_twins(&mut study);
        }
        study
    }

    pub fn needs_exponent(&self, param: Param) -> bool {
        let needs = |param: Param| {
            let mut values = self
                .experiment
                .jobs
                .iter()
                .filter_map(|job| job.point[param].number());
            values.any(crate::text::needs_exponent)
        };
        self.exponents
            .get_or_init(|| self.schema().parameters.all().map(needs).collect())[param.0]
    }

    pub fn schema(&self) -> &'a Schema {
        self.experiment.schema()
    }

    pub fn refinement(&self) -> &'a Refinement {
        &self.experiment.refinement
    }

    pub fn job(&self, job: usize) -> &'a Job {
        &self.experiment.jobs[job]
    }

    pub fn jobs(&self) -> std::ops::Range<usize> {
        0..self.rows.len()
    }

    pub fn pending(&self) -> usize {
        self.rows.iter().filter(|row| row.is_none()).count()
    }

    /// The cell at this place of the schema's header: what the experiment knows, or else what was stored.
    fn cell(&self, job: usize, place: usize) -> &'a Cell {
        let known = self
            .job(job)
            .known_cell(place)
            .filter(|cell| !cell.is_null());
        let name = &self.schema().header.headings()[place].name;
        let stored = self.rows[job]
            .map(|row| row.get(name))
            .filter(|cell| !cell.is_null());
        // A stale row keeps the derived values with which it ran.
        let is_derived = place > self.job(job).point.cells().len();
        let is_stale = matches!(self.standings[job], Standing::Stale(_) | Standing::Kept(_));
        let cell = if is_derived && is_stale {
            stored.or(known)
        } else {
            known.or(stored)
        };
        cell.unwrap_or(&Cell::Null)
    }

    /// NaN where a variable has no number.
    pub fn evaluate(&self, job: usize, formula: &Formula) -> f64 {
        formula.evaluate(&|place| self.cell(job, place).number().unwrap_or(f64::NAN))
    }

    /// `None` unless the job is ok and has this value.
    pub fn value(&self, job: usize, column: Column) -> Option<f64> {
        self.rows[job].filter(|row| row.is_ok())?;
        if Some(column) == self.refinement().step_column {
            return Some(self.step(job)).filter(|step| step.is_finite());
        }
        self.cell(job, self.schema().place(column)).number()
    }

    /// What tends to zero along a series, such as h.
    pub fn step(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement().step)
    }

    /// The refined parameter as a number.
    pub fn resolution(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement().resolution)
    }

    /// Orders a series. A step that the solver measures is not known for every job, so the resolution stands in for it.
    pub fn coarseness(&self, job: usize) -> f64 {
        let refinement = self.refinement();
        if self.job(job).evaluate(&refinement.step).is_some() {
            self.step(job)
        } else if refinement.counts {
            -self.resolution(job)
        } else {
            self.resolution(job)
        }
    }

    /// A job's place along its series as it was typed, such as its N.
    pub fn resolution_name(&self, job: usize) -> String {
        let main = self.refinement().main;
        main.map(|main| crate::text::without_round_off(self.job(job).point[main].to_string()))
            .unwrap_or_default()
    }

    /// Such as "N = 40".
    pub fn grid_name(&self, job: usize) -> String {
        let main = self
            .refinement()
            .main
            .map(|main| self.schema()[main].name.as_str());
        format!(
            "{} = {}",
            main.unwrap_or_default(),
            self.resolution_name(job)
        )
    }

    /// What h was taken to be, if the experiment does not say.
    pub fn guessed_step(&self) -> Option<String> {
        let refinement = self.refinement();
        let is_shown = refinement.is_step_guessed && !self.schema().fitted().is_empty();
        is_shown.then(|| {
            format!(
                "h is taken as {}; `h` under `rates` sets another",
                refinement.step
            )
        })
    }

    pub fn status(&self, job: usize) -> &'a str {
        self.rows[job].map_or("pending", |row| row[Fixed::Status].text())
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

    /// The fewest parameters, outside `without`, that show how these jobs differ.
    pub fn varying(&self, jobs: &[usize], without: &[Param]) -> Vec<Param> {
        varying(jobs.iter().map(|&job| &self.job(job).point), without)
    }

    /// These jobs, series by series and coarsest first.
    pub fn split(&self, jobs: &[usize]) -> Vec<Vec<usize>> {
        let mut groups = group_by(jobs.iter().copied(), |&job| self.positions[job].series);
        for group in &mut groups {
            group.sort_by_key(|&job| self.positions[job].place);
        }
        groups
    }

    /// Makes these rows and rates the current ones of the store that the rows came from.
    pub fn merge_into(&self, store: &Store) -> Result<()> {
        let stored: Vec<usize> = self
            .jobs()
            .filter(|&job| self.rows[job].is_some())
            .collect();
        let describe = |index: usize, cells: &mut [Cell]| {
            for (place, cell) in cells.iter_mut().enumerate() {
                if self.job(stored[index]).known_cell(place).is_some() {
                    *cell = self
                        .cell(stored[index], place)
                        .converted(self.schema().header.headings()[place].kind);
                }
            }
            if let Some(column) = self.refinement().step_column {
                cells[self.schema().place(column)] = Some(self.step(stored[index]))
                    .filter(|step| step.is_finite())
                    .into();
            }
        };
        store.merge(&Current {
            header: &self.schema().header,
            rows: self.rows.iter().flatten().copied().collect(),
            describe: &describe,
            rates: self.rates_table(),
        })
    }
}
