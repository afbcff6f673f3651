//! Everything that the solve of one job needs.

use super::choices::SchemeName;
use adapt_opt::{Continuous, Projection, Schedule, Scope, Settings};
use sbp_core::system::{Splitting, SystemProblem};
use sbp_core::{Catalogue, Grid, Operator, Problem, RungeKutta, Stencil};
use std::sync::{Arc, OnceLock};

pub struct Setup {
    pub scheme: SchemeName,
    /// The grid of the line, or of each side of the square.
    pub grid: Grid,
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

/// A problem, for the path that solves it.
pub enum Model {
    /// An inviscid scalar equation on a uniform line, with a central operator.
    Uniform(Problem),
    General(SystemProblem),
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
    /// `None` for a system, and in two dimensions.
    pub fn scalar(&self) -> Option<&Problem> {
        match self {
            Self::Uniform(problem) => Some(problem),
            Self::General(problem) => problem.scalar(),
        }
    }

    pub fn final_time(&self) -> f64 {
        match self {
            Self::Uniform(problem) => problem.final_time(),
            Self::General(problem) => problem.final_time(),
        }
    }

    /// The largest coefficient of diffusion, which is 0 without viscosity.
    pub fn diffusivity(&self) -> f64 {
        match self {
            Self::Uniform(_) => 0.0,
            Self::General(problem) => problem.max_diffusivity(),
        }
    }

    pub fn violates_walls(&self) -> bool {
        matches!(self, Self::General(problem) if problem.violates_walls())
    }

    pub fn dimension(&self) -> u32 {
        match self {
            Self::Uniform(_) => 1,
            Self::General(problem) => problem.domain().dimension() as u32,
        }
    }

    pub fn variables(&self) -> usize {
        match self {
            Self::Uniform(_) => 1,
            Self::General(problem) => problem.variables(),
        }
    }
}

impl Setup {
    /// h = L/(KN).
    pub fn spacing(&self) -> f64 {
        self.grid.spacing()
    }

    pub fn points(&self) -> usize {
        self.grid.points().pow(self.model.dimension())
    }

    /// From a mean square over all points and variables to the square of the errors' norm.
    pub fn measure(&self) -> f64 {
        let side = self.grid.domain().length();
        side.powi(self.model.dimension() as i32) * self.model.variables() as f64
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
