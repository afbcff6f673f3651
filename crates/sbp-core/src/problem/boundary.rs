//! The kinds of boundary.

use crate::{Error, Function};
use std::sync::Arc;

/// What happens at all ends of the domain. A [`Side`] is for one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// Opposite ends are one interface.
    Periodic,
    /// The exact solution enters where the flow does. The data's formulas are used beyond the domain for it.
    Inflow,
    /// The normal velocity of a system is mirrored.
    Wall,
}

/// What lies beyond one side of a domain.
#[derive(Clone)]
#[non_exhaustive]
pub enum Side {
    /// The opposite side, which must be periodic too.
    Periodic,
    /// The exact solution.
    Inflow,
    /// The initial data on that side, at all times.
    FarField,
    /// These functions, one for each primitive variable.
    State(Vec<Arc<dyn Function>>),
    /// The mirror image of the flow.
    Wall(Wall),
}

/// By default a wall is at rest and adiabatic. Only a viscous flow notices its velocity and its temperature.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Wall {
    /// Along x and y, where `None` is 0. The wall must move along itself.
    pub velocity: [Option<Arc<dyn Function>>; 2],
    /// T = p/ρ.
    pub temperature: Option<Arc<dyn Function>>,
}

/// A wall at one place and time.
#[derive(Clone, Copy)]
pub(crate) struct WallState {
    pub velocity: [f64; 2],
    pub temperature: Option<f64>,
}

impl Wall {
    pub(crate) fn at(&self, [x, y]: [f64; 2], time: f64) -> WallState {
        let value = |function: &Option<Arc<dyn Function>>| {
            function
                .as_ref()
                .map(|function| function.value([x, y, time]))
        };
        WallState {
            velocity: self
                .velocity
                .each_ref()
                .map(|part| value(part).unwrap_or_default()),
            temperature: value(&self.temperature),
        }
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.velocity
            .iter()
            .chain([&self.temperature])
            .all(Option::is_none)
    }
}

impl From<Boundary> for Side {
    fn from(boundary: Boundary) -> Self {
        match boundary {
            Boundary::Periodic => Self::Periodic,
            Boundary::Inflow => Self::Inflow,
            Boundary::Wall => Self::Wall(Wall::default()),
        }
    }
}

impl Side {
    /// Whether the outer state does not depend on the inner one.
    pub(crate) fn has_data(&self) -> bool {
        matches!(self, Self::Inflow | Self::FarField | Self::State(_))
    }

    /// The boundary that has this side all around, if there is one.
    pub(crate) fn boundary(&self) -> Option<Boundary> {
        match self {
            Self::Periodic => Some(Boundary::Periodic),
            Self::Inflow => Some(Boundary::Inflow),
            Self::Wall(wall) => wall.is_plain().then_some(Boundary::Wall),
            Self::FarField | Self::State(_) => None,
        }
    }
}

/// For each direction, the names of its two sides.
pub(crate) const SIDE_NAMES: [[&str; 2]; 2] = [["left", "right"], ["bottom", "top"]];

pub(crate) const NO_WALL: Error = Error::Unsuitable {
    why: "a scalar equation has no velocity that a wall could mirror; use a periodic or an inflow boundary",
};
