//! One end's block of the norm, at unit spacing.

use super::MAX_ROWS;
use crate::Error;

/// A norm's entries are near 1, so a smaller pivot is round-off of a singular block.
const LEAST_PIVOT: f64 = 1e-12;

type Block = [[f64; MAX_ROWS]; MAX_ROWS];

/// A symmetric positive definite r × r block, counted inward from its end, with its inverse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Norm {
    pub entries: Block,
    pub inverse: Block,
    pub diagonal: bool,
}

impl Norm {
    /// `upper(i, j)` is asked for i ≤ j, row by row.
    pub fn new(rows: usize, mut upper: impl FnMut(usize, usize) -> f64) -> Result<Self, Error> {
        let mut entries = Block::default();
        let mut diagonal = true;
        for (i, j) in (0..rows).flat_map(|i| (i..rows).map(move |j| (i, j))) {
            entries[i][j] = upper(i, j);
            entries[j][i] = entries[i][j];
            diagonal &= i == j || entries[i][j] == 0.0;
        }
        Ok(Self {
            entries,
            inverse: invert(entries, rows).ok_or(Error::NormNotPositive)?,
            diagonal,
        })
    }

    pub fn diagonal(weights: &[f64]) -> Result<Self, Error> {
        Self::new(weights.len(), |i, j| if i == j { weights[i] } else { 0.0 })
    }
}

/// Gauss–Jordan elimination, whose pivots are all positive exactly when the block is positive definite.
fn invert(mut block: Block, rows: usize) -> Option<Block> {
    for k in 0..rows {
        let pivot = std::mem::replace(&mut block[k][k], 1.0);
        if !(pivot > LEAST_PIVOT && pivot.is_finite()) {
            return None;
        }
        let pivot_row = block[k].map(|entry| entry / pivot);
        for row in &mut block[..rows] {
            let factor = std::mem::take(&mut row[k]);
            *row = std::array::from_fn(|j| row[j] - factor * pivot_row[j]);
        }
        block[k] = pivot_row;
    }
    Some(block)
}
