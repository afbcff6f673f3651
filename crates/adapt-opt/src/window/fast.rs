//! The windowed fit by orthogonal elimination: each end's block first, then the interior stencil.
//!
//! One end's system is too small to fill the vector units, so each lane holds an end of its own.

use crate::interior;
use crate::system::{Sample, visit_closure};
use crate::triangle::{ROW_WIDTH, absorb, back_substitute};
use sbp_core::fitting::Transport;
use sbp_core::simd::{Isa, Lanes};
use sbp_core::{End, Operator};

/// The blocks that are fitted at once. No block's result depends on the others.
pub(super) const BATCH: usize = 2;
const ENDS: usize = 2 * BATCH;
/// r(r − 1) + n at order 8.
const MAX_UNKNOWNS: usize = 60;

/// One block's problem: to minimise Σ ‖A δ − defect‖² + λ²‖δ‖².
pub(super) struct Ridge<'a, const S: usize> {
    /// The samples that give the closure rows.
    pub samples: [Sample<'a>; S],
    /// The transport terms that give the interior rows.
    pub interior: Transport<'a>,
    pub lambda: f64,
    /// The operator that gives the norm.
    pub operator: &'a Operator,
}

/// A column of the closure rows of every sample.
type Column<const R: usize, const S: usize> = [[Lanes<ENDS>; R]; S];

/// Each problem's δ, or zero where there is none.
/// An end has `COUNT` unknowns of its own, and `C` columns with the interior's and the defect.
#[inline(always)]
pub(super) fn fit<
    const R: usize,
    const HALF: usize,
    const COUNT: usize,
    const C: usize,
    const S: usize,
>(
    isa: impl Isa,
    problems: &[Option<Ridge<S>>; BATCH],
) -> [[f64; MAX_UNKNOWNS]; BATCH] {
    const { assert!(COUNT == R * (R - 1) / 2 && C == COUNT + HALF + 1) };
    let problems = || {
        problems
            .iter()
            .enumerate()
            .filter_map(|(block, problem)| Some((block, problem.as_ref()?)))
    };
    let mut columns: [Column<R, S>; C] = [[[Lanes::ZERO; R]; S]; C];
    for (block, problem) in problems() {
        for end in End::BOTH {
            assemble::<R, COUNT, C, S>(problem, end, lane(block, end), &mut columns);
        }
    }
    let mut triangle = [[Lanes::ZERO; C]; COUNT];
    eliminate(isa, &mut columns, &mut triangle);

    let mut x = [Lanes::<ENDS>::ZERO; C];
    for (block, problem) in problems() {
        let stencil = stencil_change::<R, HALF, S>(isa, problem, block, &columns[COUNT..]);
        for (x, &change) in x[COUNT..].iter_mut().zip(&stencil[..HALF]) {
            x.0[lane(block, End::Left)..=lane(block, End::Right)].fill(change);
        }
    }
    for (k, row) in triangle.iter().enumerate().rev() {
        let mut sum = isa.pack(row[C - 1].0);
        for j in (k + 1..C - 1).rev() {
            sum = sum - isa.pack(row[j].0) * isa.pack(x[j].0);
        }
        x[k].0 = (sum * isa.pack(row[k].0)).0;
    }
    let mut changes = [[0.0; MAX_UNKNOWNS]; BATCH];
    for (block, change) in changes.iter_mut().enumerate() {
        for (k, x) in x[..COUNT + HALF].iter().enumerate() {
            change[COUNT + k] = x.0[lane(block, End::Right)];
        }
        for (change, x) in change.iter_mut().zip(&x[..COUNT]) {
            *change = x.0[lane(block, End::Left)];
        }
    }
    changes
}

#[inline(always)]
fn lane(block: usize, end: End) -> usize {
    2 * block + end as usize
}

