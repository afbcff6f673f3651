//! One Dormand–Prince 5(4) step on one tile, which stays in the first-level cache throughout.

use crate::scheme::{Inflow, Tile};
use crate::{Boundary, Equation, Isa, Lanes, Packed, Scheme, vectorised};

/// Rate evaluations in a step. The seventh serves the error estimate alone: a refit would void
/// its reuse as the next step's first, and fetching it back costs as much as a stencil.
pub(super) const STAGES: usize = 7;
const WIDTH: usize = 8;

pub(super) const NODES: [f64; 6] = [0., 1. / 5., 3. / 10., 4. / 5., 8. / 9., 1.];
const ROW_2: [f64; 1] = [1. / 5.];
const ROW_3: [f64; 2] = [3. / 40., 9. / 40.];
const ROW_4: [f64; 3] = [44. / 45., -56. / 15., 32. / 9.];
const ROW_5: [f64; 4] = [19372. / 6561., -25360. / 2187., 64448. / 6561., -212. / 729.];
const ROW_6: [f64; 5] = [9017. / 3168., -355. / 33., 46732. / 5247., 49. / 176., -5103. / 18656.];
pub(super) const TABLEAU: [&[f64]; 5] = [&ROW_2, &ROW_3, &ROW_4, &ROW_5, &ROW_6];
/// The solution's weights and the error's, without the second stage's, which are zero.
const SOLUTION: [f64; 5] = [35. / 384., 500. / 1113., 125. / 192., -2187. / 6784., 11. / 84.];
const ERROR: [f64; 6] = [71. / 57600., -71. / 16695., 71. / 1920., -17253. / 339200., 22. / 525., -1. / 40.];

/// On u_t = L u the tableau multiplies out to polynomials in z = Δt L, which spares five of its six sums.
/// These are the coefficients of z¹ … z⁶ in the solution, and of z⁵ … z⁷ in the error.
const SOLUTION_POWERS: [f64; 6] = [1., 1. / 2., 1. / 6., 1. / 24., 1. / 120., 1. / 600.];
pub(super) const ERROR_POWERS: [f64; 3] = [-97. / 120_000., 13. / 40_000., -1. / 24_000.];

/// What the tiles of one step share.
pub(super) struct Step<'a> {
    pub scheme: &'a Scheme,
    size: f64,
    /// Δt¹ … Δt⁷, if the step is taken by powers of L.
    powers: Option<[f64; STAGES]>,
    pub inflow: [Inflow; 6],
}

impl<'a> Step<'a> {
    pub fn new(scheme: &'a Scheme, time: f64, size: f64) -> Self {
        let problem = scheme.problem();
        let linear = problem.boundary() == Boundary::Periodic && !matches!(problem.equation(), Equation::Burgers);
        // Outside this range, seventh powers could overflow.
        if linear && (1e-15..1e15).contains(&size) {
            let mut power = 1.0;
            let powers = [(); STAGES].map(|()| {
                power *= size;
                power
            });
            return Self { scheme, size, powers: Some(powers), inflow: Default::default() };
        }
        Self { scheme, size, powers: None, inflow: NODES.map(|node| scheme.inflow(time + node * size)) }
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
        self.0.resize(self.0.len().max(8 * (length | WIDTH) + WIDTH), 0.0);
        let stride = (self.0.len() - WIDTH) / 8;
        let aligned = self.0.as_ptr().align_offset(WIDTH * size_of::<f64>()).min(WIDTH);
        let mut rest = &mut self.0[aligned..];
        let mut next = || &mut rest.split_off_mut(..stride).expect("room for eight buffers")[..length];
        Buffers { start: next(), end: next(), rates: [next(), next(), next(), next(), next(), next()] }
    }
}

