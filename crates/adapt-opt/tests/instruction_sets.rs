//! Whole adaptive runs on each instruction set of this CPU.

mod common;

use adapt_opt::{Adapter, Method, Schedule, Settings};
use common::*;
use sbp_core::{
    Boundary, Equation, Family, Grid, Integrator, Operator, Order, Problem, Scheme, Simd,
};

/// The state after a few fits, with the operators that the last one chose.
fn run(mut scheme: Scheme, settings: Settings) -> (Vec<f64>, Vec<Operator>) {
    let mut adapter = Adapter::new(&scheme, &target(scheme.order()), settings).unwrap();
    let mut state = scheme.initial_state();
    let mut integrator = Integrator::new(&scheme, 1e-10, 1.0).unwrap();
    adapter
        .solve(&mut scheme, &mut integrator, &mut state, &mut ())
        .unwrap();
    assert!(adapter.refits() > 1);
    (state.as_slice().to_vec(), scheme.operators().to_vec())
}

#[test]
fn every_instruction_set_gives_a_run_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(9);
    let methods = Order::ALL[1..]
        .iter()
        .map(|&order| (Method::Windowed, order))
        .chain([(SEQUENCE, Order::Four)]);
    for (method, order) in methods {
        for equation in [
            Equation::Advection(1.0),
            Equation::VariableAdvection(wave(0.5, 1.0)),
            Equation::Burgers,
        ] {
            let boundary = [Boundary::Periodic, Boundary::Inflow][random.usize(..2)];
            let grid = Grid::new(random.usize(1..=5), random.usize(20..150)).unwrap();
            let problem = Problem::new(
                equation,
                wave(0.5, 0.3),
                boundary,
                4.0 * grid.spacing().min(0.02),
            )
            .unwrap();
            let scheme = Scheme::new(
                problem,
                grid,
                &Operator::diagonal_norm(Family::Diener, order),
                1.0,
            )
            .unwrap();
            for schedule in [paper_schedule(&scheme), Schedule::Sensor] {
                let on = |simd| {
                    run(
                        scheme.clone().with_simd(simd),
                        Settings::new(method, schedule),
                    )
                };
                let runs: Vec<_> = Simd::available().map(on).collect();
                assert!(
                    runs.iter().all(|run| *run == runs[0]),
                    "{method:?}, {order:?}, {grid:?}, {schedule:?}"
                );
            }
        }
    }
}
