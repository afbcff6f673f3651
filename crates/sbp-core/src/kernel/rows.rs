//! Σⱼ Dᵢⱼ termᵢⱼ over a stretch of a block, generic over the stencil's width and the form of the term.

use super::{Derivative, Isa, Lanes, Packed, sliding};
use crate::End;

const WIDTH: usize = 8;

/// What Dᵢⱼ multiplies.
pub(crate) trait Terms: Copy {
    fn points(self) -> usize;
    /// The terms, if they are the same in every row.
    fn plain(&self) -> Option<&[f64]>;
    /// The same terms on a stretch of fixed length, which spares the bounds checks inside it.
    fn window(self, start: usize, length: usize) -> Self;
    /// The terms (row + l, column + l) of a stencil's window.
    fn diagonal<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I>;
    /// The terms (row + l, column).
    fn column<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I>;
}

/// uⱼ, which gives D u.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a>(pub &'a [f64]);

/// (cᵢ + cⱼ) uⱼ, which gives the split form D(c u) + c D u.
#[derive(Clone, Copy)]
pub(crate) struct Split<'a> {
    pub u: &'a [f64],
    pub carrier: &'a [f64],
}

/// cᵢ uⱼ, which gives c D u.
#[derive(Clone, Copy)]
pub(crate) struct Scaled<'a>(pub Split<'a>);

impl Terms for Scaled<'_> {
    #[inline(always)]
    fn points(self) -> usize {
        self.0.points()
    }
    #[inline(always)]
    fn plain(&self) -> Option<&[f64]> {
        None
    }
    #[inline(always)]
    fn window(self, start: usize, length: usize) -> Self {
        Self(self.0.window(start, length))
    }
    #[inline(always)]
    fn diagonal<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I> {
        isa.shifted(self.0.carrier, row) * isa.shifted(self.0.u, column)
    }
    #[inline(always)]
    fn column<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I> {
        isa.load(self.0.carrier, row) * self.0.u[column]
    }
}

impl Terms for Plain<'_> {
    #[inline(always)]
    fn points(self) -> usize {
        self.0.len()
    }
    #[inline(always)]
    fn plain(&self) -> Option<&[f64]> {
        Some(self.0)
    }
    #[inline(always)]
    fn window(self, start: usize, length: usize) -> Self {
        Self(&self.0[start..start + length])
    }
    #[inline(always)]
    fn diagonal<const L: usize, I: Isa>(self, isa: I, _: usize, column: usize) -> Packed<L, I> {
        isa.shifted(self.0, column)
    }
    #[inline(always)]
    fn column<const L: usize, I: Isa>(self, isa: I, _: usize, column: usize) -> Packed<L, I> {
        isa.pack([self.0[column]; L])
    }
}

impl Terms for Split<'_> {
    #[inline(always)]
    fn points(self) -> usize {
        self.u.len()
    }
    #[inline(always)]
    fn plain(&self) -> Option<&[f64]> {
        None
    }
    #[inline(always)]
    fn window(self, start: usize, length: usize) -> Self {
        Self {
            u: &self.u[start..start + length],
            carrier: &self.carrier[start..start + length],
        }
    }
    #[inline(always)]
    fn diagonal<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I> {
        (isa.shifted(self.carrier, row) + isa.shifted(self.carrier, column))
            * isa.shifted(self.u, column)
    }
    #[inline(always)]
    fn column<const L: usize, I: Isa>(self, isa: I, row: usize, column: usize) -> Packed<L, I> {
        (isa.load(self.carrier, row) + self.carrier[column]) * self.u[column]
    }
}

