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
    /// The block's largest wave speed over its spacing, in 1/time.
    pub frequency: f64,
    /// Whether the total of each variable must be kept, as for a system.
    pub is_conservative: bool,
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
        }
    }
}

/// Decides how much of a target's defect a scheme takes over, at each evaluation of its rate.
pub trait Correction: Send + Sync {
    /// Changes [`Frame::defect`] in place.
    fn correct(&self, frame: Frame);
}
