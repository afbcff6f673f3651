//! The names of the built-in parameters.

use crate::schema::Param;
use strum::{FromRepr, VariantArray};

/// A built-in parameter. Their order goes into the names of stored jobs, so new ones go at the end.
#[derive(Clone, Copy, Debug, PartialEq, FromRepr, VariantArray)]
pub enum Key {
    Scheme,
    Order,
    Family,
    Target,
    Deflation,
    Dtau,
    MaxRadius,
    Norm,
    K,
    N,
    Theta,
    Equation,
    Speed,
    Boundary,
    Initial,
    FinalTime,
    Tolerance,
    Cfl,
    MaxChange,
    Form,
    XMin,
    XMax,
    Solution,
    ExactSolution,
    Dt,
    Integrator,
    Dimension,
    SpeedY,
    Gamma,
    Mapping,
    Splitting,
    Viscosity,
    Prandtl,
    Projection,
    Dissipation,
    Ky,
    YMin,
    YMax,
    Source,
}

impl From<Key> for Param {
    fn from(key: Key) -> Self {
        Self(key as usize)
    }
}
