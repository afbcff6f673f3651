//! Inflow data that match a Runge–Kutta stage.
//!
//! A stage is not the solution at its time: where that has the Taylor term cᵐ Δtᵐ u⁽ᵐ⁾/m!, the stage has
//! (Aᵐ1) Δtᵐ u⁽ᵐ⁾. Exact data therefore clash with it, and leave a thin layer of error at the inflow. A forecast has
//! no error control to hide that layer, and a fit would amplify it. So its data get the stage's own terms.
//! For a nonlinear equation those differ from the third power on, and come from running the stages on a polynomial.

use super::tableau::{NODES, TABLEAU};
use crate::Scheme;
use crate::discretisation::Inflow;
use crate::problem::Form;
use std::sync::LazyLock;

/// The Taylor terms come from the data at this many times, one step apart.
const SAMPLES: usize = 7;
/// A speed is steady while it changes by less than this share of itself from sample to sample.
const STEADY_SHARE: f64 = 0.05;

/// For each stage, what each forward difference of the data adds.
static CORRECTIONS: LazyLock<[[f64; SAMPLES]; 6]> = LazyLock::new(|| {
    // What each stage makes of sᵐ, with s in steps.
    let mut moments = [[0.0; SAMPLES]; 6];
    for (stage, row) in [&[][..]].into_iter().chain(TABLEAU).enumerate() {
        let earlier = |power: usize| {
            row.iter()
                .zip(&moments)
                .map(|(weight, moments)| weight * moments[power])
                .sum::<f64>()
        };
        moments[stage] = std::array::from_fn(|power| {
            if power == 0 {
                1.0
            } else {
                power as f64 * earlier(power - 1)
            }
        });
    }
    std::array::from_fn(|stage| {
        // The coefficients of Newton's polynomial s(s − 1)…(s − k + 1)/k!.
        let mut newton = [0.0; SAMPLES];
        newton[0] = 1.0;
        std::array::from_fn(|k| {
            let correction = (0..SAMPLES)
                .map(|power| {
                    newton[power] * (moments[stage][power] - NODES[stage].powi(power as i32))
                })
                .sum();
            let lower = |power: usize| power.checked_sub(1).map_or(0.0, |power| newton[power]);
            newton = std::array::from_fn(|power| {
                (lower(power) - k as f64 * newton[power]) / (k + 1) as f64
            });
            correction
        })
    })
});

/// Turns the exact data at the stages' times into matching ones.
pub(super) fn match_stages(scheme: &Scheme, time: f64, step: f64, data: &mut [Inflow; 6]) {
    let samples: [Inflow; SAMPLES] =
        std::array::from_fn(|ahead| scheme.tiles().inflow(time + ahead as f64 * step));
    let problem = scheme.problem();
    let nonlinear = problem.equation().form() == Form::Quadratic && !problem.has_source();
    for end in 0..2 {
        let samples = samples.map(|sample| sample[end]);
        let corrections = if nonlinear && is_steady(samples) {
            burgers(samples)
        } else {
            linear(samples)
        };
        // The samples may reach past the final time, where the data need not be defined.
        if corrections.iter().all(|correction| correction.is_finite()) {
            data.iter_mut()
                .zip(corrections)
                .for_each(|(data, correction)| data[end] += correction);
        }
    }
}

fn linear(mut differences: [f64; SAMPLES]) -> [f64; 6] {
    for k in 1..SAMPLES {
        (k..SAMPLES)
            .rev()
            .for_each(|at| differences[at] -= differences[at - 1]);
    }
    CORRECTIONS.map(|weights| {
        weights
            .iter()
            .zip(differences)
            .map(|(weight, difference)| weight * difference)
            .sum()
    })
}

/// Whether the speed changes so little that the characteristics of the samples stay well apart.
fn is_steady(samples: [f64; SAMPLES]) -> bool {
    samples
        .windows(2)
        .all(|pair| (pair[1] - pair[0]).abs() < STEADY_SHARE * samples[0].abs())
}

/// The coefficients of s⁰ … s⁶.
type Series = [f64; SAMPLES];

/// Let s be the distance upstream, in steps at the present speed, and let v be u over its present value at the
/// boundary. Then a step has v_t = v v_s, and the sample k steps ahead is now at s = k v.
fn burgers(samples: [f64; SAMPLES]) -> [f64; 6] {
    let values = samples.map(|sample| sample / samples[0]);
    let start = interpolate(std::array::from_fn(|k| k as f64 * values[k]), values);
    let mut rates: [Series; 6] = [[0.0; SAMPLES]; 6];
    std::array::from_fn(|stage| {
        let mut v = start;
        for (weight, rate) in stage
            .checked_sub(1)
            .map_or(&[][..], |row| TABLEAU[row])
            .iter()
            .zip(&rates)
        {
            v.iter_mut()
                .zip(rate)
                .for_each(|(v, rate)| *v += weight * rate);
        }
        for power in 1..SAMPLES {
            rates[stage][power - 1..]
                .iter_mut()
                .zip(v)
                .for_each(|(rate, term)| *rate += power as f64 * v[power] * term);
        }
        // The exact value arrives from s = c v. Each round of that equation gains a power of the step.
        let arriving = |v: f64, _| {
            start
                .iter()
                .rfold(0.0, |sum, term| sum * NODES[stage] * v + term)
        };
        samples[0] * (v[0] - (0..2 * SAMPLES).fold(1.0, arriving))
    })
}

/// The polynomial through some points, by Newton's divided differences.
fn interpolate(nodes: [f64; SAMPLES], mut values: [f64; SAMPLES]) -> Series {
    for k in 1..SAMPLES {
        (k..SAMPLES).rev().for_each(|at| {
            values[at] = (values[at] - values[at - 1]) / (nodes[at] - nodes[at - k])
        });
    }
    (0..SAMPLES).rfold([0.0; SAMPLES], |series: Series, k| {
        let shifted = |power: usize| {
            if power == 0 {
                values[k]
            } else {
                series[power - 1]
            }
        };
        std::array::from_fn(|power| shifted(power) - nodes[k] * series[power])
    })
}
