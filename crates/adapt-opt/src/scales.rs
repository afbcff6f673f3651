//! The sizes that make a fit independent of the solution's height and speed.

use sbp_core::simd::Lanes;
use sbp_core::{Scheme, vectorised};
use std::f64::consts::TAU;

/// λ over the flux scale is at least this, so that round-off is not fitted.
pub(crate) const SMALLEST_LAMBDA: f64 = 1e-11;
/// The height is at least this share of the peak. Nearly constant data vary by round-off, which is no scale to fit to.
const LEAST_HEIGHT: f64 = 1e-3;

/// The size of P u_t's terms: the wave speed times half the range of u.
pub(crate) fn flux_scale(scheme: &Scheme, u: &[f64]) -> f64 {
    scheme.problem().max_speed() * Extent::of(scheme, u).height
}

pub(crate) struct Extent {
    /// Half the range of u.
    pub height: f64,
    /// The largest |u|.
    pub peak: f64,
}

impl Extent {
    pub fn of(scheme: &Scheme, u: &[f64]) -> Self {
        let (low, high) = vectorised!(scheme.simd(), |_isa| {
            let (chunks, rest) = u.as_chunks::<8>();
            let mut low = Lanes([u[0]; 8]);
            let mut high = Lanes([u[0]; 8]);
            for &chunk in chunks {
                low = low.zip(
                    Lanes(chunk),
                    |low, value| if value < low { value } else { low },
                );
                high = high.zip(
                    Lanes(chunk),
                    |high, value| if value > high { value } else { high },
                );
            }
            let extremes = low.0.iter().chain(&high.0).chain(rest);
            extremes.fold((u[0], u[0]), |(low, high), &value| {
                (low.min(value), high.max(value))
            })
        },);
        let peak = high.max(-low);
        Self {
            height: (0.5 * (high - low)).max(LEAST_HEIGHT * peak),
            peak,
        }
    }
}

/// λ = (2πh/L)^(order/2) times the flux scale, on a domain of length L.
pub(crate) fn regularisation(scheme: &Scheme, u: &[f64]) -> f64 {
    relative_lambda(scheme) * flux_scale(scheme, u)
}

pub(crate) fn relative_lambda(scheme: &Scheme) -> f64 {
    (TAU * scheme.grid().spacing() / scheme.grid().domain().length())
        .powi(scheme.order().half_width() as i32)
        .max(SMALLEST_LAMBDA)
}
