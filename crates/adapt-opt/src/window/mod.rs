//! The windowed scheme: imitate the whole block-norm scheme at the two Gauss times of the interval.

mod fast;

use crate::Stage;
use crate::fitter::{Fitter, with_fitted_order};
use crate::system::{Sample, closure_rows, interior_rows, solve_ridge, stack};
use sbp_core::vectorised;
use sbp_core::{End, Error, Forecast, Lanes, Operator, Scheme, State, Transport};
use std::f64::consts::{SQRT_2, TAU};

/// 1/2 ∓ √3/6.
const GAUSS_NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

pub(crate) struct Window {
    conventional: Scheme,
    forecast: Forecast,
    times: [f64; 2],
    states: [Vec<f64>; 2],
    lambda: f64,
}

impl Window {
    pub fn new(scheme: &Scheme, target: &Operator) -> Result<Self, Error> {
        let block_norm =
            Scheme::new(scheme.problem().clone(), scheme.grid(), target, scheme.theta())?.with_simd(scheme.simd());
        Ok(Self {
            conventional: scheme.clone(),
            forecast: Forecast::new(block_norm),
            times: [0.0; 2],
            states: Default::default(),
            lambda: 0.0,
        })
    }

    fn predicted(&self, block: usize) -> [Sample<'_>; 2] {
        [0, 1].map(|j| self.sample(self.times[j], &self.states[j], block))
    }

    /// The interior rows have no defect, and only hold the stencil back. So they need no prediction:
    /// the present solution stands for both times.
    fn interior<'a>(&'a self, state: &'a State, block: usize) -> Transport<'a> {
        let transport = self.conventional.transport(state.as_slice(), block);
        Transport { factor: SQRT_2 * transport.factor, ..transport }
    }

    fn reset(&self, operator: &mut Operator) {
        operator.coefficients_mut().copy_from_slice(self.conventional.operators()[0].coefficients());
    }

    fn rates<const R: usize, const HALF: usize>(&self, time: f64, u: &[f64], block: usize, sample: &mut Sample) {
        vectorised!(self.conventional.simd(), |isa| for end in End::BOTH {
            let weights = Lanes::<R>(std::array::from_fn(|row| self.conventional.operators()[0].weight(end, row)));
            let conventional = Lanes(self.conventional.closure_rate::<R, HALF>(isa, time, u, block, end)) * weights;
            conventional.store(&mut sample.conventional[end as usize], 0);
            Lanes(self.forecast.scheme().closure_rate::<R, HALF>(isa, time, u, block, end))
                .store(&mut sample.target[end as usize], 0);
        });
    }
}

/// The size of P u_t's terms: the wave speed times half the range of u.
pub(crate) fn flux_scale(scheme: &Scheme, u: &[f64]) -> f64 {
    let (low, high) = vectorised!(scheme.simd(), |_isa| {
        let (chunks, rest) = u.as_chunks::<8>();
        let (mut low, mut high) = (Lanes([u[0]; 8]), Lanes([u[0]; 8]));
        for &chunk in chunks {
            low = low.zip(Lanes(chunk), |low, value| if value < low { value } else { low });
            high = high.zip(Lanes(chunk), |high, value| if value > high { value } else { high });
        }
        let extremes = low.0.iter().chain(&high.0).chain(rest);
        extremes.fold((u[0], u[0]), |(low, high), &value| (low.min(value), high.max(value)))
    },);
    // Nearly constant data vary by round-off, which is no scale to fit to.
    scheme.problem().max_speed() * (0.5 * (high - low)).max(1e-3 * high.max(-low))
}

/// λ = (2πh)^(order/2) times the flux scale, and never down at round-off.
pub(crate) fn regularisation(scheme: &Scheme, u: &[f64]) -> f64 {
    (TAU * scheme.grid().spacing()).powi(scheme.order().half_width() as i32).max(1e-11) * flux_scale(scheme, u)
}

impl Fitter for Window {
    fn prepare(&mut self, state: &State, window: f64) {
        self.times = GAUSS_NODES.map(|node| state.time() + node * window);
        self.forecast.near_ends(state.time(), state.as_slice(), self.times, &mut self.states);
        self.lambda = regularisation(&self.conventional, state.as_slice());
    }

    fn fit(&mut self, state: &State, block: usize, operator: &mut Operator) -> Result<(), Error> {
        self.reset(operator);
        if !self.lambda.is_normal() {
            return Ok(());
        }
        let (samples, interior, lambda) = (self.predicted(block), self.interior(state, block), self.lambda);
        vectorised!(self.conventional.simd(), |isa| match operator.order().get() {
            4 => fast::fit::<4, 2, 12>(isa, &samples, &interior, lambda, operator),
            6 => fast::fit::<6, 3, 24>(isa, &samples, &interior, lambda, operator),
            _ => fast::fit::<8, 4, 40>(isa, &samples, &interior, lambda, operator),
        },);
        // A forecast can overflow where the block-norm scheme is unstable. The conventional stencil is safe.
        if !operator.coefficients().iter().sum::<f64>().is_finite() {
            self.reset(operator);
        }
        Ok(())
    }

    fn explain(&self, state: &State, block: usize, operator: &Operator) -> Result<(Operator, Vec<Stage>), Error> {
        let (order, samples) = (operator.order(), self.predicted(block));
        let [first, second] = samples.map(|sample| closure_rows(order, &sample.transport));
        let matrix = stack(&[first, second, interior_rows(order, &self.interior(state, block))]);
        let defects: Vec<f64> = samples.iter().flat_map(|sample| sample.defects(operator)).collect();
        let mut fitted = operator.clone();
        self.reset(&mut fitted);
        if !matrix.iter().chain(&defects).all(|entry| entry.is_finite()) {
            return Ok((fitted, Vec::new()));
        }
        let (change, stage) = solve_ridge(&matrix, &defects, self.lambda)?;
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
        self.predicted(block).to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sbp_core::{Boundary, Equation, Family, Field, Grid, Order, Problem, Simd, Target};

    #[test]
    fn the_fast_fit_is_the_dense_fit_on_any_data() {
        let mut random = fastrand::Rng::with_seed(8);
        let wave = Field::new((|x: f64| 1.0 + 0.5 * (TAU * x).sin(), |x: f64| 0.5 * TAU * (TAU * x).cos())).unwrap();
        for round in 0..135 {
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
                let (mut window, mut fast) =
                    (Window::new(&scheme.clone().with_simd(simd), &target).unwrap(), scheme.operators()[1].clone());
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
