//! Errors, totals and the entropy of a system's state.

use super::Dimension;
use super::scheme::Spatial;
use crate::State;
use crate::linalg::max_norm;
use ndarray::Array2;

/// What is measured of a state, with the weights w = P ⊗ P J of the scheme's norm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SystemMeasures {
    /// √(Σ w e²) over all points and all conserved variables. NaN without an exact solution, as are the other errors.
    pub l2_error: f64,
    /// The same for each conserved variable.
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

/// Measures the states of one [`SystemScheme`](super::SystemScheme).
#[derive(Clone)]
pub struct Gauge(pub(super) Spatial);

impl Gauge {
    /// (x, y) of each point, in the order of a state.
    pub fn positions(&self) -> &[[f64; 2]] {
        &self.0.mesh.positions
    }

    /// The exact solution at a time. NaN where it is not known.
    pub fn exact(&self, time: f64) -> State {
        let Spatial {
            problem,
            mesh,
            variables,
            ..
        } = &self.0;
        let values = mesh
            .positions
            .iter()
            .flat_map(|&position| problem.exact(position, time).into_iter().take(*variables));
        let shape = (mesh.blocks(), mesh.block_points() * variables);
        State::new(
            time,
            Array2::from_shape_vec(shape, values.collect()).expect("each point has its variables"),
        )
    }

    /// The errors are measured only `with_errors`.
    ///
    /// # Panics
    /// If the state is not one of this scheme.
    pub fn measure(&self, state: &State, with_errors: bool) -> SystemMeasures {
        let Spatial {
            problem,
            mesh,
            variables,
            ..
        } = &self.0;
        let u = state.as_slice();
        assert_eq!(
            u.len(),
            mesh.positions.len() * variables,
            "a state has each variable at each point"
        );
        let mut errors = vec![f64::NAN; u.len()];
        if with_errors {
            errors = u
                .iter()
                .zip(self.exact(state.time()).as_slice())
                .map(|(u, exact)| u - exact)
                .collect();
        }
        let linf_error = max_norm(errors.iter().copied());
        // Squares of very small or very large errors would leave the range of f64.
        let unit = if linf_error > 0.0 { linf_error } else { 1.0 };
        let square = |values: &[f64], variable: usize, weights: &[f64], unit: f64| {
            let weighted =
                |point: usize| values[point * variables + variable] / unit * weights[point].sqrt();
            self.inner_product(weighted, weighted)
        };
        let squares: Vec<f64> = (0..*variables)
            .map(|variable| square(&errors, variable, &mesh.jacobians, unit))
            .collect();
        let total = |variable: usize| {
            self.inner_product(
                |point| u[point * variables + variable] * mesh.jacobians[point],
                |_| 1.0,
            )
        };
        let entropy =
            |point: usize| problem.kernel.entropy(self.0.load(u, point)) * mesh.capacities[point];
        SystemMeasures {
            l2_error: unit * squares.iter().sum::<f64>().sqrt(),
            l2_errors: squares.iter().map(|square| unit * square.sqrt()).collect(),
            linf_error,
            energy: (0..*variables)
                .map(|variable| square(u, variable, &mesh.capacities, 1.0))
                .sum(),
            entropy: self.inner_product(entropy, |_| 1.0),
            totals: (0..*variables).map(total).collect(),
        }
    }

    /// Σ w v·u_t, the rate of change of the entropy, for a state and its rate.
    pub fn entropy_rate(&self, state: &State, rate: &[f64]) -> f64 {
        let at_point = |point: usize| {
            let gradient = self
                .0
                .problem
                .kernel
                .entropy_variables(self.0.load(state.as_slice(), point));
            let products = gradient
                .iter()
                .zip(self.0.load(rate, point))
                .map(|(gradient, rate)| gradient * rate);
            products.sum::<f64>() * self.0.mesh.capacities[point]
        };
        self.inner_product(at_point, |_| 1.0)
    }

    /// fᵀ(P ⊗ P)g over all blocks, in the uniform coordinates.
    fn inner_product(&self, first: impl Fn(usize) -> f64, second: impl Fn(usize) -> f64) -> f64 {
        let Spatial { mesh, metric, .. } = &self.0;
        let along_line = |start: usize, row: usize| {
            metric
                .line
                .norm_row(row)
                .map(|(column, weight)| weight * second(start + column))
                .sum::<f64>()
        };
        let at_point = |point: usize| {
            let row = point % mesh.side;
            let weighted: f64 = match mesh.dimension {
                Dimension::One => along_line(point - row, row),
                Dimension::Two => {
                    let block = point - point % mesh.block_points();
                    let lines = metric.line.norm_row((point - block) / mesh.side);
                    lines
                        .map(|(line, weight)| weight * along_line(block + line * mesh.side, row))
                        .sum()
                }
            };
            first(point) * weighted
        };
        (0..mesh.positions.len()).map(at_point).sum::<f64>()
            * mesh.spacing.powi(mesh.dimension as i32)
    }
}
