//! Short lines of a given slope, each beside a curve of about that rate. Lengths are shares of the axes.

use super::plot::{Curve, Guide, Plot};
use crate::report::label::Label;

/// From the curve to the line.
const OFFSETS: [f64; 3] = [0.04, 0.12, 0.24];
/// From the curve's coarse end to its fine one. The first is the best.
const PLACES_ALONG: [f64; 5] = [0.8, 0.65, 0.5, 0.3, 0.1];
const HALF_LENGTH: f64 = 0.09;
/// What stays free at the edges of the axes.
const BORDER: f64 = 0.02;
/// From the line to the middle of its label.
const LABEL_OFFSET: f64 = 0.048;
/// What a guide with its label keeps free of others: enough for a figure in one of two columns.
const KEPT_FREE: (f64, f64) = (0.26, 0.13);
/// More room than this beside a label is no better.
const AMPLE: f64 = 0.08;
/// Nor is so little more than at an earlier place.
const SAME_ROOM: f64 = 1e-3;
/// A curve whose rate is this much further from the slope than the nearest one's is as good.
const RATE_SLACK: f64 = 0.2;

#[derive(Clone, Copy)]
struct Place {
    x: f64,
    y: f64,
    /// How far the guide rises over half its length.
    rise: f64,
    /// 1 with the label above, and −1 with it below.
    side: f64,
}

impl Place {
    fn label_height(self) -> f64 {
        self.y + self.side * LABEL_OFFSET
    }

    fn is_inside(self) -> bool {
        let heights = [self.y - self.rise, self.y + self.rise, self.label_height()];
        heights.iter().all(|y| (BORDER..=1.0 - BORDER).contains(y))
    }

    fn collides(self, other: Self) -> bool {
        let middle = |place: Self| place.y.midpoint(place.label_height());
        let reach = KEPT_FREE.1 + self.rise.abs() + other.rise.abs();
        (self.x - other.x).abs() < KEPT_FREE.0 && (middle(self) - middle(other)).abs() < reach
    }
}

/// `rates` are those of the curves, and the step grows as x to the power `exponent`. A guide with no room is left out.
pub fn place(plot: &Plot, rates: &[Option<f64>], slopes: &[f64], exponent: f64) -> Vec<Guide> {
    let lines: Vec<_> = plot
        .curves
        .iter()
        .map(|curve| shares(plot, curve, true))
        .collect();
    let clearance = |place: &Place| {
        let others = lines.iter().filter_map(|line| height(line, place.x));
        others
            .map(|other| (other - place.label_height()).abs())
            .fold(AMPLE, f64::min)
    };
    let mut taken: Vec<Place> = Vec::new();
    let mut guides = Vec::new();
    for &slope in slopes {
        let growth = (plot.x.at_share(HALF_LENGTH) / plot.x.at_share(0.0)).powf(exponent * slope);
        let rise = plot.y.share(growth) - plot.y.share(1.0);
        let is_free =
            |place: &Place| place.is_inside() && !taken.iter().any(|&other| place.collides(other));
        let best_at = |offset: f64| {
            let places = candidates(plot, rates, slope, rise, offset)
                .into_iter()
                .filter(is_free);
            places.reduce(|best, next| {
                if clearance(&next) > clearance(&best) + SAME_ROOM {
                    next
                } else {
                    best
                }
            })
        };
        let Some(best) = OFFSETS.into_iter().find_map(best_at) else {
            continue;
        };
        taken.push(best);
        let end = |sign: f64| {
            (
                plot.x.at_share(best.x + sign * HALF_LENGTH),
                plot.y.at_share(best.y + sign * rise),
            )
        };
        guides.push(Guide {
            ends: [-1.0, 1.0].map(end),
            label: Label::plain(format!("slope {slope}")),
            label_above: best.side > 0.0,
        });
    }
    guides
}

fn candidates(
    plot: &Plot,
    rates: &[Option<f64>],
    slope: f64,
    rise: f64,
    offset: f64,
) -> Vec<Place> {
    let misses: Vec<f64> = rates
        .iter()
        .map(|rate| rate.map_or(f64::INFINITY, |rate| (rate - slope).abs()))
        .collect();
    let nearest = misses.iter().copied().fold(f64::INFINITY, f64::min);
    let mut places = Vec::new();
    for (curve, &miss) in plot.curves.iter().zip(&misses) {
        if !(miss.is_finite() && miss <= nearest + RATE_SLACK) {
            continue;
        }
        let used = shares(plot, curve, false);
        let Some((first, last)) = used.first().zip(used.last()) else {
            continue;
        };
        for along in PLACES_ALONG {
            let x = (first.0 + along * (last.0 - first.0))
                .clamp(HALF_LENGTH + BORDER, 1.0 - BORDER - HALF_LENGTH);
            if let Some(y) = height(&used, x) {
                places.extend([-1.0, 1.0].map(|side| Place {
                    x,
                    y: y + side * offset,
                    rise,
                    side,
                }));
            }
        }
    }
    places
}

fn shares(plot: &Plot, curve: &Curve, with_hollow: bool) -> Vec<(f64, f64)> {
    let points = curve
        .points
        .iter()
        .filter(|point| with_hollow || !point.hollow);
    points
        .filter_map(|point| Some((plot.x.share(point.x), plot.y.share(point.y?))))
        .collect()
}

fn height(line: &[(f64, f64)], x: f64) -> Option<f64> {
    let pair = line
        .windows(2)
        .find(|pair| (pair[0].0 - x) * (pair[1].0 - x) <= 0.0 && pair[0].0 != pair[1].0)?;
    Some(pair[0].1 + (pair[1].1 - pair[0].1) * (x - pair[0].0) / (pair[1].0 - pair[0].0))
}
