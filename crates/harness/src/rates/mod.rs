//! From errors to orders of convergence. No fit knows what order is expected, or how small round-off is.

mod analysis;
mod bisection;
pub mod cache;
mod curve;
pub mod differences;
mod drift;
mod exponential;
mod findings;
mod fit;
pub mod hints;
mod hypothesis;
mod input;
mod joint;
mod least_squares;
mod logarithm;
mod model;
mod normal;
mod pairwise;
mod posterior;
mod reference;
mod regression;
mod request;
mod result;
mod richardson;
mod rounding;
mod scatter;
pub mod soundness;
mod surface;

pub use analysis::Analysis;
pub use fit::fit_rate;
pub use input::{Method, Point, Quantity};
pub use pairwise::local_rate;
pub use request::{Request, pooled};
pub use result::{RateFit, Role, Verdict};
