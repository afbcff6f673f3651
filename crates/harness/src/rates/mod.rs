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
mod joint;
mod least_squares;
mod logarithm;
mod model;
mod normal;
mod posterior;
mod reference;
mod regression;
mod request;
mod result;
mod richardson;
pub mod rounding;
mod scatter;
pub mod soundness;

pub use analysis::Analysis;
pub use fit::fit_rate;
pub use request::{Method, Point, Quantity, Request, pooled};
pub use result::{RateFit, Role, Verdict};

/// The rate of the last two (h, error), or the order of the last three (h, value).
pub fn local_rate(points: &[(f64, f64)], quantity: Quantity) -> Option<f64> {
    if quantity == Quantity::Value {
        return richardson::apparent_order(points.last_chunk()?);
    }
    let &[(coarse_step, coarse), (step, fine)] = points.last_chunk()?;
    Some((coarse / fine).abs().ln() / (coarse_step / step).ln()).filter(|rate| rate.is_finite())
}
