//! Convergence without an exact solution: the order, the limit and the grid convergence index of three values.

use super::bisection::bisect;
use super::curve::LEAST_RATE;
use super::result::QUOTABLE_HALF_WIDTH;
use super::{RateFit, Role, Verdict};

/// Roache's factor of safety for a study with three grids.
const SAFETY: f64 = 1.25;
/// A change below this share of the largest value is round-off.
const ROUND_OFF: f64 = 1e-12;
/// A fourth grid confirms an order that it changes by at most this share.
const CONFIRMING_SHARE: f64 = 0.1;
/// The order may still move by this multiple of its last change.
const CHANGE_TO_COME: f64 = 1.5;
/// An unconfirmed order is implausible above this, or above this multiple of the order before it.
const PLAUSIBLE_ORDER: f64 = 4.5;
const PLAUSIBLE_JUMP: f64 = 1.5;
/// The orders between which a root is looked for.
const ORDERS: std::ops::Range<f64> = 1e-6..100.0;
const BISECTIONS: usize = 64;
/// Round-off in the bisection is the least doubt about an order.
const LEAST_DOUBT: f64 = 1e-9;

pub const IMPLAUSIBLE: &str =
    "the order is implausibly high, so the GCI may be far too small; add a grid to confirm it";

pub struct Extrapolation {
    pub fit: RateFit,
    pub limit: Option<f64>,
    /// Relative to the finest value that was used.
    pub gci: Option<f64>,
    /// In the unit of the values: the GCI's band, or half the range of oscillating values.
    pub uncertainty: Option<f64>,
    /// The doubts about the series. Each reads "cause; fix".
    pub warnings: Vec<String>,
}

/// The fit of an error, whose limit is zero.
impl From<RateFit> for Extrapolation {
    fn from(fit: RateFit) -> Self {
        Self {
            fit,
            limit: None,
            gci: None,
            uncertainty: None,
            warnings: Vec::new(),
        }
    }
}

/// The p for which three (h, value), coarsest first, are a limit plus C hᵖ. `None` unless they converge from one side.
pub fn apparent_order(points: &[(f64, f64); 3]) -> Option<f64> {
    let [coarse, middle, fine] = *points;
    let ratio = (coarse.1 - middle.1) / (middle.1 - fine.1);
    let coarse_stride = (coarse.0 / middle.0).ln();
    let fine_stride = (middle.0 / fine.0).ln();
    let model = |order: f64| (order * coarse_stride).exp_m1() / -(-order * fine_stride).exp_m1();
    let has_root = model(ORDERS.start) < ratio && ratio < model(ORDERS.end);
    has_root.then(|| bisect(ORDERS, BISECTIONS, |order| model(order) < ratio))
}

/// Uses the three finest (h, value) that differ by more than round-off, among those that `fixed` marks.
/// The one before them tells whether the order has settled.
pub fn extrapolate(points: &[(f64, f64)], fixed: Option<&[bool]>) -> Extrapolation {
    let role = |(index, &(step, value)): (usize, &(f64, f64))| match fixed {
        _ if !(step > 0.0 && step.is_finite() && value.is_finite()) => Role::NoValue,
        Some(fixed) if !fixed[index] => Role::OutsideRange,
        _ => Role::NoConvergence,
    };
    let mut roles: Vec<Role> = points.iter().enumerate().map(role).collect();
    let usable = points
        .iter()
        .zip(&roles)
        .filter(|(_, role)| **role == Role::NoConvergence);
    let mut levels: Vec<(f64, f64)> = usable.map(|(point, _)| *point).collect();
    levels.sort_by(|a, b| b.0.total_cmp(&a.0));
    levels.dedup();
    if levels.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return RateFit::without_rate(roles, RateFit::MIXED).into();
    }
    let round_off = ROUND_OFF
        * levels
            .iter()
            .map(|(_, value)| value.abs())
            .fold(0.0, f64::max);
    while matches!(levels[..], [_, .., _, before, last] if (last.1 - before.1).abs() <= round_off) {
        levels.pop();
    }
    let Some(finest) = levels.last_chunk::<3>() else {
        return RateFit::without_rate(roles, "fewer than three grids have a value").into();
    };

    let [coarse, middle, fine] = *finest;
    let order = apparent_order(finest).filter(|&order| order > LEAST_RATE);
    let oscillates = (coarse.1 - middle.1) * (middle.1 - fine.1) < 0.0;
    if order.is_none() && !oscillates {
        return RateFit::without_rate(roles, "the values stand still or diverge").into();
    }
    for (role, &(step, _)) in roles
        .iter_mut()
        .zip(points)
        .filter(|(role, _)| **role == Role::NoConvergence)
    {
        *role = match step {
            _ if step > coarse.0 => Role::PreAsymptotic,
            _ if step < fine.0 => Role::Floor,
            _ => Role::Used,
        };
    }
    let Some(order) = order else {
        let range = coarse.1.max(middle.1).max(fine.1) - coarse.1.min(middle.1).min(fine.1);
        let fit = RateFit::without_rate(roles, "the values oscillate");
        return Extrapolation {
            uncertainty: Some(range / 2.0),
            ..fit.into()
        };
    };
    let correction = (fine.1 - middle.1) / ((middle.0 / fine.0).powf(order) - 1.0);
    let uncertainty = SAFETY * correction.abs();
    Extrapolation {
        fit: judge(order, &levels[..levels.len() - 1], roles),
        limit: Some(fine.1 + correction),
        gci: (fine.1 != 0.0).then(|| uncertainty / fine.1.abs()),
        uncertainty: Some(uncertainty),
        warnings: Vec::new(),
    }
}

/// Compares an order with that of the levels without the finest.
fn judge(order: f64, coarser: &[(f64, f64)], roles: Vec<Role>) -> RateFit {
    let earlier = coarser.last_chunk().and_then(apparent_order);
    let change = earlier.map(|earlier| (order - earlier).abs());
    let half_width = change.map(|change| CHANGE_TO_COME * change + LEAST_DOUBT);
    let is_confirmed = change.is_some_and(|change| change <= CONFIRMING_SHARE * order)
        && half_width.is_some_and(|half_width| half_width <= QUOTABLE_HALF_WIDTH);
    let plausible = earlier.map_or(PLAUSIBLE_ORDER, |earlier| PLAUSIBLE_JUMP * earlier);
    let reason = if is_confirmed {
        ""
    } else if order > plausible {
        IMPLAUSIBLE
    } else if earlier.is_none() {
        "three grids give an order, and a fourth would confirm it"
    } else {
        "the order still drifts"
    };
    RateFit {
        rate: Some(order),
        interval: half_width.map(|half_width| (order - half_width, order + half_width)),
        verdict: if is_confirmed {
            Verdict::Asymptotic
        } else {
            Verdict::Unsettled
        },
        roles,
        reason,
        decay: None,
    }
}
