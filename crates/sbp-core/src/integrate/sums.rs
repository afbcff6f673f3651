//! The weighted sums of a step's rates, and the norm of its error.

use crate::{Isa, Lanes, Packed, Simd, vectorised};
use std::ops::Range;

/// The buffers hold whole vectors of this many values.
pub(super) const WIDTH: usize = 8;
type Vectors<'a> = &'a [[f64; WIDTH]];

/// Σ weight · rate.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a, const S: usize> {
    weights: [f64; S],
    rates: [Vectors<'a>; S],
}

impl<'a, const S: usize> Weighted<'a, S> {
    #[inline(always)]
    pub fn new(weights: Lanes<S>, rates: [&'a [f64]; S]) -> Self {
        Self {
            weights: weights.0,
            rates: rates.map(|rate| rate.as_chunks().0),
        }
    }

    /// One known length spares the bounds checks.
    #[inline(always)]
    fn cut(mut self, vectors: Range<usize>) -> Self {
        for rate in &mut self.rates {
            *rate = &rate[vectors.clone()];
        }
        self
    }

    #[inline(always)]
    fn at<I: Isa>(&self, isa: I, vector: usize) -> Packed<WIDTH, I> {
        let mut sum = isa.pack(self.rates[0][vector]) * self.weights[0];
        for stage in 1..S {
            sum = sum + isa.pack(self.rates[stage][vector]) * self.weights[stage];
        }
        sum
    }
}

/// start + Σ weight · rate.
#[derive(Clone, Copy)]
pub(super) struct Sum<'a, const S: usize> {
    start: Vectors<'a>,
    change: Weighted<'a, S>,
}

impl<'a, const S: usize> Sum<'a, S> {
    #[inline(always)]
    pub fn new(start: &'a [f64], weights: Lanes<S>, rates: [&'a [f64]; S]) -> Self {
        Self {
            start: start.as_chunks().0,
            change: Weighted::new(weights, rates),
        }
    }

    #[inline(always)]
    fn cut(self, vectors: Range<usize>) -> Self {
        Self {
            start: &self.start[vectors.clone()],
            change: self.change.cut(vectors),
        }
    }

    #[inline(always)]
    fn at<I: Isa>(&self, isa: I, vector: usize) -> Packed<WIDTH, I> {
        let start = isa.pack(self.start[vector]);
        if S == 0 {
            start
        } else {
            start + self.change.at(isa, vector)
        }
    }
}

/// Writes a sum.
pub(super) fn combine<const S: usize>(simd: Simd, sum: Sum<S>, out: &mut [f64]) {
    vectorised!(simd, |isa| {
        let out = out.as_chunks_mut::<WIDTH>().0;
        let sum = sum.cut(0..out.len());
        for (vector, out) in out.iter_mut().enumerate() {
            *out = sum.at(isa, vector).0;
        }
    });
}

/// Writes u at the points from `start` on that `owned` holds, and returns their Σ (error / (size + |u|))².
/// It is one pass, so that the sums and the stores run while the divider is busy.
pub(super) fn finish<const S: usize, const E: usize>(
    simd: Simd,
    start: usize,
    size: f64,
    u: Sum<S>,
    error: Weighted<E>,
    owned: &mut [f64],
) -> f64 {
    vectorised!(simd, |isa| {
        let (head, rest) =
            owned.split_at_mut((start.next_multiple_of(WIDTH) - start).min(owned.len()));
        let (whole, tail) = rest.as_chunks_mut::<WIDTH>();
        let vectors = start.div_ceil(WIDTH)..start.div_ceil(WIDTH) + whole.len();

        let mut sum = partial(isa, (&u, &error), size, start, head);
        let inner = u.cut(vectors.clone());
        let inner_error = error.cut(vectors.clone());
        for (vector, out) in whole.iter_mut().enumerate() {
            sum = sum + squares(isa, (&inner, &inner_error), size, vector, out);
        }
        Lanes((sum + partial(isa, (&u, &error), size, vectors.end * WIDTH, tail)).0).sum()
    })
}

/// Writes one vector of u, and returns its (error / (size + |u|))².
#[inline(always)]
fn squares<const S: usize, const E: usize, I: Isa>(
    isa: I,
    (u, error): (&Sum<S>, &Weighted<E>),
    size: f64,
    vector: usize,
    out: &mut [f64; WIDTH],
) -> Packed<WIDTH, I> {
    let value = u.at(isa, vector).0;
    let relative = error.at(isa, vector) / (isa.pack(Lanes(value).abs().0) + size);
    *out = value;
    relative * relative
}

/// [`squares`] for the points from `first` on that `out` holds, within one vector. The halo's lanes give zero.
#[inline(always)]
fn partial<const S: usize, const E: usize, I: Isa>(
    isa: I,
    sums: (&Sum<S>, &Weighted<E>),
    size: f64,
    first: usize,
    out: &mut [f64],
) -> Packed<WIDTH, I> {
    let mut values = [0.0; WIDTH];
    let mut kept = [0.0; WIDTH];
    if !out.is_empty() {
        let lanes = first % WIDTH..first % WIDTH + out.len();
        kept = squares(isa, sums, size, first / WIDTH, &mut values).0;
        for (lane, square) in kept.iter_mut().enumerate() {
            *square = if lanes.contains(&lane) { *square } else { 0.0 };
        }
        out.copy_from_slice(&values[lanes]);
    }
    isa.pack(kept)
}
