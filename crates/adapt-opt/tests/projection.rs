//! What the projection on the whole mesh and the dissipation promise, for each law, on random data and random curved grids.

mod curved;

use adapt_opt::{Continuous, Projection, Scope};
use curved::*;
use fastrand::Rng;
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
use sbp_core::*;
use std::sync::Arc;

const GAS: SystemEquation = SystemEquation::NavierStokes {
    gamma: 1.4,
    prandtl: 0.72,
};
const EULER: SystemEquation = SystemEquation::Euler { gamma: 1.4 };
const VELOCITY: [f64; 2] = [0.7, -1.2];

#[derive(Clone, Copy, Debug)]
struct Case {
    equation: SystemEquation,
    dimension: Dimension,
    viscosity: f64,
    order: usize,
    blocks: usize,
    intervals: usize,
}

impl Case {
    /// At θ = 0.
    fn conventional(&self, problem: &SystemProblem) -> SystemScheme {
        let stencil = Catalogue::Diener.stencil(self.order).unwrap();
        SystemScheme::new(problem.clone(), self.blocks, self.intervals, &stencil, 0.0).unwrap()
    }

    /// It fades in part on noisy data.
    fn continuous(&self, problem: &SystemProblem) -> (SystemScheme, Arc<Projection>) {
        let target =
            Operator::block_norm(Target::Uppsala, Order::new(self.order).unwrap()).unwrap();
        let projection = Arc::new(Projection::new(Continuous::new(0.5).unwrap(), Scope::Mesh));
        (
            self.conventional(problem)
                .with_correction(&target, projection.clone())
                .unwrap(),
            projection,
        )
    }

    fn curved(&self, random: &mut Rng) -> SystemProblem {
        curved_problem(random, self.equation, self.dimension, Boundary::Periodic)
            .with_viscosity(self.viscosity)
            .unwrap()
    }

    /// A constant state on a straight grid of this length.
    fn straight(&self, length: f64) -> SystemProblem {
        let domain = Domain::new(
            self.dimension,
            Interval::new(0.0, length).unwrap(),
            Boundary::Periodic,
        );
        let one = |_| Arc::new(|_: [Jet; 3]| Jet::constant(1.0)) as Arc<dyn Function>;
        let data = Data::Initial(
            self.equation
                .primitive_names(self.dimension)
                .iter()
                .map(one)
                .collect(),
        );
        SystemProblem::new(self.equation, domain, data, 1.0)
            .unwrap()
            .with_viscosity(self.viscosity)
            .unwrap()
    }
}

fn for_each_case(mut check: impl FnMut(&mut Rng, Case)) {
    let mut random = Rng::with_seed(32);
    let advection = SystemEquation::Advection(VELOCITY);
    let burgers = SystemEquation::Burgers;
    let laws = [
        (GAS, 0.02),
        (EULER, 0.0),
        (SystemEquation::Acoustics, 0.0),
        (advection, 0.0),
        (advection, 0.02),
        (burgers, 0.0),
        (burgers, 0.02),
    ];
    for (equation, viscosity) in laws {
        for (dimension, order) in [
            (Dimension::One, 4),
            (Dimension::One, 8),
            (Dimension::Two, 4),
            (Dimension::Two, 6),
        ] {
            if equation != burgers || dimension == Dimension::One {
                let [blocks, intervals] = [random.usize(1..4), random.usize(2 * order..6 * order)];
                check(
                    &mut random,
                    Case {
                        equation,
                        dimension,
                        viscosity,
                        order,
                        blocks,
                        intervals,
                    },
                );
            }
        }
    }
}

fn largest_gap(first: &[f64], second: &[f64]) -> f64 {
    peak(&Vec::from_iter(
        first.iter().zip(second).map(|(a, b)| a - b),
    ))
}

/// The rate of each variable's total.
fn total_rates(scheme: &SystemScheme, rate: &[f64]) -> Vec<f64> {
    let mut state = scheme.initial_state();
    state
        .values_mut()
        .iter_mut()
        .zip(rate)
        .for_each(|(value, rate)| *value = *rate);
    scheme.gauge().measure(&state, false).totals
}

#[test]
fn the_totals_and_the_entropy_rate_are_the_conventional_schemes() {
    for_each_case(|random, case| {
        let problem = case.curved(random);
        let mut conventional = case.conventional(&problem);
        let state = noisy_state(random, &conventional);
        let own = rate_of(&mut conventional, state.as_slice());
        let corrected = rate_of(&mut case.continuous(&problem).0, state.as_slice());
        let size = peak(&own);
        assert!(
            largest_gap(&own, &corrected) > 1e-6 * size,
            "{case:?} is not corrected"
        );
        assert!(
            peak(&total_rates(&conventional, &corrected)) < 1e-12 * size,
            "{case:?}"
        );
        let [wanted, found] =
            [&own, &corrected].map(|rate| conventional.gauge().entropy_rate(&state, rate));
        assert!(
            (wanted - found).abs() < 1e-12 * size,
            "{case:?}: {wanted} and {found}"
        );
    });
}

