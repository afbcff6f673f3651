//! Weighing the hypotheses: where the order lies, and which levels show it.

use super::bisection::bisect;
use super::curve::Levels;
use super::hypothesis::{self, Prior};
use super::model::{Hypothesis, Model};
use super::normal::share_below;
use std::ops::Range;

/// The interval leaves out this much of the order's distribution at each end.
const TAIL_PROBABILITY: f64 = 0.03;
/// A hypothesis this far beneath the best, in the logarithm of its weight, changes nothing.
const NEGLIGIBLE: f64 = 9.0;
/// Rates this close to the order, as a share of it and outright, are as good as equal to it.
const EQUAL_SHARE: f64 = 0.025;
const EQUAL_OUTRIGHT: f64 = 0.06;
/// So are those at most this many times as far from it as the nearest.
const NEARLY_AS_CLOSE: f64 = 1.3;
const BISECTIONS: usize = 18;

pub struct Posterior {
    /// The likeliest hypothesis.
    pub best: Hypothesis,
    /// Between these lies the order as h tends to zero.
    pub low: f64,
    pub high: f64,
    pub median: f64,
    /// The levels whose pairwise rates are nearest to that order.
    pub used: Range<usize>,
}

impl Posterior {
    /// `None` if no hypothesis has a finite weight.
    pub fn of(curve: &Levels, prior: Prior) -> Option<Self> {
        let mut hypotheses = hypothesis::all(curve, prior);
        // A range that does not fall is a floor, unless it is the whole series.
        hypotheses.retain(|one| one.falls() || one.model.is_plain(curve));
        let top = hypotheses
            .iter()
            .map(|one| one.log_weight)
            .max_by(f64::total_cmp)?;
        hypotheses.retain(|one| one.log_weight > top - NEGLIGIBLE);
        let weights: Vec<f64> = hypotheses
            .iter()
            .map(|one| (one.log_weight - top).exp())
            .collect();
        let quantile = |share| quantile(&hypotheses, &weights, share);
        let low = quantile(TAIL_PROBABILITY);
        let median = quantile(0.5);
        let high = quantile(1.0 - TAIL_PROBABILITY);

        // The best one is taken from those that agree with the bulk.
        let score = |one: &Hypothesis| {
            one.log_weight
                - 0.5 * ((one.final_order() - median) / (one.doubt + EQUAL_OUTRIGHT)).powi(2)
        };
        let best = hypotheses
            .into_iter()
            .max_by(|a, b| score(a).total_cmp(&score(b)))?;
        let used = if prior == Prior::WholeRange {
            0..curve.len()
        } else {
            levels_near_order(curve, &best)
        };
        Some(Self {
            best,
            low,
            high,
            median,
            used,
        })
    }
}

/// A quantile of the rate, which is a mixture of normal distributions.
fn quantile(hypotheses: &[Hypothesis], weights: &[f64], share: f64) -> f64 {
    const REACH_IN_DEVIATIONS: f64 = 4.0;
    let ends = |sign: f64| {
        hypotheses
            .iter()
            .map(move |one| one.final_order() + sign * REACH_IN_DEVIATIONS * one.doubt)
    };
    let low = ends(-1.0).fold(f64::INFINITY, f64::min);
    let high = ends(1.0).fold(f64::NEG_INFINITY, f64::max);
    let wanted = share * weights.iter().sum::<f64>();
    bisect(low..high, BISECTIONS, |order| {
        let below = |(one, weight): (&Hypothesis, &f64)| {
            weight * share_below((order - one.final_order()) / one.doubt)
        };
        hypotheses.iter().zip(weights).map(below).sum::<f64>() < wanted
    })
}

/// Grows from the pair that is least bent by a trend or a residue, as long as the others are about as good.
fn levels_near_order(curve: &Levels, best: &Hypothesis) -> Range<usize> {
    let bias = |from: usize| (best.smooth_rate(curve, from) - best.final_order()).abs();
    let Model { first, last, .. } = best.model;
    // A trend fades as h falls. Where it alone bends the rates, a coarse pair is near the order only by chance.
    let has_only_trend = best.model.residue.share == 0.0;
    let pairs = if has_only_trend && bias(first) < bias(first + 1) {
        first + 1..last
    } else {
        first..last
    };
    let nearest = pairs
        .min_by(|&a, &b| bias(a).total_cmp(&bias(b)))
        .unwrap_or(first);
    let equal = (EQUAL_SHARE * best.order)
        .min(EQUAL_OUTRIGHT)
        .max(NEARLY_AS_CLOSE * bias(nearest));
    // A bias beneath the noise of a pairwise rate costs less than the pair brings.
    let is_good = |&from: &usize| {
        let noise = (best.noise / (curve[from].count as f64).sqrt()).hypot(curve[from].noise);
        bias(from) <= equal.max(noise / curve.stride(from))
    };
    let first_pair = (first..nearest)
        .rev()
        .take_while(is_good)
        .last()
        .unwrap_or(nearest);
    let last_pair = (nearest + 1..last)
        .take_while(is_good)
        .last()
        .unwrap_or(nearest);
    first_pair..last_pair + 2
}
