//! The choice of each step's size, the samples between steps, and telling when a run has failed.

use super::stages::ERROR_POWERS;
use crate::{Error, Observer, Scales, Scheme, State};

/// The exact solutions keep near their maximum, so a solution this many times larger has diverged.
const DIVERGED: f64 = 100.0;
/// The solution's size is looked at after so many steps.
const STEPS_BETWEEN_CHECKS: u64 = 64;
/// A step below these shares of its cap or of the final time would never get there.
const STALLED_SHARE_OF_CAP: f64 = 1e-6;
const STALLED_SHARE_OF_RUN: f64 = 1e-11;
/// A step this far below its cap is not to blame for a result that is not finite.
const BLAMELESS_SHARE: f64 = 1e-3;
/// The usual limits of a controller: the margin on the ideal step, and the most by which it shrinks and grows.
const SAFETY: f64 = 0.9;
const LEAST_FACTOR: f64 = 0.2;
const MOST_FACTOR: f64 = 5.0;
/// On u_t = iωu, the error estimate of a step is this times (ωΔt)⁵, and its true error (ωΔt)⁶ over the next.
const ESTIMATE_CONSTANT: f64 = ERROR_POWERS[0].abs();
const TRUE_ERROR_DIVISOR: f64 = 3600.0;
/// A fixed step stretches by this share of itself to reach the end, rather than leave a sliver.
const SLIVER: f64 = 1e-6;
/// A count of steps that passes a whole number by this share of itself does so by round-off.
const ROUND_OFF: f64 = 1e-9;
/// The error estimate grows with the fifth power of the step.
const FIFTH_ROOT: f64 = 0.2;

/// One way to take steps. Given the data's size, a state and one with a later time, it writes the later one's values,
/// and returns the root mean square of error / (size + |u|).
pub(super) trait Stepping: FnMut(f64, &State, &mut State) -> f64 {}
impl<F: FnMut(f64, &State, &mut State) -> f64> Stepping for F {}

/// An observer, with the scheme that it is shown if the dynamics are a scheme's.
pub(super) struct Watcher<'a> {
    pub observer: &'a mut dyn Observer,
    pub scheme: Option<&'a Scheme>,
}

#[derive(Clone)]
pub(super) struct Controller {
    pub scales: Scales,
    tolerance: f64,
    max_step: f64,
    proposed: f64,
    pub fixed_step: Option<f64>,
    pub steps: u64,
    pub time_error: f64,
    next: Option<State>,
}

impl Controller {
    pub fn new(scales: Scales, tolerance: f64, cfl: f64) -> Result<Self, Error> {
        let tolerance = Error::unless_positive("the tolerance", tolerance)?;
        let max_step = (Error::unless_positive("cfl", cfl)? / scales.radius).min(scales.final_time);
        Ok(Self {
            scales,
            tolerance,
            max_step,
            proposed: max_step,
            fixed_step: None,
            steps: 0,
            time_error: 0.0,
            next: None,
        })
    }

    pub fn advance(
        &mut self,
        mut stepping: impl Stepping,
        state: &mut State,
        end: f64,
        mut watcher: Watcher,
    ) -> Result<(), Error> {
        if !(end >= state.time && end.is_finite()) {
            return Err(Error::OutOfRange {
                what: "the end time",
                expected: "finite and not in the past",
                found: end,
            });
        }
        let spare = self
            .next
            .take()
            .filter(|next| next.values.dim() == state.values.dim());
        let mut next = spare.unwrap_or_else(|| state.clone());
        while state.time < end {
            next.time = self.next_time(state.time, end)?;
            let error = stepping(self.scales.size, state, &mut next);
            if self.judge(error, state.time, next.time - state.time)? {
                self.sample(&mut stepping, state, next.time, &mut watcher);
                std::mem::swap(state, &mut next);
                if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS)
                    || state.time == self.scales.final_time
                {
                    self.check_bounded(state)?;
                }
            }
            if !watcher.observer.proceed(state.time) {
                return Err(Error::Stopped { time: state.time });
            }
        }
        self.next = Some(next);
        Ok(())
    }

    fn next_time(&self, time: f64, end: f64) -> Result<f64, Error> {
        if let Some(step) = self.fixed_step {
            return Ok(if time + step * (1.0 + SLIVER) >= end {
                end
            } else {
                time + step
            });
        }
        let least = (STALLED_SHARE_OF_CAP * self.max_step)
            .max(STALLED_SHARE_OF_RUN * self.scales.final_time);
        if self.proposed < least {
            return Err(Error::Stalled {
                time,
                step: self.proposed,
            });
        }
        // Equal steps to the end, so that no sliver is left over.
        let count = ((end - time) / self.proposed * (1.0 - ROUND_OFF)).ceil();
        Ok(if count <= 1.0 {
            end
        } else {
            time + (end - time) / count
        })
    }

    /// Whether a step with this error is accepted. Proposes the next one.
    fn judge(&mut self, error: f64, time: f64, step: f64) -> Result<bool, Error> {
        let is_fixed = self.fixed_step.is_some();
        if !error.is_finite() && (is_fixed || step < BLAMELESS_SHARE * self.max_step) {
            return Err(self.divergence(time));
        }
        let root = libm::pow(error / self.tolerance, FIFTH_ROOT);
        let ideal = step * (SAFETY / root).max(LEAST_FACTOR);
        self.proposed = ideal.min(MOST_FACTOR * self.proposed).min(self.max_step);
        let is_accepted = is_fixed || error <= self.tolerance;
        if is_accepted {
            let phase_power = libm::pow(2.0 * self.tolerance / ESTIMATE_CONSTANT, 1.2);
            self.time_error += self.scales.size * root.powi(6) * phase_power / TRUE_ERROR_DIVISOR;
            self.steps += 1;
        }
        Ok(is_accepted)
    }

    /// Reaches the observer's times within an accepted step by side steps, which the solution never sees.
    fn sample(&self, stepping: &mut impl Stepping, start: &State, end: f64, watcher: &mut Watcher) {
        let observer = &mut *watcher.observer;
        while let Some(time) = observer.next_sample().filter(|&time| time <= end) {
            let mut side = start.clone();
            if time > start.time {
                side.time = time;
                stepping(self.scales.size, start, &mut side);
            }
            match watcher.scheme {
                Some(scheme) => observer.sample(scheme, &side),
                None => observer.observe(&side),
            }
        }
    }

    fn check_bounded(&self, state: &State) -> Result<(), Error> {
        // Zero data give no scale, and a caller may start from a state of their own.
        let bound = if self.scales.peak > 0.0 {
            DIVERGED * self.scales.peak
        } else {
            f64::MAX
        };
        let bounded = state
            .as_slice()
            .iter()
            .fold(true, |bounded, value| bounded & (value.abs() <= bound));
        if bounded {
            Ok(())
        } else {
            Err(self.divergence(state.time))
        }
    }

    /// A fixed step is blamed only if it passes the limit of stability.
    fn divergence(&self, time: f64) -> Error {
        let limit = self.scales.radius.recip();
        match self.fixed_step {
            Some(step) if step > limit => Error::UnstableStep { time, step, limit },
            _ => Error::Diverged { time },
        }
    }
}
