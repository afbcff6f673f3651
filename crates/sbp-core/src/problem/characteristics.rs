//! Following a characteristic back to where it started.

/// One step along a characteristic crosses at most this share of the domain.
const LONGEST_STRIDE: f64 = 0.05;
const MAX_STRIDES: usize = 10_000_000;

/// Where the characteristic through x was a time `duration` earlier, to round-off. NaN if it cannot be followed.
pub(super) fn trace_back(
    speed: &dyn Fn(f64) -> f64,
    x: f64,
    duration: f64,
    domain_length: f64,
) -> f64 {
    let stride = LONGEST_STRIDE * domain_length;
    let mut moved = 0.0;
    let mut elapsed = 0.0;
    let mut step = duration.min(stride / speed(x).abs());
    for _ in 0..MAX_STRIDES {
        if elapsed >= duration {
            return x + moved;
        }
        let next = (elapsed + step).min(duration);
        match extrapolate(speed, x + moved, next - elapsed) {
            Some((displacement, easy)) => {
                (moved, elapsed) = (moved + displacement, next);
                step = (step * if easy { 2.0 } else { 1.0 }).min(stride / speed(x + moved).abs());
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
        let mut before = 0.0;
        let mut now = -substep * start_speed;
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

/// The ξ with ξ + t u₀(ξ) = x, which is unique before the shock. NaN if there is none.
pub(super) fn carried_foot(initial: &dyn Fn(f64) -> f64, x: f64, time: f64) -> f64 {
    let miss = |foot: f64| foot - x + time * initial(foot);
    let mut near = x;
    let mut near_miss = miss(x);
    if near_miss == 0.0 {
        return x;
    }
    // Bracket the root by walking upstream, where the data are sure to be defined.
    let mut stride = -0.5 * near_miss;
    let mut far = x + stride;
    let mut far_miss = miss(x + stride);
    while far_miss.signum() == near_miss.signum() && far_miss != 0.0 {
        (near, near_miss, stride) = (far, far_miss, 1.5 * stride);
        far = x + stride;
        far_miss = miss(far);
    }
    // The Illinois method: regula falsi that halves the weight of an end that stays.
    for _ in 0..200 {
        if far_miss == 0.0 || (far - near).abs() <= f64::EPSILON * far.abs().max(0.25) {
            return far;
        }
        let next = far - (far - near) * (far_miss / (far_miss - near_miss));
        let next_miss = miss(next);
        if next_miss.signum() == far_miss.signum() {
            near_miss *= 0.5;
        } else {
            (near, near_miss) = (far, far_miss);
        }
        (far, far_miss) = (next, next_miss);
    }
    f64::NAN
}
