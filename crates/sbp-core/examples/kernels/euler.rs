//! The 2D Euler rate on one curved periodic block, against the same formulas in a plain scalar loop, and the
//! Navier–Stokes rate against it.

use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
use sbp_core::*;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::sync::Arc;

const GAMMA: f64 = 1.4;
/// ρ, ρv_x, E and ρv_y, or the primitive variables in their places.
type Values = [f64; 4];

fn sine(phase: Jet) -> Jet {
    phase.chain(phase.value.sin(), phase.value.cos())
}

fn mapping(at: [Jet; 3], axis: usize) -> Jet {
    at[axis] + sine(at[0] * TAU + 0.5) * sine(at[1] * TAU + 1.0) * 0.05
}

fn scheme(stencil: &Stencil, intervals: usize, viscosity: f64) -> Result<SystemScheme, Error> {
    let bent = [0, 1]
        .map(|axis| Some(Arc::new(move |at: [Jet; 3]| mapping(at, axis)) as Arc<dyn Function>));
    let domain = Domain::new(Dimension::Two, Interval::UNIT, Boundary::Periodic).mapped(bent)?;
    let wave = |phase: f64| {
        Arc::new(move |[x, y, _]: [Jet; 3]| sine((x + y) * TAU + phase) * 0.3 + 1.0)
            as Arc<dyn Function>
    };
    let data = Data::Initial([0.0, 1.0, 2.0, 3.0].map(wave).to_vec());
    let gas = SystemEquation::NavierStokes {
        gamma: GAMMA,
        prandtl: 0.72,
    };
    let problem = SystemProblem::new(gas, domain, data, 1.0)?.with_viscosity(viscosity)?;
    SystemScheme::new(problem, 1, intervals, stencil, 0.0)
}

fn logarithmic_mean(a: f64, b: f64) -> f64 {
    let square = ((b - a) / (b + a)).powi(2);
    if square < 1e-4 {
        (a + b) / (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * 2.0 / 7.0)))
    } else {
        (b - a) / (b / a).ln()
    }
}

fn two_point_flux(left: Values, right: Values, normal: [f64; 2]) -> Values {
    let [left_across, right_across] =
        [left, right].map(|side| side[1] * normal[0] + side[3] * normal[1]);
    let mass = logarithmic_mean(left[0], right[0]) * 0.5 * (left_across + right_across);
    let pressure = 0.5 * (left[2] + right[2]);
    let internal = 1.0 / ((GAMMA - 1.0) * logarithmic_mean(left[0] / left[2], right[0] / right[2]));
    [
        mass,
        mass * 0.5 * (left[1] + right[1]) + pressure * normal[0],
        mass * (0.5 * (left[1] * right[1] + left[3] * right[3]) + internal)
            + 0.5 * (left[2] * right_across + right[2] * left_across),
        mass * 0.5 * (left[3] + right[3]) + pressure * normal[1],
    ]
}

/// Row by row, as the formula reads, over the entries of D that are not zero.
struct PlainLoop {
    rows: Vec<Vec<(usize, f64)>>,
    normals: Vec<[[f64; 2]; 2]>,
    jacobians: Vec<f64>,
    primitives: Vec<Values>,
}

impl PlainLoop {
    fn new(stencil: &Stencil, intervals: usize, positions: &[[f64; 2]]) -> Result<Self, Error> {
        let side = intervals + 1;
        let norm = stencil.p_matrix(intervals)?;
        let q = stencil.q_matrix(intervals)?;
        let row = |i: usize| {
            (0..side)
                .map(|j| (j, q[(i, j)] / norm[(i, i)] * intervals as f64))
                .filter(|entry| entry.1 != 0.0)
                .collect()
        };
        let rows: Vec<Vec<(usize, f64)>> = (0..side).map(row).collect();
        let normals = |point: usize| {
            let slope = |stride: usize, axis: usize| -> f64 {
                let own = point / stride % side;
                rows[own]
                    .iter()
                    .map(|&(j, entry)| entry * positions[point + j * stride - own * stride][axis])
                    .sum()
            };
            [
                [slope(side, 1), -slope(side, 0)],
                [-slope(1, 1), slope(1, 0)],
            ]
        };
        let jacobian = |point: usize| {
            let at = [point % side, point / side, 0].map(|index| index as f64 / intervals as f64);
            let [x, y] = [0, 1].map(|axis| (move |at: [Jet; 3]| mapping(at, axis)).jet(at).slopes);
            x[0] * y[1] - x[1] * y[0]
        };
        let points = 0..positions.len();
        Ok(Self {
            normals: points.clone().map(normals).collect(),
            jacobians: points.map(jacobian).collect(),
            rows,
            primitives: Vec::new(),
        })
    }

