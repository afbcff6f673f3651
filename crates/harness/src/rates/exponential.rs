//! Convergence that is faster than any power of h, as in a polynomial degree.

use super::curve::{Level, Levels, Line};
use std::f64::consts::LN_10;

/// Three points fit too many laws.
const LEAST_LEVELS: usize = 4;
/// A line in 1/h must leave at most this share of the squared misfit that a line in ln h leaves.
const MISFIT_SHARE: f64 = 0.3;
/// Over less than two decades, a scheme that is not yet asymptotic looks the same.
const LEAST_FALL: f64 = 2.0 * LN_10;

/// b in error ≈ C exp(−b/h), if that explains the series far better than a power law does.
pub fn decay(curve: &Levels) -> Option<f64> {
    let lowest = (0..curve.len()).min_by(|&a, &b| curve[a].y.total_cmp(&curve[b].y))?;
    // Within a decade of the least error, a floor may bend the curve.
    let near_floor = curve
        .iter()
        .position(|level| level.y < curve[lowest].y + LN_10)?;
    let highest = (0..=near_floor).max_by(|&a, &b| curve[a].y.total_cmp(&curve[b].y))?;
    let fewest = highest + LEAST_LEVELS - 1;
    let mut ends = [near_floor.max(fewest), lowest]
        .into_iter()
        .filter(|last| (fewest..=lowest).contains(last));
    ends.find_map(|last| decay_over(&curve[highest..=last], last + 1 < curve.len()))
}

/// The decay rate of levels that fall exponentially. With `has_tail`, a floor may bend the last of them.
fn decay_over(levels: &[Level], has_tail: bool) -> Option<f64> {
    let (finest, all_but_last) = levels.split_last()?;
    // One sudden dip must not pass for it, so it has to hold without the finest level too.
    let holds = levels[0].y - finest.y >= LEAST_FALL
        && is_exponential(levels)
        && is_exponential(all_but_last);
    let decay = semi_log(if has_tail { all_but_last } else { levels }).decline;
    (holds && decay.is_finite()).then_some(decay)
}

fn semi_log(levels: &[Level]) -> Line {
    Line::through(levels.iter().map(|level| (level.x.exp(), level.y)))
}

fn is_exponential(levels: &[Level]) -> bool {
    let power_law = Line::through(levels.iter().map(|level| (level.x, level.y)));
    semi_log(levels).misfit < MISFIT_SHARE * power_law.misfit
}
