//! What stands within one pair of axes.

use super::axis::Axis;
use super::style::Shade;
use crate::report::label::Label;

#[derive(Default)]
pub struct Plot {
    /// Those that it shows.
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
    /// In order around it.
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

    /// Where a gap's cross goes.
    pub fn gap_height(&self) -> f64 {
        const NEAR_THE_TOP: f64 = 0.97;
        self.y.at_share(NEAR_THE_TOP)
    }
}
