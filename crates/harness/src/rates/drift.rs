//! What the pairwise rates themselves say of the interval.
//!
//! The models bend a rate by terms in h and h². Near a singularity it bends by a lower power, and so for much longer. And
//! rates that all agree need no model to be believed.

use super::curve::Levels;
use super::result::QUOTABLE_HALF_WIDTH;
use std::ops::Range;

/// A rate's change is taken to shrink by at least this factor while h is halved, as it does under a term in h^(1/4).
const SLOWEST_SHRINKING: f64 = 0.85;
/// A change that grows by more than this is a floor coming near, and no drift.
const FASTEST_GROWTH: f64 = 1.5;
/// Under a term in h or h², a rate's change shrinks by this factor or more from pair to pair.
const BRISK_SHRINKING: f64 = 0.7;
/// A rate that settles so briskly is within this multiple of its last change from where it would end, plus a least width.
const LAST_CHANGES: f64 = 1.5;
/// The interval reaches a multiple of the way to where the rates would end. Slow changes tend to grow slower still, so the
/// multiple is this times their shrinking, and at least the second.
const MARGIN: f64 = 2.3;
const LEAST_MARGIN: f64 = 1.2;
/// A drift is followed for at most one order. On close grids, changes that have yet to slow would lead anywhere.
const FARTHEST_DRIFT: f64 = 1.0;
/// With more noise than this in ln error, rates settle by chance too.
pub const SMOOTH_NOISE: f64 = 0.016;
/// Rates agree if they span at most this, or this share of their size.
const AGREEING_SPAN: f64 = 0.2;
const AGREEING_SHARE: f64 = 0.04;
/// Rates that move one way must agree over so many halvings of h, as those of four grids at the ratio 2 do.
const AGREEING_HALVINGS: f64 = 2.0;
/// The order lies within this multiple of their span from the rate, plus a least width.
const SPANS: f64 = 2.5;
const LEAST_HALF_WIDTH: f64 = 0.05;
/// Rates that move at all may creep on by this multiple of their span, up to this much, too slowly for any model to see.
const CREEP_TO_COME: f64 = 10.0;
const SLOW_CREEP: f64 = 0.03;

/// The last three pairwise rates of some levels, which move one way.
pub struct Drift {
    /// Where the rates would end if they went on geometrically, with a margin.
    end: f64,
    last_change: f64,
    /// The last change of the rates over the change before it.
    shrinking: f64,
}

impl Drift {
    pub fn of(curve: &Levels, levels: Range<usize>) -> Option<Self> {
        let first = levels
            .end
            .checked_sub(4)
            .filter(|&first| first >= levels.start)?;
        let [early, middle, late] = [0, 1, 2].map(|pair| curve.rate(first + pair));
        let last_change = late - middle;
        let shrinking = last_change / (middle - early);
        let halvings = curve.stride(first + 2) / std::f64::consts::LN_2;
        let to_come = shrinking.min(SLOWEST_SHRINKING.powf(halvings));
        let way_to_go =
            (MARGIN * to_come).max(LEAST_MARGIN) * last_change * to_come / (1.0 - to_come);
        (shrinking > 0.0 && shrinking < FASTEST_GROWTH).then(|| Self {
            end: late + way_to_go.clamp(-FARTHEST_DRIFT, FARTHEST_DRIFT),
            last_change,
            shrinking,
        })
    }

    /// The models' half-width around a rate, widened to the end, and narrowed if that end is near and the series `is_smooth`.
    pub fn adjust(&self, rate: f64, half_width: f64, is_smooth: bool) -> f64 {
        let reach = (self.end - rate).abs();
        let widest = match self.shrinking <= BRISK_SHRINKING && is_smooth {
            true => reach + LAST_CHANGES * self.last_change.abs() + LEAST_HALF_WIDTH,
            false => f64::INFINITY,
        };
        half_width.max(reach).min(widest)
    }
}

/// A half-width around a rate, narrowed if a series has three pairwise rates or more that all agree.
/// Only rates that are equal to many digits leave it near 0.
pub fn bounded_by_span(curve: &Levels, rate: f64, half_width: f64) -> f64 {
    let rates = (0..curve.len() - 1).map(|from| curve.rate(from));
    let span = rates.clone().fold(f64::MIN, f64::max) - rates.fold(f64::MAX, f64::min);
    let allowed = AGREEING_SPAN.min(0.1 * rate).max(AGREEING_SHARE * rate);
    let agree = curve.len() > 3 && span * shortness(curve) <= allowed;
    let widest = (SPANS * span + LEAST_HALF_WIDTH).min(QUOTABLE_HALF_WIDTH);
    let narrowest = (CREEP_TO_COME * span).min(SLOW_CREEP);
    half_width
        .max(narrowest)
        .min(if agree { widest } else { f64::INFINITY })
}

/// If the rates move one way, by what factor the grids fall short of [`AGREEING_HALVINGS`]. Otherwise 1.
fn shortness(curve: &Levels) -> f64 {
    let changes = (1..curve.len() - 1).map(|pair| curve.rate(pair) - curve.rate(pair - 1));
    let is_one_way =
        changes.clone().all(|change| change > 0.0) || changes.clone().all(|change| change < 0.0);
    // From the middle of the first pair to that of the last.
    let between = |pair: usize| (curve.stride(pair - 1) + curve.stride(pair)) / 2.0;
    let halvings = (1..curve.len() - 1).map(between).sum::<f64>() / std::f64::consts::LN_2;
    if is_one_way {
        (AGREEING_HALVINGS / halvings).max(1.0)
    } else {
        1.0
    }
}
