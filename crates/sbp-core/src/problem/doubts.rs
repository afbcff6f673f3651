//! What does not stop a problem from being solved, but may spoil its numbers.

/// A reason to doubt a problem. Its text gives the cause and the fix.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages document the variants")]
pub enum Doubt {
    #[error(
        "the wave speed is {given:.4} at {place}, but the flux has an eigenvalue of size {needed:.4} there, so the time step and the interfaces may be unstable; raise `wave_speed`"
    )]
    SlowWaveSpeed {
        given: f64,
        needed: f64,
        place: String,
    },
    #[error(
        "the two-point flux does not conserve the entropy, so there is no estimate: between states near those at {place}, it misses by {share:.1e} of its terms; write the flux with means that suit the entropy, or give another entropy"
    )]
    EntropyNotConserved { share: f64, place: String },
    #[error(
        "the law is not periodic: at {place}, the flux of {variable} is {far:.4}, and {near:.4} on the opposite side, so the rate will be low; make its coefficients periodic, or use another boundary"
    )]
    LawNotPeriodic {
        variable: String,
        near: f64,
        far: f64,
        place: String,
    },
    #[error(
        "the solution does not meet the {side} side's outer state, so the errors will not fall: {variable} is {own:.4e} at {place}, and {outer:.4e} beyond; give one that does, or use `inflow` without a state there"
    )]
    OtherOuterState {
        side: &'static str,
        variable: String,
        own: f64,
        outer: f64,
        place: String,
    },
    #[error(
        "the solution {breach}, so the errors will not fall; that is so on the {side} side, at {place}; give one that meets the wall's conditions, or use `inflow` there"
    )]
    BrokenWall {
        side: &'static str,
        breach: &'static str,
        place: String,
    },
    #[error(
        "without viscosity, the velocity and the temperature of the {side} wall do nothing; remove them, or use `navier-stokes`"
    )]
    IdleWall { side: &'static str },
}

impl Doubt {
    /// Whether it is about the law, and not about a side.
    pub fn is_about_the_law(&self) -> bool {
        matches!(
            self,
            Self::SlowWaveSpeed { .. }
                | Self::EntropyNotConserved { .. }
                | Self::LawNotPeriodic { .. }
        )
    }
}
