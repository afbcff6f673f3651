//! The standard normal distribution, from a table. Calling `erfc` each time would take most of a fit's time.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

/// The table spans so many standard deviations on each side.
const REACH: f64 = 6.0;
/// With so many entries in the table, a straight line between two is right to 10⁻⁶.
const ENTRIES_PER_DEVIATION: f64 = 200.0;

static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
    // One more than the span needs, so that its end has a next entry too.
    let last = (2.0 * REACH * ENTRIES_PER_DEVIATION) as usize + 1;
    (0..=last)
        .map(|entry| exact_share_below(entry as f64 / ENTRIES_PER_DEVIATION - REACH))
        .collect()
});

fn exact_share_below(deviations: f64) -> f64 {
    0.5 * libm::erfc(-deviations / SQRT_2)
}

/// Φ, the share of the distribution that lies below so many standard deviations from its mean.
pub fn share_below(deviations: f64) -> f64 {
    let place = (deviations.clamp(-REACH, REACH) + REACH) * ENTRIES_PER_DEVIATION;
    let entry = place as u32;
    let table = &TABLE[entry as usize..];
    table[0] + (place - f64::from(entry)) * (table[1] - table[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_right_between_its_entries_and_beyond_its_ends() {
        let within = (-8000..8000).map(|step| f64::from(step) * 0.00101);
        for deviations in within.chain([f64::NEG_INFINITY, f64::INFINITY]) {
            let error = share_below(deviations) - exact_share_below(deviations);
            assert!(error.abs() < 1e-6, "{deviations}");
        }
        assert!((share_below(1.959_964) - 0.975).abs() < 1e-6);
    }
}
