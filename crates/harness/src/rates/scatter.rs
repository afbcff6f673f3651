//! The uncertainty of a value that scatters from grid to grid, by least squares over all grids.
//!
//! The procedure is that of Eça and Hoekstra, J. Comput. Phys. 262 (2014) 104–130.

use super::least_squares::Normal;
use std::ops::RangeInclusive;

/// Three grids fit a power law exactly, and so show no scatter.
const LEAST_GRIDS: usize = 4;
/// A fitted order outside these is not believed, and fixed orders take its place.
const BELIEVED_ORDERS: RangeInclusive<f64> = 0.5..=2.0;
/// The safety factor is the lower one for an order up to this.
const HIGHEST_SAFE_ORDER: f64 = 2.1;
const SAFETY_OF_A_GOOD_FIT: f64 = 1.25;
const SAFETY_OTHERWISE: f64 = 3.0;
/// Orders are tried in these steps, so many of them.
const ORDER_STEP: f64 = 0.02;
const ORDERS_TRIED: usize = 400;

#[derive(Clone, Copy)]
struct Fit {
    deviation: f64,
    limit: f64,
    /// The fit's value on the finest grid.
    finest: f64,
    /// The fit's lowest power of h.
    order: f64,
}

/// value ≈ limit + Σ aᵢ h^(orderᵢ), with N − 1 orders. `unknowns` counts a fitted order too.
fn fit<const N: usize>(
    points: &[(f64, f64)],
    orders: &[f64],
    is_weighted: bool,
    unknowns: usize,
) -> Fit {
    let terms = |step: f64| {
        std::array::from_fn(|place| {
            if place == 0 {
                1.0
            } else {
                step.powf(orders[place - 1])
            }
        })
    };
    let raw_weight = |step: f64| if is_weighted { 1.0 / step } else { 1.0 };
    let mean_weight = points
        .iter()
        .map(|&(step, _)| raw_weight(step))
        .sum::<f64>()
        / points.len() as f64;
    let mut normal = Normal::<N>::default();
    for &(step, value) in points {
        normal.observe(terms(step), value, raw_weight(step));
    }
    let coefficients = normal.solve();
    let fitted = |step: f64| {
        terms(step)
            .iter()
            .zip(coefficients)
            .map(|(term, factor)| term * factor)
            .sum::<f64>()
    };
    let squares = points
        .iter()
        .map(|&(step, value)| raw_weight(step) / mean_weight * (value - fitted(step)).powi(2));
    Fit {
        deviation: (squares.sum::<f64>() / (points.len() - unknowns) as f64).sqrt(),
        limit: coefficients[0],
        finest: fitted(points[points.len() - 1].0),
        order: orders[0],
    }
}

fn closest(fits: impl Iterator<Item = Fit>) -> Option<Fit> {
    fits.filter(|fit| fit.deviation.is_finite())
        .min_by(|a, b| a.deviation.total_cmp(&b.deviation))
}

/// The uncertainty of the last of some (h, value), coarsest first. `None` for fewer than four.
pub fn uncertainty(points: &[(f64, f64)]) -> Option<f64> {
    let &(_, finest) = points.last().filter(|_| points.len() >= LEAST_GRIDS)?;
    // Steps up to 1 and values near 0 keep the normal equations well conditioned.
    let scaled: Vec<(f64, f64)> = points
        .iter()
        .map(|(step, value)| (step / points[0].0, value - finest))
        .collect();
    let points = &scaled[..];
    let power_laws = [false, true].map(|is_weighted| {
        let orders = (1..=ORDERS_TRIED).map(|trial| ORDER_STEP * trial as f64);
        closest(orders.map(|order| fit::<2>(points, &[order], is_weighted, 3)))
    });
    let power_laws = || power_laws.into_iter().flatten();
    let believed = closest(power_laws().filter(|fit| BELIEVED_ORDERS.contains(&fit.order)));
    let order = believed.or(closest(power_laws()))?.order;
    let fixed_orders = [false, true].into_iter().flat_map(|is_weighted| {
        let both = (order < *BELIEVED_ORDERS.start())
            .then(|| fit::<3>(points, &[1.0, 2.0], is_weighted, 3));
        [1.0, 2.0]
            .map(|order| fit::<2>(points, &[order], is_weighted, 2))
            .into_iter()
            .chain(both)
    });
    let chosen = believed.or(closest(fixed_orders))?;

    let values = || points.iter().map(|(_, value)| *value);
    let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
    let typical_change = range / (points.len() - 1) as f64;
    let error = (chosen.finest - chosen.limit).abs();
    let scatter = chosen.deviation + chosen.finest.abs();
    let uncertainty = if chosen.deviation >= typical_change {
        SAFETY_OTHERWISE * chosen.deviation / typical_change * (error + scatter)
    } else if (*BELIEVED_ORDERS.start()..HIGHEST_SAFE_ORDER).contains(&order) {
        SAFETY_OF_A_GOOD_FIT * error + scatter
    } else {
        SAFETY_OTHERWISE * error + scatter
    };
    let bound = if order > HIGHEST_SAFE_ORDER && converge_steadily(points) {
        at_second_order(points)
    } else {
        f64::INFINITY
    };
    Some(uncertainty.min(bound)).filter(|uncertainty| uncertainty.is_finite())
}

/// Whether the values move one way, and ever more slowly. A high order of any others is only their scatter.
fn converge_steadily(points: &[(f64, f64)]) -> bool {
    let slope = |[coarse, fine]: &[(f64, f64); 2]| (coarse.1 - fine.1) / (coarse.0 - fine.0);
    let slopes: Vec<f64> = points.array_windows().map(slope).collect();
    slopes
        .array_windows()
        .all(|[earlier, later]| (0.0..1.0).contains(&(later / earlier)))
}

/// A departure from the procedure. At a high order its fits of order 1 and 2 miss the coarse grids by far more than the
/// finest can be off. This bound takes the two last changes to fall at order 2 from now on, and believes the larger.
fn at_second_order(points: &[(f64, f64)]) -> f64 {
    let finest_step = points[points.len() - 1].0;
    let error = |[coarse, fine]: &[(f64, f64); 2]| {
        (coarse.1 - fine.1).abs() * finest_step.powi(2) / (coarse.0.powi(2) - fine.0.powi(2))
    };
    SAFETY_OTHERWISE
        * points
            .array_windows()
            .rev()
            .take(2)
            .map(error)
            .fold(0.0, f64::max)
}
