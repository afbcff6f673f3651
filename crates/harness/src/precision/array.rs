//! The rounding of the many numbers of a field.

use super::{Digits, Printed, Storage, single_error};
use serde::{Deserialize, Serialize};

/// So many numbers, spread over all, are looked at.
const SAMPLES: usize = 2048;
/// Numbers with fewer digits are exact ones, such as 0.25. Nobody prints a solution so.
const FEWEST_DIGITS: i32 = 4;
/// More digits than this are as good as double precision.
const MOST_DIGITS: i32 = 13;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Precision {
    #[default]
    Full,
    Single,
    /// The most significant digits and the most decimals that any number has.
    Printed(Digits),
    /// The numbers are multiples of this step, as in a packed NetCDF variable.
    Steps(f64),
}

fn sample(numbers: &[f64]) -> impl Iterator<Item = f64> + Clone {
    // An odd stride meets every component, and every column of a grid of 2ⁿ cells.
    let stride = (numbers.len() / SAMPLES) | 1;
    numbers
        .iter()
        .copied()
        .step_by(stride)
        .filter(|number| number.is_normal())
}

impl Precision {
    pub fn of(numbers: &[f64]) -> Self {
        match Storage::of(sample(numbers).map(Printed::from)) {
            Storage::Single => Self::Single,
            Storage::Decimal(most) if (FEWEST_DIGITS..=MOST_DIGITS).contains(&most.significant) => {
                Self::Printed(most)
            }
            Storage::Exact | Storage::Decimal(_) => Self::Full,
        }
    }

    /// Whether the numbers may have been computed in single precision.
    pub fn may_be_single(self) -> bool {
        /// Such numbers are printed with so many digits.
        const DIGITS: std::ops::RangeInclusive<i32> = 7..=9;
        matches!(self, Self::Printed(digits) if DIGITS.contains(&digits.significant))
            || self == Self::Single
    }

    /// The root mean square of the rounding errors of some of those numbers.
    pub fn noise(self, numbers: &[f64]) -> f64 {
        let error = |number: f64| match self {
            Self::Full => 0.0,
            Self::Single => single_error(number),
            Self::Printed(digits) => digits.error(number),
            Self::Steps(step) => step / 2.0,
        };
        let squares: f64 = sample(numbers).map(|number| error(number).powi(2)).sum();
        // An error that is uniform up to e has the variance e²/3.
        (squares / (3 * sample(numbers).count().max(1)) as f64).sqrt()
    }
}
