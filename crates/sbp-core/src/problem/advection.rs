//! u_t + a(x) u_x = 0: its interface penalties and its characteristics.

/// The penalties of the points left and right of an interface: f − f* and f* − f, with the flux
/// f* = a (uₗ + uᵣ)/2 − θ |a| (uᵣ − uₗ)/2.
#[inline(always)]
pub(crate) fn penalties(speed: f64, theta: f64, left: f64, right: f64) -> [f64; 2] {
    let (half_jump, upwinding) = (0.5 * (left - right), theta * speed.abs());
    [
        (speed - upwinding) * half_jump,
        (speed + upwinding) * half_jump,
    ]
}

/// Where the characteristic through x was a time `duration` earlier, to round-off. NaN if it cannot be followed.
pub(crate) fn trace_back(speed: &dyn Fn(f64) -> f64, x: f64, duration: f64) -> f64 {
    let (mut moved, mut elapsed, mut step) = (0.0, 0.0, duration.min(0.05 / speed(x).abs()));
    for _ in 0..10_000_000 {
        if elapsed >= duration {
            return x + moved;
        }
        let next = (elapsed + step).min(duration);
        match extrapolate(speed, x + moved, next - elapsed) {
            Some((displacement, easy)) => {
                (moved, elapsed) = (moved + displacement, next);
                step = (step * if easy { 2.0 } else { 1.0 }).min(0.05 / speed(x + moved).abs());
            }
            None if step > 1e-17 * duration => step *= 0.5,
            None => break,
        }
    }
    f64::NAN
}

/// One Gragg–Bulirsch–Stoer step of dx/dt = −a(x): the displacement, and whether a longer step would do.
fn extrapolate(speed: &dyn Fn(f64) -> f64, x: f64, step: f64) -> Option<(f64, bool)> {
    // Bulirsch's sequence, which amplifies round-off least.
    const SUBSTEPS: [usize; 6] = [2, 4, 6, 8, 12, 16];
    let start_speed = speed(x);
    let mut table = [0.0; SUBSTEPS.len()];
    for (level, &count) in SUBSTEPS.iter().enumerate() {
        let substep = step / count as f64;
        let (mut before, mut now) = (0.0, -substep * start_speed);
        for _ in 1..count {
            (before, now) = (now, before - 2.0 * substep * speed(x + now));
        }
        table[level] = now;
        let previous = table[0];
        for k in (0..level).rev() {
            table[k] = table[k + 1]
                + (table[k + 1] - table[k]) / ((count as f64 / SUBSTEPS[k] as f64).powi(2) - 1.0);
        }
        if level >= 2 && (table[0] - previous).abs() <= f64::EPSILON * (1.0 + x.abs()) {
            return Some((table[0], level < 4));
        }
    }
    None
}
