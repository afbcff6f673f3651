//! The time integrator and the exact solutions.

mod common;

use common::{catalogue, equations, noise, peak, scramble, wave};
use ndarray::Array2;
use sbp_core::*;
use std::f64::consts::TAU;
use std::sync::Arc;

fn scheme(equation: Equation, boundary: Boundary, grid: Grid, operator: &Operator) -> Scheme {
    Scheme::new(
        Problem::new(equation, wave(1.0), boundary, 0.1).unwrap(),
        grid,
        operator,
        1.0,
    )
    .unwrap()
}

fn advance(scheme: &Scheme, mut integrator: Integrator, mut state: State, end: f64) -> State {
    integrator
        .advance(scheme, &mut state, end, &mut ())
        .unwrap();
    assert_eq!(state.time(), end);
    state
}

/// One Dormand–Prince step on the whole grid, straight from the tableau, and its error estimate.
fn plain_step(scheme: &Scheme, u: &Array2<f64>, step: f64) -> (Array2<f64>, Array2<f64>) {
    let tableau: [&[f64]; 6] = [
        &[1. / 5.],
        &[3. / 40., 9. / 40.],
        &[44. / 45., -56. / 15., 32. / 9.],
        &[
            19372. / 6561.,
            -25360. / 2187.,
            64448. / 6561.,
            -212. / 729.,
        ],
        &[
            9017. / 3168.,
            -355. / 33.,
            46732. / 5247.,
            49. / 176.,
            -5103. / 18656.,
        ],
        &[
            35. / 384.,
            0.,
            500. / 1113.,
            125. / 192.,
            -2187. / 6784.,
            11. / 84.,
        ],
    ];
    let mut rates = Vec::new();
    let mut stage = u.clone();
    let mut time = 0.0;
    for row in tableau {
        rates.push(scheme.rate(time, stage.view()).unwrap());
        stage = rates
            .iter()
            .zip(row)
            .fold(u.clone(), |sum, (rate, weight)| {
                sum + rate * (weight * step)
            });
        time = row.iter().sum::<f64>() * step;
    }
    rates.push(scheme.rate(step, stage.view()).unwrap());
    let embedded = [
        5179. / 57600.,
        0.,
        7571. / 16695.,
        393. / 640.,
        -92097. / 339200.,
        187. / 2100.,
        1. / 40.,
    ];
    let error = rates
        .iter()
        .zip(embedded)
        .fold(u - &stage, |sum, (rate, weight)| {
            sum + rate * (weight * step)
        });
    (stage, error)
}

/// For every operator, equation and boundary: one step on noise, its `time_error`, and what [`plain_step`] gives.
/// Every instruction set must give the same bits.
fn for_each_step(
    data: &Field,
    cfl: f64,
    mut check: impl FnMut(Grid, (&State, f64), (Array2<f64>, Array2<f64>)),
) {
    let mut random = fastrand::Rng::with_seed(4);
    for operator in catalogue() {
        for (equation, boundary) in equations()
            .into_iter()
            .flat_map(|e| [(e.clone(), Boundary::Periodic), (e, Boundary::Inflow)])
        {
            let (blocks, most) = [(1, 1500), (3, 500), (60, 30), (2, 40)][random.usize(..4)];
            let grid = Grid::new(blocks, random.usize(16..most)).unwrap();
            let problem = Problem::new(equation, data.clone(), boundary, 0.1).unwrap();
            let mut scheme = Scheme::new(problem, grid, &operator, 1.0).unwrap();
            scramble(&mut scheme, &mut random, 0.01);
            let u = noise(&mut random, grid);
            let step = cfl / scheme.radius_estimate();
            let run = |simd| {
                let scheme = scheme.clone().with_simd(simd);
                let mut state = State::new(0.0, u.clone());
                let mut integrator = Integrator::new(&scheme, 1e3, 1.0).unwrap();
                integrator
                    .advance(&scheme, &mut state, step, &mut ())
                    .unwrap();
                assert_eq!((state.time(), integrator.steps()), (step, 1));
                (state, integrator.time_error())
            };
            let results: Vec<_> = Simd::available().map(run).collect();
            assert!(results.iter().all(|result| *result == results[0]));
            check(
                grid,
                (&results[0].0, results[0].1),
                plain_step(&scheme, &u, step),
            );
        }
    }
}

#[test]
fn a_tiled_step_is_the_plain_step_on_every_instruction_set() {
    for_each_step(&wave(1.0), 0.5, |grid, (state, _), (end, _)| {
        assert!(peak(&(end - state.values())) < 1e-11, "{grid:?}")
    });
}

#[test]
fn the_error_estimate_counts_every_point_once_and_no_halo() {
    let size = 2.0;
    for_each_step(
        &Field::new((move |_: f64| size, |_: f64| 0.0)).unwrap(),
        0.2,
        |grid, (_, time_error), (end, error)| {
            let norm = (error / (end.abs() + size)).pow2().mean().unwrap().sqrt();
            let expected = size * (2.0 * norm * 120_000.0 / 97.0).powf(1.2) / 3600.0;
            assert!(
                (time_error / expected - 1.0).abs() < 1e-6,
                "{grid:?}: {time_error:e} {expected:e}"
            );
        },
    );
}

