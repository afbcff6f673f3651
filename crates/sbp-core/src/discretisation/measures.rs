//! Errors, totals and the entropy of a state.

use super::setting::Setting;
use super::{Discretisation, Kernel};
use crate::Stencil;
use crate::linalg::max_norm;

/// What is measured of a state, with the weights w = P ⊗ P J of the scheme's norm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SystemMeasures {
    /// √(Σ w e²) over all points and all conserved variables. NaN without an exact solution, as are the other errors.
    pub l2_error: f64,
    /// √(Σ w e²) for each conserved variable.
    pub l2_errors: Vec<f64>,
    /// max |e|.
    pub linf_error: f64,
    /// Σ w |u|². In the advective form, w is divided by |a|.
    pub energy: f64,
    /// Σ w η(u), with the equation's entropy η and the same w.
    pub entropy: f64,
    /// Σ w u for each conserved variable.
    pub totals: Vec<f64>,
}

impl Discretisation {
    /// Measures the values u, whose errors are given.
    pub fn measure(&self, u: &[f64], errors: &[f64]) -> SystemMeasures {
        let Setting {
            problem,
            mesh,
            variables,
            ..
        } = &self.setting;
        let linf_error = max_norm(errors.iter().copied());
        // Squares of very small or very large errors would leave the range of f64.
        let unit = if linf_error > 0.0 { linf_error } else { 1.0 };
        let squared_error = |variable: usize| {
            let weighted = |point: usize| {
                errors[point * variables + variable] / unit * mesh.jacobian(point).sqrt()
            };
            self.inner_product(weighted, weighted)
        };
        let energy = |variable: usize| {
            let weighted =
                |point: usize| u[point * variables + variable] * mesh.capacity(point).sqrt();
            self.inner_product(weighted, weighted)
        };
        let total = |variable: usize| {
            self.integral(|point| u[point * variables + variable] * mesh.jacobian(point))
        };
        let entropy = |point: usize| {
            problem
                .law
                .entropy(self.setting.load(u, point), mesh.positions[point])
                * mesh.capacity(point)
        };
        let squares: Vec<f64> = (0..*variables).map(squared_error).collect();
        SystemMeasures {
            l2_error: unit * squares.iter().sum::<f64>().sqrt(),
            l2_errors: squares.iter().map(|square| unit * square.sqrt()).collect(),
            linf_error,
            energy: (0..*variables).map(energy).sum(),
            entropy: self.integral(entropy),
            totals: (0..*variables).map(total).collect(),
        }
    }

    /// Σ w v·u_t, the rate of change of the entropy.
    pub fn entropy_rate(&self, u: &[f64], rate: &[f64]) -> f64 {
        let setting = &self.setting;
        self.integral(|point| {
            let gradient = setting
                .problem
                .law
                .entropy_variables(setting.load(u, point), setting.mesh.positions[point]);
            let products = gradient
                .iter()
                .zip(&rate[point * setting.variables..][..setting.variables])
                .map(|(gradient, rate)| gradient * rate);
            products.sum::<f64>() * setting.mesh.capacity(point)
        })
    }

    /// Each point's weight in the integral over the mesh.
    pub fn weights(&self) -> Vec<f64> {
        let mesh = &self.setting.mesh;
        let mut weights = match &self.kernel {
            Kernel::Pairwise { own, .. } => own.weights.clone(),
            Kernel::Tiled { own, .. } => own
                .operators
                .iter()
                .flat_map(|operator| Stencil::from(operator).weights(mesh.side))
                .collect(),
        };
        let volume = mesh.spacing.powi(mesh.dimension as i32);
        weights.iter_mut().for_each(|weight| *weight *= volume);
        weights
    }

    fn integral(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.inner_product(value, |_| 1.0)
    }

    /// fᵀ(P ⊗ P)g over all blocks, in the uniform coordinates.
    fn inner_product(&self, first: impl Fn(usize) -> f64, second: impl Fn(usize) -> f64) -> f64 {
        let mesh = &self.setting.mesh;
        let at_unit_spacing = match &self.kernel {
            Kernel::Pairwise { own, .. } => own.inner_product(&self.setting, first, second),
            Kernel::Tiled { own, .. } => own.inner_product(first, second),
        };
        at_unit_spacing * mesh.spacing.powi(mesh.dimension as i32)
    }
}
