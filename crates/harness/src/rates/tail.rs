//! Where the fine end of a series leaves its power law for good.

use super::curve::{Curve, LEAST_RATE, is_monotone};
use super::richardson::apparent_order;

/// A pairwise rate below this share of the power law's has collapsed.
const COLLAPSE: f64 = 0.3;

/// The last point before the tail.
pub struct Cut {
    pub last: usize,
    /// Whether the points after it show a floor, beyond only starting to leave.
    pub floored: bool,
}

pub fn find(curve: &Curve) -> Cut {
    let end = curve.len() - 1;
    let (last, floored) = match finest_plateau(curve) {
        Some(last) if last == end => (end, false),
        Some(last) => match judge(curve, last) {
            Tail::Drift => return Cut { last: end, floored: false },
            kind => (last, kind == Tail::Floor),
        },
        None => before_collapse(curve),
    };
    Cut { last: trim_onset(curve, last, floored), floored }
}

/// The finest point at which a power law ends, other than a chance one within a floor.
fn finest_plateau(curve: &Curve) -> Option<usize> {
    let mut plateaus = (2..curve.len()).rev().filter(|&last| curve.settles_at(last));
    let mut finest = plateaus.next()?;
    for earlier in plateaus {
        let (own, theirs) = (curve.line(finest - 2..finest + 1).rate, curve.line(earlier - 2..earlier + 1).rate);
        let stalled = earlier + 2 < finest && curve.rates(earlier..finest - 1).iter().any(|&rate| rate < COLLAPSE * own.min(theirs));
        let chance = stalled && (own < theirs || finest + 1 < curve.len()) || own < 0.15 * theirs;
        if earlier + 1 == finest && curve.agrees_at(finest) && curve.agrees_at(earlier) || !chance {
            break;
        }
        finest = earlier;
    }
    Some(finest)
}

#[derive(PartialEq)]
enum Tail {
    Floor,
    /// The error leaves the power law abruptly, but has not levelled off.
    Departure,
    /// The rate is moving to another value, or scatters. Such points count.
    Drift,
}

fn judge(curve: &Curve, last: usize) -> Tail {
    let (rate, tail, end) = (curve.line(last - 2..last + 1).rate, curve.rates(last..curve.len()), curve.len() - 1);
    let joined = curve.rates(last - 1..curve.len());
    let (before, latest) = (joined[joined.len() - 2], joined[joined.len() - 1]);
    if tail.iter().any(|&own| own < COLLAPSE * rate) {
        // A floor keeps pulling the rate down, where a lower order catches it.
        let caught = is_monotone(&joined) && latest > 0.65 * before && latest > 0.15 * rate;
        return if caught { Tail::Drift } else { Tail::Floor };
    }
    let changes: Vec<f64> = curve.rates(last - 2..curve.len()).windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let abrupt = changes.is_sorted() && changes[changes.len() - 1] > 2.0 * changes[changes.len() - 2];
    if !is_monotone(&joined) {
        Tail::Drift
    } else if latest > before {
        if abrupt && curve.agrees_at(last - 1) { Tail::Departure } else { Tail::Drift }
    } else {
        // Differences of errors cancel a constant floor, but not a term of lower order.
        let three = [end - 2, end - 1, end];
        let order = apparent_order(three.map(|at| (-curve.x[at]).exp()), three.map(|at| (curve.y[at] - curve.y[end]).exp()));
        if order.is_some_and(|order| order > 0.95 * rate) { Tail::Departure } else { Tail::Drift }
    }
}

/// Without any power law: the last point before the rate collapses for good.
fn before_collapse(curve: &Curve) -> (usize, bool) {
    let end = curve.len() - 1;
    let collapses = |&last: &usize| {
        let limit = COLLAPSE * curve.rate(last - 1);
        curve.rate(last - 1) > LEAST_RATE && curve.rate(last) < limit && curve.line(last..end + 1).rate < 0.5 * limit
    };
    (1..end).find(collapses).map_or((end, false), |last| (last, true))
}

/// Also sets aside the points in which the tail begins: each bends the curve more than the one before.
fn trim_onset(curve: &Curve, mut last: usize, floored: bool) -> usize {
    let has_tail = last + 1 < curve.len();
    while last >= 3 {
        let [first, second, third] = [3, 2, 1].map(|back| curve.rate(last - back));
        let (change, earlier) = (third - second, second - first);
        let pulled_down = has_tail && change < 0.0 && (floored || curve.rate(last) < third) && -change > earlier.abs();
        let abrupt = last >= 4 && change.abs() > 3.0 * earlier.abs().max((first - curve.rate(last - 4)).abs()) && curve.agrees_at(last - 1);
        if !(pulled_down || abrupt) || change.abs() < 0.01 * second.abs() {
            break;
        }
        last -= 1;
    }
    last
}
