//! The observed order of one series, and whether it can be quoted.

use super::curve::{LEAST_RATE, Level, Levels};
use super::hypothesis::Prior;
use super::input::Method;
use super::posterior::Posterior;
use super::reference::Referenced;
use super::result::{QUOTABLE_HALF_WIDTH, RateFit, Role, Verdict};
use super::soundness::{self, Defect};
use super::{drift, exponential, logarithm};
use std::ops::Range;

/// A longer series is averaged down to this many levels, so that its cost is that of sorting it.
const MAX_LEVELS: usize = 24;
/// Steps this close, as a share of their size, are one step.
const SAME_STEP: f64 = 1e-9;
/// Errors of one step that differ by more than this factor are no repeated measurements.
const REPEAT_FACTOR: f64 = 1.25;
/// The models' reach from the observed rate to its limit is trusted up to this share of itself.
const EXTRAPOLATION_DOUBT: f64 = 0.25;
/// A low rate is quotable only within this share of itself.
const QUOTABLE_SHARE: f64 = 0.3;
/// A rate has not settled while it moves by this share of itself from pair to pair.
const MOVING_SHARE: f64 = 0.12;
/// An error that has climbed by this factor from its lowest is rising, and no longer on a floor.
const RISE_FACTOR: f64 = 1.35;

/// Round-off does not fall by this factor by chance.
const LARGEST_NOISE: f64 = 50.0;

pub const TWO_POINTS: &str = "two points cannot confirm a rate";
pub const NOT_FALLING: &str = "the error does not fall steadily";

#[derive(Clone, Copy, Default)]
pub struct FitOptions<'a> {
    /// For each point, whether it is to be used. Without it, the range is found.
    pub fixed: Option<&'a [bool]>,
    pub method: Method,
    /// For each point, the standard error of its number.
    pub noises: Option<&'a [f64]>,
}

/// Fits error ≈ C hᵖ to the asymptotic range of some (h, error), which may come in any order.
/// Errors count by their size, and those of a repeated h by their geometric mean.
pub fn fit_rate(points: &[(f64, f64)]) -> RateFit {
    RateFit::new(points, FitOptions::default())
}

impl RateFit {
    pub(crate) fn new(points: &[(f64, f64)], options: FitOptions) -> Self {
        let role = |(index, &(step, error)): (usize, &(f64, f64))| match error {
            _ if !(is_step(step) && error.is_finite()) => Role::NoValue,
            _ if options.fixed.is_some_and(|fixed| !fixed[index]) => Role::OutsideRange,
            0.0 => Role::Zero,
            _ => Role::Used,
        };
        let mut roles: Vec<Role> = points.iter().enumerate().map(role).collect();
        let mut usable: Vec<usize> = (0..points.len())
            .filter(|&index| roles[index] == Role::Used)
            .collect();
        usable.sort_by(|&a, &b| {
            points[b]
                .0
                .total_cmp(&points[a].0)
                .then(points[a].1.abs().total_cmp(&points[b].1.abs()))
        });
        let repeats: Vec<&[usize]> = usable
            .chunk_by(|&a, &b| points[a].0 <= points[b].0 * (1.0 + SAME_STEP))
            .collect();
        let log_error = |&index: &usize| points[index].1.abs().ln();
        let level = |repeats: &&[usize]| Level {
            x: -points[repeats[0]].0.ln(),
            y: repeats.iter().map(log_error).sum::<f64>() / repeats.len() as f64,
            count: 1,
            noise: options.noises.map_or(0.0, |noises| {
                noises[repeats[0]] / points[repeats[0]].1.abs()
            }),
        };
        let curve = Levels(repeats.iter().map(level).collect()).with_shared_noise();

        let prior = if options.fixed.is_some() {
            Prior::WholeRange
        } else {
            Prior::Open
        };
        let mut fit = match reference_place(points) {
            _ if curve.len() < 2 => no_rate(&curve, "fewer than two points have an error"),
            Some(x) if options.method.against_finest => judge_against(
                &Referenced {
                    curve: &curve,
                    places: vec![x; curve.len()],
                    likeness: 1.0,
                },
                prior,
            ),
            None if options.method.against_finest && prior == Prior::Open => {
                judge(&curve, Prior::Reference)
            }
            _ => match options.method.log {
                Some(power) => judge_with_logarithm(&curve, prior, power),
                None => judge(&curve, prior),
            },
        };
        for (repeats, &role) in repeats.iter().zip(&fit.roles) {
            repeats.iter().for_each(|&index| roles[index] = role);
        }
        fit.roles = roles;

        let disagree = |repeats: &&[usize]| {
            let logs = repeats.iter().map(log_error);
            logs.clone().fold(f64::MIN, f64::max) - logs.fold(f64::MAX, f64::min)
                > REPEAT_FACTOR.ln()
        };
        if repeats.iter().any(disagree) {
            fit.unsettle(Self::MIXED);
        } else if !options.method.against_finest && fit.looks_referenced(points) {
            fit.unsettle(
                "the errors seem measured against the finest grid; if so, use \
                 --against-finest or `against_finest`",
            );
        } else {
            let defects = soundness::defects(points, &fit.roles, options.method.against_finest);
            if let Some(reason) = defects.into_iter().find_map(Defect::reason) {
                fit.unsettle(reason);
            }
        }
        fit
    }

