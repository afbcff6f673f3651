//! The seam for schemes that change the rate near the ends of a block.

use crate::law::MAX_VARIABLES;

/// The points of one block whose rate differs between the scheme's operator and a target's.
///
/// The slices hold one variable after the other, each with a value for every weight.
#[non_exhaustive]
pub struct Frame<'a> {
    /// The points' weights in the norm in which the scheme is stable.
    pub weights: &'a [f64],
    /// The entropy variables v, which for a scalar equation are u. A correction may change them.
    pub entropy_variables: &'a mut [f64],
    /// On entry the target scheme's u_t less the scheme's own. What is left here is added to the scheme's.
    pub defect: &'a mut [f64],
    /// The block's largest wave speed over its spacing, in 1/time. With viscosity, its largest diffusivity over h² is added.
    pub frequency: f64,
    /// Whether the total of each variable must be kept, as for a system.
    pub is_conservative: bool,
    /// With viscosity, what the defect must keep, so that its sums over all blocks telescope.
    pub exchange: Option<Exchange<'a>>,
}

/// What a target's viscous flux takes into a block through its faces, beyond what the scheme's own does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Exchange<'a> {
    /// What Σ w d must come to, for each variable.
    pub totals: &'a [f64],
    /// What Σ w v·d must come to.
    pub entropy: f64,
}

impl<'a> Frame<'a> {
    /// A frame of a scalar equation, which need not be conservative.
    pub fn new(
        weights: &'a [f64],
        entropy_variables: &'a mut [f64],
        defect: &'a mut [f64],
        frequency: f64,
    ) -> Self {
        Self {
            weights,
            entropy_variables,
            defect,
            frequency,
            is_conservative: false,
            exchange: None,
        }
    }
}

/// Decides how much of a target's defect a scheme takes over, at each evaluation of its rate.
pub trait Correction: Send + Sync {
    /// Changes [`Frame::defect`] in place.
    fn correct(&self, frame: Frame);

    /// What a viscous scheme calls instead. It leaves the defect unfaded, and returns the share of it that this block
    /// could take. All blocks then take the smallest share, as what leaves one block must enter the next.
    fn correct_jointly(&self, frame: Frame) -> f64 {
        self.correct(frame);
        1.0
    }

    /// `Some` for a correction that judges all blocks together. A [`SystemScheme`](crate::system::SystemScheme) then
    /// calls that, and none of the methods above.
    fn on_the_mesh(&self) -> Option<&dyn MeshCorrection> {
        None
    }
}

/// A symmetric matrix with a row for each variable. Those that a law does not have come last.
pub type Matrix = [[f64; MAX_VARIABLES]; MAX_VARIABLES];

/// The mean state of the whole mesh, which gives the variables of a system a common unit.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MeanState {
    /// A = ∂v/∂u there.
    pub hessian: Matrix,
    /// A⁻¹.
    pub inverse_hessian: Matrix,
    /// The mesh's mean of (u − ū)ᵀ A (u − ū).
    pub variance: f64,
    /// ūᵀ A ū, against which a variance may be round-off.
    pub square: f64,
}

/// What one block's frame adds to a [`MeshCorrection`]'s decision. The products are weighted sums over the frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameSums {
    /// By how much the defect d would change the entropy rate.
    pub excess: f64,
    /// ⟨v, d⟩, for what is left of the entropy variables v.
    pub product: f64,
    /// ⟨v, A⁻¹v⟩.
    pub square: f64,
    /// ⟨d, A d⟩.
    pub defect_square: f64,
    /// ⟨1, 1⟩ times the square of [`Frame::frequency`].
    pub scale: f64,
}

/// Every block adds `share` · (d − `along` · A⁻¹v) to its rate, with the d and v that were left in its frame.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    /// The multiple of A⁻¹v that is taken out.
    pub along: f64,
    /// From 0 to 1.
    pub share: f64,
}

/// A correction in two rounds: each block's frame on its own, and then all of them together.
pub trait MeshCorrection {
    /// May change the frame's defect and entropy variables.
    fn prepare(&self, frame: Frame, mean: &MeanState) -> FrameSums;

    /// `frames` come in the order of the blocks.
    fn decide(&self, frames: &[FrameSums], mean: &MeanState) -> Decision;
}
