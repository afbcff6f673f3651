//! A Dormand–Prince step of scalar advection, against a copy of the same data.

use sbp_core::*;
use std::f64::consts::TAU;
use std::hint::black_box;

const STEPS: u64 = 16;

pub fn print_rows() -> Result<(), Error> {
    let periodic = [320, 1280, 12800].map(|intervals| (Boundary::Periodic, intervals));
    for (boundary, intervals) in periodic.into_iter().chain([(Boundary::Inflow, 1280)]) {
        let initial = Field::new((|x: f64| (TAU * x).sin(), |x: f64| TAU * (TAU * x).cos()))?;
        let problem = Problem::new(Equation::Advection(1.0), initial, boundary, 1000.0)?;
        let grid = Grid::new(4, intervals)?;
        let scheme = Scheme::new(
            problem,
            grid,
            &Operator::diagonal_norm(Family::Diener, Order::Four),
            1.0,
        )?;
        let mut state = scheme.initial_state();
        let mut integrator = Integrator::new(&scheme, 1e-10, 1.0)?;
        let source = state.as_slice().to_vec();
        let mut copy = source.clone();
        let span = (STEPS as f64 - 0.5) / scheme.radius_estimate();
        let mut steps = 0;
        let seconds = super::race(
            || {
                let end = state.time() + span;
                integrator
                    .advance(&scheme, &mut state, end, &mut ())
                    .expect("the scheme is stable");
                steps += STEPS;
            },
            || {
                (0..STEPS)
                    .for_each(|_| black_box(&mut copy[..]).copy_from_slice(black_box(&source)))
            },
        );
        assert_eq!(integrator.steps(), steps);
        let [ours, copy] =
            seconds.map(|seconds| 1e9 * seconds / (STEPS as f64 * grid.points() as f64));
        println!(
            "| A scalar step, N = {intervals}, {boundary:?} | {ours:.2} ns a point | copy, {copy:.3} ns | {:.0} times as long |",
            ours / copy
        );
    }
    Ok(())
}
