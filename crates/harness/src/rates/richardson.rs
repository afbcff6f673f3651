//! Convergence without an exact solution: the order, the limit and the grid convergence index of three values.

use super::bisection::bisect;
use super::curve::LEAST_RATE;
use super::findings::listed;
use super::fit::FitOptions;
use super::result::QUOTABLE_HALF_WIDTH;
use super::{Analysis, RateFit, Role, Verdict, scatter};
use crate::text::{number, rounded};

/// Roache's factor of safety for a study with three grids.
const SAFETY: f64 = 1.25;
/// His factor for two grids, whose order is assumed.
const SAFETY_OF_TWO_GRIDS: f64 = 3.0;
/// A mean of samples is off by less than this many standard errors, 19 times in 20.
const STANDARD_ERRORS: f64 = 2.0;
const SHOWN_DIGITS: usize = 3;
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

const FEW_GRIDS: &str = "fewer than three grids have a value";
const STANDING: &str = "the values stand still or diverge";
const IMPLAUSIBLE: &str =
    "the order is implausibly high, so the GCI may be far too small; add a grid to confirm it";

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

/// Uses the three finest (h, value) that differ by more than round-off and sampling error.
/// The one before them tells whether the order has settled.
pub fn extrapolate(points: &[(f64, f64)], options: FitOptions) -> Analysis {
    let role = |(index, &(step, value)): (usize, &(f64, f64))| match options.fixed {
        _ if !(step > 0.0 && step.is_finite() && value.is_finite()) => Role::NoValue,
        Some(fixed) if !fixed[index] => Role::OutsideRange,
        _ => Role::NoConvergence,
    };
    let mut roles: Vec<Role> = points.iter().enumerate().map(role).collect();
    let mut usable: Vec<usize> = (0..points.len())
        .filter(|&index| roles[index] == Role::NoConvergence)
        .collect();
    usable.sort_by(|&a, &b| points[b].0.total_cmp(&points[a].0));
    usable.dedup_by_key(|index| points[*index]);
    if usable
        .windows(2)
        .any(|pair| points[pair[0]].0 == points[pair[1]].0)
    {
        return RateFit::without_rate(roles, RateFit::MIXED).into();
    }
    let noise = |index: usize| options.noises.map_or(0.0, |noises| noises[index]);
    let round_off = ROUND_OFF
        * usable
            .iter()
            .map(|&index| points[index].1.abs())
            .fold(0.0, f64::max);
    let is_blurred = |&[before, last]: &[usize; 2]| {
        let blur = STANDARD_ERRORS * noise(before).hypot(noise(last));
        (points[last].1 - points[before].1).abs() <= round_off.max(blur)
    };
    let finest_noise = usable.last().map_or(0.0, |&index| noise(index));
    while usable.len() > 3 && usable.last_chunk().is_some_and(is_blurred) {
        usable.pop();
    }
    let levels: Vec<(f64, f64)> = usable.iter().map(|&index| points[index]).collect();
    let used = &levels[levels.len().saturating_sub(3)..];
    let mut analysis = match (used, options.method.assume_order) {
        (&[coarse, fine], Some(order)) => assume(order, [coarse, fine]),
        ([_, _], None) => {
            let mut analysis = without_order(FEW_GRIDS);
            analysis.finding = Some(format!(
                "{FEW_GRIDS}; add a third, or give the order as `assume_order`"
            ));
            analysis
        }
        ([] | [_], _) => without_order(FEW_GRIDS),
        _ => from_three_or_more(&levels),
    };
    if analysis.uncertainty.is_some() {
        for (role, &(step, _)) in roles
            .iter_mut()
            .zip(points)
            .filter(|(role, _)| **role == Role::NoConvergence)
        {
            *role = match step {
                _ if step > used[0].0 => Role::PreAsymptotic,
                _ if step < used[used.len() - 1].0 => Role::Floor,
                _ => Role::Used,
            };
        }
    }
    analysis.fit.roles = roles;
    if finest_noise > 0.0
        && let Some(&three) = usable.last_chunk()
    {
        allow_for_sampling(
            &mut analysis,
            three.map(|index| points[index]),
            three.map(noise),
        );
    }
    analysis.uncertainty = analysis
        .uncertainty
        .map(|own| own + STANDARD_ERRORS * finest_noise);
    analysis
}

/// The caller gives the points their roles.
fn without_order(reason: &'static str) -> Analysis {
    RateFit::without_rate(Vec::new(), reason).into()
}

/// Fills in the limit and the GCI from the two finest (h, value).
fn with_limit(
    analysis: Analysis,
    order: f64,
    [coarse, fine]: [(f64, f64); 2],
    safety: f64,
) -> Analysis {
    let correction = (fine.1 - coarse.1) / ((coarse.0 / fine.0).powf(order) - 1.0);
    let uncertainty = safety * correction.abs();
    Analysis {
        limit: Some(fine.1 + correction),
        gci: (fine.1 != 0.0).then(|| uncertainty / fine.1.abs()),
        uncertainty: Some(uncertainty),
        ..analysis
    }
}

