//! One step on the whole grid, tile by tile.
//!
//! A correction ties together the two ends of each block. So one tile holds the ends of all blocks, as deep as a
//! correction reaches within a step, and the other tiles are advanced as if there were none.

use super::buffers::Workspace;
use super::stages::{STAGES, Step};
use crate::discretisation::{Layout, Tile, Tiles};
use crate::threads::{Crew, Task};
use std::ops::Range;

/// Eight buffers of this many points, with their halos, fit a first-level cache.
const TILE_POINTS: usize = 448;
/// Fewer tiles than this take less time than handing them to another thread.
const TILES_WORTH_A_THREAD: usize = 12;

#[derive(Clone)]
struct TileTask {
    tile: Tile,
    /// The tile's Σ (error / (size + |u|))² in the last step.
    squares: f64,
}

impl Task for TileTask {
    fn first_point(&self) -> usize {
        self.tile.owned[0].first
    }
}

#[derive(Clone, Default)]
pub(super) struct TileStepper {
    /// What the tiles were laid for: a layout, and whether it is corrected.
    laid_for: Option<(Layout, bool)>,
    tasks: Vec<TileTask>,
    /// The tile that holds the frames of a corrected scheme.
    seams: Option<Tile>,
    pub crew: Crew<Workspace>,
}

impl TileStepper {
    /// Lays the tiles for a discretisation, unless they are laid.
    pub fn prepare(&mut self, tiles: Tiles) {
        let layout = tiles.own.layout;
        let is_corrected = tiles.target.is_some();
        if self.laid_for.replace((layout, is_corrected)) == Some((layout, is_corrected)) {
            return;
        }
        let grid = layout.grid;
        self.tasks.clear();
        self.seams = None;
        if !is_corrected {
            return self.cover(layout, 0..grid.points());
        }
        let depth = layout.order.closure_rows() + (STAGES - 1) * layout.order.half_width();
        let Some(seams) = Tile::seams(layout, depth, STAGES) else {
            self.seams = Some(Tile::whole(layout));
            return;
        };
        self.seams = Some(seams);
        for start in (0..grid.points()).step_by(grid.block_points()) {
            self.cover(layout, start + depth..start + grid.block_points() - depth);
        }
    }

    /// Adds tiles of equal size that own these points.
    fn cover(&mut self, layout: Layout, points: Range<usize>) {
        let count = points.len().div_ceil(TILE_POINTS);
        let cut = |index: usize| (points.start + index * points.len() / count) as isize;
        for index in 0..count {
            let tile = if count == 1 && points.len() == layout.grid.points() {
                Tile::whole(layout)
            } else {
                Tile::around(layout, cut(index)..cut(index + 1), STAGES)
            };
            self.tasks.push(TileTask { tile, squares: 0.0 });
        }
    }

    /// Writes the step's result, and returns the root mean square of error / (size + |u|).
    pub fn step(&mut self, step: &Step, size: f64, u: &[f64], next: &mut [f64]) -> f64 {
        let advance = |tile: &Tile, workspace: &mut Workspace, next: &mut [f64]| {
            let mut buffers = workspace.buffers(tile.points);
            tile.gather(u, buffers.start);
            step.advance_into(tile, &mut buffers, size, next)
        };
        let most = self.tasks.len() / TILES_WORTH_A_THREAD;
        self.crew
            .share(most, &mut self.tasks, (next, 1), |task, workspace, next| {
                task.squares = advance(&task.tile, workspace, next);
            });
        let mut squares: f64 = self.tasks.iter().map(|task| task.squares).sum();
        if let Some(seams) = &self.seams {
            squares += advance(seams, self.crew.workspace(), next);
        }
        (squares / u.len() as f64).sqrt()
    }
}
