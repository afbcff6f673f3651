//! The solution a short time ahead, near the ends of the blocks only.

use super::buffers::Workspace;
use super::stage_data::match_stages;
use super::stages::{STAGES, Step};
use crate::Scheme;
use crate::discretisation::Tile;

/// Advances just the domain of dependence of the closures, so its cost does not grow with N.
#[derive(Clone, Debug)]
pub struct Forecast {
    scheme: Scheme,
    radius: f64,
    /// How many values at each end are wanted.
    reach: usize,
    /// The tiles, and the number of steps that their halos allow.
    tiles: (Vec<Tile>, usize),
    workspace: Workspace,
}

impl Forecast {
    /// A forecast by this scheme.
    pub fn new(scheme: Scheme) -> Self {
        let radius = scheme.radius_estimate();
        let reach = scheme.order().closure_width();
        Self {
            scheme,
            radius,
            reach,
            tiles: (Vec::new(), 0),
            workspace: Workspace::default(),
        }
    }

    /// The same forecast, of at least this many values at each end.
    #[must_use]
    pub fn with_reach(self, reach: usize) -> Self {
        Self {
            reach: self.reach.max(reach),
            tiles: (Vec::new(), 0),
            ..self
        }
    }

    /// The scheme that forecasts.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// From the flattened grid function u at `start`, writes the r + n values at each end of each block,
    /// for each of some increasing times. Other values may or may not be written.
    pub fn near_ends<const T: usize>(
        &mut self,
        start: f64,
        u: &[f64],
        times: [f64; T],
        states: &mut [Vec<f64>; T],
    ) {
        let legs: [(f64, f64, usize); T] = std::array::from_fn(|i| {
            let from = if i == 0 { start } else { times[i - 1] };
            let steps = ((times[i] - from) * self.radius).ceil().max(1.0);
            (from, (times[i] - from) / steps, steps as usize)
        });
        self.lay_tiles(legs.iter().map(|leg| leg.2).sum());

        for tile in &self.tiles.0 {
            let mut buffers = self.workspace.buffers(tile.points);
            tile.gather(u, buffers.start);
            for (&(from, size, steps), state) in legs.iter().zip(&mut *states) {
                for time in (0..steps).map(|index| from + index as f64 * size) {
                    let mut step = Step::new(self.scheme.tiles(), time, size);
                    if tile.meets_boundary() {
                        match_stages(&self.scheme, time, size, &mut step.inflow);
                    }
                    step.advance(tile, &mut buffers);
                    std::mem::swap(&mut buffers.start, &mut buffers.end);
                }
                state.resize(u.len(), 0.0);
                tile.scatter(buffers.start, state);
            }
        }
    }

    fn lay_tiles(&mut self, steps: usize) {
        if self.tiles.1 == steps {
            return;
        }
        let layout = self.scheme.tiles().own.layout;
        let grid = self.scheme.grid();
        let order = self.scheme.order();
        let reach = self.reach;
        let stages = steps * (STAGES - 1);
        let tiles = if 2 * (reach + stages * order.half_width()) >= grid.block_points() {
            vec![Tile::whole(layout)]
        } else {
            let interfaces = grid.blocks() + usize::from(!layout.is_periodic);
            let centres = (0..interfaces).map(|block| (block * grid.block_points()) as isize);
            centres
                .map(|centre| {
                    Tile::around(
                        layout,
                        centre - reach as isize..centre + reach as isize,
                        stages,
                    )
                })
                .collect()
        };
        self.tiles = (tiles, steps);
    }
}
