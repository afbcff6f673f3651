//! What `continuous` and the general path promise, on random data and random curved grids.

mod curved;

use curved::*;
use fastrand::Rng;
use ndarray::{Array1, Array2};
use sbp_core::system::{Dimension, Splitting, SystemEquation, SystemScheme};
use sbp_core::*;
use std::f64::consts::TAU;

const ORDERS: [Order; 3] = [Order::Four, Order::Six, Order::Eight];

fn wave(mean: f64) -> Field {
    Field::new((
        move |x: f64| mean + 0.5 * (TAU * x).sin(),
        |x: f64| 0.5 * TAU * (TAU * x).cos(),
    ))
    .unwrap()
}

#[test]
fn the_energy_rate_is_the_conventional_one_and_the_implied_operator_is_sbp() {
    let mut random = Rng::with_seed(17);
    let equations = [
        Equation::Advection(-1.5),
        Equation::Burgers,
        Equation::VariableAdvection(wave(0.2)),
        Equation::AdvectiveForm(wave(1.0)),
    ];
    for (equation, order) in equations
        .iter()
        .flat_map(|equation| ORDERS.map(|order| (equation, order)))
    {
        for boundary in [Boundary::Periodic, Boundary::Inflow] {
            let problem = Problem::new(equation.clone(), wave(2.0), boundary, 0.01).unwrap();
            let grid = Grid::new(3, random.usize(16..30)).unwrap();
            let operator = Operator::diagonal_norm(Family::Diener, order);
            let scheme = Scheme::new(problem, grid, &operator, random.f64()).unwrap();
            let target = Operator::block_norm(Target::Uppsala, order).unwrap();
            let mut corrected = Corrected::new(&scheme, &target, unlimited()).unwrap();
            let u: Vec<f64> = (0..grid.points()).map(|_| random.f64() - 0.5).collect();
            let change =
                Array1::from(rate_of(&mut corrected, &u)) - Array1::from(rate_of(&mut &scheme, &u));
            let change = change
                .into_shape_with_order(grid.coordinates().dim())
                .unwrap();

            for (block, x) in grid.coordinates().rows().into_iter().enumerate() {
                let speed = |x: f64| {
                    if matches!(equation, Equation::AdvectiveForm(_)) {
                        1.0 + 0.5 * (TAU * x).sin()
                    } else {
                        1.0
                    }
                };
                let mut weights =
                    &operator.p_matrix(grid.intervals()).unwrap().diag() / &x.mapv(speed);
                let interior = order.closure_rows()..x.len() - order.closure_rows();
                interior.for_each(|row| weights[row] = 0.0);
                let u = Array1::from(u[block * x.len()..][..x.len()].to_vec());
                let defect = change.row(block);
                let size = peak(&defect.to_vec());
                assert!(size > 1.0 && (&weights * &u).dot(&defect).abs() < 1e-13 * size);
                // The skew S = P (d uᵀ − u dᵀ) P / ⟨u, u⟩ keeps Q + Qᵀ, and must give P d from u.
                let [weighted_u, weighted_defect] = [&weights * &u, &weights * &defect];
                let skew = Array2::from_shape_fn((x.len(), x.len()), |(i, j)| {
                    weighted_defect[i] * weighted_u[j] - weighted_u[i] * weighted_defect[j]
                });
                let miss = skew.dot(&u) / weighted_u.dot(&u) - weighted_defect;
                assert!(peak(&miss.to_vec()) < 1e-12 * size);
                assert!(
                    defect
                        .iter()
                        .zip(&weights)
                        .all(|(defect, weight)| *weight > 0.0 || *defect == 0.0)
                );
            }
        }
    }
}

