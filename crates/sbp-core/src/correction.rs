//! The seam for schemes that change the rate near the ends of a block.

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
}
