//! One Dormand–Prince 5(4) step on one tile, which stays in the first-level cache throughout.

use super::sums::{Sum, WIDTH, Weighted, combine, finish};
use crate::scheme::{Inflow, Tile};
use crate::{Lanes, Scheme};

/// Rate evaluations in a step. The seventh serves the error estimate alone: a refit would void
/// its reuse as the next step's first, and fetching it back costs as much as a stencil.
pub(super) const STAGES: usize = 7;

pub(super) const NODES: [f64; 6] = [0., 1. / 5., 3. / 10., 4. / 5., 8. / 9., 1.];
const ROW_2: [f64; 1] = [1. / 5.];
const ROW_3: [f64; 2] = [3. / 40., 9. / 40.];
const ROW_4: [f64; 3] = [44. / 45., -56. / 15., 32. / 9.];
const ROW_5: [f64; 4] = [
    19372. / 6561.,
    -25360. / 2187.,
    64448. / 6561.,
    -212. / 729.,
];
const ROW_6: [f64; 5] = [
    9017. / 3168.,
    -355. / 33.,
    46732. / 5247.,
    49. / 176.,
    -5103. / 18656.,
];
pub(super) const TABLEAU: [&[f64]; 5] = [&ROW_2, &ROW_3, &ROW_4, &ROW_5, &ROW_6];
/// The solution's weights and the error's, without the second stage's, which are zero.
pub(super) const SOLUTION: [f64; 5] = [
    35. / 384.,
    500. / 1113.,
    125. / 192.,
    -2187. / 6784.,
    11. / 84.,
];
pub(super) const ERROR: [f64; 6] = [
    71. / 57600.,
    -71. / 16695.,
    71. / 1920.,
    -17253. / 339200.,
    22. / 525.,
    -1. / 40.,
];

/// On u_t = L u the tableau multiplies out to polynomials in z = Δt L, which spares five of its six sums.
/// These are the coefficients of z¹ … z⁶ in the solution, and of z⁵ … z⁷ in the error.
const SOLUTION_POWERS: [f64; 6] = [1., 1. / 2., 1. / 6., 1. / 24., 1. / 120., 1. / 600.];
pub(super) const ERROR_POWERS: [f64; 3] = [-97. / 120_000., 13. / 40_000., -1. / 24_000.];

/// Outside this range, seventh powers could overflow.
const STEPS_WITH_POWERS: std::ops::Range<f64> = 1e-15..1e15;

/// What the tiles of one step share.
pub(super) struct Step<'a> {
    pub scheme: &'a Scheme,
    time: f64,
    size: f64,
    /// Δt¹ … Δt⁷, if the step is taken by powers of L.
    powers: Option<[f64; STAGES]>,
    pub inflow: [Inflow; 6],
}

impl<'a> Step<'a> {
    pub fn new(scheme: &'a Scheme, time: f64, size: f64) -> Self {
        let linear = scheme.problem().is_homogeneous_and_linear();
        if linear && STEPS_WITH_POWERS.contains(&size) {
            let mut power = 1.0;
            let powers = [(); STAGES].map(|()| {
                power *= size;
                power
            });
            return Self {
                scheme,
                time,
                size,
                powers: Some(powers),
                inflow: Default::default(),
            };
        }
        Self {
            scheme,
            time,
            size,
            powers: None,
            inflow: NODES.map(|node| scheme.inflow(time + node * size)),
        }
    }

    fn stage_rate(&self, stage: usize, tile: &Tile, u: &[f64], rate: &mut [f64]) {
        self.scheme.tile_rate(tile, self.inflow[stage], u, rate);
        self.scheme
            .add_source(tile, self.time + NODES[stage] * self.size, rate);
    }
}

/// A tile's start values, end values and six stage rates.
#[derive(Clone, Debug, Default)]
pub(super) struct Workspace(Vec<f64>);

pub(super) struct Buffers<'a> {
    pub start: &'a mut [f64],
    pub end: &'a mut [f64],
    rates: [&'a mut [f64]; 6],
}

