//! The cells of a mesh, and their geometry. Every cell is measured by cutting it into simplices around its middle.

use super::{MAX_DIMENSION, Position};
use serde::{Deserialize, Serialize};

/// The corners of each face. A cell's nodes are in VTK's order, with the corners first.
const HEXAHEDRON: [&[usize]; 6] = [
    &[0, 1, 2, 3],
    &[4, 5, 6, 7],
    &[0, 1, 5, 4],
    &[1, 2, 6, 5],
    &[2, 3, 7, 6],
    &[3, 0, 4, 7],
];
const WEDGE: [&[usize]; 5] = [
    &[0, 1, 2],
    &[3, 4, 5],
    &[0, 1, 4, 3],
    &[1, 2, 5, 4],
    &[2, 0, 3, 5],
];
const PYRAMID: [&[usize]; 5] = [
    &[0, 1, 2, 3],
    &[0, 1, 4],
    &[1, 2, 4],
    &[2, 3, 4],
    &[3, 0, 4],
];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Vertex,
    Line,
    Triangle,
    Quadrilateral,
    /// All its nodes are corners.
    Polygon,
    Tetrahedron,
    Pyramid,
    Wedge,
    Hexahedron,
    /// Its list holds, for each face, the number of its corners and then those corners.
    Polyhedron,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cells {
    shapes: Vec<Shape>,
    /// Where each cell's list ends.
    ends: Vec<u32>,
    lists: Vec<u32>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mesh {
    /// Empty where the nodes are the places of the field.
    pub nodes: Vec<Position>,
    pub cells: Cells,
}

/// A segment, a triangle or a tetrahedron, which may lie in a space of more dimensions.
pub struct Simplex<'a>(pub &'a [Position]);

/// What the comparison needs of a cell's extent.
#[derive(Clone, Copy, Default)]
pub struct Measures {
    pub volume: f64,
    pub centroid: Position,
}

impl Shape {
    /// The fewest nodes that such a cell has.
    fn corners(self) -> usize {
        match self {
            Self::Vertex | Self::Polyhedron => 1,
            Self::Line => 2,
            Self::Triangle | Self::Polygon => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Wedge => 6,
            Self::Hexahedron => 8,
        }
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Vertex => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral | Self::Polygon => 2,
            Self::Tetrahedron
            | Self::Pyramid
            | Self::Wedge
            | Self::Hexahedron
            | Self::Polyhedron => 3,
        }
    }
}

/// The faces in the list of a polyhedron.
fn faces(mut list: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let count = *list.split_off_first()?;
        list.split_off(..count as usize)
    })
}

pub fn difference(to: Position, from: Position) -> Position {
    std::array::from_fn(|axis| to[axis] - from[axis])
}

pub fn dot(one: Position, other: Position) -> f64 {
    one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
}

pub fn distance(one: Position, other: Position) -> f64 {
    let way = difference(one, other);
    dot(way, way).sqrt()
}

fn cross(one: Position, other: Position) -> Position {
    std::array::from_fn(|axis| {
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        one[next] * other[last] - one[last] * other[next]
    })
}

/// The position so far along the way from one to another.
pub fn between(from: Position, to: Position, share: f64) -> Position {
    std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]))
}

pub fn mean(positions: impl Iterator<Item = Position>) -> Position {
    let add = |mean, (earlier, position): (usize, Position)| {
        between(mean, position, 1.0 / (earlier + 1) as f64)
    };
    positions.enumerate().fold(Position::default(), add)
}