/// Each operator with a diagonal norm, and `continuous` at each order.
fn for_each_scheme(
    boundary: Boundary,
    theta: f64,
    mut check: impl FnMut(&mut Rng, SystemScheme, &Stencil, SystemEquation),
) {
    let mut random = Rng::with_seed(18);
    let equations = [
        SystemEquation::Euler { gamma: 1.4 },
        SystemEquation::Acoustics,
        SystemEquation::Advection([0.7, -1.2]),
    ];
    for (equation, dimension) in equations
        .into_iter()
        .flat_map(|equation| [(equation, Dimension::One), (equation, Dimension::Two)])
    {
        if boundary == Boundary::Wall && matches!(equation, SystemEquation::Advection(_)) {
            continue;
        }
        let problem = curved_problem(&mut random, equation, dimension, boundary);
        for (entry, &order) in Catalogue::ALL
            .iter()
            .flat_map(|entry| entry.orders().iter().map(move |order| (entry, order)))
        {
            let stencil = entry.stencil(order).unwrap();
            let blocks = random.usize(1..4);
            let scheme =
                || SystemScheme::new(problem.clone(), blocks, 17, &stencil, theta).unwrap();
            if stencil.has_diagonal_norm() {
                check(&mut random, scheme(), &stencil, equation);
            }
            if stencil.is_upwind() {
                check(
                    &mut random,
                    scheme().with_splitting(Splitting::StegerWarming),
                    &stencil,
                    equation,
                );
            } else if *entry == Catalogue::Diener && order > 2 {
                let target =
                    Operator::block_norm(Target::Uppsala, Order::new(order).unwrap()).unwrap();
                check(
                    &mut random,
                    scheme().with_correction(&target, unlimited()).unwrap(),
                    &stencil,
                    equation,
                );
            }
        }
    }
}

#[test]
fn a_constant_state_stays_constant() {
    for_each_scheme(
        Boundary::Periodic,
        1.0,
        |_, mut scheme, stencil, equation| {
            let state = scheme.initial_state();
            let drift = peak(&rate_of(&mut scheme, state.as_slice())) / scheme.scales().radius;
            assert!(
                drift < 1e-11,
                "{equation:?}, order {}: {drift}",
                stencil.order()
            );
        },
    );
}

#[test]
fn totals_are_conserved_and_walls_let_no_mass_out() {
    for boundary in [Boundary::Periodic, Boundary::Wall] {
        for_each_scheme(boundary, 0.7, |random, mut scheme, _, equation| {
            let state = noisy_state(random, &scheme);
            let rate = rate_of(&mut scheme, state.as_slice());
            let size = peak(&rate);
            let rate = State::new(
                0.0,
                Array2::from_shape_vec(state.values().dim(), rate).unwrap(),
            );
            let totals = scheme.gauge().measure(&rate, false).totals;
            let kept = if boundary == Boundary::Wall {
                &totals[..1]
            } else {
                &totals
            };
            assert!(peak(kept) < 1e-13 * size, "{equation:?}: {totals:?}");
        });
    }
}

#[test]
fn entropy_is_conserved_without_dissipation_and_falls_with_it() {
    for (boundary, theta) in [Boundary::Periodic, Boundary::Wall]
        .into_iter()
        .flat_map(|boundary| [(boundary, 0.0), (boundary, 0.6)])
    {
        for_each_scheme(boundary, theta, |random, mut scheme, stencil, equation| {
            let state = noisy_state(random, &scheme);
            let rate = rate_of(&mut scheme, state.as_slice());
            let change = scheme.gauge().entropy_rate(&state, &rate) / peak(&rate);
            let holds = if theta == 0.0 && !stencil.is_upwind() {
                change.abs() < 1e-13
            } else {
                change < -1e-12
            };
            assert!(
                holds,
                "{equation:?}, {boundary:?}, θ = {theta}, order {}: {change}",
                stencil.order()
            );
        });
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for_each_scheme(Boundary::Periodic, 1.0, |random, mut scheme, _, _| {
        let state = noisy_state(random, &scheme);
        let best = rate_of(&mut scheme, state.as_slice());
        let mut plain = scheme.with_simd(Simd::available().next().unwrap());
        assert!(best == rate_of(&mut plain, state.as_slice()));
    });
}
