//! Eigenvalues by nalgebra's Schur decomposition.
//!
//! Its QR iteration has no exceptional shifts, so it can stall on a matrix with as much symmetry as a periodic stencil's.
//! A reflection in an irregular direction keeps the eigenvalues, and hides that symmetry.

use super::max_norm;
use crate::function::scattered;
use nalgebra::{DMatrix, DVector, Schur};
use ndarray::ArrayView2;

/// An eigenvalue takes about two iterations, so this many mean a stall.
const ITERATIONS_PER_ROW: usize = 60;
/// An entry under this share of its diagonal neighbours counts as zero. Below it, clusters of eigenvalues never split.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;

pub fn eigenvalues(matrix: ArrayView2<f64>) -> Option<Vec<(f64, f64)>> {
    let rows = matrix.nrows();
    // Added to the diagonal, so that no test for convergence is relative to zero.
    let shift = max_norm(matrix.iter().copied());
    if shift == 0.0 {
        return Some(vec![(0.0, 0.0); rows]);
    }
    let shifted = DMatrix::from_fn(rows, rows, |i, j| {
        matrix[(i, j)] / shift + f64::from(i == j)
    });
    (0..3).find_map(|axis| {
        let entries = scattered()
            .map(|point| point[axis] - 0.25)
            .collect::<Vec<_>>();
        let direction = DVector::from_fn(rows, |row, _| entries[row % entries.len()]).normalize();
        let reflect = |mut matrix: DMatrix<f64>| {
            let image = &matrix * &direction;
            matrix.ger(-2.0, &image, &direction, 1.0);
            matrix.transpose()
        };
        let schur = Schur::try_new(
            reflect(reflect(shifted.clone())),
            NEGLIGIBLE,
            ITERATIONS_PER_ROW * rows,
        )?;
        let values = schur.complex_eigenvalues();
        let unshifted = values
            .iter()
            .map(|value| ((value.re - 1.0) * shift, value.im * shift));
        unshifted
            .map(|(real, imaginary)| (real + imaginary).is_finite().then_some((real, imaginary)))
            .collect()
    })
}
