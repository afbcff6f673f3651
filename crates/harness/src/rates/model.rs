//! One model of a range of levels, error = C hᵖ (1 + a h + b h²) + a residue, and its fit.

use super::curve::{LEAST_RATE, Levels};
use super::regression::{Regression, TERMS};

/// The least noise in ln error. Tables are printed to three or four digits.
pub const LEAST_NOISE: f64 = 0.002;

/// What the error holds beside the power law: `share` of the range's finest error, shrinking like h to the `order`.
#[derive(Clone, Copy, Default)]
pub struct Residue {
    /// Whether the squares add, as they do for independent errors in a norm. `share` is then one of the square.
    pub in_quadrature: bool,
    pub share: f64,
    pub order: f64,
    /// The doubt about `share` that all levels have in common.
    pub spread: f64,
    /// The doubt about `share` that each level has alone.
    pub roughness: f64,
}

#[derive(Clone, Copy)]
pub struct Model {
    /// The coarsest level of the range.
    pub first: usize,
    /// The finest.
    pub last: usize,
    pub residue: Residue,
}

/// A model with a level of noise and a size of the trend, fitted.
pub struct Hypothesis {
    pub model: Model,
    /// The standard deviation of ln error.
    pub noise: f64,
    /// p of the power law.
    pub order: f64,
    /// The standard deviation of p.
    pub doubt: f64,
    /// The logarithm of its posterior weight, up to a constant.
    pub log_weight: f64,
    /// The least-squares rate of the range's errors as they stand.
    slope: f64,
    /// The coefficients of [`Model::terms`].
    coefficients: [f64; TERMS],
}

/// A range's levels with a residue taken off. Every noise and trend shares them.
pub struct Observations {
    model: Model,
    levels: Vec<Observation>,
    /// The rate from the range's first level to its last.
    chord: f64,
    slope: f64,
    /// Turns a density of the power law's logarithm into one of ln error.
    log_jacobian: f64,
}

struct Observation {
    terms: [f64; TERMS],
    /// The power law's logarithm less the chord, which leaves small numbers that lose no digits.
    value: f64,
    /// The standard deviation that a rough residue and sampling add.
    roughness: f64,
    /// How many steps it is the mean of.
    count: usize,
}

impl Model {
    /// Whether it takes the whole series as it stands.
    pub fn is_plain(&self, curve: &Levels) -> bool {
        self.last - self.first + 1 == curve.len() && self.residue.share == 0.0
    }

    /// 2 if the squares add, and else 1.
    fn exponent(&self) -> f64 {
        if self.residue.in_quadrature { 2.0 } else { 1.0 }
    }

    /// What a residue's share of the range's finest error comes to at a level.
    fn share_at(&self, curve: &Levels, level: usize, share: f64) -> f64 {
        if share == 0.0 {
            return 0.0;
        }
        let finest = curve[self.last];
        let log_ratio =
            finest.y - curve[level].y + self.residue.order * (finest.x - curve[level].x);
        share * (self.exponent() * log_ratio).exp()
    }

    /// The share of a level's error, or of its square, that is the power law.
    fn power_share(&self, curve: &Levels, level: usize) -> f64 {
        1.0 - self.share_at(curve, level, self.residue.share)
    }

    /// By how much ln error changes at a level when the residue's share does by this.
    fn sensitivity(&self, curve: &Levels, level: usize, change: f64) -> f64 {
        self.share_at(curve, level, change) / self.power_share(curve, level)
    }

    /// The regression's terms at a level: 1, ln h, h, h²/2 and the residue. h is 1 on the range's coarsest grid.
    fn terms(&self, curve: &Levels, level: usize) -> [f64; TERMS] {
        let log_step = curve[self.first].x - curve[level].x;
        let step = log_step.exp();
        let residue = self.sensitivity(curve, level, self.residue.spread);
        [1.0, log_step, step, step * step / 2.0, residue]
    }

    pub fn observe(self, curve: &Levels) -> Observations {
        let coarsest = curve[self.first];
        let finest = curve[self.last];
        let range = self.first..self.last + 1;
        let mut observations = Observations {
            model: self,
            levels: Vec::with_capacity(range.len()),
            chord: (coarsest.y - finest.y) / (finest.x - coarsest.x),
            slope: curve.slope(range.clone()),
            log_jacobian: 0.0,
        };
        for level in range {
            let log_share = self.power_share(curve, level).ln();
            let power_law = curve[level].y - coarsest.y + log_share / self.exponent();
            observations.log_jacobian -= log_share;
            observations.levels.push(Observation {
                terms: self.terms(curve, level),
                value: power_law - observations.chord * (coarsest.x - curve[level].x),
                roughness: self
                    .sensitivity(curve, level, self.residue.roughness)
                    .hypot(curve[level].noise),
                count: curve[level].count,
            });
        }
        observations
    }
}

impl Observations {
    /// A hypothesis for each trend, which comes as the typical size of a h with the logarithm of its prior weight.
    pub fn fit(
        &self,
        noise: f64,
        trends: impl Iterator<Item = (f64, f64)>,
    ) -> impl Iterator<Item = Hypothesis> {
        let mut regression = Regression::default();
        for level in &self.levels {
            let variance = (noise.powi(2) / level.count as f64).max(LEAST_NOISE.powi(2));
            regression.observe(level.terms, level.value, variance + level.roughness.powi(2));
        }
        trends.map(move |(trend, log_prior)| {
            let prior_sizes = [1.0, 1.0, trend, trend * trend, 1.0];
            let solution = regression.scaled(prior_sizes).solve();
            Hypothesis {
                model: self.model,
                noise,
                order: self.chord + solution.coefficients[1],
                doubt: solution.slope_variance.sqrt(),
                log_weight: log_prior + self.log_jacobian + solution.log_evidence,
                slope: self.slope,
                coefficients: std::array::from_fn(|term| {
                    solution.coefficients[term] * prior_sizes[term]
                }),
            }
        })
    }
}

impl Hypothesis {
    /// Whether both its power law and its range's errors fall.
    pub fn falls(&self) -> bool {
        self.order.min(self.slope) > LEAST_RATE
    }

    /// The order as h tends to zero, or until a floor is reached.
    pub fn final_order(&self) -> f64 {
        let residue_order = self.model.residue.order;
        if residue_order > 0.0 {
            residue_order.min(self.order)
        } else {
            self.order
        }
    }

    /// The pairwise rate from a level to the next, as it would be without noise.
    pub fn smooth_rate(&self, curve: &Levels, from: usize) -> f64 {
        let model = &self.model;
        let bend = |level: usize| {
            let terms = model.terms(curve, level);
            let fitted: f64 = (2..TERMS)
                .map(|term| self.coefficients[term] * terms[term])
                .sum();
            fitted - model.power_share(curve, level).ln() / model.exponent()
        };
        self.order + (bend(from) - bend(from + 1)) / curve.stride(from)
    }
}
