//! What stands within one pair of axes.

use super::axis::Axis;
use super::style::Shade;
use crate::report::label::Label;

/// A colour map keeps its domain's ratio of height to width between these.
const FLATTEST: f64 = 0.25;
const TALLEST: f64 = 2.0;

/// The corners of a patch in order around it, and its value.
pub type Patch = ([(f64, f64); 4], f64);

#[derive(Default)]
pub struct Plot {
    /// The jobs of the study that this plot draws.
    pub jobs: Vec<usize>,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Whether the points of the curves are marked.
    pub marks: bool,
    pub guides: Vec<Guide>,
    pub tiles: Vec<Tile>,
    /// The scale of the tiles' shades.
    pub bar: Option<Axis>,
    /// The height over the width, where the content fixes it.
    pub aspect: Option<f64>,
}

#[derive(Clone)]
pub struct Curve {
    pub label: Label,
    pub points: Vec<Point>,
    /// A fitted line, which is drawn in place of the one that joins the points.
    pub fitted: Vec<Point>,
}

impl Curve {
    pub fn new(label: Label, points: Vec<Point>) -> Self {
        Self {
            label,
            points,
            fitted: Vec::new(),
        }
    }

    /// The corners of its line.
    pub fn line(&self) -> &[Point] {
        if self.fitted.is_empty() {
            &self.points
        } else {
            &self.fitted
        }
    }
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    /// `None` is a gap, which breaks the line and is marked by a cross at the top.
    pub y: Option<f64>,
    pub hollow: bool,
}

pub struct Guide {
    pub ends: [(f64, f64); 2],
    pub label: Label,
    pub label_above: bool,
}

pub struct Tile {
    /// The tile's corners, in order around it.
    pub corners: [(f64, f64); 4],
    pub shade: Shade,
    pub text: Label,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Log,
    Linear,
    FromZero,
}

impl Point {
    pub fn solid(x: f64, y: f64) -> Self {
        Self {
            x,
            y: Some(y),
            hollow: false,
        }
    }

    pub fn gap(x: f64) -> Self {
        Self {
            x,
            y: None,
            hollow: false,
        }
    }
}

impl Tile {
    pub fn centre(&self) -> (f64, f64) {
        let [first, _, opposite, _] = self.corners;
        (first.0.midpoint(opposite.0), first.1.midpoint(opposite.1))
    }
}

impl Plot {
    /// With axes that hold the curves. A point that a log axis cannot show is left out.
    pub fn of_curves(
        jobs: Vec<usize>,
        mut curves: Vec<Curve>,
        [x, y]: [(Label, Scale); 2],
        marks: bool,
    ) -> Self {
        let shows =
            |value: f64, scale: Scale| value.is_finite() && (scale != Scale::Log || value > 0.0);
        for curve in &mut curves {
            curve.points.retain(|point| {
                shows(point.x, x.1) && point.y.is_none_or(|value| shows(value, y.1))
            });
        }
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let across = points()
            .map(|point| point.x)
            .chain((x.1 == Scale::FromZero).then_some(0.0));
        Self {
            jobs,
            x: Axis::around(
                x.0,
                x.1 == Scale::Log,
                across,
                if marks { 0.04 } else { 0.0 },
            ),
            y: Axis::around(
                y.0,
                y.1 == Scale::Log,
                points().filter_map(|point| point.y),
                0.08,
            ),
            curves,
            marks,
            ..Self::default()
        }
    }

    /// A colour map of one job, whose bar has this label.
    pub fn of_patches(job: usize, patches: Vec<Patch>, label: Label, [x, y]: [Label; 2]) -> Self {
        let corners = || patches.iter().flat_map(|(corners, _)| corners);
        let bar = Axis::around(label, false, patches.iter().map(|&(_, value)| value), 0.0);
        let x = Axis::around(x, false, corners().map(|corner| corner.0), 0.0);
        let y = Axis::around(y, false, corners().map(|corner| corner.1), 0.0);
        let span = |axis: &Axis| axis.at_share(1.0) - axis.at_share(0.0);
        let tile = |(corners, value)| Tile {
            corners,
            shade: Shade(Some(bar.share(value))),
            text: Label::default(),
        };
        Self {
            jobs: vec![job],
            tiles: patches.into_iter().map(tile).collect(),
            aspect: Some((span(&y) / span(&x)).clamp(FLATTEST, TALLEST)),
            bar: Some(bar),
            x,
            y,
            ..Self::default()
        }
    }

    /// Where a gap's cross goes.
    pub fn gap_height(&self) -> f64 {
        const NEAR_THE_TOP: f64 = 0.97;
        self.y.at_share(NEAR_THE_TOP)
    }
}
