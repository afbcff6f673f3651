//! The stages of one Runge–Kutta step, on a tile or on a whole state.

use super::sums::{Sum, WIDTH, Weighted, combine};
use super::tableau::{ERROR, RungeKutta};
use crate::{Lanes, Simd};

/// Room for the start values, the end values and six stage rates, each padded to whole vectors.
#[derive(Clone, Debug, Default)]
pub(super) struct Workspace(Vec<f64>);

pub(super) struct Buffers<'a> {
    pub start: &'a mut [f64],
    pub end: &'a mut [f64],
    pub rates: [&'a mut [f64]; 6],
}

impl Workspace {
    pub fn buffers(&mut self, points: usize) -> Buffers<'_> {
        let length = points.next_multiple_of(WIDTH);
        // An odd number of cache lines keeps the buffers out of each other's cache sets.
        self.0
            .resize(self.0.len().max(8 * (length | WIDTH) + WIDTH), 0.0);
        let stride = (self.0.len() - WIDTH) / 8;
        let aligned = self
            .0
            .as_ptr()
            .align_offset(WIDTH * size_of::<f64>())
            .min(WIDTH);
        let mut rest = &mut self.0[aligned..];
        let mut next = || {
            &mut rest
                .split_off_mut(..stride)
                .expect("room for eight buffers")[..length]
        };
        Buffers {
            start: next(),
            end: next(),
            rates: [next(), next(), next(), next(), next(), next()],
        }
    }
}

impl Buffers<'_> {
    /// Given the first rate, fills the other rates and `end`. `rate(stage, u, rate)` evaluates one, counted from 0.
    #[inline(always)]
    pub fn stages(
        &mut self,
        simd: Simd,
        method: RungeKutta,
        step: f64,
        mut rate: impl FnMut(usize, &[f64], &mut [f64]),
    ) {
        let tableau = method.tableau();
        for row in tableau.rows {
            self.sum(simd, row, step);
            rate(row.len(), self.end, self.rates[row.len()]);
        }
        self.sum(simd, tableau.solution, step);
    }

    /// The end values, and Dormand–Prince's estimate of their error. The rate at the end has replaced the second rate.
    #[inline(always)]
    pub fn end_and_error(&self, step: f64) -> (Sum<'_, 0>, Weighted<'_, 6>) {
        let [k1, k7, k3, k4, k5, k6] = &self.rates;
        let error = Weighted::new(Lanes(ERROR) * step, [k1, k3, k4, k5, k6, k7]);
        (Sum::new(self.end, Lanes([]), []), error)
    }

    /// end = start + step · Σ weight · rate.
    #[inline(always)]
    fn sum(&mut self, simd: Simd, weights: &[f64], step: f64) {
        match weights.iter().filter(|&&weight| weight != 0.0).count() {
            1 => self.sum_of::<1>(simd, weights, step),
            2 => self.sum_of::<2>(simd, weights, step),
            3 => self.sum_of::<3>(simd, weights, step),
            4 => self.sum_of::<4>(simd, weights, step),
            _ => self.sum_of::<5>(simd, weights, step),
        }
    }

    /// The sum for weights of which `S` are not zero.
    #[inline(always)]
    fn sum_of<const S: usize>(&mut self, simd: Simd, weights: &[f64], step: f64) {
        let mut used = (0..weights.len()).filter(|&stage| weights[stage] != 0.0);
        let stages: [usize; S] = std::array::from_fn(|_| used.next().unwrap_or_default());
        let weights = Lanes(stages.map(|stage| weights[stage])) * step;
        let rates = stages.map(|stage| &*self.rates[stage]);
        combine(simd, Sum::new(self.start, weights, rates), self.end);
    }
}
