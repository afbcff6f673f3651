//! The mean state of the whole mesh, and the variance about it.

use crate::discretisation::mesh::Mesh;
use crate::discretisation::setting::Setting;
use crate::law::{Law, MAX_VARIABLES, Variables, primitive};
use crate::{Isa, Matrix, MeanState, Stencil, vectorised};
use std::ops::Range;

/// Weighted sums of δ = u − u₀ over some points, where u₀ is the mesh's first state. So a large constant cancels nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    volume: f64,
    sums: Variables<f64>,
    products: Matrix,
}

/// Each point's weight in the integral over the mesh.
pub(super) fn weights(mesh: &Mesh, stencil: &Stencil) -> Vec<f64> {
    let along_line = |row: usize| -> f64 {
        let columns = stencil.norm_columns(mesh.side, row);
        columns
            .map(|column| stencil.norm_entry(mesh.side, row, column))
            .sum()
    };
    let of_rows: Vec<f64> = (0..mesh.side).map(along_line).collect();
    let weight = |point: usize| {
        mesh.rows(point % mesh.block_points())
            .map(|row| of_rows[row])
            .product::<f64>()
            * mesh.jacobian(point)
    };
    (0..mesh.positions.len()).map(weight).collect()
}

/// A x.
#[inline(always)]
pub(super) fn times(matrix: &Matrix, vector: Variables<f64>) -> Variables<f64> {
    matrix.map(|row| {
        row.iter()
            .zip(vector)
            .map(|(entry, part)| entry * part)
            .sum()
    })
}

impl Moments {
    pub fn of(setting: &Setting, weights: &[f64], u: &[f64], points: Range<usize>) -> Self {
        let first = setting.load(u, 0);
        vectorised!(setting.simd, |isa| {
            let first = isa.pack(first);
            let mut volume = 0.0;
            let mut sums = isa.pack([0.0; MAX_VARIABLES]);
            let mut products = [sums; MAX_VARIABLES];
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
                sums: sums.0,
                products: products.map(|row| row.0),
            }
        })
    }

    fn plus(self, other: Self) -> Self {
        let add =
            |one: Variables<f64>, other: Variables<f64>| std::array::from_fn(|i| one[i] + other[i]);
        Self {
            volume: self.volume + other.volume,
            sums: add(self.sums, other.sums),
            products: std::array::from_fn(|i| add(self.products[i], other.products[i])),
        }
    }
}

/// `parts` cover the mesh, in an order that does not depend on the threads.
pub(super) fn state<L: Law>(
    law: &L,
    setting: &Setting,
    u: &[f64],
    parts: impl Iterator<Item = Moments>,
) -> MeanState {
    let Moments {
        volume,
        sums,
        products,
    } = parts.fold(Moments::default(), Moments::plus);
    let first = setting.load(u, 0);
    let shift = sums.map(|sum| sum / volume);
    let mean = std::array::from_fn(|i| first[i] + shift[i]);
    let [hessian, inverse_hessian] = law.hessians(primitive(&law.point(mean)));
    let contracted = |entry: &dyn Fn(usize, usize) -> f64| -> f64 {
        let pairs = (0..MAX_VARIABLES).flat_map(|i| (0..MAX_VARIABLES).map(move |j| (i, j)));
        pairs.map(|(i, j)| hessian[i][j] * entry(i, j)).sum()
    };
    MeanState {
        hessian,
        inverse_hessian,
        variance: contracted(&|i, j| products[i][j] / volume - shift[i] * shift[j]).max(0.0),
        square: contracted(&|i, j| mean[i] * mean[j]),
    }
}
