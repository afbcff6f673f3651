//! Errors with a logarithmic factor: C hᵖ (ln(1/h) + c)ᵏ, with k given.

use super::curve::{Levels, Line};
use super::model::LEAST_NOISE;
use std::ops::Range;

/// ln(1/h) + c on the coarsest grid is looked for between these. Beyond them the factor is as good as constant.
const FACTORS: Range<f64> = 0.2..60.0;
const TRIALS: usize = 400;
/// C, p and c, and one level to check them.
const LEAST_LEVELS: usize = 4;

/// The free constant takes up a small term in h without a trace, which moves the order by about this.
const HIDDEN_TREND: f64 = 0.03;

/// The factor (ln(1/h) + c)ᵏ.
#[derive(Clone, Copy)]
pub struct Factor {
    pub power: f64,
    /// The constant c.
    pub offset: f64,
}

/// A factor with what is left of some levels without it.
pub struct Trial {
    pub factor: Factor,
    pub order: f64,
    /// The sum of the squared residuals in ln error.
    pub misfit: f64,
}

impl Factor {
    /// The errors without it. Where it would not be positive, the nearest level's factor stands in.
    pub fn removed_from(self, curve: &Levels) -> Levels {
        let mut plain = curve.clone();
        for level in &mut plain.0 {
            level.y -= self.power * (level.x + self.offset).max(FACTORS.start).ln();
        }
        plain
    }
}

fn trials(curve: &Levels, levels: Range<usize>, power: f64) -> impl Iterator<Item = Trial> {
    let levels = &curve[levels];
    (0..TRIALS).map(move |trial| {
        let share = trial as f64 / (TRIALS - 1) as f64;
        let offset = FACTORS.start * (FACTORS.end / FACTORS.start).powf(share) - levels[0].x;
        let line = Line::through(
            levels
                .iter()
                .map(|level| (level.x, level.y - power * (level.x + offset).ln())),
        );
        Trial {
            factor: Factor { power, offset },
            order: line.decline,
            misfit: line.misfit,
        }
    })
}

/// The constant that fits three levels or more best.
pub fn best(curve: &Levels, levels: Range<usize>, power: f64) -> Trial {
    let best = trials(curve, levels, power).min_by(|a, b| a.misfit.total_cmp(&b.misfit));
    best.expect("there are trials")
}

/// The best constant of the finest levels, on which terms of higher order have died down most, and how far the order may
/// be from its own for all the constants that fit about as well.
pub fn estimate(curve: &Levels, levels: Range<usize>, power: f64) -> (Trial, f64) {
    /// Constants are as good as the best within this many variances of the noise.
    const VARIANCES: f64 = 4.0;
    let variance =
        |trial: &Trial, count: usize| trial.misfit / count.saturating_sub(3).max(1) as f64;
    let starts = levels.start..=levels.end.saturating_sub(LEAST_LEVELS).max(levels.start);
    let fits: Vec<(usize, Trial)> = starts
        .map(|start| (start, best(curve, start..levels.end, power)))
        .collect();
    let noise = |(start, trial): &(usize, Trial)| variance(trial, levels.end - start);
    let least_noise = fits.iter().map(noise).fold(f64::INFINITY, f64::min);
    // A misfit that shrinks with the range is a trend, which the finest levels escape. Noise wants all the levels.
    let is_clean = least_noise < LEAST_NOISE.powi(2);
    let chosen = if is_clean { fits.len() - 1 } else { 0 };
    let (start, trial) = &fits[chosen];
    let tolerated =
        trial.misfit + VARIANCES * noise(&fits[chosen]).max((LEAST_NOISE / 4.0).powi(2));
    let rivals = trials(curve, *start..levels.end, power).filter(|rival| rival.misfit <= tolerated);
    let others = fits
        .iter()
        .map(|(_, other)| other.order)
        .skip(chosen.saturating_sub(1));
    let orders = rivals.map(|rival| rival.order).chain(others);
    let doubt = orders
        .map(|order| (order - trial.order).abs())
        .fold(0.0, f64::max);
    (best(curve, *start..levels.end, power), doubt + HIDDEN_TREND)
}
