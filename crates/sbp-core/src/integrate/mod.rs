//! Dormand–Prince 5(4) with error control and a step cap.

mod forecast;
mod stage_data;
mod stages;
mod state;
mod stepper;
mod sums;

pub use forecast::Forecast;
pub use state::{Observer, State};
pub use stepper::Threads;

use crate::{Error, Scheme};
use stages::Step;
use std::sync::Arc;
use stepper::Stepper;

/// The exact solutions keep their maximum, so a solution this many times larger has diverged.
const DIVERGED: f64 = 100.0;
/// A step below this share of its cap, or of the final time, would never get there.
const STALLED: (f64, f64) = (1e-6, 1e-11);
/// On u_t = iωu, the error estimate of a step is this times (ωΔt)⁵, and its true error (ωΔt)⁶/3600.
const ESTIMATE_CONSTANT: f64 = stages::ERROR_POWERS[0].abs();

/// Advances a scheme in time, and carries its step size from one call to the next.
#[derive(Clone)]
pub struct Integrator {
    stepper: Stepper,
    tolerance: f64,
    max_step: f64,
    proposed: f64,
    steps: u64,
    time_error: f64,
    next: State,
}

impl Integrator {
    /// The error of a step is held under `tolerance` × (|u| + the data's root mean square), in the root mean
    /// square, and the step under `cfl`/ρ, where ρ is the spectral radius.
    ///
    /// Without the cap, the controller settles on the edge of stability, where it pollutes the error.
    /// The method is stable on the imaginary axis up to a `cfl` of 1.
    pub fn new(scheme: &Scheme, tolerance: f64, cfl: f64) -> Result<Self, Error> {
        let tolerance = Error::unless_positive("the tolerance", tolerance)?;
        let max_step = (Error::unless_positive("cfl", cfl)? / scheme.radius_estimate())
            .min(scheme.problem().final_time());
        let next = State::new(0.0, ndarray::Array2::zeros(scheme.grid().shape()));
        Ok(Self {
            stepper: Stepper::new(scheme),
            tolerance,
            max_step,
            proposed: max_step,
            steps: 0,
            time_error: 0.0,
            next,
        })
    }

    /// Lets large steps use more threads.
    #[must_use]
    pub fn with_threads(mut self, threads: Arc<dyn Threads>) -> Self {
        self.stepper.threads = Some(threads);
        self
    }

    /// The steps accepted so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// A rough estimate of the L² error that the steps so far have added, as if each acted on one wave.
    pub fn time_error(&self) -> f64 {
        self.time_error
    }

    /// Advances the state to exactly `end`, by the scheme that the integrator was made for.
    /// That scheme's operators may change between calls.
    pub fn advance(
        &mut self,
        scheme: &Scheme,
        state: &mut State,
        end: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        scheme.check_shape(state.values())?;
        scheme.check_shape(self.next.values())?;
        if !(end >= state.time && end.is_finite()) {
            return Err(Error::OutOfRange {
                what: "the end time",
                expected: "finite and not in the past",
                found: end,
            });
        }
        let (size, final_time) = (scheme.problem().size(), scheme.problem().final_time());
        while state.time < end {
            let time = state.time;
            if self.proposed < (STALLED.0 * self.max_step).max(STALLED.1 * final_time) {
                return Err(Error::Stalled {
                    time,
                    step: self.proposed,
                });
            }
            // Equal steps to the end, so that no sliver is left over.
            let count = ((end - time) / self.proposed * (1.0 - 1e-9)).ceil();
            self.next.time = if count <= 1.0 {
                end
            } else {
                time + (end - time) / count
            };
            let step = self.next.time - time;
            let error = self.stepper.step(
                &Step::new(scheme, time, step),
                size,
                state.as_slice(),
                self.next.as_mut_slice(),
            );
            if !error.is_finite() && step < 1e-3 * self.max_step {
                return Err(Error::Diverged { time });
            }
            let root = libm::pow(error / self.tolerance, 0.2);
            self.proposed = (step * (0.9 / root).max(0.2))
                .min(5.0 * self.proposed)
                .min(self.max_step);
            if error <= self.tolerance {
                self.time_error +=
                    size * root.powi(6) * libm::pow(2.0 * self.tolerance / ESTIMATE_CONSTANT, 1.2)
                        / 3600.0;
                self.steps += 1;
                self.sample(scheme, state, observer);
                std::mem::swap(state, &mut self.next);
                if self.steps.is_multiple_of(64) || state.time == final_time {
                    check_bounded(scheme, state)?;
                }
            }
            if !observer.proceed(state.time) {
                return Err(Error::Stopped { time: state.time });
            }
        }
        Ok(())
    }

    /// Reaches the observer's times within an accepted step by side steps, which the solution never sees.
    fn sample(&mut self, scheme: &Scheme, start: &State, observer: &mut dyn Observer) {
        while let Some(time) = observer
            .next_sample()
            .filter(|&time| time <= self.next.time)
        {
            let mut side = start.clone();
            if time > start.time {
                let step = Step::new(scheme, start.time, time - start.time);
                self.stepper.step(
                    &step,
                    scheme.problem().size(),
                    start.as_slice(),
                    side.as_mut_slice(),
                );
                side.time = time;
            }
            observer.sample(scheme, &side);
        }
    }
}

fn check_bounded(scheme: &Scheme, state: &State) -> Result<(), Error> {
    // Zero data give no scale, and a caller may start from a state of their own.
    let bound = if scheme.problem().peak() > 0.0 {
        DIVERGED * scheme.problem().peak()
    } else {
        f64::MAX
    };
    let bounded = state
        .as_slice()
        .iter()
        .fold(true, |bounded, value| bounded & (value.abs() <= bound));
    bounded
        .then_some(())
        .ok_or(Error::Diverged { time: state.time })
}
