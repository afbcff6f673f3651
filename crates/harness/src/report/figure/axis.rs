//! Limits and ticks.

use crate::report::label::Label;
use crate::text::{number, rounded};

/// An axis whose ticks all lie here has no exponents, and any other has them on every tick.
const DECIMAL: std::ops::RangeInclusive<f64> = 1e-3..=1e4;
/// The least span of a log axis, in decades.
const LEAST_DECADES: f64 = 0.2;
/// The least span of a linear axis, as a share of its largest value and outright.
const LEAST_SHARE: f64 = 1e-6;
const LEAST_SPAN: f64 = 1e-300;
/// Up to so many values get ticks of their own, which keep this share of the axis apart.
const MOST_OWN_TICKS: usize = 12;
const TICK_GAP: f64 = 0.09;
/// A tick that misses the axis by this share of a step does so by round-off.
const ROUND_OFF: f64 = 1e-9;

/// The labels of some ticks, all in one style.
pub fn numerals(values: &[f64]) -> Vec<Label> {
    let is_decimal = |value: &f64| *value == 0.0 || DECIMAL.contains(&value.abs());
    match values.iter().all(is_decimal) {
        true => values
            .iter()
            .map(|&value| Label::value(&number(value)))
            .collect(),
        false => values.iter().map(|&value| Label::power(value)).collect(),
    }
}

fn labelled(values: Vec<f64>) -> Vec<(f64, Label)> {
    let labels = numerals(&values);
    values.into_iter().zip(labels).collect()
}

#[derive(Default)]
pub struct Axis {
    pub label: Label,
    pub log: bool,
    /// The limits, as logarithms on a log axis.
    low: f64,
    high: f64,
    pub ticks: Vec<(f64, Label)>,
}

impl Axis {
    /// Holds the values, with this share of their span to spare at each end.
    pub fn around(label: Label, log: bool, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let scaled = values.map(|value| if log { value.log10() } else { value });
        let (low, high) = scaled.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let least = if log {
            LEAST_DECADES
        } else {
            (LEAST_SHARE * high.abs().max(low.abs())).max(LEAST_SPAN)
        };
        let spare = if high - low >= least {
            margin * (high - low)
        } else if log || high != 0.0 {
            least
        } else {
            1.0
        };
        let mut axis = Self {
            label,
            log,
            low: low - spare,
            high: high + spare,
            ticks: Vec::new(),
        };
        axis.ticks = labelled(if log {
            axis.log_ticks()
        } else {
            axis.linear_ticks()
        });
        axis
    }

    /// A place for each name, at 0, 1, 2, …
    pub fn categories(label: Label, names: Vec<Label>, most_ticks: usize) -> Self {
        let count = names.len();
        let ticks = (0..).map(f64::from).zip(names);
        Self {
            label,
            log: false,
            low: -0.5,
            high: count as f64 - 0.5,
            ticks: ticks.step_by(count.div_ceil(most_ticks)).collect(),
        }
    }

    /// Puts the ticks at those of these values that leave each other room, if they are few.
    pub fn tick_at(&mut self, mut values: Vec<f64>) {
        values.sort_by(f64::total_cmp);
        values.dedup();
        if (1..=MOST_OWN_TICKS).contains(&values.len()) {
            values.dedup_by(|later, earlier| self.share(*later) - self.share(*earlier) < TICK_GAP);
            self.ticks = values
                .into_iter()
                .map(|value| (value, Label::value(&number(value))))
                .collect();
        }
    }

    /// A value with enough digits to draw, and too few to show round-off.
    pub fn coordinate(&self, value: f64) -> String {
        const DIGITS: f64 = 4.0;
        let size = if self.log {
            1.0
        } else {
            self.low.abs().max(self.high.abs())
        };
        let shared_digits = (size / (self.high - self.low)).log10().max(0.0);
        rounded(value, (DIGITS + shared_digits).ceil() as usize)
    }

    /// The width in em of the widest tick.
    pub fn tick_ems(&self) -> f64 {
        self.ticks
            .iter()
            .map(|(_, label)| label.ems())
            .fold(0.0, f64::max)
    }

    /// 0 at the lower limit and 1 at the upper.
    pub fn share(&self, value: f64) -> f64 {
        (if self.log { value.log10() } else { value } - self.low) / (self.high - self.low)
    }

    pub fn at_share(&self, share: f64) -> f64 {
        let scaled = self.low + share * (self.high - self.low);
        if self.log { 10f64.powf(scaled) } else { scaled }
    }

    fn log_ticks(&self) -> Vec<f64> {
        let span = self.high - self.low;
        let mantissas: &[u8] = match span {
            ..0.8 => &[1, 2, 3, 4, 6, 8],
            ..2.6 => &[1, 2, 5],
            _ => &[1],
        };
        let exponents = (self.low.floor() as i32..=self.high.ceil() as i32)
            .filter(|exponent| exponent % (span / 8.0).ceil() as i32 == 0);
        let tick = |mantissa: u8, exponent: i32| {
            format!("{mantissa}e{exponent}").parse().unwrap_or(f64::NAN)
        };
        let ticks = exponents.flat_map(|exponent| {
            mantissas
                .iter()
                .map(move |&mantissa| tick(mantissa, exponent))
        });
        ticks
            .filter(|value| (0.0..=1.0).contains(&self.share(*value)))
            .collect()
    }

    fn linear_ticks(&self) -> Vec<f64> {
        let rough = (self.high - self.low) / 6.0;
        let exponent = rough.log10().floor() as i32;
        let stride = [1, 2, 5]
            .into_iter()
            .find(|&stride| stride as f64 * 10f64.powi(exponent) >= rough)
            .unwrap_or(10);
        let step = stride as f64 * 10f64.powi(exponent);
        let first = (self.low / step - ROUND_OFF).ceil() as i64;
        let last = (self.high / step + ROUND_OFF).floor() as i64;
        (first..=last)
            .filter_map(|index| format!("{}e{exponent}", index * stride).parse().ok())
            .collect()
    }
}
