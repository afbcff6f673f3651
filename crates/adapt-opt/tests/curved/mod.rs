//! Random states on random curved grids.
#![allow(dead_code, reason = "each test program uses a part")]

use adapt_opt::Continuous;
use fastrand::Rng;
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
use sbp_core::*;
use std::f64::consts::TAU;
use std::sync::Arc;

pub fn sine(phase: Jet) -> Jet {
    phase.chain(phase.value.sin(), phase.value.cos())
}

pub fn constant(value: f64) -> Arc<dyn Function> {
    Arc::new(move |_: [Jet; 3]| Jet::constant(value))
}

/// A constant state on a random curved grid.
pub fn curved_problem(
    random: &mut Rng,
    equation: SystemEquation,
    dimension: Dimension,
    boundary: Boundary,
) -> SystemProblem {
    let mut bend = |axis: usize| -> Option<Arc<dyn Function>> {
        let [height, first, second] = [0.05 * random.f64(), TAU * random.f64(), TAU * random.f64()];
        let bent = move |at: [Jet; 3]| {
            at[axis] + sine(at[0] * TAU + first) * sine(at[1] * TAU + second) * height
        };
        (axis < dimension as usize).then(|| Arc::new(bent) as _)
    };
    let domain = Domain::new(dimension, Interval::UNIT, boundary)
        .mapped([bend(0), bend(1)])
        .unwrap();
    let values = equation
        .primitive_names(dimension)
        .iter()
        .map(|_| constant(0.5 + random.f64()));
    SystemProblem::new(equation, domain, Data::Initial(values.collect()), 1.0).unwrap()
}

pub fn noisy_state(random: &mut Rng, scheme: &SystemScheme) -> State {
    let mut state = scheme.initial_state();
    state
        .values_mut()
        .mapv_inplace(|value| value * (1.0 + 0.1 * (random.f64() - 0.5)));
    state
}

/// Never fades, so that rough data get the whole correction.
pub fn unlimited() -> Arc<Continuous> {
    Arc::new(Continuous::new(1e9).unwrap())
}

pub fn rate_of(dynamics: &mut dyn Dynamics, u: &[f64]) -> Vec<f64> {
    let mut rate = vec![0.0; u.len()];
    dynamics.rate(0.0, u, &mut rate);
    rate
}

pub fn peak(values: &[f64]) -> f64 {
    assert!(values.iter().all(|value| value.is_finite()));
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// Runs the second half of the work first.
pub struct Backwards;

impl Threads for Backwards {
    fn available(&self) -> usize {
        3
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        second();
        first();
    }
}
