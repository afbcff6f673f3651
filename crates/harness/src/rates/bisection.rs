//! Finding where a condition stops holding.

use std::ops::Range;

/// Halves a range so many times. `is_too_low` must hold up to some point in it, and not beyond.
pub fn bisect(mut range: Range<f64>, times: usize, is_too_low: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..times {
        let middle = range.start.midpoint(range.end);
        if is_too_low(middle) {
            range.start = middle;
        } else {
            range.end = middle;
        }
    }
    range.start.midpoint(range.end)
}
