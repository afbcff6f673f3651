//! A lone derivative with the conventional SBP(4,2) operator, which needs less arithmetic than a fitted one.
//!
//! Its stencil has a₁ = −8 a₂, so a row takes four operations instead of five. No closure row has more than four
//! entries, so an end takes four products instead of six.

use super::simd::SliceKernel;
use super::sliding::{self, SHORT, WIDTH, Weights};
use super::{Derivative, Isa, Packed, any_block};
use crate::{End, Order};
use std::array::from_fn;

const R: usize = 4;
const HALF: usize = 2;
const COLUMNS: usize = R + HALF;

/// For each product, the column that each row reads, counted from the end. Each of these is a single load.
const PRODUCTS: [[usize; R]; 4] = [[0, 0, 0, 0], [1, 2, 1, 2], [2, 3, 4, 5], [3, 4, 3, 4]];

/// The column of a product's row, both in memory order.
#[inline(always)]
fn column(end: End, product: usize, row: usize) -> usize {
    end.index(PRODUCTS[product][end.index(row, R)], COLUMNS)
}

/// Each end's entries, laid out as [`PRODUCTS`].
#[derive(Clone, Debug, Default)]
#[repr(align(32))]
pub(super) struct SparseClosures([[[f64; R]; PRODUCTS.len()]; 2]);

impl SparseClosures {
    /// `None` unless the derivative has the stencil and the zeros that this kernel relies on.
    pub fn of(derivative: &Derivative) -> Option<Self> {
        let entry = |end: End, row: usize, column: usize| {
            derivative.closures[end as usize].columns[column][row]
        };
        let covered = |end, row| {
            let read: [usize; PRODUCTS.len()] = from_fn(|product| column(end, product, row));
            (0..COLUMNS).all(|column| read.contains(&column) || entry(end, row, column) == 0.0)
        };
        let suits = derivative.order == Order::Four
            && derivative.interior[0][0] == -8.0 * derivative.interior[1][0]
            && End::BOTH
                .iter()
                .all(|&end| (0..R).all(|row| covered(end, row)));
        suits.then(|| {
            Self(End::BOTH.map(|end| {
                from_fn(|product| from_fn(|row| entry(end, row, column(end, product, row))))
            }))
        })
    }

    /// One end's rows, from the points next to it.
    #[inline(always)]
    fn rows<I: Isa>(&self, isa: I, end: End, u: &[f64]) -> Packed<R, I> {
        let entries = &self.0[end as usize];
        let mut products = [isa.pack([0.0; R]); PRODUCTS.len()];
        for (at, product) in products.iter_mut().enumerate() {
            *product = isa.pack(entries[at]) * isa.pack(from_fn(|row| u[column(end, at, row)]));
        }
        (products[0] + products[1]) + (products[2] + products[3])
    }
}

/// a₂ in all lanes.
#[derive(Clone, Copy)]
struct Central([f64; WIDTH]);

impl Weights<HALF> for Central {
    #[inline(always)]
    fn sum<I: Isa>(self, isa: I, [near, far]: [Packed<WIDTH, I>; HALF]) -> Packed<WIDTH, I> {
        isa.pack(isa.less_eight_times(far.0, near.0)) * isa.pack(self.0)
    }
}

/// All the rows of a block, with no penalty.
pub(super) struct WholeBlock;

impl SliceKernel<Derivative> for WholeBlock {
    #[inline(always)]
    fn run(isa: impl Isa, derivative: &Derivative, u: &[f64], out: &mut [f64]) -> bool {
        let (points, stencil) = (u.len(), Central(derivative.interior[1]));
        if points != out.len() || points < 2 * R + WIDTH {
            std::hint::cold_path();
            return points == out.len() && any_block::<R, HALF>(derivative, u, out);
        }
        if points <= SHORT {
            sliding::short_block::<R, HALF, _, _>(isa, stencil, u, out);
        } else {
            sliding::interior(
                isa,
                stencil,
                &u[R - HALF..points - R + HALF],
                &mut out[R..points - R],
            );
        }
        derivative
            .sparse_closures
            .rows(isa, End::Left, &u[..COLUMNS])
            .store(out, 0);
        derivative
            .sparse_closures
            .rows(isa, End::Right, &u[points - COLUMNS..])
            .store(out, points - R);
        true
    }
}
