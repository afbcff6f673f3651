//! Whole solutions: reading them, keeping them with the results, and comparing those of two grids.

mod arrange;
mod axis;
mod compare;
mod difference;
pub mod read;
mod shared_points;
pub mod stored;
mod transfer;

pub use compare::Comparer;
pub use difference::{Difference, Sketch};

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

pub const MAX_DIMENSION: usize = 3;

pub struct Field {
    pub grid: Grid,
    /// The numbers at each point, such as 3 for a velocity.
    pub components: usize,
    /// Point by point, with the last axis changing fastest.
    pub values: Vec<f64>,
    /// The square of `l2` is this many times the mean square. With the domain's volume, it is an integral.
    pub measure: f64,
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

/// `values`: what a field's numbers stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Sampling {
    /// The first and the last lie on the boundary.
    Points,
    /// The first point lies on the boundary, and the last one, its periodic copy, is left out.
    Periodic,
    Centres,
    Averages,
}

#[derive(Clone, Copy, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Norm {
    #[default]
    L2,
    L1,
    Max,
}

/// How a metric's fields are compared. It is no part of what is stored, so a change reruns nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Comparison {
    /// Without it, an array holds points, and coordinates speak for themselves.
    pub sampling: Option<Sampling>,
    pub norm: Norm,
}

/// Why a file gives no field. Each text reads "cause; fix".
pub enum Flaw {
    NotFinite(String),
    Unreadable(String),
}

impl Sampling {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl Field {
    /// The most by which a value differs from the one at its place in another field. `None` if their sizes differ.
    pub fn largest_change(&self, other: &Self) -> Option<f64> {
        let changes = self
            .values
            .iter()
            .zip(&other.values)
            .map(|(own, other)| (own - other).abs());
        (self.values.len() == other.values.len()).then(|| changes.fold(0.0, f64::max))
    }

    pub fn new(grid: Grid, components: usize, values: Vec<f64>) -> Result<Self, Flaw> {
        let field = Self {
            grid,
            components,
            values,
            measure: 1.0,
        };
        let expected = field.grid.points() * components;
        if field.values.is_empty() {
            return Err(Flaw::Unreadable(
                "it holds no values; see that the solver wrote it to the end".into(),
            ));
        } else if field.values.len() != expected {
            return Err(Flaw::Unreadable(format!(
                "it holds {} values, and its grid needs {expected}; see that the solver wrote it to the end",
                field.values.len()
            )));
        }
        let is_bad = |value: &f64| !value.is_finite();
        let Some(first) = field.values.iter().position(is_bad) else {
            return Ok(field);
        };
        Err(Flaw::NotFinite(format!(
            "it holds a NaN or an infinity; {} of its {expected} values do, from {} on; see why the solver blew up, or write only the valid points",
            field.values.iter().filter(|value| is_bad(value)).count(),
            field.grid.describe(first / components)
        )))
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

    fn describe(&self, point: usize) -> String {
        let coordinates =
            (0..self.dimension()).map(|axis| crate::text::number(self.coordinate(point, axis)));
        let listed = coordinates.collect::<Vec<_>>().join(", ");
        match self {
            Self::Array(_) => format!("the index [{listed}]"),
            _ => format!("({listed})"),
        }
    }
}

/// The lowest and the highest.
fn bounds(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    numbers.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], number| {
        [low.min(number), high.max(number)]
    })
}
