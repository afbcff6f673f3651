//! An error of two steps: e² = a² + b² + 2ρab, with a = A hᵖ and b = B dt^q.
//!
//! ρ is 1 where the two errors add, −1 where they cancel, and 0 where they are independent. Each of a and b may bend away
//! from its power law on the coarse grids, by a factor exp(α h) that is held to be small.

use super::least_squares::Normal;
use super::model::LEAST_NOISE;
use serde::{Deserialize, Serialize};

/// For each step ln A, p and α; then the angle whose sine is ρ.
const UNKNOWNS: usize = 7;
const ANGLE: usize = 6;
/// The standard deviation of α beforehand, where the coarsest step is 1.
const BEND: f64 = 0.3;
/// The fit starts from each pair of these orders, and from each of these angles.
const FIRST_ORDERS: [f64; 3] = [1.0, 2.5, 5.0];
const FIRST_ANGLES: [f64; 3] = [-1.2, 0.0, 1.2];
/// An order that the data do not tell stays near its start, within about this.
const ORDER_SPREAD: f64 = 5.0;
const ITERATIONS: usize = 60;
/// The noise is estimated from the residuals so many times, starting from this.
const NOISE_ROUNDS: usize = 3;
const FIRST_NOISE: f64 = 0.03;

/// An error below about this share of its two parts has cancelled.
const CUSHION: f64 = 0.5;

