//! The ways in which a series may have come about, and how likely each is beforehand.
//!
//! Over a range of levels, error = C hᵖ (1 + a h + …) + a residue, times noise. The levels before that range are
//! pre-asymptotic, and those behind it are a tail. The numbers here are prior beliefs about real studies. They were
//! chosen on the development seeds of `tests/rates.rs`.

use super::curve::{LEAST_RATE, Levels};
use super::model::{Hypothesis, LEAST_NOISE, Model, Residue};
use std::f64::consts::PI;

/// The standard deviation of ln error, and its prior weight.
const NOISES: [(f64, f64); 7] = [
    (LEAST_NOISE, 0.4),
    (0.006, 0.15),
    (0.016, 0.13),
    (0.04, 0.12),
    (0.1, 0.1),
    (0.25, 0.06),
    (0.7, 0.04),
];
const CLEAN_NOISE: f64 = NOISES[1].0;
/// The typical size of a h on the range's coarsest grid, and its prior weight.
const TRENDS: [(f64, f64); 3] = [(0.01, 0.3), (0.15, 0.3), (0.8, 0.4)];
const CLEAN_TREND: f64 = TRENDS[1].0;
/// What the finest error of a range may hold beside the power law, as a share of it.
/// A positive residue is a floor or a term of lower order, and a negative one the error of a reference solution.
const POSITIVE_SHARES: [f64; 3] = [0.15, 0.4, 0.65];
const NEGATIVE_SHARES: [f64; 3] = [-0.15, -0.5, -1.0];
/// Half the distance between those shares, within which the regression refines them.
const SHARE_SPREAD: f64 = 0.15;
/// The prior weights of such residues, each beside 1 for none.
const FLOOR_WEIGHT: f64 = 0.1;
const REFERENCE_WEIGHT: f64 = 0.02;
const LOWER_ORDER_WEIGHT: f64 = 0.02;
/// A term of lower order has an order this far beneath the last pairwise rate.
const LOWER_ORDER_GAPS: [f64; 2] = [0.5, 1.2];
/// A range ends before the floor that a tail shows makes up more than this share of the error, or of its square.
const MAX_FLOOR_SHARE: f64 = 0.35;
/// The prior weight of a tail.
const TAIL_WEIGHT: f64 = 0.3;
/// A floor of round-off differs from grid to grid by about this share of itself.
const FLOOR_ROUGHNESS: f64 = 0.5;
/// The typical change of a pre-asymptotic rate from pair to pair.
const RATE_CHANGE: f64 = 1.0;
/// Within an earlier power law, it is about twice the next change, and at least this.
const LEAST_RATE_CHANGE: f64 = 0.02;
/// A tail falls by less than this share of the rate before it. A steeper one is a lower order.
const TAIL_SLOPE_SHARE: f64 = 0.45;
/// A last rate above this share of the one before it is only bent, and stays in the range.
const BENT_SHARE: f64 = 0.75;
/// In a tail, the typical change of ln error from level to level: on a smooth floor, on a rough one, and in a blow-up.
const TAIL_CHANGES: [f64; 3] = [0.05, 0.7, 3.0];

/// What is known beforehand.
#[derive(Clone, Copy, PartialEq)]
pub enum Prior {
    Open,
    /// Every level belongs to the range.
    WholeRange,
    /// The errors were measured against a finer grid of unknown step.
    Reference,
}

/// Every hypothesis, for a curve of three levels or more.
pub fn all(curve: &Levels, prior: Prior) -> Vec<Hypothesis> {
    let end = curve.len() - 1;
    let mut hypotheses = Vec::new();
    for last in 2..=end {
        if last < end && !could_be_tail(curve, last) {
            continue;
        }
        for first in 0..=last - 2 {
            if prior == Prior::WholeRange && (first, last) != (0, end) {
                continue;
            }
            let outside = log_density_before(curve, first) + log_density_behind(curve, last);
            for (residue, residue_weight) in residues(curve, last, prior) {
                let model = Model {
                    first,
                    last,
                    residue,
                };
                let must_be_clean = last == end && residue.share != 0.0 && prior == Prior::Open;
                let log_prior = outside + residue_weight.ln();
                add_fits(&mut hypotheses, curve, model, log_prior, must_be_clean);
            }
        }
    }
    // A residue that passes an error leaves no logarithm.
    hypotheses
        .retain(|hypothesis| hypothesis.log_weight.is_finite() && hypothesis.doubt.is_finite());
    hypotheses
}

