//! Functions of x, and what is known of them.

use crate::{Error, Interval};
use std::sync::Arc;

/// The share of its peak below which a value or a slope counts as zero. Up to N = 1280, the paper's fit loses its order
/// on a sine whose trough lies within 2.6% of zero, and keeps it at 4.8%.
const NEAR_ZERO: f64 = 0.03;
/// The values and the slopes at the two ends are equal within these shares of their peaks.
const SAME_VALUE: f64 = 1e-9;
const SAME_SLOPE: f64 = 1e-6;
/// The share of its peak by which the samples of a function may miss a double root.
const MISSED_ROOT: f64 = 1e-5;

/// A function is sampled so often in each length of the domain.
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

/// A [`Profile`] that has been surveyed on a domain. Cloning it is cheap.
#[derive(Clone)]
pub struct Field {
    profile: Arc<dyn Profile>,
    pub(crate) survey: Survey,
    pub(crate) domain: Interval,
}

/// A function's size on an interval, from samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Survey {
    pub peak: f64,
    pub mean_size: f64,
    /// The least |f|, or 0 if the sign changes.
    pub trough: f64,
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
    /// A function on [0, 1].
    ///
    /// # Errors
    /// If it is not finite there.
    pub fn new(profile: impl Profile) -> Result<Self, Error> {
        Self::on(profile, Interval::UNIT)
    }

    /// A function on any domain.
    ///
    /// # Errors
    /// If it is not finite there.
    pub fn on(profile: impl Profile, domain: Interval) -> Result<Self, Error> {
        let survey = Survey::new(&profile, "the function", domain.ends(), domain.length())?;
        Ok(Self {
            profile: Arc::new(profile),
            survey,
            domain,
        })
    }

    /// Whether the slopes at the two ends differ, so that the periodic extension has a kink.
    pub fn has_kink_when_periodic(&self) -> bool {
        let [left, right] = self.domain.ends().map(|x| self.profile.slope(x));
        (left - right).abs() > SAME_SLOPE * self.survey.peak_slope
    }

    /// Whether it keeps clear of zero, by more than its samples could miss at a double root.
    pub fn has_one_sign(&self) -> bool {
        self.survey.trough > MISSED_ROOT * self.survey.peak
    }

    pub(crate) fn profile(&self) -> &dyn Profile {
        &*self.profile
    }

    pub(crate) fn check_periodic(&self, what: &'static str) -> Result<(), Error> {
        let [left, right] = self.domain.ends().map(|x| self.profile.value(x));
        ((left - right).abs() <= SAME_VALUE * self.survey.peak)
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
    /// `unit` is the length of the domain, which the interval may exceed.
    pub fn new(
        profile: &dyn Profile,
        what: &'static str,
        [from, to]: [f64; 2],
        unit: f64,
    ) -> Result<Self, Error> {
        let units = (to - from) / unit;
        let count = (SAMPLES_PER_UNIT * units).clamp(SAMPLES_PER_UNIT, MAX_SAMPLES) as usize;
        let gap = (to - from) / count as f64;
        // Equal gaps would meet periodic data at one phase, once they are as long as a period.
        let is_sparse = units > MAX_SAMPLES / SAMPLES_PER_UNIT;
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
        let sign = samples[0].value.signum();
        survey.trough = samples
            .iter()
            .map(|sample| (sign * sample.value).max(0.0))
            .fold(f64::INFINITY, f64::min);
        survey.has_flat_zero = samples
            .windows(2)
            .any(|pair| survey.is_flat_zero(&pair[0], &pair[usize::from(!is_sparse)]));
        Ok(survey)
    }

    /// What holds of two functions together, such as one solution at two times.
    pub fn union(self, other: Self) -> Self {
        Self {
            peak: self.peak.max(other.peak),
            mean_size: self.mean_size.max(other.mean_size),
            trough: self.trough.min(other.trough),
            root_mean_square: self.root_mean_square.max(other.root_mean_square),
            peak_slope: self.peak_slope.max(other.peak_slope),
            steepest_descent: self.steepest_descent.max(other.steepest_descent),
            has_flat_zero: self.has_flat_zero || other.has_flat_zero,
        }
    }

    fn is_flat_zero(&self, sample: &Sample, next: &Sample) -> bool {
        let turns = (sample.slope > 0.0) != (next.slope > 0.0);
        sample.value.abs() < NEAR_ZERO * self.peak
            && (turns || sample.slope.abs() < NEAR_ZERO * self.peak_slope)
    }
}
