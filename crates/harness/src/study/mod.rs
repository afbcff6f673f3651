//! An experiment's jobs with their stored rows, grouped into series with fitted rates.

pub mod doubts;
mod extent;
mod fields;
pub mod joined;
mod series;
mod table;

pub use extent::Extent;
pub use series::Series;

use crate::error::Result;
use crate::experiment::{Experiment, Filter};
use crate::formula::Formula;
use crate::precision::Printed;
use crate::rates::cache::Cache;
use crate::rates::{self, Quantity, Role};
use crate::schema::{self, Column, Fixed, Param, Place, Refinement, Schema, differing, varying};
use crate::solver::{Freshness, Job, record};
use crate::store::{Current, Row, Store, replace};
use crate::table::{Cell, CellRef, Table, group_by};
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

    pub fn refinement(&self) -> &'a Refinement {
        &self.experiment.refinement
    }

    /// Among several studies, that of the job's own.
    pub fn refinement_of(&self, job: usize) -> &'a Refinement {
        self.experiment.refinement_of(job)
    }

    /// The refinements of the studies to which these jobs belong, each once.
    pub fn refinements_of(&self, jobs: &[usize]) -> Vec<&'a Refinement> {
        if !self.experiment.is_joint() {
            return vec![self.refinement()];
        }
        let same = group_by(jobs.iter().map(|&job| self.refinement_of(job)), |&own| {
            std::ptr::from_ref(own).addr()
        });
        same.into_iter().map(|same| same[0]).collect()
    }

    /// The parameters that change along the series of these jobs. Among several studies, others may refine more.
    pub fn refined(&self, jobs: &[usize]) -> Vec<Param> {
        let own = self.refinements_of(jobs);
        let all = self.refinement().params.iter().copied();
        all.filter(|param| own.iter().any(|own| own.params.contains(param)))
            .collect()
    }

    /// What a convergence figure has along x by default.
    pub fn abscissa(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).axis.0)
    }

    pub fn job(&self, job: usize) -> &'a Job {
        self.jobs[job]
    }

    pub fn jobs(&self) -> std::ops::Range<usize> {
        0..self.rows.len()
    }

    /// `None` unless the job has run and is ok.
    fn ok_row(&self, job: usize) -> Option<&'a Row> {
        self.rows[job].filter(|row| row.is_ok())
    }

    pub fn pending(&self) -> usize {
        self.rows.iter().filter(|row| row.is_none()).count()
    }

    /// The cell at this place of the schema's header: what the experiment knows, or else what was stored.
    fn cell(&self, job: usize, place: usize) -> CellRef<'a> {
        let known = self
            .job(job)
            .known_cell(Place(place))
            .map(Cell::view)
            .filter(|cell| !cell.is_null());
        let stored = || {
            let cell = self.rows[job]?.get_under(&self.schema().header, place);
            (!cell.is_null()).then_some(cell)
        };
        // A stale row keeps the derived values with which it ran.
        let is_derived = Place(place).value_index() >= Some(self.job(job).point.len());
        let is_stale = matches!(
            self.row_states[job],
            Freshness::Stale(_) | Freshness::Kept(_)
        );
        let cell = if is_derived && is_stale {
            stored().or(known)
        } else {
            known.or_else(stored)
        };
        cell.unwrap_or_default()
    }

    /// NaN where a variable has no number.
    pub fn evaluate(&self, job: usize, formula: &Formula) -> f64 {
        formula.evaluate(&|place| self.cell(job, place).number().unwrap_or(f64::NAN))
    }

    /// What the report shows for a job: its own value, or with `repeats` that of all samples of its grid together.
    pub fn value(&self, job: usize, column: Column) -> Option<f64> {
        let samples = self.samples.get(self.positions[job].grid);
        let Some(samples) = samples.filter(|_| !self.refinement_of(job).repeats.is_empty()) else {
            return self.own_value(job, column);
        };
        let values: Vec<f64> = samples
            .iter()
            .filter_map(|&sample| self.own_value(sample, column))
            .collect();
        (!values.is_empty()).then(|| rates::pooled(&values, self.quantity(column)).0)
    }

    /// How a column converges. A cost is pooled as a value is.
    pub fn quantity(&self, column: Column) -> Quantity {
        match self.schema()[column].role() {
            _ if self.schema()[column].is_difference() => Quantity::Difference,
            _ if self.schema()[column].field.is_some() => Quantity::Error,
            schema::Role::Error => Quantity::Error,
            _ => Quantity::Value,
        }
    }

    /// `None` unless the job is ok and has this value.
    pub fn own_value(&self, job: usize, column: Column) -> Option<f64> {
        self.ok_row(job)?;
        if Some(column) == self.refinement().step_column {
            return Some(self.step(job)).filter(|step| step.is_finite());
        }
        // Among several studies, only some may take this column from fields.
        if self.schema()[column].field.is_some()
            && (!self.experiment.is_joint() || self.series_of(job).compared(column).is_some())
        {
            let compared = self.series_of(job).compared(column)?;
            return Some(compared.size(compared.pair(job)?));
        }
        self.cell(job, self.schema().place(column)).number()
    }

    /// A job's own value with its digits. NaN if it has none.
    fn printed(&self, job: usize, column: Column) -> Printed {
        let name = self.schema()[column].name();
        let recorded = self
            .noted(job, record::DIGITS, column)
            .map(|digits| digits as u8);
        let is_fresh = matches!(self.row_states[job], Freshness::Fresh(_));
        let known = || {
            self.experiment
                .solver
                .printed_digits(self.job(job), name)
                .filter(|_| is_fresh)
        };
        Printed {
            value: self.own_value(job, column).unwrap_or(f64::NAN),
            digits: recorded.or_else(known),
        }
    }

    /// What the record of a job that is ok says of a metric.
    fn noted(&self, job: usize, topic: &str, metric: Column) -> Option<f64> {
        let row = self.ok_row(job)?;
        record::find(row.record(), topic, self.schema()[metric].name())
    }

    /// Whether the column is a field's, and the job is the finest that has one.
    pub fn lacks_finer_field(&self, job: usize, column: Column) -> bool {
        let last = self
            .series_of(job)
            .compared(column)
            .and_then(|compared| compared.pairs.last());
        last.is_some_and(|pair| pair.fine == job && pair.coarse != job)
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

    /// The pairwise rate at a job, whose (h, value) is the last of these.
    pub fn local_rate(&self, job: usize, column: Column, points: &[(f64, f64)]) -> Option<f64> {
        let compared = self.series_of(job).compared(column);
        let Some(compared) = compared.filter(|compared| !compared.comparison.is_exact()) else {
            return rates::local_rate(points, self.quantity(column));
        };
        let before = compared.pairs.iter().find(|pair| pair.fine == job)?;
        let own = compared.pair(job)?;
        let pairs = [before, own].map(|pair| (self.step(pair.coarse), compared.size(pair)));
        rates::differences::pairwise_rate(pairs, self.step(own.fine), compared.is_unrelated())
    }

    /// What tends to zero along a series, such as h.
    pub fn step(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).step)
    }

    /// In a joint fit, the other step. Otherwise 0.
    pub fn second_step(&self, job: usize) -> f64 {
        let joint = self.refinement_of(job).joint.as_ref();
        joint.map_or(0.0, |joint| self.evaluate(job, &joint.step))
    }

    /// A number that the jobs of a series share if they have the same refined parameter, even if that is a text.
    pub fn grid_number(&self, job: usize) -> f64 {
        /// So many bits of a hash fit a float exactly.
        const EXACT_BITS: u32 = 52;
        let hash = || {
            xxhash_rust::xxh3::xxh3_64(self.resolution_name(job).as_bytes()) >> (64 - EXACT_BITS)
        };
        Some(self.resolution(job))
            .filter(|number| number.is_finite())
            .unwrap_or_else(|| hash() as f64)
    }

    /// The refined parameter as a number.
    pub fn resolution(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).resolution)
    }

    /// Orders some items by the h of their jobs.
    pub fn sort_coarsest_first<T: Clone>(&self, items: &mut [T], job: impl Fn(&T) -> usize) {
        items.sort_by(|a, b| {
            self.foreseen_coarseness(job(b))
                .total_cmp(&self.foreseen_coarseness(job(a)))
        });
        // A step that the solver measures is not known for every job. The others keep their places among those.
        let step = |item: &T| self.step(job(item));
        let mut steps = items.iter().map(step).filter(|step| step.is_finite());
        if steps
            .next()
            .zip(steps.next_back())
            .is_some_and(|(first, last)| first < last)
        {
            items.reverse();
        }
        let known: Vec<usize> = (0..items.len())
            .filter(|&place| step(&items[place]).is_finite())
            .collect();
        let mut sorted: Vec<T> = known.iter().map(|&place| items[place].clone()).collect();
        sorted.sort_by(|a, b| step(b).total_cmp(&step(a)));
        for (place, item) in known.into_iter().zip(sorted) {
            items[place] = item;
        }
    }

    /// The step if it is known before the job runs. Otherwise the resolution stands in for it.
    fn foreseen_coarseness(&self, job: usize) -> f64 {
        let refinement = self.refinement_of(job);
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
        let main = self.refinement_of(job).main;
        main.map(|main| crate::text::without_round_off(self.job(job).point[main].to_string()))
            .unwrap_or_default()
    }

    /// Such as "N = 40".
    pub fn grid_name(&self, job: usize) -> String {
        let main = self
            .refinement_of(job)
            .main
            .map(|main| self.schema()[main].name.as_str());
        format!(
            "{} = {}",
            main.unwrap_or_default(),
            self.resolution_name(job)
        )
    }

    /// What h was taken to be, if the experiment does not say.
    pub fn guessed_steps(&self) -> Vec<String> {
        let refinement = self.refinement();
        let mut guesses = Vec::new();
        if refinement.is_step_guessed && !self.schema().fitted().is_empty() {
            guesses.push(format!(
                "h is taken as {}; `h` under `rates` sets another",
                refinement.step
            ));
        }
        if let Some(joint) = refinement.joint.as_ref().filter(|joint| joint.counts) {
            guesses.push(format!(
                "the second step is taken as {}; a `derived` value under `joint` sets another",
                joint.step
            ));
        }
        guesses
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

    /// Makes these rows and their [rates](Self::rates_table) the current ones of the store that the rows came from.
    pub fn merge_into(&self, store: &Store, rates: &Table) -> Result<()> {
        let stored: Vec<usize> = self
            .jobs()
            .filter(|&job| self.rows[job].is_some())
            .collect();
        let fields = self.schema().fields();
        let header = &*self.schema().header;
        let corrections = |index: usize| {
            let job = stored[index];
            let row = self.rows[job].expect("the job is stored");
            let known = (Place::of_value(0).0..).take(self.job(job).known_count());
            let differing =
                known.filter(|&place| self.cell(job, place) != row.get_under(header, place));
            let known = differing.map(|place| {
                (
                    place,
                    self.cell(job, place)
                        .to_cell()
                        .converted(header.headings()[place].kind),
                )
            });
            let step = self
                .refinement()
                .step_column
                .map(|column| (column, Some(self.step(job)).filter(|step| step.is_finite())));
            let differences = fields
                .iter()
                .map(|&column| (column, self.own_value(job, column)));
            let computed = differences
                .chain(step)
                .map(|(column, value)| (self.schema().place(column), Cell::from(value)));
            let cells = known.chain(computed);
            cells
                .filter(|(place, cell)| cell.view() != row.get_under(header, *place))
                .collect()
        };
        store.merge(&Current {
            header: &self.schema().header,
            rows: self.rows.iter().flatten().copied().collect(),
            corrections: &corrections,
            rates,
        })
    }
}

#[cfg(test)]
mod tests;
