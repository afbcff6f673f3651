//! Measuring a job's states, keeping its history, and asking whether it may go on.

use super::columns::Contents;
use super::setup::Setup;
use crate::schema::{Detail, Save};
use crate::solver::Host;
use sbp_core::system::{Gauge, SystemProblem};
use sbp_core::{ExactSolution, Observer, Scheme, State};

/// The clock and the stop flag are looked at after about this many point updates.
const POINTS_BETWEEN_LOOKS: usize = 2000;

/// Turns a state into the values of [`OF_A_STATE`](super::columns::OF_A_STATE) and of [`Contents::names`]. NaN is null.
pub struct Meter<'a> {
    pub contents: &'a Contents,
    pub has_errors: bool,
}

impl Meter<'_> {
    pub fn scalar(&self, scheme: &Scheme, state: &State, exact: &mut ExactSolution) -> Vec<f64> {
        let exact = if self.has_errors {
            exact.at(state.time())
        } else {
            state.values().mapv(|_| f64::NAN)
        };
        let measures = scheme.measure(state.values(), exact.view());
        let mut values = vec![
            measures.l2_error,
            measures.linf_error,
            measures.energy,
            measures.mass,
            0.5 * measures.energy,
        ];
        values.extend(self.contents.names().map(|_| f64::NAN));
        values
    }

    pub fn system(&self, problem: &SystemProblem, gauge: &Gauge, state: &State) -> Vec<f64> {
        let measures = gauge.measure(state, self.has_errors);
        let mut values = vec![
            measures.l2_error,
            measures.linf_error,
            measures.energy,
            measures.totals[0],
            measures.entropy,
        ];
        let own = problem
            .equation()
            .conserved_names(problem.domain().dimension());
        for measured in [&measures.l2_errors, &measures.totals] {
            let of = |variable| {
                own.iter()
                    .position(|name| name == variable)
                    .map_or(f64::NAN, |place| measured[place])
            };
            values.extend(self.contents.variables.iter().map(of));
        }
        values
    }
}

/// Measures a state, given the scheme if that changes during the run.
pub type Measure<'a> = dyn FnMut(Option<&Scheme>, &State) -> Vec<f64> + 'a;

pub struct Watch<'a> {
    measure: &'a mut Measure<'a>,
    history: &'a mut Vec<f64>,
    /// The history's intervals, if one is kept.
    intervals: Option<usize>,
    samples_taken: usize,
    host: &'a dyn Host,
    final_time: f64,
    points: usize,
    unwatched: usize,
}

impl<'a> Watch<'a> {
    pub fn new(
        setup: &Setup,
        measure: &'a mut Measure<'a>,
        history: &'a mut Vec<f64>,
        save: &Save,
        host: &'a dyn Host,
    ) -> Self {
        Self {
            measure,
            history,
            intervals: save.has(Detail::History).then_some(save.samples),
            samples_taken: 0,
            host,
            final_time: setup.model.final_time(),
            points: setup.points(),
            unwatched: 0,
        }
    }

    pub fn measure(&mut self, scheme: Option<&Scheme>, state: &State) -> Vec<f64> {
        (self.measure)(scheme, state)
    }

    fn record(&mut self, scheme: Option<&Scheme>, state: &State) {
        let values = self.measure(scheme, state);
        self.history.push(state.time());
        self.history.extend(values);
        self.samples_taken += 1;
    }
}

impl Observer for Watch<'_> {
    fn next_sample(&self) -> Option<f64> {
        let intervals = self
            .intervals
            .filter(|&intervals| self.samples_taken <= intervals)?;
        Some(self.samples_taken as f64 / intervals as f64 * self.final_time)
    }

    fn sample(&mut self, scheme: &Scheme, state: &State) {
        self.record(Some(scheme), state);
    }

    fn observe(&mut self, state: &State) {
        self.record(None, state);
    }

    fn proceed(&mut self, time: f64) -> bool {
        self.unwatched += self.points;
        if self.unwatched < POINTS_BETWEEN_LOOKS || time == self.final_time {
            return true;
        }
        self.unwatched = 0;
        self.host.proceed(time / self.final_time)
    }
}
