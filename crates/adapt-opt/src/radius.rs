//! The spectral radius constraint: draw the fit back toward the conventional operator until it holds.

use crate::free_norm::set_weights;
use sbp_core::{Error, Operator, RadiusGauge, Scheme};

const BISECTIONS: usize = 6;
/// The conventional radius is measured once, so it can take many powers.
const POWERS: usize = 8192;

pub(crate) struct RadiusBound {
    gauge: RadiusGauge,
    bound: f64,
}

impl RadiusBound {
    pub fn new(conventional: &Scheme, multiple: f64) -> Result<Self, Error> {
        if !(multiple >= 1.0 && multiple.is_finite()) {
            return Err(Error::OutOfRange {
                what: "max_radius",
                expected: "at least 1",
                found: multiple,
            });
        }
        let mut gauge = RadiusGauge::new(conventional)?;
        Ok(Self {
            bound: multiple * gauge.estimate(POWERS),
            gauge,
        })
    }

    /// Keeps the largest share of the fit's change for which the bound is confirmed.
    pub fn enforce(&mut self, scheme: &mut Scheme, conventional: &Operator) -> Result<(), Error> {
        if self.holds(scheme) {
            return Ok(());
        }
        let fitted = scheme.operators().to_vec();
        let mut allowed = 0.0;
        let mut refused = 1.0;
        for _ in 0..BISECTIONS {
            let share = 0.5 * (allowed + refused);
            blend(scheme, conventional, &fitted, share)?;
            if self.holds(scheme) {
                allowed = share;
            } else {
                refused = share;
            }
        }
        blend(scheme, conventional, &fitted, allowed)
    }

    fn holds(&mut self, scheme: &Scheme) -> bool {
        self.gauge.follow(scheme);
        self.gauge.confirms(self.bound)
    }
}

fn blend(
    scheme: &mut Scheme,
    conventional: &Operator,
    fitted: &[Operator],
    share: f64,
) -> Result<(), Error> {
    let mix = |from: f64, to: f64| from + share * (to - from);
    fitted.iter().enumerate().try_for_each(|(block, fitted)| {
        scheme.update(block, |operator| {
            let ends = conventional
                .coefficients()
                .iter()
                .zip(fitted.coefficients());
            for (blended, (&from, &to)) in operator.coefficients_mut().iter_mut().zip(ends) {
                *blended = mix(from, to);
            }
            set_weights(operator, |end, row| {
                mix(conventional.weight(end, row), fitted.weight(end, row))
            })
        })
    })
}
