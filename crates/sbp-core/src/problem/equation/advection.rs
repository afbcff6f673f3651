//! u_t + a u_x = 0 with a constant a.

use super::{Form, ScalarLaw};
use crate::problem::Problem;
use crate::problem::field::Survey;
use crate::system::SystemEquation;

#[derive(Debug)]
pub(super) struct Advection(pub f64);

/// With the flux f* = a (uₗ + uᵣ)/2 − θ |a| (uᵣ − uₗ)/2.
#[inline(always)]
pub(crate) fn penalties(speed: f64, theta: f64, left: f64, right: f64) -> [f64; 2] {
    let half_jump = 0.5 * (left - right);
    let upwinding = theta * speed.abs();
    [
        (speed - upwinding) * half_jump,
        (speed + upwinding) * half_jump,
    ]
}

impl ScalarLaw for Advection {
    fn form(&self) -> Form {
        Form::Constant(self.0)
    }

    fn factor(&self) -> f64 {
        -self.0
    }

    fn speed(&self, _: f64, _: f64) -> f64 {
        self.0
    }

    fn speed_sizes(&self, _: &Survey) -> [f64; 2] {
        [self.0.abs(); 2]
    }

    fn penalties(&self, _: f64, theta: f64, left: f64, right: f64) -> [f64; 2] {
        penalties(self.0, theta, left, right)
    }

    fn foot(&self, problem: &Problem, x: f64, time: f64) -> f64 {
        x - problem.without_periods(self.0 * time)
    }

    fn general(&self) -> Option<SystemEquation> {
        Some(SystemEquation::Advection([self.0, 0.0]))
    }

    fn is_linear(&self) -> bool {
        true
    }
}
