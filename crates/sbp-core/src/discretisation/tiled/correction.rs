//! The correction term on a tile that holds both ends of every block.

use super::tile::{Piece, Tile};
use super::volume::{Inflow, Tiled};
use crate::discretisation::frame::Frames;
use crate::discretisation::setting::{ReferenceSpeed, Setting};
use crate::law::{Law, with_built_in_law};
use crate::{End, Isa, vectorised};

/// Adds what the correction leaves of the target's rate less `rate`, which holds the volume and face terms.
pub(super) fn add<const R: usize, const HALF: usize>(
    setting: &Setting,
    (target, frames): (&Tiled, &Frames),
    tile: &Tile,
    inflow: Inflow,
    u: &[f64],
    rate: &mut [f64],
) {
    let grid = target.layout.grid;
    vectorised!(setting.simd, |isa| {
        for (block, pieces) in tile
            .pieces
            .chunks(tile.pieces.len() / grid.blocks())
            .enumerate()
        {
            let ends = [&pieces[0], &pieces[pieces.len() - 1]];
            let firsts = [ends[0].local.start, ends[1].local.end - R];
            let mut values = [[0.0; R]; 2];
            let mut defect = [[0.0; R]; 2];
            for end in End::BOTH {
                let piece = ends[end as usize];
                let first = firsts[end as usize];
                let penalty = target
                    .penalty(setting, piece, end, u, inflow)
                    .unwrap_or_default();
                let own = isa.load::<R>(u, first);
                let mut wanted =
                    isa.pack(target.closure_rows::<R, HALF>(isa, piece, end, penalty, u));
                if !target.growth.is_empty() {
                    let first_in_grid = piece.global.start + first - piece.local.start;
                    wanted = wanted + isa.load(&target.growth, first_in_grid) * own;
                }
                values[end as usize] = own.0;
                defect[end as usize] = (wanted - isa.load(rate, first)).0;
            }
            let frequency = speed(setting, target, pieces, u) * grid.inverse_spacing();
            let frame = frames.of_block(
                setting,
                block,
                values.as_flattened_mut(),
                defect.as_flattened_mut(),
                frequency,
            );
            frames.correction.correct(frame);
            for (first, defect) in firsts.into_iter().zip(defect) {
                (isa.load(rate, first) + isa.pack(defect)).store(rate, first);
            }
        }
    });
}

/// The reference speed of the block that has these pieces.
#[inline(always)]
fn speed(setting: &Setting, kernel: &Tiled, pieces: &[Piece], u: &[f64]) -> f64 {
    if setting.conventions.reference_speed == ReferenceSpeed::OfTheProblem {
        return setting.problem.max_speed();
    }
    let at_point = |(local, global): (usize, usize)| {
        let normal = kernel.speed.get(global).copied().unwrap_or(1.0);
        with_built_in_law!(setting.problem.law, |law| law
            .wave_speed(setting.load(u, local), [normal, 0.0]))
    };
    let points = pieces
        .iter()
        .flat_map(|piece| piece.local.clone().zip(piece.global.clone()));
    points.map(at_point).fold(0.0, f64::max)
}
