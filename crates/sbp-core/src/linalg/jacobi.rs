//! The SVD by one-sided Jacobi rotations. A library's picks its instructions by the CPU, which changes the last bits.

use super::Svd;
use crate::Lanes;
use ndarray::{Array1, Array2};

/// Jacobi's method converges quadratically, and takes about ten sweeps.
const MAX_SWEEPS: usize = 60;

/// The largest entry is 1, so a column with a smaller square is round-off.
const VOID: f64 = f64::EPSILON * f64::EPSILON;
/// Columns are padded to whole vectors of so many values.
const WIDTH: usize = 8;

/// A column of A V, with the same column of V.
struct Column {
    left: Vec<f64>,
    right: Vec<f64>,
    /// The squared length of `left`.
    square: f64,
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    let pairs = first
        .as_chunks::<WIDTH>()
        .0
        .iter()
        .zip(second.as_chunks().0);
    pairs
        .fold(Lanes::ZERO, |sum, (&a, &b)| sum + Lanes(a) * Lanes(b))
        .sum()
}

fn rotate(first: &mut [f64], second: &mut [f64], cosine: f64, sine: f64) {
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
    }
}

/// Makes two columns orthogonal, and says whether they were already.
fn orthogonalise(first: &mut Column, second: &mut Column) -> bool {
    if first.square.min(second.square) < VOID {
        return true;
    }
    let product = dot(&first.left, &second.left);
    if product * product <= VOID * first.left.len() as f64 * first.square * second.square {
        return true;
    }
    let cotangent = (second.square - first.square) / (2.0 * product);
    let tangent = cotangent.signum() / (cotangent.abs() + (1.0 + cotangent * cotangent).sqrt());
    let cosine = (1.0 + tangent * tangent).sqrt().recip();
    rotate(&mut first.left, &mut second.left, cosine, cosine * tangent);
    rotate(
        &mut first.right,
        &mut second.right,
        cosine,
        cosine * tangent,
    );
    first.square = dot(&first.left, &first.left);
    second.square = dot(&second.left, &second.left);
    false
}

/// Visits each pair, the longest column first, which speeds up the convergence. Says whether nothing was left to do.
fn sweep(mut columns: &mut [Column]) -> bool {
    let mut is_done = true;
    while let Some(longest) =
        (0..columns.len()).max_by(|&a, &b| columns[a].square.total_cmp(&columns[b].square))
    {
        columns.swap(0, longest);
        let (first, rest) = columns.split_at_mut(1);
        for second in rest.iter_mut() {
            is_done &= orthogonalise(&mut first[0], second);
        }
        columns = rest;
    }
    is_done
}

/// For a matrix with no more columns than rows, whose largest entry is 1 in size.
pub fn thin_svd(matrix: &Array2<f64>) -> Option<Svd> {
    let count = matrix.ncols();
    let column = |at: usize| {
        let mut left = matrix.column(at).to_vec();
        left.resize(left.len().next_multiple_of(WIDTH), 0.0);
        Column {
            square: dot(&left, &left),
            left,
            right: (0..count).map(|row| f64::from(row == at)).collect(),
        }
    };
    let mut columns: Vec<Column> = (0..count).map(column).collect();
    // The last sweep turns nothing, and so leaves the columns sorted.
    (0..MAX_SWEEPS).find(|_| sweep(&mut columns))?;
    let values: Array1<f64> = columns.iter().map(|column| column.square.sqrt()).collect();
    Some(Svd {
        left: Array2::from_shape_fn(matrix.dim(), |(row, at)| {
            columns[at].left[row] / values[at].max(f64::MIN_POSITIVE)
        }),
        right: Array2::from_shape_fn((count, count), |(row, at)| columns[at].right[row]),
        values,
    })
}
