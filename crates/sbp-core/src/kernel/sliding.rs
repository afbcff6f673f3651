//! The interior rows of D u, where loads are scarcer than shuffles.
//!
//! A vector of rows reads u at every shift from −n to n. Four rows on, it reads the same vectors again but for the
//! last four shifts. Two of those are loaded and two are shuffled from their neighbours, so that any stencil takes two
//! loads a vector. The sums are those of the general kernel, bit for bit.

use super::{Isa, Packed};

const WIDTH: usize = 4;
const UNROLLED: usize = 4;
/// The largest shift that any stencil loads, and so the index of the shift 0.
const CENTRE: usize = 5;

/// u at each shift from a vector of rows.
struct Shifts<const HALF: usize, I>([Packed<WIDTH, I>; 2 * CENTRE + 1]);

impl<const HALF: usize, I: Isa> Shifts<HALF, I> {
    /// The largest shift that is loaded. It is odd, as the even ones are shuffled.
    const REACH: usize = HALF | 1;

    /// The shifts from −n to `last`, of which `u` starts with the first.
    #[inline(always)]
    fn load(isa: I, u: &[f64], last: usize) -> Self {
        let u = &u[..HALF + last + WIDTH];
        let mut shifts = [isa.pack([0.0; WIDTH]); 2 * CENTRE + 1];
        for at in 0..=HALF + last {
            shifts[CENTRE - HALF + at] = isa.load(u, at);
        }
        Self(shifts)
    }

    #[inline(always)]
    fn rows(&self, stencil: [f64; HALF]) -> Packed<WIDTH, I> {
        let mut sum = (self.0[CENTRE + 1] - self.0[CENTRE - 1]) * stencil[0];
        for k in 2..HALF + 1 {
            sum = sum + (self.0[CENTRE + k] - self.0[CENTRE - k]) * stencil[k - 1];
        }
        sum
    }

    /// Moves on by one vector. `near` and `far` are its last two odd shifts.
    #[inline(always)]
    fn slide(&mut self, isa: I, near: [f64; WIDTH], far: [f64; WIDTH]) -> &Self {
        let (shifts, last) = (&mut self.0, CENTRE + Self::REACH);
        for at in 0..=last - WIDTH {
            shifts[at] = shifts[at + WIDTH];
        }
        (shifts[last - 2], shifts[last]) = (isa.pack(near), isa.pack(far));
        for at in [last - 3, last - 1] {
            shifts[at] = isa.pack(isa.between(shifts[at - 1].0, shifts[at + 1].0));
        }
        self
    }
}

/// Writes all of `out`, which is longer than a vector. `u` has n more points on each side.
#[inline(always)]
pub(super) fn interior<const HALF: usize, I: Isa>(isa: I, stencil: [f64; HALF], u: &[f64], out: &mut [f64]) {
    let (reach, last) = (Shifts::<HALF, I>::REACH, out.len() - WIDTH);
    // The first and last vectors overlap the others, so that those are stored aligned and none is partial.
    let skipped = out.as_ptr().addr().wrapping_neg() / size_of::<f64>() % WIDTH;
    Shifts::load(isa, &u[last..], HALF).rows(stencil).store(out, last);
    if skipped > 0 {
        Shifts::load(isa, u, HALF).rows(stencil).store(out, 0);
    }
    if skipped >= last {
        return;
    }
    let mut shifts = Shifts::load(isa, &u[skipped..], reach);
    shifts.rows(stencil).store(out, skipped);
    // Stopping a point short of the end leaves room for a shift beyond the stencil.
    let out = out[skipped + WIDTH..last + WIDTH - 1].as_chunks_mut().0;
    let ahead = &u[skipped + WIDTH + HALF + reach - 2..][..out.len() * WIDTH + 2];
    let (near, far) = (&ahead.as_chunks().0[..out.len()], &ahead[2..].as_chunks().0[..out.len()]);
    let whole = out.len() / UNROLLED * UNROLLED;
    for ((out, near), far) in out
        .as_chunks_mut::<UNROLLED>()
        .0
        .iter_mut()
        .zip(near.as_chunks::<UNROLLED>().0)
        .zip(far.as_chunks::<UNROLLED>().0)
    {
        for i in 0..UNROLLED {
            out[i] = shifts.slide(isa, near[i], far[i]).rows(stencil).0;
        }
    }
    for i in whole..out.len() {
        out[i] = shifts.slide(isa, near[i], far[i]).rows(stencil).0;
    }
}
