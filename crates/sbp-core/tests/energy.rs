//! The energy estimates, for random data and random coefficients.

mod common;

use common::{catalogue, conventional, noise, scramble, wave};
use fastrand::Rng;
use ndarray::Array2;
use sbp_core::{Boundary, Equation, Grid, Operator, Problem, Scheme};
use std::f64::consts::TAU;

struct Case {
    scheme: Scheme,
    u: Array2<f64>,
}

fn cases(operators: Vec<Operator>, equation: &Equation, boundary: Boundary) -> Vec<Case> {
    let mut random = Rng::with_seed(3);
    let case = |operator: &Operator| {
        let grid = Grid::new(random.usize(1..5), random.usize(16..40)).unwrap();
        let problem = Problem::new(equation.clone(), wave(1.0), boundary, 0.1).unwrap();
        let theta = if random.u8(..4) == 0 {
            0.0
        } else {
            3.0 * random.f64()
        };
        let mut scheme = Scheme::new(problem, grid, operator, theta).unwrap();
        scramble(&mut scheme, &mut random, 2.0);
        Case {
            scheme,
            u: noise(&mut random, grid),
        }
    };
    operators.iter().cycle().take(60).map(case).collect()
}

impl Case {
    /// Σₖ uₖᵀ P vₖ.
    fn inner(&self, v: &Array2<f64>) -> f64 {
        let grid = self.scheme.grid();
        let p = self.scheme.operators()[0]
            .p_matrix(grid.intervals())
            .unwrap()
            * grid.spacing();
        (&self.u.dot(&p) * v).sum()
    }

    fn energy_rate(&self) -> f64 {
        2.0 * self.inner(&self.scheme.rate(0.0, self.u.view()).unwrap())
    }

    /// θ Σ speed · jump² over the interfaces from block `first` on.
    fn dissipation(&self, first: usize, speed: impl Fn(f64, f64, f64) -> f64) -> f64 {
        let blocks = self.u.nrows();
        let n = self.u.ncols() - 1;
        let interface = |block: usize| {
            let left = self.u[((block + blocks - 1) % blocks, n)];
            let right = self.u[(block, 0)];
            speed(block as f64 / blocks as f64, left, right) * (left - right).powi(2)
        };
        self.scheme.theta() * (first..blocks).map(interface).sum::<f64>()
    }
}

#[test]
fn advection_loses_exactly_its_jumps() {
    for speed in [1.0, -2.5] {
        for case in cases(catalogue(), &Equation::Advection(speed), Boundary::Periodic) {
            assert!((case.energy_rate() + case.dissipation(0, |_, _, _| speed.abs())).abs() < 1e-9);
        }
    }
}

#[test]
fn inflow_adds_no_more_than_its_data_bring() {
    for speed in [1.0, -2.5] {
        for case in cases(catalogue(), &Equation::Advection(speed), Boundary::Inflow) {
            let ends = (case.u[(0, 0)], *case.u.last().unwrap());
            let (entering, leaving) = if speed > 0.0 { ends } else { (ends.1, ends.0) };
            let boundary = speed.abs() * (1.0 - (entering - 1.0).powi(2) - leaving * leaving);
            assert!(
                (case.energy_rate() - boundary + case.dissipation(1, |_, _, _| speed.abs())).abs()
                    < 1e-9
            );
        }
    }
}

#[test]
fn a_variable_speed_adds_only_its_slope() {
    for mean in [1.0, -1.0, 0.2] {
        for case in cases(
            conventional(),
            &Equation::VariableAdvection(wave(mean)),
            Boundary::Periodic,
        ) {
            let slope = case
                .scheme
                .grid()
                .coordinates()
                .mapv(|x| 0.5 * TAU * (TAU * x).cos());
            let dissipation = case.dissipation(0, |x, _, _| (mean + 0.5 * (TAU * x).sin()).abs());
            assert!(
                (case.energy_rate() - case.inner(&(slope * &case.u)) + dissipation).abs() < 1e-10
            );
        }
    }
}

#[test]
fn burgers_loses_exactly_its_jumps() {
    for case in cases(conventional(), &Equation::Burgers, Boundary::Periodic) {
        let dissipation = case.dissipation(0, |_, left, right| left.abs().max(right.abs()));
        assert!((case.energy_rate() + dissipation).abs() < 1e-10);
    }
}
