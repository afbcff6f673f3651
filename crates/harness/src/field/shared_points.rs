//! Comparing two unstructured meshes at the coarser one's points, all of which the finer must have.

use super::{Difference, Field, Grid, MAX_DIMENSION, Sketch, bounds};

/// Points this close, as a share of the domain, may be one. Single precision and six digits keep that.
const SAME_POINT: f64 = 2e-6;

type Cell = [i32; MAX_DIMENSION];

/// Finds the points of a grid by their places.
struct Index<'a> {
    grid: &'a Grid,
    corner: Vec<f64>,
    tolerance: f64,
    /// Each point with its cell in a lattice that is as fine as the tolerance. Sorted.
    cells: Vec<(Cell, u32)>,
}

fn extent(grid: &Grid, axis: usize) -> [f64; 2] {
    bounds((0..grid.points()).map(|point| grid.coordinate(point, axis)))
}

fn position(grid: &Grid, point: usize) -> [f64; MAX_DIMENSION] {
    std::array::from_fn(|axis| {
        if axis < grid.dimension() {
            grid.coordinate(point, axis)
        } else {
            0.0
        }
    })
}

impl<'a> Index<'a> {
    fn new(grid: &'a Grid) -> Self {
        let extents: Vec<[f64; 2]> = (0..grid.dimension())
            .map(|axis| extent(grid, axis))
            .collect();
        let size = extents
            .iter()
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max);
        let mut index = Self {
            grid,
            corner: extents.iter().map(|[low, _]| *low).collect(),
            tolerance: SAME_POINT * size,
            cells: Vec::new(),
        };
        index.cells = (0..grid.points())
            .map(|point| (index.cell(position(grid, point)), point as u32))
            .collect();
        index.cells.sort_unstable();
        index
    }

    fn cell(&self, place: [f64; MAX_DIMENSION]) -> Cell {
        let along = |axis: usize| {
            self.corner
                .get(axis)
                .map_or(0.0, |corner| (place[axis] - corner) / self.tolerance)
        };
        std::array::from_fn(|axis| along(axis).floor().clamp(-2.0, 2.0 / SAME_POINT) as i32)
    }

    /// The nearest point, if it is within the tolerance.
    fn find(&self, place: [f64; MAX_DIMENSION]) -> Option<usize> {
        let [x, y, z] = self.cell(place);
        let columns = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y)));
        let near = columns.flat_map(|(x, y)| {
            let start = self
                .cells
                .partition_point(|(cell, _)| *cell < [x, y, z - 1]);
            self.cells[start..]
                .iter()
                .take_while(move |(cell, _)| *cell <= [x, y, z + 1])
        });
        let with_distance = |&(_, point): &(Cell, u32)| {
            let offsets = position(self.grid, point as usize)
                .into_iter()
                .zip(place)
                .map(|(own, other)| (own - other).abs());
            (point as usize, offsets.fold(0.0, f64::max))
        };
        let (point, distance) = near.map(with_distance).min_by(|a, b| a.1.total_cmp(&b.1))?;
        (distance <= self.tolerance).then_some(point)
    }
}

fn empty_sketch(grid: &Grid) -> Sketch {
    /// A patch that is this many points wide is seldom empty.
    const POINTS_ACROSS: f64 = 1.5;
    let dimension = grid.dimension();
    let across = (grid.points() as f64).powf(1.0 / dimension as f64) / POINTS_ACROSS;
    let patches = Sketch::patches(across as usize, dimension);
    let borders = |axis| {
        let [low, high] = extent(grid, axis);
        (0..=patches)
            .map(|border| low + (high - low) * border as f64 / patches as f64)
            .collect()
    };
    Sketch::new((0..dimension.min(2)).map(borders).collect())
}

/// The error reads "cause; fix".
pub fn compare(coarse: &Field, fine: &Field) -> Result<Difference, String> {
    let index = Index::new(&fine.grid);
    let mut difference = Difference {
        sketch: empty_sketch(&coarse.grid),
        ..Difference::default()
    };
    let mut lacking = 0;
    for (point, values) in coarse.values.chunks(coarse.components).enumerate() {
        let place = position(&coarse.grid, point);
        let Some(shared) = index.find(place) else {
            lacking += 1;
            continue;
        };
        for (own, other) in values.iter().zip(&fine.values[shared * fine.components..]) {
            difference.size.add(own - other);
            difference.sketch.add(|axis| place[axis], own - other);
        }
    }
    if lacking > 0 {
        return Err(format!(
            "the meshes are unstructured and not nested, as the finer lacks {lacking} of the coarser one's {} points; \
             refine one mesh by splitting, write the solution at fixed points, or follow a number with `kind: value`",
            coarse.grid.points()
        ));
    }
    Ok(difference)
}
