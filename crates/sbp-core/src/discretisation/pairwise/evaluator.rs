//! What the pairwise terms ask of a law, and how a built-in one answers.

use super::line::Pair;
use super::patch::Violation;
use super::sweep::{Beyond, LANES, Node, Vector, mean_normal};
use crate::discretisation::faces::{Face, split_flux};
use crate::discretisation::setting::Setting;
use crate::law::real::Real;
use crate::law::{BUILT_IN_VARIABLES, Law, MAX_POINT, Point, Splitting, Variables};
use crate::{End, Lanes, vectorised};

/// So many points are converted at a time. Of fewer, the compiler unrolls the loops and leaves their logarithms scalar.
const BATCH: usize = 64;

/// A law of up to `V` variables, evaluated on many points at a time. Each point is a list of entries, which the law defines.
///
/// `registers` is a buffer. Mark the methods `#[inline(always)]`, so that they are compiled for each instruction set.
pub(super) trait Evaluator<const V: usize>: Sync {
    /// The variables that it may have. The others are 0.
    fn variables(&self) -> usize;

    fn entries(&self) -> usize;

    /// So many of the first entries are needed for fluxes.
    fn flux_entries(&self) -> usize;

    /// Fills `points` with those of the state from `first` on, unless a variable is not positive that must be.
    fn load_points(
        &self,
        setting: &Setting,
        state: (f64, &[f64]),
        first: usize,
        points: &mut [f64],
        registers: &mut Vec<f64>,
    ) -> Result<(), Violation>;

    /// Adds each pair's flux to its two nodes.
    fn add_fluxes(
        &self,
        setting: &Setting,
        pairs: &[Pair],
        nodes: &mut [Node],
        registers: &mut Vec<f64>,
    );

    /// f* − f at one end of some lines.
    fn penalty(
        &self,
        setting: &Setting,
        node: &Node,
        beyond: &[Beyond<V>; LANES],
        end: End,
        registers: &mut Vec<f64>,
    ) -> [Vector; V];

    fn entropy_variables_at(&self, point: &[f64]) -> [f64; V];

    /// `entry` gives the entries of the points.
    fn wave_speed_at<T: Real>(&self, entry: impl Fn(usize) -> T, normal: [T; 2]) -> T;
}

#[inline(always)]
fn as_point<T>(entries: &[T]) -> &Point<T> {
    entries
        .first_chunk()
        .expect("a built-in law's point has these entries")
}

impl<L: Law> Evaluator<BUILT_IN_VARIABLES> for L {
    #[inline(always)]
    fn variables(&self) -> usize {
        L::FACTS.conserved.len()
    }

    #[inline(always)]
    fn entries(&self) -> usize {
        MAX_POINT
    }

    #[inline(always)]
    fn flux_entries(&self) -> usize {
        L::FACTS.point
    }

    fn load_points(
        &self,
        setting: &Setting,
        (time, u): (f64, &[f64]),
        first: usize,
        points: &mut [f64],
        _: &mut Vec<f64>,
    ) -> Result<(), Violation> {
        let points: &mut [Point<f64>] = points.as_chunks_mut().0;
        for (start, batch) in (first..).step_by(BATCH).zip(points.chunks_mut(BATCH)) {
            // Vectors pay only for a law that computes more of a point than its variables.
            if L::FACTS.point > BUILT_IN_VARIABLES {
                convert_together(self, setting, u, start, batch);
            } else {
                for (at, point) in (start..).zip(&mut *batch) {
                    *point = self.point(setting.load(u, at));
                }
            }
            for (offset, point) in batch.iter().enumerate() {
                let mut positive = L::FACTS.positive.iter();
                if let Some(&variable) = positive.find(|&&variable| point[variable] <= 0.0) {
                    return Err(Violation {
                        variable,
                        point: start + offset,
                        time,
                    });
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_fluxes(&self, setting: &Setting, pairs: &[Pair], nodes: &mut [Node], _: &mut Vec<f64>) {
        match setting.splitting {
            None => add_central_fluxes(self, pairs, nodes),
            Some(splitting) => add_upwind_fluxes(self, splitting, pairs, nodes),
        }
    }

    #[inline(always)]
    fn penalty(
        &self,
        setting: &Setting,
        node: &Node,
        beyond: &[Beyond<BUILT_IN_VARIABLES>; LANES],
        end: End,
        _: &mut Vec<f64>,
    ) -> Variables<Vector> {
        let mut conserved = [Vector::ZERO; BUILT_IN_VARIABLES];
        let mut theta = Vector::ZERO;
        for (lane, beyond) in beyond.iter().enumerate() {
            for (vector, value) in conserved.iter_mut().zip(beyond.conserved) {
                vector.0[lane] = value;
            }
            theta.0[lane] = beyond.theta;
        }
        let face = Face {
            own: as_point(&node.point),
            outer: &self.point(conserved),
            normal: node.normal,
            theta,
            end,
        };
        face.penalty(self, setting.splitting)
    }

    #[inline(always)]
    fn entropy_variables_at(&self, point: &[f64]) -> Variables<f64> {
        self.entropy_variables(as_point(point))
    }

    #[inline(always)]
    fn wave_speed_at<T: Real>(&self, entry: impl Fn(usize) -> T, normal: [T; 2]) -> T {
        self.wave_speed([entry(0), entry(1), entry(2), entry(3)], normal)
    }
}

/// The points of one batch, each in a lane of its own.
fn convert_together<L: Law>(
    law: &L,
    setting: &Setting,
    u: &[f64],
    first: usize,
    points: &mut [Point<f64>],
) {
    let mut conserved = [Lanes::<BATCH>::ZERO; BUILT_IN_VARIABLES];
    for lane in 0..points.len() {
        let values: Variables<f64> = setting.load(u, first + lane);
        for (vector, value) in conserved.iter_mut().zip(values) {
            vector.0[lane] = value;
        }
    }
    let vectors = vectorised!(setting.simd, |_isa| law.point(conserved));
    for (lane, point) in points.iter_mut().enumerate() {
        for (entry, vector) in point.iter_mut().zip(&vectors) {
            *entry = vector.0[lane];
        }
    }
}

#[inline(always)]
fn add_central_fluxes<L: Law>(law: &L, pairs: &[Pair], nodes: &mut [Node]) {
    for pair in pairs {
        let first = &nodes[pair.first];
        let second = &nodes[pair.second];
        let flux = law.two_point_flux(
            as_point(&first.point),
            as_point(&second.point),
            mean_normal(first, second),
        );
        let flux = &flux[..law.variables()];
        nodes[pair.first].add(flux, pair.weights[0]);
        nodes[pair.second].add(flux, pair.weights[1]);
    }
}

/// D₋f⁺ + D₊f⁻ = D f + ½(D₋ − D₊)(f⁺ − f⁻). Each pair takes both at its mean direction, so that a constant state
/// stays constant on a curved grid too.
#[inline(always)]
fn add_upwind_fluxes<L: Law>(law: &L, splitting: Splitting, pairs: &[Pair], nodes: &mut [Node]) {
    for pair in pairs {
        let first = &nodes[pair.first];
        let second = &nodes[pair.second];
        let [flux, jump] = split_flux(
            law,
            splitting,
            as_point(&first.point),
            as_point(&second.point),
            mean_normal(first, second),
        );
        let flux = &flux[..law.variables()];
        let jump = &jump[..law.variables()];
        nodes[pair.first].add(flux, pair.weights[0]);
        nodes[pair.first].add(jump, pair.damping[0]);
        nodes[pair.second].add(flux, pair.weights[1]);
        nodes[pair.second].add(jump, -pair.damping[1]);
    }
}
