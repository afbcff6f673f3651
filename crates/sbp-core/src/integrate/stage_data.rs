//! Inflow data that match a Runge–Kutta stage.
//!
//! A stage is not the solution at its time: where that has the Taylor term cᵐ Δtᵐ u⁽ᵐ⁾/m!, the stage has
//! (Aᵐ1) Δtᵐ u⁽ᵐ⁾. Exact data therefore clash with it, and leave a thin layer of error at the inflow. A forecast has
//! no error control to hide that layer, and a fit would amplify it. So its data get the stage's own terms.

use super::stages::{NODES, TABLEAU};
use crate::Scheme;
use crate::scheme::Inflow;
use std::sync::LazyLock;

/// The Taylor terms come from the data at this many times, one step apart.
const SAMPLES: usize = 7;

/// For each stage, what each forward difference of the data adds.
static CORRECTIONS: LazyLock<[[f64; SAMPLES]; 6]> = LazyLock::new(|| {
    // What each stage makes of sᵐ, with s in steps.
    let mut moments = [[0.0; SAMPLES]; 6];
    for (stage, row) in [&[][..]].into_iter().chain(TABLEAU).enumerate() {
        let earlier =
            |power: usize| row.iter().zip(&moments).map(|(weight, moments)| weight * moments[power]).sum::<f64>();
        moments[stage] = std::array::from_fn(|power| if power == 0 { 1.0 } else { power as f64 * earlier(power - 1) });
    }
    std::array::from_fn(|stage| {
        // The coefficients of Newton's polynomial s(s − 1)…(s − k + 1)/k!.
        let mut newton = [0.0; SAMPLES];
        newton[0] = 1.0;
        std::array::from_fn(|k| {
            let correction = (0..SAMPLES)
                .map(|power| newton[power] * (moments[stage][power] - NODES[stage].powi(power as i32)))
                .sum();
            let lower = |power: usize| power.checked_sub(1).map_or(0.0, |power| newton[power]);
            newton = std::array::from_fn(|power| (lower(power) - k as f64 * newton[power]) / (k + 1) as f64);
            correction
        })
    })
});

/// Turns the exact data at the stages' times into matching ones.
pub(super) fn match_stages(scheme: &Scheme, time: f64, step: f64, data: &mut [Inflow; 6]) {
    let samples: [Inflow; SAMPLES] = std::array::from_fn(|ahead| scheme.inflow(time + ahead as f64 * step));
    for end in 0..2 {
        let mut differences = samples.map(|sample| sample[end]);
        for k in 1..SAMPLES {
            (k..SAMPLES).rev().for_each(|at| differences[at] -= differences[at - 1]);
        }
        // The samples may reach past the final time, where the data need not be defined.
        if differences[SAMPLES - 1].is_finite() {
            for (data, corrections) in data.iter_mut().zip(&*CORRECTIONS) {
                data[end] +=
                    corrections.iter().zip(differences).map(|(weight, difference)| weight * difference).sum::<f64>();
            }
        }
    }
}
