//! Any first-derivative SBP operator, entry by entry: central or upwind, on uniform points or not.

use super::matrices::{check_summation_by_parts, compare};
use super::sources::Upwind;
use super::{End, MAX_ROWS, Norm, Operator, Order};
use crate::Error;
use ndarray::{Array1, Array2, ArrayView2};
use std::ops::Range;
use std::sync::Arc;

/// How far an accuracy condition may be from exact.
const TOLERANCE: f64 = 1e-11;

/// D₊ = P⁻¹Q₊ and D₋ = P⁻¹(B − Q₊ᵀ) at unit interior spacing, with B = diag(−1, 0, …, 0, 1).
/// For a central operator the two are the same.
#[derive(Clone, Debug)]
pub struct Stencil {
    order: usize,
    rows: usize,
    /// The corners of Q₊, counted inward from each end.
    corners: [Array2<f64>; 2],
    norms: [Arc<Norm>; 2],
    interior: Vec<f64>,
    /// How many points of the interior stencil lie behind its row.
    behind: usize,
    /// The first points, after which the others follow at unit spacing.
    first_points: Vec<f64>,
    /// This stencil as an operator that can be fitted, if it is central and its points are uniform.
    operator: Option<Operator>,
    is_upwind: bool,
}

impl From<&Operator> for Stencil {
    fn from(operator: &Operator) -> Self {
        Self {
            operator: Some(operator.clone()),
            ..Self::on_points(operator, &[0.0])
        }
    }
}

impl Stencil {
    pub(super) fn on_points(operator: &Operator, first_points: &[f64]) -> Self {
        let rows = operator.order().closure_rows();
        let q = operator
            .q_matrix(2 * rows)
            .expect("2r intervals hold the stencil");
        let corner = |end: End| {
            Array2::from_shape_fn((rows, rows), |(i, j)| {
                q[(end.index(i, q.nrows()), end.index(j, q.nrows()))]
            })
        };
        let ahead = operator.interior().iter().copied();
        Self {
            order: operator.order().get(),
            rows,
            corners: End::BOTH.map(corner),
            norms: operator.norms.clone(),
            interior: ahead
                .clone()
                .rev()
                .map(|entry| -entry)
                .chain([0.0])
                .chain(ahead)
                .collect(),
            behind: operator.interior().len(),
            first_points: first_points.to_vec(),
            operator: None,
            is_upwind: false,
        }
    }

    pub(super) fn upwind(table: &Upwind) -> Result<Self, Error> {
        let rows = table.weights.len();
        let left = Array2::from_shape_fn((rows, rows), |(i, j)| table.block[i * rows + j]);
        // Mirrored, D₊ turns into −D₋.
        let mut right = left.t().to_owned();
        right[(0, 0)] += 1.0;
        let norm = Arc::new(Norm::diagonal(table.weights)?);
        Ok(Self {
            order: table.order,
            rows,
            corners: [left, right],
            norms: [norm.clone(), norm],
            interior: table.interior.to_vec(),
            behind: table.behind,
            first_points: vec![0.0],
            operator: None,
            is_upwind: true,
        })
    }

