//! Times the kernels against a copy of the same data, and prints Markdown rows for `scripts/benchmark.py`.

use sbp_core::*;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::io::{Write, stdout};
use std::time::{Duration, Instant};

const ROUNDS: usize = 100;
/// AVX-512 slows some cores for about a millisecond afterwards. A shorter turn would charge that to the copy.
const TURN: Duration = Duration::from_millis(4);

/// The best time of one call of each task. They take turns, so that both meet the same machine.
fn race(mut first: impl FnMut(), mut second: impl FnMut()) -> (f64, f64) {
    fn turn(task: &mut impl FnMut(), mut best: f64) -> f64 {
        let end = Instant::now() + TURN;
        while let started = Instant::now()
            && started < end
        {
            task();
            best = best.min(started.elapsed().as_secs_f64());
        }
        best
    }
    (0..ROUNDS).fold((f64::MAX, f64::MAX), |best, _| {
        (turn(&mut first, best.0), turn(&mut second, best.1))
    })
}

fn derivative(name: &str, operator: &Operator, intervals: usize) -> String {
    const CALLS: usize = 1000;
    let derivative = Derivative::new(operator, 1.0);
    let u: Vec<f64> = (0..=intervals).map(|i| (i as f64).sin()).collect();
    // A copy's speed depends on how the two slices are aligned, so all four cases that an allocator gives count alike.
    let buffer = std::cell::RefCell::new(vec![0.0; u.len() + 6]);
    let timed = [0, 2, 4, 6].map(|offset| {
        let out = || {
            std::cell::RefMut::map(buffer.borrow_mut(), |buffer| {
                &mut buffer[offset..][..u.len()]
            })
        };
        race(
            || {
                let (u, out) = (u.as_slice(), &mut *out());
                (0..CALLS).for_each(|_| {
                    derivative
                        .apply_slice(black_box(u), black_box(out))
                        .expect("the sizes agree")
                });
            },
            || {
                let (u, out) = (u.as_slice(), &mut *out());
                (0..CALLS).for_each(|_| black_box(&mut *out).copy_from_slice(black_box(u)));
            },
        )
    });
    let mean = |part: fn(&(f64, f64)) -> f64| {
        1e9 * timed.iter().map(part).sum::<f64>() / (4 * CALLS) as f64
    };
    let (ours, copy) = (mean(|times| times.0), mean(|times| times.1));
    format!(
        "| {name}, N = {intervals} | {ours:.0} ns | copy, {copy:.1} ns | {:.2} times |",
        ours / copy
    )
}

fn step(operator: &Operator, boundary: Boundary, intervals: usize) -> Result<String, Error> {
    const STEPS: u64 = 16;
    let initial = Field::new((|x: f64| (TAU * x).sin(), |x: f64| TAU * (TAU * x).cos()))?;
    let grid = Grid::new(4, intervals)?;
    let scheme = Scheme::new(
        Problem::new(Equation::Advection(1.0), initial, boundary, 1000.0)?,
        grid,
        operator,
        1.0,
    )?;
    let (mut state, mut integrator) = (
        scheme.initial_state(),
        Integrator::new(&scheme, 1e-10, 1.0)?,
    );
    let (source, mut copy) = (state.as_slice().to_vec(), state.as_slice().to_vec());
    let (span, mut steps) = ((STEPS as f64 - 0.5) / scheme.radius_estimate(), 0);
    let (ours, copy) = race(
        || {
            let end = state.time() + span;
            integrator
                .advance(&scheme, &mut state, end, &mut ())
                .expect("the scheme is stable");
            steps += STEPS;
        },
        || (0..STEPS).for_each(|_| black_box(&mut copy[..]).copy_from_slice(black_box(&source))),
    );
    assert_eq!(integrator.steps(), steps);
    let [ours, copy] =
        [ours, copy].map(|seconds| 1e9 * seconds / (STEPS as f64 * grid.points() as f64));
    let work = format!(
        "Dormand–Prince step, K = 4, N = {intervals}, {}",
        format!("{boundary:?}").to_lowercase()
    );
    Ok(format!(
        "| {work} | {ours:.2} ns a point | copy, {copy:.3} ns | {:.0} times |",
        ours / copy
    ))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let operator = Operator::diagonal_norm(Family::Diener, Order::Four);
    // A fit leaves no zeros or exact ratios for a kernel to use.
    let mut fitted = operator.clone();
    fitted
        .coefficients_mut()
        .iter_mut()
        .for_each(|coefficient| *coefficient += 1e-3);
    for (name, operator) in [
        ("SBP(4,2) derivative", &operator),
        ("The same with general coefficients", &fitted),
    ] {
        for intervals in [80, 320, 1280] {
            writeln!(stdout(), "{}", derivative(name, operator, intervals))?;
        }
    }
    let periodic = [320, 1280, 12800].map(|intervals| (Boundary::Periodic, intervals));
    for (boundary, intervals) in periodic.into_iter().chain([(Boundary::Inflow, 1280)]) {
        writeln!(stdout(), "{}", step(&operator, boundary, intervals)?)?;
    }
    Ok(())
}
