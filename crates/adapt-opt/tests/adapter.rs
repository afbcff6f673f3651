//! What holds for both methods, whatever the fits return.

mod common;

use adapt_opt::{Adapter, Method, Schedule, Settings};
use common::*;
use sbp_core::*;

#[test]
fn a_refit_keeps_the_sbp_identity_and_adds_no_energy() {
    let mut random = fastrand::Rng::with_seed(7);
    for round in 0..60 {
        let order = Order::ALL[1 + round % 3];
        let n = random.usize(16..30);
        let mut scheme = scheme(advection(paper_data(1.0), 1.0), order, n);
        let mut settings = Settings::new(
            if random.bool() {
                SEQUENCE
            } else {
                Method::Windowed
            },
            Schedule::Sensor,
        );
        settings.free_norm = random.bool();
        let mut adapter = Adapter::new(&scheme, &target(order), settings).unwrap();
        let mut state = State::new(
            0.0,
            scheme
                .initial_state()
                .values()
                .mapv(|u| u + 0.1 * random.f64()),
        );
        for _ in 0..3 {
            let before = scheme.measure(state.values(), state.values()).energy;
            adapter.refit(&mut scheme, &mut state, 0.01).unwrap();
            assert!(
                scheme.measure(state.values(), state.values()).energy <= before * (1.0 + 1e-14)
            );
        }
        for operator in scheme.operators() {
            let p = operator.p_matrix(n).unwrap();
            let q = operator.q_matrix(n).unwrap();
            assert!(p.diag().iter().all(|&weight| weight > 0.0));
            let boundary = |(i, j)| f64::from(i == j && i == n) - f64::from(i == j && i == 0);
            assert!(
                (&q + &q.t())
                    .indexed_iter()
                    .all(|(index, &entry)| entry == boundary(index))
            );
        }
    }
}

#[test]
fn zero_and_constant_data_run_cleanly() {
    for (level, method, &order) in [0.0, 3.0].into_iter().flat_map(|level| {
        [SEQUENCE, Method::Windowed]
            .into_iter()
            .flat_map(move |method| {
                Order::ALL[1..]
                    .iter()
                    .map(move |order| (level, method, order))
            })
    }) {
        let scheme = scheme(
            advection(
                Field::new((move |_: f64| level, |_: f64| 0.0)).unwrap(),
                1.0,
            ),
            order,
            16,
        );
        for (schedule, free_norm) in [
            (Schedule::Every(0.05), false),
            (Schedule::Sensor, false),
            (Schedule::Every(0.05), true),
        ] {
            let mut settings = Settings::new(method, schedule);
            settings.free_norm = free_norm;
            let (error, _) = solve(scheme.clone(), settings);
            assert!(error <= 1e-11 * level, "{settings:?} {order:?}: {error:e}");
        }
    }
}

#[test]
fn the_relative_error_does_not_depend_on_the_scale() {
    for (method, order) in [
        (SEQUENCE, Order::Four),
        (Method::Windowed, Order::Four),
        (Method::Windowed, Order::Six),
    ] {
        let [small, unit, large] = [1e-3, 1.0, 1e3].map(|scale| {
            let scheme = scheme(advection(paper_data(scale), 1.0), order, 20);
            solve(
                scheme.clone(),
                Settings::new(method, paper_schedule(&scheme)),
            )
            .0 / scale
        });
        assert!((small / unit - 1.0).abs() < 1e-4 && (large / unit - 1.0).abs() < 1e-4);
    }
}

#[test]
fn the_sensor_makes_the_same_fits_for_a_faster_wave() {
    for method in [SEQUENCE, Method::Windowed] {
        let [slow, fast] = [1.0, 10.0].map(|speed| {
            solve(
                scheme(advection(paper_data(1.0), speed), Order::Four, 40),
                Settings::new(method, Schedule::Sensor),
            )
        });
        assert!(slow.1 == fast.1 && (slow.0 / fast.0 - 1.0).abs() < 1e-3);
    }
}

