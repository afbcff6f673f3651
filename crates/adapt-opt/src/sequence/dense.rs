//! The paper's sequence of fits, by dense SVDs. This is the definition that the fast fit is tested against.

use crate::Stage;
use crate::system::{closure_rows, interior_rows, spectral_norm, stack};
use crate::triangle::compress;
use ndarray::{Array1, Array2, ArrayView1, s};
use sbp_core::fitting::Transport;
use sbp_core::{Error, Operator, linalg};

/// The first stage deflates round-off only.
pub(super) const FIRST_THRESHOLD: f64 = 1e-13;

/// A fitted operator, and the stages that led to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The start operator with new coefficients.
    pub operator: Operator,
    /// The stage of u, then those of ξ⁰, ξ¹, … up to degree r − 3.
    pub stages: Vec<Stage>,
}

/// Fits one block's Q to Q u = P v, where v approximates u_x on points that lie `spacing` apart, and spends the
/// freedom that is left on polynomials. A direction that no stage fixes keeps its value in `start`.
///
/// # Errors
/// If u and v differ in length, are too short or not finite, `start` has no diagonal norm, or `deflation` is not positive.
pub fn fit_sequence(
    start: &Operator,
    u: ArrayView1<f64>,
    v: ArrayView1<f64>,
    spacing: f64,
    deflation: f64,
) -> Result<Fit, Error> {
    start.order().check_intervals(u.len().saturating_sub(1))?;
    Error::unless_sized("the derivative", u.len(), v.len())?;
    super::check(start, deflation)?;
    let function = GridFunction {
        values: u.to_vec(),
        slopes: (&v * spacing).to_vec(),
    };
    fit_rows(start, function, deflation, Rows::All)
}

/// How the interior equations enter the SVDs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rows {
    All,
    /// The interior rows enter as their n × n triangular factor, which gives the same fit.
    Compressed,
}

/// What one stage fits to.
pub(super) struct GridFunction {
    pub values: Vec<f64>,
    /// At unit spacing.
    pub slopes: Vec<f64>,
}

/// The fit to a function, and then to the polynomials.
pub(super) fn fit_rows(
    start: &Operator,
    function: GridFunction,
    deflation: f64,
    rows: Rows,
) -> Result<Fit, Error> {
    let order = start.order();
    let points = function.values.len();

    let mut w = Array1::from(start.coefficients().to_vec());
    let mut free = Array2::eye(w.len());
    let mut stages = Vec::new();
    let polynomials = (0..order.closure_rows().saturating_sub(2))
        .map(|degree| (polynomial(degree, points), deflation));
    for (function, threshold) in std::iter::once((function, FIRST_THRESHOLD)).chain(polynomials) {
        let (matrix, b) = equations(start, &function.values, &function.slopes, rows);
        let norm = spectral_norm(matrix.view())?;
        let svd = linalg::svd(linalg::product(matrix.view(), free.view()).view())?;
        let rank = svd
            .values
            .iter()
            .filter(|&&value| value > threshold * norm)
            .count();
        let residual = &b - matrix.dot(&w);
        let kept_left = svd.left.slice(s![.., ..rank]);
        let along = kept_left.t().dot(&residual) / svd.values.slice(s![..rank]);
        w += &free.dot(&svd.right.slice(s![.., ..rank]).dot(&along));
        free = linalg::product(free.view(), svd.right.slice(s![.., rank..]));
        stages.push(Stage::new(
            &svd.values,
            threshold * norm,
            &(matrix.dot(&w) - b),
            norm,
        ));
    }
    let mut operator = start.clone();
    operator.coefficients_mut().copy_from_slice(&w.to_vec());
    Ok(Fit { operator, stages })
}

/// ξ to a power, on a block mapped to [−1, 1].
pub(super) fn polynomial(degree: usize, points: usize) -> GridFunction {
    let step = 2.0 / (points - 1) as f64;
    let degree = degree as i32;
    let coordinates = (0..points).map(|i| i as f64 * step - 1.0);
    let slope = |xi: f64| f64::from(degree) * xi.powi((degree - 1).max(0)) * step;
    GridFunction {
        values: coordinates.clone().map(|xi| xi.powi(degree)).collect(),
        slopes: coordinates.map(slope).collect(),
    }
}

/// Q u = P v as A w = b: the closure rows, then the interior ones.
fn equations(operator: &Operator, u: &[f64], v: &[f64], rows: Rows) -> (Array2<f64>, Array1<f64>) {
    let order = operator.order();
    let points = u.len();
    let transport = Transport::plain(1.0, u);
    let closure = crate::system::closure_points(order).map(|(end, row)| {
        let i = end.index(row, points);
        // The corner of Q is fixed, so its term moves to the right-hand side.
        let corner = if row == 0 {
            0.5 * end.inward() * u[i]
        } else {
            0.0
        };
        operator.weight(end, row) * v[i] + corner
    });
    let mut interior = interior_rows(order, &transport);
    let mut interior_slopes = v[order.closure_rows()..points - order.closure_rows()].to_vec();
    if rows == Rows::Compressed {
        (interior, interior_slopes) = compress(&interior, &interior_slopes, order.half_width());
    }
    let matrix = stack(&[closure_rows(order, &transport), interior]);
    (matrix, closure.chain(interior_slopes).collect())
}
