//! One step on the whole grid, tile by tile.

use super::stages::{STAGES, Step, Workspace};
use crate::Scheme;
use crate::scheme::Tile;
use std::sync::Arc;

/// Eight buffers of this many points, with their halos, fit a first-level cache.
const TILE_POINTS: usize = 448;
/// Fewer tiles than this take less time than handing them to another thread.
const TILES_WORTH_A_THREAD: usize = 12;

/// Lends other threads to a time step. Results do not depend on how it does so.
pub trait Threads: Send + Sync {
    /// How many threads could share the work now, the calling one included.
    fn available(&self) -> usize;
    /// Runs both tasks, perhaps at the same time.
    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send));
}

#[derive(Clone)]
pub(super) struct Stepper {
    /// The tiles, each with its squared error in the last step.
    tiles: Vec<(Tile, f64)>,
    workspaces: Vec<Workspace>,
    pub threads: Option<Arc<dyn Threads>>,
}

impl Stepper {
    pub fn new(scheme: &Scheme) -> Self {
        let points = scheme.grid().points();
        let count = points.div_ceil(TILE_POINTS);
        let cut = |index: usize| (index * points / count) as isize;
        let tile = |index| {
            if count == 1 {
                Tile::whole(scheme)
            } else {
                Tile::around(scheme, cut(index)..cut(index + 1), STAGES)
            }
        };
        Self {
            tiles: (0..count).map(|index| (tile(index), 0.0)).collect(),
            workspaces: Vec::new(),
            threads: None,
        }
    }

    /// Writes the step's result, and returns the root mean square of error / (size + |u|).
    pub fn step(&mut self, step: &Step, size: f64, u: &[f64], next: &mut [f64]) -> f64 {
        let most = (self.tiles.len() / TILES_WORTH_A_THREAD).max(1);
        let shares = self
            .threads
            .as_ref()
            .map_or(1, |threads| threads.available().clamp(1, most));
        self.workspaces
            .resize_with(shares.max(self.workspaces.len()), Workspace::default);
        Work {
            step,
            size,
            u,
            threads: self.threads.as_deref(),
        }
        .share(&mut self.tiles, &mut self.workspaces[..shares], next);
        (self.tiles.iter().map(|(_, error)| error).sum::<f64>() / u.len() as f64).sqrt()
    }
}

struct Work<'a> {
    step: &'a Step<'a>,
    size: f64,
    u: &'a [f64],
    threads: Option<&'a dyn Threads>,
}

impl Work<'_> {
    fn share(&self, tiles: &mut [(Tile, f64)], workspaces: &mut [Workspace], mut next: &mut [f64]) {
        if let (Some(threads), shares @ 2..) = (self.threads, workspaces.len()) {
            let (first, second) = tiles.split_at_mut(tiles.len() * (shares / 2) / shares);
            let (first_next, second_next) =
                next.split_at_mut(first.iter().map(|(tile, _)| tile.owned.len()).sum());
            let (first_spaces, second_spaces) = workspaces.split_at_mut(shares / 2);
            return threads.join(
                &mut || self.share(first, first_spaces, first_next),
                &mut || self.share(second, second_spaces, second_next),
            );
        }
        for (tile, error) in tiles {
            let mut buffers = workspaces[0].buffers(tile);
            tile.gather(self.u, buffers.start);
            let owned = next
                .split_off_mut(..tile.owned.len())
                .expect("the tiles cover the grid");
            *error = buffers.advance_into(self.step, tile, self.size, owned);
        }
    }
}
