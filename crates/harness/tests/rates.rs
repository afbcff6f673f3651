//! The rate fit on seeded synthetic series and on hand-made shapes. `--nocapture` prints the coverage table.

use fastrand::Rng;
use harness::{RateFit, Role, Verdict, fit_rate};

/// The priors were chosen with another seed.
const HELD_OUT_SEED: u64 = 20_261_223;

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

#[derive(Clone, Copy)]
struct Blend {
    higher_order: bool,
    noise: bool,
    floor: bool,
}

/// C hᵖ(1 + a h) with noise and a floor, on 5 to 10 grids. Returns p and the points.
fn synthetic(random: &mut Rng, blend: Blend) -> (f64, Vec<(f64, f64)>) {
    let order = 1.0 + 5.0 * random.f64();
    let size = 10f64.powf(6.0 * random.f64() - 3.0);
    let (ratio, clean): (f64, i32) = ([2.0, 2.0, 1.5, 3.0][random.usize(..4)], random.i32(5..9));
    let higher = if blend.higher_order {
        2.6 * random.f64() - 0.6
    } else {
        0.0
    };
    let noise = if blend.noise {
        0.005 * 20f64.powf(random.f64())
    } else {
        0.0
    };
    let floor = if blend.floor {
        ratio.powf(-order * (f64::from(clean) - random.f64()))
    } else {
        0.0
    };
    let rough = random.bool();
    let point = |level: i32| {
        let step = ratio.powi(-level);
        let floor = floor
            * if rough {
                (0.5 * normal(random)).exp()
            } else {
                1.0
            };
        (
            step,
            size * (step.powf(order) * (1.0 + higher * step) * (noise * normal(random)).exp()
                + floor),
        )
    };
    (
        order,
        (0..clean + if blend.floor { 2 } else { 0 })
            .map(point)
            .collect(),
    )
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[test]
fn the_interval_holds_the_true_order_nine_times_in_ten() {
    const SERIES: usize = 2000;
    let blends = [
        ("higher-order term", true, false, false),
        ("noise", false, true, false),
        ("floor", false, false, true),
        ("term and noise", true, true, false),
        ("term and floor", true, false, true),
        ("all three", true, true, true),
    ];
    let mut worst: f64 = 1.0;
    for (name, higher_order, noise, floor) in blends {
        let mut random = Rng::with_seed(HELD_OUT_SEED);
        let fit = |_| {
            let (order, points) = synthetic(
                &mut random,
                Blend {
                    higher_order,
                    noise,
                    floor,
                },
            );
            (order, fit_rate(&points))
        };
        let fits: Vec<(f64, RateFit)> = (0..SERIES).map(fit).collect();
        let share = |holds: &dyn Fn(f64, &RateFit) -> bool| {
            fits.iter()
                .filter(|(order, fit)| holds(*order, fit))
                .count() as f64
                / SERIES as f64
        };
        let covered = share(&|order, fit| {
            fit.interval
                .is_some_and(|(low, high)| (low..=high).contains(&order))
        });
        let settled = share(&|_, fit| fit.verdict == Verdict::Asymptotic);
        let misleading = share(&|order, fit| {
            fit.verdict == Verdict::Asymptotic && (fit.rate.unwrap() - order).abs() > 0.25
        });
        let width = median(
            fits.iter()
                .map(|(_, fit)| fit.interval.map_or(f64::INFINITY, |(low, high)| high - low))
                .collect(),
        );
        println!(
            "| {name} | {:.1}% | {width:.2} | {:.1}% | {:.1}% |",
            100.0 * covered,
            100.0 * settled,
            100.0 * misleading
        );
        // An interval that spans a whole order would cover anything.
        assert!(width < 0.7 && settled > 0.45 && misleading < 0.02);
        let is_quotable = |fit: &RateFit| fit.interval.is_some_and(|(low, high)| high - low <= 0.6);
        assert!(
            fits.iter()
                .all(|(_, fit)| fit.verdict != Verdict::Asymptotic || is_quotable(fit))
        );
        worst = worst.min(covered);
    }
    assert!(worst >= 0.9);
}

#[test]
fn noise_is_seldom_given_a_rate() {
    let mut random = Rng::with_seed(12);
    let mut verdict = |_| {
        fit_rate(
            &(0..random.i32(5..12))
                .map(|level| {
                    (
                        0.5f64.powi(level),
                        1e-14 * (0.7 * normal(&mut random)).exp(),
                    )
                })
                .collect::<Vec<_>>(),
        )
        .verdict
    };
    let verdicts: Vec<_> = (0..2000).map(&mut verdict).collect();
    let count = |wanted| {
        verdicts
            .iter()
            .filter(|&&verdict| verdict == wanted)
            .count()
    };
    println!(
        "noise: {} none, {} asymptotic of 2000",
        count(Verdict::None),
        count(Verdict::Asymptotic)
    );
    assert!(count(Verdict::None) >= 1800 && count(Verdict::Asymptotic) <= 20);
}

/// The series with these pairwise rates, under halving.
fn with_rates(rates: &[f64]) -> Vec<(f64, f64)> {
    rates.iter().fold(vec![(1.0, 1.0)], |mut points, rate| {
        let (step, error) = points[points.len() - 1];
        points.push((step / 2.0, error / rate.exp2()));
        points
    })
}

#[test]
fn typical_shapes_get_their_rate_and_verdict() {
    use Verdict::{Asymptotic, Unsettled};
    let cases: [(&[f64], f64, Verdict); 12] = [
        (&[3.6, 3.2, 3.8, 3.3, 3.6], 3.5, Asymptotic),
        (&[0.3, 6.0, 2.02, 2.0, 2.0], 2.0, Asymptotic),
        (&[4.0, 4.0, 4.0, 1.2, -0.9, -1.1], 4.0, Asymptotic),
        (&[4.0, 4.0, 4.0, 2.5], 4.0, Asymptotic),
        (&[4.0, 4.0, 3.9, 2.0, 1.05, 1.0, 1.0], 1.0, Asymptotic),
        (&[4.0, 4.0, 0.0, 0.0, 0.0, 0.0], 4.0, Asymptotic),
        (&[2.0, 2.0, 2.0, -30.0], 2.0, Unsettled),
        (&[0.0, -0.1, 0.1, 2.7, 3.0, 3.0], 3.0, Asymptotic),
        (&[0.5, 0.5, 0.5], 0.5, Asymptotic),
        (&[3.9, 3.75, 3.3, 2.6], 2.6, Unsettled),
        (&[1.2, 1.8, 2.4], 2.4, Unsettled),
        (&[2.0], 2.0, Unsettled),
    ];
    for (rates, rate, verdict) in cases {
        let fit = fit_rate(&with_rates(rates));
        assert!(
            fit.verdict == verdict && (fit.rate.unwrap() - rate).abs() < 0.06,
            "{rates:?}: {fit:?}"
        );
    }
    for rates in [
        &[][..],
        &[0.0, 0.0, 0.0],
        &[-1.0, -1.0, -1.0],
        &[0.02, 0.02, 0.02],
    ] {
        let fit = fit_rate(&with_rates(rates));
        assert_eq!((fit.verdict, fit.rate), (Verdict::None, None));
    }
}

#[test]
fn each_point_is_told_why_it_was_set_aside() {
    let mut points = with_rates(&[0.5, 2.0, 2.0, 2.0, 0.2, -2.0]);
    points.extend([(1e-4, 0.0), (1e-5, f64::NAN)]);
    use Role::*;
    assert_eq!(
        fit_rate(&points).roles,
        [
            PreAsymptotic,
            Used,
            Used,
            Used,
            Used,
            Floor,
            RisingTail,
            Zero,
            NoValue
        ]
    );
}

#[test]
fn order_scale_and_repeats_do_not_matter() {
    let mut random = Rng::with_seed(13);
    for _ in 0..500 {
        let (_, points) = synthetic(
            &mut random,
            Blend {
                higher_order: true,
                noise: true,
                floor: true,
            },
        );
        let mut other: Vec<_> = points
            .iter()
            .chain(&points[2..4])
            .map(|(step, error)| (37.0 * step, 1e-9 * error))
            .collect();
        random.shuffle(&mut other);
        let first = fit_rate(&points);
        let second = fit_rate(&other);
        assert!(
            first.verdict == second.verdict
                && (first.rate.unwrap_or(0.0) - second.rate.unwrap_or(0.0)).abs() < 1e-9
        );
    }
}

#[test]
fn hostile_numbers_never_panic() {
    let mut random = Rng::with_seed(14);
    let numbers = [
        0.0,
        -1.0,
        1.0,
        1.0,
        0.5,
        0.25,
        2.0,
        1e-300,
        1e300,
        5e-324,
        f64::NAN,
        f64::INFINITY,
        1.0 + 1e-8,
    ];
    for _ in 0..20_000 {
        let points: Vec<_> = (0..random.usize(..12))
            .map(|_| (numbers[random.usize(..13)], numbers[random.usize(..13)]))
            .collect();
        let fit = fit_rate(&points);
        assert_eq!(
            fit.rate.is_some_and(f64::is_finite),
            fit.verdict != Verdict::None
        );
    }
}

#[test]
fn exponential_convergence_gets_its_decay_and_no_rate() {
    let mut random = Rng::with_seed(HELD_OUT_SEED);
    for _ in 0..200 {
        let decay = 0.8 + 2.0 * random.f64();
        let error =
            |degree: f64, random: &mut Rng| (-decay * degree + 0.1 * normal(random)).exp() + 1e-14;
        let degrees = (1..random.u8(9..20)).map(f64::from);
        let fit = fit_rate(
            &degrees
                .map(|degree| (1.0 / degree, error(degree, &mut random)))
                .collect::<Vec<_>>(),
        );
        assert!(
            fit.rate.is_none() && fit.reason.contains("exponential"),
            "{decay}: {fit:?}"
        );
        assert!((fit.decay.unwrap() / decay - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_long_noisy_series_has_no_floor() {
    let mut random = Rng::with_seed(HELD_OUT_SEED);
    for (count, is_geometric) in [(1000, true), (1000, false), (100_000, true)] {
        let point = |index: i32| {
            let step = if is_geometric {
                1e-3f64.powf(f64::from(index) / f64::from(count))
            } else {
                1.0 / f64::from(index + 10)
            };
            (
                step,
                step * step * (1.0 + step) * (1.0 + 0.01 * normal(&mut random)),
            )
        };
        let fit = fit_rate(&(0..count).map(point).collect::<Vec<_>>());
        let (low, high) = fit.interval.unwrap();
        assert!(
            fit.verdict == Verdict::Asymptotic && low <= 2.0 && 2.0 <= high && high - low < 0.1,
            "{:?}",
            fit.interval
        );
        assert_eq!(fit.roles.last(), Some(&Role::Used));
    }
}

#[test]
fn rates_that_still_rise_on_close_grids_are_unsettled_with_an_interval_of_use() {
    // The viscous flow of `experiments/navier-stokes.yaml` at order 6, whose limits are 4 and 6.
    for (errors, order) in [
        ([4.09e-4, 1.89e-4, 1.00e-4, 4.51e-5], 4.0),
        ([6.15e-6, 1.71e-6, 5.84e-7, 1.52e-7], 6.0),
    ] {
        let steps = [16.0, 20.0, 24.0, 30.0].map(f64::recip);
        let fit = fit_rate(&Vec::from_iter(steps.into_iter().zip(errors)));
        let (low, high) = fit.interval.unwrap();
        assert_eq!(fit.verdict, Verdict::Unsettled);
        assert!(low < order && order < high && high - low < 2.5, "{fit:?}");
    }
}
