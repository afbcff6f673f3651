//! Telling when a stencil has gone stale, without the exact solution.
//!
//! The sensor measures how far the closures are from the target on the present solution. That defect is
//! O(h^(p/2+1)) for the conventional operator of order p, and must stay O(hᵖ) for the fitted one. So the
//! conventional defect, to the power p/(p/2+1), sets the tolerance. Both are relative to the size of the flux,
//! which leaves no constant that depends on the wave's speed, length or height.

use crate::Method;
use crate::fitter::Fitter;
use crate::order::MAX_ROWS;
use crate::scales::flux_scale;
use crate::system::visit_closure;
use sbp_core::{End, Operator, Order, Scheme, State};

/// Defects below this are round-off.
const NOISE: f64 = 1e-15;
/// How far the fitted defect may rise, in units of the tolerance.
const ALLOWANCE: f64 = 1.5;
/// A conventional defect above this means that the grid does not resolve the solution. Order 4 copes with that.
const UNRESOLVED: f64 = 0.01;
/// Below this θ, the interfaces no longer damp what a block-norm operator can amplify at a variable speed.
const WEAK_DISSIPATION: f64 = 0.25;

/// The next window is the last one times the staleness to this power, and at most this multiple of it.
const STEERING_POWER: f64 = -0.25;
const MOST_GROWTH: f64 = 2.0;

/// The shortest and the longest of a windowed fit's long windows, in periods.
///
/// Shorter ones gain no accuracy. With longer ones, the refits come slowly enough to excite the grid's own waves.
fn window_limits(order: Order) -> (f64, f64) {
    match order {
        Order::Four => (4.0, 8.0),
        Order::Six => (3.5, 6.0),
        _ => (3.5, 4.0),
    }
}

/// The shortest time between two fits: the paper's Δτ, for a wave of unit speed.
pub(crate) fn period(scheme: &Scheme) -> f64 {
    0.5 * scheme.grid().domain().length()
        / (scheme.grid().points() as f64 * scheme.problem().typical_speed())
}

/// What happens until the sensor looks again.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Plan {
    pub refit: bool,
    pub periods: f64,
}

impl Plan {
    pub const ONE_PERIOD: Self = Self {
        refit: true,
        periods: 1.0,
    };

    /// The plan that follows `last`, or the first one. The defects are measured only if it depends on them.
    pub fn new(
        method: Method,
        scheme: &Scheme,
        last: Option<Self>,
        measure: impl FnOnce() -> Defects,
    ) -> Self {
        let order = scheme.order();
        match method {
            Method::Sequence { .. } => Self {
                refit: last.is_none() || measure().staleness(order) > 1.0,
                periods: 1.0,
            },
            // There is no way back, as each return to long windows would feed them the noise made so far.
            Method::Windowed if last == Some(Self::ONE_PERIOD) => Self::ONE_PERIOD,
            Method::Windowed => {
                let defects = measure();
                if !is_predictable(scheme, defects) {
                    return Self::ONE_PERIOD;
                }
                // A windowed fit is good for its own window only, at whose end the defect grows with the length.
                // So the length is steered, like a time step.
                let (shortest, longest) = window_limits(order);
                let factor = libm::pow(defects.staleness(order), STEERING_POWER).min(MOST_GROWTH);
                let periods = last.map_or(shortest, |last| {
                    (last.periods * factor).clamp(shortest, longest)
                });
                Self {
                    refit: true,
                    periods,
                }
            }
        }
    }
}

/// Whether the block-norm scheme can be trusted for a long window.
fn is_predictable(scheme: &Scheme, defects: Defects) -> bool {
    let undamped = scheme.theta() < WEAK_DISSIPATION && scheme.problem().variable_speed().is_some();
    !undamped && (scheme.order() == Order::Four || defects.worst_conventional <= UNRESOLVED)
}

/// How far the closures are from the target, relative to the flux.
#[derive(Clone, Copy, Default)]
pub(crate) struct Defects {
    /// The root mean square over the ends, for the operators that ran.
    fitted: f64,
    /// The root mean square over the ends, for the conventional operator.
    conventional: f64,
    /// The conventional operator's defect at the worst end.
    worst_conventional: f64,
}

impl Defects {
    pub fn measure(
        fitter: &dyn Fitter,
        scheme: &Scheme,
        conventional: &Operator,
        state: &State,
    ) -> Self {
        let order = scheme.order();
        let unit = flux_scale(scheme, state.as_slice());
        if !unit.is_normal() {
            return Self::default();
        }
        let mut fitted_square = 0.0;
        let mut conventional_square = 0.0;
        let mut worst_square = 0.0_f64;
        for (block, operator) in scheme.operators().iter().enumerate() {
            let sample = fitter.sample(state.time(), state.as_slice(), block);
            for end in End::BOTH {
                let mut change = [0.0; MAX_ROWS];
                visit_closure(order, &sample.transport, end, |row, unknown, entry| {
                    change[row] += entry
                        * (operator.coefficients()[unknown] - conventional.coefficients()[unknown]);
                });
                let before = conventional_square;
                for (row, change) in change[..order.closure_rows()].iter().enumerate() {
                    fitted_square += ((sample.defect(operator, end, row) - change) / unit).powi(2);
                    conventional_square += (sample.defect(conventional, end, row) / unit).powi(2);
                }
                worst_square = worst_square.max(conventional_square - before);
            }
        }
        let ends = 2.0 * scheme.grid().blocks() as f64;
        Self {
            fitted: (fitted_square / ends).sqrt(),
            conventional: (conventional_square / ends).sqrt(),
            worst_conventional: worst_square.sqrt(),
        }
    }

    /// The fitted defect over what is allowed.
    fn staleness(self, order: Order) -> f64 {
        let order = order.get() as f64;
        self.fitted
            / (ALLOWANCE * libm::pow(self.conventional, order / (0.5 * order + 1.0))).max(NOISE)
    }
}
