//! The norms of the differences between successive grids, which follow C (hᵢᵖ − hᵢ₊₁ᵖ).

use super::curve::{Level, Levels};
use super::fit::{DRIFTING, TWO_POINTS, is_quotable};
use super::reference::Referenced;
use super::{Analysis, Point, RateFit, Role, richardson};

/// The safety factor at an order that was assumed and not observed, as in the GCI.
const ASSUMED_SAFETY: f64 = 3.0;

/// The order that two successive differences show. Each comes with the step of its coarser grid.
pub fn pairwise_rate([coarse, fine]: [(f64, f64); 2], finest_step: f64) -> Option<f64> {
    richardson::apparent_order(&[(coarse.0, coarse.1 + fine.1), fine, (finest_step, 0.0)])
}

/// The error of a difference's finer grid at this order.
fn finer_error(point: &Point, order: f64) -> f64 {
    point.number / ((point.step / point.finer_step).powf(order) - 1.0)
}

/// The points come coarsest first. `as_errors` analyses errors against an exact solution.
pub fn analyse(
    points: &[Point],
    assumed_order: Option<f64>,
    as_errors: impl Fn(&[Point]) -> Analysis,
) -> Analysis {
    let has_logarithm = |&index: &usize| {
        points[index].number > 0.0 && points[index].finer_step < points[index].step
    };
    let usable: Vec<usize> = (0..points.len()).filter(has_logarithm).collect();
    if usable.len() < 2 {
        return without_rate(points, &usable, assumed_order);
    }
    let level = |&index: &usize| Level {
        x: -points[index].step.ln(),
        y: points[index].number.ln(),
        count: 1,
        noise: 0.0,
    };
    let series = Referenced {
        curve: &Levels(usable.iter().map(level).collect()),
        places: usable
            .iter()
            .map(|&index| -points[index].finer_step.ln())
            .collect(),
    };
    let used_levels = |fit: &RateFit| {
        let is_used = |&index: &usize| fit.roles[index] == Role::Used;
        Some(usable.iter().position(is_used)?..usable.iter().rposition(is_used)? + 1)
    };
    let at_order = |order: f64| {
        let with_own_error = |point: &Point| Point {
            number: point.number + finer_error(point, order),
            ..*point
        };
        as_errors(&points.iter().map(with_own_error).collect::<Vec<_>>())
    };

    // The order tells what the errors are, and they tell which grids show the order.
    let first_guess = (0..usable.len() - 1)
        .rev()
        .find_map(|level| series.order(level..level + 2));
    let Some(mut order) = first_guess else {
        let mut analysis = as_errors(points);
        analysis.fit = RateFit::without_rate(
            analysis.fit.roles,
            "the differences do not fall as a power of h",
        );
        return analysis;
    };
    let mut analysis = at_order(order);
    for _ in 0..2 {
        order = used_levels(&analysis.fit)
            .and_then(|used| series.order(used))
            .unwrap_or(order);
        analysis = at_order(order);
    }
    let Some((rate, used)) = analysis.fit.rate.zip(used_levels(&analysis.fit)) else {
        return analysis;
    };
    if let Some((_, high)) = analysis.fit.interval {
        let half_width = (high - rate) * series.magnification(used, order).abs().max(1.0);
        analysis.fit.interval = Some((rate - half_width, rate + half_width));
        if analysis.fit.reason.is_empty() && !is_quotable(rate, half_width) {
            analysis.fit.unsettle(DRIFTING);
        }
    } else if analysis.fit.reason == TWO_POINTS && usable.len() == 2 {
        analysis.finding = Some(format!(
            "three grids cannot confirm a rate: it is {rate:.2}; add a fourth"
        ));
    }
    let last = usable[usable.len() - 1];
    let extrapolated = finer_error(&points[last], rate);
    // On a floor, the last difference is all that is known of the error.
    let is_on_the_line = analysis.fit.roles[last] == Role::Used;
    analysis.uncertainty = Some(if is_on_the_line {
        extrapolated
    } else {
        extrapolated.max(points[last].number)
    });
    analysis
}

fn without_rate(points: &[Point], usable: &[usize], assumed_order: Option<f64>) -> Analysis {
    let role = |point: &Point| match point.number {
        0.0 => Role::Zero,
        number if number.is_nan() => Role::NoValue,
        _ => Role::NoConvergence,
    };
    let roles: Vec<Role> = points.iter().map(role).collect();
    let reason = match usable {
        _ if roles.contains(&Role::Zero) => {
            "the fields of successive grids are equal; see that the refined parameter reaches the solver"
        }
        [] => "a rate of fields needs three grids, and fewer than two have one; add grids",
        _ => {
            "two grids are too few: they give one difference, and a rate of fields needs three grids; add a finer one"
        }
    };
    let mut analysis = Analysis::from(RateFit::without_rate(roles, reason));
    if let (Some(order), &[only]) = (assumed_order, usable) {
        analysis.uncertainty = Some(ASSUMED_SAFETY * finer_error(&points[only], order));
        analysis.finding = Some(format!(
            "two grids give no rate, so the uncertainty assumes the order {order}"
        ));
    }
    analysis
}
