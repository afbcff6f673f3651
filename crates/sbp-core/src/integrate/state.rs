//! A solution at one time, and those who watch it.

use crate::Scheme;
use ndarray::{Array2, ArrayView2, ArrayViewMut2};

/// A grid function and its time.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub(super) time: f64,
    pub(super) values: Array2<f64>,
}

impl State {
    /// The values have a row for each block.
    pub fn new(time: f64, values: Array2<f64>) -> Self {
        Self {
            time,
            values: values.as_standard_layout().into_owned(),
        }
    }

    /// The time at which the values hold.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// u, with a row for each block.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// u, to change in place.
    pub fn values_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        self.values.view_mut()
    }

    /// u, block after block.
    pub fn as_slice(&self) -> &[f64] {
        self.values
            .as_slice()
            .expect("a state is in standard layout")
    }

    pub(super) fn as_mut_slice(&mut self) -> &mut [f64] {
        self.values
            .as_slice_mut()
            .expect("a state is in standard layout")
    }
}

/// Watches a time integration without changing its steps. `()` watches nothing.
pub trait Observer {
    /// The next time at which the solution is wanted. It must increase after each [`Self::sample`].
    fn next_sample(&self) -> Option<f64> {
        None
    }

    /// Receives the solution of a [`Scheme`] at that time, with the scheme as it then is.
    fn sample(&mut self, _scheme: &Scheme, state: &State) {
        self.observe(state);
    }

    /// Receives the solution of any other [`Dynamics`](crate::Dynamics) at that time.
    fn observe(&mut self, _state: &State) {}

    /// Called after each step. Returning false stops the integration.
    fn proceed(&mut self, _time: f64) -> bool {
        true
    }
}

impl Observer for () {}
