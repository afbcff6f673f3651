//! The parameters of one job, as the choices and formulas that they stand for.

use super::choices::chosen;
use super::key::Key;
use super::value::{Meaning, Meanings, OWN_VARIABLES};
use crate::formula::Formula;
use crate::schema::Point;
use crate::table::Cell;
use std::sync::Arc;
use strum::VariantArray;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub point: &'a Point,
    pub meanings: &'a Meanings,
}

impl<'a> Inputs<'a> {
    /// `None` if the job does not use the parameter.
    pub fn choice<T: std::str::FromStr>(self, key: Key) -> Option<T> {
        chosen(&self.point[key])
    }

    /// A choice that every job has.
    pub fn required<T: std::str::FromStr>(self, key: Key) -> T {
        self.choice(key)
            .expect("the parameter was parsed as this choice")
    }

    pub fn meaning(self, key: Key) -> Option<Arc<Meaning>> {
        self.meanings.of(key.declaration().name, &self.point[key])
    }

    /// The values of the user's constants.
    pub fn constants(self) -> impl Iterator<Item = &'a Cell> {
        self.point.cells().skip(Key::VARIANTS.len())
    }

    pub fn constant_values(self) -> Vec<f64> {
        self.constants().filter_map(Cell::number).collect()
    }

    /// A formula with the job's values for the constants.
    pub fn bind(self, formula: &Formula) -> Formula {
        formula.bind(OWN_VARIABLES, &self.constant_values())
    }

    /// `None` unless the parameter is one formula in this job.
    pub fn formula(self, key: Key) -> Option<Formula> {
        match &*self.meaning(key)? {
            Meaning::Formula(formula) => Some(self.bind(formula)),
            _ => None,
        }
    }
}
