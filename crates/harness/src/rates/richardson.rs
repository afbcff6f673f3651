//! Convergence without an exact solution: the order, the limit and the grid convergence index of three values.

use super::curve::LEAST_RATE;
use super::{RateFit, Role, Verdict, fit_rate};

/// Roache's factor of safety for a study with three grids.
const SAFETY: f64 = 1.25;

pub struct Extrapolation {
    pub fit: RateFit,
    pub limit: Option<f64>,
    /// Relative to the finest value that was used.
    pub gci: Option<f64>,
}

/// The p for which the values are a limit plus C hᵖ, coarsest first. `None` unless they converge from one side.
pub fn apparent_order(steps: [f64; 3], values: [f64; 3]) -> Option<f64> {
    let ratio = (values[0] - values[1]) / (values[1] - values[2]);
    let (coarse, fine) = ((steps[0] / steps[1]).ln(), (steps[1] / steps[2]).ln());
    let model = |order: f64| (order * coarse).exp_m1() / -(-order * fine).exp_m1();
    let (mut low, mut high) = (1e-6, 100.0);
    if !(model(low) < ratio && ratio < model(high)) {
        return None;
    }
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        *if model(middle) < ratio {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    Some(low)
}

/// Uses the three finest (h, value) before any floor. Coarser ones tell whether the order has settled.
pub fn extrapolate(points: &[(f64, f64)]) -> Extrapolation {
    let valid = |&(step, value): &(f64, f64)| step > 0.0 && step.is_finite() && value.is_finite();
    let mut levels: Vec<(f64, f64)> = points.iter().copied().filter(valid).collect();
    levels.sort_by(|a, b| b.0.total_cmp(&a.0));
    levels.dedup();
    let roles = points
        .iter()
        .map(|point| {
            if valid(point) {
                Role::NoConvergence
            } else {
                Role::NoValue
            }
        })
        .collect();
    let mut fit = RateFit {
        rate: None,
        interval: None,
        verdict: Verdict::None,
        roles,
        reason: "fewer than three grids have a value",
    };
    let none = |fit| Extrapolation {
        fit,
        limit: None,
        gci: None,
    };
    if levels.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return none(RateFit {
            reason: "rows of one resolution disagree, so several series may be mixed",
            ..fit
        });
    } else if levels.len() < 3 {
        return none(fit);
    }

    // The change for each unit of ln h converges like the error, so the rate fit can find its floor.
    let change = |pair: &[(f64, f64)]| {
        (
            pair[0].0.sqrt() * pair[1].0.sqrt(),
            (pair[0].1 - pair[1].1) / (pair[0].0 / pair[1].0).ln(),
        )
    };
    let changes = fit_rate(&levels.windows(2).map(change).collect::<Vec<_>>());
    let last = changes
        .roles
        .iter()
        .rposition(|&role| role == Role::Used)
        .map_or(levels.len() - 1, |last| (last + 1).max(2));
    let order_at = |last: usize| {
        let three = [levels[last - 2], levels[last - 1], levels[last]];
        apparent_order(three.map(|level| level.0), three.map(|level| level.1))
    };
    let Some(order) = order_at(last).filter(|&order| {
        order > LEAST_RATE && (levels.len() < 5 || changes.verdict != Verdict::None)
    }) else {
        return none(RateFit {
            reason: "the values oscillate, stand still or diverge",
            ..fit
        });
    };

    let drift = (last >= 3)
        .then(|| order_at(last - 1))
        .flatten()
        .map(|earlier| (order - earlier).abs());
    fit.rate = Some(order);
    fit.interval = drift.map(|drift| (order - 1.5 * drift - 1e-9, order + 1.5 * drift + 1e-9));
    (fit.verdict, fit.reason) = match drift {
        Some(drift) if drift <= 0.1 * order => (Verdict::Asymptotic, ""),
        _ if last == 2 => (
            Verdict::Unsettled,
            "three grids give an order, and a fourth would confirm it",
        ),
        _ => (Verdict::Unsettled, "the order still drifts"),
    };
    for (role, &(step, _)) in fit
        .roles
        .iter_mut()
        .zip(points)
        .filter(|(role, _)| **role != Role::NoValue)
    {
        *role = match step {
            _ if step > levels[last - 2].0 => Role::PreAsymptotic,
            _ if step < levels[last].0 => Role::Floor,
            _ => Role::Used,
        };
    }
    let ((coarse_step, coarse), (step, fine)) = (levels[last - 1], levels[last]);
    let correction = (fine - coarse) / ((coarse_step / step).powf(order) - 1.0);
    Extrapolation {
        fit,
        limit: Some(fine + correction),
        gci: (fine != 0.0).then(|| SAFETY * (correction / fine).abs()),
    }
}
