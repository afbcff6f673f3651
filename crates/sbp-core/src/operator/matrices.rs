//! An operator as matrices: for export, import and analysis, never for solving.

use super::{End, Norm, Operator, Order, Stencil, with_order};
use crate::Error;
use ndarray::{Array2, ArrayView2};

/// How far an imported entry may be from exact.
const TOLERANCE: f64 = 1e-11;

impl Operator {
    /// P for N = `intervals`, at unit spacing.
    ///
    /// # Errors
    /// If N is too small for the stencil.
    pub fn p_matrix(&self, intervals: usize) -> Result<Array2<f64>, Error> {
        self.order.check_intervals(intervals)?;
        let points = intervals + 1;
        let rows = self.order.closure_rows();
        let mut matrix = Array2::eye(points);
        for end in End::BOTH {
            for (i, j) in ndarray::indices((rows, rows)) {
                matrix[(end.index(i, points), end.index(j, points))] = self.norm(end).entries[i][j];
            }
        }
        Ok(matrix)
    }

    /// Q for N = `intervals`.
    ///
    /// # Errors
    /// If N is too small for the stencil.
    pub fn q_matrix(&self, intervals: usize) -> Result<Array2<f64>, Error> {
        self.order.check_intervals(intervals)?;
        let points = intervals + 1;
        let mut matrix = Array2::zeros((points, points));
        for (k, &coefficient) in self.interior().iter().enumerate() {
            for i in 0..points - k - 1 {
                matrix[(i, i + k + 1)] = coefficient;
                matrix[(i + k + 1, i)] = -coefficient;
            }
        }
        with_order!(self.order, write_closures(self, &mut matrix));
        Ok(matrix)
    }

    /// The operator with these matrices, at unit spacing.
    ///
    /// # Errors
    /// Unless they are square and of one size, with the SBP property and the sparsity of `order`.
    pub fn from_matrices(
        order: Order,
        p: ArrayView2<f64>,
        q: ArrayView2<f64>,
    ) -> Result<Self, Error> {
        let points = p.nrows();
        let rows = order.closure_rows();
        check_summation_by_parts(p, q)?;
        order.check_intervals(points.saturating_sub(1))?;

        let at = |end: End, i, j| (end.index(i, points), end.index(j, points));
        let pairs = || (0..rows).flat_map(|i| (i + 1..rows).map(move |j| (i, j)));
        let closures = End::BOTH
            .into_iter()
            .flat_map(|end| pairs().map(move |(i, j)| end.inward() * q[at(end, i, j)]));
        let interior = (1..=order.half_width()).map(|k| q[(rows, rows + k)]);
        let [left, right] = End::BOTH.map(|end| Norm::new(rows, |i, j| p[at(end, i, j)]));
        let coefficients = closures.chain(interior).collect();
        let operator = Self {
            order,
            norms: [left?.into(), right?.into()],
            coefficients,
        };
        compare(
            "P = I outside its two corner blocks",
            p,
            &operator.p_matrix(points - 1)?,
        )?;
        compare(
            "one repeated stencil outside Q's two corner blocks",
            q,
            &operator.q_matrix(points - 1)?,
        )?;
        Ok(operator)
    }

    /// The measured orders of accuracy at the boundary and in the interior: the highest degree up to which
    /// polynomials are differentiated exactly. `None` if constants are not.
    pub fn measured_orders(&self) -> (Option<usize>, Option<usize>) {
        Stencil::from(self).measured_orders()
    }
}

fn write_closures<const R: usize, const HALF: usize>(
    operator: &Operator,
    matrix: &mut Array2<f64>,
) {
    let points = matrix.nrows();
    for end in End::BOTH {
        let columns = operator.closure_columns::<R, HALF>(end);
        for (i, j) in ndarray::indices((R, R)) {
            matrix[(end.index(i, points), end.index(j, points))] = end.inward() * columns[j][i];
        }
    }
}

pub(super) fn check_summation_by_parts(
    p: ArrayView2<f64>,
    q: ArrayView2<f64>,
) -> Result<(), Error> {
    let points = p.nrows();
    for size in [p.ncols(), q.nrows(), q.ncols()] {
        Error::unless_sized("each row and column of P and Q", points, size)?;
    }
    let boundary = Array2::from_shape_fn((points, points), |(i, j)| {
        f64::from(i == j && i + 1 == points) - f64::from(i == j && i == 0)
    });
    compare(
        "Q + Qᵀ = diag(−1, 0, …, 0, 1)",
        (&q + &q.t()).view(),
        &boundary,
    )?;
    compare("P = Pᵀ", p, &p.t().to_owned())
}

pub(super) fn compare(
    condition: &'static str,
    found: ArrayView2<f64>,
    expected: &Array2<f64>,
) -> Result<(), Error> {
    let close =
        |index, entry: f64| (entry - expected[index]).abs() <= TOLERANCE * entry.abs().max(1.0);
    match found
        .indexed_iter()
        .find(|&(index, &entry)| !(entry.is_finite() && close(index, entry)))
    {
        Some(((row, column), _)) => Err(Error::NotSbp {
            condition,
            row,
            column,
        }),
        None => Ok(()),
    }
}
