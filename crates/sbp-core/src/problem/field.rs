//! Functions of x, and what is known of them.

use crate::Error;
use std::sync::Arc;

/// The share of its peak below which a value or a slope counts as zero. Up to N = 1280, the paper's fit loses its order
/// on a sine whose trough lies within 2.6% of zero, and keeps it at 4.8%.
const NEAR_ZERO: f64 = 0.03;

const SAMPLES_PER_UNIT: f64 = 2048.0;
/// A longer interval is sampled more sparsely, at irregular places.
const MAX_SAMPLES: f64 = 65_536.0;
/// The multiples of this number spread most evenly over [0, 1].
const GOLDEN_SECTION: f64 = 0.618_033_988_749_894_9;

/// A function of x with its exact derivative. A pair of closures is one.
pub trait Profile: Send + Sync + 'static {
    /// f(x).
    fn value(&self, x: f64) -> f64;
    /// f′(x).
    fn slope(&self, x: f64) -> f64;
}

impl<F, G> Profile for (F, G)
where
    F: Fn(f64) -> f64 + Send + Sync + 'static,
    G: Fn(f64) -> f64 + Send + Sync + 'static,
{
    fn value(&self, x: f64) -> f64 {
        self.0(x)
    }
    fn slope(&self, x: f64) -> f64 {
        self.1(x)
    }
}

/// A [`Profile`] that has been surveyed on [0, 1]. Cloning it is cheap.
#[derive(Clone)]
pub struct Field {
    profile: Arc<dyn Profile>,
    pub(crate) survey: Survey,
}

/// A function's size on an interval, from samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Survey {
    pub peak: f64,
    pub mean_size: f64,
    pub root_mean_square: f64,
    pub peak_slope: f64,
    pub steepest_descent: f64,
    pub has_flat_zero: bool,
}

struct Sample {
    x: f64,
    value: f64,
    slope: f64,
}

impl Field {
    /// Refuses a function that is not finite on [0, 1].
    pub fn new(profile: impl Profile) -> Result<Self, Error> {
        let survey = Survey::new(&profile, "the function", 0.0, 1.0)?;
        Ok(Self {
            profile: Arc::new(profile),
            survey,
        })
    }

    /// Whether the slopes at 0 and 1 differ, so that the periodic extension has a kink.
    pub fn has_kink_when_periodic(&self) -> bool {
        (self.profile.slope(0.0) - self.profile.slope(1.0)).abs() > 1e-6 * self.survey.peak_slope
    }

    pub(crate) fn profile(&self) -> &dyn Profile {
        &*self.profile
    }

    pub(crate) fn check_periodic(&self, what: &'static str) -> Result<(), Error> {
        let (left, right) = (self.profile.value(0.0), self.profile.value(1.0));
        ((left - right).abs() <= 1e-9 * self.survey.peak)
            .then_some(())
            .ok_or(Error::NotPeriodic { what, left, right })
    }
}

impl std::fmt::Debug for Field {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.survey.fmt(formatter)
    }
}

impl Survey {
    pub fn new(
        profile: &dyn Profile,
        what: &'static str,
        from: f64,
        to: f64,
    ) -> Result<Self, Error> {
        let count = (SAMPLES_PER_UNIT * (to - from)).clamp(SAMPLES_PER_UNIT, MAX_SAMPLES) as usize;
        let gap = (to - from) / count as f64;
        // Equal gaps would meet periodic data at one phase, once they are as long as a period.
        let is_sparse = to - from > MAX_SAMPLES / SAMPLES_PER_UNIT;
        let shift = |i: usize| {
            if is_sparse && i < count {
                (i as f64 * GOLDEN_SECTION).fract()
            } else {
                0.0
            }
        };
        let sample = |x| Sample {
            x,
            value: profile.value(x),
            slope: profile.slope(x),
        };
        let samples: Vec<_> = (0..=count)
            .map(|i| sample(from + gap * (i as f64 + shift(i))))
            .collect();
        let mut survey = Self::default();
        let mut steepest_at = from;
        for &Sample { x, value, slope } in &samples {
            if !value.is_finite() {
                return Err(Error::NotFinite { what, x });
            }
            survey.peak = survey.peak.max(value.abs());
            survey.root_mean_square = libm::hypot(survey.root_mean_square, value);
            survey.mean_size += value.abs() / (count + 1) as f64;
            survey.peak_slope = survey.peak_slope.max(slope.abs());
            if -slope > survey.steepest_descent {
                (survey.steepest_descent, steepest_at) = (-slope, x);
            }
        }
        // The steepest descent sets the time of a shock, so look between the samples too.
        for x in (-64..=64).map(|i| (steepest_at + gap * f64::from(i) / 64.0).clamp(from, to)) {
            survey.steepest_descent = survey.steepest_descent.max(-profile.slope(x));
        }
        survey.root_mean_square /= (count as f64 + 1.0).sqrt();
        survey.has_flat_zero = samples
            .windows(2)
            .any(|pair| survey.is_flat_zero(&pair[0], &pair[usize::from(!is_sparse)]));
        Ok(survey)
    }

    fn is_flat_zero(&self, sample: &Sample, next: &Sample) -> bool {
        let turns = (sample.slope > 0.0) != (next.slope > 0.0);
        sample.value.abs() < NEAR_ZERO * self.peak
            && (turns || sample.slope.abs() < NEAR_ZERO * self.peak_slope)
    }
}
