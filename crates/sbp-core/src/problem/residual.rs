//! The terms of a law for a given solution, whose sum is the source that makes it exact.

use crate::law::{Law, Variables};
use crate::{Jet, SecondJet};

/// For each variable u_t, f_x and g_y.
pub(super) fn inviscid_terms(law: &impl Law, primitive: Variables<Jet>) -> Variables<[f64; 3]> {
    let conserved = law.conserved(primitive);
    let [along_x, along_y] =
        [[1.0, 0.0], [0.0, 1.0]].map(|normal| law.flux(primitive, normal.map(Jet::constant)));
    std::array::from_fn(|index| {
        [
            conserved[index].slopes[2],
            along_x[index].slopes[0],
            along_y[index].slopes[1],
        ]
    })
}

/// The viscous flux along x and y at unit viscosity, with its derivatives in space.
pub(super) fn viscous_flux(law: &impl Law, primitive: Variables<SecondJet>) -> [Variables<Jet>; 2] {
    let variables = law.viscous_variables(primitive);
    let gradient = [0, 1].map(|axis| variables.map(|variable| variable.slope(axis)));
    law.viscous_flux(variables.map(|variable| variable.jet), gradient)
}