fn assume(order: f64, pair: [(f64, f64); 2]) -> Analysis {
    let mut analysis = with_limit(without_order(FEW_GRIDS), order, pair, SAFETY_OF_TWO_GRIDS);
    analysis.finding = Some(format!(
        "two grids show no order, so the limit and the GCI assume the order {}, with the safety factor 3; \
         a third grid would test that",
        number(order)
    ));
    analysis
}

/// Extrapolates three or more (h, value), coarsest first.
fn from_three_or_more(levels: &[(f64, f64)]) -> Analysis {
    let finest: &[(f64, f64); 3] = levels.last_chunk().expect("there are three grids");
    let [coarse, middle, fine] = *finest;
    let changes = [middle.1 - coarse.1, fine.1 - middle.1];
    let quoted = changes
        .map(|change| rounded(change, SHOWN_DIGITS))
        .join(" and then ");
    let scattered = scatter::uncertainty(levels);
    let mut analysis = if let Some(order) =
        apparent_order(finest).filter(|&order| order > LEAST_RATE)
    {
        with_limit(
            judge(order, &levels[..levels.len() - 1]),
            order,
            [middle, fine],
            SAFETY,
        )
    } else if changes[0] * changes[1] < 0.0 {
        let half_range =
            (coarse.1.max(middle.1).max(fine.1) - coarse.1.min(middle.1).min(fine.1)) / 2.0;
        Analysis {
            uncertainty: Some(half_range),
            finding: Some(format!(
                "the values oscillate: half their range is {}, as they change by {quoted}; add a finer grid",
                rounded(half_range, SHOWN_DIGITS)
            )),
            ..without_order("the values oscillate")
        }
    } else {
        // Scatter may swell one change. Values that move more than ever have no limit in sight.
        let mut earlier = levels[..levels.len() - 1]
            .array_windows()
            .map(|[a, b]| (a.1 - b.1).abs());
        let has_slowed = changes[1] != 0.0 && earlier.any(|change| change > 2.0 * changes[1].abs());
        Analysis {
            uncertainty: scattered.filter(|_| has_slowed),
            finding: Some(format!(
                "{STANDING}: they change by {quoted}; add a finer grid, and check h"
            )),
            ..without_order(STANDING)
        }
    };
    if analysis.fit.verdict != Verdict::Asymptotic {
        analysis.uncertainty = analysis
            .uncertainty
            .map(|own| own.max(scattered.unwrap_or(0.0)));
    }
    analysis
}

/// Widens the interval of an order by what the standard errors of its three values can do to it.
fn allow_for_sampling(analysis: &mut Analysis, finest: [(f64, f64); 3], noises: [f64; 3]) {
    let Some(order) = analysis.fit.rate else {
        return;
    };
    let shift = |moved: usize| {
        let mut shifted = finest;
        shifted[moved].1 += noises[moved];
        apparent_order(&shifted)
            .map_or(order, |other| other - order)
            .powi(2)
    };
    let sampling = STANDARD_ERRORS * (0..3).map(shift).sum::<f64>().sqrt();
    let Some((_, high)) = analysis.fit.interval else {
        return;
    };
    let half_width = (high - order).hypot(sampling);
    analysis.fit.interval = Some((order - half_width, order + half_width));
    if analysis.fit.verdict == Verdict::Asymptotic && half_width > QUOTABLE_HALF_WIDTH {
        analysis.fit.unsettle("sampling error blurs the order");
        analysis.finding = Some(format!(
            "sampling error blurs the order by {sampling:.2}; add samples"
        ));
    }
}

/// Compares an order with that of the levels without the finest.
fn judge(order: f64, coarser: &[(f64, f64)]) -> Analysis {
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
    let orders = listed(&earlier.into_iter().chain([order]).collect::<Vec<_>>());
    let finding = match reason {
        "" => None,
        IMPLAUSIBLE => Some(IMPLAUSIBLE.replacen(',', &format!(" ({orders}),"), 1)),
        _ => Some(format!("{reason}: {orders}; add a finer grid")),
    };
    let fit = RateFit {
        rate: Some(order),
        interval: half_width.map(|half_width| (order - half_width, order + half_width)),
        verdict: if is_confirmed {
            Verdict::Asymptotic
        } else {
            Verdict::Unsettled
        },
        roles: Vec::new(),
        reason,
        decay: None,
    };
    Analysis {
        finding,
        warnings: Vec::from_iter((reason == IMPLAUSIBLE).then(|| IMPLAUSIBLE.to_owned())),
        ..fit.into()
    }
}
