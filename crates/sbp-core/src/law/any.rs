//! The choice of a law at run time. This is the only place that tells the laws apart.

use super::acoustics::Acoustics;
use super::advection::Advection;
use super::burgers::Burgers;
use super::custom::CustomLaw;
use super::definition::{Facts, Law, SCALAR, Values, primitive, resized};
use super::gas::Gas;
use super::real::dot;
use crate::grid::Dimension;
use crate::{Error, Matrix};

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
    /// What a problem with a [`CustomLaw`] gives as its equation. It poses no problem itself, and has no names.
    Custom,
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
    /// `None` for [`Self::Custom`].
    pub(crate) fn law(self) -> Option<AnyLaw> {
        Some(match self {
            Self::Advection(velocity) => AnyLaw::Advection(Advection(velocity)),
            Self::Burgers => AnyLaw::Burgers(Burgers),
            Self::Acoustics => AnyLaw::Acoustics(Acoustics),
            Self::Euler { gamma } => AnyLaw::Gas(Gas::new(gamma, f64::MAX)),
            Self::NavierStokes { gamma, prandtl } => AnyLaw::Gas(Gas::new(gamma, prandtl)),
            Self::Custom => return None,
        })
    }

    /// Whether the equation can have a viscosity.
    pub fn takes_viscosity(self) -> bool {
        match self {
            Self::Advection(_) | Self::Burgers | Self::NavierStokes { .. } => true,
            Self::Acoustics | Self::Euler { .. } | Self::Custom => false,
        }
    }

    /// The names of the conserved variables, in the order of a state.
    pub fn conserved_names(self, dimension: Dimension) -> &'static [&'static str] {
        let facts = self.law().map_or(NO_FACTS, |law| law.facts());
        &facts.conserved[..facts.variables(dimension)]
    }

    /// The names of the primitive variables, in the order in which [`Data`](crate::system::Data) gives them.
    pub fn primitive_names(self, dimension: Dimension) -> &'static [&'static str] {
        let facts = self.law().map_or(NO_FACTS, |law| law.facts());
        &facts.primitive[..facts.variables(dimension)]
    }
}

/// A law by formulas has its own names, and no variable of it is special.
const NO_FACTS: Facts = Facts {
    conserved: &[],
    primitive: &[],
    ..SCALAR
};

#[derive(Clone, Debug)]
pub(crate) enum AnyLaw {
    Advection(Advection),
    Burgers(Burgers),
    Acoustics(Acoustics),
    Gas(Gas),
    Custom(CustomLaw),
}

/// Compiles an expression for each built-in [`Law`], and evaluates it for the one that an [`AnyLaw`] holds.
/// A second expression is for a [`CustomLaw`]. The viscous term and the tiled kernel never meet one, and leave it out.
macro_rules! with_built_in_law {
    ($any:expr, |$law:ident| $body:expr) => {
        with_built_in_law!($any, |$law| $body, |_law| unreachable!(
            "a law by formulas is refused before this"
        ))
    };
    ($any:expr, |$law:ident| $body:expr, |$custom:ident| $otherwise:expr) => {
        match &$any {
            $crate::law::AnyLaw::Advection($law) => $body,
            $crate::law::AnyLaw::Burgers($law) => $body,
            $crate::law::AnyLaw::Acoustics($law) => $body,
            $crate::law::AnyLaw::Gas($law) => $body,
            $crate::law::AnyLaw::Custom($custom) => $otherwise,
        }
    };
}
pub(crate) use with_built_in_law;

/// A law at one point at a time, outside the hot loops. `u` holds the conserved variables.
impl AnyLaw {
    pub fn custom(&self) -> Option<&CustomLaw> {
        with_built_in_law!(self, |_law| None, |law| Some(law))
    }

    pub fn facts(&self) -> Facts {
        fn facts_of<L: Law>(_: &L) -> Facts {
            L::FACTS
        }
        with_built_in_law!(self, |law| facts_of(law), |law| Facts {
            highest_dimension: law.highest_dimension(),
            ..NO_FACTS
        })
    }

    pub fn variables(&self, dimension: Dimension) -> usize {
        self.custom()
            .map_or(self.facts().variables(dimension), |law| law.names().len())
    }

    pub fn conserved_name(&self, variable: usize) -> &str {
        self.custom().map_or_else(
            || self.facts().conserved[variable],
            |law| &law.names()[variable],
        )
    }

    pub fn primitive_name(&self, variable: usize) -> &str {
        self.custom().map_or_else(
            || self.facts().primitive[variable],
            |law| &law.names()[variable],
        )
    }

    pub fn check(&self) -> Result<(), Error> {
        with_built_in_law!(self, |law| law.check(), |_law| Ok(()))
    }

    pub fn translation(&self) -> Option<[f64; 2]> {
        with_built_in_law!(self, |law| law.translation(), |_law| None)
    }

    pub fn conserved(&self, primitive: Values) -> Values {
        with_built_in_law!(
            self,
            |law| resized(law.conserved(resized(primitive))),
            |_law| primitive
        )
    }

    pub fn primitive(&self, u: Values) -> Values {
        with_built_in_law!(
            self,
            |law| resized(primitive(&law.point(resized(u)))),
            |_law| u
        )
    }

    /// f·n.
    pub fn flux(&self, u: Values, position: [f64; 2], normal: [f64; 2]) -> Values {
        with_built_in_law!(
            self,
            |law| resized(law.flux(resized(self.primitive(u)), normal)),
            |law| {
                let [along_x, along_y] = law.flux(u, position);
                std::array::from_fn(|variable| dot([along_x[variable], along_y[variable]], normal))
            }
        )
    }

    pub fn entropy(&self, u: Values, position: [f64; 2]) -> f64 {
        with_built_in_law!(self, |law| law.entropy(&law.point(resized(u))), |law| law
            .entropy(u, position))
    }

    pub fn entropy_variables(&self, u: Values, position: [f64; 2]) -> Values {
        with_built_in_law!(
            self,
            |law| resized(law.entropy_variables(&law.point(resized(u)))),
            |law| law.entropy_variables(u, position)
        )
    }

    /// The entropy's Hessian and its inverse. `None` where a law by formulas has no convex entropy.
    pub fn hessians(&self, u: Values, position: [f64; 2]) -> Option<[Matrix; 2]> {
        with_built_in_law!(
            self,
            |law| Some(
                law.hessians(resized(self.primitive(u)))
                    .map(|matrix| resized(matrix.map(resized)))
            ),
            |law| law.hessians(u, position)
        )
    }

    pub fn diffusivity(&self, u: Values) -> f64 {
        with_built_in_law!(
            self,
            |law| law.diffusivity(resized(self.primitive(u))),
            |_law| 0.0
        )
    }

    pub fn wave_speed(&self, u: Values, position: [f64; 2], normal: [f64; 2]) -> f64 {
        with_built_in_law!(
            self,
            |law| law.wave_speed(resized(self.primitive(u)), normal),
            |law| law.wave_speed(u, position, normal)
        )
    }
}
