//! Least squares by Householder reflections, a few rows at a time.

use ndarray::Array2;
use sbp_core::simd::{Isa, Lanes};
use sbp_core::{Simd, vectorised};

/// A row of the interior's triangle: up to four unknowns and the right-hand side, padded to whole vectors.
pub(crate) const ROW_WIDTH: usize = 8;

/// As many equations as A has columns that are not zero, its last `used` ones, with the least-squares solution of A x = b.
pub(crate) fn compress(matrix: &Array2<f64>, b: &[f64], used: usize) -> (Array2<f64>, Vec<f64>) {
    let first = matrix.ncols() - used;
    let row = |(i, &right)| {
        Lanes::<ROW_WIDTH>(std::array::from_fn(|j| {
            matrix.get((i, first + j)).copied().unwrap_or(right)
        }))
    };
    let mut rows: Vec<_> = b.iter().enumerate().map(row).collect();
    let mut triangle = vec![Lanes::ZERO; used];
    vectorised!(Simd::best(), |isa| absorb(isa, &mut triangle, &mut rows));
    let entry = |(i, j): (usize, usize)| {
        if j >= first + i {
            triangle[i].0[j - first]
        } else {
            0.0
        }
    };
    (
        Array2::from_shape_fn((used, first + used), entry),
        triangle.iter().map(|row| row.0[used]).collect(),
    )
}

/// Folds `rows` into an upper triangle with a non-negative diagonal. Their leading columns, one for each row
/// of the triangle, are eliminated; the others, right-hand side included, are carried along.
#[inline(always)]
pub(crate) fn absorb<const C: usize>(
    isa: impl Isa,
    triangle: &mut [Lanes<C>],
    rows: &mut [Lanes<C>],
) {
    for (k, pivot_row) in triangle.iter_mut().enumerate() {
        let mut products = isa.pack([0.0; C]);
        for row in &*rows {
            products = products + isa.pack(row.0) * row.0[k];
        }
        if products.0[k] == 0.0 {
            continue;
        }
        let pivot = pivot_row.0[k];
        let norm = (pivot * pivot + products.0[k]).sqrt();
        let new_row = (isa.pack(pivot_row.0) * pivot + products) * norm.recip();
        let reflected = (isa.pack(pivot_row.0) + new_row) * (pivot + norm).recip();
        pivot_row.0 = new_row.0;
        for row in &mut *rows {
            row.0 = (isa.pack(row.0) - reflected * row.0[k]).0;
        }
    }
}

/// Solves for the triangle's own unknowns, the leading entries of x. The later ones up to the right-hand
/// side's column `last` are known.
#[inline(always)]
pub(crate) fn back_substitute<const C: usize>(
    triangle: &[Lanes<C>],
    last: usize,
    x: &mut [f64; C],
) {
    for (k, row) in triangle.iter().enumerate().rev() {
        let mut sum = row.0[last];
        for j in (k + 1..last).rev() {
            sum -= row.0[j] * x[j];
        }
        x[k] = sum * row.0[k].recip();
    }
}
