//! One Dormand–Prince 5(4) step on one tile, which stays in the first-level cache throughout.

use super::buffers::Buffers;
use super::sums::{Sum, Weighted, combine, finish};
use super::tableau::{NODES, RungeKutta};
use crate::Lanes;
use crate::discretisation::{Inflow, Tile, Tiles};

/// Rate evaluations in a step. The seventh serves the error estimate alone: a refit would void
/// its reuse as the next step's first, and fetching it back costs as much as a stencil.
pub(super) const STAGES: usize = 7;

/// On u_t = L u the tableau multiplies out to polynomials in z = Δt L, which spares five of its six sums.
/// These are the coefficients of z¹ … z⁶ in the solution, and of z⁵ … z⁷ in the error.
const SOLUTION_POWERS: [f64; 6] = [1., 1. / 2., 1. / 6., 1. / 24., 1. / 120., 1. / 600.];
pub(super) const ERROR_POWERS: [f64; 3] = [-97. / 120_000., 13. / 40_000., -1. / 24_000.];

/// Outside this range, seventh powers could overflow.
const STEPS_WITH_POWERS: std::ops::Range<f64> = 1e-15..1e15;

/// What the tiles of one step share.
pub(super) struct Step<'a> {
    tiles: Tiles<'a>,
    time: f64,
    size: f64,
    /// Δt¹ … Δt⁷, unless they could overflow.
    powers: Option<[f64; STAGES]>,
    pub inflow: [Inflow; 6],
}

impl<'a> Step<'a> {
    pub fn new(tiles: Tiles<'a>, time: f64, size: f64) -> Self {
        let mut power = 1.0;
        let powers = [(); STAGES].map(|()| {
            power *= size;
            power
        });
        Self {
            tiles,
            time,
            size,
            powers: STEPS_WITH_POWERS.contains(&size).then_some(powers),
            inflow: NODES.map(|node| tiles.inflow(time + node * size)),
        }
    }

    /// Fills the buffer `end` from `start`.
    pub fn advance(&self, tile: &Tile, buffers: &mut Buffers) {
        let Some(powers) = self.powers_for(tile) else {
            return self.stages(tile, buffers);
        };
        self.apply_powers(tile, buffers);
        let Buffers {
            start,
            end,
            rates: [k1, k2, k3, k4, k5, k6],
        } = buffers;
        let weights = Lanes(SOLUTION_POWERS) * Lanes::load(&powers, 0);
        combine(
            self.tiles.setting.simd,
            Sum::new(start, weights, [k1, k2, k3, k4, k5, k6]),
            end,
        );
    }

    /// Writes the end values of the owned points, and returns their Σ (error / (size + |u|))². `next` holds the grid's
    /// values from the tile's first owned point on.
    pub fn advance_into(
        &self,
        tile: &Tile,
        buffers: &mut Buffers,
        size: f64,
        next: &mut [f64],
    ) -> f64 {
        if let Some(powers) = self.powers_for(tile) {
            self.apply_powers(tile, buffers);
            let Buffers {
                start,
                end: k7,
                rates: [k1, k2, k3, k4, k5, k6],
            } = buffers;
            self.tiles.apply(tile, k6, k7);
            let weights = Lanes(SOLUTION_POWERS) * Lanes::load(&powers, 0);
            let end = Sum::new(start, weights, [k1, k2, k3, k4, k5, k6]);
            let error = Weighted::new(Lanes(ERROR_POWERS) * Lanes::load(&powers, 4), [k5, k6, k7]);
            return self.finish_owned(tile, size, end, error, next);
        }
        self.stages(tile, buffers);
        self.stage_rate(NODES.len() - 1, tile, buffers.end, buffers.rates[1]);
        let (end, error) = buffers.end_and_error(self.size);
        self.finish_owned(tile, size, end, error, next)
    }

    #[inline(always)]
    fn finish_owned<const S: usize, const E: usize>(
        &self,
        tile: &Tile,
        size: f64,
        end: Sum<S>,
        error: Weighted<E>,
        next: &mut [f64],
    ) -> f64 {
        let first = tile.owned[0].first;
        let mut squares = 0.0;
        for owned in &tile.owned {
            let values = &mut next[owned.first - first..][..owned.local.len()];
            squares += finish(
                self.tiles.setting.simd,
                owned.local.start,
                size,
                end,
                error,
                values,
            );
        }
        squares
    }

    /// The powers of Δt, if the step on a tile is a polynomial in its operator.
    #[inline]
    fn powers_for(&self, tile: &Tile) -> Option<[f64; STAGES]> {
        self.powers.filter(|_| self.tiles.is_linear_on(tile))
    }

    /// Fills the rates with L u … L⁶u.
    fn apply_powers(&self, tile: &Tile, buffers: &mut Buffers) {
        let mut power = &*buffers.start;
        for next in &mut buffers.rates {
            self.tiles.apply(tile, power, next);
            power = next;
        }
    }

    /// Fills the rates and `end` by the tableau.
    fn stages(&self, tile: &Tile, buffers: &mut Buffers) {
        self.stage_rate(0, tile, buffers.start, buffers.rates[0]);
        let simd = self.tiles.setting.simd;
        buffers.stages(
            simd,
            RungeKutta::DormandPrince,
            self.size,
            |stage, u, rate| self.stage_rate(stage, tile, u, rate),
        );
    }

    #[inline]
    fn stage_rate(&self, stage: usize, tile: &Tile, u: &[f64], rate: &mut [f64]) {
        let time = self.time + NODES[stage] * self.size;
        self.tiles.rate(tile, time, self.inflow[stage], u, rate);
    }
}