impl Derivative {
    /// Writes the rows of a stretch. An end with a penalty is an end of the block.
    /// At an end without one the block goes on, and the last n rows are left as they are.
    #[inline(always)]
    pub(crate) fn rows<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        terms: impl Terms,
        penalties: [Option<f64>; 2],
        out: &mut [f64],
    ) {
        let points = terms.points();
        let out = &mut out[..points];
        if let (Some(u), [Some(left), Some(right)]) = (terms.plain(), penalties)
            && self.short_block::<R, HALF>(isa, u, [left, right], out)
        {
            return;
        }
        let [first, skipped] = penalties.map(|penalty| if penalty.is_some() { R } else { HALF });
        // Closures first: their stores have then retired when the next pass loads across them.
        if let Some(penalty) = penalties[0] {
            self.closure::<R, HALF>(isa, terms, End::Left, penalty)
                .store(out, 0);
        }
        if let Some(penalty) = penalties[1] {
            self.closure::<R, HALF>(isa, terms, End::Right, penalty)
                .store(out, points - R);
        }
        let stencil = self.stencil::<HALF>().map(|lanes| lanes[0]);
        let stop = points.saturating_sub(skipped);
        if stop < first + WIDTH {
            for row in first..stop {
                interior::<1, HALF>(isa, stencil, terms, row).store(out, row);
            }
            return;
        }
        if let Some(u) = terms.plain().filter(|_| isa.slides()) {
            return sliding::interior(
                isa,
                self.stencil::<HALF>(),
                &u[first - HALF..stop + HALF],
                &mut out[first..stop],
            );
        }
        // The first and last vectors overlap the others, so that those are stored aligned and none is partial.
        interior::<WIDTH, HALF>(isa, stencil, terms, first).store(out, first);
        let row = first + WIDTH - (out.as_ptr().addr() / size_of::<f64>() + first) % WIDTH;
        let row = row + sweep::<{ 2 * WIDTH }, HALF>(isa, stencil, terms, row, &mut out[row..stop]);
        if row + WIDTH < stop {
            interior::<WIDTH, HALF>(isa, stencil, terms, row).store(out, row);
        }
        interior::<WIDTH, HALF>(isa, stencil, terms, stop - WIDTH).store(out, stop - WIDTH);
    }

    /// Writes all the rows of a block if it is short enough for a kernel without loops, and tells whether it is.
    #[inline(always)]
    pub(super) fn short_block<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        u: &[f64],
        penalties: [f64; 2],
        out: &mut [f64],
    ) -> bool {
        let short = isa.slides() && (2 * R + sliding::WIDTH..=sliding::SHORT).contains(&u.len());
        if short {
            sliding::short_block::<R, HALF, _>(isa, self.stencil::<HALF>(), u, out);
            self.closure::<R, HALF>(isa, Plain(u), End::Left, penalties[0])
                .store(out, 0);
            self.closure::<R, HALF>(isa, Plain(u), End::Right, penalties[1])
                .store(out, u.len() - R);
        }
        short
    }

    #[inline(always)]
    fn stencil<const HALF: usize>(&self) -> sliding::Coefficients<HALF> {
        std::array::from_fn(|k| self.interior[k])
    }

    /// One end's r rows with their penalty, in memory order.
    #[inline(always)]
    pub(crate) fn closure<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        terms: impl Terms,
        end: End,
        penalty: f64,
    ) -> Lanes<R> {
        let closure = &self.closures[end as usize];
        let (start, row) = if end == End::Left {
            (0, 0)
        } else {
            (terms.points() - R - HALF, HALF)
        };
        let terms = terms.window(start, R + HALF);
        let mut sum = isa.load(&closure.columns[0], 0) * terms.column(isa, row, 0);
        for j in 1..R + HALF {
            sum = sum + isa.load(&closure.columns[j], 0) * terms.column(isa, row, j);
        }
        Lanes(
            if penalty == 0.0 {
                sum
            } else {
                sum + isa.load(&closure.lift, 0) * penalty
            }
            .0,
        )
    }
}

/// Writes as many whole vectors of rows from `row` on as `out` holds, and returns the number of those rows.
#[inline(always)]
fn sweep<const L: usize, const HALF: usize>(
    isa: impl Isa,
    stencil: [f64; HALF],
    terms: impl Terms,
    row: usize,
    out: &mut [f64],
) -> usize {
    let out = out.as_chunks_mut::<L>().0;
    let mut terms = terms.window(row - HALF, out.len() * L + 2 * HALF);
    for out in &mut *out {
        *out = interior::<L, HALF>(isa, stencil, terms, HALF).0;
        terms = terms.window(L, terms.points() - L);
    }
    out.len() * L
}

#[inline(always)]
fn interior<const L: usize, const HALF: usize>(
    isa: impl Isa,
    stencil: [f64; HALF],
    terms: impl Terms,
    row: usize,
) -> Lanes<L> {
    let terms = terms.window(row - HALF, L + 2 * HALF);
    let mut sum =
        (terms.diagonal(isa, HALF, HALF + 1) - terms.diagonal(isa, HALF, HALF - 1)) * stencil[0];
    for k in 2..HALF + 1 {
        sum = sum
            + (terms.diagonal(isa, HALF, HALF + k) - terms.diagonal(isa, HALF, HALF - k))
                * stencil[k - 1];
    }
    Lanes(sum.0)
}
