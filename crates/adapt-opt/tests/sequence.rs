//! The paper's sequence of fits: against a reference, against exact arithmetic, and fast against dense.

mod common;

use adapt_opt::{Adapter, Fit, Method, Schedule, Settings, fit_sequence};
use common::*;
use ndarray::{Array1, ArrayView1};
use num_bigint::BigInt;
use sbp_core::{Derivative, Family, Operator, Order, Simd, State};

fn dense_fit(order: Order, u: ArrayView1<f64>, deflation: f64) -> Fit {
    let mut v = Array1::zeros(u.len());
    Derivative::new(&target(order), 1.0)
        .apply(u, v.view_mut())
        .unwrap();
    fit_sequence(
        &Operator::diagonal_norm(Family::Diener, order),
        u,
        v.view(),
        1.0,
        deflation,
    )
    .unwrap()
}

#[test]
fn one_fit_matches_the_independent_implementation() {
    let array = |key: &str| -> Array1<f64> {
        let (_, rest) = include_str!("reference/one-fit.json")
            .split_once(&format!("\"{key}\": ["))
            .unwrap();
        rest.split_once(']')
            .unwrap()
            .0
            .split(',')
            .map(|number| number.trim().parse().unwrap())
            .collect()
    };
    let start = Operator::diagonal_norm(Family::Diener, Order::Four);
    for deflation in [0.001, 0.01] {
        let fit = fit_sequence(
            &start,
            array("u").view(),
            array("v").view(),
            1.0 / 80.0,
            deflation,
        )
        .unwrap();
        assert!(
            distance(
                fit.operator.coefficients(),
                &array(&format!("w_deflation_{deflation}")).to_vec()
            ) < 1e-8
        );
    }
}

#[test]
fn the_fast_fit_is_the_dense_fit_on_any_data() {
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..240 {
        let order = Order::ALL[1 + round % 3];
        let n = random.usize(16..60);
        let scheme = scheme(advection(paper_data(1.0), 1.0), order, n);
        let phase = random.f64();
        let scale = 10f64.powi(random.i32(-9..9));
        let kind = round / 3 % 8;
        let u = scheme.grid().coordinates().mapv(|x| match kind {
            0 => 0.0,
            1 => 1.0 + phase,
            2 => x - phase,
            3 => (4.0 * std::f64::consts::PI * x).sin(),
            4 => (x % 0.25 - 0.15).max(0.0),
            5 => random.f64() - 0.5,
            _ => (9.0 * x + 6.0 * phase).sin() + (17.0 * x).cos(),
        });
        let deflation = [1e-3, 1e-2, 1e-4][random.usize(..3)];
        let fast = |simd| {
            let mut scheme = scheme.clone().with_simd(simd);
            let settings = Settings::new(Method::Sequence { deflation }, Schedule::Sensor);
            let mut adapter = Adapter::new(&scheme, &target(order), settings).unwrap();
            adapter
                .refit(&mut scheme, &mut State::new(0.0, &u * scale), 1.0)
                .unwrap();
            scheme.operators().to_vec()
        };
        let results: Vec<_> = Simd::available().map(fast).collect();
        assert!(results.iter().all(|result| *result == results[0]));
        for (fast, u) in results[0].iter().zip((&u * scale).rows()) {
            let dense = dense_fit(order, u, deflation);
            // Two stable methods differ by round-off times the condition of what they solve.
            let kept = dense
                .stages
                .iter()
                .filter(|stage| stage.rank > 0)
                .map(|stage| stage.singular_values[stage.rank - 1]);
            let size = dense
                .operator
                .coefficients()
                .iter()
                .fold(1.0, |size: f64, w| size.hypot(*w));
            let allowed = 1e-12 * size / kept.fold(1.0, f64::min);
            let found = distance(fast.coefficients(), dense.operator.coefficients());
            assert!(
                found < allowed,
                "{order:?}, data {kind}, N = {n}: {found:e} > {allowed:e}"
            );
        }
    }
}

/// The rank by fraction-free elimination, which is exact.
fn exact_rank(mut rows: Vec<Vec<BigInt>>) -> usize {
    let mut rank = 0;
    let mut previous = BigInt::from(1);
    for column in 0..rows[0].len() {
        let Some(found) = (rank..rows.len()).find(|&row| rows[row][column] != BigInt::ZERO) else {
            continue;
        };
        rows.swap(rank, found);
        let pivot = rows[rank].clone();
        for row in &mut rows[rank + 1..] {
            let factor = row[column].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| {
                *entry = (&*entry * &pivot[column] - &factor * above) / &previous
            });
        }
        (rank, previous) = (rank + 1, pivot[column].clone());
    }
    rank
}

/// A(f) for whole numbers f: column j is what coefficient j adds to Q f.
fn exact_rows(order: Order, f: &[i64]) -> Vec<Vec<BigInt>> {
    let mut operator = Operator::diagonal_norm(Family::Diener, order);
    operator.coefficients_mut().fill(0.0);
    let n = f.len() - 1;
    let unknowns = operator.coefficients().len();
    let fixed = operator.q_matrix(n).unwrap();
    let pattern = |unknown: usize| {
        let mut unit = operator.clone();
        unit.coefficients_mut()[unknown] = 1.0;
        unit.q_matrix(n).unwrap() - &fixed
    };
    let patterns: Vec<_> = (0..unknowns).map(pattern).collect();
    (0..=n)
        .map(|i| {
            patterns
                .iter()
                .map(|q| (0..=n).map(|j| q[(i, j)] as i64 * f[j]).sum::<i64>().into())
                .collect()
        })
        .collect()
}

#[test]
fn deflation_finds_the_ranks_of_exact_arithmetic() {
    let mut random = fastrand::Rng::with_seed(6);
    for &order in &Order::ALL[1..] {
        let n = 2 * order.closure_rows() as i64 + 4;
        let u: Vec<i64> = (0..=n).map(|_| random.i64(-1000..1000)).collect();
        let fit = dense_fit(
            order,
            u.iter()
                .map(|&value| value as f64)
                .collect::<Array1<f64>>()
                .view(),
            1e-10,
        );
        let powers = (0..order.closure_rows() as u32 - 2)
            .map(|degree| (0..=n).map(|i| (2 * i - n).pow(degree)).collect());
        let mut stacked = Vec::new();
        let mut rank = 0;
        for (stage, f) in fit
            .stages
            .iter()
            .zip(std::iter::once(u.clone()).chain(powers))
        {
            stacked.extend(exact_rows(order, &f));
            rank += stage.rank;
            assert_eq!(rank, exact_rank(stacked.clone()), "{order:?}");
        }
        assert_eq!(rank, fit.operator.coefficients().len());
        if order == Order::Four {
            assert_eq!(
                fit.stages
                    .iter()
                    .map(|stage| stage.rank)
                    .collect::<Vec<_>>(),
                [8, 4, 2]
            );
        }
    }
}

#[test]
fn the_cubic_stage_is_solved_on_a_smooth_solution() {
    for order in [Order::Six, Order::Eight] {
        let state = scheme(advection(paper_data(1.0), 1.0), order, 20).initial_state();
        let fit = dense_fit(order, state.values().row(0), 1e-10);
        let cubic = &fit.stages[4];
        assert_eq!(cubic.rank, 2 * (order.closure_rows() - 5), "{cubic:?}");
        assert!(
            cubic.singular_values[cubic.rank..]
                .iter()
                .all(|&spurious| spurious < 1e-11)
        );
    }
}