#[test]
fn dissipation_conserves_and_lowers_the_entropy_with_every_kind_of_operator() {
    for_each_case(|random, case| {
        let problem = case.curved(random);
        let block_norm =
            Operator::block_norm(Target::Uppsala, Order::new(case.order).unwrap()).unwrap();
        let named = [Catalogue::Diener, Catalogue::Optimised]
            .map(|family| family.stencil(case.order).unwrap());
        for stencil in named.into_iter().chain([Stencil::from(&block_norm)]) {
            // A block norm does not commute with the Jacobian of a mapping.
            let problem = if stencil.has_diagonal_norm() {
                problem.clone()
            } else {
                case.straight(1.0)
            };
            let scheme = || {
                SystemScheme::new(problem.clone(), case.blocks, case.intervals, &stencil, 0.0)
                    .unwrap()
            };
            let state = noisy_state(random, &scheme());
            let [plain, damped] = [0.0, 1.0].map(|strength| {
                rate_of(
                    &mut scheme().with_dissipation(strength).unwrap(),
                    state.as_slice(),
                )
            });
            let term: Vec<f64> = damped
                .iter()
                .zip(&plain)
                .map(|(damped, plain)| damped - plain)
                .collect();
            assert!(
                peak(&total_rates(&scheme(), &term)) < 1e-12 * peak(&plain),
                "{case:?}"
            );
            assert!(
                scheme().gauge().entropy_rate(&state, &term) < -1e-6,
                "{case:?}"
            );
        }
    });
}

#[test]
fn other_units_give_the_same_rate() {
    for_each_case(|random, case| {
        let [length, speed, density] = [0; 3].map(|_| 10_f64.powf(6.0 * random.f64() - 3.0));
        // The unit of each conserved variable, of a speed, and of the viscosity over a speed and a length.
        let (units, speed, of_viscosity) = match case.equation {
            SystemEquation::Acoustics => ([density; 4], 1.0, 1.0),
            SystemEquation::Advection(_) => ([density; 4], speed, 1.0),
            SystemEquation::Burgers => ([speed; 4], speed, 1.0),
            _ => (
                [1.0, speed, speed * speed, speed].map(|unit| density * unit),
                speed,
                density,
            ),
        };
        let other = Case {
            equation: match case.equation {
                SystemEquation::Advection(_) => {
                    SystemEquation::Advection(VELOCITY.map(|part| speed * part))
                }
                equation => equation,
            },
            viscosity: case.viscosity * of_viscosity * speed * length,
            ..case
        };
        let [(mut own, own_record), (mut scaled, record)] = [
            case.continuous(&case.straight(1.0)),
            other.continuous(&other.straight(length)),
        ];
        [own, scaled] = [own, scaled].map(|scheme| scheme.with_dissipation(0.5).unwrap());
        let units = || {
            units[..case.equation.conserved_names(case.dimension).len()]
                .iter()
                .cycle()
        };
        let state = noisy_state(random, &own);
        let u: Vec<f64> = state
            .as_slice()
            .iter()
            .zip(units())
            .map(|(value, unit)| value * unit)
            .collect();
        let wanted = rate_of(&mut own, state.as_slice());
        let found: Vec<f64> = rate_of(&mut scaled, &u)
            .iter()
            .zip(units())
            .map(|(rate, unit)| rate * length / (speed * unit))
            .collect();
        assert!(
            largest_gap(&wanted, &found) < 1e-9 * peak(&wanted),
            "{case:?}"
        );
        assert!(
            (own_record.least_share() / record.least_share() - 1.0).abs() < 1e-8,
            "{case:?}"
        );
    });
}

#[test]
fn a_constant_background_does_not_change_a_linear_problem() {
    for_each_case(|random, case| {
        if matches!(
            case.equation,
            SystemEquation::Acoustics | SystemEquation::Advection(_)
        ) {
            let (mut scheme, _) = case.continuous(&case.curved(random));
            let state = noisy_state(random, &scheme);
            let [wanted, found] = [0.0, 100.0].map(|shift| {
                rate_of(
                    &mut scheme,
                    &Vec::from_iter(state.as_slice().iter().map(|value| value + shift)),
                )
            });
            assert!(
                largest_gap(&wanted, &found) < 1e-9 * peak(&wanted),
                "{case:?}"
            );
        }
    });
}

#[test]
fn threads_do_not_change_a_bit() {
    for_each_case(|random, case| {
        let intervals = if case.dimension == Dimension::One {
            300
        } else {
            30
        };
        let case = Case {
            blocks: if case.dimension == Dimension::One {
                24
            } else {
                3
            },
            intervals,
            ..case
        };
        let problem = case.curved(random);
        let scheme = || case.continuous(&problem).0.with_dissipation(1.0).unwrap();
        let state = noisy_state(random, &scheme());
        let [alone, shared] = [scheme(), scheme().with_threads(Arc::new(Backwards))]
            .map(|mut scheme| rate_of(&mut scheme, state.as_slice()));
        assert!(alone == shared, "{case:?}");
    });
}
