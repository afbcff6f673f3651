//! What a built-in conservation law u_t + ∇·f(u) = 0 gives to the discretisation.

use super::real::{Arithmetic, Real};
use crate::grid::Dimension;
use crate::problem::WallState;

/// The most variables of any law, and of a built-in one.
pub(crate) const MAX_VARIABLES: usize = 9;
pub(crate) const BUILT_IN_VARIABLES: usize = 4;
/// The most values that the fluxes take from a point, for any law and for a built-in one.
pub(crate) const MAX_ENTRIES: usize = 64;
pub(crate) const MAX_POINT: usize = 7;

/// The variables of any law at one point. Unused ones are zero.
pub(crate) type Values = [f64; MAX_VARIABLES];
/// Conserved or primitive variables. The one that exists only in two dimensions comes last, and unused ones are zero.
pub(crate) type Variables<T> = [T; BUILT_IN_VARIABLES];
/// The primitive variables, and then what else a two-point flux needs of each point.
pub(crate) type Point<T> = [T; MAX_POINT];

pub(crate) type Hessian = Variables<Variables<f64>>;

/// What can be said of a law without a state.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub conserved: &'static [&'static str],
    pub primitive: &'static [&'static str],
    /// The places of the x and y components of the momentum, which a wall mirrors.
    pub momentum: Option<[usize; 2]>,
    /// The places of the primitive variables that must be positive.
    pub positive: &'static [usize],
    /// How many entries of a [`Point`] are used.
    pub point: usize,
    pub highest_dimension: Dimension,
}

impl Facts {
    pub fn variables(&self, dimension: Dimension) -> usize {
        self.conserved.len() - usize::from(dimension == Dimension::One && self.momentum.is_some())
    }
}

/// A direction n need not have unit length, and every flux is linear or homogeneous in it. Mark the methods
/// `#[inline(always)]`, so that they are compiled for each instruction set.
pub(crate) trait Law: Send + Sync + 'static {
    const FACTS: Facts;

    /// f(u)·n.
    fn flux<T: Arithmetic>(&self, primitive: Variables<T>, normal: [T; 2]) -> Variables<T>;

    /// f#(uₗ, uᵣ)·n: symmetric, consistent, and conserving the entropy.
    fn two_point_flux<T: Real>(
        &self,
        left: &Point<T>,
        right: &Point<T>,
        normal: [T; 2],
    ) -> Variables<T>;

    /// The largest size of an eigenvalue of ∂(f·n)/∂u.
    fn wave_speed<T: Real>(&self, primitive: Variables<T>, normal: [T; 2]) -> T;

    /// f⁺ − f⁻ of Steger and Warming's splitting.
    fn characteristic_flux<T: Real>(&self, primitive: Variables<T>, normal: [T; 2])
    -> Variables<T>;

    /// For a scalar law, (f#(own, other) − f(own))·n over other − own. A penalty is then a multiple of the jump, and
    /// nothing cancels where that is small.
    #[inline(always)]
    fn secant<T: Real>(&self, _own: T, _other: T, _normal: [T; 2]) -> Option<T> {
        None
    }

    /// Whether the flow leaves through a boundary with this outward normal, so that no data are needed there.
    #[inline(always)]
    fn flows_out(&self, _conserved: Variables<f64>, _outward: [f64; 2]) -> bool {
        false
    }

    /// λ of the Lax–Friedrichs splitting.
    #[inline(always)]
    fn splitting_speed<T: Real>(&self, primitive: Variables<T>, normal: [T; 2]) -> T {
        self.wave_speed(primitive, normal)
    }

    #[inline(always)]
    fn conserved<T: Arithmetic>(&self, primitive: Variables<T>) -> Variables<T> {
        primitive
    }

    #[inline(always)]
    fn point<T: Real>(&self, [first, second, third, fourth]: Variables<T>) -> Point<T> {
        let unused = T::constant(0.0);
        [first, second, third, fourth, unused, unused, unused]
    }

    /// A convex function that smooth solutions conserve. By default |u|²/2.
    fn entropy(&self, point: &Point<f64>) -> f64 {
        0.5 * primitive(point)
            .iter()
            .map(|value| value * value)
            .sum::<f64>()
    }

    /// The entropy's gradient in the conserved variables.
    #[inline(always)]
    fn entropy_variables(&self, point: &Point<f64>) -> Variables<f64> {
        primitive(point)
    }

    /// The entropy's Hessian ∂v/∂u, and its inverse.
    fn hessians(&self, _primitive: Variables<f64>) -> [Hessian; 2] {
        [std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j))); 2]
    }

    /// The entropy variables on which the viscous flux depends. The others may be 0.
    #[inline(always)]
    fn viscous_variables<T: Arithmetic>(&self, primitive: Variables<T>) -> Variables<T> {
        primitive
    }

    /// C q along x and y at unit viscosity, from [`Self::viscous_variables`] and their gradient q.
    #[inline(always)]
    fn viscous_flux<T: Arithmetic>(
        &self,
        _variables: Variables<T>,
        gradient: [Variables<T>; 2],
    ) -> [Variables<T>; 2] {
        gradient
    }

    /// v* at a no-slip wall, from the inner [`Self::viscous_variables`].
    fn wall_variables(&self, inner: Variables<f64>, _wall: WallState) -> Variables<f64> {
        inner
    }

    /// The viscous f* at a no-slip wall, from the inner f.
    fn wall_flux(&self, inner: Variables<f64>, _wall: WallState) -> Variables<f64> {
        inner
    }

    /// What a wall's temperature is compared with. NaN for a law that has none.
    fn temperature(&self, _primitive: Variables<f64>) -> f64 {
        f64::NAN
    }

    /// The largest coefficient of diffusion, at unit viscosity.
    #[inline(always)]
    fn diffusivity(&self, _primitive: Variables<f64>) -> f64 {
        1.0
    }

    /// The velocity at which every inviscid solution moves unchanged, if there is one.
    fn translation(&self) -> Option<[f64; 2]> {
        None
    }

    /// Refuses coefficients for which the law is not hyperbolic.
    fn check(&self) -> Result<(), crate::Error> {
        Ok(())
    }
}

#[inline(always)]
pub(crate) fn primitive<T: Copy>(point: &Point<T>) -> Variables<T> {
    [point[0], point[1], point[2], point[3]]
}

/// The same variables in an array of another length, with zeros for those that it adds.
#[inline(always)]
pub(crate) fn resized<T: Copy + Default, const FROM: usize, const TO: usize>(
    values: [T; FROM],
) -> [T; TO] {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}

pub(super) const SCALAR: Facts = Facts {
    conserved: &["u"],
    primitive: &["u"],
    momentum: None,
    positive: &[],
    point: 1,
    highest_dimension: Dimension::Two,
};

#[inline(always)]
pub(super) fn scalar<T: Arithmetic>(value: T) -> Variables<T> {
    let zero = T::constant(0.0);
    [value, zero, zero, zero]
}