    fn rate(&mut self, u: &[Values], rate: &mut [Values]) {
        let side = self.rows.len();
        self.primitives.clear();
        self.primitives
            .extend(u.iter().map(|&[density, along_x, energy, along_y]| {
                let pressure = (GAMMA - 1.0)
                    * (energy - 0.5 * (along_x * along_x + along_y * along_y) / density);
                [density, along_x / density, pressure, along_y / density]
            }));
        for (point, rate) in rate.iter_mut().enumerate() {
            let mut sum = [0.0; 4];
            for (direction, (stride, own)) in [(1, point % side), (side, point / side)]
                .into_iter()
                .enumerate()
            {
                for &(j, entry) in &self.rows[own] {
                    // At θ = 0 the penalty turns an end's flux with itself into that with the other end.
                    let partner = if j == own { side - 1 - own } else { j };
                    let other = point + partner * stride - own * stride;
                    let normal = [0, 1].map(|axis| {
                        0.5 * (self.normals[point][direction][axis]
                            + self.normals[other][direction][axis])
                    });
                    let flux =
                        two_point_flux(self.primitives[point], self.primitives[other], normal);
                    sum.iter_mut()
                        .zip(flux)
                        .for_each(|(sum, flux)| *sum += 2.0 * entry * flux);
                }
            }
            *rate = sum.map(|sum| -sum / self.jacobians[point]);
        }
    }
}

pub fn print_rows() -> Result<(), Error> {
    for (order, intervals) in [(4, 32), (4, 64), (4, 128), (4, 256), (4, 512), (6, 128)] {
        let stencil = Catalogue::Diener.stencil(order)?;
        let mut scheme = scheme(&stencil, intervals, 0.0)?;
        let mut plain = PlainLoop::new(&stencil, intervals, scheme.gauge().positions())?;
        let state = scheme.initial_state();
        let u = state.as_slice();
        let mut rate = vec![0.0; u.len()];
        let mut plain_rate = rate.clone();
        let seconds = super::race(
            || scheme.rate(0.0, black_box(u), &mut rate),
            || plain.rate(black_box(u).as_chunks().0, plain_rate.as_chunks_mut().0),
        );
        assert!(
            rate.iter()
                .zip(&plain_rate)
                .all(|(ours, theirs)| (ours - theirs).abs() < 1e-7),
            "the baseline computes another rate"
        );
        let [ours, theirs] = seconds.map(|seconds| 1e9 * seconds / (u.len() / 4) as f64);
        println!(
            "| The 2D Euler rate, order {order}, N = {intervals} | {ours:.0} ns a point | a plain loop, {theirs:.0} ns | {:.1} times as fast |",
            theirs / ours
        );
    }
    Ok(())
}

pub fn print_viscous_rows() -> Result<(), Error> {
    for (order, intervals) in [(4, 32), (4, 128), (4, 256), (6, 128)] {
        let stencil = Catalogue::Diener.stencil(order)?;
        let mut viscous = scheme(&stencil, intervals, 0.01)?;
        let mut inviscid = scheme(&stencil, intervals, 0.0)?;
        let state = viscous.initial_state();
        let u = state.as_slice();
        let [mut first_rate, mut second_rate] = [vec![0.0; u.len()], vec![0.0; u.len()]];
        let seconds = super::race(
            || viscous.rate(0.0, black_box(u), &mut first_rate),
            || inviscid.rate(0.0, black_box(u), &mut second_rate),
        );
        let [ours, euler] = seconds.map(|seconds| 1e9 * seconds / (u.len() / 4) as f64);
        println!(
            "| The 2D Navier–Stokes rate, order {order}, N = {intervals} | {ours:.0} ns a point | Euler's, {euler:.0} ns | {:.2} times as long |",
            ours / euler
        );
    }
    Ok(())
}
