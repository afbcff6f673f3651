//! Explicit Runge–Kutta steps on a whole state, for any dynamics.

use super::stages;
use super::sums::{Sum, WIDTH, combine};
use crate::{Dynamics, Lanes, Simd, State, vectorised};

/// An explicit Runge–Kutta method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RungeKutta {
    /// Dormand and Prince's method of order 5, with an error estimate.
    #[default]
    DormandPrince,
    /// The classical method of order 4.
    Classical,
    /// Shu and Osher's strong-stability-preserving method of order 3.
    StrongStability,
}

struct Tableau {
    /// For each stage but the first, its time and its weights.
    nodes: &'static [f64],
    rows: &'static [&'static [f64]],
    solution: &'static [f64],
}

const DORMAND_PRINCE_SOLUTION: [f64; 6] = {
    let [first, third, fourth, fifth, sixth] = stages::SOLUTION;
    [first, 0.0, third, fourth, fifth, sixth]
};

impl RungeKutta {
    /// Whether a step comes with an estimate of its error, by which its size can be controlled.
    pub fn estimates_error(self) -> bool {
        self == Self::DormandPrince
    }

    fn tableau(self) -> Tableau {
        match self {
            Self::DormandPrince => Tableau {
                nodes: &stages::NODES[1..],
                rows: &stages::TABLEAU,
                solution: &DORMAND_PRINCE_SOLUTION,
            },
            Self::Classical => Tableau {
                nodes: &[0.5, 0.5, 1.0],
                rows: &[&[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
                solution: &[1. / 6., 1. / 3., 1. / 3., 1. / 6.],
            },
            Self::StrongStability => Tableau {
                nodes: &[1.0, 0.5],
                rows: &[&[1.0], &[0.25, 0.25]],
                solution: &[1. / 6., 1. / 6., 2. / 3.],
            },
        }
    }
}

/// The buffers of a step, padded to whole vectors.
#[derive(Clone)]
pub(super) struct Stages {
    simd: Simd,
    start: Vec<f64>,
    stage: Vec<f64>,
    rates: [Vec<f64>; 6],
    /// The rate at the end of a step, which the error estimate needs and the next step starts with.
    last_rate: Vec<f64>,
    /// The times of the states whose rates the first of `rates` and `last_rate` hold.
    first_time: Option<f64>,
    last_time: Option<f64>,
}

impl Stages {
    pub fn new() -> Self {
        Self {
            simd: Simd::best(),
            start: Vec::new(),
            stage: Vec::new(),
            rates: Default::default(),
            last_rate: Vec::new(),
            first_time: None,
            last_time: None,
        }
    }

    /// Makes room, and forgets the rates of earlier states.
    pub fn reset(&mut self, unknowns: usize) {
        for buffer in
            self.rates
                .iter_mut()
                .chain([&mut self.start, &mut self.stage, &mut self.last_rate])
        {
            buffer.resize(unknowns.next_multiple_of(WIDTH), 0.0);
        }
        self.first_time = None;
        self.last_time = None;
    }

    /// Writes the values of `to`. Returns the root mean square of error / (size + |u|), or without an estimate 0.
    /// Either is NaN if the result has no rate.
    pub fn step(
        &mut self,
        method: RungeKutta,
        dynamics: &mut dyn Dynamics,
        size: f64,
        from: &State,
        to: &mut State,
    ) -> f64 {
        let unknowns = from.as_slice().len();
        let step = to.time - from.time;
        self.start[..unknowns].copy_from_slice(from.as_slice());
        if self.last_time == Some(from.time) {
            std::mem::swap(&mut self.rates[0], &mut self.last_rate);
        } else if self.first_time != Some(from.time) {
            dynamics.rate(from.time, from.as_slice(), &mut self.rates[0][..unknowns]);
        }
        self.first_time = Some(from.time);

        let tableau = method.tableau();
        for (node, row) in tableau.nodes.iter().zip(tableau.rows) {
            self.sum(row, step);
            dynamics.rate(
                from.time + node * step,
                &self.stage[..unknowns],
                &mut self.rates[row.len()][..unknowns],
            );
        }
        self.sum(tableau.solution, step);
        to.as_mut_slice().copy_from_slice(&self.stage[..unknowns]);
        dynamics.rate(to.time, to.as_slice(), &mut self.last_rate[..unknowns]);
        self.last_time = Some(to.time);

        if method.estimates_error() {
            (self.squared_error(step, size) / unknowns as f64).sqrt()
        } else if self
            .last_rate
            .iter()
            .fold(true, |all, rate| all & rate.is_finite())
        {
            0.0
        } else {
            f64::NAN
        }
    }

    /// stage = start + step · Σ weight · rate.
    fn sum(&mut self, weights: &[f64], step: f64) {
        match weights.len() {
            1 => self.sum_of::<1>(weights, step),
            2 => self.sum_of::<2>(weights, step),
            3 => self.sum_of::<3>(weights, step),
            4 => self.sum_of::<4>(weights, step),
            5 => self.sum_of::<5>(weights, step),
            _ => self.sum_of::<6>(weights, step),
        }
    }

    fn sum_of<const S: usize>(&mut self, weights: &[f64], step: f64) {
        let rates = std::array::from_fn(|stage| &self.rates[stage][..]);
        combine(
            self.simd,
            Sum::<S>::new(&self.start, Lanes::load(weights, 0) * step, rates),
            &mut self.stage,
        );
    }

    fn squared_error(&self, step: f64, size: f64) -> f64 {
        let [first, _, third, fourth, fifth, sixth] = &self.rates;
        let rates = [first, third, fourth, fifth, sixth, &self.last_rate];
        vectorised!(self.simd, |isa| {
            use crate::Isa;
            let mut sum = isa.pack([0.0; WIDTH]);
            for at in (0..self.stage.len()).step_by(WIDTH) {
                let mut error = isa.pack([0.0; WIDTH]);
                for (rate, weight) in rates.iter().zip(stages::ERROR) {
                    error = error + isa.load(rate, at) * (weight * step);
                }
                let relative = error / (isa.pack(Lanes::load(&self.stage, at).abs().0) + size);
                sum = sum + relative * relative;
            }
            Lanes(sum.0).sum()
        })
    }
}
