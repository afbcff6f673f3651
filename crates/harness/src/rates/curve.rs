//! A series on log-log axes, coarsest point first, and what can be said of a stretch of it.

use std::ops::Range;

/// Below this, an error does not count as falling.
pub const LEAST_RATE: f64 = 0.1;
/// Two pairwise rates this close, as a share of their mean, show a power law.
const AGREEMENT: f64 = 0.12;

/// x = −ln h grows with refinement, and y = ln error.
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// The least-squares rate, and the half-width of its 95% interval from the scatter alone.
pub struct Line {
    pub rate: f64,
    pub scatter: f64,
}

impl Curve {
    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// The pairwise rate from a point to the next.
    pub fn rate(&self, from: usize) -> f64 {
        (self.y[from] - self.y[from + 1]) / (self.x[from + 1] - self.x[from])
    }

    pub fn rates(&self, points: Range<usize>) -> Vec<f64> {
        (points.start..points.end - 1)
            .map(|from| self.rate(from))
            .collect()
    }

    pub fn line(&self, points: Range<usize>) -> Line {
        regress(
            &self.x[points.clone()],
            &self.y[points.clone()],
            points.len() - 2,
        )
    }

    /// The same with a term in h beside the power law. It takes four points or more.
    pub fn line_with_trend(&self, points: Range<usize>) -> Line {
        let steps: Vec<f64> = self.x[points.clone()]
            .iter()
            .map(|x| (self.x[points.start] - x).exp())
            .collect();
        let (x, y) = (
            residuals(&steps, &self.x[points.clone()]),
            residuals(&steps, &self.y[points.clone()]),
        );
        regress(&x, &y, points.len() - 3)
    }

    /// The rate once a floor, given by its logarithm, is taken off the errors. It takes at most nine tenths of one.
    pub fn rate_without(&self, points: Range<usize>, level: f64) -> f64 {
        let y: Vec<f64> = self.y[points.clone()]
            .iter()
            .map(|y| y + (-(level - y).exp().min(0.9)).ln_1p())
            .collect();
        regress(&self.x[points], &y, 0).rate
    }

    /// Whether the two pairwise rates that end at this point agree.
    pub fn agrees_at(&self, last: usize) -> bool {
        last >= 2 && {
            let (first, second) = (self.rate(last - 2), self.rate(last - 1));
            first.min(second) > LEAST_RATE
                && (first - second).abs() <= AGREEMENT * 0.5 * (first + second)
        }
    }

    /// Whether a stretch scatters about one power law: its rates go up and down, and neither end stands out.
    pub fn zigzags(&self, points: Range<usize>) -> bool {
        if points.len() < 4 {
            return false;
        }
        let (line, rates) = (self.line(points.clone()), self.rates(points.clone()));
        let crossings = rates
            .windows(2)
            .filter(|pair| (pair[0] > line.rate) != (pair[1] > line.rate))
            .count();
        let turns = rates.windows(3).filter(|three| !is_monotone(three)).count();
        let belongs = |rate: f64, others: Range<usize>| {
            let centre = self.line(others.clone()).rate;
            let mut deviations: Vec<f64> = self
                .rates(others)
                .iter()
                .map(|rate| (rate - centre).abs())
                .collect();
            deviations.sort_by(f64::total_cmp);
            (rate - centre).abs() <= 3.5 * deviations[deviations.len() / 2]
        };
        line.rate > LEAST_RATE
            && line.scatter <= 0.3 * line.rate
            && (crossings >= (2 * rates.len() / 5).max(2) || turns >= 2 && rates.len() <= 5)
            && belongs(rates[0], points.start + 1..points.end)
            && belongs(rates[rates.len() - 1], points.start..points.end - 1)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn regress(x: &[f64], y: &[f64], freedom: usize) -> Line {
    let (mean_x, mean_y) = (mean(x), mean(y));
    let centred = || x.iter().zip(y).map(|(x, y)| (x - mean_x, y - mean_y));
    let spread: f64 = centred().map(|(x, _)| x * x).sum();
    let rate = -centred().map(|(x, y)| x * y).sum::<f64>() / spread;
    let squares: f64 = centred().map(|(x, y)| (y + rate * x).powi(2)).sum();
    Line {
        rate,
        scatter: if freedom == 0 {
            0.0
        } else {
            student(freedom) * (squares / freedom as f64 / spread).sqrt()
        },
    }
}

/// What a straight line in x leaves of y, up to a constant.
fn residuals(x: &[f64], y: &[f64]) -> Vec<f64> {
    let rate = regress(x, y, 0).rate;
    x.iter().zip(y).map(|(x, y)| y + rate * x).collect()
}

/// The first points of the stretches that end at `last`, shortest stretch first.
pub fn starts(last: usize) -> impl Iterator<Item = usize> {
    // Long stretches are tried sparsely, as trying all would cost cubic time.
    let lengths = std::iter::successors(Some(1_usize), |length| Some(length + (length / 6).max(1)));
    lengths
        .take_while(move |&length| length < last)
        .map(move |length| last - length)
        .chain([0])
}

pub fn is_monotone(values: &[f64]) -> bool {
    values.is_sorted() || values.is_sorted_by(|first, second| first >= second)
}

/// Student's t for 95%, two-sided. The formula is within 1% from three degrees of freedom on.
fn student(freedom: usize) -> f64 {
    match freedom {
        1 => 12.71,
        2 => 4.30,
        _ => 1.96 + 2.37 / freedom as f64 + 3.8 / (freedom as f64).powi(2),
    }
}
