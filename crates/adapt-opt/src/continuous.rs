//! The fit in the limit Δτ → 0, which has a closed form.
//!
//! A change of Q must be skew, and a skew matrix can send u to any vector that is orthogonal to u. So the best fit to one
//! instant takes over the whole defect but for its part along u. That leaves the energy rate as it is.

use sbp_core::{Correction, Dynamics, Error, Frame, State};
use std::sync::{Mutex, PoisonError};

/// The [`Correction`] that projects a target's defect, for [`sbp_core::Corrected`] and
/// [`SystemScheme::with_correction`](sbp_core::system::SystemScheme::with_correction).
#[derive(Clone, Copy, Debug)]
pub struct Continuous {
    max_change: f64,
}

impl Continuous {
    /// The change of the operator has the size s = ‖d‖/(ρ‖u‖), with ρ the largest wave speed over h. The defect d is
    /// divided by 1 + (s/`max_change`)⁴, so that rough data get the conventional scheme.
    ///
    /// # Errors
    /// Unless `max_change` is positive.
    pub fn new(max_change: f64) -> Result<Self, Error> {
        Error::unless_positive("max_change", max_change).map(|max_change| Self { max_change })
    }
}

/// Σ w f·g over all points and variables.
fn inner_product(weights: &[f64], first: &[f64], second: &[f64]) -> f64 {
    // Two chains halve the latency.
    let mut sums = [0.0; 2];
    let points = weights.len();
    for (first, second) in first.chunks(points).zip(second.chunks(points)) {
        for ((weight, first), second) in weights.iter().zip(first).zip(second) {
            sums = [sums[1], sums[0] + weight * first * second];
        }
    }
    sums[0] + sums[1]
}

fn remove_means(weights: &[f64], values: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    for variable in values.chunks_mut(weights.len()) {
        let weighted = weights
            .iter()
            .zip(&*variable)
            .map(|(weight, value)| weight * value);
        let mean = weighted.sum::<f64>() / total;
        variable.iter_mut().for_each(|value| *value -= mean);
    }
}

/// Returns ⟨v, v⟩, and the multiple of v in the defect. For a system, both lose their means first.
fn decompose(frame: &mut Frame) -> (f64, f64) {
    if frame.is_conservative {
        remove_means(frame.weights, frame.defect);
        remove_means(frame.weights, frame.entropy_variables);
    }
    let square = inner_product(
        frame.weights,
        frame.entropy_variables,
        frame.entropy_variables,
    );
    (
        square,
        inner_product(frame.weights, frame.entropy_variables, frame.defect) / square,
    )
}

/// A [`Correction`] that changes nothing, and measures the defect.
#[derive(Debug, Default)]
pub struct DefectGauge(Mutex<[f64; 2]>);

impl DefectGauge {
    /// For dynamics that this gauge corrects: the largest size of the defect at a state, and that of its part along u.
    pub fn measure(&self, dynamics: &mut dyn Dynamics, state: &State) -> [f64; 2] {
        dynamics.rate(
            state.time(),
            state.as_slice(),
            &mut vec![0.0; state.as_slice().len()],
        );
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Correction for DefectGauge {
    fn correct(&self, mut frame: Frame) {
        let largest = |values: &[f64]| values.iter().fold(0.0, |peak, value| value.abs().max(peak));
        let (_, along) = decompose(&mut frame);
        let mut sizes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        sizes[0] = sizes[0].max(largest(frame.defect));
        sizes[1] = sizes[1].max(along.abs() * largest(frame.entropy_variables));
        frame.defect.fill(0.0);
    }
}

impl Correction for Continuous {
    fn correct(&self, mut frame: Frame) {
        let (square, along) = decompose(&mut frame);
        let Frame {
            weights,
            entropy_variables,
            defect,
            frequency,
            ..
        } = frame;
        for (defect, value) in defect.iter_mut().zip(&*entropy_variables) {
            *defect -= along * value;
        }
        let excess =
            inner_product(weights, defect, defect) / square / (frequency * self.max_change).powi(2);
        let kept = 1.0 / (1.0 + excess * excess);
        // Where u or the speed vanishes, no change of the operator can do anything.
        if square.is_normal() && kept.is_finite() {
            defect.iter_mut().for_each(|defect| *defect *= kept);
        } else {
            defect.fill(0.0);
        }
    }
}
