//! Signs that a series wants one of the options `log`, `joint` and `repeats`.

use super::curve::{Level, Levels};
use super::{RateFit, Role, logarithm};
use crate::table::group_by;

/// A logarithm is suggested only if it misses the errors by less than this share,
const LOG_MISFIT: f64 = 1.5e-3;
/// and leaves an order this near to a whole number,
const NEAR_WHOLE: f64 = 0.05;
/// which the last pairwise rate falls short of by at least this.
const LEAST_SHORTFALL: f64 = 0.06;
/// Under a term in h the rates' rises halve with h, and under a logarithm they shrink by no more than this factor.
const SLOW_SHRINKING: f64 = 0.66;
/// Parts of the names of columns that number samples.
const SAMPLE_NAMES: [&str; 7] = [
    "seed",
    "sample",
    "trial",
    "repeat",
    "repetition",
    "replica",
    "realisation",
];

/// A warning, if the rates of some (h, error), coarsest first, creep as they do under a factor ln(1/h).
pub fn logarithm(points: &[(f64, f64)], fit: &RateFit) -> Option<String> {
    let falling = points
        .iter()
        .zip(&fit.roles)
        .filter(|(_, role)| [Role::Used, Role::PreAsymptotic].contains(role));
    let level = |((step, error), _): (&(f64, f64), _)| Level {
        x: -step.ln(),
        y: error.abs().ln(),
        count: 1,
        noise: 0.0,
    };
    let curve = Levels(falling.map(level).collect());
    let first = curve.len().checked_sub(4)?;
    let rates = [0, 1, 2].map(|pair| curve.rate(first + pair));
    let shrinking = (rates[2] - rates[1]) / (rates[1] - rates[0]);
    let halvings = curve.stride(first + 2) / std::f64::consts::LN_2;
    if !(rates[0] < rates[1] && (SLOW_SHRINKING.powf(halvings)..1.0).contains(&shrinking)) {
        return None;
    }
    let trial = logarithm::best(&curve, first..curve.len(), 1.0);
    let whole = trial.order.round();
    let fits = trial.misfit.sqrt() < LOG_MISFIT && (trial.order - whole).abs() < NEAR_WHOLE;
    (fits && whole - rates[2] >= LEAST_SHORTFALL).then(|| {
        format!(
            "the rates creep as under a logarithmic factor: {}, where h^{whole} ln(1/h) would fit; \
             if theory has one, add `log: 1` to `rates`, or use --log 1",
            super::findings::listed(&rates)
        )
    })
}

/// One row of several series that differ in one more parameter.
#[derive(Clone, Copy)]
pub struct Sample {
    pub step: f64,
    /// The value of the parameter in which the series differ.
    pub other: f64,
    pub error: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Hint {
    Joint,
    Repeats,
}

impl Hint {
    /// What a parameter of this name seems to be, other than a label of separate series.
    pub fn of(name: &str, entries: &[Sample]) -> Option<Self> {
        let mut entries: Vec<Sample> = entries
            .iter()
            .copied()
            .filter(|entry| entry.error.is_normal())
            .collect();
        entries.sort_by(|a, b| b.step.total_cmp(&a.step).then(a.other.total_cmp(&b.other)));
        let slices = group_by(entries.iter().copied(), |entry| entry.other.to_bits());
        let name = name.to_lowercase().replace('z', "s");
        let is_named_sample = SAMPLE_NAMES.iter().any(|word| name.contains(word))
            && !name.ends_with('s')
            || name == "seeds";
        if slices.len() < 2 {
            None
        } else if is_named_sample || are_interchangeable(&slices) {
            Some(Self::Repeats)
        } else {
            sets_floor(&slices).then_some(Self::Joint)
        }
    }

