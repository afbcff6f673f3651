//! Which jobs use a parameter. In the others it is null, and so makes no second job.

use super::choices::{BoundaryName, EquationName, IntegratorName, SchemeName, chosen};
use super::key::Key;
use crate::table::Cell;
use sbp_core::Catalogue;
use sbp_core::system::SystemEquation;

#[derive(Clone, Copy)]
pub struct Usage {
    /// For the manual.
    pub described: &'static str,
    pub applies: fn(&[Cell]) -> bool,
}

fn is<T: std::str::FromStr + PartialEq>(cells: &[Cell], key: Key, choice: T) -> bool {
    chosen(&cells[key as usize]) == Some(choice)
}

fn lacks(cells: &[Cell], key: Key) -> bool {
    cells[key as usize].is_null()
}

/// `None` for a law by formulas.
fn equation(cells: &[Cell]) -> Option<EquationName> {
    chosen(&cells[Key::Equation as usize])
}

/// Whether both ends of a line have one kind that the fits know, be it named alone or as that of the pair `x`.
fn has_plain_ends(cells: &[Cell]) -> bool {
    let spelt = cells[Key::Boundary as usize].text();
    let of_the_pair = spelt
        .strip_prefix("{x: ")
        .and_then(|rest| rest.strip_suffix('}'));
    of_the_pair
        .unwrap_or(spelt)
        .parse()
        .is_ok_and(|name: BoundaryName| name != BoundaryName::FarField)
}

/// The parameter for which a problem is more than an inviscid scalar equation on a uniform line, if one is.
pub fn beyond_a_uniform_line(cells: &[Cell]) -> Option<Key> {
    let exceeds = |key: Key, bound: f64| {
        cells[key as usize]
            .number()
            .is_some_and(|value| value > bound)
    };
    let reasons = [
        (
            Key::Equation,
            equation(cells).is_none_or(|name| name.system().is_some()),
        ),
        (Key::Dimension, exceeds(Key::Dimension, 1.0)),
        (Key::Mapping, !lacks(cells, Key::Mapping)),
        (Key::Viscosity, exceeds(Key::Viscosity, 0.0)),
        (Key::Boundary, !has_plain_ends(cells)),
        (Key::Source, !lacks(cells, Key::Source)),
    ];
    reasons
        .into_iter()
        .find_map(|(key, applies)| applies.then_some(key))
}

/// The parameters that [`beyond_the_fits`] looks at.
pub const BEYOND_THE_FITS: [Key; 7] = [
    Key::Boundary,
    Key::Source,
    Key::Equation,
    Key::Dimension,
    Key::Mapping,
    Key::Viscosity,
    Key::Dissipation,
];

/// The parameter for which a job needs the pairwise kernel, whose operators cannot be fitted, if one does.
pub fn beyond_the_fits(cells: &[Cell]) -> Option<Key> {
    let dissipates = cells[Key::Dissipation as usize]
        .number()
        .is_some_and(|strength| strength > 0.0);
    beyond_a_uniform_line(cells).or(dissipates.then_some(Key::Dissipation))
}

const fn usage(described: &'static str, applies: fn(&[Cell]) -> bool) -> Usage {
    Usage { described, applies }
}

pub const ALWAYS: Usage = usage("all", |_| true);
pub const DIAGONAL_NORM: Usage = usage("every scheme but `block-norm`", |cells| {
    !is(cells, Key::Scheme, SchemeName::BlockNorm)
});
pub const TARGETED: Usage = usage("every scheme but `conventional`", |cells| {
    !is(cells, Key::Scheme, SchemeName::Conventional)
});
pub const ADAPTIVE: Usage = usage("`adaptive`", |cells| {
    is(cells, Key::Scheme, SchemeName::Adaptive)
});
pub const CONTINUOUS: Usage = usage("`continuous`", |cells| {
    is(cells, Key::Scheme, SchemeName::Continuous)
});
pub const FITTED: Usage = usage("`adaptive`, `windowed`", |cells| {
    chosen(&cells[Key::Scheme as usize]).is_some_and(SchemeName::fits)
});
pub const UPWIND: Usage = usage("`upwind`", |cells| {
    is(cells, Key::Family, Catalogue::Upwind)
});
pub const CENTRAL: Usage = usage("every family but `upwind`", |cells| {
    !is(cells, Key::Family, Catalogue::Upwind)
});
pub const ADVECTION: Usage = usage("`advection`", |cells| {
    is(cells, Key::Equation, EquationName::Advection)
});
pub const PLANE: Usage = usage("2D", |cells| {
    cells[Key::Dimension as usize] == Cell::Whole(2)
});
pub const ADVECTION_2D: Usage = usage("`advection` in 2D", |cells| {
    (ADVECTION.applies)(cells) && (PLANE.applies)(cells)
});
pub const GAS: Usage = usage("`euler`, `navier-stokes`", |cells| {
    is(cells, Key::Equation, EquationName::Euler) || (NAVIER_STOKES.applies)(cells)
});
pub const NAVIER_STOKES: Usage = usage("`navier-stokes`", |cells| {
    is(cells, Key::Equation, EquationName::NavierStokes)
});
pub const VISCOUS: Usage = usage("`advection`, `burgers`, `navier-stokes`", |cells| {
    // A law by formulas uses it, so that it can be refused.
    equation(cells)
        .and_then(EquationName::system)
        .is_none_or(SystemEquation::takes_viscosity)
});
pub const VARIABLE_SPEED: Usage = usage("a `speed` in `x`", |cells| {
    let mut names = cells[Key::Speed as usize]
        .text()
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    names.any(|name| name == "x")
});
pub const NO_SOLUTION: Usage = usage("no `solution`", |cells| lacks(cells, Key::Solution));
pub const NO_FIXED_STEP: Usage = usage("no `dt`", |cells| lacks(cells, Key::Dt));
pub const ERROR_CONTROL: Usage = usage("`dormand-prince` without `dt`", |cells| {
    lacks(cells, Key::Dt) && is(cells, Key::Integrator, IntegratorName::DormandPrince)
});
