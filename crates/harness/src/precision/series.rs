//! The rounding of the few numbers of a series.

use super::{Digits, Printed, Storage, single_error};

/// Numbers whose format does not show are taken to have at least the digits of `%g`.
const USUAL_DIGITS: i32 = 6;
/// So many digits are as good as double precision.
const FULL_DIGITS: i32 = 15;

/// The most by which each number of a series may be off through its rounding. They are taken to share one format.
pub fn rounding_errors(numbers: &[Printed]) -> Vec<f64> {
    let telling = || numbers.iter().filter(|number| number.value.is_normal());
    let each =
        |error: &dyn Fn(f64) -> f64| numbers.iter().map(|number| error(number.value)).collect();
    let mut most = match Storage::of(telling().copied()) {
        Storage::Single => return each(&single_error),
        Storage::Decimal(most) if most.significant < FULL_DIGITS => most,
        Storage::Exact | Storage::Decimal(_) => return each(&|_| 0.0),
    };
    let digits: Vec<Digits> = telling().map(|number| number.digits()).collect();
    let do_most = |agrees: &dyn Fn(&Digits) -> bool| {
        2 * digits.iter().filter(|own| agrees(own)).count() > digits.len()
    };
    let is_fixed = do_most(&|own| own.decimals == most.decimals);
    let is_scientific = most.significant > 1 && do_most(&|own| own.significant == most.significant);
    if !is_fixed && !is_scientific {
        most.significant = most.significant.max(USUAL_DIGITS);
        most.decimals = f64::DIGITS as i32 - f64::MIN_10_EXP;
    }
    each(&|number| most.error(number))
}
