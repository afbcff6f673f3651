//! The windowed scheme: imitate the whole block-norm scheme at the Gauss times of the interval.

mod fast;
mod prediction;

use crate::fitter::Fitter;
use crate::order::with_fitted_order;
use crate::scales::{Extent, SMALLEST_LAMBDA, relative_lambda};
use crate::system::{Sample, closure_points, closure_rows, interior_rows, solve_ridge, stack};
use crate::{Schedule, Stage, sensor};
use fast::{BATCH, Ridge};
use prediction::{FOUR_NODES_AND_END, FOUR_WEIGHTS, Prediction, TWO_NODES_AND_END};
use sbp_core::fitting::Transport;
use sbp_core::simd::Lanes;
use sbp_core::{End, Error, Operator, Order, Scheme, State, vectorised};

/// λ over the defect, in a fit at four times. That fit must follow the solution's curvature in time, which the usual λ
/// would hide, and only rough data need holding back.
const LAMBDA_PER_DEFECT: f64 = 1e-3;

/// How much more the interior rows count in a long window at order 4. With equal weights, the fit trades the
/// closures' drift for a dispersion error in the whole block, which can double the error.
const INTERIOR_WEIGHT: f64 = 4.0;

/// A prediction this many times as large as the solution has diverged, and a fit to it would be round-off.
const DIVERGED: f64 = 100.0;

/// A window counts as long from this many periods on. The margin is for round-off.
const LONG_WINDOW: f64 = 1.01;

/// How a window is fitted.
#[derive(Clone, Copy, PartialEq)]
enum Span {
    /// At two times, predicted from the solution.
    Short,
    /// At two times, by a prediction that goes on from the last one.
    Long,
    /// At four times, which wide stencils need, by a prediction that goes on from the last one.
    LongAndWide,
}

pub(crate) struct Window {
    conventional: Scheme,
    prediction: Prediction,
    /// Windows beyond this length are long.
    longest_short: f64,
    span: Span,
    flux_scale: f64,
    /// The largest |u| that a prediction may have.
    bound: f64,
}

impl Window {
    pub fn new(scheme: &Scheme, target: &Operator, schedule: Schedule) -> Result<Self, Error> {
        let block_norm = Scheme::new(
            scheme.problem().clone(),
            scheme.grid(),
            target,
            scheme.theta(),
        )?
        .with_simd(scheme.simd());
        Ok(Self {
            conventional: scheme.clone(),
            prediction: Prediction::new(block_norm),
            // A fixed Δτ gets one method whatever its length, so that a study of it compares like with like.
            longest_short: if schedule == Schedule::Sensor {
                LONG_WINDOW * sensor::period(scheme)
            } else {
                f64::INFINITY
            },
            span: Span::Short,
            flux_scale: 0.0,
            bound: 0.0,
        })
    }

    /// A block's samples, unless their prediction has diverged. The block then keeps the conventional stencil.
    fn predicted<const S: usize>(&self, block: usize) -> Option<[Sample<'_>; S]> {
        let predictions = self.prediction.samples();
        let width = self.conventional.order().closure_width();
        let bounded = |&(_, u): &(f64, &[f64])| {
            let u = self.conventional.transport(u, block).u;
            [&u[..width], &u[u.len() - width..]]
                .iter()
                .all(|end| end.iter().all(|value| value.abs() <= self.bound))
        };
        if !predictions.iter().all(bounded) {
            return None;
        }
        let mut samples = predictions.map(|(time, u)| self.sample(time, u, block));
        if self.span == Span::LongAndWide {
            for (sample, weight) in samples.iter_mut().zip(FOUR_WEIGHTS) {
                sample.scale((4.0 * weight).sqrt());
            }
        }
        Some(samples)
    }

    fn lambda(&self, samples: &[Sample], operator: &Operator) -> f64 {
        if self.span != Span::LongAndWide {
            return relative_lambda(&self.conventional) * self.flux_scale;
        }
        let square = |sample: &Sample| -> f64 {
            let defects = closure_points(operator.order())
                .map(|(end, row)| sample.defect(operator, end, row));
            defects
                .map(|defect| (defect / self.flux_scale).powi(2))
                .sum()
        };
        let defect = samples.iter().map(square).sum::<f64>().sqrt() * self.flux_scale;
        // Round-off goes with the size of u, which can be far above its height.
        let problem = self.conventional.problem();
        (LAMBDA_PER_DEFECT * defect)
            .max(SMALLEST_LAMBDA * self.flux_scale.max(problem.max_speed() * problem.peak()))
    }