#[test]
fn wide_stencils_keep_their_accuracy_with_an_inflow_and_without_dissipation() {
    for (order, boundary, theta) in [Order::Six, Order::Eight].into_iter().flat_map(|order| {
        [
            (order, Boundary::Inflow, 1.0),
            (order, Boundary::Periodic, 0.0),
        ]
    }) {
        let problem =
            Problem::new(Equation::Advection(-1.0), paper_data(1.0), boundary, 0.5).unwrap();
        let conventional = Operator::diagonal_norm(Family::Diener, order);
        let scheme = Scheme::new(problem, Grid::new(4, 40).unwrap(), &conventional, theta).unwrap();
        let upwind = common::scheme(
            Problem::new(
                Equation::Advection(1.0),
                paper_data(1.0),
                Boundary::Periodic,
                0.5,
            )
            .unwrap(),
            order,
            40,
        );
        let (usual, _) = solve(
            upwind.clone(),
            Settings::new(Method::Windowed, paper_schedule(&upwind)),
        );
        for schedule in [paper_schedule(&scheme), Schedule::Sensor] {
            let (error, _) = solve(scheme.clone(), Settings::new(Method::Windowed, schedule));
            assert!(
                error < 1.5 * usual,
                "{order:?} {boundary:?} {schedule:?}: {error:e} against {usual:e}"
            );
        }
    }
}

fn dense_radius(scheme: &Scheme) -> f64 {
    RadiusGauge::new(scheme)
        .unwrap()
        .eigenvalues()
        .unwrap()
        .iter()
        .map(|(re, im)| re.hypot(*im))
        .fold(0.0, f64::max)
}

#[test]
fn dense_eigenvalues_confirm_the_radius_bound() {
    let mut binding = 0;
    for (order, multiple) in [
        (Order::Four, 1.0),
        (Order::Four, 1.2),
        (Order::Six, 1.1),
        (Order::Six, 2.0),
        (Order::Eight, 1.5),
    ] {
        let conventional = scheme(advection(paper_data(1.0), 1.0), order, 16);
        let bound = multiple * dense_radius(&conventional);
        for (step, method) in (0..12).zip(
            [Method::Sequence { deflation: 1e-10 }, Method::Windowed]
                .into_iter()
                .cycle(),
        ) {
            let [free, bounded] = [None, Some(multiple)].map(|max_radius| {
                let mut scheme = conventional.clone();
                let mut settings = Settings::new(method, Schedule::Sensor);
                settings.max_radius = max_radius;
                let mut state = State::new(
                    0.0,
                    scheme
                        .problem()
                        .exact(scheme.grid(), f64::from(step) / 47.0),
                );
                Adapter::new(&scheme, &target(order), settings)
                    .unwrap()
                    .refit(&mut scheme, &mut state, 0.01)
                    .unwrap();
                dense_radius(&scheme)
            });
            assert!(
                bounded <= bound * (1.0 + 1e-9),
                "{order:?} {multiple}: {bounded} > {bound}"
            );
            binding += usize::from(free > bound);
        }
    }
    assert!(binding >= 10, "the bound was active {binding} times");
}

#[test]
fn a_flat_zero_costs_the_papers_fit_its_order_but_not_the_windowed_one() {
    for (level, method, keeps_order) in [
        (1.0, SEQUENCE, false),
        (1.3, SEQUENCE, true),
        (1.0, Method::Windowed, true),
    ] {
        let [coarse, fine] = [80, 320].map(|intervals| {
            let scheme = scheme(
                advection(wave(1.0 / level, 0.0), 1.0),
                Order::Four,
                intervals,
            );
            solve(
                scheme.clone(),
                Settings::new(method, paper_schedule(&scheme)),
            )
            .0
        });
        let rate = (coarse / fine).log(4.0);
        assert!(
            if keeps_order { rate > 3.8 } else { rate < 3.0 },
            "{level} {method:?}: {rate}"
        );
    }
}
