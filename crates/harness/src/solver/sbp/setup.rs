//! Everything that the solve of one job needs.

use super::choices::{FamilyName, SchemeName};
use adapt_opt::{Schedule, Settings};
use sbp_core::{Grid, Operator, Problem};
use std::sync::Arc;

pub struct Setup {
    pub scheme: SchemeName,
    pub grid: Grid,
    pub problem: Arc<Problem>,
    pub operators: Arc<Operators>,
    /// `None` for a scheme that fits nothing.
    pub settings: Option<Settings>,
    /// The interface dissipation θ.
    pub theta: f64,
    pub tolerance: f64,
    pub cfl: f64,
}

pub struct Operators {
    /// The one that the scheme starts with.
    pub start: Operator,
    /// `None` for a block norm.
    pub family: Option<FamilyName>,
    pub target: Option<Operator>,
    /// A hash of a target that came from a file.
    pub file_hash: Option<u64>,
    /// h·ρ at unit speed with upwind interfaces.
    pub unit_radius: f64,
}

impl Setup {
    /// h = 1/(KN).
    pub fn spacing(&self) -> f64 {
        self.grid.spacing()
    }

    pub fn order(&self) -> usize {
        self.operators.start.order().get()
    }

    /// The value of Δτ, if it is fixed.
    pub fn interval(&self) -> Option<f64> {
        match self.settings?.schedule {
            Schedule::Every(interval) => Some(interval),
            _ => None,
        }
    }
}
