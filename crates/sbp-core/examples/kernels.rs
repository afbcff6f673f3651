//! Times the kernels against a copy of the same data, and prints Markdown rows for `scripts/benchmark.py`.

use sbp_core::*;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 1000;

/// The best time of one call of each task. They take turns, so that both meet the same machine.
fn race(mut first: impl FnMut(), mut second: impl FnMut()) -> (f64, f64) {
    fn time(task: &mut impl FnMut()) -> f64 {
        let started = Instant::now();
        task();
        started.elapsed().as_secs_f64()
    }
    (0..ROUNDS).fold((f64::MAX, f64::MAX), |best, _| (best.0.min(time(&mut first)), best.1.min(time(&mut second))))
}

fn derivative(operator: &Operator, intervals: usize) {
    const CALLS: usize = 1000;
    let derivative = Derivative::new(operator, 1.0);
    let u: Vec<f64> = (0..=intervals).map(|i| (i as f64).sin()).collect();
    // A copy's speed depends on how the two slices are aligned, so all four cases that an allocator gives count alike.
    let buffer = std::cell::RefCell::new(vec![0.0; u.len() + 6]);
    let timed = [0, 2, 4, 6].map(|offset| {
        let out = || std::cell::RefMut::map(buffer.borrow_mut(), |buffer| &mut buffer[offset..][..u.len()]);
        race(
            || {
                let out = &mut *out();
                (0..CALLS)
                    .for_each(|_| derivative.apply_slice(black_box(&u), black_box(out)).expect("the sizes agree"));
            },
            || {
                let out = &mut *out();
                (0..CALLS).for_each(|_| black_box(&mut *out).copy_from_slice(black_box(&u)));
            },
        )
    });
    let mean = |part: fn(&(f64, f64)) -> f64| timed.iter().map(part).sum::<f64>() / (4 * CALLS) as f64;
    let (ours, copy) = (mean(|times| times.0), mean(|times| times.1));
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
        || {
            let end = state.time() + span;
            integrator.advance(&scheme, &mut state, end, &mut ()).expect("the scheme is stable");
        },
        || (0..STEPS).for_each(|_| black_box(&mut copy[..]).copy_from_slice(black_box(&source))),
    );
    assert_eq!(integrator.steps(), (ROUNDS * STEPS) as u64);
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
