//! What stands within one pair of axes.

use super::axis::Axis;
use super::image::{Image, Patch};
use super::style::{Palette, Shade};
use crate::report::label::Label;

/// A colour map keeps its domain's ratio of height to width between these.
const FLATTEST: f64 = 0.25;
const TALLEST: f64 = 2.0;

/// Data count as signed if each sign reaches this share of the other. Less is the wiggle of data with one sign.
const SIGNED_SHARE: f64 = 0.02;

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
    pub image: Option<Image>,
    /// Closed lines over the image, each around a block.
    pub outlines: Vec<Vec<(f64, f64)>>,
    /// The scale of the shades of the tiles or of the image.
    pub bar: Option<Axis>,
    pub palette: Palette,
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
    pub fn of_patches(job: usize, patches: &[Patch], label: Label, [x, y]: [Label; 2]) -> Self {
        let corners = || patches.iter().flat_map(|patch| patch.corners);
        let values = || patches.iter().flat_map(|patch| patch.values);
        let [below, above] =
            [-1.0, 1.0].map(|sign| values().map(|value| sign * value).fold(0.0, f64::max));
        let reach = below.max(above);
        let (palette, bar) = match below.min(above) > SIGNED_SHARE * reach {
            true => (
                Palette::Diverging,
                Axis::around(label, false, [-reach, reach].into_iter(), 0.0),
            ),
            false => (
                Palette::Sequential,
                Axis::around(label, false, values(), 0.0),
            ),
        };
        let x = Axis::around(x, false, corners().map(|corner| corner.0), 0.0);
        let y = Axis::around(y, false, corners().map(|corner| corner.1), 0.0);
        let span = |axis: &Axis| axis.at_share(1.0) - axis.at_share(0.0);
        let aspect = (span(&y) / span(&x)).clamp(FLATTEST, TALLEST);
        Self {
            jobs: vec![job],
            image: Some(Image::new(patches, [&x, &y, &bar], aspect, palette)),
            aspect: Some(aspect),
            bar: Some(bar),
            palette,
            x,
            y,
            ..Self::default()
        }
    }

    /// Whether colours fill its axes, so that it has no grid lines.
    pub fn is_filled(&self) -> bool {
        self.image.is_some() || !self.tiles.is_empty()
    }

    /// Where a gap's cross goes.
    pub fn gap_height(&self) -> f64 {
        const NEAR_THE_TOP: f64 = 0.97;
        self.y.at_share(NEAR_THE_TOP)
    }
}
