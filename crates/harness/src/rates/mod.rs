//! From errors to orders of convergence. Nothing here knows what order is expected, or how small round-off is.

mod bisection;
mod columns;
mod curve;
mod exponential;
mod fit;
mod hypothesis;
mod model;
mod normal;
mod posterior;
mod reference;
mod regression;
mod result;
pub mod richardson;

pub use fit::{FitOptions, fit_rate};
pub use result::{RateFit, Role, Verdict};

/// The rate of the last two (h, error), or the order of the last three (h, value).
pub fn local_rate(points: &[(f64, f64)], are_values: bool) -> Option<f64> {
    if are_values {
        return richardson::apparent_order(points.last_chunk()?);
    }
    let &[(coarse_step, coarse), (step, fine)] = points.last_chunk()?;
    Some((coarse / fine).abs().ln() / (coarse_step / step).ln()).filter(|rate| rate.is_finite())
}
