//! Taking values from a fine grid to a coarse one, along one axis.

use super::axis::Axis;
use crate::field::Sampling;
use std::ops::Range;

/// The points of a Lagrange polynomial. Fewer would hide the order of a high-order method.
pub const WIDTH: usize = 10;
/// What this narrower polynomial gives instead is the estimate of the interpolation's own error.
pub const CHECK_WIDTH: usize = 8;

/// Indices of the fine grid, each with its weight.
pub type Weights = Vec<(usize, f64)>;

pub struct Transfer<'a> {
    /// For averages, the axes are those of the cells' edges, where the running sums lie.
    coarse: Axis<'a>,
    fine: Axis<'a>,
    sampling: Option<Sampling>,
    /// The points of the fine axis that a polynomial may use.
    usable: Range<usize>,
    /// Whether the coarse grid's points, or the edges of its cells, are all among the fine grid's.
    pub is_nested: bool,
}

impl<'a> Transfer<'a> {
    /// `counted` and `usable` are the indices of the values that matter, on the coarse grid and on the fine.
    pub fn new(
        [coarse, fine]: [Axis<'a>; 2],
        sampling: Option<Sampling>,
        mut counted: Range<usize>,
        mut usable: Range<usize>,
    ) -> Self {
        if sampling == Some(Sampling::Averages) {
            counted.end += 1;
            usable.end += 1;
        }
        Self {
            is_nested: counted.all(|index| fine.find(coarse.at(index as isize)).is_some()),
            coarse,
            fine,
            sampling,
            usable,
        }
    }

    pub fn has_listed_coordinates(&self) -> bool {
        matches!(self.fine, Axis::Listed(_))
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
        let width = |axis: Axis, cell: usize| axis.at(cell as isize + 1) - axis.at(cell as isize);
        let weight = |cell: usize| {
            (share(&right, cell) - share(&left, cell)) * width(self.fine, cell)
                / width(self.coarse, index)
        };
        (left[0].0..right[right.len() - 1].0)
            .map(|cell| (cell, weight(cell)))
            .collect()
    }

    fn at_point(&self, index: usize, narrowing: usize) -> Weights {
        let place = self.coarse.at(index as isize);
        let points = self.fine.len() as isize;
        if self.is_nested {
            return vec![(self.fine.find(place).expect("the grids are nested"), 1.0)];
        }
        let width = (WIDTH.min(self.usable.len()) as isize - narrowing as isize).max(1);
        let mut first = self.fine.points_up_to(place) as isize - width / 2;
        if self.sampling != Some(Sampling::Periodic) || self.usable.len() < self.fine.len() {
            first = first.clamp(self.usable.start as isize, self.usable.end as isize - width);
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