#[test]
fn the_rate_has_the_same_bits_on_every_instruction_set_at_every_block_size() {
    let mut random = fastrand::Rng::with_seed(5);
    for &order in Order::ALL {
        let operator = Operator::diagonal_norm(Family::Diener, order);
        for equation in equations() {
            let problem = Problem::new(equation, wave(1.0), Boundary::Periodic, 0.1).unwrap();
            for intervals in 2 * order.closure_rows()..170 {
                let grid = Grid::new(3, intervals).unwrap();
                let scheme = Scheme::new(problem.clone(), grid, &operator, 1.0).unwrap();
                let u = noise(&mut random, grid);
                let rate = |simd| scheme.clone().with_simd(simd).rate(0.0, u.view()).unwrap();
                let rates: Vec<_> = Simd::available().map(rate).collect();
                assert!(
                    rates.iter().all(|rate| *rate == rates[0]),
                    "{order:?}, N = {intervals}"
                );
            }
        }
    }
}

struct ThreeThreads;

impl Threads for ThreeThreads {
    fn available(&self) -> usize {
        3
    }
    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        std::thread::scope(|scope| {
            scope.spawn(first);
            second();
        });
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let scheme = scheme(
        Equation::Burgers,
        Boundary::Periodic,
        Grid::new(4, 5000).unwrap(),
        &catalogue()[1],
    );
    let alone = Integrator::new(&scheme, 1e-10, 1.0).unwrap();
    let shared = alone.clone().with_threads(Arc::new(ThreeThreads));
    assert_eq!(
        advance(&scheme, alone, scheme.initial_state(), 1e-3),
        advance(&scheme, shared, scheme.initial_state(), 1e-3)
    );
}

#[test]
fn every_equation_converges_to_its_exact_solution_at_order_three() {
    for equation in equations() {
        for boundary in [Boundary::Periodic, Boundary::Inflow] {
            let [coarse, fine] = [80, 160].map(|n| {
                let scheme = scheme(
                    equation.clone(),
                    boundary,
                    Grid::new(4, n).unwrap(),
                    &catalogue()[1],
                );
                let state = advance(
                    &scheme,
                    Integrator::new(&scheme, 1e-12, 1.0).unwrap(),
                    scheme.initial_state(),
                    0.1,
                );
                scheme
                    .measure(
                        state.values(),
                        scheme.problem().exact(scheme.grid(), 0.1).view(),
                    )
                    .l2_error
            });
            assert!(
                (2.8..3.7).contains(&(coarse / fine).log2()),
                "{equation:?} {boundary:?}: {coarse} {fine}"
            );
        }
    }
}

#[test]
fn characteristics_are_traced_to_round_off() {
    // At the speed 1 + sin(2πx)/2, every particle goes round once in the time 2/√3.
    let grid = Grid::new(2, 20).unwrap();
    let period = 2.0 / 3.0_f64.sqrt();
    let problem = Problem::new(
        Equation::VariableAdvection(wave(1.0)),
        wave(0.0),
        Boundary::Periodic,
        period,
    )
    .unwrap();
    assert!(peak(&(problem.exact(grid, period) - problem.exact(grid, 0.0))) < 5e-14);

    let u = Problem::new(Equation::Burgers, wave(1.0), Boundary::Periodic, 0.3)
        .unwrap()
        .exact(grid, 0.3);
    let carried = (grid.coordinates() - &u * 0.3).mapv(|foot| 1.0 + 0.5 * (TAU * foot).sin());
    assert!(peak(&(carried - u)) < 1e-14);
}

#[test]
fn problems_without_an_exact_solution_are_refused() {
    let late = Problem::new(Equation::Burgers, wave(1.0), Boundary::Periodic, 0.32).unwrap_err();
    assert!(matches!(late, Error::PastShock { shock, .. } if (shock - 2.0 / TAU).abs() < 1e-9));
    let ramp = Field::new((|x: f64| x, |_: f64| 1.0)).unwrap();
    assert!(matches!(
        Problem::new(Equation::Advection(1.0), ramp, Boundary::Periodic, 1.0),
        Err(Error::NotPeriodic { .. })
    ));
}

#[test]
fn the_radius_estimate_is_near_the_dense_one() {
    for operator in catalogue() {
        let scheme = scheme(
            Equation::Advection(1.0),
            Boundary::Periodic,
            Grid::new(2, 40).unwrap(),
            &operator,
        );
        let eigenvalues = RadiusGauge::new(&scheme).unwrap().eigenvalues().unwrap();
        let radius = eigenvalues
            .iter()
            .map(|(re, im)| re.hypot(*im))
            .fold(0.0, f64::max);
        assert!(
            (scheme.radius_estimate() / radius - 1.0).abs() < 0.05,
            "{} {radius}",
            scheme.radius_estimate()
        );
        assert!(eigenvalues.iter().all(|(re, _)| *re < 1e-8 * radius));
    }
}
