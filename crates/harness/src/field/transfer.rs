//! Taking values from a fine grid to a coarse one, along one axis.

use super::Sampling;
use super::axis::Axis;

/// The points of a Lagrange polynomial. Fewer would hide the order of a high-order method.
pub const WIDTH: usize = 10;
/// What this narrower polynomial gives instead is the estimate of the interpolation's own error.
pub const CHECK_WIDTH: usize = 8;

/// Indices of the fine grid, each with its weight.
pub type Weights = Vec<(usize, f64)>;

pub struct Transfer<'a> {
    coarse: Axis<'a>,
    fine: Axis<'a>,
    sampling: Option<Sampling>,
    /// Whether the coarse grid's points, or the edges of its cells, are all among the fine grid's.
    pub is_nested: bool,
}

impl<'a> Transfer<'a> {
    pub fn new([mut coarse, mut fine]: [Axis<'a>; 2], sampling: Option<Sampling>) -> Self {
        if sampling == Some(Sampling::Averages) {
            // The running sums lie on the edges.
            [coarse, fine] =
                [coarse, fine].map(|axis| Axis::uniform(axis.len() + 1, Sampling::Points));
        }
        let is_nested = fine.len() == 1
            || (0..coarse.len()).all(|index| fine.find(coarse.at(index as isize)).is_some());
        Self {
            coarse,
            fine,
            sampling,
            is_nested,
        }
    }

    /// What gives the coarse grid's value at this index. `narrowing` points are left out of the polynomial.
    pub fn weights(&self, index: usize, narrowing: usize) -> Weights {
        if self.sampling != Some(Sampling::Averages) {
            return self.at_point(index, narrowing);
        }
        // The running sum at an edge holds every cell before it, and the cells before both edges cancel.
        let [left, right] = [index, index + 1].map(|edge| self.at_point(edge, narrowing));
        let share = |edges: &Weights, cell: usize| -> f64 {
            edges
                .iter()
                .filter(|(edge, _)| *edge > cell)
                .map(|(_, weight)| weight)
                .sum()
        };
        let width_ratio = (self.coarse.len() - 1) as f64 / (self.fine.len() - 1) as f64;
        let cells = left[0].0..right[right.len() - 1].0;
        cells
            .map(|cell| {
                (
                    cell,
                    (share(&right, cell) - share(&left, cell)) * width_ratio,
                )
            })
            .collect()
    }

    fn at_point(&self, index: usize, narrowing: usize) -> Weights {
        let place = self.coarse.at(index as isize);
        let points = self.fine.len() as isize;
        if self.is_nested {
            return vec![(
                if points == 1 {
                    0
                } else {
                    self.fine.find(place).expect("the grids are nested")
                },
                1.0,
            )];
        }
        let width = ((WIDTH as isize).min(points) - narrowing as isize).max(1);
        let mut first = self.fine.points_up_to(place) as isize - width / 2;
        if self.sampling != Some(Sampling::Periodic) {
            first = first.clamp(0, points - width);
        }
        let nodes = first..first + width;
        let weight = |node: isize| {
            let factor = |other: isize| {
                (place - self.fine.at(other)) / (self.fine.at(node) - self.fine.at(other))
            };
            nodes
                .clone()
                .filter(|&other| other != node)
                .map(factor)
                .product()
        };
        nodes
            .clone()
            .map(|node| (node.rem_euclid(points) as usize, weight(node)))
            .collect()
    }
}

/// Adds up slices of `source`, each of `length` numbers, with these weights.
pub fn combine(source: &[f64], length: usize, weights: &Weights, target: &mut Vec<f64>) {
    let start = target.len();
    target.resize(start + length, 0.0);
    for &(index, weight) in weights {
        let slice = &source[index * length..][..length];
        for (sum, value) in target[start..].iter_mut().zip(slice) {
            *sum += weight * value;
        }
    }
}