/// One grid.
#[derive(Clone, Copy)]
pub struct Cell {
    /// The logarithms of both steps, each over its coarsest.
    pub logs: [f64; 2],
    pub log_error: f64,
    /// The standard error of `log_error`, from sampling.
    pub noise: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Model {
    unknowns: [f64; UNKNOWNS],
    /// The standard deviation of an error, as a share of a + b.
    pub noise: f64,
}

impl Model {
    /// a and b.
    pub fn parts(&self, logs: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            let [size, order, bend] = self.of_axis(axis);
            (size + order * logs[axis] + bend * logs[axis].exp()).exp()
        })
    }

    fn of_axis(&self, axis: usize) -> [f64; 3] {
        std::array::from_fn(|place| self.unknowns[3 * axis + place])
    }

    /// The order as the step tends to zero.
    pub fn order(&self, axis: usize) -> f64 {
        self.of_axis(axis)[1]
    }

    /// The pairwise rate of one part between two steps.
    pub fn rate(&self, axis: usize, [coarse, fine]: [f64; 2]) -> f64 {
        let [_, order, bend] = self.of_axis(axis);
        order + bend * (coarse.exp() - fine.exp()) / (coarse - fine)
    }

    pub fn error(&self, logs: [f64; 2]) -> f64 {
        let [a, b] = self.parts(logs);
        // This form of the sum cannot come out negative.
        ((a - b).powi(2) + 2.0 * (1.0 + self.unknowns[ANGLE].sin()) * a * b).sqrt()
    }

    /// A cell's residual, its derivatives and its weight. Where the parts cancel, the logarithm of what is left means
    /// little, so the residual is measured against their sum.
    fn observation(&self, cell: &Cell) -> (f64, [f64; UNKNOWNS], f64) {
        let [a, b] = self.parts(cell.logs);
        let angle = self.unknowns[ANGLE];
        let cushion = (CUSHION * CUSHION) * a * b;
        let square = self.error(cell.logs).powi(2) + cushion;
        let observed = (2.0 * cell.log_error).exp() + cushion;
        let shared = (angle.sin() + 0.5 * CUSHION * CUSHION) * a * b;
        let of_cushion = 0.5 * cushion / observed;
        let mut slopes = [0.0; UNKNOWNS];
        for (axis, part) in [a, b].into_iter().enumerate() {
            let share = (part * part + shared) / square - of_cushion;
            let log = cell.logs[axis];
            slopes[3 * axis..][..3].copy_from_slice(&[share, share * log, share * log.exp()]);
        }
        slopes[ANGLE] = angle.cos() * a * b / square;
        let weight = 1.0 / (self.noise.powi(2) + cell.noise.powi(2));
        (0.5 * (observed / square).ln(), slopes, weight)
    }

    /// The normal equations of a step, and the weighted sum of squares with the priors.
    fn linearised(&self, cells: &[Cell]) -> (Normal<UNKNOWNS>, f64) {
        let mut normal = Normal::default();
        let mut cost = 0.0;
        let mut observe = |(residual, slopes, weight): (f64, [f64; UNKNOWNS], f64)| {
            normal.observe(slopes, residual, weight);
            cost += weight * residual * residual;
        };
        cells
            .iter()
            .map(|cell| self.observation(cell))
            .for_each(&mut observe);
        let unit = |unknown: usize| std::array::from_fn(|place| f64::from(place == unknown));
        for axis in [0, 1] {
            let [_, order, bend] = self.of_axis(axis);
            observe((-bend, unit(3 * axis + 2), BEND.powi(-2)));
            observe((
                FIRST_ORDERS[1] - order,
                unit(3 * axis + 1),
                ORDER_SPREAD.powi(-2),
            ));
            // These keep the equations regular where a part vanishes, or ρ is at its bound.
            observe((0.0, unit(3 * axis), 1e-3));
        }
        observe((0.0, unit(ANGLE), 1.0));
        (normal, cost)
    }

    /// The surface at the nearest minimum of the cost, by Levenberg and Marquardt's method, and that cost.
    fn descended(mut self, cells: &[Cell]) -> (Self, f64) {
        const SETTLED: f64 = 1e-6;
        let (mut normal, mut cost) = self.linearised(cells);
        let mut damping = 1e-2;
        for _ in 0..ITERATIONS {
            let step = normal.damped(damping).solve();
            let mut trial = self;
            trial
                .unknowns
                .iter_mut()
                .zip(step)
                .for_each(|(unknown, change)| *unknown += change);
            let (trial_normal, trial_cost) = trial.linearised(cells);
            if trial_cost < cost {
                let gain = cost - trial_cost;
                (self, normal, cost) = (trial, trial_normal, trial_cost);
                damping /= 5.0;
                if gain < SETTLED {
                    break;
                }
            } else {
                damping *= 8.0;
            }
        }
        (self, cost)
    }

    /// Goes on from this model, on these cells, and estimates their noise.
    pub fn refitted(mut self, cells: &[Cell]) -> Self {
        for _ in 0..NOISE_ROUNDS {
            self = self.descended(cells).0;
            let excess = |cell: &Cell| self.observation(cell).0.powi(2) - cell.noise.powi(2);
            let freedom = cells.len().saturating_sub(UNKNOWNS).max(1) as f64;
            self.noise = (cells.iter().map(excess).sum::<f64>() / freedom)
                .max(LEAST_NOISE.powi(2))
                .sqrt();
        }
        self
    }

    /// `None` if no start leads anywhere.
    pub fn fit(cells: &[Cell]) -> Option<Self> {
        // Neither part is much above the error anywhere, which bounds its size at a given order.
        let size = |axis: usize, order: f64| {
            cells
                .iter()
                .map(|cell| cell.log_error - order * cell.logs[axis])
                .fold(f64::INFINITY, f64::min)
        };
        let mut starts = Vec::new();
        for p in FIRST_ORDERS {
            for q in FIRST_ORDERS {
                starts.extend(FIRST_ANGLES.map(|angle| Self {
                    unknowns: [size(0, p), p, 0.0, size(1, q), q, 0.0, angle],
                    noise: FIRST_NOISE,
                }));
            }
        }
        let ends = starts.into_iter().map(|start| start.descended(cells));
        let best = ends
            .filter(|(_, cost)| cost.is_finite())
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(best.0.refitted(cells))
    }

    /// The standard deviation of an order, if the model is right.
    pub fn deviation(&self, cells: &[Cell], axis: usize) -> f64 {
        self.linearised(cells).0.variance(3 * axis + 1).sqrt()
    }
}

/// The fitted error as a function of both steps.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Surface {
    pub(super) model: Model,
    /// The steps and the error that the model takes as 1.
    pub(super) coarsest: [f64; 2],
    pub(super) unit: f64,
}

impl Surface {
    pub fn error(&self, steps: [f64; 2]) -> f64 {
        self.unit
            * self
                .model
                .error([0, 1].map(|axis| (steps[axis] / self.coarsest[axis]).ln()))
    }
}
