//! First-derivative SBP operators D = P⁻¹Q, held as coefficients.

mod catalogue;
mod matrices;
mod norm;
mod order;
mod registry;
mod sources;
mod spectrum;
mod stencil;

pub use catalogue::{Family, Target};
pub use order::Order;
pub use registry::Catalogue;
pub use stencil::Stencil;
pub(crate) use {norm::Norm, order::with_order};

use crate::Error;
use std::sync::Arc;

/// The largest r, and the largest r + n.
pub(crate) const MAX_ROWS: usize = 8;
pub(crate) const MAX_COLUMNS: usize = 12;
/// Coefficients this close are equal, as a file may hold them with fewer digits.
const SAME_COEFFICIENT: f64 = 1e-10;

/// An end of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Point 0.
    Left,
    /// Point N.
    Right,
}

impl End {
    /// Left, then right.
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The index of the point `depth` steps inward from this end of a block of `points` points.
    #[inline(always)]
    pub fn index(self, depth: usize, points: usize) -> usize {
        if self == Self::Left {
            depth
        } else {
            points - 1 - depth
        }
    }

    /// The sign that a derivative takes when it is counted inward from this end.
    #[inline(always)]
    pub fn inward(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }
}

/// An SBP operator at unit spacing, with independent left and right closures.
///
/// Q + Qᵀ = diag(−1, 0, …, 0, 1) holds by construction, whatever the coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    order: Order,
    norms: [Arc<Norm>; 2],
    coefficients: Vec<f64>,
}

impl Operator {
    fn mirrored(order: Order, norm: Norm, closure: &[f64]) -> Self {
        let norm = Arc::new(norm);
        Self {
            order,
            norms: [norm.clone(), norm],
            coefficients: [closure, closure, order.central_stencil()].concat(),
        }
    }

    /// The order whose sparsity the operator has.
    pub fn order(&self) -> Order {
        self.order
    }

    /// w, the free coefficients of Q: the left block's q_ij for i < j, row by row; the same at the
    /// right end, where q_ij = Q\[N−j\]\[N−i\]; then the interior's a₁ … aₙ.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// w, to change in place.
    pub fn coefficients_mut(&mut self) -> &mut [f64] {
        &mut self.coefficients
    }

    /// Whether P is diagonal.
    pub fn has_diagonal_norm(&self) -> bool {
        self.norms.iter().all(|norm| norm.diagonal)
    }

    /// Whether this operator can be made to imitate a target.
    ///
    /// # Errors
    /// Unless its norm is diagonal, and the target has its order and its interior stencil.
    pub fn check_target(&self, target: &Self) -> Result<(), Error> {
        let differs = |(own, other): (&f64, &f64)| (own - other).abs() > SAME_COEFFICIENT;
        let why = if !self.has_diagonal_norm() {
            "only a diagonal-norm operator can be fitted"
        } else if self.order == Order::Two {
            "order 2 has no boundary freedom to fit; use order 4, 6 or 8"
        } else if target.order != self.order
            || self.interior().iter().zip(target.interior()).any(differs)
        {
            "the target must have the interior stencil of the operator that is fitted"
        } else {
            return Ok(());
        };
        Err(Error::Unsuitable { why })
    }

    /// The diagonal entry of P that lies `depth` points inward from an end, for a `depth` below r.
    #[inline]
    pub fn weight(&self, end: End, depth: usize) -> f64 {
        self.norm(end).entries[depth][depth]
    }

    /// The diagonal entry of P in one row of a block of so many points.
    pub(crate) fn row_weight(&self, row: usize, points: usize) -> f64 {
        let mut depths = End::BOTH
            .into_iter()
            .map(|end| (end, end.index(row, points)));
        let closure = depths.find(|&(_, depth)| depth < self.order.closure_rows());
        closure.map_or(1.0, |(end, depth)| self.weight(end, depth))
    }

    /// Replaces one end's block of P by diagonal weights, counted inward.
    ///
    /// # Errors
    /// Unless there are r of them, all positive.
    pub fn set_weights(&mut self, end: End, weights: &[f64]) -> Result<(), Error> {
        Error::unless_sized(
            "the list of weights",
            self.order.closure_rows(),
            weights.len(),
        )?;
        self.norms[end as usize] = Arc::new(Norm::diagonal(weights)?);
        Ok(())
    }

    /// The first r rows of Q counted inward from an end, as r + n columns. `R` and `HALF` are r and n.
    #[inline(always)]
    pub fn closure_columns<const R: usize, const HALF: usize>(
        &self,
        end: End,
    ) -> [[f64; R]; MAX_COLUMNS] {
        let count = R * (R - 1) / 2;
        let coefficients = &self.coefficients[..2 * count + HALF];
        let block = &coefficients[end as usize * count..][..count];
        let interior = &coefficients[2 * count..];
        let pair = |i: usize, j: usize| block[i * (2 * R - i - 3) / 2 + j - 1];
        let mut columns = [[0.0; R]; MAX_COLUMNS];
        for (j, column) in columns[..R].iter_mut().enumerate() {
            for (i, entry) in column.iter_mut().enumerate() {
                *entry = if i < j {
                    pair(i, j)
                } else if j < i {
                    -pair(j, i)
                } else {
                    0.0
                };
            }
        }
        for beyond in 0..HALF {
            for k in beyond..HALF {
                columns[R + beyond][R + beyond - k - 1] = interior[k];
            }
        }
        columns[0][0] = -0.5;
        columns
    }

    /// The first r rows of D = P⁻¹Q, laid out as [`Self::closure_columns`].
    #[inline(always)]
    pub fn derivative_columns<const R: usize, const HALF: usize>(
        &self,
        end: End,
    ) -> [[f64; R]; MAX_COLUMNS] {
        let norm = self.norm(end);
        let mut columns = self.closure_columns::<R, HALF>(end);
        for column in &mut columns[..R + HALF] {
            let q = *column;
            for (i, entry) in column.iter_mut().enumerate() {
                let inverse = &norm.inverse[i];
                *entry = if norm.diagonal {
                    inverse[i] * q[i]
                } else {
                    (0..R).map(|k| inverse[k] * q[k]).sum()
                };
            }
        }
        columns
    }

    pub(crate) fn interior(&self) -> &[f64] {
        &self.coefficients[2 * self.order.closure_coefficients()..]
    }

    #[inline]
    pub(crate) fn norm(&self, end: End) -> &Norm {
        &self.norms[end as usize]
    }

    /// uᵀPv at unit spacing.
    pub(crate) fn inner_product(
        &self,
        u: impl Fn(usize) -> f64,
        v: impl Fn(usize) -> f64,
        points: usize,
    ) -> f64 {
        let rows = self.order.closure_rows();
        let mut sum: f64 = (rows..points - rows).map(|i| u(i) * v(i)).sum();
        for end in End::BOTH {
            for (i, row) in self.norm(end).entries[..rows].iter().enumerate() {
                sum += u(end.index(i, points))
                    * (0..rows)
                        .map(|j| row[j] * v(end.index(j, points)))
                        .sum::<f64>();
            }
        }
        sum
    }
}
