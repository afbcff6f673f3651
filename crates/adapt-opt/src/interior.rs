//! The interior rows of A, compressed to an n × n triangle in one pass over the block.
//!
//! Their columns uᵢ₊ₖ − uᵢ₋ₖ are parallel up to O(h²), so normal equations in them would lose everything.
//! The first, third, fifth and seventh differences span the same space and are not parallel, so the
//! products are summed in those.

use crate::triangle::ROW_WIDTH;
use sbp_core::fitting::Transport;
use sbp_core::simd::{Isa, Lanes, Packed};

/// The rows that are summed at once.
const WIDTH: usize = 8;
/// Column k is Σⱼ `FROM_DIFFERENCES[k][j]` times the difference of order 2j + 1.
const FROM_DIFFERENCES: [[f64; 4]; 4] = [
    [1., 0., 0., 0.],
    [2., 1., 0., 0.],
    [3., 4., 1., 0.],
    [4., 10., 6., 1.],
];
/// A window of it zeroes the rows that the last vector shares with the one before.
const TAIL_MASK: [f64; 2 * WIDTH] = [
    0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.,
];

pub(crate) struct Factor<const HALF: usize> {
    /// The triangle, with room for a right-hand side. That is zero, as the target shares the interior stencil.
    pub rows: [Lanes<ROW_WIDTH>; HALF],
    /// Each difference's sum of squares. A squared pivot far below it is round-off.
    pub squares: [f64; HALF],
}

#[inline(always)]
pub(crate) fn factor<const R: usize, const HALF: usize>(
    isa: impl Isa,
    transport: &Transport,
) -> Factor<HALF> {
    let mut gram = match transport.carrier {
        None => gram::<R, HALF, false>(isa, transport, transport.u),
        Some(carrier) => gram::<R, HALF, true>(isa, transport, carrier),
    };
    let squares: [f64; HALF] = std::array::from_fn(|k| gram[k][k]);
    let mut rows = [Lanes::ZERO; HALF];
    // Cholesky, with a zero row for a dependent difference.
    for i in 0..HALF {
        if gram[i][i] > 4.0 * f64::EPSILON * squares[i] {
            let scale = gram[i][i].sqrt().recip();
            let row = gram[i].map(|entry| entry * scale);
            for k in i..HALF {
                rows[i].0[k] = (i..=k).map(|j| row[j] * FROM_DIFFERENCES[k][j]).sum();
                gram[k] = (Lanes(gram[k]) - Lanes(row) * row[k]).0;
            }
        }
    }
    Factor { rows, squares }
}

/// The upper triangle of the differences' Gram matrix.
#[inline(always)]
fn gram<const R: usize, const HALF: usize, const SPLIT: bool>(
    isa: impl Isa,
    transport: &Transport,
    carrier: &[f64],
) -> [[f64; HALF]; HALF] {
    let factor = transport.factor;
    let stop = transport.u.len() - R;
    let mut row = R;
    if stop < R + WIDTH {
        let mut sums = [[isa.pack([0.0]); HALF]; HALF];
        for row in R..stop {
            accumulate(
                &mut sums,
                differences::<1, HALF, SPLIT, _>(isa, transport, carrier, row, isa.pack([factor])),
            );
        }
        return total(&sums);
    }
    let mut sums = [[isa.pack([0.0; WIDTH]); HALF]; HALF];
    while row + WIDTH < stop {
        accumulate(
            &mut sums,
            differences::<WIDTH, HALF, SPLIT, _>(
                isa,
                transport,
                carrier,
                row,
                isa.pack([factor; WIDTH]),
            ),
        );
        row += WIDTH;
    }
    let unseen = isa.load(&TAIL_MASK, stop - row) * factor;
    accumulate(
        &mut sums,
        differences::<WIDTH, HALF, SPLIT, _>(isa, transport, carrier, stop - WIDTH, unseen),
    );
    total(&sums)
}

#[inline(always)]
fn differences<const L: usize, const HALF: usize, const SPLIT: bool, I: Isa>(
    isa: I,
    transport: &Transport,
    carrier: &[f64],
    row: usize,
    weight: Packed<L, I>,
) -> [Packed<L, I>; HALF] {
    let u = &transport.u[row - HALF..row + HALF + L];
    let carrier = &carrier[row - HALF..row + HALF + L];
    let mut columns = [isa.pack([0.0; L]); HALF];
    for k in 0..HALF {
        let mut ahead = isa.load(u, HALF + k + 1);
        let mut behind = isa.load(u, HALF - k - 1);
        if SPLIT {
            ahead = ahead
                * (isa.load(carrier, HALF) + isa.load(carrier, HALF + k + 1) * transport.share);
            behind = behind
                * (isa.load(carrier, HALF) + isa.load(carrier, HALF - k - 1) * transport.share);
        }
        let mut column = (ahead - behind) * weight;
        for (&lower, share) in columns[..k].iter().zip(FROM_DIFFERENCES[k]) {
            column = column - lower * share;
        }
        columns[k] = column;
    }
    columns
}

#[inline(always)]
fn accumulate<const L: usize, const HALF: usize, I: Isa>(
    sums: &mut [[Packed<L, I>; HALF]; HALF],
    columns: [Packed<L, I>; HALF],
) {
    for i in 0..HALF {
        for j in i..HALF {
            sums[i][j] = sums[i][j] + columns[i] * columns[j];
        }
    }
}

#[inline(always)]
fn total<const L: usize, const HALF: usize, I: Isa>(
    sums: &[[Packed<L, I>; HALF]; HALF],
) -> [[f64; HALF]; HALF] {
    let mut gram = [[0.0; HALF]; HALF];
    for i in 0..HALF {
        for j in i..HALF {
            gram[i][j] = Lanes(sums[i][j].0).sum();
        }
    }
    gram
}
