//! The parameters that take one of a few names, each as an enum.

use crate::table::Cell;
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
    SchemeName { Conventional, BlockNorm, Adaptive, Windowed }
    FamilyName { Diener, MattssonNordstrom }
    /// Whether the boundary weights of P are fitted too.
    NormName { Fixed, Free }
    EquationName { Advection, Burgers }
    BoundaryName { Periodic, Inflow }
}

/// The choice that a cell holds. `None` if the job does not use the parameter.
pub fn chosen<T: std::str::FromStr>(cell: &Cell) -> Option<T> {
    cell.text().parse().ok()
}

impl From<FamilyName> for sbp_core::Family {
    fn from(name: FamilyName) -> Self {
        match name {
            FamilyName::Diener => Self::Diener,
            FamilyName::MattssonNordstrom => Self::MattssonNordstrom,
        }
    }
}

impl From<BoundaryName> for sbp_core::Boundary {
    fn from(name: BoundaryName) -> Self {
        match name {
            BoundaryName::Periodic => Self::Periodic,
            BoundaryName::Inflow => Self::Inflow,
        }
    }
}
