//! The rate of a stretch, and how far it may be from the limit.

use super::curve::{Curve, is_monotone, starts};

/// Pairwise rates this close to their fit, as a share of it and outright, are as good as equal.
const FLAT: (f64, f64) = (0.025, 0.06);
/// A rate has not settled if it still moves by this much in a refinement.
const MOVING: (f64, f64) = (0.1, 0.3);
/// Nor if its interval reaches this far.
const VAGUE: (f64, f64) = (0.25, 0.3);
/// Rates that agree to this share show that there is no noise and no floor to speak of.
const CLEAN: f64 = 0.004;

#[derive(Clone, Copy)]
pub struct Estimate {
    pub first: usize,
    pub last: usize,
    pub rate: f64,
    pub half_width: f64,
    pub settled: bool,
    /// The doubt that the stretch shows itself, and that from a floor's bend.
    drift: f64,
    bend: f64,
}

fn limit((share, outright): (f64, f64), rate: f64) -> f64 {
    (share * rate.abs()).min(outright)
}

/// The last of the estimates whose doubt is at most `slack` times the least.
fn preferred(estimates: Vec<Estimate>, slack: f64) -> Option<Estimate> {
    let doubt = |estimate: &Estimate| estimate.drift + estimate.bend;
    let least = estimates.iter().map(doubt).fold(f64::INFINITY, f64::min);
    estimates
        .into_iter()
        .rfind(|estimate| doubt(estimate) <= (slack * least).max(0.01 * estimate.rate))
}

/// The best stretch that ends at `last`. `floor` is the logarithm of a floor that lies beneath it.
pub fn ending_at(curve: &Curve, last: usize, floor: Option<f64>) -> Estimate {
    let flat = |first: usize| spread(curve, first, last) <= limit(FLAT, curve.rate(last - 1));
    let usable = starts(last)
        .skip(1)
        .filter(|&first| flat(first) || scatters(curve, first, last));
    let doubt = hidden_trend(curve, last);
    preferred(
        usable
            .map(|first| estimate(curve, first, last, floor, &doubt))
            .collect(),
        1.25,
    )
    .unwrap_or_else(|| {
        // A drifting rate is best told by the last pair, and a scattered one by more.
        let rates = curve.rates(last.saturating_sub(3)..last + 1);
        let approaches = matches!(rates[..], [a, b, c] if (c - b).abs() < 0.25 * (b - a).abs());
        estimate(
            curve,
            last - if is_monotone(&rates) || approaches {
                1
            } else {
                2
            },
            last,
            floor,
            &doubt,
        )
    })
}

/// The best stretch above a floor. Nearer the floor the points are more asymptotic, but it bends them more.
pub fn above_floor(curve: &Curve, last: usize, level: f64) -> Estimate {
    const CLEAR: f64 = 6.0;
    let clear = (2..=last)
        .rfind(|&at| curve.y[at] > level + CLEAR)
        .unwrap_or(2)
        .max(last.saturating_sub(12));
    let estimates = (clear..=last)
        .map(|at| ending_at(curve, at, Some(level)))
        .filter(|estimate| estimate.rate > 0.0);
    preferred(estimates.collect(), 2.5).unwrap_or_else(|| ending_at(curve, last, Some(level)))
}

/// All points, as a user fixed them.
pub fn whole(curve: &Curve) -> Estimate {
    estimate(
        curve,
        0,
        curve.len() - 1,
        None,
        &hidden_trend(curve, curve.len() - 1),
    )
}

/// The largest distance of a pairwise rate from the fit.
fn spread(curve: &Curve, first: usize, last: usize) -> f64 {
    let rate = curve.line(first..last + 1).rate;
    curve
        .rates(first..last + 1)
        .iter()
        .map(|own| (own - rate).abs())
        .fold(0.0, f64::max)
}

/// A zigzag, or three rates that agree and show no trend.
fn scatters(curve: &Curve, first: usize, last: usize) -> bool {
    let close = last - first == 3 && curve.agrees_at(last) && curve.agrees_at(last - 1);
    close && !is_monotone(&curve.rates(first..last + 1)) || curve.zigzags(first..last + 1)
}

/// Fits of C hᵖ(1 + a h) to the finest points, which allow for noise and a trend at once.
fn hidden_trend(curve: &Curve, last: usize) -> Vec<super::curve::Line> {
    starts(last)
        .skip(3)
        .take(12)
        .map(|first| curve.line_with_trend(first..last + 1))
        .collect()
}

fn estimate(
    curve: &Curve,
    first: usize,
    last: usize,
    floor: Option<f64>,
    trends: &[super::curve::Line],
) -> Estimate {
    let line = curve.line(first..last + 1);
    let rates = curve.rates(last.saturating_sub(3)..last + 1);
    let [.., before, latest] = rates[..] else {
        return Estimate {
            first,
            last,
            rate: line.rate,
            half_width: f64::INFINITY,
            settled: false,
            drift: f64::INFINITY,
            bend: 0.0,
        };
    };
    let (change, scattered) = (latest - before, scatters(curve, first, last));
    let drift = if scattered {
        1.5 * line.scatter
    } else {
        // The changes to come shrink at least like h, or else as they have been seen to.
        let slowest = if change.abs() < 0.02 * line.rate {
            0.65
        } else {
            0.85
        };
        let mut shrink = (0.5 * (curve.x[last - 2] - curve.x[last])).exp();
        if rates.len() == 3
            && is_monotone(&rates)
            && (before - rates[0]).abs() > 0.5 * CLEAN * line.rate
        {
            shrink = shrink.max((change / (before - rates[0])).abs().min(slowest));
        }
        let to_come = 1.5 * change.abs() * (shrink / (1.0 - shrink)).clamp(1.0, 10.0);
        (latest - line.rate).abs() + to_come.max(if last - first > 2 { line.scatter } else { 0.0 })
    };

    let clean = spread(curve, last.saturating_sub(3), last) <= CLEAN * line.rate;
    // Where coarse grids spoil every fit with a trend, a short stretch still may agree by chance.
    let smooth = is_monotone(&curve.rates(last.saturating_sub(4)..last + 1)) && floor.is_none();
    let by_chance = spread(curve, last.saturating_sub(if smooth { 3 } else { 4 }), last);
    let with_trend = trends
        .iter()
        .map(|trend| (trend.rate - line.rate).abs() + 1.2 * trend.scatter)
        .fold(f64::INFINITY, f64::min);
    let unseen = if scattered {
        with_trend.min(2.5 * by_chance).min(0.2 * line.rate)
    } else {
        with_trend.min(by_chance).min(0.08 * line.rate.abs())
    };
    let bend = floor.filter(|_| !clean).map_or(0.0, |level| {
        curve.rate_without(first..last + 1, level) - line.rate
    });
    // A floor hides the points that would have shown how the drift ends.
    let half_width = drift.max(unseen) * if floor.is_some() { 1.9 } else { 1.2 } + 2.0 * bend;

    let moving = !scattered && change.abs() > limit(MOVING, line.rate);
    // Scatter is judged by itself: the trend that it might hide widens the interval, but was not seen.
    let vague = if scattered {
        line.scatter + bend
    } else {
        drift.max(unseen) + 2.0 * bend
    } > limit(VAGUE, line.rate);
    Estimate {
        first,
        last,
        rate: line.rate,
        half_width,
        settled: !moving && !vague && (floor.is_none() || half_width <= 0.5),
        drift,
        bend,
    }
}
