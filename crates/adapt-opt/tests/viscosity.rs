//! What the viscous term promises, with and without `continuous`, on random data and random curved grids.

mod curved;

use adapt_opt::Continuous;
use curved::*;
use fastrand::Rng;
use ndarray::Array2;
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
use sbp_core::*;
use std::sync::Arc;

const GAS: SystemEquation = SystemEquation::NavierStokes {
    gamma: 1.4,
    prandtl: 0.72,
};

/// One problem and grid, for which a scheme can be made with or without a correction.
struct Case {
    problem: SystemProblem,
    blocks: usize,
    intervals: usize,
    order: usize,
}

impl Case {
    /// At θ = 0, so that only viscosity changes the entropy.
    fn conventional(&self) -> SystemScheme {
        let stencil = Catalogue::Diener.stencil(self.order).unwrap();
        SystemScheme::new(
            self.problem.clone(),
            self.blocks,
            self.intervals,
            &stencil,
            0.0,
        )
        .unwrap()
    }

    fn continuous(&self, correction: Arc<Continuous>) -> SystemScheme {
        let target =
            Operator::block_norm(Target::Uppsala, Order::new(self.order).unwrap()).unwrap();
        self.conventional()
            .with_correction(&target, correction)
            .unwrap()
    }

    /// The last of them fades in part on noisy data, and by another share in each block.
    fn schemes(&self) -> [SystemScheme; 3] {
        let fading = Arc::new(Continuous::new(0.3).unwrap());
        [
            self.conventional(),
            self.continuous(unlimited()),
            self.continuous(fading),
        ]
    }
}

fn for_each_case(boundary: Boundary, mut check: impl FnMut(&mut Rng, Case)) {
    let mut random = Rng::with_seed(26);
    let advection = SystemEquation::Advection([0.7, -1.2]);
    let problems = [
        (GAS, Dimension::One),
        (GAS, Dimension::Two),
        (advection, Dimension::One),
        (advection, Dimension::Two),
        (SystemEquation::Burgers, Dimension::One),
    ];
    for (equation, dimension) in problems {
        for order in [4, 6, 8] {
            if boundary == Boundary::Wall && equation != GAS {
                continue;
            }
            let problem = curved_problem(&mut random, equation, dimension, boundary);
            let case = Case {
                problem: problem.with_viscosity(0.01 + 0.1 * random.f64()).unwrap(),
                blocks: random.usize(1..4),
                intervals: random.usize(2 * order..6 * order),
                order,
            };
            check(&mut random, case);
        }
    }
}

#[test]
fn a_constant_state_stays_constant() {
    for_each_case(Boundary::Periodic, |_, case| {
        for mut scheme in case.schemes() {
            let state = scheme.initial_state();
            assert!(peak(&rate_of(&mut scheme, state.as_slice())) < 1e-12 * scheme.scales().radius);
        }
    });
}

#[test]
fn totals_are_conserved_and_walls_let_out_no_mass_or_energy() {
    for boundary in [Boundary::Periodic, Boundary::Wall] {
        for_each_case(boundary, |random, case| {
            for mut scheme in case.schemes() {
                let state = noisy_state(random, &scheme);
                let rate = rate_of(&mut scheme, state.as_slice());
                let size = peak(&rate);
                let rate = Array2::from_shape_vec(state.values().dim(), rate).unwrap();
                let totals = scheme.gauge().measure(&State::new(0.0, rate), false).totals;
                let names = case
                    .problem
                    .equation()
                    .conserved_names(case.problem.domain().dimension());
                for (name, total) in names.iter().zip(totals) {
                    let is_pushed = boundary == Boundary::Wall && name.starts_with("momentum");
                    assert_eq!(total.abs() > 1e-13 * size, is_pushed, "{name}: {total}");
                }
            }
        });
    }
}