impl Workspace {
    pub fn buffers(&mut self, tile: &Tile) -> Buffers<'_> {
        let length = tile.points.next_multiple_of(WIDTH);
        // An odd number of cache lines keeps the buffers out of each other's cache sets.
        self.0
            .resize(self.0.len().max(8 * (length | WIDTH) + WIDTH), 0.0);
        let stride = (self.0.len() - WIDTH) / 8;
        let aligned = self
            .0
            .as_ptr()
            .align_offset(WIDTH * size_of::<f64>())
            .min(WIDTH);
        let mut rest = &mut self.0[aligned..];
        let mut next = || {
            &mut rest
                .split_off_mut(..stride)
                .expect("room for eight buffers")[..length]
        };
        Buffers {
            start: next(),
            end: next(),
            rates: [next(), next(), next(), next(), next(), next()],
        }
    }
}

impl Buffers<'_> {
    /// Fills `end` from `start`.
    pub fn advance(&mut self, step: &Step, tile: &Tile) {
        let simd = step.scheme.simd();
        let Some(powers) = step.powers else {
            return self.stages(step, tile);
        };
        self.powers(step, tile);
        let Self {
            start,
            end,
            rates: [k1, k2, k3, k4, k5, k6],
        } = self;
        combine(
            simd,
            Sum::new(
                start,
                Lanes(SOLUTION_POWERS) * Lanes::load(&powers, 0),
                [k1, k2, k3, k4, k5, k6],
            ),
            end,
        );
    }

    /// Writes the end values of the owned points to `owned`, and returns their Σ (error / (size + |u|))².
    pub fn advance_into(&mut self, step: &Step, tile: &Tile, size: f64, owned: &mut [f64]) -> f64 {
        let simd = step.scheme.simd();
        if let Some(powers) = step.powers {
            self.powers(step, tile);
            let Self {
                start,
                end: k7,
                rates: [k1, k2, k3, k4, k5, k6],
            } = self;
            step.scheme.tile_rate(tile, Inflow::default(), k6, k7);
            let end = Sum::new(
                start,
                Lanes(SOLUTION_POWERS) * Lanes::load(&powers, 0),
                [k1, k2, k3, k4, k5, k6],
            );
            let error = Weighted::new(Lanes(ERROR_POWERS) * Lanes::load(&powers, 4), [k5, k6, k7]);
            return finish(simd, tile, size, end, error, owned);
        }
        self.stages(step, tile);
        let Self {
            end,
            rates: [k1, k7, k3, k4, k5, k6],
            ..
        } = self;
        step.stage_rate(5, tile, end, k7);
        let error = Weighted::new(Lanes(ERROR) * step.size, [k1, k3, k4, k5, k6, k7]);
        finish(simd, tile, size, Sum::new(end, Lanes([]), []), error, owned)
    }

    /// Fills the rates with L u … L⁶u.
    fn powers(&mut self, step: &Step, tile: &Tile) {
        let mut power = &*self.start;
        for next in &mut self.rates {
            step.scheme.tile_rate(tile, Inflow::default(), power, next);
            power = next;
        }
    }

    /// Fills the rates and `end` by the tableau.
    fn stages(&mut self, step: &Step, tile: &Tile) {
        let Self {
            start,
            end,
            rates: [k1, k2, k3, k4, k5, k6],
        } = self;
        let simd = step.scheme.simd();
        let rate =
            |stage: usize, u: &[f64], rate: &mut [f64]| step.stage_rate(stage, tile, u, rate);
        rate(0, start, k1);
        combine(simd, Sum::new(start, Lanes(ROW_2) * step.size, [k1]), end);
        rate(1, end, k2);
        combine(
            simd,
            Sum::new(start, Lanes(ROW_3) * step.size, [k1, k2]),
            end,
        );
        rate(2, end, k3);
        combine(
            simd,
            Sum::new(start, Lanes(ROW_4) * step.size, [k1, k2, k3]),
            end,
        );
        rate(3, end, k4);
        combine(
            simd,
            Sum::new(start, Lanes(ROW_5) * step.size, [k1, k2, k3, k4]),
            end,
        );
        rate(4, end, k5);
        combine(
            simd,
            Sum::new(start, Lanes(ROW_6) * step.size, [k1, k2, k3, k4, k5]),
            end,
        );
        rate(5, end, k6);
        combine(
            simd,
            Sum::new(start, Lanes(SOLUTION) * step.size, [k1, k3, k4, k5, k6]),
            end,
        );
    }
}
