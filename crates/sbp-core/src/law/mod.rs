//! The conservation laws u_t + ∇·f(u) = 0. A built-in one is a file that implements [`Law`], and any other is a [`CustomLaw`].

mod acoustics;
mod advection;
mod any;
mod burgers;
mod custom;
mod definition;
mod gas;
mod logarithm;
pub(crate) mod real;

pub(crate) use advection::Advection;
pub(crate) use any::{AnyLaw, with_built_in_law};
pub use any::{Splitting, SystemEquation};
pub(crate) use custom::{BATCH, PairMean};
pub use custom::{CustomLaw, Expression};
pub(crate) use definition::{
    BUILT_IN_VARIABLES, Law, MAX_ENTRIES, MAX_POINT, MAX_VARIABLES, Point, Values, Variables,
    primitive, resized,
};
