//! The kinds of number for which a law writes its formulas once: one value, a vector of them, or one with derivatives.

use super::logarithm::logarithm;
use crate::{Jet, Lanes, SecondJet};
use std::ops::{Add, Div, Mul, Sub};

pub(crate) trait Arithmetic:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn constant(value: f64) -> Self;
}

pub(crate) trait Real: Arithmetic {
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// ln, by [`logarithm()`]: the system's differs from CPU to CPU.
    fn logarithm(self) -> Self;
    /// `then` where this is below the bound, and else `otherwise`.
    fn below(self, bound: Self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.below(other, other, self)
    }
}

impl Arithmetic for Jet {
    fn constant(value: f64) -> Self {
        Self::constant(value)
    }
}

impl Arithmetic for SecondJet {
    fn constant(value: f64) -> Self {
        Jet::constant(value).into()
    }
}

impl Arithmetic for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
}

impl Real for f64 {
    #[inline(always)]
    fn abs(self) -> Self {
        self.abs()
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn logarithm(self) -> Self {
        logarithm(self)
    }
    #[inline(always)]
    fn below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self < bound { then } else { otherwise }
    }
}

impl<const L: usize> Arithmetic for Lanes<L> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self([value; L])
    }
}

impl<const L: usize> Real for Lanes<L> {
    #[inline(always)]
    fn abs(self) -> Self {
        self.abs()
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip(self, |value, _| value.sqrt())
    }
    #[inline(always)]
    fn logarithm(mut self) -> Self {
        for lane in &mut self.0 {
            *lane = logarithm(*lane);
        }
        self
    }
    #[inline(always)]
    fn below(self, bound: Self, then: Self, mut otherwise: Self) -> Self {
        for lane in 0..L {
            otherwise.0[lane] = self.0[lane].below(bound.0[lane], then.0[lane], otherwise.0[lane]);
        }
        otherwise
    }
}

#[inline(always)]
pub(crate) fn dot<T: Arithmetic>(first: [T; 2], second: [T; 2]) -> T {
    first[0] * second[0] + first[1] * second[1]
}

#[inline(always)]
pub(crate) fn length<T: Real>(vector: [T; 2]) -> T {
    dot(vector, vector).sqrt()
}

#[inline(always)]
pub(crate) fn mean<T: Arithmetic>(first: T, second: T) -> T {
    (first + second) * 0.5
}

/// Where ((b − a)/(b + a))² is below this, the series of the logarithmic mean is exact to round-off.
const NEARLY_EQUAL: f64 = 1e-3;
/// The series of f/atanh f in powers of f², from the lowest.
const SERIES: [f64; 5] = [1., -1. / 3., -4. / 45., -44. / 945., -428. / 14175.];

/// (b − a)/(ln b − ln a), given the logarithms. It takes one division either way.
#[inline(always)]
pub(crate) fn logarithmic_mean<T: Real>([a, b]: [T; 2], [log_a, log_b]: [T; 2]) -> T {
    let difference = b - a;
    let sum = a + b;
    let spread = difference * difference;
    let bound = sum * sum * NEARLY_EQUAL;
    let quotient = difference / spread.below(bound, sum, log_b - log_a);
    let square = quotient * quotient;
    // In two halves, as Horner's one long chain would keep the processor waiting.
    let fourth = square * square;
    let low = square * SERIES[1] + SERIES[0];
    let high = (square * SERIES[3] + SERIES[2]) + fourth * SERIES[4];
    spread.below(bound, (low + fourth * high) * (sum * 0.5), quotient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithmic_mean_is_accurate_on_both_sides_of_its_switch() {
        for ratio in (1..400).map(|step| 1e-6 * libm::pow(1.04, f64::from(step))) {
            let ends = [3.0, 3.0 + 3.0 * ratio];
            let exact = (ends[1] - ends[0]) / libm::log1p((ends[1] - ends[0]) / 3.0);
            assert!(
                (logarithmic_mean(ends, ends.map(libm::log)) / exact - 1.0).abs() < 1e-14,
                "{ratio}"
            );
        }
        assert_eq!(logarithmic_mean([2.0; 2], [libm::log(2.0); 2]), 2.0);
    }
}
