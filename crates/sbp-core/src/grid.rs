//! The block grid on an interval.

use crate::Error;
use ndarray::Array2;

/// A domain [start, end], or the side of a square one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    start: f64,
    end: f64,
}

// Its ends are never NaN.
impl Eq for Interval {}

impl Interval {
    /// [0, 1].
    pub const UNIT: Self = Self {
        start: 0.0,
        end: 1.0,
    };

    /// # Errors
    /// Unless both ends are finite, and the start lies before the end.
    pub fn new(start: f64, end: f64) -> Result<Self, Error> {
        Error::unless_positive("x_max − x_min", end - start)?;
        Ok(Self { start, end })
    }

    /// The left and the right end.
    pub fn ends(self) -> [f64; 2] {
        [self.start, self.end]
    }

    /// L, the distance between the ends.
    pub fn length(self) -> f64 {
        self.end - self.start
    }

    /// The point at this share of the way. The shares 0 and 1 give the ends exactly.
    pub fn at(self, share: f64) -> f64 {
        if share == 1.0 {
            self.end
        } else {
            self.start + share * self.length()
        }
    }

    /// The point of the interval that lies a whole number of lengths from x.
    pub(crate) fn wrap(self, x: f64) -> f64 {
        if (self.start..=self.end).contains(&x) {
            return x;
        }
        x - ((x - self.start) / self.length()).floor() * self.length()
    }
}

/// The number of space dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Dimension {
    /// K blocks on an interval.
    One = 1,
    /// K × K_y blocks on a rectangle.
    Two = 2,
}

/// K blocks of N + 1 points each. Neighbouring blocks each own a copy of their shared point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    blocks: usize,
    intervals: usize,
    domain: Interval,
}

impl Grid {
    /// A grid on [0, 1] of K = `blocks` blocks with N = `intervals` intervals in each.
    ///
    /// # Errors
    /// If either is 0.
    pub fn new(blocks: usize, intervals: usize) -> Result<Self, Error> {
        Error::unless_positive("K", blocks as f64)?;
        Error::unless_positive("N", intervals as f64)?;
        Ok(Self {
            blocks,
            intervals,
            domain: Interval::UNIT,
        })
    }

    /// The same blocks on another domain.
    #[must_use]
    pub fn on(self, domain: Interval) -> Self {
        Self { domain, ..self }
    }

    /// The interval that the blocks cover.
    pub fn domain(self) -> Interval {
        self.domain
    }

    /// K, the number of blocks along the domain.
    pub fn blocks(self) -> usize {
        self.blocks
    }

    /// N, the number of intervals in a block.
    pub fn intervals(self) -> usize {
        self.intervals
    }

    /// h = L/(KN), on a domain of length L.
    pub fn spacing(self) -> f64 {
        self.domain.length() / (self.blocks * self.intervals) as f64
    }

    /// K(N + 1), which counts each copy of a shared point.
    pub fn points(self) -> usize {
        self.blocks * self.block_points()
    }

    /// The coordinates, a row for each block. Every grid function has this shape.
    pub fn coordinates(self) -> Array2<f64> {
        let total = (self.blocks * self.intervals) as f64;
        Array2::from_shape_fn(self.shape(), |(block, i)| {
            self.domain.at((block * self.intervals + i) as f64 / total)
        })
    }

    /// 1/h, which on the unit interval has no rounding.
    pub(crate) fn inverse_spacing(self) -> f64 {
        (self.blocks * self.intervals) as f64 / self.domain.length()
    }

    pub(crate) fn block_points(self) -> usize {
        self.intervals + 1
    }

    pub(crate) fn shape(self) -> (usize, usize) {
        (self.blocks, self.block_points())
    }
}
