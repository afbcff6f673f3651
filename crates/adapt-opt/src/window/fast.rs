//! The windowed fit by orthogonal elimination: each end's block first, then the interior stencil.

use crate::interior;
use crate::system::{Sample, visit_closure};
use crate::triangle::{absorb, back_substitute};
use sbp_core::{End, Isa, Lanes, Operator, Transport};

/// r(r − 1)/2 at order 8.
const MAX_BLOCK: usize = 28;

/// Minimises Σ ‖A δ − defect‖² + λ²‖δ‖² and adds δ to the coefficients. The closure rows come from the
/// samples, and the interior ones from `interior`. `C` holds one end's unknowns, the interior's and a right-hand side.
#[inline(always)]
pub(super) fn fit<const R: usize, const HALF: usize, const C: usize, const S: usize>(
    isa: impl Isa,
    samples: &[Sample; S],
    interior: &Transport,
    lambda: f64,
    operator: &mut Operator,
) {
    let (order, count) = (const { order_of(R) }, R * (R - 1) / 2);
    // In units of λ, so that no square leaves the range of f64.
    let unit = lambda.recip();
    let mut stencil: [Lanes<8>; HALF] = identity();
    absorb(
        isa,
        &mut stencil,
        &mut interior::factor::<R, HALF>(isa, &Transport { factor: interior.factor * unit, ..*interior }).rows,
    );

    let mut blocks = [[Lanes::<C>::ZERO; MAX_BLOCK]; 2];
    for (end, block) in End::BOTH.into_iter().zip(&mut blocks) {
        let mut rows = [[Lanes::<C>::ZERO; R]; S];
        for (sample, rows) in samples.iter().zip(&mut rows) {
            visit_closure(order, &sample.transport, end, |row, unknown, entry| {
                // The other end's block has no columns here.
                rows[row].0[unknown.checked_sub(count).unwrap_or(unknown)] = entry * unit;
            });
            for (i, row) in rows.iter_mut().enumerate() {
                row.0[count + HALF] = sample.defect(operator, end, i) * unit;
            }
        }
        for (k, row) in block[..count].iter_mut().enumerate() {
            row.0[k] = 1.0;
        }
        absorb(isa, &mut block[..count], rows.as_flattened_mut());
        let mut left_over = [[Lanes::<8>::ZERO; R]; S];
        for (rest, row) in left_over.as_flattened_mut().iter_mut().zip(rows.as_flattened()) {
            rest.0[..=HALF].copy_from_slice(&row.0[count..=count + HALF]);
        }
        absorb(isa, &mut stencil, left_over.as_flattened_mut());
    }

    let mut stencil_change = [0.0; 8];
    back_substitute(&stencil, HALF, &mut stencil_change);
    let (closures, interior) = operator.coefficients_mut().split_at_mut(2 * count);
    interior.iter_mut().zip(stencil_change).for_each(|(coefficient, change)| *coefficient += change);
    for (closure, block) in closures.chunks_exact_mut(count).zip(&blocks) {
        let mut change = [0.0; C];
        change[count..count + HALF].copy_from_slice(&stencil_change[..HALF]);
        back_substitute(&block[..count], count + HALF, &mut change);
        closure.iter_mut().zip(change).for_each(|(coefficient, change)| *coefficient += change);
    }
}

const fn order_of(rows: usize) -> sbp_core::Order {
    sbp_core::Order::ALL[rows / 2 - 1]
}

#[inline(always)]
fn identity<const N: usize>() -> [Lanes<8>; N] {
    std::array::from_fn(|i| Lanes(std::array::from_fn(|j| f64::from(i == j))))
}
