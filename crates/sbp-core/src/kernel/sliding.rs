//! The interior rows of D u, where loads are scarcer than shuffles.
//!
//! A vector of rows reads u at every shift from −n to n. Four rows on, it reads the same vectors again but for the
//! last four shifts. Two of those are loaded and two are shuffled from their neighbours, so that any stencil takes two
//! loads a vector. Its sums are those of the general kernel, bit for bit.

use super::{Isa, Packed};

pub(super) const WIDTH: usize = 4;
const UNROLLED: usize = 4;
/// The largest shift that any stencil loads, and so the index of the shift 0.
const CENTRE: usize = 5;
/// The most points that [`short_block`] takes: its pairs of vectors cover them.
pub(super) const SHORT: usize = 16 * 2 * WIDTH + 1;

/// Each of a₁ … aₙ in all lanes.
pub(super) type Coefficients<const HALF: usize> = [[f64; WIDTH]; HALF];

/// A stencil, and u at each shift from a vector of rows.
struct Slider<const HALF: usize, I> {
    isa: I,
    stencil: Coefficients<HALF>,
    shifts: [Packed<WIDTH, I>; 2 * CENTRE + 1],
}

impl<const HALF: usize, I: Isa> Slider<HALF, I> {
    /// The largest shift that is loaded. It is odd, as the even ones are shuffled.
    const REACH: usize = HALF | 1;

    /// Loads `count` shifts from the start of `u`, the first of them into the place `first`.
    #[inline(always)]
    fn load(isa: I, stencil: Coefficients<HALF>, u: &[f64], first: usize, count: usize) -> Self {
        let u = &u[..count + WIDTH - 1];
        let mut shifts = [isa.pack([0.0; WIDTH]); 2 * CENTRE + 1];
        for at in 0..count {
            shifts[first + at] = isa.load(u, at);
        }
        Self {
            isa,
            stencil,
            shifts,
        }
    }

    /// Stands at `row`, and cannot slide on.
    #[inline(always)]
    fn at(isa: I, stencil: Coefficients<HALF>, u: &[f64], row: usize) -> Self {
        Self::load(isa, stencil, &u[row - HALF..], CENTRE - HALF, 2 * HALF + 1)
    }

    /// Stands a vector before `row`, with only the shifts that a slide keeps.
    #[inline(always)]
    fn before(isa: I, stencil: Coefficients<HALF>, u: &[f64], row: usize) -> Self {
        let kept = (HALF + Self::REACH + 1).saturating_sub(WIDTH);
        Self::load(isa, stencil, &u[row - HALF..], CENTRE - HALF + WIDTH, kept)
    }

    #[inline(always)]
    fn rows(&self) -> Packed<WIDTH, I> {
        let mut sum =
            (self.shifts[CENTRE + 1] - self.shifts[CENTRE - 1]) * self.isa.pack(self.stencil[0]);
        for k in 1..HALF {
            let difference = self.shifts[CENTRE + k + 1] - self.shifts[CENTRE - k - 1];
            sum = sum + difference * self.isa.pack(self.stencil[k]);
        }
        sum
    }

    /// Moves on by one vector. `near` and `far` are its last two odd shifts.
    #[inline(always)]
    fn slide(&mut self, near: [f64; WIDTH], far: [f64; WIDTH]) -> &Self {
        let isa = self.isa;
        let shifts = &mut self.shifts;
        let last = CENTRE + Self::REACH;
        for at in 0..=last - WIDTH {
            shifts[at] = shifts[at + WIDTH];
        }
        (shifts[last - 2], shifts[last]) = (isa.pack(near), isa.pack(far));
        for at in [last - 3, last - 1] {
            shifts[at] = isa.pack(isa.between(shifts[at - 1].0, shifts[at + 1].0));
        }
        self
    }

    /// Moves on to `row`, which is a vector further, and writes it.
    #[inline(always)]
    fn write(&mut self, u: &[f64], out: &mut [f64], row: usize) {
        let near = self.isa.load(u, row + Self::REACH - 2);
        let far = self.isa.load(u, row + Self::REACH);
        self.slide(near.0, far.0).rows().store(out, row);
    }
}

/// Writes all of `out`, which is longer than a vector. `u` has n more points on each side.
#[inline(always)]
pub(super) fn interior<const HALF: usize, I: Isa>(
    isa: I,
    stencil: Coefficients<HALF>,
    u: &[f64],
    out: &mut [f64],
) {
    let reach = Slider::<HALF, I>::REACH;
    let last = out.len() - WIDTH;
    // The first and last vectors overlap the others, so that those are stored aligned and none is partial.
    let skipped = out.as_ptr().addr().wrapping_neg() / size_of::<f64>() % WIDTH;
    Slider::at(isa, stencil, u, HALF + last)
        .rows()
        .store(out, last);
    if skipped > 0 {
        Slider::at(isa, stencil, u, HALF).rows().store(out, 0);
    }
    let mut slider = Slider::before(isa, stencil, u, HALF + skipped);
    // Stopping a point short of the end leaves room for a shift beyond the stencil.
    let out = out[skipped..last + WIDTH - 1].as_chunks_mut().0;
    let ahead = &u[skipped + HALF + reach - 2..][..out.len() * WIDTH + 2];
    let near = &ahead.as_chunks().0[..out.len()];
    let far = &ahead[2..].as_chunks().0[..out.len()];
    let whole = out.len() / UNROLLED * UNROLLED;
    for ((out, near), far) in out
        .as_chunks_mut::<UNROLLED>()
        .0
        .iter_mut()
        .zip(near.as_chunks::<UNROLLED>().0)
        .zip(far.as_chunks::<UNROLLED>().0)
    {
        for i in 0..UNROLLED {
            out[i] = slider.slide(near[i], far[i]).rows().0;
        }
    }
    for i in whole..out.len() {
        out[i] = slider.slide(near[i], far[i]).rows().0;
    }
}

/// Writes the interior rows of a whole block, of 2r + 4 to [`SHORT`] points. It also spoils rows of the closures,
/// which spares it the vectors at the edges. Aligning and counting would cost more than they save, so it does neither.
#[inline(always)]
pub(super) fn short_block<const R: usize, const HALF: usize, I: Isa>(
    isa: I,
    stencil: Coefficients<HALF>,
    u: &[f64],
    out: &mut [f64],
) {
    let points = u.len();
    let reach = Slider::<HALF, I>::REACH;
    let unreached = reach + (points - HALF - reach) % WIDTH;
    if unreached > R {
        let last = points - R - WIDTH;
        Slider::at(isa, stencil, u, last).rows().store(out, last);
    }
    let mut slider = Slider::before(isa, stencil, u, HALF);
    // The compiler would keep a loop, with its counters and bounds checks.
    macro_rules! pairs {
        ($($pair:literal)*) => {$(
            let row = HALF + $pair * 2 * WIDTH;
            if points < row + 2 * WIDTH + reach {
                if points >= row + WIDTH + reach {
                    slider.write(u, out, row);
                }
                return;
            }
            slider.write(u, out, row);
            slider.write(u, out, row + WIDTH);
        )*};
    }
    pairs!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}
