//! One piece of a data set in VTK's model, which XDMF shares, and how it becomes samples.

use crate::field::mesh::{Cells, Shape};
use crate::field::read::numbers::{NUMBERS_PER_POINT, checked_count, whole};
use crate::field::read::{Content, Request, damaged, no_array};
use crate::field::{Flaw, MAX_DIMENSION, Position, Samples};

/// The array whose entries mark what does not count.
pub const GHOSTS: &str = "vtkGhostType";
/// A duplicate, a refined, an exterior and a hidden cell. The other bits only describe a cell.
const GHOST_CELL_BITS: u32 = 1 | 8 | 16 | 32;

/// VTK's numbers of the kinds of cell.
pub mod kind {
    pub const POLY_VERTEX: u8 = 2;
    pub const POLY_LINE: u8 = 4;
    pub const TRIANGLE_STRIP: u8 = 6;
    pub const POLYGON: u8 = 7;
    pub const PIXEL: u8 = 8;
    pub const VOXEL: u8 = 11;
    pub const POLYHEDRON: u8 = 42;
}

#[derive(Default)]
pub struct Piece {
    pub geometry: Geometry,
    /// At least the ones that are wanted.
    pub arrays: Vec<Array>,
    /// The names of the others.
    pub other_names: Vec<String>,
}

pub enum Geometry {
    /// Its first axis changes fastest. `direction` has the way of each axis as a column.
    Image {
        first: Position,
        points: [usize; MAX_DIMENSION],
        origin: Position,
        spacing: Position,
        direction: [Position; MAX_DIMENSION],
    },
    /// The coordinates along each axis.
    Lines([Vec<f64>; MAX_DIMENSION]),
    /// The points along each axis, and three coordinates for each point.
    Curved([usize; MAX_DIMENSION], Vec<f64>),
    Unstructured(Vec<f64>, ListedCells),
}

#[derive(Default)]
pub struct ListedCells {
    kinds: Vec<u8>,
    ends: Vec<usize>,
    lists: Vec<u32>,
}

pub struct Array {
    pub name: String,
    pub is_of_cells: bool,
    pub components: usize,
    pub numbers: Vec<f64>,
}

pub const UNTURNED: [Position; MAX_DIMENSION] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub fn is_wanted(name: &str, request: &Request) -> bool {
    name == GHOSTS || request.columns.iter().any(|column| column == name)
}

impl Default for Geometry {
    fn default() -> Self {
        Self::Unstructured(Vec::new(), ListedCells::default())
    }
}

/// Cells of higher order count by their corners, which come first.
fn shape_of(kind: u8) -> Option<Shape> {
    Some(match kind {
        1 | kind::POLY_VERTEX => Shape::Vertex,
        3 | 21 | 35 | 68 | 75 => Shape::Line,
        5 | 22 | 34 | 69 | 76 => Shape::Triangle,
        kind::POLYGON => Shape::Polygon,
        kind::PIXEL | 9 | 23 | 28 | 30 | 70 | 77 => Shape::Quadrilateral,
        10 | 24 | 71 | 78 => Shape::Tetrahedron,
        kind::VOXEL | 12 | 25 | 29 | 33 | 72 | 79 => Shape::Hexahedron,
        13 | 26 | 31 | 32 | 73 | 80 => Shape::Wedge,
        14 | 27 | 37 | 74 | 81 => Shape::Pyramid,
        kind::POLYHEDRON => Shape::Polyhedron,
        _ => return None,
    })
}

impl ListedCells {
    /// The list of a polyhedron is the number of its faces, and then for each the number of its corners and those corners.
    pub fn push(&mut self, kind: u8, list: &[f64]) -> Result<(), Flaw> {
        for &node in list {
            self.lists.push(whole(node)? as u32);
        }
        self.kinds.push(kind);
        self.ends.push(self.lists.len());
        Ok(())
    }

    /// With point data, a chain of segments or triangles becomes several cells.
    fn to_cells(&self, is_of_cells: bool) -> Result<Cells, Flaw> {
        let mut cells = Cells::default();
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        for ((&kind, start), &end) in self.kinds.iter().zip(starts).zip(&self.ends) {
            let list = &self.lists[start..end];
            match (kind, shape_of(kind)) {
                (kind::POLY_LINE, _) if list.len() == 2 || !is_of_cells => list
                    .windows(2)
                    .for_each(|ends| cells.push(Shape::Line, ends.to_vec())),
                (kind::TRIANGLE_STRIP, _) if list.len() == 3 || !is_of_cells => list
                    .windows(3)
                    .for_each(|corners| cells.push(Shape::Triangle, corners.to_vec())),
                // The corners of these go row by row, and not round the cell.
                (kind::PIXEL | kind::VOXEL, Some(shape)) => cells.push(
                    shape,
                    list.as_chunks()
                        .0
                        .iter()
                        .flat_map(|&[a, b, c, d]| [a, b, d, c]),
                ),
                (kind::POLYHEDRON, Some(shape)) => cells.push(shape, list.iter().skip(1).copied()),
                (_, Some(shape)) => cells.push(shape, list.iter().copied()),
                (_, None) if is_of_cells => {
                    return Err(Flaw::Unreadable(format!(
                        "its cells of VTK's kind {kind} are not read; write point data, or simpler cells"
                    )));
                }
                // Point data can do without the cells.
                (_, None) => return Ok(Cells::default()),
            }
        }
        Ok(cells)
    }
}

/// The points of a grid, whose first axis changes fastest.
fn lattice(
    points: [usize; MAX_DIMENSION],
    position: impl Fn([usize; MAX_DIMENSION]) -> Position,
) -> Vec<Position> {
    let indices = |point: usize| {
        [
            point % points[0],
            point / points[0] % points[1],
            point / points[0] / points[1],
        ]
    };
    (0..points.iter().product())
        .map(|point| position(indices(point)))
        .collect()
}

