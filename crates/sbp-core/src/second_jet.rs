//! Exact second derivatives in space, which the source term of a viscous problem needs.

use crate::Jet;
use std::ops::{Add, Div, Mul, Sub};

/// The two axes of each of [`SecondJet::curvatures`].
const AXES: [[usize; 2]; 3] = [[0, 0], [0, 1], [1, 1]];

/// A [`Jet`] with its second derivatives in x and y, which arithmetic carries along.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SecondJet {
    /// The value and the first derivatives.
    pub jet: Jet,
    /// ∂²f/∂x², ∂²f/∂x∂y and ∂²f/∂y².
    pub curvatures: [f64; 3],
}

/// A derivative of zero stays zero, even where its factor is not finite.
fn times(derivative: f64, factor: f64) -> f64 {
    if derivative == 0.0 {
        0.0
    } else {
        derivative * factor
    }
}

impl From<Jet> for SecondJet {
    /// The jet of a function that is linear in x and y.
    fn from(jet: Jet) -> Self {
        Self {
            jet,
            curvatures: [0.0; 3],
        }
    }
}

impl SecondJet {
    /// g(f), given g, g′ and g″ at f.
    #[must_use]
    pub fn chain(self, value: f64, slope: f64, curvature: f64) -> Self {
        self.combine(Self::default(), value, [slope, 0.0], [curvature, 0.0, 0.0])
    }

    /// g(a, b) for this a, given g, its `slopes` by a and b, and its `curvatures` by aa, ab and bb.
    #[must_use]
    #[inline]
    pub fn combine(self, other: Self, value: f64, slopes: [f64; 2], curvatures: [f64; 3]) -> Self {
        let [a, b] = [self.jet.slopes, other.jet.slopes];
        let linear = |of_a: f64, of_b: f64| times(of_a, slopes[0]) + times(of_b, slopes[1]);
        let curvature = |index: usize| {
            let [i, j] = AXES[index];
            linear(self.curvatures[index], other.curvatures[index])
                + times(a[i] * a[j], curvatures[0])
                + times(a[i] * b[j] + a[j] * b[i], curvatures[1])
                + times(b[i] * b[j], curvatures[2])
        };
        Self {
            jet: Jet {
                value,
                slopes: std::array::from_fn(|axis| linear(a[axis], b[axis])),
            },
            curvatures: std::array::from_fn(curvature),
        }
    }

    /// ∂f/∂x or ∂f/∂y with its own derivatives in space. Its derivative in time is not known, and is given as 0.
    pub(crate) fn slope(self, axis: usize) -> Jet {
        Jet {
            value: self.jet.slopes[axis],
            slopes: [self.curvatures[axis], self.curvatures[axis + 1], 0.0],
        }
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $slopes:expr, $curvatures:expr;)*) => {$(
        impl $trait for SecondJet {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                let $a = self.jet.value;
                let $b = other.jet.value;
                self.combine(other, $a.$method($b), $slopes, $curvatures)
            }
        }
        impl $trait<f64> for SecondJet {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.$method(Self::from(Jet::constant(other)))
            }
        }
    )*};
}
arithmetic! {
    Add add |a, b| [1.0, 1.0], [0.0; 3];
    Sub sub |a, b| [1.0, -1.0], [0.0; 3];
    Mul mul |a, b| [b, a], [0.0, 1.0, 0.0];
    Div div |a, b| [1.0 / b, -a / (b * b)], [0.0, -1.0 / (b * b), 2.0 * a / (b * b * b)];
}
