//! Eigenvalues by nalgebra's Schur decomposition.
//!
//! Its QR iteration has no exceptional shifts, so it can stall on a matrix with as much symmetry as a periodic stencil's.
//! A reflection in an irregular direction keeps the eigenvalues, and hides that symmetry.

use super::max_norm;
use crate::function::scattered;
use nalgebra::{DMatrix, DVector, Schur};
use ndarray::ArrayView2;

/// An eigenvalue takes about two iterations, so this many mean a stall.
const ITERATIONS_PER_ROW: usize = 30;
/// An entry under this share of its diagonal neighbours counts as zero. Below it, multiple eigenvalues never split.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;

pub fn eigenvalues(matrix: ArrayView2<f64>) -> Option<Vec<(f64, f64)>> {
    let rows = matrix.nrows();
    let size = max_norm(matrix.iter().copied());
    if size == 0.0 {
        return Some(vec![(0.0, 0.0); rows]);
    }
    let matrix = DMatrix::from_fn(rows, rows, |i, j| matrix[(i, j)]);
    // A shift comes last, as it crowds the small eigenvalues together. It helps where the diagonal stays zero.
    shifted_eigenvalues(matrix.clone(), 0.0)
        .or_else(|| shifted_eigenvalues(reflected(&matrix), 0.0))
        .or_else(|| shifted_eigenvalues(reflected(&matrix), size))
}

/// The eigenvalues of A, from those of A + shift · I. `None` if the iteration stalls.
fn shifted_eigenvalues(matrix: DMatrix<f64>, shift: f64) -> Option<Vec<(f64, f64)>> {
    let rows = matrix.nrows();
    let shifted = matrix + DMatrix::from_diagonal_element(rows, rows, shift);
    let values =
        Schur::try_new(shifted, NEGLIGIBLE, ITERATIONS_PER_ROW * rows)?.complex_eigenvalues();
    let is_finite = values
        .iter()
        .all(|value| value.re.is_finite() && value.im.is_finite());
    is_finite.then(|| {
        values
            .iter()
            .map(|value| (value.re - shift, value.im))
            .collect()
    })
}

/// H A H, for a reflection H in an irregular direction.
fn reflected(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let entries: Vec<f64> = scattered().map(|[share, ..]| share - 0.25).collect();
    let direction =
        DVector::from_fn(matrix.nrows(), |row, _| entries[row % entries.len()]).normalize();
    let reflect_and_transpose = |mut matrix: DMatrix<f64>| {
        let image = &matrix * &direction;
        matrix.ger(-2.0, &image, &direction, 1.0);
        matrix.transpose()
    };
    reflect_and_transpose(reflect_and_transpose(matrix.clone()))
}
