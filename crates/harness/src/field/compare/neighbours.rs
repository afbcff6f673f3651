//! The values of a field that lie around a position.
//!
//! Where the field has cells, they are found ring by ring of cells. That follows thin cells, and does not cross a slit.

use crate::field::mesh::{Cells, Mesh, distance};
use crate::field::{Field, Position};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::OnceLock;

/// Outside all cells, the best of so many nearest ones is taken.
const CELLS_TRIED: usize = 8;

type Point = GeomWithData<Position, u32>;

/// A field's values, by their positions.
pub struct Cloud<'a> {
    pub field: &'a Field,
    /// Of each place.
    pub positions: Vec<Position>,
    /// The places that count.
    points: OnceLock<RTree<Point>>,
    mesh: Option<&'a Mesh>,
    rings: OnceLock<Rings>,
    /// Whether the values are means over the cells, and not values at their centroids.
    pub has_averages: bool,
}

/// Finds the cell that holds a position.
pub struct Locator(RTree<GeomWithData<Rectangle<Position>, u32>>);

/// Which cells touch each other.
struct Rings {
    locator: Locator,
    /// For each node, the first of those at its position. Some writers give each cell nodes of its own.
    representatives: Vec<u32>,
    /// Where each node's cells start in `cells`.
    starts: Vec<u32>,
    cells: Vec<u32>,
}

impl Locator {
    pub fn new(cells: &Cells, nodes: &[Position]) -> Self {
        let boxed = |cell: usize| {
            let [low, high] = cells.bounding_box(cell, &|node| nodes[node]);
            GeomWithData::new(Rectangle::from_corners(low, high), cell as u32)
        };
        Self(RTree::bulk_load((0..cells.len()).map(boxed).collect()))
    }

    /// The cell in which a position lies deepest, with its least barycentric coordinate there. That is negative outside.
    pub fn locate(
        &self,
        cells: &Cells,
        nodes: &[Position],
        position: Position,
    ) -> Option<(usize, f64)> {
        let with_depth = |cell: u32| {
            let mut depth = f64::NEG_INFINITY;
            cells.for_each_simplex(cell as usize, &|node| nodes[node], &mut |simplex| {
                depth = depth.max(simplex.depth(position))
            });
            (cell as usize, depth)
        };
        let deepest = |found: &mut dyn Iterator<Item = u32>| {
            found.map(with_depth).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let mut holding = self.0.locate_all_at_point(position).map(|cell| cell.data);
        deepest(&mut holding).or_else(|| {
            deepest(
                &mut self
                    .0
                    .nearest_neighbor_iter(position)
                    .take(CELLS_TRIED)
                    .map(|cell| cell.data),
            )
        })
    }
}

impl Rings {
    fn new(cells: &Cells, nodes: &[Position]) -> Self {
        let corners: usize = (0..cells.len()).map(|cell| cells.nodes(cell).count()).sum();
        let mut representatives: Vec<u32> = (0..nodes.len() as u32).collect();
        if corners <= nodes.len() {
            let mut first = FxHashMap::default();
            for (node, position) in representatives.iter_mut().zip(nodes) {
                // Single precision hides the round-off between two cells' copies of a node.
                *node = *first
                    .entry(position.map(|coordinate| (coordinate as f32 + 0.0).to_bits()))
                    .or_insert(*node);
            }
        }
        let pairs =
            || (0..cells.len()).flat_map(|cell| cells.nodes(cell).map(move |node| (cell, node)));
        let mut starts = vec![0; nodes.len() + 1];
        pairs().for_each(|(_, node)| starts[representatives[node] as usize] += 1);
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut touching = vec![0; corners];
        for (cell, node) in pairs() {
            let start = &mut starts[representatives[node] as usize];
            *start -= 1;
            touching[*start as usize] = cell as u32;
        }
        Self {
            locator: Locator::new(cells, nodes),
            representatives,
            starts,
            cells: touching,
        }
    }

    fn cells_at(&self, node: usize) -> &[u32] {
        let node = self.representatives[node] as usize;
        &self.cells[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

impl<'a> Cloud<'a> {
    pub fn new(field: &'a Field, mesh: Option<&'a Mesh>, has_averages: bool) -> Self {
        let positions = (0..field.grid.points()).map(|place| field.grid.position(place));
        Self {
            mesh: mesh.filter(|mesh| mesh.cells.dimension() > 0),
            has_averages,
            ..Self::without_cells(field, positions.collect())
        }
    }

    pub fn without_cells(field: &'a Field, positions: Vec<Position>) -> Self {
        Self {
            field,
            positions,
            points: OnceLock::new(),
            mesh: None,
            rings: OnceLock::new(),
            has_averages: false,
        }
    }

    pub fn mesh(&self) -> Option<&'a Mesh> {
        self.mesh
    }

    /// The places that count, the nearest first.
    pub fn nearest(&self, position: Position) -> impl Iterator<Item = usize> {
        let points = self.points.get_or_init(|| {
            let counted = (0..self.positions.len()).filter(|&place| self.field.counts(place));
            RTree::bulk_load(
                counted
                    .map(|place| Point::new(self.positions[place], place as u32))
                    .collect(),
            )
        });
        points
            .nearest_neighbor_iter(position)
            .map(|point| point.data as usize)
    }

    /// The distance within which so many other places lie.
    pub fn reach(&self, position: Position, others: usize) -> f64 {
        let farthest = self.nearest(position).take(others + 1).last();
        farthest.map_or(0.0, |place| distance(self.positions[place], position))
    }

    fn nodes(&self, mesh: &'a Mesh) -> &[Position] {
        if self.field.details.is_of_cells {
            &mesh.nodes
        } else {
            &self.positions
        }
    }

    /// The cell that holds a position or lies next to it. `None` without cells.
    pub fn cell_at(&self, position: Position) -> Option<usize> {
        let mesh = self.mesh?;
        let rings = self
            .rings
            .get_or_init(|| Rings::new(&mesh.cells, self.nodes(mesh)));
        Some(
            rings
                .locator
                .locate(&mesh.cells, self.nodes(mesh), position)?
                .0,
        )
    }

    /// At least so many places around a cell, in whole rings. There are fewer if its part of the mesh has no more.
    pub fn around(&self, first_cell: usize, least: usize) -> Vec<usize> {
        let Some(mesh) = self.mesh else {
            return Vec::new();
        };
        let Some(rings) = self.rings.get() else {
            return Vec::new();
        };
        let mut places = Vec::new();
        let mut seen_cells = FxHashSet::from_iter([first_cell as u32]);
        let mut seen_nodes = FxHashSet::default();
        let mut ring = vec![first_cell as u32];
        while !ring.is_empty() {
            let nodes = ring
                .iter()
                .flat_map(|&cell| mesh.cells.nodes(cell as usize));
            let nodes: Vec<usize> = nodes.filter(|&node| seen_nodes.insert(node)).collect();
            match self.field.details.is_of_cells {
                true => places.extend(
                    ring.iter()
                        .map(|&cell| cell as usize)
                        .filter(|&cell| self.field.counts(cell)),
                ),
                false => places.extend(nodes.iter().filter(|&&node| self.field.counts(node))),
            }
            if places.len() >= least {
                break;
            }
            let touching = nodes.iter().flat_map(|&node| rings.cells_at(node));
            ring = touching
                .copied()
                .filter(|&cell| seen_cells.insert(cell))
                .collect();
        }
        places
    }
}
