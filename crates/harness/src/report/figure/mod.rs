//! A figure before it has a format, and the formats. Both draw the same limits, ticks and styles.

mod axis;
mod convergence;
mod details;
mod heatmap;
mod pgfplots;
mod svg;

pub use svg::svg;

use super::label::Label;
use crate::error::Result;
use crate::experiment::layout::{FigureKind, FigureSpec};
use crate::store::Store;
use crate::study::Study;
use axis::Axis;

type Format = (&'static str, fn(&Figure) -> String);

pub const FORMATS: [Format; 2] = [("svg", svg), ("tex", pgfplots::latex)];

/// More curves than this are split over several figures.
const MAX_CURVES: usize = 12;
/// Okabe and Ito's palette. Marks and dashes differ too, for greyscale.
const COLOURS: [&str; 6] = ["000000", "0072B2", "D55E00", "009E73", "CC79A7", "E69F00"];
/// Lengths of ink and gap, in points.
const DASHES: [&[f64]; 6] = [
    &[],
    &[5.0, 2.0],
    &[1.0, 1.5],
    &[6.0, 1.5, 1.0, 1.5],
    &[2.5, 2.5],
    &[9.0, 3.0],
];

pub struct Figure {
    pub name: String,
    pub caption: Label,
    /// The key of `\label`.
    key: String,
    plot: Plot,
}

#[derive(Default)]
struct Plot {
    x: Axis,
    y: Axis,
    curves: Vec<Curve>,
    /// Whether the points of the curves are marked.
    marks: bool,
    guides: Vec<Guide>,
    tiles: Vec<Tile>,
    /// The legend of the tiles' shades.
    shades: Vec<(Label, Shade)>,
}

#[derive(Clone)]
struct Curve {
    label: Label,
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    /// `None` is a gap, which breaks the line and is marked by a cross at the top.
    y: Option<f64>,
    hollow: bool,
}

struct Guide {
    ends: [(f64, f64); 2],
    label: Label,
    label_above: bool,
}

/// A unit square around a whole x and y.
struct Tile {
    x: usize,
    y: usize,
    shade: Shade,
    text: Label,
}

/// From 0, light, to 1, dark. `None` is white.
#[derive(Clone, Copy)]
struct Shade(Option<f64>);

impl Shade {
    fn rgb(self) -> [u8; 3] {
        self.0.map_or([255; 3], |depth| {
            [(226.0, 8.0), (238.0, 60.0), (247.0, 120.0)]
                .map(|(light, dark): (f64, f64)| (light + depth * (dark - light)).round() as u8)
        })
    }

    fn ink(self) -> &'static str {
        if self.0 > Some(0.55) {
            "white"
        } else {
            "black"
        }
    }
}

/// The colour, dash and mark of a curve. No two of twelve share both dash and mark.
fn style(curve: usize) -> (&'static str, &'static [f64], usize) {
    (
        COLOURS[curve % 6],
        DASHES[(curve + curve / 6) % 6],
        curve % 5,
    )
}

impl Point {
    fn solid(x: f64, y: f64) -> Self {
        Self {
            x,
            y: Some(y),
            hollow: false,
        }
    }
}

impl Plot {
    /// One plot for each batch of curves, with axes that hold them. A point that a log axis cannot show is left out.
    fn of_curves(mut curves: Vec<Curve>, [x, y]: [(Label, bool); 2], marks: bool) -> Vec<Self> {
        let shows = |value: f64, log: bool| value.is_finite() && (!log || value > 0.0);
        for curve in &mut curves {
            curve.points.retain(|point| {
                shows(point.x, x.1) && point.y.is_none_or(|value| shows(value, y.1))
            });
        }
        let size = curves
            .len()
            .div_ceil(curves.len().div_ceil(MAX_CURVES).max(1))
            .max(1);
        let plot = |curves: &[Curve]| {
            let points = || curves.iter().flat_map(|curve| &curve.points);
            let origin = (!x.1).then_some(0.0);
            let x = Axis::around(
                x.0.clone(),
                x.1,
                points().map(|point| point.x).chain(origin),
                if marks { 0.04 } else { 0.0 },
            );
            let y = Axis::around(y.0.clone(), y.1, points().filter_map(|point| point.y), 0.08);
            Self {
                x,
                y,
                curves: curves.to_vec(),
                marks,
                ..Self::default()
            }
        };
        if curves.is_empty() {
            vec![plot(&[])]
        } else {
            curves.chunks(size).map(plot).collect()
        }
    }

    /// Where a gap's cross goes.
    fn gap_height(&self) -> f64 {
        self.y.at_share(0.97)
    }

    /// How many legend entries stand side by side.
    fn legend_columns(&self) -> usize {
        let labels = self
            .curves
            .iter()
            .map(|curve| &curve.label)
            .chain(self.shades.iter().map(|(label, _)| label));
        (72 / (labels.map(Label::width).max().unwrap_or(0) + 8))
            .clamp(1, if self.shades.is_empty() { 3 } else { 5 })
    }
}

/// The label of a curve, which says how many of its jobs have no result.
fn curve_label(study: &Study, jobs: &[usize], params: &[crate::schema::Param]) -> Label {
    let gaps = crate::table::group_by(
        jobs.iter()
            .map(|&job| study.status(job))
            .filter(|&status| status != "ok"),
        |&status| status,
    );
    gaps.iter().fold(study.title(jobs, params), |label, same| {
        label.then(&format!(" (×: {} {})", same.len(), same[0]))
    })
}

pub fn build(study: &Study, store: &Store, spec: &FigureSpec) -> Result<Vec<Figure>> {
    let jobs = study.select(&spec.item.filter);
    let (subject, plots) = match &spec.kind {
        FigureKind::Convergence { value, slopes } => {
            convergence::against_resolution(study, &jobs, *value, slopes.as_deref())
        }
        FigureKind::WorkPrecision { value, work } => {
            convergence::against_work(study, &jobs, *value, *work)
        }
        FigureKind::Heatmap { metric, x, y } => heatmap::of_rates(study, &jobs, *metric, [*x, *y]),
        FigureKind::History { value } => details::history(study, store, &jobs, *value)?,
        FigureKind::Fits { quantity } => details::fits(study, store, jobs[0], quantity)?,
    };
    let (caption, key) = (
        study.caption(&spec.item, subject, &jobs),
        spec.item.key("fig", &study.experiment.name),
    );
    // A name has no dot, so a continuation cannot take another figure's.
    let suffix = |index: usize| {
        if index == 0 {
            String::new()
        } else {
            format!(".{}", index + 1)
        }
    };
    let figure = |(index, plot)| Figure {
        name: spec.item.name.clone() + &suffix(index),
        caption: caption.clone(),
        key: key.clone() + &suffix(index),
        plot,
    };
    Ok(plots.into_iter().enumerate().map(figure).collect())
}
