//! One step on a whole state, for any dynamics and method.

use super::buffers::Workspace;
use super::dynamics::Dynamics;
use super::state::State;
use super::sums::finish;
use super::tableau::RungeKutta;
use crate::Simd;

#[derive(Clone)]
pub(super) struct WholeStepper {
    simd: Simd,
    workspace: Workspace,
    /// The times of the states whose rates the first and the second buffer hold: the last step's start and end.
    known_times: Option<[f64; 2]>,
}

impl WholeStepper {
    pub fn new() -> Self {
        Self {
            simd: Simd::best(),
            workspace: Workspace::default(),
            known_times: None,
        }
    }

    /// Forgets the rates of earlier states.
    pub fn reset(&mut self) {
        self.known_times = None;
    }

    /// Writes the values of `to`. Returns the root mean square of error / (size + |u|), or without an estimate 0.
    /// Either is NaN if the result has no rate.
    pub fn step(
        &mut self,
        method: RungeKutta,
        dynamics: &mut dyn Dynamics,
        size: f64,
        from: &State,
        to: &mut State,
    ) -> f64 {
        let unknowns = from.as_slice().len();
        let step = to.time - from.time;
        let mut buffers = self.workspace.buffers(unknowns);
        buffers.start[..unknowns].copy_from_slice(from.as_slice());
        let [first, second, ..] = &mut buffers.rates;
        match self.known_times {
            Some([_, end]) if end == from.time => first.copy_from_slice(second),
            Some([start, _]) if start == from.time => {}
            _ => dynamics.rate(from.time, from.as_slice(), &mut first[..unknowns]),
        }
        let nodes = method.tableau().nodes;
        buffers.stages(self.simd, method, step, |stage, u, rate| {
            dynamics.rate(
                from.time + nodes[stage - 1] * step,
                &u[..unknowns],
                &mut rate[..unknowns],
            );
        });
        let end = &buffers.end[..unknowns];
        let end_rate = &mut buffers.rates[1][..unknowns];
        dynamics.rate(to.time, end, end_rate);
        self.known_times = Some([from.time, to.time]);

        if method.estimates_error() {
            let (end, error) = buffers.end_and_error(step);
            let squares = finish(self.simd, 0, size, end, error, to.as_mut_slice());
            return (squares / unknowns as f64).sqrt();
        }
        to.as_mut_slice().copy_from_slice(end);
        let is_finite = end_rate
            .iter()
            .fold(true, |all, rate| all & rate.is_finite());
        if is_finite { 0.0 } else { f64::NAN }
    }
}
