//! Functions of space and time, with their exact derivatives.

use crate::{Jet, SecondJet};

/// A function of (x, y, t). In one dimension y is 0. A closure from three [`Jet`]s to one is such a function.
pub trait Function: Send + Sync + 'static {
    /// The value with its derivatives.
    fn jet(&self, at: [f64; 3]) -> Jet;

    /// The value alone, where that is cheaper.
    fn value(&self, at: [f64; 3]) -> f64 {
        self.jet(at).value
    }

    /// The value with its second derivatives in space too, if it has them. A viscous problem's solution must.
    fn second_jet(&self, _at: [f64; 3]) -> Option<SecondJet> {
        None
    }
}

/// Makes a closure from three [`SecondJet`]s to one a [`Function`] that has second derivatives.
pub struct Smooth<F>(pub F);

impl<F: Fn([SecondJet; 3]) -> SecondJet + Send + Sync + 'static> Function for Smooth<F> {
    fn jet(&self, at: [f64; 3]) -> Jet {
        self.second_jet(at).unwrap_or_default().jet
    }

    fn second_jet(&self, at: [f64; 3]) -> Option<SecondJet> {
        Some(self.0(std::array::from_fn(|axis| {
            Jet::variable(at[axis], axis).into()
        })))
    }
}

impl<F: Fn([Jet; 3]) -> Jet + Send + Sync + 'static> Function for F {
    fn jet(&self, at: [f64; 3]) -> Jet {
        self(std::array::from_fn(|axis| Jet::variable(at[axis], axis)))
    }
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
pub(crate) fn scattered() -> impl Iterator<Item = [f64; 3]> + Clone {
    (0..SCATTERED).map(|index| STRIDES.map(|stride| (0.5 + index as f64 * stride).fract()))
}

/// Whether the terms of each sample sum to round-off, so that a solution needs no source term. A sum up to `noise` is
/// round-off however small its terms are.
pub(crate) fn terms_cancel<const N: usize>(samples: &[[f64; N]], noise: f64) -> bool {
    let size = |terms: &[f64; N]| terms.iter().map(|term| term.abs()).sum::<f64>();
    let largest = samples.iter().map(size).fold(0.0, f64::max);
    let bound = (CANCELLED * largest).max(noise);
    samples
        .iter()
        .all(|terms| terms.iter().sum::<f64>().abs() <= bound)
}
