//! The tiled kernel and its time step are held to the pairwise kernel and to a step on the whole state.

mod curved;

use adapt_opt::Continuous;
use curved::{Backwards, unlimited};
use fastrand::Rng;
use sbp_core::system::{Dimension, Domain, SystemProblem, SystemScheme};
use sbp_core::*;
use std::f64::consts::TAU;
use std::sync::Arc;

fn wave(mean: f64) -> Field {
    let value = move |x: f64| mean + 0.5 * (TAU * x).sin();
    Field::new((value, |x: f64| 0.5 * TAU * (TAU * x).cos())).unwrap()
}

/// Each form, order and boundary, with the operator and the target of that order.
fn for_each_problem(mut check: impl FnMut(Problem, &Operator, &Operator)) {
    let equations = [
        Equation::Advection(-1.5),
        Equation::Burgers,
        Equation::VariableAdvection(wave(0.2)),
        Equation::AdvectiveForm(wave(-1.0)),
    ];
    for equation in equations {
        for order in [Order::Four, Order::Six, Order::Eight] {
            for boundary in [Boundary::Periodic, Boundary::Inflow] {
                check(
                    Problem::new(equation.clone(), wave(2.0), boundary, 0.01).unwrap(),
                    &Operator::diagonal_norm(Family::Diener, order),
                    &Operator::block_norm(Target::Uppsala, order).unwrap(),
                );
            }
        }
    }
}

fn largest_difference(first: &[f64], second: &[f64]) -> f64 {
    linalg::max_norm(
        first
            .iter()
            .zip(second)
            .map(|(first, second)| first - second),
    )
}

#[test]
fn the_tiled_kernel_gives_the_pairwise_rate() {
    let mut random = Rng::with_seed(19);
    for_each_problem(|problem, operator, target| {
        let blocks = random.usize(1..12);
        let intervals = random.usize(16..60);
        let uniform = Domain::new(Dimension::One, Interval::UNIT, problem.boundary());
        // Any mapping rules the tiled kernel out, even the identity.
        let identity: Arc<dyn Function> = Arc::new(|[x, ..]: [Jet; 3]| x);
        let mapped = uniform.clone().mapped([Some(identity), None]).unwrap();
        let u: Vec<f64> = (0..blocks * (intervals + 1))
            .map(|_| random.f64() - 0.5)
            .collect();
        let rate = |dynamics: &mut dyn Dynamics| {
            let mut rate = vec![0.0; u.len()];
            dynamics.rate(0.004, &u, &mut rate);
            rate
        };
        // The fronts differ in how a block norm spreads the advective form's penalty, so only `Scheme` has that form tiled.
        let is_advective = matches!(problem.equation(), Equation::AdvectiveForm(_));
        for is_corrected in [false, !is_advective] {
            let [mut tiled, pairwise] = [&uniform, &mapped].map(|domain| {
                let problem = SystemProblem::from_scalar(problem.clone(), domain.clone()).unwrap();
                let mut scheme =
                    SystemScheme::new(problem, blocks, intervals, &operator.into(), 0.3).unwrap();
                if is_corrected {
                    // About half of the defect of such data fades.
                    let correction = Arc::new(Continuous::new(2.0).unwrap());
                    scheme = scheme.with_correction(target, correction).unwrap();
                }
                rate(&mut scheme)
            });
            if is_advective {
                let grid = Grid::new(blocks, intervals).unwrap();
                tiled = rate(&mut &Scheme::new(problem.clone(), grid, operator, 0.3).unwrap());
            }
            let difference = largest_difference(&tiled, &pairwise);
            assert!(
                0.0 < difference && difference < 1e-9,
                "{:?}: {difference}",
                problem.equation()
            );
        }
    });
}

/// Hides that the dynamics can be evaluated tile by tile.
struct Whole(Corrected);

impl Dynamics for Whole {
    fn scales(&self) -> Scales {
        self.0.scales()
    }

    fn unknowns(&self) -> usize {
        self.0.unknowns()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        self.0.rate(time, u, rate);
    }
}

#[test]
fn a_corrected_step_by_tiles_is_the_step_on_the_whole_state_with_any_threads() {
    let mut random = Rng::with_seed(20);
    for_each_problem(|problem, operator, target| {
        for intervals in [random.usize(16..120), random.usize(120..300), 9000] {
            let grid = Grid::new(random.usize(1..4), intervals).unwrap();
            let scheme = Scheme::new(problem.clone(), grid, operator, 0.7).unwrap();
            let mut corrected = Corrected::new(&scheme, target, unlimited()).unwrap();
            let mut start = scheme.initial_state();
            start
                .values_mut()
                .mapv_inplace(|value| value + 0.1 * random.f64());
            let step = corrected.scales().radius.recip();
            let integrator = Integrator::for_dynamics(&corrected, 1e-10, 1.0).unwrap();
            let integrator = integrator.with_fixed_step(step).unwrap();
            let advance = |dynamics: &mut dyn Dynamics, mut integrator: Integrator| {
                let mut state = start.clone();
                integrator
                    .advance_dynamics(dynamics, &mut state, 3.0 * step, &mut ())
                    .unwrap();
                (state, integrator.time_error())
            };
            let by_tiles = advance(&mut corrected, integrator.clone());
            let shared = advance(
                &mut corrected,
                integrator.clone().with_threads(Arc::new(Backwards)),
            );
            assert!(by_tiles == shared);
            let whole = advance(&mut Whole(corrected), integrator);
            assert!(largest_difference(by_tiles.0.as_slice(), whole.0.as_slice()) < 1e-13);
            assert!((by_tiles.1 / whole.1 - 1.0).abs() < 1e-6);
        }
    });
}