/// Writes one end's rows in units of λ, so that no square leaves the range of f64.
#[inline(always)]
fn assemble<const R: usize, const COUNT: usize, const C: usize, const S: usize>(
    problem: &Ridge<S>,
    end: End,
    lane: usize,
    columns: &mut [Column<R, S>; C],
) {
    let unit = problem.lambda.recip();
    for (time, sample) in problem.samples.iter().enumerate() {
        visit_closure(
            const { order_of(R) },
            &sample.transport,
            end,
            |row, unknown, entry| {
                // The other end's block has no columns here.
                columns[unknown.checked_sub(COUNT).unwrap_or(unknown)][time][row].0[lane] =
                    entry * unit;
            },
        );
        for (row, defect) in columns[C - 1][time].iter_mut().enumerate() {
            defect.0[lane] = sample.defect(problem.operator, end, row) * unit;
        }
    }
}

/// Folds the leading columns into the regularisation's identity, by Householder reflections.
/// The triangle gets its diagonal inverted.
#[inline(always)]
fn eliminate<const R: usize, const S: usize, const C: usize>(
    isa: impl Isa,
    columns: &mut [Column<R, S>; C],
    triangle: &mut [[Lanes<ENDS>; C]],
) {
    let one = isa.pack([1.0; ENDS]);
    for (k, row) in triangle.iter_mut().enumerate() {
        let (earlier, later) = columns.split_at_mut(k + 1);
        let pivot = &earlier[k];
        let square = one + isa.pack(dot(isa, pivot, pivot));
        let norm = isa.pack(square.0.map(f64::sqrt));
        let inverse = one / norm;
        let share = one / (one + norm);
        row[k].0 = (one / (square * inverse)).0;
        for (column, entry) in later.iter_mut().zip(&mut row[k + 1..]) {
            entry.0 = (isa.pack(dot(isa, column, pivot)) * inverse).0;
            let reflected = isa.pack(entry.0) * share;
            let values = column.as_flattened_mut().iter_mut();
            for (value, along) in values.zip(pivot.as_flattened()) {
                value.0 = (isa.pack(value.0) - reflected * isa.pack(along.0)).0;
            }
        }
    }
}

#[inline(always)]
fn dot<const R: usize, const S: usize>(
    isa: impl Isa,
    first: &Column<R, S>,
    second: &Column<R, S>,
) -> [f64; ENDS] {
    let mut sum = isa.pack([0.0; ENDS]);
    for (first, second) in first.as_flattened().iter().zip(second.as_flattened()) {
        sum = sum + isa.pack(first.0) * isa.pack(second.0);
    }
    sum.0
}

/// δ of the interior stencil, from the interior rows and the columns that the ends have left over.
#[inline(always)]
fn stencil_change<const R: usize, const HALF: usize, const S: usize>(
    isa: impl Isa,
    problem: &Ridge<S>,
    block: usize,
    left_over: &[Column<R, S>],
) -> [f64; ROW_WIDTH] {
    let mut stencil: [Lanes<ROW_WIDTH>; HALF] = identity();
    let interior = Transport {
        factor: problem.interior.factor * problem.lambda.recip(),
        ..problem.interior
    };
    absorb(
        isa,
        &mut stencil,
        &mut interior::factor::<R, HALF>(isa, &interior).rows,
    );
    for end in End::BOTH {
        let mut rows = [[Lanes::<ROW_WIDTH>::ZERO; R]; S];
        for (k, column) in left_over[..=HALF].iter().enumerate() {
            let rows = rows.as_flattened_mut().iter_mut();
            for (row, entry) in rows.zip(column.as_flattened()) {
                row.0[k] = entry.0[lane(block, end)];
            }
        }
        absorb(isa, &mut stencil, rows.as_flattened_mut());
    }
    let mut change = [0.0; ROW_WIDTH];
    back_substitute(&stencil, HALF, &mut change);
    change
}

const fn order_of(rows: usize) -> sbp_core::Order {
    sbp_core::Order::ALL[rows / 2 - 1]
}

#[inline(always)]
fn identity<const N: usize>() -> [Lanes<ROW_WIDTH>; N] {
    std::array::from_fn(|i| Lanes(std::array::from_fn(|j| f64::from(i == j))))
}
