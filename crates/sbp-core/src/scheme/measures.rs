//! Errors, energy and mass.

use super::Scheme;
use crate::linalg::max_norm;
use crate::problem::equation::Form;
use ndarray::ArrayView2;

/// What is measured of a grid function, in the norm of the scheme.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// sqrt(Σₖ eₖᵀ P eₖ).
    pub l2_error: f64,
    /// max |e|.
    pub linf_error: f64,
    /// Σₖ uₖᵀ P uₖ. In the advective form, u/√|a| stands for u.
    pub energy: f64,
    /// Σₖ 1ᵀ P uₖ.
    pub mass: f64,
}

impl Scheme {
    /// What a point's weight in P is multiplied by in the norm in which the scheme is stable.
    #[inline(always)]
    pub(super) fn energy_weight(&self, point: usize) -> f64 {
        match self.form {
            Form::Advective => self.speed[point].abs().recip(),
            Form::Constant(_) | Form::Split | Form::Quadratic => 1.0,
        }
    }

    /// Measures u against the exact solution.
    ///
    /// # Panics
    /// If either is not a grid function of this scheme.
    pub fn measure(&self, u: ArrayView2<f64>, exact: ArrayView2<f64>) -> Measures {
        assert!(
            u.dim() == self.grid.shape() && exact.dim() == u.dim(),
            "a grid function has K rows of N + 1 values"
        );
        let error = &u - &exact;
        let linf_error = max_norm(error.iter().copied());
        // Squares of very small or very large errors would leave the range of f64.
        let unit = if linf_error > 0.0 { linf_error } else { 1.0 };
        let mut square = 0.0;
        let mut energy = 0.0;
        let mut mass = 0.0;
        let points = self.grid.block_points();
        for (block, operator) in self.operators.iter().enumerate() {
            let u = u.row(block);
            let error = error.row(block);
            let weighted = |i: usize| u[i] * self.energy_weight(block * points + i).sqrt();
            square += operator.inner_product(|i| error[i] / unit, |i| error[i] / unit, points);
            energy += operator.inner_product(weighted, weighted, points);
            mass += operator.inner_product(|_| 1.0, |i| u[i], points);
        }
        let h = self.grid.spacing();
        Measures {
            l2_error: unit * (h * square).sqrt(),
            linf_error,
            energy: h * energy,
            mass: h * mass,
        }
    }
}
