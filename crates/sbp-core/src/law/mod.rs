//! The conservation laws u_t + ∇·f(u) = 0. Each is one file that implements [`Law`].

mod acoustics;
mod advection;
mod any;
mod burgers;
mod definition;
mod gas;
mod logarithm;
pub(crate) mod real;

pub(crate) use advection::Advection;
pub(crate) use any::{AnyLaw, with_law};
pub use any::{Splitting, SystemEquation};
pub(crate) use definition::{Law, MAX_POINT, MAX_VARIABLES, Point, Variables, primitive};
