//! From errors to orders of convergence.

mod curve;
mod estimate;
mod fit;
pub mod richardson;
mod study;
mod tail;

pub use fit::{RateFit, Role, Verdict, fit_rate};
pub use study::{Series, Study};
