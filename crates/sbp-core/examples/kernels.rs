//! Times the kernels against a copy of the same data, and prints Markdown rows for `scripts/benchmark.py`.

use sbp_core::*;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

/// The best time of one call of each task. They take turns, so that both meet the same machine.
fn race(calls: usize, mut first: impl FnMut(), mut second: impl FnMut()) -> (f64, f64) {
    fn time(calls: usize, task: &mut impl FnMut()) -> f64 {
        let started = Instant::now();
        (0..calls).for_each(|_| task());
        started.elapsed().as_secs_f64() / calls as f64
    }
    (0..200).fold((f64::MAX, f64::MAX), |best, _| {
        (best.0.min(time(calls, &mut first)), best.1.min(time(calls, &mut second)))
    })
}

fn derivative(operator: &Operator, intervals: usize) {
    let derivative = Derivative::new(operator, 1.0);
    let u: Vec<f64> = (0..=intervals).map(|i| (i as f64).sin()).collect();
    let out = std::cell::RefCell::new(u.clone());
    let (ours, copy) = race(
        2000,
        || derivative.apply_slice(black_box(&u), black_box(&mut out.borrow_mut())).expect("the sizes agree"),
        || black_box(&mut out.borrow_mut()[..]).copy_from_slice(black_box(&u)),
    );
    println!(
        "| SBP(4,2) derivative, N = {intervals} | {:.0} ns | copy, {:.0} ns | {:.2} times |",
        1e9 * ours,
        1e9 * copy,
        ours / copy
    );
}

fn step(operator: &Operator, boundary: Boundary, intervals: usize) -> Result<(), Error> {
    const STEPS: usize = 16;
    let initial = Field::new((|x: f64| (TAU * x).sin(), |x: f64| TAU * (TAU * x).cos()))?;
    let grid = Grid::new(4, intervals)?;
    let scheme = Scheme::new(Problem::new(Equation::Advection(1.0), initial, boundary, 100.0)?, grid, operator, 1.0)?;
    let (mut state, mut integrator) = (scheme.initial_state(), Integrator::new(&scheme, 1e-10, 1.0)?);
    let (source, mut copy) = (state.as_slice().to_vec(), state.as_slice().to_vec());
    let span = (STEPS as f64 - 0.5) / scheme.radius_estimate();
    let (ours, copy) = race(
        1,
        || {
            let end = state.time() + span;
            integrator.advance(&scheme, &mut state, end, &mut ()).expect("the scheme is stable");
        },
        || (0..STEPS).for_each(|_| black_box(&mut copy[..]).copy_from_slice(black_box(&source))),
    );
    assert_eq!(integrator.steps(), 200 * STEPS as u64);
    let [ours, copy] = [ours, copy].map(|seconds| 1e9 * seconds / (STEPS * grid.points()) as f64);
    let work = format!("Dormand–Prince step, K = 4, N = {intervals}, {}", format!("{boundary:?}").to_lowercase());
    println!("| {work} | {ours:.2} ns a point | copy, {copy:.3} ns | {:.0} times |", ours / copy);
    Ok(())
}

fn main() -> Result<(), Error> {
    let operator = Operator::diagonal_norm(Family::Diener, Order::Four);
    [80, 320, 1280].into_iter().for_each(|intervals| derivative(&operator, intervals));
    [320, 1280, 12800].into_iter().try_for_each(|intervals| step(&operator, Boundary::Periodic, intervals))?;
    step(&operator, Boundary::Inflow, 1280)
}
