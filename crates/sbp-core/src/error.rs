//! What can go wrong, each with its cause and its fix.

/// An input that cannot be used, or a time integration that could not finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages document the variants")]
pub enum Error {
    #[error("there is no operator of order {found}; use 2, 4, 6 or 8")]
    UnknownOrder { found: usize },
    #[error("N = {found} is too small for the stencil of order {order}; use N ≥ {needed}")]
    TooFewIntervals {
        order: usize,
        found: usize,
        needed: usize,
    },
    #[error("this target has no operator of order {order}; {fix}")]
    NoSuchTarget { order: usize, fix: &'static str },
    #[error(
        "the norm is not positive definite, so it measures no energy; choose coefficients that make it so"
    )]
    NormNotPositive,
    #[error(
        "the operator is not SBP: {condition} fails in row {row}, column {column} (counted from 0); correct that entry"
    )]
    NotSbp {
        condition: &'static str,
        row: usize,
        column: usize,
    },
    #[error("{what} must be {expected}, but is {found}")]
    OutOfRange {
        what: &'static str,
        expected: &'static str,
        found: f64,
    },
    #[error("{what} must have {expected} entries, but has {found}")]
    WrongSize {
        what: &'static str,
        expected: usize,
        found: usize,
    },
    #[error("{what} is not finite at x = {x}; give a function that is defined there")]
    NotFinite { what: &'static str, x: f64 },
    #[error(
        "{what} is not periodic: it is {left} at the left end and {right} at the right end; make it periodic, or use the inflow boundary"
    )]
    NotPeriodic {
        what: &'static str,
        left: f64,
        right: f64,
    },
    #[error(
        "a shock forms at t = {shock:.6}, and the exact solution ends there; use a final time below that, not {final_time}, or do without an exact solution"
    )]
    PastShock { shock: f64, final_time: f64 },
    #[error("the solution grew without bound at t = {time:.4e}")]
    Diverged { time: f64 },
    #[error(
        "the fixed time step is unstable, and the solution grew without bound at t = {time:.4e}; dt is {step:.3e}, and up to about {limit:.3e} is stable"
    )]
    UnstableStep { time: f64, step: f64, limit: f64 },
    #[error("the {quantity} ceased to be positive at {place}, t = {time:.4e}")]
    LostPositivity {
        quantity: &'static str,
        place: String,
        time: f64,
    },
    #[error("{what} at {place}; {fix}")]
    Inadmissible {
        what: String,
        place: String,
        fix: &'static str,
    },
    #[error("there is no `{name}` operator of order {order}; use {known}")]
    NoSuchOperator {
        name: &'static str,
        order: usize,
        known: String,
    },
    #[error("the time step stalled at {step:.1e} at t = {time:.4e}")]
    Stalled { time: f64, step: f64 },
    #[error("stopped at t = {time:.4e}")]
    Stopped { time: f64 },
    #[error("{why}")]
    Unsuitable { why: &'static str },
    #[error("the {what} did not converge")]
    NoConvergence { what: &'static str },
}

impl Error {
    /// Passes a positive finite number.
    ///
    /// # Errors
    /// [`Self::OutOfRange`] for any other.
    pub fn unless_positive(what: &'static str, found: f64) -> Result<f64, Self> {
        let valid = found > 0.0 && found.is_finite();
        valid.then_some(found).ok_or(Self::OutOfRange {
            what,
            expected: "positive and finite",
            found,
        })
    }

    pub(crate) fn unless_at_least_zero(what: &'static str, found: f64) -> Result<(), Self> {
        let valid = found >= 0.0 && found.is_finite();
        valid.then_some(()).ok_or(Self::OutOfRange {
            what,
            expected: "at least 0",
            found,
        })
    }

    /// Passes a size that is as expected.
    ///
    /// # Errors
    /// [`Self::WrongSize`] for any other.
    pub fn unless_sized(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        (expected == found).then_some(()).ok_or(Self::WrongSize {
            what,
            expected,
            found,
        })
    }
}
