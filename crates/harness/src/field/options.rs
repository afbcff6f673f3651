//! How a metric's fields are compared. None of it is stored with a field, so a change reruns nothing.

use super::MAX_DIMENSION;
use crate::formula::Formula;
use serde::Serialize;
use std::ops::Range;
use strum::{IntoStaticStr, VariantArray};

/// The names of the coordinates, where `at` gives none.
pub const COORDINATES: [&str; MAX_DIMENSION] = ["x", "y", "z"];

/// `values`: what a field's numbers stand for along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Sampling {
    /// The first and the last lie on the boundary.
    Points,
    /// The first point lies on the boundary, and the last one, its periodic copy, is left out.
    Periodic,
    Centres,
    Averages,
    /// The points without those on the boundary.
    Interior,
}

#[derive(Clone, Copy, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Norm {
    #[default]
    L2,
    L1,
    Max,
}

#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Weighting {
    Equal,
    Volume,
}

/// What the equation leaves open, and so is fitted before the difference is taken.
#[derive(Clone, Copy, PartialEq, Serialize, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum UpTo {
    Constant,
    Factor,
}

/// `over` along one coordinate. Its bounds are formulas of a job's row.
#[derive(Clone)]
pub struct Window {
    /// The coordinate's index among those of the file.
    pub coordinate: usize,
    pub bounds: [Formula; 2],
}

/// The keys of a metric, for all of its jobs.
#[derive(Clone, Default)]
pub struct Comparison {
    pub options: Options,
    pub norm: Norm,
    /// `None` is `volume` for unrelated meshes, and `equal` for all others.
    pub weighting: Option<Weighting>,
    pub windows: Vec<Window>,
    /// For each component. The variables are the coordinates, the time, and then a job's row.
    pub exact: Vec<Formula>,
}

/// All that decides which values are compared with which.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Options {
    /// One for all axes, or one for each. Without any, an array holds points, and coordinates speak for themselves.
    pub sampling: Vec<Sampling>,
    /// The layers to drop at each end: one number for all axes, or one for each.
    pub ghosts: Vec<usize>,
    /// Entries with this value do not count.
    pub mask: Option<f64>,
    pub up_to: Option<UpTo>,
    /// For each of the file's coordinates, the bounds of what counts.
    pub window: [Option<[f64; 2]>; MAX_DIMENSION],
}

impl Sampling {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// By how many the cells along an axis exceed its values.
    pub fn extra_cells(self) -> isize {
        match self {
            Self::Points => -1,
            Self::Periodic | Self::Centres | Self::Averages => 0,
            Self::Interior => 1,
        }
    }
}

impl Comparison {
    /// The place of the time among the variables of `exact`.
    pub const TIME: usize = MAX_DIMENSION;

    pub fn is_exact(&self) -> bool {
        !self.exact.is_empty()
    }

    pub fn uses_time(&self) -> bool {
        self.exact
            .iter()
            .any(|formula| formula.variables().contains(&Self::TIME))
    }
}

/// The entry for an axis, of a list with one for all or one for each.
fn for_axis<T: Copy>(list: &[T], axis: usize) -> Option<T> {
    match list {
        [all] => Some(*all),
        _ => list.get(axis).copied(),
    }
}

impl Options {
    pub fn sampling_of(&self, axis: usize) -> Option<Sampling> {
        for_axis(&self.sampling, axis)
    }

    pub fn ghosts_of(&self, axis: usize) -> usize {
        for_axis(&self.ghosts, axis).unwrap_or(0)
    }

    /// Whether the cell data are meant, where a file has a name for both the points and the cells.
    pub fn wants_cell_data(&self) -> bool {
        let is_of_cells =
            |sampling: &Sampling| matches!(sampling, Sampling::Centres | Sampling::Averages);
        !self.sampling.is_empty() && self.sampling.iter().all(is_of_cells)
    }

    pub(super) fn has_averages(&self) -> bool {
        self.sampling.contains(&Sampling::Averages)
    }

    /// The error reads "cause; fix".
    pub(super) fn check_axes(&self, axes: usize) -> Result<(), String> {
        for (key, length) in [
            ("values", self.sampling.len()),
            ("ghosts", self.ghosts.len()),
        ] {
            if length > 1 && length != axes {
                let axes = crate::text::count(axes, "dimension");
                return Err(format!(
                    "`{key}` has {length} entries, and the field has {axes}; give one entry, or one for each"
                ));
            }
        }
        Ok(())
    }
}

/// A coordinate that is off by this share of a window's width was only rounded.
const WINDOW_SLACK: f64 = 2e-6;

pub(super) fn is_within([low, high]: [f64; 2], coordinate: f64) -> bool {
    let slack = WINDOW_SLACK * (high - low);
    (low - slack..=high + slack).contains(&coordinate)
}

/// The indices of some rising coordinates that lie in a window.
pub(super) fn range_within(window: [f64; 2], coordinates: &[f64]) -> Range<usize> {
    let start = coordinates.partition_point(|&own| own < window[0] && !is_within(window, own));
    start..start + coordinates[start..].partition_point(|&own| is_within(window, own))
}
