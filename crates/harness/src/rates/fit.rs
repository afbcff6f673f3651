//! The observed order of one series. Nothing here knows what order is expected, or how small round-off is.

use super::curve::{Curve, LEAST_RATE};
use super::estimate;
use super::tail::{self, Tail};
use crate::table::{Cell, Type, group_by};
use std::f64::consts::LN_2;
use strum::{IntoStaticStr, VariantArray};

/// Whether a rate can be quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The points that were used follow one power law.
    Asymptotic,
    /// The error falls, but its rate is still moving or cannot be confirmed.
    Unsettled,
    /// There is no convergence to measure.
    None,
}

/// What became of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It is in the fit.
    Used,
    /// Its step or error is missing or not finite.
    NoValue,
    /// Its error is zero, which has no logarithm.
    Zero,
    /// It comes before the power law.
    PreAsymptotic,
    /// The error levels off there.
    Floor,
    /// The error grows again there.
    RisingTail,
    /// The error suddenly falls faster there, as it does near the accuracy of a reference solution.
    Dip,
    /// It lies outside a range that was fixed by hand.
    OutsideRange,
    /// The series shows no convergence.
    NoConvergence,
}

/// The observed order of a series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RateFit {
    /// p in error ≈ C hᵖ. `None` if the verdict is.
    pub rate: Option<f64>,
    /// Where the limit of the rate likely lies. Two points give no interval.
    pub interval: Option<(f64, f64)>,
    /// Whether the rate can be quoted.
    pub verdict: Verdict,
    /// One for each point, in the order given.
    pub roles: Vec<Role>,
    /// Why the verdict is not `Asymptotic`. Otherwise empty.
    pub reason: &'static str,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        [
            "used",
            "no value",
            "zero error",
            "pre-asymptotic",
            "floor",
            "rising tail",
            "sudden dip",
            "outside the range",
            "no convergence",
        ][self as usize]
    }
}

/// Fits error ≈ C hᵖ to the asymptotic range of some (h, error), which may come in any order.
/// Errors count by their size, and those of a repeated h by their geometric mean.
pub fn fit_rate(points: &[(f64, f64)]) -> RateFit {
    RateFit::new(points, None)
}

impl RateFit {
    /// With `fixed`, exactly the points that it marks are used.
    pub(crate) fn new(points: &[(f64, f64)], fixed: Option<&[bool]>) -> Self {
        let role = |(index, &(step, error)): (usize, &(f64, f64))| match error {
            _ if !(step > 0.0 && step.is_finite() && error.is_finite()) => Role::NoValue,
            0.0 => Role::Zero,
            _ if fixed.is_some_and(|fixed| !fixed[index]) => Role::OutsideRange,
            _ => Role::Used,
        };
        let roles: Vec<_> = points.iter().enumerate().map(role).collect();
        let mut usable: Vec<usize> = (0..points.len())
            .filter(|&index| roles[index] == Role::Used)
            .collect();
        usable.sort_by(|&a, &b| {
            points[b]
                .0
                .total_cmp(&points[a].0)
                .then(points[a].1.total_cmp(&points[b].1))
        });
        let levels: Vec<&[usize]> = usable
            .chunk_by(|&a, &b| points[a].0 <= points[b].0 * (1.0 + 1e-9))
            .collect();
        let log_error = |&index: &usize| points[index].1.abs().ln();
        let curve = Curve {
            x: levels
                .iter()
                .map(|level| -points[level[0]].0.ln())
                .collect(),
            y: levels
                .iter()
                .map(|level| level.iter().map(log_error).sum::<f64>() / level.len() as f64)
                .collect(),
        };
        let mut fit = Self {
            rate: None,
            interval: None,
            verdict: Verdict::None,
            roles,
            reason: "fewer than two points have an error",
        };
        if curve.len() < 2 {
            usable
                .iter()
                .for_each(|&index| fit.roles[index] = Role::NoConvergence);
            return fit;
        }
        let level_roles = fit.judge(&curve, fixed.is_some());
        for (level, role) in levels.iter().zip(level_roles) {
            level.iter().for_each(|&index| fit.roles[index] = role);
            let clashes = level
                .iter()
                .any(|index| (log_error(index) - log_error(&level[0])).abs() > LN_2);
            if clashes && role == Role::Used {
                (fit.verdict, fit.reason) = (
                    Verdict::Unsettled,
                    "rows of one resolution disagree, so several series may be mixed",
                );
            }
        }
        fit
    }

