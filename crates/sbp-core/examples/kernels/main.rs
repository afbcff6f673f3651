//! Times the kernels, each against a baseline, and prints Markdown rows for `scripts/benchmarks/run.py`.

mod euler;
mod scalar;

use std::time::{Duration, Instant};

const ROUNDS: usize = 20;
/// AVX-512 slows some cores for about a millisecond afterwards. A shorter turn would charge that to the baseline.
const TURN: Duration = Duration::from_millis(10);

/// The best time in seconds of one call of each task. They take turns, so that both meet the same machine.
fn race(mut first: impl FnMut(), mut second: impl FnMut()) -> [f64; 2] {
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
    (0..ROUNDS).fold([f64::MAX; 2], |best, _| {
        [turn(&mut first, best[0]), turn(&mut second, best[1])]
    })
}

fn main() -> Result<(), sbp_core::Error> {
    scalar::print_rows()?;
    euler::print_rows()?;
    euler::print_viscous_rows()
}
