//! The face term: the SATs that couple a block to its neighbours and to the boundary.
//!
//! At the end of a line J u_t gains ±P⁻¹(f* − f), with f* = f#(uₗ, uᵣ) − θ λ (uᵣ − uₗ)/2 and λ the larger of the two
//! sides' wave speeds. An upwind operator takes f* = f⁺(uₗ) + f⁻(uᵣ).

use crate::End;
use crate::law::real::{Real, dot};
use crate::law::{BUILT_IN_VARIABLES, Law, Point, Splitting, Variables, primitive};

/// The dissipation θ at a boundary with data, which is upwind whatever θ is elsewhere.
pub(super) const UPWIND: f64 = 1.0;

/// What a boundary with data does where the flow leaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outflow {
    /// The data are the outer state there too.
    Imposed,
    /// Nothing is imposed where both the data and the solution flow out.
    Free,
}

impl Outflow {
    /// The conserved variables beyond a boundary with data.
    #[inline(always)]
    pub fn outer_state(
        self,
        law: &impl Law,
        data: Variables<f64>,
        own: Variables<f64>,
        outward: [f64; 2],
    ) -> Variables<f64> {
        let is_free =
            self == Self::Free && law.flows_out(data, outward) && law.flows_out(own, outward);
        if is_free { own } else { data }
    }
}

/// The conserved variables beyond a wall, whose momentum has its normal part reversed.
pub(super) fn mirrored<const V: usize>(
    mut own: [f64; V],
    [along_x, along_y]: [usize; 2],
    normal: [f64; 2],
) -> [f64; V] {
    let across = 2.0 * dot([own[along_x], own[along_y]], normal) / dot(normal, normal);
    own[along_x] -= across * normal[0];
    own[along_y] -= across * normal[1];
    own
}

/// The two sides of a face at one end of a line.
pub(super) struct Face<'a, T> {
    pub own: &'a Point<T>,
    pub outer: &'a Point<T>,
    pub normal: [T; 2],
    pub theta: T,
    pub end: End,
}

impl<T: Real> Face<'_, T> {
    /// f* − f, for an operator that has this splitting or is central.
    #[inline(always)]
    pub fn penalty<L: Law>(&self, law: &L, splitting: Option<Splitting>) -> Variables<T> {
        let Self {
            own,
            outer,
            normal,
            theta,
            end,
        } = *self;
        let (left, right) = if end == End::Left {
            (outer, own)
        } else {
            (own, outer)
        };
        let [mut flux, jump] = match splitting {
            Some(splitting) => split_flux(law, splitting, left, right, normal),
            None => {
                let speed = law
                    .wave_speed(primitive(left), normal)
                    .max(law.wave_speed(primitive(right), normal));
                if let Some(secant) = law.secant(own[0], outer[0], normal) {
                    let mut penalty = [T::constant(0.0); BUILT_IN_VARIABLES];
                    penalty[0] =
                        (secant + speed * theta * (0.5 * end.inward())) * (outer[0] - own[0]);
                    return penalty;
                }
                let mut jump = law.conserved(primitive(right));
                for (jump, left) in jump.iter_mut().zip(law.conserved(primitive(left))) {
                    *jump = (*jump - left) * speed * theta;
                }
                [law.two_point_flux(left, right, normal), jump]
            }
        };
        let own_flux = law.flux(primitive(own), normal);
        for index in 0..L::FACTS.conserved.len() {
            flux[index] = flux[index] - jump[index] * 0.5 - own_flux[index];
        }
        flux
    }
}

/// The mean of f, and the jump of f⁺ − f⁻ from left to right.
#[inline(always)]
pub(super) fn split_flux<L: Law, T: Real>(
    law: &L,
    splitting: Splitting,
    left: &Point<T>,
    right: &Point<T>,
    normal: [T; 2],
) -> [Variables<T>; 2] {
    let mut result = [[T::constant(0.0); BUILT_IN_VARIABLES]; 2];
    for (point, sign) in [(left, -1.0), (right, 1.0)] {
        let primitive = primitive(point);
        let flux = law.flux(primitive, normal);
        let (carried, speed) = match splitting {
            Splitting::LaxFriedrichs => (
                law.conserved(primitive),
                law.splitting_speed(primitive, normal),
            ),
            Splitting::StegerWarming => {
                (law.characteristic_flux(primitive, normal), T::constant(1.0))
            }
        };
        for index in 0..L::FACTS.conserved.len() {
            result[0][index] = result[0][index] + flux[index] * 0.5;
            result[1][index] = result[1][index] + carried[index] * speed * sign;
        }
    }
    result
}
