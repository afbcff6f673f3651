//! u_t + u u_x = 0.

use super::{Form, ScalarLaw};
use crate::problem::Problem;
use crate::problem::field::Survey;
use crate::system::SystemEquation;

#[derive(Debug)]
pub(super) struct Burgers;

impl ScalarLaw for Burgers {
    fn form(&self) -> Form {
        Form::Quadratic
    }

    fn factor(&self) -> f64 {
        -1.0 / 3.0
    }

    fn speed(&self, _: f64, u: f64) -> f64 {
        u
    }

    fn speed_sizes(&self, data: &Survey) -> [f64; 2] {
        [data.peak, data.mean_size]
    }

    /// With f = u²/2 and the flux f* = (uₗ² + uₗuᵣ + uᵣ²)/6 − θ max(|uₗ|, |uᵣ|)(uᵣ − uₗ)/2.
    fn penalties(&self, _: f64, theta: f64, left: f64, right: f64) -> [f64; 2] {
        // Factored by the jump, so that nothing cancels where the jump is small.
        let jump = left - right;
        let upwinding = 0.5 * theta * left.abs().max(right.abs());
        [
            ((2.0 * left + right) / 6.0 - upwinding) * jump,
            ((left + 2.0 * right) / 6.0 + upwinding) * jump,
        ]
    }

    fn foot(&self, problem: &Problem, x: f64, time: f64) -> f64 {
        foot(&|x| problem.initial_at(x), x, time)
    }

    /// Nothing is imposed where both the data and the solution flow out.
    fn outer_state(&self, data: f64, own: f64, inward: f64) -> f64 {
        let leaves = data * inward <= 0.0 && own * inward <= 0.0;
        if leaves { own } else { data }
    }

    fn general(&self) -> Option<SystemEquation> {
        Some(SystemEquation::Burgers)
    }

    fn shock_time(&self, data: &Survey) -> f64 {
        1.0 / data.steepest_descent
    }
}

/// The ξ with ξ + t u₀(ξ) = x, which is unique before the shock. NaN if there is none.
fn foot(initial: &dyn Fn(f64) -> f64, x: f64, time: f64) -> f64 {
    let miss = |foot: f64| foot - x + time * initial(foot);
    let mut near = x;
    let mut near_miss = miss(x);
    if near_miss == 0.0 {
        return x;
    }
    // Bracket the root by walking upstream, where the data are sure to be defined.
    let mut stride = -0.5 * near_miss;
    let mut far = x + stride;
    let mut far_miss = miss(x + stride);
    while far_miss.signum() == near_miss.signum() && far_miss != 0.0 {
        (near, near_miss, stride) = (far, far_miss, 1.5 * stride);
        far = x + stride;
        far_miss = miss(far);
    }
    // The Illinois method: regula falsi that halves the weight of an end that stays.
    for _ in 0..200 {
        if far_miss == 0.0 || (far - near).abs() <= f64::EPSILON * far.abs().max(0.25) {
            return far;
        }
        let next = far - (far - near) * (far_miss / (far_miss - near_miss));
        let next_miss = miss(next);
        if next_miss.signum() == far_miss.signum() {
            near_miss *= 0.5;
        } else {
            (near, near_miss) = (far, far_miss);
        }
        (far, far_miss) = (next, next_miss);
    }
    f64::NAN
}
