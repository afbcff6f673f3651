//! Operators and problems that the property tests share.
#![allow(dead_code, reason = "each test file uses a part")]

use fastrand::Rng;
use ndarray::Array2;
use sbp_core::{Equation, Family, Field, Grid, Operator, Order, Scheme, Target};
use std::f64::consts::TAU;

pub fn conventional() -> Vec<Operator> {
    let families = [Family::Diener, Family::MattssonNordstrom];
    families
        .iter()
        .flat_map(|&family| {
            Order::ALL
                .iter()
                .map(move |&order| Operator::diagonal_norm(family, order))
        })
        .collect()
}

pub fn block_norm() -> Vec<Operator> {
    let uppsala = Order::ALL[1..]
        .iter()
        .map(|&order| (Target::Uppsala, order));
    let others = [
        Target::OneSided,
        Target::Member {
            h33: 1.0,
            q23: 0.66,
        },
    ]
    .map(|target| (target, Order::Four));
    uppsala
        .chain(others)
        .map(|(target, order)| Operator::block_norm(target, order).unwrap())
        .collect()
}

pub fn catalogue() -> Vec<Operator> {
    [conventional(), block_norm()].concat()
}

/// mean + sin(2πx)/2.
pub fn wave(mean: f64) -> Field {
    Field::new((
        move |x: f64| mean + 0.5 * (TAU * x).sin(),
        |x: f64| 0.5 * TAU * (TAU * x).cos(),
    ))
    .unwrap()
}

pub fn equations() -> Vec<Equation> {
    let variable = [1.0, -1.0, 0.2].map(|mean| Equation::VariableAdvection(wave(mean)));
    [
        Equation::Advection(1.0),
        Equation::Advection(-2.5),
        Equation::Burgers,
    ]
    .into_iter()
    .chain(variable)
    .collect()
}

pub fn noise(random: &mut Rng, grid: Grid) -> Array2<f64> {
    grid.coordinates().mapv(|_| 2.0 * random.f64() - 1.0)
}

/// Gives every block coefficients of its own.
pub fn scramble(scheme: &mut Scheme, random: &mut Rng, size: f64) {
    for block in 0..scheme.grid().blocks() {
        scheme.update(block, |operator| {
            operator
                .coefficients_mut()
                .iter_mut()
                .for_each(|w| *w += size * (random.f64() - 0.5))
        });
    }
}

pub fn peak<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, value| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            peak.max(value.abs())
        }
    })
}