    /// Fills in the rate and the verdict, and returns the role of each point of the curve.
    fn judge(&mut self, curve: &Curve, fixed: bool) -> Vec<Role> {
        let end = curve.len() - 1;
        let tail = if fixed { Tail::None } else { tail::find(curve) };
        let estimate = match tail {
            _ if fixed => estimate::whole(curve),
            Tail::None => estimate::ending_at(curve, end, None),
            Tail::Floor { last, level } => estimate::above_floor(curve, last, level),
            // The floor is not yet in sight, and at most half the finest error.
            Tail::Departure { last, slows } => {
                estimate::ending_at(curve, last, slows.then(|| curve.y[end] - LN_2))
            }
        };
        let last = estimate.last;
        if estimate.rate <= LEAST_RATE || is_noise(curve, estimate.first, last) {
            self.reason = "the error does not fall steadily";
            return vec![Role::NoConvergence; curve.len()];
        }
        self.rate = Some(estimate.rate);
        // Round-off in the logarithms is the least doubt.
        let half_width = estimate.half_width.max(1e-9);
        self.interval = half_width
            .is_finite()
            .then_some((estimate.rate - half_width, estimate.rate + half_width));
        (self.verdict, self.reason) = match () {
            () if last == 1 => (Verdict::Unsettled, "two points cannot confirm a rate"),
            () if !estimate.settled => (
                Verdict::Unsettled,
                "the pairwise rates still drift or scatter",
            ),
            () if matches!(tail, Tail::Departure { .. }) && !curve.agrees_at(last - 1) => (
                Verdict::Unsettled,
                "the finest points leave a short power law",
            ),
            () if !(curve.agrees_at(last) && curve.agrees_at(last - 1))
                && follows_other_law(curve, &estimate) =>
            {
                (
                    Verdict::Unsettled,
                    "the finest points have only just left a power law of another order",
                )
            }
            () => (Verdict::Asymptotic, ""),
        };
        let lowest = (last..=end)
            .min_by(|&a, &b| curve.y[a].total_cmp(&curve.y[b]))
            .unwrap_or(end);
        let role = |at: usize| match at {
            _ if at < estimate.first => Role::PreAsymptotic,
            _ if at <= last => Role::Used,
            _ if at > lowest && curve.y[at] > curve.y[lowest] + 0.3 => Role::RisingTail,
            _ if curve.line(last..at + 1).rate > estimate.rate => Role::Dip,
            _ => Role::Floor,
        };
        (0..=end).map(role).collect()
    }
}

fn follows_other_law(curve: &Curve, estimate: &estimate::Estimate) -> bool {
    (3..=estimate.first).any(|at| {
        curve.agrees_at(at) && curve.agrees_at(at - 1) && curve.rate(at - 1) > 1.4 * estimate.rate
    })
}

/// Noise falls now and then, but by no more than it rises.
fn is_noise(curve: &Curve, first: usize, last: usize) -> bool {
    let largest_rise = curve
        .y
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .fold(0.0, f64::max);
    let top = (0..first)
        .rev()
        .take_while(|&at| curve.rate(at) > 0.0)
        .last()
        .unwrap_or(first);
    let rates = curve.rates(first..last + 1);
    let clean = rates.len() >= 2
        && rates
            .iter()
            .all(|rate| (rate - rates[0]).abs() <= 0.04 * rates[0])
        && (top == 0 || rates.len() > 2);
    let convincing =
        clean || last - first >= 3 && curve.agrees_at(last) && curve.agrees_at(last - 1);
    !convincing && curve.y[top] - curve.y[last] < 2.0 * largest_rise
}

impl RateFit {
    pub(crate) const COLUMNS: [(&'static str, Type); 5] = [
        ("rate", Type::Real),
        ("rate_low", Type::Real),
        ("rate_high", Type::Real),
        ("verdict", Type::Text),
        ("reason", Type::Text),
    ];

    pub(crate) fn cells(&self) -> [Cell; 5] {
        let (low, high) = self.interval.unzip();
        [
            self.rate.into(),
            low.into(),
            high.into(),
            self.verdict.name().into(),
            Some(self.reason).filter(|reason| !reason.is_empty()).into(),
        ]
    }

    /// "10, 20: pre-asymptotic; 640: floor", given the name of each point.
    pub(crate) fn set_aside(&self, name: impl Fn(usize) -> String) -> Cell {
        let unused = (0..self.roles.len()).filter(|&point| self.roles[point] != Role::Used);
        let group = |points: Vec<usize>| {
            let names: Vec<String> = points.iter().map(|&point| name(point)).collect();
            format!("{}: {}", names.join(", "), self.roles[points[0]].name())
        };
        let groups: Vec<String> = group_by(unused, |&point| self.roles[point] as u8)
            .into_iter()
            .map(group)
            .collect();
        (!groups.is_empty()).then(|| groups.join("; ")).into()
    }
}
