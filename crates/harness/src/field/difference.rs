//! What is left of the difference of two fields: its norms, and a sketch of where it is.

use super::{Norm, Weighting};
use serde::{Deserialize, Serialize};

/// The patches of a sketch along a curve, which is about what TeX can take, and along each side of a map.
/// A map then takes half a megabyte, and a report holds one for each pair of grids.
const MOST_PATCHES: [usize; 2] = [400, 257];

#[derive(Default, Serialize, Deserialize)]
pub struct Difference {
    pub(super) size: Norms,
    /// The difference with an interpolation of another degree. Empty where nothing was interpolated.
    pub(super) other_degree: Norms,
    /// What the two interpolations differ by.
    pub(super) interpolation: Norms,
    /// With `up_to: factor`, the coarser field's own norms, to which all others are relative.
    pub(super) reference: Option<Norms>,
    /// The `measure` of the coarser [`Field`](super::Field).
    pub(super) measure: f64,
    /// The root mean square of what rounding adds to an entry: that of the values, and that of the coordinates.
    pub(super) rounding: [f64; 2],
    pub sketch: Sketch,
    /// Whether the meshes have so little in common that their errors do not cancel.
    pub is_unrelated: bool,
    /// With `up_to: factor`, the size of that factor, with the sign of its real part.
    pub factor: f64,
    /// A value far from all others that the coarser field holds many times.
    pub fill: Option<f64>,
    /// Of the coarser field and of the finer.
    pub layouts: [Layout; 2],
}

/// How a field's values are arranged, without those that were dropped.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Layout {
    #[default]
    Unknown,
    /// The values along each axis that is not one of components, and the cells that `values` makes of them.
    Array {
        lengths: Vec<usize>,
        cells: Vec<usize>,
    },
    /// The mean spacing along each axis.
    Tensor { spacings: Vec<f64> },
    Scattered {
        places: usize,
        dimension: usize,
        is_of_cells: bool,
    },
}

/// For each [`Weighting`].
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Norms([Sums; 2]);

#[derive(Default, Serialize, Deserialize)]
struct Sums {
    weights: f64,
    sizes: f64,
    squares: f64,
    largest: f64,
}

/// The largest difference in each patch of a line or a plane. A third dimension is looked through.
#[derive(Default, Serialize, Deserialize)]
pub struct Sketch {
    /// For each axis, the borders of the patches.
    pub borders: Vec<Vec<f64>>,
    /// The largest difference in each patch, with the last axis changing fastest. NaN where a patch has no point.
    pub largest: Vec<f64>,
}

impl Norms {
    /// `share` is below 1 for each of several values at one place.
    pub(super) fn add(&mut self, size: f64, share: f64, volume: f64) {
        for (sums, weight) in self.0.iter_mut().zip([share, share * volume]) {
            sums.weights += weight;
            sums.sizes += weight * size;
            sums.squares += weight * size * size;
            sums.largest = sums.largest.max(size);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0[0].weights == 0.0
    }

    fn norm(&self, norm: Norm, weighting: Weighting, measure: f64) -> f64 {
        let sums = &self.0[weighting as usize];
        match norm {
            _ if sums.weights == 0.0 => 0.0,
            Norm::L2 => (measure * sums.squares / sums.weights).sqrt(),
            Norm::L1 => measure * sums.sizes / sums.weights,
            Norm::Max => sums.largest,
        }
    }
}

impl Difference {
    fn relative(&self, norms: &Norms, norm: Norm, weighting: Weighting) -> f64 {
        let reference = self
            .reference
            .as_ref()
            .map(|own| own.norm(norm, weighting, self.measure));
        norms.norm(norm, weighting, self.measure)
            / reference.filter(|&own| own > 0.0).unwrap_or(1.0)
    }

    pub fn norm(&self, norm: Norm, weighting: Weighting) -> f64 {
        self.relative(&self.size, norm, weighting)
    }

    pub fn norm_with_other_degree(&self, norm: Norm, weighting: Weighting) -> f64 {
        let norms = if self.other_degree.is_empty() {
            &self.size
        } else {
            &self.other_degree
        };
        self.relative(norms, norm, weighting)
    }

    pub fn interpolation_error(&self, norm: Norm, weighting: Weighting) -> f64 {
        self.relative(&self.interpolation, norm, weighting)
    }

    /// What the rounding of the values, and that of the coordinates, would make of a difference of 0.
    pub fn rounding(&self, norm: Norm, weighting: Weighting) -> [f64; 2] {
        self.rounding.map(|noise| {
            let mut norms = Norms::default();
            norms.add(noise, 1.0, 1.0);
            self.relative(&norms, norm, weighting)
        })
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
