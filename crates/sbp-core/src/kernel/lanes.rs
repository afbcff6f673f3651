//! Short vectors. Their loops have a fixed length, so the compiler turns each into one or two instructions.

use std::ops::{Add, Div, Mul, Sub};

/// `L` numbers that are operated on together.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<const L: usize>(pub [f64; L]);

impl<const L: usize> Lanes<L> {
    /// 0 in every lane.
    pub const ZERO: Self = Self([0.0; L]);

    /// The `L` values from `at` on. It panics if there are fewer.
    #[inline(always)]
    pub fn load(values: &[f64], at: usize) -> Self {
        let mut lanes = [0.0; L];
        lanes.copy_from_slice(&values[at..at + L]);
        Self(lanes)
    }

    /// Writes over the `L` values from `at` on. It panics if there are fewer.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + L].copy_from_slice(&self.0);
    }

    /// An operation on each pair of lanes.
    #[inline(always)]
    pub fn zip(mut self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..L {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    /// The size of each lane.
    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |value, _| value.abs())
    }

    /// The sum of the lanes, in a fixed order.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        // Two chains halve the latency.
        let mut sums = [0.0; 2];
        for lane in 0..L {
            sums[lane % 2] = if lane < 2 {
                self.0[lane]
            } else {
                sums[lane % 2] + self.0[lane]
            };
        }
        sums[0] + sums[1]
    }

    /// The sum of the lanes' products, in the same order.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        (self * other).sum()
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),*) => {$(
        impl<const L: usize> $trait for Lanes<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
        impl<const L: usize> $trait<f64> for Lanes<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.zip(Self([other; L]), f64::$method)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
