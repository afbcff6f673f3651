//! `windowed` with the sensor, against the paper's Δτ.

mod common;

use adapt_opt::{Method, Schedule, Settings};
use common::*;
use sbp_core::*;
use std::f64::consts::TAU;

/// The sensor's error and fits, over those with the paper's Δτ.
fn ratios(scheme: &Scheme) -> (f64, f64) {
    let [fixed, sensed] = [paper_schedule(scheme), Schedule::Sensor]
        .map(|schedule| solve(scheme.clone(), Settings::new(Method::Windowed, schedule)));
    (sensed.0 / fixed.0, sensed.1 as f64 / fixed.1 as f64)
}

#[test]
fn a_third_of_the_fits_keep_the_error_on_every_equation() {
    for boundary in [Boundary::Periodic, Boundary::Inflow] {
        let problems = [
            (
                Problem::new(Equation::Advection(-1.0), paper_data(1.0), boundary, 1.0),
                0.0,
            ),
            (
                Problem::new(
                    Equation::VariableAdvection(wave(0.5, 0.0)),
                    paper_data(1.0),
                    boundary,
                    0.3,
                ),
                1.0,
            ),
            (
                Problem::new(Equation::Burgers, wave(0.5, 0.0), boundary, 0.15),
                1.0,
            ),
        ];
        for (problem, theta) in problems {
            for &order in &Order::ALL[1..] {
                let (error, fits) = ratios(&with_theta(problem.clone().unwrap(), order, 32, theta));
                assert!(
                    error <= 1.5 && fits <= 1.0 / 3.0,
                    "{problem:?} {order:?}: {error} with {fits}"
                );
            }
        }
    }
}

#[test]
fn long_windows_amplify_no_noise_without_dissipation() {
    for &order in &Order::ALL[1..] {
        let [short, long] = [1.0, 6.0].map(|final_time| {
            let problem = Problem::new(
                Equation::Advection(1.0),
                paper_data(1.0),
                Boundary::Periodic,
                final_time,
            );
            let scheme = with_theta(problem.unwrap(), order, 40, 0.0);
            // At order 4 this target answers noise more strongly than the default one.
            let target = Operator::block_norm(Target::Uppsala, order).unwrap();
            solve_toward(
                &target,
                scheme,
                Settings::new(Method::Windowed, Schedule::Sensor),
            )
            .0
        });
        assert!(
            long < 7.0 * short,
            "{order:?}: the error grew faster than the time, from {short:e} to {long:e}"
        );
    }
}

#[test]
fn where_the_target_cannot_predict_the_papers_interval_is_kept() {
    let ripples = Field::new((
        |x: f64| (8.0 * TAU * x).sin(),
        |x: f64| 8.0 * TAU * (8.0 * TAU * x).cos(),
    ))
    .unwrap();
    let undamped = Problem::new(
        Equation::VariableAdvection(wave(0.5, 0.0)),
        paper_data(1.0),
        Boundary::Periodic,
        0.5,
    );
    for (problem, theta) in [(advection(ripples, 1.0), 1.0), (undamped.unwrap(), 0.0)] {
        let (error, fits) = ratios(&with_theta(problem, Order::Eight, 20, theta));
        assert!(
            (error - 1.0).abs() < 0.01 && fits > 0.98,
            "{error} with {fits}"
        );
    }
}

#[test]
fn burgers_is_as_accurate_with_an_inflow_at_either_end_as_without() {
    for sign in [1.0, -1.0] {
        let value = move |x: f64| sign * (1.0 + 0.25 * (sign * TAU * x + 4.0).sin());
        let initial = Field::new((value, move |x: f64| {
            0.25 * TAU * (sign * TAU * x + 4.0).cos()
        }))
        .unwrap();
        let [periodic, inflow] = [Boundary::Periodic, Boundary::Inflow].map(|boundary| {
            scheme(
                Problem::new(Equation::Burgers, initial.clone(), boundary, 0.2).unwrap(),
                Order::Eight,
                60,
            )
        });
        for schedule in [paper_schedule(&inflow), Schedule::Sensor] {
            let [periodic, inflow] = [&periodic, &inflow]
                .map(|scheme| solve(scheme.clone(), Settings::new(Method::Windowed, schedule)).0);
            assert!(
                inflow < 1.3 * periodic,
                "{sign} {schedule:?}: {inflow:e} against {periodic:e}"
            );
        }
    }
}
