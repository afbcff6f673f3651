//! From errors to orders of convergence.

mod curve;
mod estimate;
mod fit;
pub mod richardson;

mod tail;

pub use fit::{RateFit, Role, Verdict, fit_rate};
