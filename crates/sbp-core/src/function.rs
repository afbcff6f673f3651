//! Functions of space and time, with their exact derivatives.

use std::ops::{Add, Div, Mul, Sub};

/// A value with its first derivatives, which arithmetic carries along.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jet {
    /// f.
    pub value: f64,
    /// ∂f/∂x, ∂f/∂y and ∂f/∂t.
    pub slopes: [f64; 3],
}

/// A function of (x, y, t). In one dimension y is 0. A closure from three [`Jet`]s to one is such a function.
pub trait Function: Send + Sync + 'static {
    /// The value with its derivatives.
    fn jet(&self, at: [f64; 3]) -> Jet;

    /// The value alone, where that is cheaper.
    fn value(&self, at: [f64; 3]) -> f64 {
        self.jet(at).value
    }
}

impl<F: Fn([Jet; 3]) -> Jet + Send + Sync + 'static> Function for F {
    fn jet(&self, at: [f64; 3]) -> Jet {
        self(std::array::from_fn(|axis| Jet::variable(at[axis], axis)))
    }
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

/// How many points of space and time [`scattered`] gives.
const SCATTERED: usize = 4096;
/// The inverse powers of the root of x⁴ = x + 1, whose multiples spread most evenly over a cube.
const STRIDES: [f64; 3] = [
    0.819_172_513_396_164_5,
    0.671_043_606_703_789_3,
    0.549_700_477_901_970_3,
];
/// Terms that sum to less than this share of their sizes cancel.
const CANCELLED: f64 = 1e-12;

/// Points that fill the unit cube evenly, and share no period with any data.
pub(crate) fn scattered() -> impl Iterator<Item = [f64; 3]> {
    (0..SCATTERED).map(|index| STRIDES.map(|stride| (0.5 + index as f64 * stride).fract()))
}

/// Whether each sample of u_t, f_x and g_y sums to round-off, so that a solution needs no source term.
pub(crate) fn terms_cancel(samples: &[[f64; 3]]) -> bool {
    let size = |terms: &[f64; 3]| terms.iter().map(|term| term.abs()).sum::<f64>();
    let largest = samples.iter().map(size).fold(0.0, f64::max);
    samples
        .iter()
        .all(|terms| terms.iter().sum::<f64>().abs() <= CANCELLED * largest)
}
