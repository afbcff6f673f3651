//! A patch: some whole blocks whose rate one thread computes at a time.

use crate::discretisation::setting::Setting;
use crate::law::{Law, MAX_VARIABLES, Point};
use crate::{Lanes, vectorised};

/// So many points are converted at a time. Of fewer, the compiler unrolls the loops and leaves their logarithms scalar.
const BATCH: usize = 64;

/// A primitive variable that was not positive.
#[derive(Clone, Copy)]
pub(crate) struct Violation {
    pub variable: usize,
    pub point: usize,
    pub time: f64,
}

/// The state of a patch, which starts at the point `first` of the mesh.
#[derive(Clone, Copy)]
pub(super) struct Patch<'a> {
    pub setting: &'a Setting,
    pub time: f64,
    /// The conserved variables of the whole mesh.
    pub u: &'a [f64],
    pub first: usize,
    pub points: &'a [Point<f64>],
}

/// Fills `points` with those of the state from `first` on, unless a variable is not positive that must be.
pub(super) fn load_points<L: Law>(
    law: &L,
    setting: &Setting,
    time: f64,
    u: &[f64],
    first: usize,
    points: &mut [Point<f64>],
) -> Result<(), Violation> {
    for (start, batch) in (first..).step_by(BATCH).zip(points.chunks_mut(BATCH)) {
        // Vectors pay only for a law that computes more of a point than its variables.
        if L::FACTS.point > MAX_VARIABLES {
            convert_together(law, setting, u, start, batch);
        } else {
            for (at, point) in (start..).zip(&mut *batch) {
                *point = law.point(setting.load(u, at));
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

/// The points of one batch, each in a lane of its own.
fn convert_together<L: Law>(
    law: &L,
    setting: &Setting,
    u: &[f64],
    first: usize,
    points: &mut [Point<f64>],
) {
    let mut conserved = [Lanes::<BATCH>::ZERO; MAX_VARIABLES];
    for lane in 0..points.len() {
        for (vector, value) in conserved.iter_mut().zip(setting.load(u, first + lane)) {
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
