//! The rate of the stretch that ends at a given point, and how far it may be from the limit.

use super::curve::{Curve, is_monotone, starts};

/// Pairwise rates within this share of their fit are as good as equal.
const FLAT: f64 = 0.025;
/// A rate that still moves by this share in a refinement, or by `MOVING` itself, has not settled.
const MOVING_SHARE: f64 = 0.1;
const MOVING: f64 = 0.3;
/// Nor has one whose interval reaches further than this share.
const VAGUE: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Estimate {
    pub first: usize,
    pub rate: f64,
    pub half_width: f64,
    pub settled: bool,
}

/// The longest stretch that is about as certain as the most certain one.
pub fn best(curve: &Curve, last: usize) -> Estimate {
    let flat = |first: usize| {
        let rate = curve.line(first..last + 1).rate;
        curve.rates(first..last + 1).iter().all(|own| (own - rate).abs() <= FLAT * rate.abs())
    };
    let usable = starts(last).skip(1).filter(|&first| flat(first) || curve.zigzags(first..last + 1));
    let estimates: Vec<_> = usable.map(|first| of_stretch(curve, first, last)).collect();
    let narrowest = estimates.iter().map(|estimate| estimate.half_width).fold(f64::INFINITY, f64::min);
    let near = |estimate: &&Estimate| estimate.half_width <= (1.5 * narrowest).max(0.01 * estimate.rate);
    estimates.iter().rfind(near).copied().unwrap_or_else(|| {
        // A drifting rate is best told by the last pair, and a scattered one by more.
        let drifts = is_monotone(&curve.rates(last.saturating_sub(3)..last + 1)) || last >= 2 && approaches(curve, last);
        of_stretch(curve, last - if drifts { 1 } else { 2 }, last)
    })
}

/// Whether the last change of rate is far smaller than the one before.
fn approaches(curve: &Curve, last: usize) -> bool {
    let rates = curve.rates(last.saturating_sub(3)..last + 1);
    rates.len() == 3 && (rates[2] - rates[1]).abs() < 0.25 * (rates[1] - rates[0]).abs()
}

pub fn of_stretch(curve: &Curve, first: usize, last: usize) -> Estimate {
    let line = curve.line(first..last + 1);
    let rates = curve.rates(last.saturating_sub(3)..last + 1);
    let [.., before, latest] = rates[..] else {
        return Estimate { first, rate: line.rate, half_width: f64::INFINITY, settled: false };
    };
    let (change, scattered) = (latest - before, curve.zigzags(first..last + 1));
    let half_width = if scattered {
        // Scatter can hide a trend of its own size.
        1.5 * line.scatter
    } else {
        // The changes to come shrink at least like h, or else as they have been seen to.
        let mut shrink = (0.5 * (curve.x[last - 2] - curve.x[last])).exp();
        if rates.len() == 3 && is_monotone(&rates) {
            shrink = shrink.max((change / (before - rates[0])).abs().min(0.85));
        }
        let to_come = 1.5 * change.abs() * (shrink / (1.0 - shrink)).clamp(1.0, 10.0);
        // Two rates can agree by chance, so the one before them has a say.
        let chance = if last - first <= 2 { 0.15 * (rates[0] - line.rate).abs().min(0.5 * line.rate.abs()) } else { 0.0 };
        let scatter = if last - first > 2 { line.scatter } else { 0.0 };
        (latest - line.rate).abs() + to_come.max(chance).max(scatter)
    };
    let moving = !scattered && change.abs() > (MOVING_SHARE * line.rate).min(MOVING);
    Estimate { first, rate: line.rate, half_width, settled: !moving && half_width <= VAGUE * line.rate }
}
