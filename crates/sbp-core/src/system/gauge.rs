//! Measuring the states of a system.

use crate::State;
use crate::discretisation::{Discretisation, Setting, SystemMeasures};
use ndarray::Array2;

/// Measures the states of one [`SystemScheme`](crate::system::SystemScheme).
#[derive(Clone)]
pub struct Gauge(pub(crate) Discretisation);

impl Gauge {
    /// (x, y) of each point, in the order of a state.
    pub fn positions(&self) -> &[[f64; 2]] {
        &self.0.setting.mesh.positions
    }

    /// Each point's weight in the quadrature over the domain, which the totals use.
    pub fn weights(&self) -> Vec<f64> {
        self.0.weights()
    }

    /// The exact solution at a time. NaN where it is not known.
    pub fn exact(&self, time: f64) -> State {
        let Setting {
            problem,
            mesh,
            variables,
            ..
        } = &self.0.setting;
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
        self.measure_against(
            state,
            with_errors.then(|| self.exact(state.time())).as_ref(),
        )
    }

    /// As [`Self::measure`], with an exact solution that the caller has, or with none.
    ///
    /// # Panics
    /// If the state is not one of this scheme.
    pub fn measure_against(&self, state: &State, exact: Option<&State>) -> SystemMeasures {
        let u = state.as_slice();
        assert_eq!(
            u.len(),
            self.0.unknowns(),
            "a state has each variable at each point"
        );
        let errors = match exact {
            Some(exact) => u
                .iter()
                .zip(exact.as_slice())
                .map(|(u, exact)| u - exact)
                .collect(),
            None => vec![f64::NAN; u.len()],
        };
        self.0.measure(u, &errors)
    }

    /// Σ w v·u_t, the rate of change of the entropy, for a state and its rate.
    pub fn entropy_rate(&self, state: &State, rate: &[f64]) -> f64 {
        self.0.entropy_rate(state.as_slice(), rate)
    }
}