impl Buffers<'_> {
    /// Fills `end` from `start`.
    pub fn advance(&mut self, step: &Step, tile: &Tile) {
        let Self { start, end, rates: [k1, k2, k3, k4, k5, k6] } = self;
        let rate = |stage: usize, u: &[f64], rate: &mut [f64]| step.scheme.tile_rate(tile, step.inflow[stage], u, rate);
        rate(0, start, k1);
        if let Some(powers) = step.powers {
            rate(0, k1, k2);
            rate(0, k2, k3);
            rate(0, k3, k4);
            rate(0, k4, k5);
            rate(0, k5, k6);
            let weights = Lanes(SOLUTION_POWERS) * Lanes::load(&powers, 0);
            return combine(step, start, weights, [k1, k2, k3, k4, k5, k6], end);
        }
        combine(step, start, Lanes(ROW_2) * step.size, [k1], end);
        rate(1, end, k2);
        combine(step, start, Lanes(ROW_3) * step.size, [k1, k2], end);
        rate(2, end, k3);
        combine(step, start, Lanes(ROW_4) * step.size, [k1, k2, k3], end);
        rate(3, end, k4);
        combine(step, start, Lanes(ROW_5) * step.size, [k1, k2, k3, k4], end);
        rate(4, end, k5);
        combine(step, start, Lanes(ROW_6) * step.size, [k1, k2, k3, k4, k5], end);
        rate(5, end, k6);
        combine(step, start, Lanes(SOLUTION) * step.size, [k1, k3, k4, k5, k6], end);
    }

    /// After [`Self::advance`]: Σ (error / (size + |u|))² over the owned points.
    pub fn squared_error(&mut self, step: &Step, tile: &Tile, size: f64) -> f64 {
        let Self { end, rates: [k1, k7, k3, k4, k5, k6], .. } = self;
        if let Some(powers) = step.powers {
            step.scheme.tile_rate(tile, Inflow::default(), k6, k7);
            return sum_squares(step, tile, size, end, Lanes(ERROR_POWERS) * Lanes::load(&powers, 4), [k5, k6, k7]);
        }
        step.scheme.tile_rate(tile, step.inflow[5], end, k7);
        sum_squares(step, tile, size, end, Lanes(ERROR) * step.size, [k1, k3, k4, k5, k6, k7])
    }
}

fn sum_squares<const S: usize>(
    step: &Step,
    tile: &Tile,
    size: f64,
    u: &[f64],
    weights: Lanes<S>,
    rates: [&[f64]; S],
) -> f64 {
    vectorised!(step.scheme.simd(), |isa| {
        // Whole aligned vectors are summed, with the halo's points in the first and the last one masked.
        let (count, weights, size) = (tile.owned.end.div_ceil(WIDTH), weights.0, size);
        let (u, rates) = (&u.as_chunks::<WIDTH>().0[..count], vectors(rates, count));
        let (first, mut sum) = (tile.owned.start / WIDTH, isa.pack([0.0; WIDTH]));
        for (i, &value) in u.iter().enumerate().skip(first) {
            let mut error = weighted(isa, weights, rates, i) / (isa.pack(Lanes(value).abs().0) + size);
            if i == first || i + 1 == count {
                error = isa.pack(masked(error.0, i * WIDTH, tile));
            }
            sum = sum + error * error;
        }
        Lanes(sum.0).sum()
    })
}

#[inline(always)]
fn masked(mut values: [f64; WIDTH], first: usize, tile: &Tile) -> [f64; WIDTH] {
    for (lane, value) in values.iter_mut().enumerate() {
        *value = if tile.owned.contains(&(first + lane)) { *value } else { 0.0 };
    }
    values
}

/// The first `count` vectors of each buffer. One known length spares the bounds checks.
#[inline(always)]
fn vectors<const S: usize>(buffers: [&[f64]; S], count: usize) -> [&[[f64; WIDTH]]; S] {
    let mut vectors: [&[[f64; WIDTH]]; S] = [&[]; S];
    for stage in 0..S {
        vectors[stage] = &buffers[stage].as_chunks().0[..count];
    }
    vectors
}

#[inline(always)]
fn weighted<const S: usize, I: Isa>(
    isa: I,
    weights: [f64; S],
    rates: [&[[f64; WIDTH]]; S],
    i: usize,
) -> Packed<WIDTH, I> {
    let mut sum = isa.pack(rates[0][i]) * weights[0];
    for stage in 1..S {
        sum = sum + isa.pack(rates[stage][i]) * weights[stage];
    }
    sum
}

/// out = start + Σ weight · rate.
fn combine<const S: usize>(step: &Step, start: &[f64], weights: Lanes<S>, rates: [&[f64]; S], out: &mut [f64]) {
    vectorised!(step.scheme.simd(), |isa| {
        let (out, weights) = (out.as_chunks_mut::<WIDTH>().0, weights.0);
        let (start, rates) = (&start.as_chunks::<WIDTH>().0[..out.len()], vectors(rates, out.len()));
        for i in 0..out.len() {
            out[i] = (isa.pack(start[i]) + weighted(isa, weights, rates, i)).0;
        }
    });
}
