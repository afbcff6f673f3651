//! The rate between neighbouring grids.

use super::input::Quantity;
use super::richardson;

/// The rate of the last two (h, error), or the order of the last three (h, value).
pub fn local_rate(points: &[(f64, f64)], quantity: Quantity) -> Option<f64> {
    if quantity == Quantity::Value {
        return richardson::apparent_order(points.last_chunk()?);
    }
    let &[(coarse_step, coarse), (step, fine)] = points.last_chunk()?;
    Some((coarse / fine).abs().ln() / (coarse_step / step).ln()).filter(|rate| rate.is_finite())
}
