//! Where the fine end of a series leaves its power law for good.

use super::curve::{Curve, LEAST_RATE, is_monotone};
use super::richardson::apparent_order;

/// A pairwise rate below this share of an earlier one has collapsed.
const COLLAPSE: f64 = 0.35;
/// A steady rate below this share of an earlier one is a floor, not a lower order.
const LEAST_SHARE: f64 = 0.15;

pub enum Tail {
    /// The finest point counts.
    None,
    /// The error stops falling. The floor is at most `level`, a logarithm, and `last` is the finest point above it.
    Floor { last: usize, level: f64 },
    /// The error leaves the power law abruptly after `last`, but has not levelled off.
    Departure { last: usize, slows: bool },
}

pub fn find(curve: &Curve) -> Tail {
    floor(curve)
        .or_else(|| departure(curve))
        .unwrap_or(Tail::None)
}

/// A rate collapses, and the error never falls steadily again.
fn floor(curve: &Curve) -> Option<Tail> {
    let (rates, end) = (curve.rates(0..curve.len()), curve.len() - 1);
    // The best rate so far that two pairs share. One pair alone is often a coarse grid's accident, and counts for less.
    let mut best = 0.5 * rates[0];
    for from in 1..end {
        if from >= 2 {
            best =
                rates[from - 1]
                    .min(rates[from - 2])
                    .max(if from == 2 { f64::MIN } else { best });
        }
        if best <= LEAST_RATE || rates[from] >= COLLAPSE * best {
            continue;
        } else if resumes(curve, from, best) {
            best = curve.line(from..end + 1).rate;
            continue;
        }
        let mut later = curve.y[from..].to_vec();
        later.sort_by(f64::total_cmp);
        // A rough floor is above its lowest point, and a rising tail says nothing of it.
        let level = later[(later.len() - 1) / 2].min(later[0] + 1.0);
        let healthy = |at: usize| {
            at <= from || curve.y[at] > level + 1.0 && rates[at - 1] > LEAST_SHARE * best
        };
        return Some(Tail::Floor {
            last: (1..end)
                .take_while(|&at| healthy(at))
                .last()
                .unwrap_or(from),
            level,
        });
    }
    None
}

/// Whether the error goes on converging after the collapse at `from`: at a lower order, or in a zigzag.
fn resumes(curve: &Curve, from: usize, best: f64) -> bool {
    let end = curve.len() - 1;
    if end - from < 2 {
        return false;
    }
    let latest = curve.rates(from.max(end.saturating_sub(3))..end + 1);
    let (low, high) = latest
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &rate| {
            (low.min(rate), high.max(rate))
        });
    let steady = low > (LEAST_SHARE * best).max(LEAST_RATE)
        && (low > 0.6 * high || latest.len() == 3 && curve.agrees_at(end));
    // A lower order takes over smoothly, so two rates after a power law must still be falling.
    let caught = steady
        && (latest.len() == 3
            || !curve.agrees_at(from) && !curve.agrees_at(from - 1)
            || latest[1] <= 1.02 * latest[0]);
    let onward = curve.line(from..end + 1).rate;
    caught || onward > best * if end - from >= 3 { 0.45 } else { 0.65 }
}

/// The last points bend away faster and faster from a power law.
fn departure(curve: &Curve) -> Option<Tail> {
    let end = curve.len() - 1;
    let change = |at: usize| curve.rate(at - 1) - curve.rate(at - 2);
    let bends =
        |at: usize| change(at).abs() > change(at - 1).abs() && change(at) * change(end) > 0.0;
    let first_bent = (3..=end)
        .rev()
        .take_while(|&at| bends(at) && change(at).abs() > 0.01 * curve.rate(at - 2).abs())
        .last()?;
    let last = (first_bent - 1..end).find(|&at| curve.agrees_at(at))?;
    let (rate, slows) = (curve.line(last - 2..last + 1).rate, change(end) < 0.0);
    // Scatter is no departure.
    let scatter = (2.max(last.saturating_sub(2))..=last)
        .map(|at| change(at).abs())
        .collect::<Vec<_>>();
    let usual = if is_monotone(&curve.rates(last.saturating_sub(4)..last + 1)) {
        change(last).abs()
    } else {
        scatter.iter().copied().fold(0.0, f64::max)
    };
    let moved = (curve.rate(end - 1) - curve.rate(last - 1)).abs();
    if moved < (4.0 * usual).max(0.04 * rate) {
        return None;
    }
    let three = [end - 2, end - 1, end];
    let abrupt = if slows {
        // Differences of errors cancel a constant floor, but not a term of lower order.
        let order = apparent_order(
            three.map(|at| (curve.x[end] - curve.x[at]).exp()),
            three.map(|at| (curve.y[at] - curve.y[end]).exp()),
        );
        order.is_some_and(|order| order > 0.92 * rate)
    } else {
        curve.agrees_at(last - 1) && change(end) > 2.0 * change(end - 1).abs()
    };
    abrupt.then_some(Tail::Departure { last, slows })
}