    /// "cause; fix", for a study or for `fit`.
    pub fn advice(self, name: &str, is_flag: bool) -> String {
        let (cause, option) = match self {
            Self::Joint => ("sets a floor under the error", "joint"),
            Self::Repeats => ("seems to number random samples", "repeats"),
        };
        match is_flag {
            true => format!(
                "`{name}` {cause}; try --{option} {}",
                crate::text::shell_word(name.as_ref())
            ),
            false => format!("`{name}` {cause}; try `{option}: {name}` under `rates`"),
        }
    }
}

fn log_error(entry: &Sample) -> f64 {
    entry.error.abs().ln()
}

/// Whether the slices are numbered one by one, and differ by chance: how far one lies from the others on one grid tells
/// nothing of the next.
fn are_interchangeable(slices: &[Vec<Sample>]) -> bool {
    const LEAST_SLICES: usize = 5;
    const LEAST_SPREAD: f64 = 0.005;
    const HIGHEST_CORRELATION: f64 = 0.4;
    let grids = slices[0].len();
    let mut numbers: Vec<f64> = slices.iter().map(|slice| slice[0].other).collect();
    numbers.sort_by(f64::total_cmp);
    let are_numbered = numbers.array_windows().all(|[a, b]| b - a == 1.0);
    if slices.len() < LEAST_SLICES
        || grids < 3
        || !are_numbered
        || slices.iter().any(|slice| slice.len() != grids)
    {
        return false;
    }
    let departures = |grid: usize| {
        let mean = slices
            .iter()
            .map(|slice| log_error(&slice[grid]))
            .sum::<f64>()
            / slices.len() as f64;
        slices
            .iter()
            .map(move |slice| log_error(&slice[grid]) - mean)
    };
    let product = |first, second| {
        departures(first)
            .zip(departures(second))
            .map(|(a, b)| a * b)
            .sum::<f64>()
    };
    let correlation = |grid: usize| {
        product(grid - 1, grid) / (product(grid - 1, grid - 1) * product(grid, grid)).sqrt()
    };
    let spread = (product(grids - 1, grids - 1) / slices.len() as f64).sqrt();
    spread > LEAST_SPREAD
        && (1..grids).map(correlation).sum::<f64>() / ((grids - 1) as f64) < HIGHEST_CORRELATION
}

/// Whether one slice levels off well above another, from which it differed much less on the coarsest grid.
fn sets_floor(slices: &[Vec<Sample>]) -> bool {
    /// A last rate has levelled off below this share of its slice's best one, or below this rate.
    const LEVELLED: f64 = 0.5;
    const FLAT_RATE: f64 = 0.25;
    /// The floor lies at least this factor above the lowest error.
    const LEAST_GAP: f64 = 3.0;
    /// Below this, a floor is round-off.
    const ROUND_OFF: f64 = 1e-11;
    let rate = |[coarse, fine]: &[Sample; 2]| {
        (log_error(coarse) - log_error(fine)) / (coarse.step / fine.step).ln()
    };
    let long = || {
        slices
            .iter()
            .filter(|slice| slice.len() > 2 && slice[0].other > 0.0)
    };
    let last = |slice: &[Sample]| log_error(&slice[slice.len() - 1]);
    let by_last = |a: &&Vec<Sample>, b: &&Vec<Sample>| last(a).total_cmp(&last(b));
    let Some((highest, lowest)) = long().max_by(by_last).zip(long().min_by(by_last)) else {
        return false;
    };
    let own_best_rate = highest.array_windows().map(rate).fold(0.0, f64::max);
    let flat = (LEVELLED * own_best_rate).max(FLAT_RATE);
    let is_extreme = long().all(|slice| slice[0].other <= highest[0].other)
        || long().all(|slice| slice[0].other >= highest[0].other);
    let gap = last(highest) - last(lowest);
    let first_gap = (log_error(&highest[0]) - log_error(&lowest[0])).abs();
    highest
        .last_chunk()
        .is_some_and(|pair| rate(pair).abs() < flat)
        && last(highest) > ROUND_OFF.ln()
        && is_extreme
        && gap > LEAST_GAP.ln()
        && first_gap < gap - LEAST_GAP.ln()
}
