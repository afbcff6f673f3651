//! From values at points or on cells, in any order, to a field. It is on a tensor grid if they form one.

use super::mesh::{Cells, Mesh};
use super::{Details, Field, Flaw, Grid, MAX_DIMENSION, Position, Twins, bounds};
use crate::precision::Precision;
use crate::text::number;

/// Coordinates this close, as a share of the domain, differ only by round-off.
const SAME_COORDINATE: f64 = 1e-10;
/// In single precision it is this share of the coordinate, as long as that is below this share of the spacing.
const SAME_IN_SINGLE: f64 = 3e-7;
const SHARE_OF_SPACING: f64 = 1e-3;
/// Two nodes at one place are the sides of a slit if their values differ by this share of the field's range.
const SLIT_JUMP: f64 = 0.05;
/// A cell is a box if it fills so much of the box around it.
const FILLS_BOX: f64 = 0.999;

/// What a file holds.
#[derive(Default)]
pub struct Samples {
    /// The points, or the nodes of the cells.
    pub nodes: Vec<Position>,
    pub(super) cells: Cells,
    /// Whether there is a value for each cell, and not for each node.
    pub(super) is_of_cells: bool,
    pub(super) is_complex: bool,
    pub components: usize,
    /// NaN where a value does not count.
    pub values: Vec<f64>,
}

/// The distinct values of one coordinate, and each point's place among them.
struct Lines {
    /// The coordinate's index among those of the file.
    coordinate: usize,
    coordinates: Vec<f64>,
    places: Vec<u32>,
}

impl Lines {
    fn new(points: &[Position], coordinate: usize, tolerance: impl Fn(f64) -> f64) -> Self {
        let column = || points.iter().map(|point| point[coordinate]);
        let mut coordinates: Vec<f64> = column().collect();
        coordinates.sort_unstable_by(f64::total_cmp);
        coordinates.dedup_by(|later, kept| *later - *kept <= tolerance(*kept));
        coordinates.shrink_to_fit();
        let place = |own: f64| coordinates.partition_point(|&line| line <= own) as u32 - 1;
        Self {
            coordinate,
            places: column().map(place).collect(),
            coordinates,
        }
    }
}

impl Samples {
    pub fn at_points(nodes: Vec<Position>, components: usize, values: Vec<f64>) -> Self {
        Self {
            nodes,
            components,
            values,
            ..Self::default()
        }
    }

    /// The lowest and the highest coordinate along each axis.
    pub fn extents(&self) -> [[f64; 2]; MAX_DIMENSION] {
        extents(&self.nodes)
    }

    fn len(&self) -> usize {
        if self.is_of_cells {
            self.cells.len()
        } else {
            self.nodes.len()
        }
    }

    fn at(&self, sample: u32) -> &[f64] {
        &self.values[sample as usize * self.components..][..self.components]
    }

    /// Adds another piece of the same field.
    pub fn join(&mut self, piece: Self) -> Result<(), Flaw> {
        if self.values.is_empty() {
            *self = piece;
            return Ok(());
        } else if piece.values.is_empty() {
            return Ok(());
        } else if (self.components, self.is_of_cells) != (piece.components, piece.is_of_cells) {
            return Err(Flaw::Unreadable(
                "its pieces hold different kinds of values; write the same field in each".into(),
            ));
        }
        let first = self.nodes.len() as u32;
        for cell in 0..piece.cells.len() {
            self.cells
                .push_renumbered(&piece.cells, cell, |node| first + node);
        }
        self.nodes.extend(piece.nodes);
        self.values.extend(piece.values);
        Ok(())
    }

