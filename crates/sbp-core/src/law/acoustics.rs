//! p_t + ∇·v = 0 and v_t + ∇p = 0, with f# = ({v}·n, {p} n) and the entropy (p² + |v|²)/2.

use super::definition::{Facts, Law, Point, Variables};
use super::real::{Arithmetic, Real, dot, length, mean};
use crate::grid::Dimension;

const NAMES: &[&str] = &["pressure", "velocity_x", "velocity_y"];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Acoustics;

impl Law for Acoustics {
    const FACTS: Facts = Facts {
        conserved: NAMES,
        primitive: NAMES,
        momentum: Some([1, 2]),
        positive: &[],
        point: 3,
        highest_dimension: Dimension::Two,
    };

    #[inline(always)]
    fn flux<T: Arithmetic>(
        &self,
        [pressure, along_x, along_y, _]: Variables<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        [
            dot([along_x, along_y], normal),
            pressure * normal[0],
            pressure * normal[1],
            T::constant(0.0),
        ]
    }

    #[inline(always)]
    fn two_point_flux<T: Real>(
        &self,
        left: &Point<T>,
        right: &Point<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        let means = [
            mean(left[0], right[0]),
            mean(left[1], right[1]),
            mean(left[2], right[2]),
            T::constant(0.0),
        ];
        self.flux(means, normal)
    }

    #[inline(always)]
    fn wave_speed<T: Real>(&self, _: Variables<T>, normal: [T; 2]) -> T {
        length(normal)
    }

    #[inline(always)]
    fn characteristic_flux<T: Real>(
        &self,
        [pressure, along_x, along_y, _]: Variables<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        let size = length(normal);
        let across = dot([along_x, along_y], normal) / size;
        [
            pressure * size,
            across * normal[0],
            across * normal[1],
            T::constant(0.0),
        ]
    }
}
