//! What is left of the difference of two fields: its norms, and a sketch of where it is.

use super::Norm;

/// The patches of a sketch along a curve, and along each side of a map, which is about what TeX can take.
const MOST_PATCHES: [usize; 2] = [400, 48];

#[derive(Default)]
pub struct Difference {
    pub size: Sums,
    /// The norms of the estimated error of the interpolation. Empty on nested grids.
    pub interpolation: Sums,
    /// The `measure` of the coarser [`Field`](super::Field).
    pub measure: f64,
    pub sketch: Sketch,
    pub is_of_arrays: bool,
}

#[derive(Default)]
pub struct Sums {
    count: f64,
    sizes: f64,
    squares: f64,
    largest: f64,
}

/// The largest difference in each patch of a line or a plane. A third dimension is looked through.
#[derive(Default)]
pub struct Sketch {
    /// For each axis, the borders of the patches.
    pub borders: Vec<Vec<f64>>,
    /// The largest difference in each patch, with the last axis changing fastest. NaN where a patch has no point.
    pub largest: Vec<f64>,
}

impl Sums {
    pub(super) fn add(&mut self, difference: f64) {
        self.count += 1.0;
        self.sizes += difference.abs();
        self.squares += difference * difference;
        self.largest = self.largest.max(difference.abs());
    }

    fn norm(&self, norm: Norm, measure: f64) -> f64 {
        let count = self.count.max(1.0);
        match norm {
            Norm::L2 => (measure * self.squares / count).sqrt(),
            Norm::L1 => measure * self.sizes / count,
            Norm::Max => self.largest,
        }
    }
}

impl Difference {
    pub fn norm(&self, norm: Norm) -> f64 {
        self.size.norm(norm, self.measure)
    }

    pub fn interpolation_error(&self, norm: Norm) -> f64 {
        self.interpolation.norm(norm, self.measure)
    }
}

impl Sketch {
    /// How many patches an axis with so many points gets.
    pub(super) fn patches(points: usize, dimension: usize) -> usize {
        points.clamp(1, MOST_PATCHES[usize::from(dimension > 1)])
    }

    pub(super) fn new(borders: Vec<Vec<f64>>) -> Self {
        let patches = borders.iter().map(|borders| borders.len() - 1).product();
        Self {
            borders,
            largest: vec![f64::NAN; patches],
        }
    }

    /// `coordinate` gives the point's place along each of the sketch's axes.
    pub(super) fn add(&mut self, coordinate: impl Fn(usize) -> f64, difference: f64) {
        let mut patch = 0;
        for (axis, borders) in self.borders.iter().enumerate() {
            let inner = &borders[1..borders.len() - 1];
            let place = coordinate(axis);
            patch = patch * (borders.len() - 1) + inner.partition_point(|&border| border <= place);
        }
        self.largest[patch] = self.largest[patch].max(difference.abs());
    }
}
