//! How finely numbers were written, as the numbers themselves show it.
//!
//! An [array] has so many numbers that its longest ones show the format. A [series] has a few, which may all be short by chance.

mod array;
mod series;

pub use array::Precision;
pub use series::rounding_errors;

use serde::{Deserialize, Serialize};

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
fn is_short_in_binary(number: f64) -> bool {
    /// Of the 52 bits of the fraction. Single precision leaves 29 unused.
    const UNUSED_BITS: u32 = 38;
    number.to_bits().trailing_zeros() >= UNUSED_BITS
}

fn is_single(number: f64) -> bool {
    f64::from(number as f32) == number
}

fn single_error(number: f64) -> f64 {
    number.abs() * f64::from(f32::EPSILON) / 2.0
}

/// How some numbers are stored, as far as their bits and their longest spelling tell.
enum Storage {
    /// They are short in binary, as 0.375 is, and so were not rounded.
    Exact,
    Single,
    /// The most significant digits and the most decimals that any of them has.
    Decimal(Digits),
}

impl Storage {
    /// The numbers must be normal.
    fn of(numbers: impl Iterator<Item = Printed> + Clone) -> Self {
        let all = |holds: fn(f64) -> bool| numbers.clone().all(|number| holds(number.value));
        if all(is_short_in_binary) {
            return Self::Exact;
        } else if all(is_single) {
            return Self::Single;
        }
        let most = numbers.map(Printed::digits).reduce(Digits::finest);
        most.map_or(Self::Exact, Self::Decimal)
    }
}
