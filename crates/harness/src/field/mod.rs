//! Whole solutions: reading them, keeping them with the results, and comparing those of two grids.

mod arrange;
mod cache;
mod compare;
mod difference;
mod mesh;
mod options;

pub mod read;
pub mod stored;

pub use arrange::{REPEATED, Samples};
pub use cache::{Comparer, Subject};
pub use difference::{Difference, Layout, Sketch};
pub use options::{COORDINATES, Comparison, Norm, Options, Sampling, UpTo, Weighting, Window};

use crate::precision::Precision;
use mesh::Mesh;
use serde::{Deserialize, Serialize};

pub const MAX_DIMENSION: usize = 3;

/// A place in space. The axes that a field does not span come last, and are 0.
type Position = [f64; MAX_DIMENSION];

/// One form for every file format: places, values, and cells where the file has them.
pub struct Field {
    pub grid: Grid,
    /// The numbers at each place, such as 3 for a velocity. A complex number is two.
    pub components: usize,
    /// Place by place, with the last axis changing fastest. NaN where a value does not count.
    pub values: Vec<f64>,
    /// The square of `l2` is this many times the mean square. With the domain's volume, it is an integral.
    pub measure: f64,
    pub details: Details,
}

#[derive(Serialize, Deserialize)]
pub enum Grid {
    /// Uniform, with these lengths and no coordinates.
    Array(Vec<usize>),
    /// The rising coordinates along each axis.
    Tensor(Vec<Vec<f64>>),
    /// For each axis, the coordinate of every point.
    Scattered(Vec<Vec<f64>>),
}

/// What the first format of stored fields did not hold.
#[derive(Default, Serialize, Deserialize)]
pub struct Details {
    /// The places that the file holds several times, with different values. [`Field::values`] has their means.
    twins: Twins,
    is_of_cells: bool,
    /// Whether the components are pairs of a real and an imaginary part.
    is_complex: bool,
    /// For cells on a tensor grid, their edges along each axis.
    edges: Option<Vec<Vec<f64>>>,
    /// For scattered places, the cells. With cell data they are in the order of the places, and else their nodes are places.
    mesh: Option<Mesh>,
    /// For each of the file's coordinates, its one value if it never changes. The others are the grid's axes.
    fixed_coordinates: [Option<f64>; MAX_DIMENSION],
    value_precision: Precision,
    coordinate_precision: Precision,
}

#[derive(Default, Serialize, Deserialize)]
struct Twins {
    /// Sorted, with an entry for each time that a place comes.
    places: Vec<u32>,
    /// All components of each entry.
    values: Vec<f64>,
}

/// Why a file gives no field. Each text reads "cause; fix".
pub enum Flaw {
    NotFinite(String),
    Unreadable(String),
}

impl Field {
    pub fn new(grid: Grid, components: usize, values: Vec<f64>) -> Result<Self, Flaw> {
        let expected = grid.points() * components;
        if values.is_empty() {
            return Err(Flaw::Unreadable(
                "it holds no values; see that the solver wrote it to the end".into(),
            ));
        } else if values.len() != expected {
            return Err(Flaw::Unreadable(format!(
                "it holds {} values, and its grid needs {expected}; see that the solver wrote it to the end",
                values.len()
            )));
        }
        let details = Details {
            value_precision: Precision::of(&values),
            ..Details::default()
        };
        Ok(Self {
            grid,
            components,
            values,
            measure: 1.0,
            details,
        })
    }

    /// The most by which a value differs from the one at its place in another field. `None` if they do not match.
    pub fn largest_change(&self, other: &Self) -> Option<f64> {
        let pairs = || self.values.iter().zip(&other.values);
        let is_alike = self.values.len() == other.values.len()
            && pairs().all(|(own, other)| own.is_nan() == other.is_nan());
        is_alike.then(|| {
            pairs()
                .map(|(own, other)| (own - other).abs())
                .fold(0.0, f64::max)
        })
    }

    fn at(&self, place: usize) -> &[f64] {
        &self.values[place * self.components..][..self.components]
    }

