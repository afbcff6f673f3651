//! u_t + (u²/2)_x = 0, with f# = (uₗ² + uₗuᵣ + uᵣ²)/6.

use super::definition::{Facts, Law, Point, SCALAR, Variables, scalar};
use super::real::{Arithmetic, Real};
use crate::grid::Dimension;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Burgers;

impl Law for Burgers {
    const FACTS: Facts = Facts {
        highest_dimension: Dimension::One,
        ..SCALAR
    };

    #[inline(always)]
    fn flux<T: Arithmetic>(&self, [u, ..]: Variables<T>, normal: [T; 2]) -> Variables<T> {
        scalar(u * u * normal[0] * 0.5)
    }

    #[inline(always)]
    fn two_point_flux<T: Real>(
        &self,
        &[left, ..]: &Point<T>,
        &[right, ..]: &Point<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        scalar((left * left + right * right + left * right) * normal[0] * (1.0 / 6.0))
    }

    #[inline(always)]
    fn secant<T: Real>(&self, own: T, other: T, normal: [T; 2]) -> Option<T> {
        Some((own * 2.0 + other) / T::constant(6.0) * normal[0])
    }

    #[inline(always)]
    fn flows_out(&self, [u, ..]: Variables<f64>, outward: [f64; 2]) -> bool {
        u * outward[0] >= 0.0
    }

    #[inline(always)]
    fn wave_speed<T: Real>(&self, [u, ..]: Variables<T>, normal: [T; 2]) -> T {
        (u * normal[0]).abs()
    }

    #[inline(always)]
    fn characteristic_flux<T: Real>(&self, [u, ..]: Variables<T>, normal: [T; 2]) -> Variables<T> {
        scalar((u * normal[0]).abs() * u * 0.5)
    }
}
