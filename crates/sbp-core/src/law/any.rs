//! The choice of a law at run time. This is the only place that tells the laws apart.

use super::acoustics::Acoustics;
use super::advection::Advection;
use super::burgers::Burgers;
use super::definition::{Facts, Law, Variables, primitive};
use super::gas::Gas;
use crate::Error;
use crate::grid::Dimension;

/// A conservation law.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SystemEquation {
    /// u_t + a·∇u = 0 with this constant a.
    Advection([f64; 2]),
    /// u_t + u u_x = 0, in one dimension.
    Burgers,
    /// p_t + ∇·v = 0 and v_t + ∇p = 0.
    Acoustics,
    /// The compressible Euler equations of an ideal gas.
    Euler {
        /// The ratio of the specific heats, above 1.
        gamma: f64,
    },
    /// The Euler equations with the viscosity μ of [`SystemProblem::with_viscosity`](crate::system::SystemProblem::with_viscosity),
    /// and with the conduction of heat.
    NavierStokes {
        /// The ratio of the specific heats, above 1.
        gamma: f64,
        /// The Prandtl number, above 0.
        prandtl: f64,
    },
}

/// How an upwind operator's flux is split into f⁺ and f⁻.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Splitting {
    /// f± = (f ± λu)/2, with each point's own largest speed λ.
    #[default]
    LaxFriedrichs,
    /// The flux is split by the sign of each characteristic's speed.
    StegerWarming,
}

impl SystemEquation {
    pub(crate) fn law(self) -> AnyLaw {
        match self {
            Self::Advection(velocity) => AnyLaw::Advection(Advection(velocity)),
            Self::Burgers => AnyLaw::Burgers(Burgers),
            Self::Acoustics => AnyLaw::Acoustics(Acoustics),
            Self::Euler { gamma } => AnyLaw::Gas(Gas::new(gamma, f64::MAX)),
            Self::NavierStokes { gamma, prandtl } => AnyLaw::Gas(Gas::new(gamma, prandtl)),
        }
    }

    /// Whether the equation can have a viscosity.
    pub fn takes_viscosity(self) -> bool {
        match self {
            Self::Advection(_) | Self::Burgers | Self::NavierStokes { .. } => true,
            Self::Acoustics | Self::Euler { .. } => false,
        }
    }

    /// The names of the conserved variables, in the order of a state.
    pub fn conserved_names(self, dimension: Dimension) -> &'static [&'static str] {
        let facts = self.law().facts();
        &facts.conserved[..facts.variables(dimension)]
    }

    /// The names of the primitive variables, in the order in which [`Data`](crate::system::Data) gives them.
    pub fn primitive_names(self, dimension: Dimension) -> &'static [&'static str] {
        let facts = self.law().facts();
        &facts.primitive[..facts.variables(dimension)]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum AnyLaw {
    Advection(Advection),
    Burgers(Burgers),
    Acoustics(Acoustics),
    Gas(Gas),
}

/// Compiles an expression for each [`Law`], and evaluates it for the one that an [`AnyLaw`] holds.
macro_rules! with_law {
    ($any:expr, |$law:ident| $body:expr) => {
        match &$any {
            $crate::law::AnyLaw::Advection($law) => $body,
            $crate::law::AnyLaw::Burgers($law) => $body,
            $crate::law::AnyLaw::Acoustics($law) => $body,
            $crate::law::AnyLaw::Gas($law) => $body,
        }
    };
}
pub(crate) use with_law;

/// The methods of [`Law`] for one point at a time, outside the hot loops.
impl AnyLaw {
    pub fn facts(self) -> Facts {
        fn facts_of<L: Law>(_: &L) -> Facts {
            L::FACTS
        }
        with_law!(self, |law| facts_of(law))
    }

    pub fn check(self) -> Result<(), Error> {
        with_law!(self, |law| law.check())
    }

    pub fn translation(self) -> Option<[f64; 2]> {
        with_law!(self, |law| law.translation())
    }

    pub fn conserved(self, primitive: Variables<f64>) -> Variables<f64> {
        with_law!(self, |law| law.conserved(primitive))
    }

    pub fn primitive(self, conserved: Variables<f64>) -> Variables<f64> {
        with_law!(self, |law| primitive(&law.point(conserved)))
    }

    pub fn entropy(self, conserved: Variables<f64>) -> f64 {
        with_law!(self, |law| law.entropy(&law.point(conserved)))
    }

    pub fn entropy_variables(self, conserved: Variables<f64>) -> Variables<f64> {
        with_law!(self, |law| law.entropy_variables(&law.point(conserved)))
    }

    pub fn diffusivity(self, conserved: Variables<f64>) -> f64 {
        with_law!(self, |law| law.diffusivity(self.primitive(conserved)))
    }

    pub fn wave_speed(self, conserved: Variables<f64>, normal: [f64; 2]) -> f64 {
        with_law!(self, |law| law
            .wave_speed(self.primitive(conserved), normal))
    }
}
