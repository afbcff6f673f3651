//! The norms of the differences at the matched places.

use super::{Match, Matching, prepare};
use crate::field::difference::Norms;
use crate::field::{Difference, Field, Options, Sketch, UpTo, bounds};

/// A smooth field's slope is about this many times its range over the size of its domain.
const TYPICAL_SLOPE: f64 = 2.0;

/// What `up_to` does to the finer field: it is multiplied by a factor, and then shifted.
struct Adjustment {
    /// The real and the imaginary part.
    factor: [f64; 2],
    shifts: Vec<f64>,
    is_complex: bool,
}

impl Adjustment {
    /// The one that fits the coarser field best, by least squares over the domain.
    fn new(coarse: &Field, matching: &dyn Matching, up_to: Option<UpTo>) -> Self {
        let mut adjustment = Self {
            factor: [1.0, 0.0],
            shifts: vec![0.0; coarse.components],
            is_complex: coarse.details.is_complex,
        };
        let mut total = 0.0;
        match up_to {
            None => {}
            Some(UpTo::Constant) => {
                matching.visit(&mut |found| {
                    total += found.volume;
                    for (shift, (own, other)) in adjustment
                        .shifts
                        .iter_mut()
                        .zip(coarse.at(found.place).iter().zip(found.values))
                    {
                        *shift += found.volume * (own - other);
                    }
                });
                adjustment
                    .shifts
                    .iter_mut()
                    .for_each(|shift| *shift /= total);
            }
            Some(UpTo::Factor) => {
                let mut product = [0.0; 2];
                matching.visit(&mut |found| {
                    for (own, other) in adjustment
                        .numbers(coarse.at(found.place))
                        .zip(adjustment.numbers(found.values))
                    {
                        total += found.volume * (other[0] * other[0] + other[1] * other[1]);
                        product[0] += found.volume * (own[0] * other[0] + own[1] * other[1]);
                        product[1] += found.volume * (own[1] * other[0] - own[0] * other[1]);
                    }
                });
                if total > 0.0 {
                    adjustment.factor = product.map(|part| part / total);
                }
            }
        }
        adjustment
    }

    /// The real and the imaginary part of each number among some components.
    fn numbers<'a>(&self, values: &'a [f64]) -> impl Iterator<Item = [f64; 2]> + use<'a> {
        let parts = 1 + usize::from(self.is_complex);
        values
            .chunks(parts)
            .map(|parts| [parts[0], parts.get(1).copied().unwrap_or(0.0)])
    }

    fn adjusted(&self, values: &[f64]) -> impl Iterator<Item = [f64; 2]> {
        let [real, imaginary] = self.factor;
        let adjust = move |([x, y], shift): ([f64; 2], [f64; 2])| {
            [
                real * x - imaginary * y + shift[0],
                real * y + imaginary * x + shift[1],
            ]
        };
        self.numbers(values)
            .zip(self.numbers(&self.shifts))
            .map(adjust)
    }

    /// The size of the difference in each number.
    fn distances(&self, own: &[f64], other: &[f64]) -> impl Iterator<Item = f64> {
        self.numbers(own)
            .zip(self.adjusted(other))
            .map(|(own, other)| distance(own, other))
    }
}

fn distance(one: [f64; 2], other: [f64; 2]) -> f64 {
    match one[1] - other[1] {
        0.0 => (one[0] - other[0]).abs(),
        imaginary => libm::hypot(one[0] - other[0], imaginary),
    }
}

/// `fine` is `None` against a formula. The error reads "cause; fix".
pub fn measure(
    coarse: &Field,
    fine: Option<&Field>,
    matching: &dyn Matching,
    options: &Options,
) -> Result<Difference, String> {
    let adjustment = Adjustment::new(coarse, matching, options.up_to);
    let mut difference = Difference {
        sketch: Sketch::new(matching.borders()),
        reference: (options.up_to == Some(UpTo::Factor)).then(Norms::default),
        measure: coarse.measure,
        factor: distance(adjustment.factor, [0.0; 2]).copysign(adjustment.factor[0]),
        fill: prepare::fill_value(coarse),
        rounding: rounding(coarse, fine, matching.depends_on_coordinates()),
        ..Difference::default()
    };
    matching.visit(&mut |found| add(&mut difference, coarse, &adjustment, &found));
    match difference.size.is_empty() {
        true => Err("no value is left to compare; correct `over` or `mask`".into()),
        false => Ok(difference),
    }
}

fn add(difference: &mut Difference, coarse: &Field, adjustment: &Adjustment, found: &Match) {
    let twins = coarse.all_at(found.place);
    let share = 1.0 / twins.len() as f64;
    for own in twins {
        // Where both fields jump at this place, each side is compared with its like.
        let gap = |other: &&[f64]| adjustment.distances(own, other).sum::<f64>();
        let sides = found.values.chunks(coarse.components);
        let other = sides
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .expect("a match has values");
        for size in adjustment.distances(own, other) {
            difference.size.add(size, share, found.volume);
            difference.sketch.add(|axis| found.position[axis], size);
        }
        for size in adjustment.distances(own, found.other_degree) {
            difference.other_degree.add(size, share, found.volume);
        }
        for (one, other) in adjustment
            .adjusted(other)
            .zip(adjustment.adjusted(found.other_degree))
        {
            difference
                .interpolation
                .add(distance(one, other), share, found.volume);
        }
        if let Some(reference) = &mut difference.reference {
            adjustment
                .numbers(own)
                .for_each(|own| reference.add(distance(own, [0.0; 2]), share, found.volume));
        }
    }
}

/// What rounding adds to an entry of the difference: that of the values, and that of the coordinates.
fn rounding(coarse: &Field, fine: Option<&Field>, depends_on_coordinates: bool) -> [f64; 2] {
    let fields = || [coarse].into_iter().chain(fine);
    // Numbers that happen to be short, such as 1.01, show too little of the format. So the finer precision counts for both.
    let of_both = |noise: &dyn Fn(&Field) -> f64| {
        fields().map(noise).fold(f64::INFINITY, f64::min) * (fields().count() as f64).sqrt()
    };
    let of_values = of_both(&|field| field.details.value_precision.noise(&coarse.values));
    if !depends_on_coordinates {
        return [of_values, 0.0];
    }
    let extents = coarse.grid.extents();
    let [low, high] = bounds(coarse.values.iter().copied());
    let size = extents
        .iter()
        .map(|[low, high]| high - low)
        .fold(0.0, f64::max);
    let typical: Vec<f64> = extents
        .iter()
        .map(|[low, high]| low.abs().midpoint(high.abs()))
        .collect();
    let of_coordinates = of_both(&|field| field.details.coordinate_precision.noise(&typical));
    [
        of_values,
        of_coordinates * TYPICAL_SLOPE * (high - low) / size,
    ]
}
