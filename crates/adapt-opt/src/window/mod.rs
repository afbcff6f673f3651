//! The windowed scheme: imitate the whole block-norm scheme at the Gauss times of the interval.

mod fast;
mod prediction;

use crate::fitter::{Fitter, with_fitted_order};
use crate::scales::{SMALLEST_LAMBDA, height, relative_lambda};
use crate::system::{Sample, closure_points, closure_rows, interior_rows, solve_ridge, stack};
use crate::{Schedule, Stage, sensor};
use prediction::{FOUR_NODES_AND_END, FOUR_WEIGHTS, Prediction, TWO_NODES_AND_END};
use sbp_core::vectorised;
use sbp_core::{End, Error, Lanes, Operator, Order, Scheme, State, Transport};

/// λ over the defect, in a fit at four times. That fit must follow the solution's curvature in time, which the usual λ
/// would hide, and only rough data need holding back.
const LAMBDA_PER_DEFECT: f64 = 1e-3;

/// How much more the interior rows count in a long window at order 4. With equal weights, the fit trades the
/// closures' drift for a dispersion error in the whole block, which can double the error.
const INTERIOR_WEIGHT: f64 = 4.0;

/// How a window is fitted.
#[derive(Clone, Copy, PartialEq)]
enum Span {
    /// At two times, predicted from the solution.
    Short,
    /// At two times, by a prediction that goes on from the last one.
    Long,
    /// The same at four times, which wide stencils need.
    LongAndWide,
}

pub(crate) struct Window {
    conventional: Scheme,
    prediction: Prediction,
    /// Windows beyond this length are long.
    longest_short: f64,
    span: Span,
    flux_scale: f64,
}

impl Window {
    pub fn new(scheme: &Scheme, target: &Operator, schedule: Schedule) -> Result<Self, Error> {
        let block_norm =
            Scheme::new(scheme.problem().clone(), scheme.grid(), target, scheme.theta())?.with_simd(scheme.simd());
        Ok(Self {
            conventional: scheme.clone(),
            prediction: Prediction::new(block_norm),
            // A fixed Δτ gets one method whatever its length, so that a study of it compares like with like.
            longest_short: if schedule == Schedule::Sensor { 1.01 * sensor::period(scheme) } else { f64::INFINITY },
            span: Span::Short,
            flux_scale: 0.0,
        })
    }

    fn predicted<const S: usize>(&self, block: usize) -> [Sample<'_>; S] {
        let mut samples = self.prediction.samples().map(|(time, u)| self.sample(time, u, block));
        if self.span == Span::LongAndWide {
            samples.iter_mut().zip(FOUR_WEIGHTS).for_each(|(sample, weight)| sample.scale((4.0 * weight).sqrt()));
        }
        samples
    }

    fn lambda(&self, samples: &[Sample], operator: &Operator) -> f64 {
        if self.span != Span::LongAndWide {
            return relative_lambda(&self.conventional) * self.flux_scale;
        }
        let square = |sample: &Sample| -> f64 {
            let defects = closure_points(operator.order()).map(|(end, row)| sample.defect(operator, end, row));
            defects.map(|defect| (defect / self.flux_scale).powi(2)).sum()
        };
        let defect = samples.iter().map(square).sum::<f64>().sqrt() * self.flux_scale;
        // Round-off goes with the size of u, which can be far above its height.
        let problem = self.conventional.problem();
        (LAMBDA_PER_DEFECT * defect).max(SMALLEST_LAMBDA * self.flux_scale.max(problem.max_speed() * problem.peak()))
    }

    fn fit_at<const S: usize>(&self, state: &State, block: usize, operator: &mut Operator) {
        let (samples, interior) = (self.predicted::<S>(block), self.interior(state, block, S));
        let lambda = self.lambda(&samples, operator);
        if !lambda.is_normal() {
            return;
        }
        vectorised!(self.conventional.simd(), |isa| match operator.order().get() {
            4 => fast::fit::<4, 2, 12, S>(isa, &samples, &interior, lambda, operator),
            6 => fast::fit::<6, 3, 24, S>(isa, &samples, &interior, lambda, operator),
            _ => fast::fit::<8, 4, 40, S>(isa, &samples, &interior, lambda, operator),
        });
    }

    /// The interior rows have no defect, and only hold the stencil back. So they need no prediction:
    /// the present solution stands for every time.
    fn interior<'a>(&'a self, state: &'a State, block: usize, samples: usize) -> Transport<'a> {
        let transport = self.conventional.transport(state.as_slice(), block);
        let weight = if self.span == Span::Long { INTERIOR_WEIGHT } else { 1.0 };
        Transport { factor: weight * (samples as f64).sqrt() * transport.factor, ..transport }
    }

    fn reset(&self, operator: &mut Operator) {
        operator.coefficients_mut().copy_from_slice(self.conventional.operators()[0].coefficients());
    }

    fn rates<const R: usize, const HALF: usize>(&self, time: f64, u: &[f64], block: usize, sample: &mut Sample) {
        vectorised!(self.conventional.simd(), |isa| for end in End::BOTH {
            let weights = Lanes::<R>(std::array::from_fn(|row| self.conventional.operators()[0].weight(end, row)));
            let conventional = Lanes(self.conventional.closure_rate::<R, HALF>(isa, time, u, block, end)) * weights;
            conventional.store(&mut sample.conventional[end as usize], 0);
            Lanes(self.prediction.scheme().closure_rate::<R, HALF>(isa, time, u, block, end))
                .store(&mut sample.target[end as usize], 0);
        });
    }
}

