use super::axis::Axis;
use super::fields;
use crate::field::{Field, Grid, Norm, Options, Samples, Sampling, Weighting};
use std::f64::consts::{PI, TAU};
use strum::VariantArray;

fn largest(coarse: Field, fine: Field, options: &Options) -> f64 {
    fields(coarse, fine, options)
        .unwrap()
        .norm(Norm::Max, Weighting::Equal)
}

/// A product of sines, which is periodic and whose averages are known.
fn sampled(shape: &[usize], sampling: &[Sampling]) -> Field {
    let grid = Grid::Array(shape.to_vec());
    let factor = |point: usize, axis: usize| {
        let place =
            Axis::uniform(shape[axis], sampling[axis]).at(grid.coordinate(point, axis) as isize);
        let half_cell = PI / shape[axis] as f64;
        let damping = if sampling[axis] == Sampling::Averages {
            half_cell.sin() / half_cell
        } else {
            1.0
        };
        damping * (TAU * place + 1.0 + axis as f64).sin()
    };
    let values = (0..grid.points())
        .map(|point| (0..shape.len()).map(|axis| factor(point, axis)).product())
        .collect();
    Field::new(grid, 1, values).ok().unwrap()
}

#[test]
fn one_smooth_function_on_any_two_grids_has_no_difference() {
    let mut random = fastrand::Rng::with_seed(25);
    for case in 0..48 {
        let shape: Vec<usize> = (0..=case % 3).map(|_| random.usize(12..24)).collect();
        let finer: Vec<usize> = shape
            .iter()
            .map(|own| [2 * own, 2 * own - 1, own + 17][random.usize(..3)].max(32))
            .collect();
        let options = Options {
            sampling: shape
                .iter()
                .map(|_| *random.choice(Sampling::VARIANTS).unwrap())
                .collect(),
            ..Options::default()
        };
        let [coarse, fine] = [&shape, &finer].map(|shape| sampled(shape, &options.sampling));
        let size = largest(coarse, fine, &options);
        assert!(
            size < 1e-7,
            "{shape:?} and {finer:?} as {:?}: {size}",
            options.sampling
        );
    }
}

#[test]
fn a_cubic_on_any_two_clouds_has_no_difference() {
    let mut random = fastrand::Rng::with_seed(31);
    for case in 0..12 {
        let dimension = 2 + case % 2;
        // The points crowd towards one side, and the domain is thin.
        let grading = 1.0 + random.f64();
        let thickness = 10_f64.powf(-2.0 * random.f64());
        let [coarse, fine] = [300, 2000].map(|count| {
            let unit: Vec<[f64; 3]> = (0..count)
                .map(|_| {
                    [
                        random.f64().powf(grading),
                        random.f64(),
                        if dimension == 3 { random.f64() } else { 0.0 },
                    ]
                })
                .collect();
            let values = unit
                .iter()
                .map(|[x, y, z]| x * x * y - 2.0 * y * y * y + x * y * z + z)
                .collect();
            let nodes = unit
                .iter()
                .map(|&[x, y, z]| [x, thickness * y, z])
                .collect();
            Samples::at_points(nodes, 1, values)
                .into_field()
                .ok()
                .unwrap()
        });
        let size = largest(coarse, fine, &Options::default());
        assert!(size < 1e-8, "case {case}: {size}");
    }
}
