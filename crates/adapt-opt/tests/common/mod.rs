//! Set-ups that the tests share.
#![allow(dead_code, reason = "each test file uses a part")]

use adapt_opt::{Adapter, Method, Schedule, Settings};
use sbp_core::*;
use std::f64::consts::TAU;

pub const SEQUENCE: Method = Method::Sequence { deflation: 1e-3 };

/// The paper's initial data, times a scale.
pub fn paper_data(scale: f64) -> Field {
    let value = move |x: f64| scale * ((TAU * x).sin() + 0.5 * (2.0 * TAU * x).cos());
    Field::new((value, move |x: f64| {
        scale * TAU * ((TAU * x).cos() - (2.0 * TAU * x).sin())
    }))
    .unwrap()
}

/// A sine about the level 1.
pub fn wave(height: f64, phase: f64) -> Field {
    let value = move |x: f64| 1.0 + height * (TAU * x + phase).sin();
    Field::new((value, move |x: f64| height * TAU * (TAU * x + phase).cos())).unwrap()
}

pub fn advection(initial: Field, speed: f64) -> Problem {
    Problem::new(
        Equation::Advection(speed),
        initial,
        Boundary::Periodic,
        1.0 / speed.abs(),
    )
    .unwrap()
}

pub fn target(order: Order) -> Operator {
    Operator::block_norm(
        if order == Order::Four {
            Target::OneSided
        } else {
            Target::Uppsala
        },
        order,
    )
    .unwrap()
}

pub fn scheme(problem: Problem, order: Order, intervals: usize) -> Scheme {
    with_theta(problem, order, intervals, 1.0)
}

pub fn with_theta(problem: Problem, order: Order, intervals: usize, theta: f64) -> Scheme {
    let conventional = Operator::diagonal_norm(Family::Diener, order);
    Scheme::new(
        problem,
        Grid::new(4, intervals).unwrap(),
        &conventional,
        theta,
    )
    .unwrap()
}

pub fn paper_schedule(scheme: &Scheme) -> Schedule {
    Schedule::Every(0.5 / scheme.grid().points() as f64)
}

/// The L² error at the final time, and the number of refits.
pub fn solve(scheme: Scheme, settings: Settings) -> (f64, u64) {
    solve_toward(&target(scheme.order()), scheme, settings)
}

pub fn solve_toward(target: &Operator, mut scheme: Scheme, settings: Settings) -> (f64, u64) {
    let mut adapter = Adapter::new(&scheme, target, settings).unwrap();
    let mut state = scheme.initial_state();
    let mut integrator = Integrator::new(&scheme, 1e-13, 1.0).unwrap();
    adapter
        .solve(&mut scheme, &mut integrator, &mut state, &mut ())
        .unwrap();
    let exact = scheme.problem().exact(scheme.grid(), state.time());
    (
        scheme.measure(state.values(), exact.view()).l2_error,
        adapter.refits(),
    )
}

pub fn distance(first: &[f64], second: &[f64]) -> f64 {
    assert_eq!(first.len(), second.len());
    first
        .iter()
        .zip(second)
        .fold(0.0, |sum, (a, b)| (a - b).hypot(sum))
}
