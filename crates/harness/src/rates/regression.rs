//! Bayesian linear regression: a constant and a slope with flat priors, and some terms with standard normal ones.

use std::f64::consts::TAU;

/// The constant, the slope, and the three other terms.
pub const TERMS: usize = 5;
const FLAT_TERMS: usize = 2;

#[derive(Clone, Default)]
pub struct Regression {
    /// The lower triangle of XᵀWX.
    gram: [[f64; TERMS]; TERMS],
    /// XᵀWy.
    moments: [f64; TERMS],
    /// Σ (y²/variance + ln(2π variance)).
    deviance: f64,
}

pub struct Solution {
    pub coefficients: [f64; TERMS],
    pub slope_variance: f64,
    /// The logarithm of the data's density, with all coefficients integrated out.
    pub log_evidence: f64,
}

impl Regression {
    pub fn observe(&mut self, terms: [f64; TERMS], value: f64, variance: f64) {
        for row in 0..TERMS {
            let weighted = terms[row] / variance;
            for (entry, term) in self.gram[row].iter_mut().zip(&terms[..=row]) {
                *entry += weighted * term;
            }
            self.moments[row] += weighted * value;
        }
        self.deviance += value * value / variance + (TAU * variance).ln();
    }

    /// The regression that the observations would have given with each term multiplied by its factor.
    pub fn scaled(&self, factors: [f64; TERMS]) -> Self {
        let mut scaled = self.clone();
        for (row, own_factor) in factors.iter().enumerate() {
            for (entry, factor) in scaled.gram[row].iter_mut().zip(&factors) {
                *entry *= own_factor * factor;
            }
            scaled.moments[row] *= own_factor;
        }
        scaled
    }

    /// Solves the regression by Cholesky's factorisation L Lᵀ of the posterior precision.
    pub fn solve(mut self) -> Solution {
        for term in FLAT_TERMS..TERMS {
            self.gram[term][term] += 1.0;
        }
        let mut lower = self.gram;
        for row in 0..TERMS {
            for column in 0..=row {
                let known: f64 = (0..column).map(|k| lower[row][k] * lower[column][k]).sum();
                let rest = lower[row][column] - known;
                lower[row][column] = if row == column {
                    rest.sqrt()
                } else {
                    rest / lower[column][column]
                };
            }
        }
        let forward = |mut vector: [f64; TERMS]| {
            for row in 0..TERMS {
                let known: f64 = (0..row).map(|k| lower[row][k] * vector[k]).sum();
                vector[row] = (vector[row] - known) / lower[row][row];
            }
            vector
        };
        let square = |vector: [f64; TERMS]| vector.iter().map(|entry| entry * entry).sum::<f64>();

        let projected = forward(self.moments);
        let mut coefficients = projected;
        for row in (0..TERMS).rev() {
            let known: f64 = (row + 1..TERMS)
                .map(|k| lower[k][row] * coefficients[k])
                .sum();
            coefficients[row] = (coefficients[row] - known) / lower[row][row];
        }
        let determinant_root: f64 = (0..TERMS).map(|term| lower[term][term]).product();
        Solution {
            coefficients,
            slope_variance: square(forward([0.0, 1.0, 0.0, 0.0, 0.0])),
            log_evidence: 0.5 * (square(projected) - self.deviance + FLAT_TERMS as f64 * TAU.ln())
                - determinant_root.ln(),
        }
    }
}
