//! Any system of ordinary differential equations that an integrator can advance.

use crate::discretisation::Tiles;
use crate::problem::SystemProblem;
use crate::{Error, State};

/// What the control of the step size needs to know.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// T. No step is longer.
    pub final_time: f64,
    /// The root mean square of the data, which is the unit of the absolute tolerance.
    pub size: f64,
    /// The largest |u| of the exact solution. A solution far above it has diverged, and 0 sets no bound.
    pub peak: f64,
    /// The spectral radius of ∂R/∂u, in 1/time.
    pub radius: f64,
}

impl Scales {
    pub(crate) fn of(problem: &SystemProblem, radius: f64) -> Self {
        Self {
            final_time: problem.final_time(),
            size: problem.size,
            peak: problem.peak,
            radius,
        }
    }
}

/// u_t = R(t, u).
pub trait Dynamics {
    /// Asked once, when an integrator is made.
    fn scales(&self) -> Scales;

    /// The length of u.
    fn unknowns(&self) -> usize;

    /// Writes R(t, u). For a u that has no rate it writes a NaN, and the step is tried again shorter.
    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]);

    /// Why no step could be taken from this state, if it knows more than that.
    fn diagnose(&self, _state: &State) -> Option<Error> {
        None
    }

    /// The rate on one tile at a time, which lets a step stay in the cache. Only this crate's types have it.
    #[doc(hidden)]
    fn as_tiles(&self) -> Option<Tiles<'_>> {
        None
    }
}
