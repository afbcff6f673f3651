//! From a job's parameters to its domain: the extents, the sides and the mapping.

use super::boundary::{Boundaries, SideChoice, WALL_KEYS};
use super::choices::BoundaryName;
use super::inputs::Inputs;
use super::key::Key;
use super::model::NO_Y;
use super::value::{COORDINATES, Meaning, Y};
use crate::solver::Refusal;
use crate::text::number;
use sbp_core::system::{Dimension, Domain, Side, Wall};
use sbp_core::{Function, Interval};
use std::sync::Arc;

impl Inputs<'_> {
    pub fn dimension(self) -> Dimension {
        if self.point.whole(Key::Dimension) == 1 {
            Dimension::One
        } else {
            Dimension::Two
        }
    }

    /// The intervals of x and of y, before any mapping.
    pub fn extents(self) -> Result<[Interval; 2], Refusal> {
        let along_x = Interval::new(self.point.real(Key::XMin), self.point.real(Key::XMax))
            .map_err(Refusal::blaming(&[Key::XMax, Key::XMin]))?;
        let [start, end] = [(Key::YMin, 0), (Key::YMax, 1)]
            .map(|(key, end)| self.point[key].number().unwrap_or(along_x.ends()[end]));
        let along_y = Interval::new(start, end).map_err(|_| {
            Refusal::blaming(&[Key::YMax, Key::YMin])(format!(
                "y runs from {} to {}; give a `y_max` above `y_min`",
                number(start),
                number(end)
            ))
        })?;
        Ok([along_x, along_y])
    }

    /// K and K_y. A line has one row of blocks.
    pub fn blocks(self) -> [usize; 2] {
        let along_x = self.point.whole(Key::K);
        match self.dimension() {
            Dimension::One => [along_x, 1],
            _ if self.point[Key::Ky].is_null() => [along_x; 2],
            _ => [along_x, self.point.whole(Key::Ky)],
        }
    }

    fn with_boundaries<T>(self, read: impl FnOnce(&Boundaries) -> T) -> T {
        match self.meaning(Key::Boundary).as_deref() {
            Some(Meaning::Boundaries(boundaries)) => read(boundaries),
            _ => unreachable!("every job has a boundary"),
        }
    }

    /// Whether `boundary` leaves out a side, which is then periodic.
    pub fn lacks_a_side(self) -> bool {
        self.with_boundaries(|boundaries| {
            (0..self.dimension() as usize).any(|direction| boundaries.side(direction, 0).is_none())
        })
    }

    /// `names` are those of the primitive variables.
    fn side(self, choice: &SideChoice, names: &[&str]) -> Result<Side, Refusal> {
        Ok(match (choice.kind, &choice.state) {
            (BoundaryName::Periodic, _) => Side::Periodic,
            (BoundaryName::FarField, _) => Side::FarField,
            (BoundaryName::Inflow, None) => Side::Inflow,
            (BoundaryName::Inflow, Some(state)) => {
                Side::State(self.functions(Key::Boundary, state, names)?)
            }
            (BoundaryName::Wall, _) => {
                let mut wall = Wall::default();
                for (key, formula) in &choice.wall {
                    let function = Some(self.function(Key::Boundary, formula)?);
                    match WALL_KEYS.iter().position(|known| known == key) {
                        Some(Y) if self.dimension() == Dimension::One => {
                            return Err(Refusal::blaming(&[Key::Boundary])(NO_Y));
                        }
                        Some(axis @ (0 | Y)) => wall.velocity[axis] = function,
                        _ => wall.temperature = function,
                    }
                }
                Side::Wall(wall)
            }
        })
    }

    fn unmapped_domain(self, boundaries: &Boundaries, names: &[&str]) -> Result<Domain, Refusal> {
        let side = |direction, end| {
            boundaries
                .side(direction, end)
                .map_or(Ok(Side::Periodic), |choice| self.side(choice, names))
        };
        let pair = |direction| Ok::<_, Refusal>([side(direction, 0)?, side(direction, 1)?]);
        let extents = self.extents()?;
        let domain = match (self.dimension(), boundaries) {
            (Dimension::One, Boundaries::Each(sides)) if sides[2..].iter().any(Option::is_some) => {
                return Err(Refusal::blaming(&[Key::Boundary])(
                    "one dimension has only the sides `left` and `right`; remove the others, or add `dimension: 2`",
                ));
            }
            (Dimension::One, _) => Domain::line(extents[0], pair(0)?),
            _ => Domain::rectangle(extents, [pair(0)?, pair(Y)?]),
        };
        domain.map_err(Refusal::blaming(&[Key::Boundary]))
    }

    /// `names` are those of the primitive variables, which a side's `state` has.
    pub fn domain(self, names: &[&str]) -> Result<Domain, Refusal> {
        let domain = self.with_boundaries(|boundaries| self.unmapped_domain(boundaries, names))?;
        let meaning = self.meaning(Key::Mapping);
        let Some(Meaning::Formulas(formulas)) = meaning.as_deref() else {
            return Ok(domain);
        };
        let mut mapping: [Option<Arc<dyn Function>>; 2] = [None, None];
        for (name, formula) in formulas {
            let axis = usize::from(name == COORDINATES[Y]);
            if axis >= self.dimension() as usize {
                return Err(Refusal::blaming(&[Key::Mapping])(NO_Y));
            }
            mapping[axis] = Some(self.function(Key::Mapping, formula)?);
        }
        domain
            .mapped(mapping)
            .map_err(Refusal::blaming(&[Key::Mapping]))
    }
}