    /// The central operator with a diagonal norm that has these matrices on these points, all at unit interior spacing.
    /// Its interior stencil may be wider than its order needs. That order is measured.
    ///
    /// # Errors
    /// Unless the matrices have the SBP property, one repeated stencil between closures of at most 8 rows, and at least the order 1.
    pub fn from_matrices(
        p: ArrayView2<f64>,
        q: ArrayView2<f64>,
        points: &[f64],
    ) -> Result<Self, Error> {
        let unsuitable = |why| Err(Error::Unsuitable { why });
        let size = p.nrows();
        check_summation_by_parts(p, q)?;
        Error::unless_sized("the points", size, points.len())?;
        compare("a diagonal P", p, &Array2::from_diag(&p.diag()))?;
        let middle = size / 2;
        let half_width = (1..size - middle)
            .rfind(|&step| q[(middle, middle + step)] != 0.0)
            .unwrap_or(1);
        let with_rows = |rows: usize| -> Result<Self, Error> {
            let corner = |end: End| {
                Array2::from_shape_fn((rows, rows), |(i, j)| {
                    q[(end.index(i, size), end.index(j, size))]
                })
            };
            let norm = |end: End| {
                Norm::diagonal(&Vec::from_iter(
                    (0..rows).map(|i| p.diag()[end.index(i, size)]),
                ))
            };
            let stencil = Self {
                order: 0,
                rows,
                corners: End::BOTH.map(corner),
                norms: [norm(End::Left)?.into(), norm(End::Right)?.into()],
                interior: (middle - half_width..=middle + half_width)
                    .map(|column| q[(middle, column)])
                    .collect(),
                behind: half_width,
                first_points: points[..=rows]
                    .iter()
                    .map(|point| point - points[0])
                    .collect(),
                operator: None,
                is_upwind: false,
            };
            compare(
                "P = I outside its two corner blocks",
                p,
                &stencil.p_matrix(size - 1)?,
            )?;
            compare(
                "one repeated stencil outside Q's two corner blocks",
                q,
                &stencil.q_matrix(size - 1)?,
            )?;
            Ok(stencil)
        };
        let is_at = |own: &[f64]| {
            own.iter()
                .zip(points)
                .all(|(own, given)| (given - points[0] - own).abs() <= TOLERANCE * size as f64)
        };
        let mut stencils = (half_width..=MAX_ROWS.min(size.saturating_sub(1) / 2))
            .map(with_rows)
            .collect::<Vec<_>>();
        let fits = |stencil: &Result<Self, Error>| {
            stencil
                .as_ref()
                .is_ok_and(|stencil| is_at(&stencil.points(size - 1)))
        };
        let mut stencil = match (stencils.iter().position(fits), stencils.last()) {
            (Some(fewest), _) => stencils.swap_remove(fewest)?,
            (None, Some(Ok(_))) => {
                return unsuitable(
                    "the points must be equally spaced between the closures, and alike at both ends; correct them",
                );
            }
            (None, Some(Err(_))) => return stencils.swap_remove(stencils.len() - 1),
            (None, None) => {
                return unsuitable(
                    "the closures must have at most 8 rows, with an interior row between them; give a larger matrix",
                );
            }
        };
        if !stencil.first_points.is_sorted_by(|a, b| a < b) {
            return unsuitable("the points must rise; correct them");
        }
        // A stencil's order is at most its width, which tells how far to look.
        stencil.order = 2 * half_width;
        let (Some(1..), Some(order @ 1..)) = stencil.measured_orders() else {
            return unsuitable(
                "the operator does not differentiate a straight line; check its entries to 13 digits, and give its points if they are not uniform",
            );
        };
        stencil.order = order;
        let is_uniform = is_at(&Vec::from_iter((0..size).map(|point| point as f64)));
        let operator = Order::new(order)
            .and_then(|order| Operator::from_matrices(order, p, q))
            .ok();
        Ok(operator
            .filter(|_| is_uniform)
            .map_or(stencil, |operator| Self::from(&operator)))
    }

    /// The order of accuracy in the interior.
    pub fn order(&self) -> usize {
        self.order
    }

    /// r: the rows at each end that differ from the interior's.
    pub fn closure_rows(&self) -> usize {
        self.rows
    }

    /// Whether D₊ and D₋ differ.
    pub fn is_upwind(&self) -> bool {
        self.is_upwind
    }

    /// Whether P is diagonal.
    pub fn has_diagonal_norm(&self) -> bool {
        self.norms.iter().all(|norm| norm.diagonal)
    }

    /// This stencil as an operator for a [`Scheme`](crate::Scheme), which takes only central ones on uniform points.
    pub fn operator(&self) -> Option<&Operator> {
        self.operator.as_ref()
    }

    /// # Errors
    /// For an N that leaves no interior point between the two closures.
    pub fn check_intervals(&self, intervals: usize) -> Result<(), Error> {
        let needed = 2 * self.rows;
        let error = Error::TooFewIntervals {
            order: self.order,
            found: intervals,
            needed,
        };
        (intervals >= needed).then_some(()).ok_or(error)
    }

    /// The N + 1 points of a block, from 0, at unit interior spacing.
    pub fn points(&self, intervals: usize) -> Vec<f64> {
        let given = self.first_points.len() - 1;
        let from_end =
            |depth: usize| self.first_points[depth.min(given)] + depth.saturating_sub(given) as f64;
        let length = from_end(intervals / 2) + from_end(intervals - intervals / 2);
        let point = |i: usize| {
            if 2 * i <= intervals {
                from_end(i)
            } else {
                length - from_end(intervals - i)
            }
        };
        (0..=intervals).map(point).collect()
    }

