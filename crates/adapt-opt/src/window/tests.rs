//! The fast windowed fit against the dense one.

use super::*;
use sbp_core::{Boundary, Equation, Family, Field, Grid, Problem, Simd, Target};
use std::f64::consts::TAU;

fn wave() -> Field {
    Field::new((
        |x: f64| 1.0 + 0.5 * (TAU * x).sin(),
        |x: f64| 0.5 * TAU * (TAU * x).cos(),
    ))
    .unwrap()
}

fn scheme(equation: Equation, grid: Grid, order: Order) -> Scheme {
    let problem = Problem::new(equation, wave(), Boundary::Periodic, 0.1).unwrap();
    Scheme::new(
        problem,
        grid,
        &Operator::diagonal_norm(Family::Diener, order),
        1.0,
    )
    .unwrap()
}

/// The prepared window, and the scheme that it has fitted.
fn fit(mut scheme: Scheme, schedule: Schedule, state: &State) -> (Window, Scheme) {
    let target = Operator::block_norm(Target::Uppsala, scheme.order()).unwrap();
    let mut window = Window::new(&scheme, &target, schedule).unwrap();
    window.prepare(state, scheme.grid().spacing());
    window.fit(state, &mut scheme).unwrap();
    (window, scheme)
}

#[test]
fn the_fast_fit_is_the_dense_fit_on_any_data() {
    let mut random = fastrand::Rng::with_seed(8);
    for round in 0..720 {
        let equations = [
            Equation::Advection(-2.0),
            Equation::VariableAdvection(wave()),
            Equation::Burgers,
        ];
        let grid = Grid::new(random.usize(1..=BATCH + 1), random.usize(16..80)).unwrap();
        let scheme = scheme(
            equations[round / 3 % 3].clone(),
            grid,
            Order::ALL[1 + round % 3],
        );
        let data = |x: f64| [0.0, 2.0, x, (TAU * x).sin(), random.f64()][round / 9 % 5];
        let state = State::new(0.0, grid.coordinates().mapv(data));
        let schedule = if round % 2 == 0 {
            Schedule::Every(grid.spacing())
        } else {
            Schedule::Sensor
        };
        let fits: Vec<_> = Simd::available()
            .map(|simd| fit(scheme.clone().with_simd(simd), schedule, &state))
            .collect();
        let (window, fitted) = &fits[0];
        assert!(
            fits.iter()
                .all(|(_, other)| other.operators() == fitted.operators())
        );
        for (block, fast) in fitted.operators().iter().enumerate() {
            let (dense, stages) = window.explain(&state, block, fast).unwrap();
            // Round-off moves a least-squares solution by ε (κ + κ² residual), with the condition κ = ‖A‖/λ.
            let (kappa, residual) = stages.first().map_or((1.0, 0.0), |stage| {
                (stage.threshold.max(1e-11).recip(), stage.residual)
            });
            for (dense, fast) in dense.coefficients().iter().zip(fast.coefficients()) {
                let allowed =
                    1e-12 * kappa * (1.0 + dense.abs()) + 1e-15 * kappa * kappa * residual;
                assert!(
                    (dense - fast).abs() <= allowed,
                    "round {round}, block {block}: {dense} {fast}"
                );
            }
        }
    }
}

#[test]
fn a_block_whose_prediction_diverges_stays_conventional_and_leaves_its_batch_alone() {
    let problem = Problem::new(Equation::Burgers, wave(), Boundary::Inflow, 0.1).unwrap();
    let conventional = Operator::diagonal_norm(Family::Diener, Order::Eight);
    let scheme = Scheme::new(problem, Grid::new(BATCH, 400).unwrap(), &conventional, 1.0).unwrap();
    let mut state = scheme.initial_state();
    // The spikes below must not change the height, which every block's λ follows.
    state.values_mut()[(0, 200)] = 4.0;
    let (_, sound) = fit(scheme.clone(), Schedule::Every(1.0), &state);
    assert_ne!(
        sound.operators()[0].coefficients(),
        conventional.coefficients()
    );
    // The first leaves the prediction finite, and the second makes it overflow.
    for spike in [2.25, 4.0, f64::NAN] {
        state.values_mut()[(0, 1)] = spike;
        let (_, fitted) = fit(scheme.clone(), Schedule::Every(1.0), &state);
        assert_eq!(
            fitted.operators()[0].coefficients(),
            conventional.coefficients(),
            "{spike}"
        );
        assert_eq!(
            fitted.operators()[1].coefficients(),
            sound.operators()[1].coefficients()
        );
    }
}
