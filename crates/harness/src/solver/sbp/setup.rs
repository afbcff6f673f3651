//! Everything that the solve of one job needs.

use super::choices::SchemeName;
use adapt_opt::{Continuous, Projection, Schedule, Scope, Settings};
use sbp_core::system::{Doubt, Splitting, SystemProblem};
use sbp_core::{Catalogue, Grid, Interval, Operator, Problem, RungeKutta, Stencil};
use std::sync::{Arc, OnceLock};

pub struct Setup {
    pub scheme: SchemeName,
    /// The grid along x.
    pub grid: Grid,
    /// Along x and along y.
    pub blocks: [usize; 2],
    pub extents: [Interval; 2],
    pub model: Arc<Model>,
    pub has_errors: bool,
    pub operators: Arc<Operators>,
    /// `None` for a scheme that fits nothing.
    pub settings: Option<Settings>,
    pub continuous: Option<(Continuous, Scope)>,
    pub dissipation: f64,
    /// The interface dissipation θ.
    pub theta: f64,
    pub splitting: Splitting,
    pub stepping: Stepping,
}

pub struct Model {
    pub problem: SystemProblem,
    /// Whether it is an inviscid scalar equation on a uniform line, with a central operator.
    pub can_be_fitted: bool,
    pub doubts: Vec<Doubt>,
    /// Whether `boundary` leaves out a side.
    pub lacks_a_side: bool,
    /// A hash of the formulas of a law. A job's name has only the law's name.
    pub law_hash: Option<u64>,
}

pub struct Stepping {
    pub method: RungeKutta,
    pub fixed_step: Option<f64>,
    pub tolerance: f64,
    pub cfl: f64,
}

pub struct Operators {
    /// The operator that the scheme starts with.
    pub start: Stencil,
    /// `None` for a block norm, and for an operator from a file.
    pub family: Option<Catalogue>,
    pub target: Option<Operator>,
    /// A hash of the operators that came from files.
    pub file_hash: Option<u64>,
    /// h·ρ at unit speed with upwind interfaces.
    pub unit_radius: f64,
    /// h²·ρ at unit viscosity, once a viscous job has asked for it.
    pub viscous_unit_radius: OnceLock<f64>,
}

impl Model {
    /// The scalar problem, if its operators can be fitted.
    pub fn line(&self) -> Option<&Problem> {
        self.problem.scalar().filter(|_| self.can_be_fitted)
    }

    pub fn dimension(&self) -> usize {
        self.problem.domain().dimension() as usize
    }
}

impl Setup {
    /// h = L/(KN).
    pub fn spacing(&self) -> f64 {
        self.grid.spacing()
    }

    pub fn points(&self) -> usize {
        self.blocks[0]
            * self.blocks[1]
            * (self.grid.intervals() + 1).pow(self.model.dimension() as u32)
    }

    /// From a mean square over all points and variables to the square of the errors' norm.
    pub fn measure(&self) -> f64 {
        let volume: f64 = self.extents[..self.model.dimension()]
            .iter()
            .map(|extent| extent.length())
            .product();
        volume * self.model.problem.variables() as f64
    }

    /// A fresh correction for one run of `continuous`.
    pub fn projection(&self) -> Option<Arc<Projection>> {
        self.continuous
            .map(|(continuous, scope)| Arc::new(Projection::new(continuous, scope)))
    }

    pub fn order(&self) -> usize {
        self.operators.start.order()
    }

    /// The value of Δτ, if it is fixed.
    pub fn interval(&self) -> Option<f64> {
        match self.settings?.schedule {
            Schedule::Every(interval) => Some(interval),
            _ => None,
        }
    }
}
