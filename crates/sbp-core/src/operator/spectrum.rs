//! The matrices of an operator's model problems, and their spectral radii.

use super::stencil::Stencil;
use crate::{Error, linalg};
use ndarray::Array2;

/// h·ρ hardly depends on N, so it is measured on a block of so many intervals, by so many powers.
const RADIUS_INTERVALS: usize = 31;
const RADIUS_POWERS: usize = 128;

impl Stencil {
    /// h L of u_t = L u, for periodic advection at unit speed on one block with the dissipation θ at its interface.
    ///
    /// # Errors
    /// If the intervals are too few.
    pub fn advection_matrix(&self, intervals: usize, theta: f64) -> Result<Array2<f64>, Error> {
        // −Q₋ = Q₊ᵀ − B. The penalties are f* − u₀ and u_N − f*, whose own values cancel B.
        let mut terms = self.q_matrix(intervals)?.reversed_axes();
        for (point, sign) in [(0, 1.0), (intervals, -1.0)] {
            terms[(point, intervals)] += sign * 0.5 * (1.0 + theta);
            terms[(point, 0)] += sign * 0.5 * (1.0 - theta);
        }
        let points = intervals + 1;
        let lifted = |(i, j): (usize, usize)| {
            self.norm_columns(points, i)
                .map(|k| self.inverse_entry(points, i, k) * terms[(k, j)])
                .sum()
        };
        Ok(Array2::from_shape_fn((points, points), lifted))
    }

    /// An estimate of the spectral radius of [`Self::advection_matrix`], good to a few per cent.
    pub fn unit_radius(&self, theta: f64) -> f64 {
        let matrix = self
            .advection_matrix(RADIUS_INTERVALS, theta)
            .expect("the block holds every stencil");
        radius(&matrix)
    }

    /// An estimate of h² times the spectral radius of the viscous term at unit viscosity, on a periodic domain or on one
    /// whose boundaries impose the solution.
    pub fn viscous_unit_radius(&self, is_periodic: bool) -> f64 {
        let last = RADIUS_INTERVALS;
        let points = last + 1;
        // δ, for a face value that takes these shares of the value on its own side and of that across the block.
        let difference = |own: f64, across: f64| {
            let mut terms = self.q_matrix(last).expect("the block holds every stencil");
            for (end, outward) in [(0, -1.0), (last, 1.0)] {
                terms[(end, end)] += outward * (own - 1.0);
                terms[(end, last - end)] += outward * across;
            }
            let inverse =
                Array2::from_shape_fn((points, points), |(i, j)| self.inverse_entry(points, i, j));
            linalg::product(inverse.view(), terms.view())
        };
        let twice = |outer: Array2<f64>, inner: Array2<f64>| {
            radius(&linalg::product(outer.view(), inner.view()))
        };
        let at_interfaces = twice(difference(0.5, 0.5), difference(0.5, 0.5));
        if is_periodic {
            return at_interfaces;
        }
        at_interfaces.max(twice(difference(1.0, 0.0), difference(0.0, 0.0)))
    }
}

/// The mean growth of a vector under the matrix's powers, which tends to its spectral radius.
fn radius(matrix: &Array2<f64>) -> f64 {
    let mut vector: Vec<f64> = crate::function::scattered()
        .map(|[share, ..]| share - 0.5)
        .take(matrix.nrows())
        .collect();
    // Only the second half of the powers counts.
    let mut growth = 0.0;
    for power in 0..RADIUS_POWERS {
        let image = matrix.rows().into_iter().map(|row| {
            row.iter()
                .zip(&vector)
                .map(|(entry, value)| entry * value)
                .sum()
        });
        vector = image.collect();
        let norm = vector.iter().map(|value| value * value).sum::<f64>().sqrt();
        vector.iter_mut().for_each(|value| *value /= norm);
        growth += if 2 * power >= RADIUS_POWERS {
            libm::log(norm)
        } else {
            0.0
        };
    }
    libm::exp(growth / (RADIUS_POWERS / 2) as f64)
}
