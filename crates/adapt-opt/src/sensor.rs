//! Telling when a stencil has gone stale, without the exact solution.
//!
//! The sensor measures how far the closures are from the target on the present solution. That defect is
//! O(h^(p/2+1)) for the conventional operator of order p, and must stay O(hᵖ) for the fitted one. So the
//! conventional defect, to the power p/(p/2+1), sets the tolerance. Both are relative to the size of the flux,
//! which leaves no constant that depends on the wave's speed, length or height.

use crate::Method;
use crate::fitter::Fitter;
use crate::system::visit_closure;
use crate::window::flux_scale;
use sbp_core::{End, Operator, Order, Scheme, State};

/// Defects below this are round-off.
const NOISE: f64 = 1e-15;
/// How far the defect of the paper's fit may rise, in units of the tolerance.
const SEQUENCE_ALLOWANCE: f64 = 1.5;

/// The same for a windowed fit, and its longest window in periods.
///
/// A window holds the target's response to grid-scale noise fixed, and a long one amplifies that noise. On the
/// paper's problem this starts at about 4 periods at order 6, and at 2 at order 8. At order 4 the limit keeps a
/// wave from crossing a closure unseen. Only the interfaces damp the noise, so a smaller θ allows less.
fn window_limits(scheme: &Scheme) -> (f64, f64) {
    let damped = |longest: f64| 1.0 + (longest - 1.0) * scheme.theta().min(1.0);
    match scheme.order() {
        Order::Four => (2.0, 12.0),
        Order::Six => (20.0, damped(3.2)),
        _ => (20.0, damped(1.6)),
    }
}

/// The shortest time between two fits: the paper's Δτ, for a wave of unit speed.
pub(crate) fn period(scheme: &Scheme) -> f64 {
    0.5 / (scheme.grid().points() as f64 * scheme.problem().typical_speed())
}

/// What happens until the sensor looks again.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub refit: bool,
    pub periods: f64,
}

impl Plan {
    pub const FIRST: Self = Self { refit: true, periods: 1.0 };

    pub fn next(
        self,
        method: Method,
        fitter: &dyn Fitter,
        scheme: &Scheme,
        conventional: &Operator,
        state: &State,
    ) -> Self {
        let (fitted, conventional) = defects(fitter, scheme, conventional, state);
        let order = scheme.order().get() as f64;
        let staleness =
            |allowance: f64| fitted / (allowance * conventional.powf(order / (0.5 * order + 1.0))).max(NOISE);

        match method {
            Method::Sequence { .. } => Self { refit: staleness(SEQUENCE_ALLOWANCE) > 1.0, periods: 1.0 },
            // A windowed fit is good for its own window only, at whose end the defect grows like the length squared.
            // So the length is steered, like a time step.
            Method::Windowed => {
                let (allowance, longest) = window_limits(scheme);
                let factor = staleness(allowance).powf(-0.25).clamp(0.5, 2.0);
                Self { refit: true, periods: (self.periods * factor).clamp(1.0, longest) }
            }
        }
    }
}

/// The root mean square defect of an end, for the fitted and for the conventional operator.
fn defects(fitter: &dyn Fitter, scheme: &Scheme, conventional: &Operator, state: &State) -> (f64, f64) {
    let (order, unit) = (scheme.order(), flux_scale(scheme, state.as_slice()));
    if !unit.is_normal() {
        return (0.0, 0.0);
    }
    let (mut fitted_square, mut conventional_square) = (0.0, 0.0);
    for (block, operator) in scheme.operators().iter().enumerate() {
        let sample = fitter.sample(state.time(), state.as_slice(), block);
        for end in End::BOTH {
            let mut change = [0.0; 8];
            visit_closure(order, &sample.transport, end, |row, unknown, entry| {
                change[row] += entry * (operator.coefficients()[unknown] - conventional.coefficients()[unknown]);
            });
            for (row, change) in change[..order.closure_rows()].iter().enumerate() {
                fitted_square += ((sample.defect(operator, end, row) - change) / unit).powi(2);
                conventional_square += (sample.defect(conventional, end, row) / unit).powi(2);
            }
        }
    }
    let ends = 2.0 * scheme.grid().blocks() as f64;
    ((fitted_square / ends).sqrt(), (conventional_square / ends).sqrt())
}
