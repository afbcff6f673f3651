//! The numbers of a job, from its row, its samples or its field.

use super::Study;
use crate::formula::Formula;
use crate::precision::Printed;
use crate::rates::{self, Quantity};
use crate::schema::{self, Column, Place};
use crate::solver::{Freshness, record};
use crate::store::Row;
use crate::table::{Cell, CellRef};

impl<'a> Study<'a> {
    /// `None` unless the job has run and is ok.
    pub(super) fn ok_row(&self, job: usize) -> Option<&'a Row> {
        self.rows[job].filter(|row| row.is_ok())
    }

    /// The cell at this place of the schema's header: what the experiment knows, or else what was stored.
    pub(super) fn cell(&self, job: usize, place: usize) -> CellRef<'a> {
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
    pub(super) fn printed(&self, job: usize, column: Column) -> Printed {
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
    pub(super) fn noted(&self, job: usize, topic: &str, metric: Column) -> Option<f64> {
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
}
