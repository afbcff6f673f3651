//! What the rounding of printed numbers does to a rate.

use super::result::QUOTABLE_HALF_WIDTH;
use super::{Analysis, Point, Quantity, Role, Verdict, richardson};
use crate::precision::Digits;
use crate::text::rounded;

/// Rounding may lead if it can be this share of an error, or of a value's change.
const LEADING_SHARE: f64 = 0.1;
/// A rate that rounding can move by more than this is not quoted.
const LEADING_BLUR: f64 = 0.1;
/// Less than this does not show in the two decimals of a rate.
const NEGLIGIBLE_BLUR: f64 = 0.005;
/// An uncertainty is left as it is if rounding is less than this share of it.
const NEGLIGIBLE_SHARE: f64 = 0.01;
const BLURRED: &str = "rounding blurs the rate";

/// How far rounding may have moved the slope of a line through the logarithms, 19 times in 20.
fn blur_of_errors(used: &[&Point]) -> f64 {
    let mean = used.iter().map(|point| point.step.ln()).sum::<f64>() / used.len() as f64;
    let lever = |point: &Point| point.step.ln() - mean;
    let spread: f64 = used.iter().map(|point| lever(point).powi(2)).sum();
    let squares: f64 = used
        .iter()
        .map(|point| (lever(point) * point.rounding / point.number).powi(2))
        .sum();
    // An error that is uniform up to e has the variance e²/3.
    2.0 * (squares / 3.0).sqrt() / spread
}

/// The most by which rounding can have moved the order of three values.
fn blur_of_values(used: &[&Point], order: f64) -> f64 {
    let Some(three) = used.last_chunk::<3>() else {
        return 0.0;
    };
    // The order moves most if the middle value is off one way and its neighbours the other.
    let shift = |sign: f64| {
        let moved = std::array::from_fn(|place| {
            let sign = if place == 1 { -sign } else { sign };
            (
                three[place].step,
                three[place].number + sign * three[place].rounding,
            )
        });
        richardson::apparent_order(&moved).map_or(order, |other| (other - order).abs())
    };
    shift(1.0).max(shift(-1.0))
}

/// The coarsest point whose error, or whose change from the value before it, is hardly more than its rounding.
fn first_drowned<'a>(counted: &[&'a Point], quantity: Quantity) -> Option<&'a Point> {
    if quantity != Quantity::Value {
        let is_drowned = |point: &&Point| {
            point.number != 0.0 && point.rounding > LEADING_SHARE * point.number.abs()
        };
        return counted.iter().copied().find(is_drowned);
    }
    let is_drowned = |[before, own]: &&[&Point; 2]| {
        own.rounding > LEADING_SHARE * (own.number - before.number).abs()
    };
    counted
        .array_windows()
        .find(is_drowned)
        .map(|[_, own]| *own)
}

/// Whether some numbers are such as 0.16, 0.04 and 0.01: very short, and right on a whole order.
fn are_exact(used: &[&Point], rate: f64) -> bool {
    const MOST_DIGITS: i32 = 3;
    const ROUND_OFF: f64 = 1e-9;
    (rate - rate.round()).abs() < ROUND_OFF
        && used
            .iter()
            .all(|point| Digits::shortest(point.number).significant <= MOST_DIGITS)
}

/// Lets the interval, the verdict and the uncertainty of an analysis show the rounding of its points.
pub(super) fn allow_for(
    analysis: &mut Analysis,
    points: &[Point],
    quantity: Quantity,
    name: &dyn Fn(f64) -> String,
) {
    if !points.iter().any(|point| point.rounding > 0.0) {
        return;
    }
    let with_role = |is_wanted: fn(Role) -> bool| -> Vec<&Point> {
        let points = points.iter().zip(&analysis.fit.roles);
        points
            .filter(|(_, role)| is_wanted(**role))
            .map(|(point, _)| point)
            .collect()
    };
    let used = with_role(|role| role == Role::Used);
    let counted = with_role(|role| ![Role::NoValue, Role::OutsideRange].contains(&role));
    if analysis.fit.rate.is_some_and(|rate| are_exact(&used, rate)) {
        return;
    }
    let blur = match (analysis.fit.rate, quantity) {
        (None, _) => 0.0,
        (Some(order), Quantity::Value) => blur_of_values(&used, order),
        (Some(_), _) => blur_of_errors(&used),
    };
    let mut is_blurred = blur > LEADING_BLUR;
    if let (Some(rate), Some((low, high))) = (analysis.fit.rate, analysis.fit.interval)
        && blur > NEGLIGIBLE_BLUR
    {
        // The interval of errors comes from their scatter, of which rounding is a part.
        let own = (high - low) / 2.0;
        let half_width = if quantity == Quantity::Value {
            own + blur
        } else {
            own.max(blur)
        };
        if half_width > own {
            analysis.fit.interval = Some((rate - half_width, rate + half_width));
        }
        is_blurred |= own <= QUOTABLE_HALF_WIDTH && half_width > QUOTABLE_HALF_WIDTH;
    }
    if is_blurred && analysis.fit.verdict == Verdict::Asymptotic {
        analysis.fit.unsettle(BLURRED);
        analysis.finding = Some(format!(
            "{BLURRED} by up to {blur:.2}; print more digits, or compute in double precision"
        ));
    }
    if let (Some(uncertainty), Some(finest)) = (&mut analysis.uncertainty, counted.last())
        && finest.rounding > NEGLIGIBLE_SHARE * *uncertainty
    {
        *uncertainty += finest.rounding;
    }
    let drowned = first_drowned(&counted, quantity).or(used.last().copied().filter(|_| is_blurred));
    analysis.warnings.extend(drowned.map(|point| {
        let what = match quantity {
            Quantity::Difference => "the fields' values or coordinates have",
            _ => "the numbers have",
        };
        format!(
            "{what} too few digits: rounding may lead at {}, where it is about {}; print more digits, compute in double precision, or leave out the finest grids",
            name(point.resolution),
            rounded(point.rounding, 1)
        )
    }));
}