impl Geometry {
    /// The points along each axis. `None` if they form no grid.
    fn lengths(&self) -> Option<[usize; MAX_DIMENSION]> {
        match self {
            Self::Image { points, .. } | Self::Curved(points, _) => Some(*points),
            Self::Lines(lines) => Some(lines.each_ref().map(Vec::len)),
            Self::Unstructured(..) => None,
        }
    }

    /// How many values an array has.
    pub fn count(&self, is_of_cells: bool) -> Result<usize, Flaw> {
        let lengths = match self {
            Self::Unstructured(_, cells) if is_of_cells => [cells.kinds.len(), 1, 1],
            Self::Unstructured(coordinates, _) => [coordinates.len() / MAX_DIMENSION, 1, 1],
            _ => self
                .lengths()
                .unwrap_or_default()
                .map(|points| points - usize::from(is_of_cells && points > 1)),
        };
        Ok(checked_count(&[checked_count(&lengths)?, NUMBERS_PER_POINT])? / NUMBERS_PER_POINT)
    }

    fn nodes(&self) -> Vec<Position> {
        match self {
            Self::Image {
                first,
                points,
                origin,
                spacing,
                direction,
            } => lattice(*points, |indices| {
                let way = std::array::from_fn(|axis| {
                    (first[axis] + indices[axis] as f64) * spacing[axis]
                });
                std::array::from_fn(|axis| {
                    origin[axis] + crate::field::mesh::dot(direction[axis], way)
                })
            }),
            Self::Lines(lines) => lattice(lines.each_ref().map(Vec::len), |indices| {
                std::array::from_fn(|axis| lines[axis][indices[axis]])
            }),
            Self::Curved(_, coordinates) | Self::Unstructured(coordinates, _) => {
                coordinates.as_chunks().0.to_vec()
            }
        }
    }

    fn cells(&self, is_of_cells: bool) -> Result<Cells, Flaw> {
        match self {
            Self::Unstructured(_, cells) => cells.to_cells(is_of_cells),
            Self::Lines(_)
            | Self::Image {
                direction: UNTURNED,
                ..
            } if !is_of_cells => Ok(Cells::default()),
            _ => Ok(Cells::of_lattice(self.lengths().unwrap_or_default())),
        }
    }
}

impl Piece {
    fn array(&self, name: &str, is_of_cells: bool) -> Option<&Array> {
        self.arrays
            .iter()
            .find(|array| array.name == name && array.is_of_cells == is_of_cells)
    }

    /// `None` unless each of the request's arrays is at the points, or each on the cells.
    fn samples(&self, is_of_cells: bool, request: &Request) -> Result<Option<Samples>, Flaw> {
        let arrays: Option<Vec<&Array>> = request
            .columns
            .iter()
            .map(|name| self.array(name, is_of_cells))
            .collect();
        let Some(arrays) = arrays else {
            return Ok(None);
        };
        let ghosts = self.array(GHOSTS, is_of_cells);
        let count = self.geometry.count(is_of_cells)?;
        if arrays.iter().chain(&ghosts).any(|array| {
            array.components == 0
                || Some(array.numbers.len()) != count.checked_mul(array.components)
        }) {
            return Err(damaged("an array is not as long as the grid"));
        }
        let entry = |index: usize| {
            arrays.iter().flat_map(move |array| {
                &array.numbers[index * array.components..][..array.components]
            })
        };
        let mut samples = Samples {
            nodes: self.geometry.nodes(),
            cells: self.geometry.cells(is_of_cells)?,
            is_of_cells,
            is_complex: false,
            components: arrays.iter().map(|array| array.components).sum(),
            values: (0..count).flat_map(entry).copied().collect(),
        };
        if !samples.is_sound() {
            return Err(damaged("its cells or its points do not fit the grid"));
        }
        // A ghost may hold anything, a NaN too.
        let bits = if is_of_cells {
            GHOST_CELL_BITS
        } else {
            u32::MAX
        };
        let fill_ghosts = |samples: &mut Samples, value: f64| {
            let flags = ghosts.iter().flat_map(|ghosts| &ghosts.numbers);
            let entries = samples.values.chunks_mut(samples.components).zip(flags);
            entries
                .filter(|(_, flag)| **flag as u32 & bits != 0)
                .for_each(|(entry, _)| entry.fill(value));
        };
        fill_ghosts(&mut samples, 0.0);
        samples.check_finite(request.allows_nan)?;
        fill_ghosts(&mut samples, f64::NAN);
        Ok(Some(samples))
    }

    pub fn content(&self, request: &Request) -> Result<Content, Flaw> {
        if self.geometry.count(false)? == 0 {
            return Ok(Samples::default().into());
        }
        match (self.samples(false, request)?, self.samples(true, request)) {
            // Point data are read even where the cell data of that name cannot be.
            (Some(main), cell_data) => Ok(Content::Samples {
                main,
                cell_data: cell_data.ok().flatten(),
            }),
            (None, cell_data) => cell_data?
                .map(Content::from)
                .ok_or_else(|| self.lack(request)),
        }
    }

    fn lack(&self, request: &Request) -> Flaw {
        let names = || {
            self.arrays
                .iter()
                .map(|array| &array.name)
                .chain(&self.other_names)
                .map(String::as_str)
        };
        match request
            .columns
            .iter()
            .find(|column| !names().any(|name| name == *column))
        {
            Some(column) => no_array(column, "column", names()),
            None => Flaw::Unreadable(
                "`column` names point data and cell data; give each a metric of its own".into(),
            ),
        }
    }
}