#[test]
fn entropy_falls_and_continuous_has_the_conventional_rate() {
    for boundary in [Boundary::Periodic, Boundary::Wall] {
        for_each_case(boundary, |random, case| {
            let state = noisy_state(random, &case.conventional());
            let [conventional, corrected @ ..] = case.schemes().map(|mut scheme| {
                let rate = rate_of(&mut scheme, state.as_slice());
                (scheme.gauge().entropy_rate(&state, &rate), rate)
            });
            assert!(conventional.0 < -1e-6 * peak(&conventional.1));
            for (entropy_rate, rate) in corrected {
                assert!(rate != conventional.1);
                assert!((entropy_rate - conventional.0).abs() < 1e-13 * peak(&rate));
            }
        });
    }
}

#[test]
fn neither_the_instruction_set_nor_the_threads_change_a_bit() {
    for_each_case(Boundary::Periodic, |random, case| {
        let case = Case {
            blocks: if case.problem.domain().dimension() == Dimension::One {
                400
            } else {
                4
            },
            ..case
        };
        let mut scheme = case.continuous(Arc::new(Continuous::new(0.3).unwrap()));
        let state = noisy_state(random, &scheme);
        let expected = rate_of(&mut scheme, state.as_slice());
        let plain = scheme.with_simd(Simd::available().next().unwrap());
        assert!(
            expected
                == rate_of(
                    &mut plain.with_threads(Arc::new(Backwards)),
                    state.as_slice()
                )
        );
    });
}

#[test]
fn steps_at_the_cap_are_stable_where_diffusion_dominates() {
    for boundary in [Boundary::Periodic, Boundary::Wall] {
        for_each_case(boundary, |random, case| {
            let problem = case.problem.clone().with_viscosity(5.0).unwrap();
            for mut scheme in (Case {
                problem,
                blocks: 1,
                ..case
            })
            .schemes()
            {
                let mut state = noisy_state(random, &scheme);
                let entropy = scheme.gauge().measure(&state, false).entropy;
                let end = 40.0 / scheme.scales().radius;
                let integrator = Integrator::for_dynamics(&scheme, 1.0, 1.0).unwrap();
                let mut integrator = integrator.with_method(RungeKutta::StrongStability);
                integrator
                    .advance_dynamics(&mut scheme, &mut state, end, &mut ())
                    .unwrap();
                assert!(scheme.gauge().measure(&state, false).entropy < entropy);
            }
        });
    }
}

#[test]
fn beckers_shock_needs_no_source_and_a_solution_needs_second_derivatives() {
    let velocity = |x: SecondJet| {
        let power = (x.jet.value * 90.0 / 7.0).exp();
        let power = (x * (90.0 / 7.0)).chain(power, power, power);
        let square = power * power + power * 4.0;
        let root = square.jet.value.sqrt();
        let root = square.chain(root, 0.5 / root, -0.25 / root.powi(3));
        (power + root + 4.0) / (power + root + 2.0)
    };
    let inverse = move |x: SecondJet| SecondJet::from(Jet::constant(1.0)) / velocity(x);
    let solution: Vec<Arc<dyn Function>> = vec![
        Arc::new(Smooth(move |[x, ..]: [SecondJet; 3]| inverse(x) * 2.0)),
        Arc::new(Smooth(move |[x, ..]: [SecondJet; 3]| velocity(x))),
        Arc::new(Smooth(move |[x, ..]: [SecondJet; 3]| {
            (inverse(x) * 6.0 - velocity(x) * 0.5) * (4.0 / 7.0)
        })),
    ];
    let problem = |solution: &[Arc<dyn Function>], viscosity: f64| {
        let domain = Domain::new(
            Dimension::One,
            Interval::new(-0.5, 0.5).unwrap(),
            Boundary::Inflow,
        );
        let gas = SystemEquation::NavierStokes {
            gamma: 1.4,
            prandtl: 0.75,
        };
        SystemProblem::new(gas, domain, Data::Solution(solution.to_vec()), 1.0)?
            .with_viscosity(viscosity)
    };
    assert!(!problem(&solution, 0.1).unwrap().has_source());
    assert!(problem(&solution, 0.1001).unwrap().has_source());
    let plain: Arc<dyn Function> = Arc::new(|[x, ..]: [Jet; 3]| x + 1.0);
    assert!(matches!(
        problem(&vec![plain; 3], 0.1),
        Err(Error::Unsuitable { .. })
    ));
}
