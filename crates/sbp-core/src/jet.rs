//! Exact first derivatives.

use std::ops::{Add, Div, Mul, Sub};

/// A value with its first derivatives, which arithmetic carries along.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jet {
    /// f.
    pub value: f64,
    /// ∂f/∂x, ∂f/∂y and ∂f/∂t.
    pub slopes: [f64; 3],
}

impl Jet {
    /// A number that depends on nothing.
    pub fn constant(value: f64) -> Self {
        Self {
            value,
            slopes: [0.0; 3],
        }
    }

    /// x, y or t itself, for an `axis` of 0, 1 or 2.
    pub fn variable(value: f64, axis: usize) -> Self {
        Self {
            value,
            slopes: std::array::from_fn(|other| f64::from(other == axis)),
        }
    }

    /// g(f), given g and g′ at f. A zero slope stays zero even where g′ is not finite.
    #[must_use]
    pub fn chain(self, value: f64, slope: f64) -> Self {
        Self {
            value,
            slopes: self
                .slopes
                .map(|inner| if inner == 0.0 { 0.0 } else { inner * slope }),
        }
    }

    fn combine(self, other: Self, value: f64, by_first: f64, by_second: f64) -> Self {
        Self {
            value,
            slopes: std::array::from_fn(|axis| {
                by_first * self.slopes[axis] + by_second * other.slopes[axis]
            }),
        }
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $by_first:expr, $by_second:expr;)*) => {$(
        impl $trait for Jet {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                let $a = self.value;
                let $b = other.value;
                self.combine(other, $a.$method($b), $by_first, $by_second)
            }
        }
        impl $trait<f64> for Jet {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.$method(Self::constant(other))
            }
        }
    )*};
}
arithmetic! {
    Add add |a, b| 1.0, 1.0;
    Sub sub |a, b| 1.0, -1.0;
    Mul mul |a, b| b, a;
    Div div |a, b| 1.0 / b, -a / (b * b);
}