    /// Whether the finest grid alone has the error zero, and the errors before it dip or have not settled.
    fn looks_referenced(&self, points: &[(f64, f64)]) -> bool {
        let zeros: Vec<f64> = points
            .iter()
            .filter(|(_, error)| *error == 0.0)
            .map(|(step, _)| *step)
            .collect();
        let is_finest = matches!(zeros[..], [zero] if points.iter().all(|(step, _)| *step >= zero));
        let is_bent = self.roles.contains(&Role::Dip)
            || self.verdict == Verdict::Unsettled && self.interval.is_some();
        is_finest && is_bent && !self.roles.contains(&Role::Floor)
    }
}

fn is_step(step: f64) -> bool {
    step > 0.0 && step.is_finite()
}

/// −ln h of the finest grid, if that is a reference: it has no error, or the error zero.
fn reference_place(points: &[(f64, f64)]) -> Option<f64> {
    let finest = points
        .iter()
        .map(|(step, _)| *step)
        .filter(|&step| is_step(step))
        .min_by(f64::total_cmp)?;
    let has_error = |&(step, error): &(f64, f64)| {
        step <= finest * (1.0 + SAME_STEP) && error.is_finite() && error != 0.0
    };
    (!points.iter().any(has_error)).then(|| -finest.ln())
}

fn no_rate(curve: &Levels, reason: &'static str) -> RateFit {
    RateFit::without_rate(vec![Role::NoConvergence; curve.len()], reason)
}

fn used_levels(fit: &RateFit) -> Option<Range<usize>> {
    let is_used = |role: &Role| *role == Role::Used;
    Some(fit.roles.iter().position(is_used)?..fit.roles.iter().rposition(is_used)? + 1)
}

/// The fit of the errors as they would be against the exact solution.
fn judge_against(series: &Referenced, prior: Prior) -> RateFit {
    let levels = series.curve.len();
    // The finest levels tell the order that corrects them, and a long series needs more than three for that.
    let finest = if prior == Prior::WholeRange {
        0
    } else {
        levels.saturating_sub(3.max(levels / 2))
    };
    let Some(guess) = series.order(finest..levels) else {
        return no_rate(series.curve, NOT_FALLING);
    };
    let mut fit = judge(&series.corrected(guess), prior);
    let refined = used_levels(&fit).and_then(|used| Some((series.order(used.clone())?, used)));
    if let (Some((order, used)), Some(rate)) = (refined, fit.rate) {
        fit.rate = Some(order);
        if let Some((_, high)) = fit.interval {
            let half_width =
                (high - rate) * series.magnification(used, order).abs() + (order - rate).abs();
            fit.interval = Some((order - half_width, order + half_width));
            if !is_quotable(order, half_width) {
                fit.unsettle(DRIFTING);
            }
        }
    }
    fit
}

/// The fit of the errors as they would be without a factor (ln(1/h) + c)ᵏ.
fn judge_with_logarithm(curve: &Levels, prior: Prior, power: f64) -> RateFit {
    let mut plain = judge(curve, prior);
    let is_above_tail = |role: &Role| [Role::PreAsymptotic, Role::Used].contains(role);
    let levels = 0..plain
        .roles
        .iter()
        .take_while(|role| is_above_tail(role))
        .count();
    if levels.len() < 3 {
        plain.unsettle("two points cannot tell a logarithm from a power");
        return plain;
    }
    let (trial, doubt) = logarithm::estimate(curve, levels.clone(), power);
    let mut fit = judge(&trial.factor.removed_from(curve), prior);
    if let Some((rate, (_, high))) = fit.rate.zip(fit.interval) {
        let half_width = high - rate + doubt;
        fit.interval = Some((rate - half_width, rate + half_width));
        if levels.len() == 3 {
            fit.unsettle("three points fit a logarithm exactly, and a fourth would confirm it");
        } else if !is_quotable(rate, half_width) {
            fit.unsettle(DRIFTING);
        }
    }
    fit
}

pub const DRIFTING: &str = "the pairwise rates still drift or scatter";

pub fn is_quotable(rate: f64, half_width: f64) -> bool {
    half_width <= QUOTABLE_HALF_WIDTH.min(QUOTABLE_SHARE * rate)
}

