//! An operator on one grid line, as the pairs of points between which a flux is computed.

use crate::{End, Stencil};
use std::ops::Range;

/// A line is worked through in stretches of about so many rows, whose vectors fit a first-level cache.
const STRETCH_ROWS: usize = 36;

/// The rows `first` and `second` gain these multiples of the pair's flux. A point may pair with itself.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub first: usize,
    pub second: usize,
    /// 2Dᵢⱼ and 2Dⱼᵢ, of the central part of the operator.
    pub weights: [f64; 2],
    /// The entries ij and ji of (D₋ − D₊)/2.
    pub damping: [f64; 2],
}

/// Some of a line's pairs, and the rows that they touch.
pub(crate) struct Stretch {
    pub rows: Range<usize>,
    /// The pairs, whose rows count from the start of `rows`.
    pub pairs: Vec<Pair>,
    /// The ends of the line whose penalties it adds.
    pub ends: Vec<End>,
}

impl Stretch {
    fn new(mut pairs: Vec<Pair>, ends: Vec<End>) -> Self {
        let start = pairs
            .iter()
            .map(|pair| pair.first)
            .min()
            .unwrap_or_default();
        let last = pairs
            .iter()
            .map(|pair| pair.second)
            .max()
            .unwrap_or_default();
        for pair in &mut pairs {
            pair.first -= start;
            pair.second -= start;
        }
        Self {
            rows: start..last + 1,
            pairs,
            ends,
        }
    }
}

/// An operator on a line of `points` points, at unit interior spacing.
pub(crate) struct Line {
    pub stencil: Stencil,
    pub points: usize,
    /// The stretches of the whole line, which hold each pair once.
    pub stretches: Vec<Stretch>,
    /// The stretches of only the pairs that reach a closure row.
    pub end_stretches: Vec<Stretch>,
    /// For each end, P⁻¹ times the end point's unit vector, counted inward and without its zeros.
    pub lifts: [Vec<f64>; 2],
}

impl Line {
    pub fn new(stencil: &Stencil, points: usize) -> Self {
        let skew = |i: usize, j: usize| {
            let boundary = f64::from(i == j && i == points - 1) - f64::from(i == j && i == 0);
            stencil.entry(points, i, j) - stencil.entry(points, j, i) + boundary
        };
        let symmetric =
            |i: usize, j: usize| -0.5 * (stencil.entry(points, i, j) + stencil.entry(points, j, i));
        let lifted = |entry: &dyn Fn(usize, usize) -> f64, i: usize, j: usize| -> f64 {
            stencil
                .norm_columns(points, i)
                .map(|k| stencil.inverse_entry(points, i, k) * entry(k, j))
                .sum()
        };
        let pair = |first: usize, second: usize| {
            let both = |entry: &dyn Fn(usize, usize) -> f64| {
                [lifted(entry, first, second), lifted(entry, second, first)]
            };
            match first == second {
                true => Pair {
                    first,
                    second,
                    weights: [lifted(&skew, first, first), 0.0],
                    damping: [0.0; 2],
                },
                false => Pair {
                    first,
                    second,
                    weights: both(&skew),
                    damping: both(&symmetric),
                },
            }
        };
        let partners = |first: usize| {
            (first..points.min(first + stencil.reach() + 1)).map(move |second| pair(first, second))
        };
        let mut pairs: Vec<Pair> = (0..points).flat_map(partners).collect();
        pairs.retain(|pair| pair.weights != [0.0; 2] || pair.damping != [0.0; 2]);

        let rows = stencil.closure_rows();
        let count = points.div_ceil(STRETCH_ROWS);
        let stretch_of = |pair: &Pair| pair.first * count / points;
        let stretch = |pairs: &[Pair]| {
            let holds = |end: &End| stretch_of(&pairs[0]) == end.index(0, count);
            Stretch::new(
                pairs.to_vec(),
                End::BOTH.into_iter().filter(holds).collect(),
            )
        };
        let end_stretch = |end: End| {
            let reaches = |pair: &&Pair| match end {
                End::Left => pair.first < rows,
                End::Right => pair.first >= rows && pair.second >= points - rows,
            };
            Stretch::new(pairs.iter().filter(reaches).copied().collect(), vec![end])
        };
        let lift = |end: End| {
            let last = end.index(0, points);
            let depths = 0..stencil.norm_columns(points, last).len();
            depths
                .map(|depth| stencil.inverse_entry(points, end.index(depth, points), last))
                .collect()
        };
        Self {
            stencil: stencil.clone(),
            points,
            stretches: pairs
                .chunk_by(|a, b| stretch_of(a) == stretch_of(b))
                .map(stretch)
                .collect(),
            end_stretches: End::BOTH.map(end_stretch).into(),
            lifts: End::BOTH.map(lift),
        }
    }

    /// D f, by the central part of the operator.
    pub fn derivative(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut slopes = vec![0.0; self.points];
        for Stretch { rows, pairs, .. } in &self.stretches {
            for pair in pairs {
                let [first, second] = [pair.first, pair.second].map(|row| rows.start + row);
                // The rows of D sum to zero, and differences lose fewer digits.
                let half_difference = 0.5 * (value(second) - value(first));
                slopes[first] += pair.weights[0] * half_difference;
                slopes[second] -= pair.weights[1] * half_difference;
            }
        }
        slopes
    }

    /// The entries of one row of P, each with its column.
    pub fn norm_row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.stencil.norm_columns(self.points, row);
        columns.map(move |column| (column, self.stencil.norm_entry(self.points, row, column)))
    }
}
