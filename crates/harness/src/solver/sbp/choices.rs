//! The parameters that take one of a few names, each as an enum.

use crate::table::Cell;
use sbp_core::RungeKutta;
use sbp_core::system::{Splitting, SystemEquation};
use strum::{EnumString, IntoStaticStr, VariantNames};

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[derive(EnumString, IntoStaticStr, VariantNames)]
        #[strum(serialize_all = "kebab-case")]
        pub enum $name { $($variant),* }
    )*};
}

choices! {
    SchemeName { Conventional, BlockNorm, Adaptive, Windowed, Continuous }
    /// Whether the boundary weights of P are fitted too.
    NormName { Fixed, Free }
    EquationName { Advection, Burgers, Acoustics, Euler, NavierStokes }
    BoundaryName { Periodic, Inflow, Wall, FarField }
    FormName { Split, Advective }
    ExactName { Known, None }
    IntegratorName { DormandPrince, Rk4, SspRk3 }
    ProjectionName { Block, Mesh }
    SplittingName { LaxFriedrichs, StegerWarming }
}

/// The choice that a cell holds. `None` if the job does not use the parameter.
pub fn chosen<T: std::str::FromStr>(cell: &Cell) -> Option<T> {
    cell.text().parse().ok()
}

impl SchemeName {
    /// Whether the scheme fits the stencils every Δτ.
    pub fn fits(self) -> bool {
        match self {
            Self::Adaptive | Self::Windowed => true,
            Self::Conventional | Self::BlockNorm | Self::Continuous => false,
        }
    }
}

/// The coefficients of a gas. Those that an equation does not have are NaN.
#[derive(Clone, Copy)]
pub struct Gas {
    pub gamma: f64,
    pub prandtl: f64,
}

impl Gas {
    /// For asking about an equation's variables, which do not depend on the coefficients.
    const ANY: Self = Self {
        gamma: f64::NAN,
        prandtl: f64::NAN,
    };
}

impl EquationName {
    /// `velocity` is that of advection.
    pub fn equation(self, Gas { gamma, prandtl }: Gas, velocity: [f64; 2]) -> SystemEquation {
        match self {
            Self::Advection => SystemEquation::Advection(velocity),
            Self::Burgers => SystemEquation::Burgers,
            Self::Acoustics => SystemEquation::Acoustics,
            Self::Euler => SystemEquation::Euler { gamma },
            Self::NavierStokes => SystemEquation::NavierStokes { gamma, prandtl },
        }
    }

    /// `None` for a scalar equation.
    pub fn system(self) -> Option<SystemEquation> {
        let is_scalar = matches!(self, Self::Advection | Self::Burgers);
        (!is_scalar).then(|| self.equation(Gas::ANY, [0.0; 2]))
    }
}

impl From<IntegratorName> for RungeKutta {
    fn from(name: IntegratorName) -> Self {
        match name {
            IntegratorName::DormandPrince => Self::DormandPrince,
            IntegratorName::Rk4 => Self::Classical,
            IntegratorName::SspRk3 => Self::StrongStability,
        }
    }
}

impl From<SplittingName> for Splitting {
    fn from(name: SplittingName) -> Self {
        match name {
            SplittingName::LaxFriedrichs => Self::LaxFriedrichs,
            SplittingName::StegerWarming => Self::StegerWarming,
        }
    }
}

impl From<ProjectionName> for adapt_opt::Scope {
    fn from(name: ProjectionName) -> Self {
        match name {
            ProjectionName::Block => Self::Block,
            ProjectionName::Mesh => Self::Mesh,
        }
    }
}
