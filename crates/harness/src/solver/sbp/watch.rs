//! Measuring a job's states, keeping its history, and asking whether it may go on.

use super::columns::Contents;
use super::setup::Setup;
use crate::schema::{Detail, Save};
use crate::solver::Host;
use crate::text::same_name;
use sbp_core::system::{Gauge, SystemEquation};
use sbp_core::{ExactSolution, Observer, Scheme, State};

/// The clock and the stop flag are looked at after about this many point updates.
const POINTS_BETWEEN_LOOKS: usize = 2000;

/// Turns a state into the values of [`OF_A_STATE`](super::columns::OF_A_STATE) and of [`Contents::names`]. NaN is null.
pub struct Meter<'a> {
    pub contents: &'a Contents,
    pub setup: &'a Setup,
    pub gauge: Gauge,
    /// On a line, the characteristics that have been traced so far.
    traced: Option<ExactSolution>,
}

impl<'a> Meter<'a> {
    pub fn new(contents: &'a Contents, setup: &'a Setup, gauge: Gauge) -> Self {
        Self {
            contents,
            setup,
            gauge,
            traced: None,
        }
    }

    /// The norm is that of this scheme from now on, if the fits change it.
    pub fn follow(&mut self, scheme: &Scheme) {
        if self
            .setup
            .settings
            .is_some_and(|settings| settings.free_norm)
        {
            self.gauge = scheme.gauge();
        }
    }

    /// `None` for a job without errors.
    pub fn exact(&mut self, time: f64) -> Option<State> {
        let setup = self.setup;
        setup.has_errors.then(|| match setup.model.line() {
            None => self.gauge.exact(time),
            // Traced afresh, so that keeping a history does not move the final error's last bits.
            Some(line) if time == line.final_time() => {
                State::new(time, line.exact(setup.grid, time))
            }
            Some(line) => {
                let traced = self
                    .traced
                    .get_or_insert_with(|| ExactSolution::new(line, setup.grid));
                State::new(time, traced.at(time))
            }
        })
    }

    /// Whether a variable of the job's own is this one of the experiment. The u of a built-in scalar equation has no columns.
    pub fn is_variable(&self, own: &str, name: &str) -> bool {
        let problem = &self.setup.model.problem;
        same_name(own, name)
            && (problem.variables() > 1 || problem.equation() == SystemEquation::Custom)
    }

    pub fn measure(&mut self, state: &State) -> Vec<f64> {
        let exact = self.exact(state.time());
        let measures = self.gauge.measure_against(state, exact.as_ref());
        let model = &self.setup.model;
        // With a block norm on a line, the estimate is for uᵀPu, which is no sum over the points.
        let entropy = if model.can_be_fitted {
            0.5 * measures.energy
        } else {
            measures.entropy
        };
        let mut values = vec![
            measures.l2_error,
            measures.linf_error,
            measures.energy,
            measures.totals[0],
            entropy,
        ];
        let own = model.problem.conserved_names();
        for measured in [&measures.l2_errors, &measures.totals] {
            let of = |name: &String| {
                own.iter()
                    .position(|own| self.is_variable(own, name))
                    .map_or(f64::NAN, |place| measured[place])
            };
            values.extend(self.contents.variables.iter().map(of));
        }
        values
    }
}

pub struct Watch<'a> {
    pub meter: Meter<'a>,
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
        meter: Meter<'a>,
        history: &'a mut Vec<f64>,
        save: &Save,
        host: &'a dyn Host,
    ) -> Self {
        let setup = meter.setup;
        Self {
            meter,
            history,
            intervals: save.has(Detail::History).then_some(save.samples),
            samples_taken: 0,
            host,
            final_time: setup.model.problem.final_time(),
            points: setup.points(),
            unwatched: 0,
        }
    }

    fn record(&mut self, state: &State) {
        let values = self.meter.measure(state);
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
        self.meter.follow(scheme);
        self.record(state);
    }

    fn observe(&mut self, state: &State) {
        self.record(state);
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
