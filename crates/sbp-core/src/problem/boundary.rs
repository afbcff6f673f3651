//! The kinds of boundary.

use crate::Error;

/// What happens at the ends of the domain.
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

pub(crate) const NO_WALL: Error = Error::Unsuitable {
    why: "a scalar equation has no velocity that a wall could mirror; use a periodic or an inflow boundary",
};