impl Cells {
    /// The cells between the points of a grid, whose first axis changes fastest.
    pub fn of_lattice(points: [usize; MAX_DIMENSION]) -> Self {
        let strides = [1, points[0], points[0] * points[1]];
        let spanned = (0..MAX_DIMENSION).filter(|&axis| points[axis] > 1);
        let steps: Vec<usize> = spanned.map(|axis| strides[axis]).collect();
        let (shape, offsets) = match steps[..] {
            [x] => (Shape::Line, vec![0, x]),
            [x, y] => (Shape::Quadrilateral, vec![0, x, x + y, y]),
            [x, y, z] => (
                Shape::Hexahedron,
                vec![0, x, x + y, y, z, x + z, x + y + z, y + z],
            ),
            _ => (Shape::Vertex, vec![0]),
        };
        let starts_cell = |point: &usize| {
            (0..MAX_DIMENSION).all(|axis| {
                points[axis] == 1 || point / strides[axis] % points[axis] + 1 < points[axis]
            })
        };
        let mut cells = Self::default();
        for first in (0..points.iter().product()).filter(starts_cell) {
            cells.push(shape, offsets.iter().map(|offset| (first + offset) as u32));
        }
        cells
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn push(&mut self, shape: Shape, list: impl IntoIterator<Item = u32>) {
        self.shapes.push(shape);
        self.lists.extend(list);
        self.ends.push(self.lists.len() as u32);
    }

    /// Adds a cell of another mesh, with new numbers for its nodes.
    pub fn push_renumbered(&mut self, other: &Self, cell: usize, number: impl Fn(u32) -> u32) {
        let list = other.list(cell);
        if other.shapes[cell] == Shape::Polyhedron {
            let face = |face: &[u32]| {
                [face.len() as u32]
                    .into_iter()
                    .chain(face.iter().map(|&node| number(node)))
                    .collect::<Vec<_>>()
            };
            self.push(Shape::Polyhedron, faces(list).flat_map(face));
        } else {
            self.push(other.shapes[cell], list.iter().map(|&node| number(node)));
        }
    }

    pub fn shape(&self, cell: usize) -> Shape {
        self.shapes[cell]
    }

    /// The most dimensions that a cell has. Cells with fewer mark the boundary.
    pub fn dimension(&self) -> usize {
        self.shapes
            .iter()
            .map(|shape| shape.dimension())
            .max()
            .unwrap_or(0)
    }

    fn list(&self, cell: usize) -> &[u32] {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.lists[start as usize..self.ends[cell] as usize]
    }

    /// A node of a polyhedron comes once for each of its faces.
    pub fn nodes(&self, cell: usize) -> impl Iterator<Item = usize> {
        let list = self.list(cell);
        let (plain, faced) = if self.shapes[cell] == Shape::Polyhedron {
            (&[][..], list)
        } else {
            (list, &[][..])
        };
        plain
            .iter()
            .chain(faces(faced).flatten())
            .map(|&node| node as usize)
    }

    /// Whether every cell has its corners, and all are among so many nodes.
    pub fn are_sound(&self, nodes: usize) -> bool {
        (0..self.len()).all(|cell| {
            self.nodes(cell).count() >= self.shapes[cell].corners()
                && self.nodes(cell).all(|node| node < nodes)
        })
    }

    pub fn for_each_simplex(
        &self,
        cell: usize,
        position: &impl Fn(usize) -> Position,
        visit: &mut impl FnMut(Simplex),
    ) {
        let shape = self.shapes[cell];
        let list = self.list(cell);
        let node = |index: usize| position(list[index] as usize);
        let middle = |corners: usize| mean((0..corners).map(node));
        // Joins each side of a face to the face's middle, and in three dimensions to the cell's.
        let mut fan = |corners: usize, corner: &dyn Fn(usize) -> Position, apex: Position| {
            let centre = mean((0..corners).map(corner));
            for side in 0..corners {
                let simplex = [corner(side), corner((side + 1) % corners), centre, apex];
                visit(Simplex(&simplex[..=shape.dimension()]));
            }
        };
        let listed_faces: &[&[usize]] = match shape {
            Shape::Vertex | Shape::Line | Shape::Triangle | Shape::Tetrahedron => {
                let corners: [Position; 4] =
                    std::array::from_fn(|index| node(index.min(shape.dimension())));
                return visit(Simplex(&corners[..=shape.dimension()]));
            }
            Shape::Quadrilateral => return fan(shape.corners(), &node, Position::default()),
            Shape::Polygon => return fan(list.len(), &node, Position::default()),
            Shape::Polyhedron => {
                let apex = mean(self.nodes(cell).map(position));
                return faces(list).for_each(|face| {
                    fan(face.len(), &|index| position(face[index] as usize), apex)
                });
            }
            Shape::Pyramid => &PYRAMID,
            Shape::Wedge => &WEDGE,
            Shape::Hexahedron => &HEXAHEDRON,
        };
        let apex = middle(shape.corners());
        for face in listed_faces {
            fan(face.len(), &|index| node(face[index]), apex);
        }
    }

    pub fn measure(&self, cell: usize, position: &impl Fn(usize) -> Position) -> Measures {
        let mut measures = Measures::default();
        self.for_each_simplex(cell, position, &mut |simplex| {
            measures.add(simplex.volume(), simplex.centroid())
        });
        if measures.volume == 0.0 {
            measures.centroid = mean(self.nodes(cell).map(position));
        }
        measures
    }

    /// The lowest and the highest corner of the box around a cell.
    pub fn bounding_box(
        &self,
        cell: usize,
        position: &impl Fn(usize) -> Position,
    ) -> [Position; 2] {
        let widen = |[low, high]: [Position; 2], node: Position| {
            [
                std::array::from_fn(|axis| low[axis].min(node[axis])),
                std::array::from_fn(|axis| high[axis].max(node[axis])),
            ]
        };
        self.nodes(cell)
            .map(position)
            .fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], widen)
    }
}

