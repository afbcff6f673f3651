//! The SVD by one-sided Jacobi rotations. A library's picks its instructions by the CPU, which changes the last bits.

use super::Svd;
use ndarray::{Array1, Array2};

/// It converges quadratically, and takes about ten.
const MAX_SWEEPS: usize = 60;

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn rotate(columns: &mut [Vec<f64>], [first, second]: [usize; 2], cosine: f64, sine: f64) {
    let (before, after) = columns.split_at_mut(second);
    for (a, b) in before[first].iter_mut().zip(&mut after[0]) {
        (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
    }
}

/// Makes each pair of columns orthogonal in turn, and says whether all of them were already.
fn sweep(left: &mut [Vec<f64>], right: &mut [Vec<f64>]) -> bool {
    let mut is_done = true;
    for second in 1..left.len() {
        for first in 0..second {
            let [first_square, second_square] = [first, second].map(|at| dot(&left[at], &left[at]));
            let product = dot(&left[first], &left[second]);
            let tolerance =
                f64::EPSILON * (left[first].len() as f64 * first_square * second_square).sqrt();
            // The largest entry is 1, so such a column is far below round-off.
            let is_void = first_square.min(second_square) < f64::EPSILON.powi(4);
            if product.abs() <= tolerance || is_void {
                continue;
            }
            is_done = false;
            let cotangent = (second_square - first_square) / (2.0 * product);
            let tangent = cotangent.signum() / (cotangent.abs() + libm::hypot(1.0, cotangent));
            let cosine = libm::hypot(1.0, tangent).recip();
            rotate(left, [first, second], cosine, cosine * tangent);
            rotate(right, [first, second], cosine, cosine * tangent);
        }
    }
    is_done
}

/// For a matrix with no more columns than rows, whose largest entry is 1 in size.
pub fn thin_svd(matrix: &Array2<f64>) -> Option<Svd> {
    let columns_of = |matrix: &Array2<f64>| {
        matrix
            .columns()
            .into_iter()
            .map(|column| column.to_vec())
            .collect::<Vec<_>>()
    };
    let count = matrix.ncols();
    let mut left = columns_of(matrix);
    let mut right = columns_of(&Array2::eye(count));
    (0..MAX_SWEEPS).find(|_| sweep(&mut left, &mut right))?;
    let norms: Vec<f64> = left
        .iter()
        .map(|column| dot(column, column).sqrt())
        .collect();
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| norms[b].total_cmp(&norms[a]));
    let unit =
        |(row, at): (usize, usize)| left[order[at]][row] / norms[order[at]].max(f64::MIN_POSITIVE);
    Some(Svd {
        left: Array2::from_shape_fn(matrix.dim(), unit),
        values: Array1::from_shape_fn(count, |at| norms[order[at]]),
        right: Array2::from_shape_fn((count, count), |(row, at)| right[order[at]][row]),
    })
}
