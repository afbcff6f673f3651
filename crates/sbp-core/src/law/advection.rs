//! u_t + a·∇u = 0, with f# = (a·n){u}.

use super::definition::{Facts, Law, Point, SCALAR, Variables, scalar};
use super::real::{Arithmetic, Real, mean};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Advection(pub [f64; 2]);

impl Advection {
    #[inline(always)]
    fn speed<T: Arithmetic>(&self, normal: [T; 2]) -> T {
        normal[0] * self.0[0] + normal[1] * self.0[1]
    }
}

impl Law for Advection {
    const FACTS: Facts = SCALAR;

    #[inline(always)]
    fn flux<T: Arithmetic>(&self, [u, ..]: Variables<T>, normal: [T; 2]) -> Variables<T> {
        scalar(self.speed(normal) * u)
    }

    #[inline(always)]
    fn two_point_flux<T: Real>(
        &self,
        left: &Point<T>,
        right: &Point<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        scalar(self.speed(normal) * mean(left[0], right[0]))
    }

    #[inline(always)]
    fn wave_speed<T: Real>(&self, _: Variables<T>, normal: [T; 2]) -> T {
        self.speed(normal).abs()
    }

    #[inline(always)]
    fn characteristic_flux<T: Real>(&self, [u, ..]: Variables<T>, normal: [T; 2]) -> Variables<T> {
        scalar(self.speed(normal).abs() * u)
    }

    #[inline(always)]
    fn secant<T: Real>(&self, _: T, _: T, normal: [T; 2]) -> Option<T> {
        Some(self.speed(normal) * 0.5)
    }

    fn translation(&self) -> Option<[f64; 2]> {
        Some(self.0)
    }
}
