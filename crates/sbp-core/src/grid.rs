//! The block grid on [0, 1].

use crate::Error;
use ndarray::Array2;

/// K blocks of N + 1 points each. Neighbouring blocks each own a copy of their shared point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    blocks: usize,
    intervals: usize,
}

impl Grid {
    /// A grid of K = `blocks` blocks with N = `intervals` intervals in each.
    pub fn new(blocks: usize, intervals: usize) -> Result<Self, Error> {
        Error::unless_positive("K", blocks as f64)?;
        Error::unless_positive("N", intervals as f64)?;
        Ok(Self { blocks, intervals })
    }

    /// K.
    pub fn blocks(self) -> usize {
        self.blocks
    }

    /// N.
    pub fn intervals(self) -> usize {
        self.intervals
    }

    /// h = 1/(KN).
    pub fn spacing(self) -> f64 {
        1.0 / (self.blocks * self.intervals) as f64
    }

    /// K(N + 1).
    pub fn points(self) -> usize {
        self.blocks * self.block_points()
    }

    /// The coordinates, a row for each block. Every grid function has this shape.
    pub fn coordinates(self) -> Array2<f64> {
        let total = (self.blocks * self.intervals) as f64;
        Array2::from_shape_fn(self.shape(), |(block, i)| {
            (block * self.intervals + i) as f64 / total
        })
    }

    pub(crate) fn block_points(self) -> usize {
        self.intervals + 1
    }

    pub(crate) fn shape(self) -> (usize, usize) {
        (self.blocks, self.block_points())
    }
}
