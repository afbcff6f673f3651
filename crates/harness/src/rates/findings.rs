//! Why a rate cannot be quoted: what was seen, in numbers, and what to do.

use super::fit::{DRIFTING, NOT_FALLING, TWO_POINTS};
use super::{RateFit, Role};

/// A reason quotes this many pairwise rates, the finest last.
const RATES_QUOTED: usize = 3;
/// Pairwise rates within this of each other are the same to the digits that are shown.
const SAME_RATE: f64 = 0.015;

pub fn listed(rates: &[f64]) -> String {
    rates
        .iter()
        .map(|rate| format!("{rate:.2}"))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The rate between the points with these indices, as a table shows it.
type Pairwise<'a> = &'a dyn Fn([usize; 2]) -> Option<f64>;

/// The last pairwise rates of the points, coarsest first, that have one of these roles.
fn last_rates(pairwise: Pairwise, fit: &RateFit, roles: &[Role]) -> Vec<f64> {
    let chosen: Vec<usize> = (0..fit.roles.len())
        .filter(|&point| roles.contains(&fit.roles[point]))
        .collect();
    let mut rates: Vec<f64> = chosen
        .array_windows()
        .copied()
        .filter_map(pairwise)
        .collect();
    rates.split_off(rates.len().saturating_sub(RATES_QUOTED))
}

/// What was seen in some errors, coarsest first. `None` if the fit's own reason says it all.
pub fn of_errors(pairwise: Pairwise, fit: &RateFit, has_repeats: bool) -> Option<String> {
    let tail = [Role::Floor, Role::RisingTail, Role::Dip];
    let has_tail = fit.roles.iter().any(|role| tail.contains(role));
    let rates = last_rates(
        pairwise,
        fit,
        &[Role::PreAsymptotic, Role::Used, Role::NoConvergence],
    );
    let quoted = listed(&rates);
    let changes = || {
        rates
            .array_windows()
            .map(|[earlier, later]| later - earlier)
    };
    let rise = changes().all(|change| change > 0.0);
    let fall = changes().all(|change| change < 0.0);
    Some(match fit.reason {
        _ if rates.is_empty() => return None,
        NOT_FALLING => format!(
            "{NOT_FALLING}, at the rates {quoted}; look for a floor, an instability or a wrong h"
        ),
        TWO_POINTS if has_tail => format!(
            "{TWO_POINTS}: it is {quoted} above the floor; add coarser grids, or lower the floor"
        ),
        TWO_POINTS => format!("{TWO_POINTS}: it is {quoted}; add a third grid"),
        DRIFTING if has_tail => {
            let behind = last_rates(pairwise, fit, &[&tail[..], &[Role::Used]].concat());
            format!(
                "the rates are {quoted} and then end at {}; add grids in between, or remove what limits the finest",
                listed(&behind[behind.len().saturating_sub(1)..])
            )
        }
        DRIFTING if has_repeats => {
            format!("the rates of the pooled errors are {quoted}; add samples, or a finer grid")
        }
        DRIFTING if changes().all(|change| change.abs() < SAME_RATE) => {
            format!("only the last rates agree: {quoted}; add a finer grid")
        }
        DRIFTING if rise => format!("the rates still rise: {quoted}; add a finer grid"),
        DRIFTING if fall => format!(
            "the rates still fall: {quoted}; add a finer grid, and see whether a floor is near"
        ),
        DRIFTING => format!(
            "the rates scatter: {quoted}; add finer grids, or repeat each on several meshes"
        ),
        _ => return None,
    })
}