impl Fitter for Window {
    fn prepare(&mut self, state: &State, window: f64) {
        let height = height(&self.conventional, state.as_slice());
        self.span = match self.conventional.order() {
            _ if window <= self.longest_short => Span::Short,
            Order::Four => Span::Long,
            _ => Span::LongAndWide,
        };
        match self.span {
            Span::Short => self.prediction.short(state, window),
            Span::Long => self.prediction.long(state, window, TWO_NODES_AND_END, height),
            Span::LongAndWide => self.prediction.long(state, window, FOUR_NODES_AND_END, height),
        }
        self.flux_scale = self.conventional.problem().max_speed() * height;
    }

    fn fit(&mut self, state: &State, block: usize, operator: &mut Operator) -> Result<(), Error> {
        self.reset(operator);
        if self.span == Span::LongAndWide {
            self.fit_at::<4>(state, block, operator);
        } else {
            self.fit_at::<2>(state, block, operator);
        }
        // A forecast can overflow where the block-norm scheme is unstable. The conventional stencil is safe.
        if !operator.coefficients().iter().sum::<f64>().is_finite() {
            self.reset(operator);
        }
        Ok(())
    }

    fn explain(&self, state: &State, block: usize, operator: &Operator) -> Result<(Operator, Vec<Stage>), Error> {
        let (order, samples) = (operator.order(), self.samples(state, block));
        let mut parts: Vec<_> = samples.iter().map(|sample| closure_rows(order, &sample.transport)).collect();
        parts.push(interior_rows(order, &self.interior(state, block, samples.len())));
        let matrix = stack(&parts);
        let defects: Vec<f64> = samples.iter().flat_map(|sample| sample.defects(operator)).collect();
        let mut fitted = operator.clone();
        self.reset(&mut fitted);
        if !matrix.iter().chain(&defects).all(|entry| entry.is_finite()) {
            return Ok((fitted, Vec::new()));
        }
        let (change, stage) = solve_ridge(&matrix, &defects, self.lambda(&samples, operator))?;
        fitted.coefficients_mut().iter_mut().zip(change).for_each(|(coefficient, change)| *coefficient += change);
        Ok((fitted, vec![stage]))
    }

    fn sample<'a>(&'a self, time: f64, u: &'a [f64], block: usize) -> Sample<'a> {
        let mut sample = Sample {
            transport: self.conventional.transport(u, block),
            target: Default::default(),
            conventional: Default::default(),
        };
        with_fitted_order!(self.conventional.order(), self.rates(time, u, block, &mut sample));
        sample
    }

    fn samples<'a>(&'a self, _state: &'a State, block: usize) -> Vec<Sample<'a>> {
        if self.span == Span::LongAndWide {
            self.predicted::<4>(block).to_vec()
        } else {
            self.predicted::<2>(block).to_vec()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sbp_core::{Boundary, Equation, Family, Field, Grid, Problem, Simd, Target};
    use std::f64::consts::TAU;

    #[test]
    fn the_fast_fit_is_the_dense_fit_on_any_data() {
        let mut random = fastrand::Rng::with_seed(8);
        let wave = Field::new((|x: f64| 1.0 + 0.5 * (TAU * x).sin(), |x: f64| 0.5 * TAU * (TAU * x).cos())).unwrap();
        for round in 0..180 {
            let order = Order::ALL[1 + round % 3];
            let equation = [Equation::Advection(-2.0), Equation::VariableAdvection(wave.clone()), Equation::Burgers]
                [round / 3 % 3]
                .clone();
            let problem = Problem::new(equation, wave.clone(), Boundary::Periodic, 0.1).unwrap();
            let grid = Grid::new(2, random.usize(16..80)).unwrap();
            let scheme = Scheme::new(problem, grid, &Operator::diagonal_norm(Family::Diener, order), 1.0).unwrap();
            let data = |x: f64| [0.0, 2.0, x, (TAU * x).sin(), random.f64()][round / 9 % 5];
            let state = State::new(0.0, grid.coordinates().mapv(data));
            let fit = |simd| {
                let target = Operator::block_norm(Target::Uppsala, order).unwrap();
                let schedule = if round % 2 == 0 { Schedule::Every(grid.spacing()) } else { Schedule::Sensor };
                let mut window = Window::new(&scheme.clone().with_simd(simd), &target, schedule).unwrap();
                let mut fast = scheme.operators()[1].clone();
                window.prepare(&state, grid.spacing());
                window.fit(&state, 1, &mut fast).unwrap();
                (window.explain(&state, 1, &fast).unwrap(), fast)
            };
            let fits: Vec<_> = Simd::available().map(fit).collect();
            let ((dense, stages), fast) = &fits[0];
            assert!(fits.iter().all(|(_, other)| other == fast));
            // Round-off moves a least-squares solution by ε (κ + κ² residual), with the condition κ = ‖A‖/λ.
            let (kappa, residual) =
                stages.first().map_or((1.0, 0.0), |stage| (stage.threshold.max(1e-11).recip(), stage.residual));
            for (dense, fast) in dense.coefficients().iter().zip(fast.coefficients()) {
                let allowed = 1e-12 * kappa * (1.0 + dense.abs()) + 1e-15 * kappa * kappa * residual;
                assert!((dense - fast).abs() <= allowed, "round {round}: {dense} {fast}");
            }
        }
    }
}
