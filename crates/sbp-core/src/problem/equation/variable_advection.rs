//! u_t + a(x) u_x = 0, in the split or the advective form.

use super::{Form, ScalarLaw, advection};
use crate::Error;
use crate::problem::field::Survey;
use crate::problem::{Field, Problem};
use crate::system::SystemEquation;

/// One step along a characteristic crosses at most this share of the domain.
const LONGEST_STRIDE: f64 = 0.05;
const MAX_STRIDES: usize = 10_000_000;

#[derive(Debug)]
pub(super) struct VariableAdvection {
    pub speed: Field,
    pub form: Form,
}

impl ScalarLaw for VariableAdvection {
    fn form(&self) -> Form {
        self.form
    }

    fn factor(&self) -> f64 {
        if self.form == Form::Split { -0.5 } else { -1.0 }
    }

    fn speed(&self, x: f64, _: f64) -> f64 {
        self.speed.profile().value(x)
    }

    fn speed_sizes(&self, _: &Survey) -> [f64; 2] {
        [self.speed.survey.peak, self.speed.survey.mean_size]
    }

    fn penalties(&self, speed: f64, theta: f64, left: f64, right: f64) -> [f64; 2] {
        advection::penalties(speed, theta, left, right)
    }

    fn foot(&self, problem: &Problem, x: f64, time: f64) -> f64 {
        let speed = |x| self.speed.profile().value(problem.wrap(x));
        trace_back(&speed, x, time, LONGEST_STRIDE * problem.domain().length())
    }

    fn general(&self) -> Option<SystemEquation> {
        Some(SystemEquation::Advection([1.0, 0.0]))
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn speed_field(&self) -> Option<&Field> {
        Some(&self.speed)
    }

    fn check(&self) -> Result<(), Error> {
        if self.form == Form::Advective && !self.speed.has_one_sign() {
            return Err(Error::Unsuitable {
                why: "the advective form has no energy estimate for a speed that vanishes or changes sign; use the split form",
            });
        }
        Ok(())
    }
}

/// Where the characteristic through x was a time `duration` earlier, to round-off. NaN if it cannot be followed.
fn trace_back(speed: &dyn Fn(f64) -> f64, x: f64, duration: f64, stride: f64) -> f64 {
    let mut moved = 0.0;
    let mut elapsed = 0.0;
    let mut step = duration.min(stride / speed(x).abs());
    for _ in 0..MAX_STRIDES {
        if elapsed >= duration {
            return x + moved;
        }
        let next = (elapsed + step).min(duration);
        match extrapolate(speed, x + moved, next - elapsed) {
            Some((displacement, easy)) => {
                (moved, elapsed) = (moved + displacement, next);
                step = (step * if easy { 2.0 } else { 1.0 }).min(stride / speed(x + moved).abs());
            }
            None if step > 1e-17 * duration => step *= 0.5,
            None => break,
        }
    }
    f64::NAN
}

/// One Gragg–Bulirsch–Stoer step of dx/dt = −a(x): the displacement, and whether a longer step would do.
fn extrapolate(speed: &dyn Fn(f64) -> f64, x: f64, step: f64) -> Option<(f64, bool)> {
    // Bulirsch's sequence, which amplifies round-off least.
    const SUBSTEPS: [usize; 6] = [2, 4, 6, 8, 12, 16];
    let start_speed = speed(x);
    let mut table = [0.0; SUBSTEPS.len()];
    for (level, &count) in SUBSTEPS.iter().enumerate() {
        let substep = step / count as f64;
        let mut before = 0.0;
        let mut now = -substep * start_speed;
        for _ in 1..count {
            (before, now) = (now, before - 2.0 * substep * speed(x + now));
        }
        table[level] = now;
        let previous = table[0];
        for k in (0..level).rev() {
            table[k] = table[k + 1]
                + (table[k + 1] - table[k]) / ((count as f64 / SUBSTEPS[k] as f64).powi(2) - 1.0);
        }
        if level >= 2 && (table[0] - previous).abs() <= f64::EPSILON * (1.0 + x.abs()) {
            return Some((table[0], level < 4));
        }
    }
    None
}
