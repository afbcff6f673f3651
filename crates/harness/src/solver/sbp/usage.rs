//! Which jobs use a parameter. In the others it is null, and so makes no second job.

use super::choices::{EquationName, IntegratorName, SchemeName, chosen};
use super::parameters::Key;
use crate::table::Cell;
use sbp_core::Catalogue;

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
pub const ADVECTION_2D: Usage = usage("`advection` in 2D", |cells| {
    (ADVECTION.applies)(cells) && cells[Key::Dimension as usize] == Cell::Whole(2)
});
pub const EULER: Usage = usage("`euler`", |cells| {
    is(cells, Key::Equation, EquationName::Euler)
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
