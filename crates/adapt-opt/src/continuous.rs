//! The fit in the limit Δτ → 0, which has a closed form.
//!
//! A change of Q must be skew, and a skew matrix can send u to any vector that is orthogonal to u. So the best fit to one
//! instant takes over the whole defect but for its part along u. That leaves the energy rate as it is.

use sbp_core::{Correction, Dynamics, Error, Frame, Lanes, State};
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

    /// 1/(1 + (s/`max_change`)⁴), from ⟨d, d⟩, ⟨v, v⟩ and ρ.
    pub(crate) fn share(self, defect_square: f64, square: f64, frequency: f64) -> f64 {
        let excess = defect_square / square / (frequency * self.max_change).powi(2);
        1.0 / (1.0 + excess * excess)
    }
}

/// Σ w f·g over all points and variables.
#[inline(always)]
pub(crate) fn inner_product(weights: &[f64], first: &[f64], second: &[f64]) -> f64 {
    let points = weights.len();
    let (pairs, last_weight) = weights.as_chunks::<2>();
    // Two chains halve the latency, and fill a vector.
    let mut sums = Lanes::<2>::ZERO;
    for (first, second) in first.chunks(points).zip(second.chunks(points)) {
        for ((&weight, &first), &second) in pairs
            .iter()
            .zip(first.as_chunks().0)
            .zip(second.as_chunks().0)
        {
            sums = sums + Lanes(weight) * Lanes(first) * Lanes(second);
        }
        if let [weight] = last_weight {
            sums.0[0] += weight * first[points - 1] * second[points - 1];
        }
    }
    sums.sum()
}

/// Returns Σ w f for one variable.
fn integral(weights: &[f64], values: &[f64]) -> f64 {
    weights
        .iter()
        .zip(values)
        .map(|(weight, value)| weight * value)
        .sum()
}

/// Takes from one variable the constant that leaves Σ w f = `total`, and returns it. `volume` is Σ w.
#[inline(always)]
pub(crate) fn shift_to_total(weights: &[f64], volume: f64, values: &mut [f64], total: f64) -> f64 {
    let shift = (integral(weights, values) - total) / volume;
    values.iter_mut().for_each(|value| *value -= shift);
    shift
}

/// A defect d, split along the entropy variables v.
struct Split {
    /// ⟨v, v⟩.
    square: f64,
    /// The multiple of v that d has in excess.
    along: f64,
    /// ⟨v, v⟩ of the means that v has lost.
    lost_square: f64,
}

/// If the totals must be kept, v first loses its means, and d is shifted so that its totals are those of the exchange.
#[inline(always)]
fn split(frame: &mut Frame) -> Split {
    let weights = frame.weights;
    let mut wanted_entropy = frame.exchange.map_or(0.0, |exchange| exchange.entropy);
    let mut lost_square = 0.0;
    if frame.is_conservative {
        let volume: f64 = weights.iter().sum();
        let defects = frame.defect.chunks_mut(weights.len());
        let variables = frame.entropy_variables.chunks_mut(weights.len());
        for (index, (defect, variable)) in defects.zip(variables).enumerate() {
            let wanted_total = frame
                .exchange
                .map_or(0.0, |exchange| exchange.totals[index]);
            shift_to_total(weights, volume, defect, wanted_total);
            let mean = shift_to_total(weights, volume, variable, 0.0);
            wanted_entropy -= mean * wanted_total;
            lost_square += mean * mean * volume;
        }
    }
    let square = inner_product(weights, frame.entropy_variables, frame.entropy_variables);
    let excess = inner_product(weights, frame.entropy_variables, frame.defect) - wanted_entropy;
    let along = if excess == 0.0 { 0.0 } else { excess / square };
    Split {
        square,
        along,
        lost_square,
    }
}

/// Takes a multiple of v out of d, and returns ⟨d, d⟩.
#[inline(always)]
fn project(frame: &mut Frame, along: f64) -> f64 {
    for (defect, value) in frame.defect.iter_mut().zip(&*frame.entropy_variables) {
        *defect -= along * value;
    }
    inner_product(frame.weights, frame.defect, frame.defect)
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
        let Split { along, .. } = split(&mut frame);
        let mut sizes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        sizes[0] = sizes[0].max(largest(frame.defect));
        sizes[1] = sizes[1].max(along.abs() * largest(frame.entropy_variables));
        frame.defect.fill(0.0);
    }
}

impl Continuous {
    /// Corrects one block's frame on its own, and returns the share of the defect that it has kept.
    #[inline(always)]
    pub(crate) fn correct_alone(self, mut frame: Frame) -> f64 {
        let Split { square, along, .. } = split(&mut frame);
        let kept = self.share(project(&mut frame, along), square, frame.frequency);
        // Where u or the speed vanishes, no change of the operator can do anything, and none is needed.
        if !(square.is_normal() && kept.is_finite()) {
            frame.defect.fill(0.0);
            return 1.0;
        } else if kept < 1.0 {
            frame.defect.iter_mut().for_each(|defect| *defect *= kept);
        }
        kept
    }
}

impl Correction for Continuous {
    fn correct(&self, frame: Frame) {
        self.correct_alone(frame);
    }

    fn correct_jointly(&self, mut frame: Frame) -> f64 {
        let Split {
            square,
            along,
            lost_square,
        } = split(&mut frame);
        let defect_square = project(&mut frame, along);
        if defect_square == 0.0 {
            return 1.0;
        }
        // The defect is judged against all of v, or a block in which v hardly varies would make every other fade.
        let kept = self.share(defect_square, square + lost_square, frame.frequency);
        if defect_square.is_finite() && kept.is_finite() {
            return kept;
        }
        frame.defect.fill(0.0);
        0.0
    }
}