/// Fits a model at each noise and trend. A residue that no tail shows `must_be_clean`: it is believed only where it
/// cannot mimic noise or cancel a trend.
fn add_fits(
    hypotheses: &mut Vec<Hypothesis>,
    curve: &Levels,
    model: Model,
    log_prior: f64,
    must_be_clean: bool,
) {
    let observations = model.observe(curve);
    for (noise, noise_weight) in NOISES {
        if must_be_clean && noise > CLEAN_NOISE {
            continue;
        }
        let trends = TRENDS
            .iter()
            .filter(|(trend, _)| !must_be_clean || *trend <= CLEAN_TREND)
            .map(|&(trend, weight)| (trend, log_prior + (noise_weight * weight).ln()));
        hypotheses.extend(observations.fit(noise, trends));
    }
}

/// Whether the error stops falling behind this level. One level alone may also be a dip.
fn could_be_tail(curve: &Levels, last: usize) -> bool {
    let before = curve.slope(last - 2..last + 1);
    if last + 2 < curve.len() {
        return curve.slope(last + 1..curve.len()) <= TAIL_SLOPE_SHARE * before;
    }
    !(BENT_SHARE * curve.rate(last - 1)..before).contains(&curve.rate(last))
}

/// The residues that a range may have, with their prior weights.
fn residues(curve: &Levels, last: usize, prior: Prior) -> Vec<(Residue, f64)> {
    let mut residues = Vec::new();
    let mut add = |shares: &[f64], order: f64, weight: f64| {
        let residue = |share| Residue {
            share,
            order,
            spread: SHARE_SPREAD,
            ..Residue::default()
        };
        residues.extend(
            shares
                .iter()
                .map(|&share| (residue(share), weight / shares.len() as f64)),
        );
    };
    let tail = curve[last + 1..].iter().map(|level| level.y);
    if let Some(lowest) = tail.min_by(f64::total_cmp) {
        let ratio = (lowest - curve[last].y).exp();
        for (in_quadrature, share) in [(false, ratio), (true, ratio * ratio)] {
            let doubt = FLOOR_ROUGHNESS * share;
            let floor = Residue {
                in_quadrature,
                share,
                order: 0.0,
                spread: doubt,
                roughness: doubt,
            };
            residues.extend((share <= MAX_FLOOR_SHARE).then_some((floor, TAIL_WEIGHT / 2.0)));
        }
        // A blow-up or a dip shows no floor.
        residues.push((Residue::default(), TAIL_WEIGHT * FLOOR_WEIGHT));
        return residues;
    }
    match prior {
        Prior::WholeRange => {}
        Prior::Reference => add(&NEGATIVE_SHARES, 0.0, 1.0 / REFERENCE_WEIGHT),
        Prior::Open => {
            add(&POSITIVE_SHARES, 0.0, FLOOR_WEIGHT);
            add(&NEGATIVE_SHARES, 0.0, REFERENCE_WEIGHT);
            // A term of lower order makes the rate fall faster and faster.
            let drop = |from: usize| curve.rate(from) - curve.rate(from + 1);
            let bends_away = last >= 3 && drop(last - 2) > drop(last - 3).abs();
            for gap in LOWER_ORDER_GAPS {
                let order = curve.rate(last - 1) - gap;
                if bends_away && order > LEAST_RATE {
                    add(&POSITIVE_SHARES[1..], order, LOWER_ORDER_WEIGHT);
                }
            }
        }
    }
    residues.push((Residue::default(), 1.0));
    residues
}

fn cauchy(value: f64, scale: f64) -> f64 {
    scale / (PI * (scale * scale + value * value))
}

fn log_density_before(curve: &Levels, first: usize) -> f64 {
    let change = |level: usize| (curve.rate(level) - curve.rate(level + 1)).abs();
    let density = |level: usize| {
        let abrupt = cauchy(change(level), RATE_CHANGE);
        // Without this, a long power law on the coarse grids would outweigh the one that takes over from it.
        let smooth = match level + 1 < first {
            true => cauchy(change(level), 2.0 * change(level + 1) + LEAST_RATE_CHANGE),
            false => abrupt,
        };
        0.5 * (abrupt + smooth) / curve.stride(level)
    };
    (0..first).map(|level| density(level).ln()).sum()
}

fn log_density_behind(curve: &Levels, last: usize) -> f64 {
    let density = |level: usize| {
        let fall = curve.fall(level);
        let on_floor = TAIL_CHANGES
            .map(|scale| cauchy(fall, scale))
            .iter()
            .sum::<f64>()
            / TAIL_CHANGES.len() as f64;
        // The first step most likely goes some way down to the floor.
        let unhindered = curve.rate(last - 1) * curve.stride(last);
        match level == last && (0.0..unhindered).contains(&fall) {
            true => 0.5 * (on_floor + 1.0 / unhindered),
            false => on_floor,
        }
    };
    (last..curve.len() - 1)
        .map(|level| density(level).ln())
        .sum()
}
