//! What a fit says.

use serde::{Deserialize, Deserializer, Serialize};
use std::sync::{Mutex, PoisonError};
use strum::{IntoStaticStr, VariantArray};

/// The widest interval of an asymptotic rate. It prints as ± 0.30 at most, also around a rounded rate.
pub const QUOTABLE_HALF_WIDTH: f64 = 0.295;

/// Whether a rate can be quoted.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The points that were used follow one power law, and the interval is at most ± 0.3.
    Asymptotic,
    /// The error falls, but its rate is still moving or cannot be confirmed.
    Unsettled,
    /// There is no algebraic convergence to measure.
    None,
}

/// What became of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// The point is in the fit.
    Used,
    /// The point's step or error is missing or not finite.
    NoValue,
    /// The point's error is zero, which has no logarithm.
    Zero,
    /// The point comes before the power law.
    PreAsymptotic,
    /// The error levels off there.
    Floor,
    /// The error grows again there.
    RisingTail,
    /// The error suddenly falls faster there, as it does near the accuracy of a reference solution.
    Dip,
    /// The point lies outside a range that was fixed by hand.
    OutsideRange,
    /// The series shows no convergence.
    NoConvergence,
    /// The series converges faster than any power of h.
    Exponential,
}

/// The observed order of a series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RateFit {
    /// p in error ≈ C hᵖ. `None` if the verdict is.
    pub rate: Option<f64>,
    /// Where the limit of the rate likely lies. Two points give no interval.
    pub interval: Option<(f64, f64)>,
    /// Whether the rate can be quoted.
    pub verdict: Verdict,
    /// What became of each point, in the order given.
    pub roles: Vec<Role>,
    /// Why the verdict is not `Asymptotic`. Otherwise empty.
    // Under its full name, serde does not take the text for one that it must borrow.
    #[serde(deserialize_with = "known_reason")]
    pub reason: &'static std::primitive::str,
    /// b in error ≈ C exp(−b/h), if the convergence is exponential.
    pub decay: Option<f64>,
}

/// There are only a few reasons, and each is kept for good when it is first read.
fn known_reason<'de, D: Deserializer<'de>>(deserializer: D) -> Result<&'static str, D::Error> {
    static KNOWN: Mutex<Vec<&str>> = Mutex::new(Vec::new());
    let reason = String::deserialize(deserializer)?;
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    Ok(known
        .iter()
        .copied()
        .find(|known| *known == reason)
        .unwrap_or_else(|| {
            let reason = &*reason.leak();
            known.push(reason);
            reason
        }))
}

impl RateFit {
    pub(crate) const MIXED: &str =
        "rows of one resolution disagree, so several series may be mixed";

    pub(crate) fn without_rate(roles: Vec<Role>, reason: &'static str) -> Self {
        Self {
            rate: None,
            interval: None,
            verdict: Verdict::None,
            roles,
            reason,
            decay: None,
        }
    }

    /// Takes back the verdict `Asymptotic`.
    pub(crate) fn unsettle(&mut self, reason: &'static str) {
        if self.rate.is_some() {
            self.verdict = Verdict::Unsettled;
            self.reason = reason;
        }
    }
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Used => "used",
            Self::NoValue => "no value",
            Self::Zero => "zero error",
            Self::PreAsymptotic => "pre-asymptotic",
            Self::Floor => "floor",
            Self::RisingTail => "rising tail",
            Self::Dip => "sudden dip",
            Self::OutsideRange => "outside the range",
            Self::NoConvergence => "no convergence",
            Self::Exponential => "exponential",
        }
    }
}
