//! The norms of the differences between successive grids, which follow C (hᵢᵖ − hᵢ₊₁ᵖ).

use super::curve::{Level, Levels, Line};
use super::fit::{DRIFTING, TWO_POINTS, is_quotable};
use super::reference::Referenced;
use super::{Analysis, Point, RateFit, Role, richardson};

/// The safety factor at an order that was assumed and not observed, as in the GCI.
const ASSUMED_SAFETY: f64 = 3.0;

/// The order that two successive differences show. Each comes with the step of its coarser grid.
pub fn pairwise_rate(
    [coarse, fine]: [(f64, f64); 2],
    finest_step: f64,
    is_unrelated: bool,
) -> Option<f64> {
    if is_unrelated {
        return super::local_rate(&[coarse, fine], super::Quantity::Error);
    }
    richardson::apparent_order(&[(coarse.0, coarse.1 + fine.1), fine, (finest_step, 0.0)])
}

/// The errors of a difference's coarser and finer grid.
fn errors(point: &Point, order: f64, likeness: f64) -> [f64; 2] {
    let fall = (point.finer_step / point.step).powf(order);
    let coarser = point.number / (1.0 - likeness * fall);
    [coarser, coarser * fall]
}

/// An error at the scale of the grid, as at a boundary closure, has another shape on each grid, and cancels only in part.
/// That shows as a zigzag where the ratios are uneven. Steady ratios cannot tell it, and need not.
fn likeness(series: &Referenced) -> f64 {
    const LEVELS: usize = 4;
    const TRIED: [f64; 4] = [0.75, 0.5, 0.25, 0.0];
    const CLEAR_GAIN: f64 = 8.0;
    const NEGLIGIBLE_MISFIT: f64 = 1e-4;
    let Some(first) = series.curve.len().checked_sub(LEVELS) else {
        return 1.0;
    };
    let misfit = |likeness: f64| {
        let trial = Referenced {
            curve: series.curve,
            places: series.places.clone(),
            likeness,
        };
        let corrected = trial.corrected(trial.order(first..first + LEVELS)?);
        Some((
            likeness,
            Line::through(corrected[first..].iter().map(|level| (level.x, level.y))).misfit,
        ))
    };
    let best = TRIED
        .into_iter()
        .filter_map(misfit)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    match (misfit(1.0), best) {
        (Some((_, whole)), Some((likeness, least)))
            if whole > NEGLIGIBLE_MISFIT.max(CLEAR_GAIN * least) =>
        {
            likeness
        }
        _ => 1.0,
    }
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
    let mut series = Referenced {
        likeness: 1.0,
        curve: &Levels(usable.iter().map(level).collect()),
        places: usable
            .iter()
            .map(|&index| -points[index].finer_step.ln())
            .collect(),
    };
    // On unrelated meshes the errors hardly cancel, so a difference is about the coarser mesh's error.
    let is_unrelated = points.iter().any(|point| point.is_unrelated);
    series.likeness = if is_unrelated { 0.0 } else { likeness(&series) };
    let used_levels = |fit: &RateFit| {
        let is_used = |&index: &usize| fit.roles[index] == Role::Used;
        Some(usable.iter().position(is_used)?..usable.iter().rposition(is_used)? + 1)
    };
    let at_order = |order: f64| {
        let with_own_error = |point: &Point| Point {
            number: errors(point, order, series.likeness)[0],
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
    if series.likeness < 1.0 && !is_unrelated {
        let remark = format!(
            "the fit takes it that {:.0}% of each finer grid's error cancels, which smooths the rates",
            100.0 * series.likeness
        );
        let parts = [analysis.explanation(), remark]
            .into_iter()
            .filter(|part| !part.is_empty());
        analysis.finding = Some(parts.collect::<Vec<_>>().join(crate::text::DOUBT_SEPARATOR));
    }
    let last = usable[usable.len() - 1];
    let [_, extrapolated] = errors(&points[last], rate, series.likeness);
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
        analysis.uncertainty = Some(ASSUMED_SAFETY * errors(&points[only], order, 1.0)[1]);
        analysis.finding = Some(format!(
            "two grids give no rate, so the uncertainty assumes the order {order}"
        ));
    }
    analysis
}