    /// A block's problem, if there is such a block and it has something to fit to.
    fn ridge<'a, const S: usize>(
        &'a self,
        state: &'a State,
        scheme: &'a Scheme,
        block: usize,
    ) -> Option<Ridge<'a, S>> {
        let operator = scheme.operators().get(block)?;
        let samples = self.predicted::<S>(block)?;
        let lambda = self.lambda(&samples, operator);
        lambda.is_normal().then(|| Ridge {
            samples,
            interior: self.interior(state, block, S),
            lambda,
            operator,
        })
    }

    fn fit_at<const S: usize>(&self, state: &State, scheme: &mut Scheme) {
        let blocks = scheme.grid().blocks();
        for first in (0..blocks).step_by(BATCH) {
            let problems = std::array::from_fn(|i| self.ridge::<S>(state, scheme, first + i));
            // Each order's r, n, r(r − 1)/2 and that plus n + 1, which a const generic cannot work out.
            let changes = vectorised!(self.conventional.simd(), |isa| match scheme.order().get() {
                4 => fast::fit::<4, 2, 6, 9, S>(isa, &problems),
                6 => fast::fit::<6, 3, 15, 19, S>(isa, &problems),
                _ => fast::fit::<8, 4, 28, 33, S>(isa, &problems),
            });
            for (block, change) in (first..blocks).zip(&changes) {
                scheme.update(block, |operator| self.apply(change, operator));
            }
        }
    }

    /// Sets the coefficients to the conventional ones plus a change.
    fn apply(&self, change: &[f64], operator: &mut Operator) {
        self.reset(operator);
        for (coefficient, change) in operator.coefficients_mut().iter_mut().zip(change) {
            *coefficient += change;
        }
        if !operator.coefficients().iter().sum::<f64>().is_finite() {
            self.reset(operator);
        }
    }

    /// The interior rows have no defect, and only hold the stencil back. So they need no prediction:
    /// the present solution stands for every time.
    fn interior<'a>(&'a self, state: &'a State, block: usize, samples: usize) -> Transport<'a> {
        let transport = self.conventional.transport(state.as_slice(), block);
        let weight = if self.span == Span::Long {
            INTERIOR_WEIGHT
        } else {
            1.0
        };
        Transport {
            factor: weight * (samples as f64).sqrt() * transport.factor,
            ..transport
        }
    }

    fn reset(&self, operator: &mut Operator) {
        operator
            .coefficients_mut()
            .copy_from_slice(self.conventional.operators()[0].coefficients());
    }

    fn rates<const R: usize, const HALF: usize>(
        &self,
        time: f64,
        u: &[f64],
        block: usize,
        sample: &mut Sample,
    ) {
        vectorised!(self.conventional.simd(), |isa| for end in End::BOTH {
            let weights = Lanes::<R>(std::array::from_fn(|row| {
                self.conventional.operators()[0].weight(end, row)
            }));
            let conventional = self
                .conventional
                .closure_rate::<R, HALF>(isa, time, u, block, end);
            (Lanes(conventional) * weights).store(&mut sample.conventional[end as usize], 0);
            let block_norm = self.prediction.scheme();
            let target = block_norm.closure_rate::<R, HALF>(isa, time, u, block, end);
            Lanes(target).store(&mut sample.target[end as usize], 0);
        });
    }
}

impl Fitter for Window {
    fn prepare(&mut self, state: &State, window: f64) {
        let Extent { height, peak } = Extent::of(&self.conventional, state.as_slice());
        self.span = match self.conventional.order() {
            _ if window <= self.longest_short => Span::Short,
            Order::Four => Span::Long,
            _ => Span::LongAndWide,
        };
        match self.span {
            Span::Short => self.prediction.short(state, window),
            Span::Long => self
                .prediction
                .long(state, window, TWO_NODES_AND_END, height),
            Span::LongAndWide => self
                .prediction
                .long(state, window, FOUR_NODES_AND_END, height),
        }
        self.flux_scale = self.conventional.problem().max_speed() * height;
        self.bound = DIVERGED * peak.max(self.conventional.problem().peak());
    }

    fn fit(&mut self, state: &State, scheme: &mut Scheme) -> Result<(), Error> {
        if self.span == Span::LongAndWide {
            self.fit_at::<4>(state, scheme);
        } else {
            self.fit_at::<2>(state, scheme);
        }
        Ok(())
    }

    fn explain(
        &self,
        state: &State,
        block: usize,
        operator: &Operator,
    ) -> Result<(Operator, Vec<Stage>), Error> {
        let order = operator.order();
        let samples = self.samples(state, block);
        let mut parts: Vec<_> = samples
            .iter()
            .map(|sample| closure_rows(order, &sample.transport))
            .collect();
        parts.push(interior_rows(
            order,
            &self.interior(state, block, samples.len()),
        ));
        let matrix = stack(&parts);
        let defects: Vec<f64> = samples
            .iter()
            .flat_map(|sample| sample.defects(operator))
            .collect();
        let mut fitted = operator.clone();
        self.reset(&mut fitted);
        if samples.is_empty() || !matrix.iter().chain(&defects).all(|entry| entry.is_finite()) {
            return Ok((fitted, Vec::new()));
        }
        let (change, stage) = solve_ridge(&matrix, &defects, self.lambda(&samples, operator))?;
        for (coefficient, change) in fitted.coefficients_mut().iter_mut().zip(change) {
            *coefficient += change;
        }
        Ok((fitted, vec![stage]))
    }

    fn sample<'a>(&'a self, time: f64, u: &'a [f64], block: usize) -> Sample<'a> {
        let mut sample = Sample {
            transport: self.conventional.transport(u, block),
            target: Default::default(),
            conventional: Default::default(),
        };
        with_fitted_order!(
            self.conventional.order(),
            self.rates(time, u, block, &mut sample)
        );
        sample
    }

    fn samples<'a>(&'a self, _state: &'a State, block: usize) -> Vec<Sample<'a>> {
        if self.span == Span::LongAndWide {
            self.predicted::<4>(block).map_or_else(Vec::new, Vec::from)
        } else {
            self.predicted::<2>(block).map_or_else(Vec::new, Vec::from)
        }
    }
}

#[cfg(test)]
mod tests;