impl Measures {
    /// Takes in one more part.
    pub fn add(&mut self, volume: f64, centroid: Position) {
        self.volume += volume;
        if volume > 0.0 {
            self.centroid = between(self.centroid, centroid, volume / self.volume);
        }
    }
}

impl Mesh {
    /// The cells between these edges, in the order of a tensor grid's places.
    pub fn of_edges(edges: &[Vec<f64>]) -> Self {
        let grid = super::Grid::Tensor(edges.to_vec());
        let reversed = |axis: usize| edges.iter().rev().nth(axis).map_or(1, Vec::len);
        Self {
            nodes: (0..grid.points()).map(|node| grid.position(node)).collect(),
            cells: Cells::of_lattice(std::array::from_fn(reversed)),
        }
    }

    pub fn measure(&self, cell: usize) -> Measures {
        self.cells.measure(cell, &|node| self.nodes[node])
    }
}

impl Simplex<'_> {
    fn side(&self, index: usize) -> Position {
        difference(self.0[index + 1], self.0[0])
    }

    pub fn volume(&self) -> f64 {
        let length = |vector| dot(vector, vector).sqrt();
        match self.0.len() {
            2 => length(self.side(0)),
            3 => length(cross(self.side(0), self.side(1))) / 2.0,
            4 => dot(cross(self.side(0), self.side(1)), self.side(2)).abs() / 6.0,
            _ => 0.0,
        }
    }

    pub fn centroid(&self) -> Position {
        mean(self.0.iter().copied())
    }

    /// The least barycentric coordinate of a point's projection. It is negative outside the simplex.
    pub fn depth(&self, point: Position) -> f64 {
        let way = difference(point, self.0[0]);
        let in_space = |[a, b, c]: [Position; 3]| {
            let whole = dot(cross(a, b), c);
            [cross(b, c), cross(c, a), cross(a, b)].map(|normal| dot(normal, way) / whole)
        };
        let shares = match self.0.len() {
            2 => [dot(way, self.side(0)) / dot(self.side(0), self.side(0)); 3],
            3 => in_space([
                self.side(0),
                self.side(1),
                cross(self.side(0), self.side(1)),
            ]),
            4 => in_space([self.side(0), self.side(1), self.side(2)]),
            _ => return f64::NEG_INFINITY,
        };
        let shares = &shares[..self.0.len() - 1];
        let first = 1.0 - shares.iter().sum::<f64>();
        // A flat simplex holds nothing.
        if first.is_finite() {
            shares.iter().copied().fold(first, f64::min)
        } else {
            f64::NEG_INFINITY
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_has_its_volume_and_its_centroid() {
        let cube = Mesh::of_edges(&vec![vec![0.0, 2.0]; 3]);
        let corner = |node: usize| [node & 1, node >> 1 & 1, node >> 2].map(|bit| 2.0 * bit as f64);
        let faces = HEXAHEDRON.iter().flat_map(|face| {
            [4].into_iter()
                .chain(face.iter().map(|&index| [0, 1, 3, 2, 4, 5, 7, 6][index]))
        });
        let cases: [(Shape, Vec<u32>, f64, Position); _] = [
            (Shape::Line, vec![0, 1], 2.0, [1.0, 0.0, 0.0]),
            (
                Shape::Triangle,
                vec![0, 1, 4],
                2.0,
                [2.0 / 3.0, 0.0, 2.0 / 3.0],
            ),
            (Shape::Quadrilateral, vec![0, 1, 3, 2], 4.0, [1.0, 1.0, 0.0]),
            (Shape::Tetrahedron, vec![0, 1, 2, 4], 8.0 / 6.0, [0.5; 3]),
            (
                Shape::Pyramid,
                vec![0, 1, 3, 2, 4],
                8.0 / 3.0,
                [0.75, 0.75, 0.5],
            ),
            (
                Shape::Wedge,
                vec![0, 1, 2, 4, 5, 6],
                4.0,
                [2.0 / 3.0, 2.0 / 3.0, 1.0],
            ),
            (Shape::Polyhedron, faces.collect(), 8.0, [1.0; 3]),
        ];
        for (shape, list, volume, centroid) in cases {
            let mut cells = Cells::default();
            cells.push(shape, list);
            let measures = cells.measure(0, &corner);
            assert!(
                (measures.volume - volume).abs() < 1e-12
                    && distance(measures.centroid, centroid) < 1e-12,
                "{volume}"
            );
        }
        assert!((cube.measure(0).volume - 8.0).abs() < 1e-12);
    }
}
