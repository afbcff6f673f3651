//! From many rows or matches to one number.

use super::number::MetricError;
use crate::solver::command::spec::metric::Reduction;
use std::ops::RangeInclusive;

/// Times are printed to about six digits, so the data may miss a bound by this share of the window's largest.
const PRINTED_PRECISION: f64 = 1e-6;
/// A row this close to a bound, as a share of it, lies on it.
const ROUND_OFF: f64 = 1e-9;

/// A row of a table. Its value's fault matters only if the row is used.
pub struct Sample {
    /// The sample's place along the window's column.
    pub at: f64,
    pub value: Result<f64, MetricError>,
}

pub struct Reduced {
    pub value: f64,
    /// From where to where the data run, if they do not cover the window.
    pub partial_reach: Option<(f64, f64)>,
}

/// Each value counts the same.
pub fn plain(
    mut values: impl DoubleEndedIterator<Item = Result<f64, MetricError>>,
    reduction: Reduction,
) -> Result<f64, MetricError> {
    let none = || Err(MetricError::missing("no row lies in its window"));
    let used: Vec<f64> = match reduction {
        Reduction::First => return values.next().unwrap_or_else(none),
        Reduction::Last => return values.next_back().unwrap_or_else(none),
        _ => values.collect::<Result<_, _>>()?,
    };
    if used.is_empty() {
        return none();
    }
    let count = used.len() as f64;
    let used = used.into_iter();
    Ok(match reduction {
        Reduction::Min => used.fold(f64::INFINITY, f64::min),
        Reduction::Max => used.fold(f64::NEG_INFINITY, f64::max),
        Reduction::Sum => used.sum(),
        Reduction::Mean => used.sum::<f64>() / count,
        Reduction::Rms => (used.map(|value| value * value).sum::<f64>() / count).sqrt(),
        Reduction::First | Reduction::Last => unreachable!("these have returned above"),
    })
}

/// Reduces at least one sample to a number. A mean is weighted along the window by the trapezoidal rule.
pub fn over(
    samples: Vec<Sample>,
    window: &RangeInclusive<f64>,
    reduction: Reduction,
) -> Result<Reduced, MetricError> {
    let samples = in_order(samples);
    let [low, high] = [*window.start(), *window.end()];
    let first = samples[0].at;
    let last = samples[samples.len() - 1].at;
    let bounds = [low, high].into_iter().filter(|bound| bound.is_finite());
    let slack = PRINTED_PRECISION * bounds.map(f64::abs).fold(0.0, f64::max);
    let is_partial =
        low.is_finite() && first > low + slack || high.is_finite() && last < high - slack;

    let widened = low - ROUND_OFF * low.abs()..=high + ROUND_OFF * high.abs();
    let inside = samples.iter().filter(|sample| widened.contains(&sample.at));
    let covered = low.max(first)..high.min(last);
    let value = match reduction {
        Reduction::Mean if !covered.is_empty() => mean(&samples, &covered, |value| value)?,
        Reduction::Rms if !covered.is_empty() => {
            mean(&samples, &covered, |value| value * value)?.sqrt()
        }
        _ => plain(inside.map(|sample| sample.value.clone()), reduction)?,
    };
    Ok(Reduced {
        value,
        partial_reach: is_partial.then_some((first, last)),
    })
}

/// Where the column jumps back, as after a restart, the later rows replace the earlier. A falling column is turned round.
fn in_order(mut samples: Vec<Sample>) -> Vec<Sample> {
    if samples.is_sorted_by(|earlier, later| earlier.at > later.at) {
        samples.reverse();
    }
    let mut ordered: Vec<Sample> = Vec::new();
    for sample in samples {
        if ordered.last().is_some_and(|last| last.at > sample.at) {
            ordered.truncate(ordered.partition_point(|earlier| earlier.at < sample.at));
        }
        ordered.push(sample);
    }
    ordered
}

/// The mean of `integrand` over a range within the samples, with straight lines between them.
fn mean(
    samples: &[Sample],
    range: &std::ops::Range<f64>,
    integrand: fn(f64) -> f64,
) -> Result<f64, MetricError> {
    let mut integral = 0.0;
    for [left, right] in samples.array_windows() {
        let from = left.at.max(range.start);
        let to = right.at.min(range.end);
        // A row outside the window must not count for a mere round-off in its time.
        if to - from <= ROUND_OFF * (right.at - left.at) {
            continue;
        }
        let at_left = integrand(left.value.clone()?);
        let at_right = integrand(right.value.clone()?);
        let share = (from.midpoint(to) - left.at) / (right.at - left.at);
        integral += (to - from) * (at_left + share * (at_right - at_left));
    }
    Ok(integral / (range.end - range.start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_of_a_line_is_exact_on_any_steps_and_after_a_restart() {
        let mut random = fastrand::Rng::with_seed(23);
        for _ in 0..200 {
            let mut times: Vec<f64> = (0..12)
                .map(|_| 10.0 * random.f64())
                .chain([0.0, 10.0])
                .collect();
            times.sort_by(f64::total_cmp);
            let abandoned = times[..9]
                .iter()
                .map(|&at| (at, if at < times[5] { 3.0 * at } else { 99.0 }));
            let restarted = times[5..].iter().map(|&at| (at, 3.0 * at));
            let samples = abandoned.chain(restarted).map(|(at, value)| Sample {
                at,
                value: Ok(value),
            });
            let window = 4.0 * random.f64()..=5.0 + 4.0 * random.f64();
            let reduced = over(samples.collect(), &window, Reduction::Mean)
                .ok()
                .unwrap();
            assert!((reduced.value - 1.5 * (window.start() + window.end())).abs() < 1e-9);
            assert!(reduced.partial_reach.is_none());
        }
    }
}
