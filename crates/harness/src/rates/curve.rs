//! A series on log-log axes, coarsest point first.

use std::ops::Range;

/// Below this rate, an error does not count as falling.
pub const LEAST_RATE: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Level {
    /// −ln h, which grows with refinement.
    pub x: f64,
    /// ln error.
    pub y: f64,
    /// How many distinct steps it is the mean of.
    pub count: usize,
    /// The standard error of `y`, if it was pooled from samples. Otherwise 0.
    pub noise: f64,
}

#[derive(Clone)]
pub struct Levels(pub Vec<Level>);

impl Levels {
    /// A standard error from a few samples is itself rough, so no level is trusted more than the typical one.
    pub fn with_shared_noise(mut self) -> Self {
        let squares: f64 = self.iter().map(|level| level.noise.powi(2)).sum();
        let typical = (squares / self.len() as f64).sqrt();
        for level in &mut self.0 {
            level.noise = level.noise.max(typical);
        }
        self
    }

    /// The pairwise rate from a level to the next.
    pub fn rate(&self, from: usize) -> f64 {
        self.fall(from) / self.stride(from)
    }

    /// By how much the logarithm of the error falls from a level to the next.
    pub fn fall(&self, from: usize) -> f64 {
        self[from].y - self[from + 1].y
    }

    /// The logarithm of the refinement ratio from a level to the next.
    pub fn stride(&self, from: usize) -> f64 {
        self[from + 1].x - self[from].x
    }

    /// The least-squares rate of some levels.
    pub fn slope(&self, levels: Range<usize>) -> f64 {
        Line::through(self[levels].iter().map(|level| (level.x, level.y))).decline
    }

    /// At most this many levels, each the mean of those in an equal range of ln h, and the place of each old level.
    pub fn binned(&self, most: usize) -> (Self, Vec<usize>) {
        let span = self[self.len() - 1].x - self[0].x;
        let bin =
            |level: &Level| (((level.x - self[0].x) / span * most as f64) as usize).min(most - 1);
        let mut levels = Vec::new();
        let mut places = Vec::new();
        for members in self.chunk_by(|a, b| self.len() > most && bin(a) == bin(b)) {
            let count = members.len();
            let mean =
                |part: fn(&Level) -> f64| members.iter().map(part).sum::<f64>() / count as f64;
            places.extend(std::iter::repeat_n(levels.len(), count));
            levels.push(Level {
                x: mean(|level| level.x),
                y: mean(|level| level.y),
                count,
                noise: mean(|level| level.noise) / (count as f64).sqrt(),
            });
        }
        (Self(levels), places)
    }
}

impl std::ops::Deref for Levels {
    type Target = [Level];

    fn deref(&self) -> &[Level] {
        &self.0
    }
}

/// A least-squares line.
pub struct Line {
    /// Minus its slope.
    pub decline: f64,
    /// The sum of the squared residuals.
    pub misfit: f64,
}

impl Line {
    pub fn through(points: impl ExactSizeIterator<Item = (f64, f64)> + Clone) -> Self {
        let count = points.len() as f64;
        let mean_x = points.clone().map(|(x, _)| x).sum::<f64>() / count;
        let mean_y = points.clone().map(|(_, y)| y).sum::<f64>() / count;
        let centred = points.map(|(x, y)| (x - mean_x, y - mean_y));
        let spread: f64 = centred.clone().map(|(x, _)| x * x).sum();
        let decline = -centred.clone().map(|(x, y)| x * y).sum::<f64>() / spread;
        let misfit = centred.map(|(x, y)| (y + decline * x).powi(2)).sum();
        Self { decline, misfit }
    }
}
