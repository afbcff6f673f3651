//! [`Continuous`] on single blocks or on the whole mesh, with a record of how far it has faded.
//!
//! The entropy estimate needs one sum over the mesh, and not one for each block. Measured with the entropy's Hessian A at the
//! mesh's mean state, that projection depends neither on the units nor on a constant background.

use crate::Continuous;
use crate::continuous::{inner_product, shift_to_total};
use sbp_core::{Correction, Decision, Frame, FrameSums, Matrix, MeanState, MeshCorrection};
use std::sync::atomic::{AtomicU64, Ordering};

/// A state whose variance is under this share of its square is constant but for round-off, and has nothing to correct.
const ROUND_OFF_VARIANCE: f64 = 1e-26;

/// Where the defect's change of the entropy is taken out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// On each block, as [`Continuous`] does. For a gas that depends on the units.
    Block,
    /// Once for all blocks. It needs a [`SystemScheme`](sbp_core::system::SystemScheme).
    Mesh,
}

/// The [`Correction`] of one run.
#[derive(Debug)]
pub struct Projection {
    continuous: Continuous,
    scope: Scope,
    /// The bits of a number from 0 to 1, which sort as the number does.
    least_share: AtomicU64,
}

impl Projection {
    /// It fades as `continuous` says.
    pub fn new(continuous: Continuous, scope: Scope) -> Self {
        Self {
            continuous,
            scope,
            least_share: 1_f64.to_bits().into(),
        }
    }

    /// The smallest share of the correction in any evaluation so far. At 0 the scheme was the conventional one.
    pub fn least_share(&self) -> f64 {
        f64::from_bits(self.least_share.load(Ordering::Relaxed))
    }

    fn record(&self, share: f64) -> f64 {
        // Reading is much cheaper than writing, and a new minimum is rare.
        if share < self.least_share() {
            self.least_share
                .fetch_min(share.to_bits(), Ordering::Relaxed);
        }
        share
    }
}

impl Correction for Projection {
    fn correct(&self, frame: Frame) {
        self.record(self.continuous.correct_alone(frame));
    }

    fn correct_jointly(&self, frame: Frame) -> f64 {
        self.record(self.continuous.correct_jointly(frame))
    }

    fn on_the_mesh(&self) -> Option<&dyn MeshCorrection> {
        (self.scope == Scope::Mesh).then_some(self)
    }
}

/// ⟨f, M f⟩ for a symmetric M, where f holds one variable after the other.
fn square_in(matrix: &Matrix, weights: &[f64], values: &[f64]) -> f64 {
    let variables = || values.chunks(weights.len()).enumerate();
    let mut sum = 0.0;
    for (i, first) in variables() {
        for (j, second) in variables().skip(i).filter(|(j, _)| matrix[i][*j] != 0.0) {
            let times = if i == j { 1.0 } else { 2.0 };
            sum += times * matrix[i][j] * inner_product(weights, first, second);
        }
    }
    sum
}

impl MeshCorrection for Projection {
    /// Shifts d so that it keeps the totals, and takes the frame's mean out of v.
    fn prepare(&self, frame: Frame, mean: &MeanState) -> FrameSums {
        let weights = frame.weights;
        let volume: f64 = weights.iter().sum();
        let mut wanted_entropy = frame.exchange.map_or(0.0, |exchange| exchange.entropy);
        let variables = frame.entropy_variables.chunks_mut(weights.len());
        for (index, (defect, variable)) in frame
            .defect
            .chunks_mut(weights.len())
            .zip(variables)
            .enumerate()
        {
            let wanted_total = frame
                .exchange
                .map_or(0.0, |exchange| exchange.totals[index]);
            shift_to_total(weights, volume, defect, wanted_total);
            // The mean is taken of the changes from the first value, so that nothing is left of a constant.
            let first = variable[0];
            variable.iter_mut().for_each(|value| *value -= first);
            let rest = shift_to_total(weights, volume, variable, 0.0);
            wanted_entropy -= (first + rest) * wanted_total;
        }
        let product = inner_product(weights, frame.entropy_variables, frame.defect);
        FrameSums {
            excess: product - wanted_entropy,
            product,
            square: square_in(&mean.inverse_hessian, weights, frame.entropy_variables),
            defect_square: square_in(&mean.hessian, weights, frame.defect),
            scale: volume * frame.frequency * frame.frequency,
        }
    }

    fn decide(&self, frames: &[FrameSums], mean: &MeanState) -> Decision {
        let excess: f64 = frames.iter().map(|sums| sums.excess).sum();
        let square: f64 = frames.iter().map(|sums| sums.square).sum();
        let along = excess / square;
        if !(square.is_normal()
            && along.is_finite()
            && mean.variance > ROUND_OFF_VARIANCE * mean.square)
        {
            return Decision {
                along: 0.0,
                share: 0.0,
            };
        }
        let share = |sums: &FrameSums| {
            let left =
                sums.defect_square - 2.0 * along * sums.product + along * along * sums.square;
            match left <= 0.0 {
                true => 1.0,
                // A share that is no number comes of an overflow, and counts as 0.
                false => self
                    .continuous
                    .share(left / sums.scale, mean.variance, 1.0)
                    .max(0.0),
            }
        };
        Decision {
            along,
            share: self.record(frames.iter().map(share).fold(1.0, f64::min)),
        }
    }
}