/// The fit of a curve of two levels or more, with a role for each level.
fn judge(curve: &Levels, prior: Prior) -> RateFit {
    let (binned, places) = curve.binned(MAX_LEVELS);
    let mut fit = if falls_only_once(&binned, prior) {
        judge_pair(&binned)
    } else {
        judge_levels(&binned, prior)
    };
    let is_settled_to_the_end =
        fit.verdict == Verdict::Asymptotic && fit.roles.last() == Some(&Role::Used);
    if !is_settled_to_the_end
        && prior != Prior::WholeRange
        && let Some(decay) = exponential::decay(&binned)
    {
        fit = RateFit::without_rate(
            vec![Role::Exponential; binned.len()],
            "the convergence is exponential",
        );
        fit.decay = Some(decay);
    }
    fit.roles = places.iter().map(|&place| fit.roles[place]).collect();
    fit
}

/// Whether there is one pair, or a floor from the second level on.
fn falls_only_once(curve: &Levels, prior: Prior) -> bool {
    let is_flat = curve[1..]
        .iter()
        .all(|level| (level.y - curve[1].y).abs() < RISE_FACTOR.ln());
    curve.len() == 2 || prior == Prior::Open && is_flat && curve.slope(1..curve.len()) < LEAST_RATE
}

fn judge_pair(curve: &Levels) -> RateFit {
    let mut fit = no_rate(curve, NOT_FALLING);
    if curve.rate(0) > LEAST_RATE && !is_noise(curve, 1) {
        fit.rate = Some(curve.rate(0));
        fit.roles = roles(curve, 0..2, curve.rate(0));
        fit.unsettle(TWO_POINTS);
    }
    fit
}

fn judge_levels(curve: &Levels, prior: Prior) -> RateFit {
    let Some(Posterior {
        best,
        low,
        high,
        median,
        used,
    }) = Posterior::of(curve, prior)
    else {
        return no_rate(curve, NOT_FALLING);
    };
    let rate = if prior == Prior::Reference {
        best.order
    } else {
        curve.slope(used.clone())
    };
    let mut half_width =
        (rate - low).max(high - rate) + EXTRAPOLATION_DOUBT * (rate - median).abs();
    if prior != Prior::Reference {
        // Sampling error and a floor move the last rates too, and the models allow for both.
        let is_plain = used.end == curve.len() && curve[used.end - 1].noise == 0.0;
        let is_smooth = best.noise <= drift::SMOOTH_NOISE && best.model.first + 4 <= used.end;
        let drift = drift::Drift::of(curve, 0..used.end).filter(|_| is_plain);
        half_width = drift.map_or(half_width, |drift| {
            drift.adjust(rate, half_width, is_smooth)
        });
        half_width = drift::bounded_by_span(curve, rate, half_width);
    }
    let last_pair = used.end - 2;
    let movement = match last_pair
        .checked_sub(1)
        .filter(|&before| before >= best.model.first && prior != Prior::Reference)
    {
        Some(before) => {
            (best.smooth_rate(curve, last_pair) - best.smooth_rate(curve, before)).abs()
        }
        None => 0.0,
    };
    let is_settled = is_quotable(rate, half_width) && movement <= MOVING_SHARE * rate;
    if rate <= LEAST_RATE || !is_settled && is_noise(curve, used.end - 1) {
        return no_rate(curve, NOT_FALLING);
    }
    RateFit {
        rate: Some(rate),
        interval: Some((rate - half_width, rate + half_width)),
        verdict: if is_settled {
            Verdict::Asymptotic
        } else {
            Verdict::Unsettled
        },
        roles: roles(curve, used, rate),
        reason: if is_settled { "" } else { DRIFTING },
        decay: None,
    }
}

/// Noise falls now and then, but not by twice as much as it rises, nor by very much.
fn is_noise(curve: &Levels, last: usize) -> bool {
    let largest_rise = (0..curve.len() - 1)
        .map(|from| -curve.fall(from))
        .fold(0.0, f64::max);
    let top = curve[..last]
        .iter()
        .map(|level| level.y)
        .fold(f64::MIN, f64::max);
    top - curve[last].y < (2.0 * largest_rise).min(LARGEST_NOISE.ln())
}

fn roles(curve: &Levels, used: Range<usize>, rate: f64) -> Vec<Role> {
    let last = used.end - 1;
    let lowest = (last..curve.len())
        .min_by(|&a, &b| curve[a].y.total_cmp(&curve[b].y))
        .unwrap_or(last);
    let role = |level: usize| match level {
        _ if level < used.start => Role::PreAsymptotic,
        _ if level <= last => Role::Used,
        _ if level > lowest && curve[level].y > curve[lowest].y + RISE_FACTOR.ln() => {
            Role::RisingTail
        }
        _ if curve.slope(last..curve.len()) > rate => Role::Dip,
        _ => Role::Floor,
    };
    (0..curve.len()).map(role).collect()
}