    fn counts(&self, place: usize) -> bool {
        !self.at(place).iter().any(|value| value.is_nan())
    }

    /// Each value that the file holds for a place.
    fn all_at(&self, place: usize) -> std::slice::Chunks<'_, f64> {
        let Twins { places, values } = &self.details.twins;
        let first = places.partition_point(|&own| (own as usize) < place);
        match places[first..]
            .iter()
            .take_while(|&&own| own as usize == place)
            .count()
        {
            0 => self.at(place),
            count => &values[first * self.components..][..count * self.components],
        }
        .chunks(self.components)
    }

    /// The file's own coordinates of a position.
    fn in_file(&self, position: Position) -> Position {
        let mut spanned = position.into_iter();
        let fixed = self.details.fixed_coordinates;
        fixed.map(|fixed| fixed.or_else(|| spanned.next()).unwrap_or_default())
    }

    /// The grid's axis that one of the file's coordinates is. `None` if it never changes.
    fn axis_of(&self, coordinate: usize) -> Option<usize> {
        let fixed = &self.details.fixed_coordinates;
        let axis = fixed[..coordinate]
            .iter()
            .filter(|fixed| fixed.is_none())
            .count();
        (fixed[coordinate].is_none() && axis < self.grid.dimension()).then_some(axis)
    }
}

impl Grid {
    /// The length of each axis. Scattered points have one.
    fn shape(&self) -> Vec<usize> {
        match self {
            Self::Array(shape) => shape.clone(),
            Self::Tensor(axes) => axes.iter().map(Vec::len).collect(),
            Self::Scattered(columns) => vec![columns[0].len()],
        }
    }

    fn points(&self) -> usize {
        self.shape().iter().product()
    }

    fn dimension(&self) -> usize {
        match self {
            Self::Array(shape) => shape.len(),
            Self::Tensor(axes) | Self::Scattered(axes) => axes.len(),
        }
    }

    /// A coordinate of the point with this index. In an array, it is the index along that axis.
    fn coordinate(&self, point: usize, axis: usize) -> f64 {
        match self {
            Self::Array(shape) => {
                (point / shape[axis + 1..].iter().product::<usize>() % shape[axis]) as f64
            }
            Self::Tensor(axes) => {
                let stride: usize = axes[axis + 1..].iter().map(Vec::len).product();
                axes[axis][point / stride % axes[axis].len()]
            }
            Self::Scattered(columns) => columns[axis][point],
        }
    }

    fn position(&self, point: usize) -> Position {
        let coordinate = |axis| {
            if axis < self.dimension() {
                self.coordinate(point, axis)
            } else {
                0.0
            }
        };
        std::array::from_fn(coordinate)
    }

    /// The lowest and the highest coordinate along each axis.
    fn extents(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Array(shape) => vec![[0.0, 1.0]; shape.len()],
            Self::Tensor(axes) | Self::Scattered(axes) => axes
                .iter()
                .map(|axis| bounds(axis.iter().copied()))
                .collect(),
        }
    }
}

/// The lowest and the highest, NaN aside.
fn bounds(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    numbers.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], number| {
        [low.min(number), high.max(number)]
    })
}

/// The index along each axis of an entry of an array, whose last axis changes fastest.
fn indices<const MOST_AXES: usize>(mut entry: usize, shape: &[usize]) -> [usize; MOST_AXES] {
    let mut indices = [0; MOST_AXES];
    for (index, length) in indices.iter_mut().zip(shape).rev() {
        *index = entry % length;
        entry /= length;
    }
    indices
}

/// An array with its axes in another order. `order` has, for each new axis, the old one.
fn transposed(values: Vec<f64>, shape: &[usize], order: &[usize]) -> Vec<f64> {
    let moved: Vec<usize> = order
        .iter()
        .copied()
        .filter(|&axis| shape[axis] > 1)
        .collect();
    if moved.is_sorted() {
        return values;
    }
    let array = ndarray::ArrayD::from_shape_vec(shape, values).expect("the values fill the shape");
    array.permuted_axes(order).iter().copied().collect()
}
