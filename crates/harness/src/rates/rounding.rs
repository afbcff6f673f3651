//! How finely numbers were printed, and what that does to a rate.

use super::result::QUOTABLE_HALF_WIDTH;
use super::{Analysis, Point, Quantity, Role, Verdict, richardson};
use crate::text::rounded;
use serde::{Deserialize, Serialize};

/// Numbers whose format does not show are taken to have at least the digits of `%g`.
const USUAL_DIGITS: i32 = 6;
/// So many digits are as good as double precision.
const FULL_DIGITS: i32 = 15;
/// Rounding may lead if it can be this share of an error, or of a value's change.
const LEADING_SHARE: f64 = 0.1;
/// A rate that rounding can move by more than this is not quoted.
const LEADING_BLUR: f64 = 0.1;
/// Less than this does not show in the two decimals of a rate.
const NEGLIGIBLE_BLUR: f64 = 0.005;
/// An uncertainty is left as it is if rounding is less than this share of it.
const NEGLIGIBLE_SHARE: f64 = 0.01;
const BLURRED: &str = "rounding blurs the rate";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Digits {
    pub significant: i32,
    /// The places behind the point. Negative for a number such as 1.2e5.
    decimals: i32,
}

/// A number as a solver has written it.
#[derive(Clone, Copy)]
pub struct Printed {
    pub value: f64,
    /// Its significant digits, if zeros at its end made them more than the value needs.
    pub digits: Option<u8>,
}

impl Digits {
    /// The fewest that spell a finite number.
    pub fn shortest(number: f64) -> Self {
        let text = format!("{number:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let significant = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
        Self {
            significant,
            decimals: significant - 1 - exponent.parse().unwrap_or(0),
        }
    }

    pub fn finest(self, other: Self) -> Self {
        Self {
            significant: self.significant.max(other.significant),
            decimals: self.decimals.max(other.decimals),
        }
    }

    /// The most by which a number is off that has at most these significant digits, and at most these decimals.
    pub fn error(self, number: f64) -> f64 {
        let exponent = libm::log10(number.abs())
            .floor()
            .max(f64::MIN_10_EXP.into()) as i32;
        let last_place = (exponent + 1 - self.significant).max(-self.decimals);
        libm::exp10(last_place.into()) / 2.0
    }
}

impl From<f64> for Printed {
    fn from(value: f64) -> Self {
        Self {
            value,
            digits: None,
        }
    }
}

impl Printed {
    pub fn new(value: f64, text: &str) -> Self {
        let unsigned = text.trim().trim_start_matches(['+', '-']);
        let mantissa = unsigned
            .split(|sign: char| !(sign.is_ascii_digit() || ".,".contains(sign)))
            .next()
            .unwrap_or_default();
        let is_padded =
            value.is_normal() && mantissa.contains(['.', ',']) && mantissa.ends_with('0');
        let digits = mantissa
            .bytes()
            .filter(u8::is_ascii_digit)
            .skip_while(|&digit| digit == b'0');
        Self {
            value,
            digits: u8::try_from(digits.count()).ok().filter(|_| is_padded),
        }
    }

    fn digits(self) -> Digits {
        let shortest = Digits::shortest(self.value);
        let zeros = self
            .digits
            .map_or(0, |digits| i32::from(digits) - shortest.significant)
            .max(0);
        Digits {
            significant: shortest.significant + zeros,
            decimals: shortest.decimals + zeros,
        }
    }
}

/// Whether a number is one such as 0.375, which is short because it is exact.
pub fn is_short_in_binary(number: f64) -> bool {
    /// Of the 52 bits of the fraction. Single precision leaves 29 unused.
    const UNUSED_BITS: u32 = 38;
    number.to_bits().trailing_zeros() >= UNUSED_BITS
}

pub fn is_single(number: f64) -> bool {
    f64::from(number as f32) == number
}

pub fn single_error(number: f64) -> f64 {
    number.abs() * f64::from(f32::EPSILON) / 2.0
}

/// The most by which each number of a series may be off through its rounding. They are taken to share one format.
pub fn errors(numbers: &[Printed]) -> Vec<f64> {
    let telling = || numbers.iter().filter(|number| number.value.is_normal());
    let each =
        |error: &dyn Fn(f64) -> f64| numbers.iter().map(|number| error(number.value)).collect();
    let digits: Vec<Digits> = telling().map(|number| number.digits()).collect();
    let is_exact = telling().all(|number| is_short_in_binary(number.value));
    let Some(mut most) = digits
        .iter()
        .copied()
        .reduce(Digits::finest)
        .filter(|_| !is_exact)
    else {
        return each(&|_| 0.0);
    };
    if telling().all(|number| is_single(number.value)) {
        return each(&single_error);
    } else if most.significant >= FULL_DIGITS {
        return each(&|_| 0.0);
    }
    let do_most = |agrees: &dyn Fn(&Digits) -> bool| {
        2 * digits.iter().filter(|own| agrees(own)).count() > digits.len()
    };
    let is_fixed = do_most(&|own| own.decimals == most.decimals);
    let is_scientific = most.significant > 1 && do_most(&|own| own.significant == most.significant);
    if !is_fixed && !is_scientific {
        most.significant = most.significant.max(USUAL_DIGITS);
        most.decimals = f64::DIGITS as i32 - f64::MIN_10_EXP;
    }
    each(&|number| most.error(number))
}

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
