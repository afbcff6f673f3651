//! The mean state of the whole mesh, and the variance about it.

use crate::discretisation::mesh::Mesh;
use crate::discretisation::setting::Setting;
use crate::law::real::length;
use crate::law::{MAX_VARIABLES, Values, resized};
use crate::{Isa, Matrix, MeanState, Stencil, vectorised};
use std::ops::Range;

/// Weighted sums of δ = u − u₀ over some points, where u₀ is the mesh's first state. So a large constant cancels nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    volume: f64,
    sums: Values,
    products: Matrix,
}

/// Each point's weight in the integral over the mesh.
pub(super) fn weights(mesh: &Mesh, stencil: &Stencil) -> Vec<f64> {
    let of_rows = stencil.weights(mesh.side);
    let weight = |point: usize| {
        mesh.rows(point % mesh.block_points())
            .map(|row| of_rows[row])
            .product::<f64>()
            * mesh.jacobian(point)
    };
    (0..mesh.positions.len()).map(weight).collect()
}

/// The mean position, and the point of the mesh that is nearest to it. The first may lie in a hole, where a law has no meaning.
pub(super) fn centres(mesh: &Mesh, weights: &[f64]) -> [[f64; 2]; 2] {
    let volume: f64 = weights.iter().sum();
    let moment = |axis: usize| -> f64 {
        weights
            .iter()
            .zip(&mesh.positions)
            .map(|(weight, position)| weight * position[axis])
            .sum()
    };
    let mean = [0, 1].map(|axis| moment(axis) / volume);
    let distance = |[x, y]: &[f64; 2]| length([x - mean[0], y - mean[1]]);
    let nearest = mesh
        .positions
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    [mean, nearest.copied().unwrap_or(mean)]
}

/// A x.
#[inline(always)]
pub(super) fn times<const V: usize>(matrix: &Matrix, vector: [f64; V]) -> [f64; V] {
    std::array::from_fn(|row| {
        vector
            .iter()
            .zip(&matrix[row])
            .map(|(part, entry)| entry * part)
            .sum()
    })
}

impl Moments {
    pub fn of<const V: usize>(
        setting: &Setting,
        weights: &[f64],
        u: &[f64],
        points: Range<usize>,
    ) -> Self {
        let first = setting.load::<V>(u, 0);
        vectorised!(setting.simd, |isa| {
            let first = isa.pack(first);
            let mut volume = 0.0;
            let mut sums = isa.pack([0.0; V]);
            let mut products = [sums; V];
            for (point, &weight) in points.clone().zip(&weights[points.clone()]) {
                let change = isa.pack(setting.load(u, point)) - first;
                let weighted = change * weight;
                volume += weight;
                sums = sums + weighted;
                for (row, part) in products.iter_mut().zip(change.0) {
                    *row = *row + weighted * part;
                }
            }
            Self {
                volume,
                sums: resized(sums.0),
                products: resized(products.map(|row| resized(row.0))),
            }
        })
    }

    fn plus(self, other: Self) -> Self {
        let add = |one: Values, other: Values| std::array::from_fn(|i| one[i] + other[i]);
        Self {
            volume: self.volume + other.volume,
            sums: add(self.sums, other.sums),
            products: std::array::from_fn(|i| add(self.products[i], other.products[i])),
        }
    }
}

/// `parts` cover the mesh, in an order that does not depend on the threads.
pub(super) fn state(
    setting: &Setting,
    centres: [[f64; 2]; 2],
    u: &[f64],
    parts: impl Iterator<Item = Moments>,
) -> MeanState {
    let Moments {
        volume,
        sums,
        products,
    } = parts.fold(Moments::default(), Moments::plus);
    let first = setting.load::<MAX_VARIABLES>(u, 0);
    let shift = sums.map(|sum| sum / volume);
    let mean = std::array::from_fn(|i| first[i] + shift[i]);
    let hessians = centres
        .into_iter()
        .find_map(|centre| setting.problem.law.hessians(mean, centre));
    // Without a convex entropy the rate is NaN, and the step is tried again.
    let [hessian, inverse_hessian] =
        hessians.unwrap_or([[[f64::NAN; MAX_VARIABLES]; MAX_VARIABLES]; 2]);
    let contracted = |entry: &dyn Fn(usize, usize) -> f64| -> f64 {
        let pairs =
            (0..setting.variables).flat_map(|i| (0..setting.variables).map(move |j| (i, j)));
        pairs.map(|(i, j)| hessian[i][j] * entry(i, j)).sum()
    };
    MeanState {
        hessian,
        inverse_hessian,
        variance: contracted(&|i, j| products[i][j] / volume - shift[i] * shift[j]).max(0.0),
        square: contracted(&|i, j| mean[i] * mean[j]),
    }
}