    /// Refuses an infinity, and a NaN unless that is the mask. A reader calls this before it marks what does not count.
    pub fn check_finite(&self, allows_nan: bool) -> Result<(), Flaw> {
        check_finite(&self.values, allows_nan, |entry| {
            let sample = entry / self.components;
            let place = if self.is_of_cells {
                self.cells.nodes(sample).next()
            } else {
                Some(sample)
            };
            let position = place
                .and_then(|node| self.nodes.get(node))
                .copied()
                .unwrap_or_default();
            let shown = position
                .iter()
                .rposition(|&coordinate| coordinate != 0.0)
                .unwrap_or(0);
            format!(
                "({})",
                position[..=shown]
                    .iter()
                    .map(|&coordinate| number(coordinate))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        })
    }

    /// Whether the lengths agree, and every cell names nodes that are there.
    pub(super) fn is_sound(&self) -> bool {
        self.len().checked_mul(self.components) == Some(self.values.len())
            && self.cells.are_sound(self.nodes.len())
    }

    /// Cells with fewer dimensions than the others mark the boundary, and are no part of the solution.
    fn drop_boundary_cells(&mut self) {
        let dimension = self.cells.dimension();
        let inner: Vec<usize> = (0..self.cells.len())
            .filter(|&cell| self.cells.shape(cell).dimension() == dimension)
            .collect();
        if dimension == 0 && !self.is_of_cells {
            self.cells = Cells::default();
        } else if inner.len() < self.cells.len() {
            if self.is_of_cells {
                self.values = inner
                    .iter()
                    .flat_map(|&cell| self.at(cell as u32))
                    .copied()
                    .collect();
            }
            self.cells = chosen_cells(&self.cells, inner.into_iter(), |node| node);
        }
    }

    /// A coordinate that never changes is dropped.
    pub fn into_field(mut self) -> Result<Field, Flaw> {
        if !self
            .nodes
            .as_flattened()
            .iter()
            .all(|coordinate| coordinate.is_finite())
        {
            return Err(Flaw::NotFinite(
                "a coordinate is NaN or infinite; see why the mesh is broken".into(),
            ));
        } else if self.values.is_empty() {
            return Field::new(Grid::Array(vec![0]), 1, Vec::new());
        }
        self.drop_boundary_cells();
        let centroid = |cell| self.cells.measure(cell, &|node| self.nodes[node]).centroid;
        let centroids: Option<Vec<Position>> = self
            .is_of_cells
            .then(|| (0..self.cells.len()).map(centroid).collect());
        let points = centroids.as_deref().unwrap_or(&self.nodes);
        let precision = Precision::of(self.nodes.as_flattened());
        let axes = spanned_axes(points, precision);
        if axes.is_empty() {
            return Err(Flaw::Unreadable(
                "all of its values are at one point; name its coordinates in `at`".into(),
            ));
        }

        let lines_of = |sample: u32| axes.iter().map(move |axis| axis.places[sample as usize]);
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_by(|&a, &b| lines_of(a).cmp(lines_of(b)));
        let mut places: Vec<&[u32]> = order
            .chunk_by(|&a, &b| lines_of(a).eq(lines_of(b)))
            .collect();
        let counted = |same: &[u32]| {
            same.iter()
                .filter(|&&sample| !self.at(sample)[0].is_nan())
                .count()
        };
        // Pieces that overlap wholly hold the same values, which leaves no doubt.
        let disagree = |same: &&[u32]| {
            same.iter()
                .any(|&sample| self.at(sample) != self.at(same[0]))
        };
        if self.cells.len() == 0
            && places.iter().all(|same| counted(same) > 1)
            && places.iter().any(disagree)
        {
            return Err(Flaw::Unreadable(REPEATED.into()));
        }
        let crossings: f64 = axes
            .iter()
            .map(|axis| axis.coordinates.len() as f64)
            .product();
        let has_slit = self.has_slit(&places);
        let is_tensor = crossings == places.len() as f64 && !has_slit;
        if has_slit {
            let sides = places
                .iter()
                .flat_map(|same| same.chunks(if self.jump(same) > 0.0 { 1 } else { same.len() }));
            places = sides.collect();
        }

        let grid = match is_tensor {
            true => Grid::Tensor(axes.iter().map(|axis| axis.coordinates.clone()).collect()),
            false => {
                let column = |axis: &Lines| {
                    places
                        .iter()
                        .map(|same| points[same[0] as usize][axis.coordinate])
                        .collect()
                };
                Grid::Scattered(axes.iter().map(column).collect())
            }
        };
        let is_spanned = |coordinate: usize| axes.iter().any(|axis| axis.coordinate == coordinate);
        let fixed_coordinates = std::array::from_fn(|coordinate| {
            (!is_spanned(coordinate)).then_some(points[0][coordinate])
        });
        let (means, twins) = self.merge_twins(&places);
        let mut field = Field::new(grid, self.components, means)?;
        field.details = Details {
            twins,
            is_of_cells: self.is_of_cells,
            is_complex: self.is_complex,
            edges: None,
            mesh: None,
            fixed_coordinates,
            value_precision: Precision::of(&self.values),
            coordinate_precision: precision,
        };
        self.add_cells(&mut field, &places);
        Ok(field)
    }

    /// By how much the values at one place differ.
    fn jump(&self, same: &[u32]) -> f64 {
        let spread = |component: usize| {
            let [low, high] = bounds(same.iter().map(|&sample| self.at(sample)[component]));
            high - low
        };
        (0..self.components).map(spread).fold(0.0, f64::max)
    }

    /// Whether a mesh whose cells share their nodes has two nodes at one place, with a real jump between them.
    fn has_slit(&self, places: &[&[u32]]) -> bool {
        let twins = || places.iter().filter(|same| same.len() > 1);
        if self.is_of_cells || self.cells.len() == 0 || 2 * twins().count() > places.len() {
            return false;
        }
        let [low, high] = bounds(self.values.iter().copied());
        twins().any(|same| self.jump(same) > SLIT_JUMP * (high - low))
    }

    /// The mean at each place, and the values of the places that have different ones.
    fn merge_twins(&self, places: &[&[u32]]) -> (Vec<f64>, Twins) {
        let mut means = Vec::with_capacity(places.len() * self.components);
        let mut twins = Twins::default();
        for (place, same) in places.iter().enumerate() {
            let counted = || {
                same.iter()
                    .map(|&sample| self.at(sample))
                    .filter(|values| !values.iter().any(|value| value.is_nan()))
            };
            let count = counted().count();
            means.extend((0..self.components).map(|component| {
                counted().map(|values| values[component]).sum::<f64>() / count as f64
            }));
            if count > 1 && self.jump(same) > 0.0 {
                twins
                    .places
                    .extend(std::iter::repeat_n(place as u32, count));
                twins.values.extend(counted().flatten());
            }
        }
        (means, twins)
    }

    /// Gives a field the cells that its comparison needs.
    fn add_cells(&self, field: &mut Field, places: &[&[u32]]) {
        let is_tensor = matches!(field.grid, Grid::Tensor(_));
        if self.is_of_cells {
            let fixed = field.details.fixed_coordinates;
            let mut order: [usize; MAX_DIMENSION] = std::array::from_fn(|coordinate| coordinate);
            order.sort_by_key(|&coordinate| fixed[coordinate].is_some());
            let position = |node: &Position| {
                order.map(|coordinate| node[coordinate] - fixed[coordinate].unwrap_or(0.0))
            };
            let mesh = Mesh {
                nodes: self.nodes.iter().map(position).collect(),
                cells: chosen_cells(
                    &self.cells,
                    places.iter().map(|same| same[0] as usize),
                    |node| node,
                ),
            };
            field.details.edges = is_tensor
                .then(|| edges(&mesh, &field.grid.shape()))
                .flatten();
            field.details.mesh = field.details.edges.is_none().then_some(mesh);
        } else if self.cells.len() > 0 && !is_tensor {
            let mut place_of = vec![0; self.nodes.len()];
            for (place, same) in (0..).zip(places) {
                same.iter()
                    .for_each(|&node| place_of[node as usize] = place);
            }
            field.details.mesh = Some(Mesh {
                nodes: Vec::new(),
                cells: chosen_cells(&self.cells, 0..self.cells.len(), |node| {
                    place_of[node as usize]
                }),
            });
        }
    }
}

/// Why points that all come several times are refused.
pub const REPEATED: &str =
    "every point comes more than once; name all coordinates in `at`, or choose one time with `row`";

/// `describe` says where the value with this index is.
pub(super) fn check_finite(
    values: &[f64],
    allows_nan: bool,
    describe: impl Fn(usize) -> String,
) -> Result<(), Flaw> {
    let is_bad = |value: &f64| value.is_infinite() || value.is_nan() && !allows_nan;
    if allows_nan && !values.is_empty() && values.iter().all(|value| value.is_nan()) {
        return Err(Flaw::NotFinite(
            "all of its values are NaN; see why the solver blew up".into(),
        ));
    }
    let Some(first) = values.iter().position(is_bad) else {
        return Ok(());
    };
    Err(Flaw::NotFinite(format!(
        "it holds a NaN or an infinity; {} of its {} values do, from {} on; see why the solver blew up, or add `mask: nan` if NaN stands where there is no solution",
        values.iter().filter(|value| is_bad(value)).count(),
        values.len(),
        describe(first)
    )))
}

fn chosen_cells(
    all: &Cells,
    chosen: impl Iterator<Item = usize>,
    number: impl Fn(u32) -> u32,
) -> Cells {
    let mut cells = Cells::default();
    chosen.for_each(|cell| cells.push_renumbered(all, cell, &number));
    cells
}

fn extents(points: &[Position]) -> [[f64; 2]; MAX_DIMENSION] {
    std::array::from_fn(|coordinate| bounds(points.iter().map(|point| point[coordinate])))
}

/// The lines of each coordinate that changes.
fn spanned_axes(points: &[Position], precision: Precision) -> Vec<Lines> {
    let ranges = extents(points);
    let extents = ranges.map(|[low, high]| high - low);
    let size = extents.into_iter().fold(0.0, f64::max);
    let rounding = |coordinate: f64| {
        if precision.may_be_single() {
            SAME_IN_SINGLE * coordinate.abs()
        } else {
            0.0
        }
    };
    let is_spanned = |&coordinate: &usize| {
        extents[coordinate] > (SAME_COORDINATE * size).max(rounding(ranges[coordinate][1]))
    };
    let spanned: Vec<usize> = (0..MAX_DIMENSION).filter(is_spanned).collect();
    let along_axis = (points.len() as f64).powf(1.0 / spanned.len() as f64);
    let lines = |&coordinate: &usize| {
        let extent = extents[coordinate];
        let tolerance = |own: f64| {
            (SAME_COORDINATE * extent)
                .max(rounding(own).min(SHARE_OF_SPACING * extent / along_axis))
        };
        Lines::new(points, coordinate, tolerance)
    };
    spanned.iter().map(lines).collect()
}

/// The edges along each axis, if the cells of a tensor grid are boxes.
fn edges(mesh: &Mesh, shape: &[usize]) -> Option<Vec<Vec<f64>>> {
    let side = |cell: usize, axis: usize| {
        let [low, high] = mesh.cells.bounding_box(cell, &|node| mesh.nodes[node]);
        let lengths = (0..MAX_DIMENSION).map(|axis| high[axis] - low[axis]);
        let box_volume: f64 = lengths.filter(|&length| length > 0.0).product();
        (mesh.measure(cell).volume >= FILLS_BOX * box_volume).then_some([low[axis], high[axis]])
    };
    let along = |axis: usize| {
        let stride: usize = shape[axis + 1..].iter().product();
        let sides: Vec<[f64; 2]> = (0..shape[axis])
            .map(|index| side(index * stride, axis))
            .collect::<Option<_>>()?;
        let touch = |[before, after]: &[[f64; 2]; 2]| {
            (after[0] - before[1]).abs() < (1.0 - FILLS_BOX) * (after[1] - after[0])
        };
        let edges = [sides[0][0]]
            .into_iter()
            .chain(sides.iter().map(|[_, high]| *high));
        sides.array_windows().all(touch).then(|| edges.collect())
    };
    (0..shape.len()).map(along).collect()
}
