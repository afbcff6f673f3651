//! The rows of A(u) w = b, written out plainly for any stencil width.

use crate::interior;
use crate::order::{MAX_ROWS, with_fitted_order};
use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};
use sbp_core::fitting::Transport;
use sbp_core::{End, Error, Operator, Order, Simd, linalg, vectorised};

/// One least-squares solve within a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The singular values on the directions that were still free, largest first, over ‖A‖₂.
    pub singular_values: Vec<f64>,
    /// The threshold or the regularisation, over ‖A‖₂.
    pub threshold: f64,
    /// How many singular values lie above it.
    pub rank: usize,
    /// ‖A w − b‖₂ after the solve, over ‖A‖₂.
    pub residual: f64,
}

impl Stage {
    pub(crate) fn new(
        values: &Array1<f64>,
        threshold: f64,
        residual: &Array1<f64>,
        norm: f64,
    ) -> Self {
        let unit = if norm > 0.0 { norm } else { 1.0 };
        Self {
            singular_values: (values / unit).to_vec(),
            threshold: threshold / unit,
            rank: values.iter().filter(|&&value| value > threshold).count(),
            residual: residual.fold(0.0, |sum: f64, entry| libm::hypot(sum, entry / unit)),
        }
    }
}

/// One grid function on one block, with what its closure rows give and should give. Rows count inward.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub transport: Transport<'a>,
    /// h u_t by the target.
    pub target: [[f64; MAX_ROWS]; 2],
    /// P u_t by the conventional operator.
    pub conventional: [[f64; MAX_ROWS]; 2],
}

impl Sample<'_> {
    /// What a change of Q must add to a row, if the norm is that of `operator`.
    #[inline(always)]
    pub fn defect(&self, operator: &Operator, end: End, row: usize) -> f64 {
        operator.weight(end, row) * self.target[end as usize][row]
            - self.conventional[end as usize][row]
    }

    /// Multiplies both sides of the sample's equations.
    pub fn scale(&mut self, factor: f64) {
        self.transport.factor *= factor;
        for rates in [&mut self.target, &mut self.conventional] {
            for rate in rates.as_flattened_mut() {
                *rate *= factor;
            }
        }
    }

    /// The defects in the order of [`closure_rows`].
    pub fn defects(&self, operator: &Operator) -> Array1<f64> {
        closure_points(operator.order())
            .map(|(end, row)| self.defect(operator, end, row))
            .collect()
    }
}

/// The closure rows of a block: the left ones inward, then the right ones.
pub(crate) fn closure_points(order: Order) -> impl Iterator<Item = (End, usize)> {
    End::BOTH
        .into_iter()
        .flat_map(move |end| (0..order.closure_rows()).map(move |row| (end, row)))
}

pub(crate) fn unknowns(order: Order) -> usize {
    2 * order.closure_coefficients() + order.half_width()
}

/// Visits (row, index into w, entry) of A's rows at one end.
#[inline(always)]
pub(crate) fn visit_closure(
    order: Order,
    transport: &Transport,
    end: End,
    mut visit: impl FnMut(usize, usize, f64),
) {
    let rows = order.closure_rows();
    let count = order.closure_coefficients();
    let points = transport.u.len();
    let term = |i, j| end.inward() * transport.term(end.index(i, points), end.index(j, points));
    let mut unknown = end as usize * count;
    for i in 0..rows {
        for j in i + 1..rows {
            visit(i, unknown, term(i, j));
            visit(j, unknown, -term(j, i));
            unknown += 1;
        }
        for k in rows - i..=order.half_width() {
            visit(i, 2 * count + k - 1, term(i, i + k));
        }
    }
}

/// The 2r rows of A at the two ends.
pub(crate) fn closure_rows(order: Order, transport: &Transport) -> Array2<f64> {
    let mut matrix = Array2::zeros((2 * order.closure_rows(), unknowns(order)));
    for end in End::BOTH {
        let first = end as usize * order.closure_rows();
        visit_closure(order, transport, end, |row, unknown, entry| {
            matrix[(first + row, unknown)] = entry
        });
    }
    matrix
}

/// The other rows of A.
pub(crate) fn interior_rows(order: Order, transport: &Transport) -> Array2<f64> {
    let rows = order.closure_rows();
    let first = 2 * order.closure_coefficients();
    let mut matrix = Array2::zeros((transport.u.len() - 2 * rows, unknowns(order)));
    for ((row, k), entry) in matrix.slice_mut(s![.., first..]).indexed_iter_mut() {
        let i = rows + row;
        *entry = transport.term(i, i + k + 1) - transport.term(i, i - k - 1);
    }
    matrix
}

/// n rows with the same AᵀA as [`interior_rows`].
pub(crate) fn compressed_interior_rows(order: Order, transport: &Transport) -> Array2<f64> {
    fn compress<const R: usize, const HALF: usize>(transport: &Transport) -> Array2<f64> {
        let factor = vectorised!(Simd::best(), |isa| interior::factor::<R, HALF>(
            isa, transport
        )
        .rows);
        let first = R * (R - 1);
        Array2::from_shape_fn((HALF, first + HALF), |(i, j)| {
            j.checked_sub(first).map_or(0.0, |j| factor[i].0[j])
        })
    }
    with_fitted_order!(order, compress(transport))
}

pub(crate) fn stack(parts: &[Array2<f64>]) -> Array2<f64> {
    concatenate(
        Axis(0),
        &parts.iter().map(|part| part.view()).collect::<Vec<_>>(),
    )
    .expect("the parts have one width")
}

pub(crate) fn spectral_norm(matrix: ArrayView2<f64>) -> Result<f64, Error> {
    Ok(linalg::svd(matrix)?.values[0])
}

/// The x that minimises ‖A x − b‖² + λ²‖x‖². Rows beyond the length of b have a zero right-hand side.
pub(crate) fn solve_ridge(
    matrix: &Array2<f64>,
    leading: &[f64],
    lambda: f64,
) -> Result<(Array1<f64>, Stage), Error> {
    let b = Array1::from_shape_fn(matrix.nrows(), |i| leading.get(i).copied().unwrap_or(0.0));
    let svd = linalg::svd(matrix.view())?;
    let filter = svd.values.mapv(|value| {
        if value > 0.0 {
            1.0 / (value + lambda * (lambda / value))
        } else {
            0.0
        }
    });
    let x = svd.right.dot(&(svd.left.t().dot(&b) * filter));
    let stage = Stage::new(&svd.values, lambda, &(matrix.dot(&x) - b), svd.values[0]);
    Ok((x, stage))
}
