//! A logarithm without branches or calls, so that it runs in the vector units.
//!
//! With x = 2ᵉ m and m in [√½, √2), ln x = e ln 2 + 2 atanh s, where s = (m − 1)/(m + 1) and |s| < 0.172.
//! `libm`'s scalar one would take a quarter of the time of the Euler equations' rate.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
const EXPONENT_BIAS: f64 = 1023.0;
/// A whole number that is written into the last bits of this one is added to it. AVX2 has no other conversion.
const WHOLE_BASE: f64 = (1u64 << FRACTION_BITS) as f64;
/// The series of (atanh s/s − 1)/s², in pairs of an even and an odd power of s², from the highest. The next term is round-off.
const SERIES: [[f64; 2]; 5] = [
    [1. / 19., 1. / 21.],
    [1. / 15., 1. / 17.],
    [1. / 11., 1. / 13.],
    [1. / 7., 1. / 9.],
    [1. / 3., 1. / 5.],
];

/// ln x to within a few units in the last place. NaN unless x is positive, normal and finite.
#[inline(always)]
pub(crate) fn logarithm(x: f64) -> f64 {
    // The shift carries into the exponent where m reaches √2.
    let shift = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(shift);
    let offset_exponent = f64::from_bits(WHOLE_BASE.to_bits() | bits >> FRACTION_BITS);
    let exponent = offset_exponent - (WHOLE_BASE + EXPONENT_BIAS);
    let mantissa = f64::from_bits((bits & FRACTION_MASK) + FRAC_1_SQRT_2.to_bits());

    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    let fourth = square * square;
    let mut series = square * SERIES[0][1] + SERIES[0][0];
    for [even, odd] in &SERIES[1..] {
        series = series * fourth + (square * odd + even);
    }
    let result = exponent * LN_2 + (s + s * square * series) * 2.0;
    if (f64::MIN_POSITIVE..=f64::MAX).contains(&x) {
        result
    } else {
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_libm_near_one_and_over_the_whole_range() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..20_000 {
            let samples = [
                1.0 + (random.f64() - 0.5) * libm::exp10(-15.0 * random.f64()),
                0.25 + 4.0 * random.f64(),
                libm::exp(1400.0 * (random.f64() - 0.5)),
                [1.0, FRAC_1_SQRT_2, f64::MIN_POSITIVE, f64::MAX][random.usize(..4)],
            ];
            for x in samples {
                let ours = logarithm(x);
                let theirs = libm::log(x);
                assert!(
                    (ours - theirs).abs() <= 3.0 * f64::EPSILON * theirs.abs(),
                    "{x}"
                );
            }
        }
    }

    #[test]
    fn what_has_no_logarithm_gives_nan() {
        for x in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-310] {
            assert!(logarithm(x).is_nan(), "{x}");
        }
    }
}
