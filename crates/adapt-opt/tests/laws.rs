//! What the scheme promises for random laws by formulas, and for random sides.

mod curved;

use adapt_opt::{Continuous, Projection, Scope};
use curved::*;
use fastrand::Rng;
use sbp_core::system::*;
use sbp_core::*;
use std::f64::consts::TAU;
use std::sync::Arc;

const CASES: usize = 24;
const GAS: SystemEquation = SystemEquation::NavierStokes {
    gamma: 1.4,
    prandtl: 0.72,
};

/// The entropy Σ (u ln u − u)/w has v = ln u/w. The flux S v with a symmetric S conserves it, and so does w⟨u⟩, with the logarithmic mean.
fn random_law(random: &mut Rng, count: usize) -> CustomLaw {
    let u: Vec<Expression> = (0..count).map(Expression::variable).collect();
    let weights: Vec<f64> = u.iter().map(|_| 1.0 + random.f64()).collect();
    let sum = |terms: &mut dyn Iterator<Item = Expression>| {
        terms.fold(0.0.into(), |sum: Expression, term| sum + term)
    };
    let mut flux = || {
        let entries: Vec<f64> = (0..count * count)
            .map(|_| (random.f64() - 0.5) / count as f64)
            .collect();
        let coupling = |i: usize| {
            sum(&mut (0..count)
                .map(|j| (u[j].log() / weights[j]).mean() * entries[i.min(j) * count + i.max(j)]))
        };
        (0..count)
            .map(|i| u[i].logarithmic_mean() * (random.f64() - 0.5) + coupling(i))
            .collect()
    };
    let entropy = sum(&mut u
        .iter()
        .zip(&weights)
        .map(|(u, &weight)| (u * u.log() - u) / weight));
    let names: Vec<String> = (0..count).map(|index| format!("u{index}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    CustomLaw::new(&names, vec![flux(), flux()], 3.0.into(), Some(entropy)).unwrap()
}

/// A rectangle whose inside is bent. Its sides stay straight, so that a wall can slide along one.
fn random_domain(random: &mut Rng, sides: [[Side; 2]; 2]) -> Domain {
    let lengths = [0.5 + random.f64(), 0.5 + random.f64()];
    let mut bend = |axis: usize| -> Option<Arc<dyn Function>> {
        let height = 0.03 * random.f64();
        Some(Arc::new(move |at: [Jet; 3]| {
            at[axis] + sine(at[0] * (TAU / lengths[0])) * sine(at[1] * (TAU / lengths[1])) * height
        }))
    };
    let extents = lengths.map(|length| Interval::new(0.0, length).unwrap());
    Domain::rectangle(extents, sides)
        .unwrap()
        .mapped([bend(0), bend(1)])
        .unwrap()
}

/// Periodic, or else what `side` gives for each end of a direction.
fn random_sides(random: &mut Rng, side: impl Fn(&mut Rng, usize) -> Side) -> [[Side; 2]; 2] {
    [0, 1].map(|direction| match random.usize(..3) {
        0 => [Side::Periodic, Side::Periodic],
        _ => [side(random, direction), side(random, direction)],
    })
}

/// `conventional`, or `continuous` that never fades.
fn random_scheme(random: &mut Rng, problem: SystemProblem, theta: f64) -> SystemScheme {
    let order = [Order::Four, Order::Six][random.usize(..2)];
    let stencil = Stencil::from(&Operator::diagonal_norm(Family::Diener, order));
    let blocks = [random.usize(1..3), random.usize(1..4)];
    let scheme =
        SystemScheme::on_blocks(problem, blocks, random.usize(13..20), &stencil, theta).unwrap();
    if random.bool() {
        return scheme;
    }
    let projection = Projection::new(Continuous::new(1e9).unwrap(), Scope::Mesh);
    scheme
        .with_correction(
            &Operator::block_norm(Target::Uppsala, order).unwrap(),
            Arc::new(projection),
        )
        .unwrap()
}

fn random_state(random: &mut Rng, count: usize) -> Vec<Arc<dyn Function>> {
    (0..count).map(|_| constant(1.0 + random.f64())).collect()
}

/// The rates of the totals and of the entropy at a rough state, as shares of the largest rate.
fn rates_of_change(random: &mut Rng, scheme: &mut SystemScheme) -> (Vec<f64>, f64) {
    let state = noisy_state(random, scheme);
    let rate = rate_of(scheme, state.as_slice());
    let gauge = scheme.gauge();
    let weights = gauge.weights();
    let count = rate.len() / weights.len();
    let total = |variable: usize| {
        weights
            .iter()
            .zip(rate[variable..].iter().step_by(count))
            .map(|(weight, rate)| weight * rate)
            .sum::<f64>()
    };
    let size = peak(&rate);
    assert!(size > 0.1);
    (
        (0..count).map(|variable| total(variable) / size).collect(),
        gauge.entropy_rate(&state, &rate) / size,
    )
}

#[test]
fn a_constant_state_stays_constant_for_any_law_and_sides() {
    let mut random = Rng::with_seed(35);
    for case in 0..CASES {
        let count = 1 + case % 9;
        let state = random_state(&mut random, count);
        let sides = random_sides(&mut random, |random, _| {
            [Side::Inflow, Side::FarField, Side::State(state.clone())][random.usize(..3)].clone()
        });
        let domain = random_domain(&mut random, sides);
        let problem = SystemProblem::of_law(
            random_law(&mut random, count),
            domain,
            Data::Solution(state),
            1.0,
        )
        .unwrap();
        assert_eq!(problem.doubts(), []);
        assert!(!problem.has_source());
        let mut scheme = random_scheme(&mut random, problem, 1.0)
            .with_dissipation(random.f64())
            .unwrap();
        let state = scheme.initial_state();
        assert!(
            peak(&rate_of(&mut scheme, state.as_slice())) < 1e-9,
            "case {case}"
        );
    }
}

#[test]
fn a_flux_that_conserves_the_entropy_does_so_on_the_mesh_and_dissipation_lowers_it() {
    let mut random = Rng::with_seed(36);
    for case in 0..CASES {
        let count = 1 + case % 9;
        let domain = random_domain(
            &mut random,
            [[Boundary::Periodic; 2]; 2].map(|pair| pair.map(Side::from)),
        );
        let data = Data::Initial(random_state(&mut random, count));
        let problem =
            SystemProblem::of_law(random_law(&mut random, count), domain, data, 1.0).unwrap();
        let mut central = random_scheme(&mut random, problem.clone(), 0.0);
        let (totals, entropy) = rates_of_change(&mut random, &mut central);
        assert!(
            peak(&totals) < 1e-13 && entropy.abs() < 1e-13,
            "case {case}: {totals:?}, {entropy}"
        );
        for mut damped in [
            central.with_dissipation(1.0).unwrap(),
            random_scheme(&mut random, problem, 1.0),
        ] {
            let (totals, entropy) = rates_of_change(&mut random, &mut damped);
            assert!(
                peak(&totals) < 1e-13 && entropy < -1e-7,
                "case {case}: {totals:?}, {entropy}"
            );
        }
    }
}

#[test]
fn walls_keep_the_mass_and_those_that_are_adiabatic_and_at_rest_keep_the_energy() {
    const ENERGY: usize = 2;
    let mut random = Rng::with_seed(37);
    for case in 0..CASES {
        let is_plain = case % 2 == 0;
        let sides = random_sides(&mut random, |random, direction| {
            let mut wall = Wall::default();
            if !is_plain {
                wall.velocity[1 - direction] = Some(constant(random.f64()));
                wall.temperature = random.bool().then(|| constant(1.0 + random.f64()));
            }
            Side::Wall(wall)
        });
        let domain = random_domain(&mut random, sides);
        let problem = SystemProblem::new(
            GAS,
            domain,
            Data::Initial(random_state(&mut random, 4)),
            1.0,
        )
        .unwrap();
        let problem = problem.with_viscosity(0.01 * (case % 3) as f64).unwrap();
        let theta = random.f64();
        let mut scheme = random_scheme(&mut random, problem, theta);
        let (totals, entropy) = rates_of_change(&mut random, &mut scheme);
        assert!(totals[0].abs() < 1e-13, "case {case}: {totals:?}");
        assert!(
            !is_plain || totals[ENERGY].abs() < 1e-13 && entropy < 0.0,
            "case {case}: {totals:?}, {entropy}"
        );
    }
}

#[test]
fn every_instruction_set_and_any_threads_give_the_same_bits() {
    let mut random = Rng::with_seed(38);
    for count in [2, 7] {
        let domain = random_domain(
            &mut random,
            [
                [Side::FarField, Side::FarField],
                [Side::Periodic, Side::Periodic],
            ],
        );
        let data = Data::Initial(random_state(&mut random, count));
        let problem =
            SystemProblem::of_law(random_law(&mut random, count), domain, data, 1.0).unwrap();
        let scheme = || {
            SystemScheme::new(
                problem.clone(),
                3,
                25,
                &Catalogue::Diener.stencil(4).unwrap(),
                1.0,
            )
            .unwrap()
        };
        let state = noisy_state(&mut random, &scheme());
        let expected = rate_of(
            &mut scheme().with_threads(Arc::new(Backwards)),
            state.as_slice(),
        );
        for simd in Simd::available() {
            assert!(
                rate_of(&mut scheme().with_simd(simd), state.as_slice()) == expected,
                "{simd:?}"
            );
        }
    }
}
