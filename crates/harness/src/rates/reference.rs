//! Errors that were measured against a finer grid, and so follow C (hᵖ − h_finerᵖ).

use super::bisection::bisect;
use super::curve::{LEAST_RATE, Levels};
use std::ops::Range;

const HIGHEST_ORDER: f64 = 100.0;
const BISECTIONS: usize = 60;

pub struct Referenced<'a> {
    pub curve: &'a Levels,
    /// For each level, −ln h of the grid that it was measured against.
    pub places: Vec<f64>,
    /// The share of that grid's error that cancels. It is 1 where the errors of all grids have one shape.
    pub likeness: f64,
}

impl Referenced<'_> {
    /// The errors against the exact solution, if the order is this.
    pub fn corrected(&self, order: f64) -> Levels {
        let mut curve = self.curve.clone();
        for (level, reference) in curve.0.iter_mut().zip(&self.places) {
            let remaining = -(order * (level.x - reference)).exp_m1();
            level.y -= (1.0 - self.likeness + self.likeness * remaining).ln();
        }
        curve
    }

    /// The order at which the corrected errors of some levels show that order.
    pub fn order(&self, levels: Range<usize>) -> Option<f64> {
        let is_too_low = |order: f64| self.corrected(order).slope(levels.clone()) > order;
        let has_root = is_too_low(LEAST_RATE) && !is_too_low(HIGHEST_ORDER);
        has_root.then(|| bisect(LEAST_RATE..HIGHEST_ORDER, BISECTIONS, is_too_low))
    }

    /// By how much the correction, which rests on the order, magnifies a doubt about the order.
    pub fn magnification(&self, levels: Range<usize>, order: f64) -> f64 {
        const NUDGE: f64 = 1e-4;
        let slope = |order| self.corrected(order).slope(levels.clone());
        1.0 / (1.0 - (slope(order + NUDGE) - slope(order)) / NUDGE)
    }
}