    /// P for N = `intervals`.
    ///
    /// # Errors
    /// If that is too few.
    pub fn p_matrix(&self, intervals: usize) -> Result<Array2<f64>, Error> {
        self.matrix(intervals, Self::norm_entry)
    }

    /// Q₊ for N = `intervals`, which for a central operator is Q.
    ///
    /// # Errors
    /// If that is too few.
    pub fn q_matrix(&self, intervals: usize) -> Result<Array2<f64>, Error> {
        self.matrix(intervals, Self::entry)
    }

    /// The measured orders of accuracy at the boundary and in the interior: the highest degree up to which D₊
    /// differentiates polynomials exactly. `None` if constants are not.
    pub fn measured_orders(&self) -> (Option<usize>, Option<usize>) {
        let intervals = 6 * self.rows + self.order;
        let points = Array1::from(self.points(intervals));
        let [p, q] = [Self::norm_entry, Self::entry].map(|entry| {
            self.matrix(intervals, entry)
                .expect("6r intervals hold the stencil")
        });
        // Centred on the row and scaled to the stencil, so that a failed condition is never small.
        let is_exact = |row: usize, degree: usize| {
            let scale = (self.order / 2) as f64;
            let x = (&points - points[row]) / scale;
            let value = x.mapv(|x| x.powi(degree as i32));
            let slope = x.mapv(|x| degree as f64 * x.powi(degree.saturating_sub(1) as i32) / scale);
            let size = 1.0 + q.row(row).mapv(f64::abs).dot(&value.mapv(f64::abs));
            (q.row(row).dot(&value) - p.row(row).dot(&slope)).abs() <= TOLERANCE * size
        };
        let order = |rows: &[usize]| {
            (0..2 * self.order)
                .take_while(|&degree| rows.iter().all(|&row| is_exact(row, degree)))
                .last()
        };
        let closure: Vec<usize> = (0..self.rows).flat_map(|i| [i, intervals - i]).collect();
        (order(&closure), order(&[intervals / 2]))
    }

    fn matrix(
        &self,
        intervals: usize,
        entry: fn(&Self, usize, usize, usize) -> f64,
    ) -> Result<Array2<f64>, Error> {
        self.check_intervals(intervals)?;
        let points = intervals + 1;
        Ok(Array2::from_shape_fn((points, points), |(i, j)| {
            entry(self, points, i, j)
        }))
    }

    /// The corner that holds an entry, with the entry's place in it.
    fn corner(&self, points: usize, i: usize, j: usize) -> Option<(usize, usize, usize)> {
        let places =
            End::BOTH.map(|end| (end as usize, end.index(i, points), end.index(j, points)));
        places
            .into_iter()
            .find(|&(_, i, j)| i < self.rows && j < self.rows)
    }

    /// An entry of Q₊, in a block of so many points.
    pub(crate) fn entry(&self, points: usize, i: usize, j: usize) -> f64 {
        match self.corner(points, i, j) {
            Some((end, i, j)) => self.corners[end][(i, j)],
            None => self
                .interior
                .get((j + self.behind).wrapping_sub(i))
                .copied()
                .unwrap_or_default(),
        }
    }

    pub(crate) fn norm_entry(&self, points: usize, i: usize, j: usize) -> f64 {
        self.corner(points, i, j)
            .map_or(f64::from(i == j), |(end, i, j)| {
                self.norms[end].entries[i][j]
            })
    }

    pub(crate) fn inverse_entry(&self, points: usize, i: usize, j: usize) -> f64 {
        self.corner(points, i, j)
            .map_or(f64::from(i == j), |(end, i, j)| {
                self.norms[end].inverse[i][j]
            })
    }

    /// The columns in which a row of P can have entries.
    pub(crate) fn norm_columns(&self, points: usize, row: usize) -> Range<usize> {
        match row {
            _ if self.has_diagonal_norm() => row..row + 1,
            _ if row < self.rows => 0..self.rows,
            _ if row >= points - self.rows => points - self.rows..points,
            _ => row..row + 1,
        }
    }

    /// No row of D reads further from its point.
    pub(crate) fn reach(&self) -> usize {
        self.rows - 1 + self.behind.max(self.interior.len() - 1 - self.behind)
    }

    /// The sums of the rows of P, which are the weights of its quadrature.
    pub(crate) fn weights(&self, points: usize) -> Vec<f64> {
        let of_row = |row: usize| {
            self.norm_columns(points, row)
                .map(|column| self.norm_entry(points, row, column))
                .sum()
        };
        (0..points).map(of_row).collect()
    }
}
