//! A figure before it has a format, and the formats. Both draw the same limits, ticks and styles.

mod axis;
mod convergence;
mod details;
mod difference;
mod guides;
mod heatmap;
mod image;
mod joint;
mod pgfplots;
mod plot;
mod print;
mod solution;
mod style;
mod svg;

pub use svg::svg;

use super::label::Label;
use crate::error::Result;
use crate::experiment::layout::{
    FigureFormat, FigureKind, FigureSpec, Float, Frame, NumberFormat, Page,
};
use crate::schema::Param;
use crate::store::Store;
use crate::study::Study;
use crate::table::group_by;
use plot::Plot;

type Format = (&'static str, fn(&Figure) -> String);

pub const FORMATS: [Format; 2] = [("svg", svg), ("tex", pgfplots::latex)];

/// More curves than this are split over several figures.
const MAX_CURVES: usize = 12;
const MAX_CURVES_ON_A_SLIDE: usize = 6;

/// A tick's label may differ from its place by this share.
const TICK_ROUNDING: f64 = 0.01;

pub struct Figure {
    pub name: String,
    pub caption: Label,
    pub has_own_caption: bool,
    /// The key of `\label`.
    key: String,
    page: Page,
    float: Float,
    frame: Frame,
    plot: Plot,
}

/// A figure in the formats that were asked for.
#[derive(Default)]
pub struct Printed {
    /// Paths within the result folder, with their content.
    pub files: Vec<(String, Vec<u8>)>,
    pub warning: Option<String>,
}

impl Figure {
    /// The error says why it cannot be drawn.
    pub fn print(&self, formats: &[FigureFormat]) -> std::result::Result<Printed, String> {
        if formats.is_empty() {
            return Ok(Printed::default());
        }
        let print = print::Print::new(self)?;
        let missing = print.missing_letters();
        let file = |&format: &FigureFormat| {
            Ok((
                format!("figures/{}.{}", self.name, <&str>::from(format)),
                print.write(format)?,
            ))
        };
        let files: std::result::Result<_, String> = formats.iter().map(file).collect();
        let warning = (!missing.is_empty()).then(|| {
            let cause = format!("the font of PDF and PNG lacks `{missing}`");
            format!(
                "{cause}, so the figure `{}` has boxes there; use other letters",
                self.name
            )
        });
        Ok(Printed {
            files: files?,
            warning,
        })
    }
}

/// Writes the ticks of an axis in the format that `columns` gives to what it shows. `values` are the plotted ones.
fn style_ticks(study: &Study, axis: &mut axis::Axis, name: &str, values: Vec<f64>) {
    let Some(format) = study
        .experiment
        .layout
        .style(name)
        .and_then(|style| style.format)
    else {
        return;
    };
    if format == NumberFormat::Fraction {
        axis.tick_at(values);
    }
    let styled: Vec<(f64, Label)> = axis
        .ticks
        .iter()
        .filter_map(|&(value, _)| Some((value, study.styled(name, value, None)?)))
        .collect();
    // Too few digits would give two ticks one label, or a tick the label of another place.
    let is_true = |(value, label): &(f64, Label)| {
        label.text.parse().map_or(true, |shown: f64| {
            (shown - value).abs() <= TICK_ROUNDING * value.abs()
        })
    };
    if styled.iter().all(is_true) {
        axis.ticks = styled;
    }
}

/// What a figure shows, and one plot of it or several.
struct Drawing {
    subject: Label,
    plots: Vec<Plot>,
}

/// Splits what will be curves into batches of about equal size, each for one plot.
fn batches<'a, T>(study: &Study, curves: &'a [T]) -> impl Iterator<Item = &'a [T]> + use<'a, T> {
    let most = match study.experiment.layout.page {
        Page::Slide => MAX_CURVES_ON_A_SLIDE,
        _ => MAX_CURVES,
    };
    let count = curves.len().div_ceil(most).max(1);
    let size = curves.len().div_ceil(count);
    (0..count).map(move |batch| {
        &curves[(batch * size).min(curves.len())..((batch + 1) * size).min(curves.len())]
    })
}

/// The label of a curve, which says how many of its jobs have no result.
fn curve_label(study: &Study, jobs: &[usize], params: &[Param]) -> Label {
    let statuses = jobs.iter().map(|&job| study.status(job));
    let gaps = group_by(statuses.filter(|&status| status != "ok"), |&status| status);
    gaps.iter().fold(study.title(jobs, params), |label, same| {
        label.then(&format!(" (×: {} {})", same.len(), same[0]))
    })
}

pub fn build(study: &Study, store: &Store, spec: &FigureSpec) -> Result<Vec<Figure>> {
    let jobs = study.shown(&spec.item.filter);
    let Drawing { subject, plots } = match &spec.kind {
        FigureKind::Convergence { values, x, slopes } => {
            convergence::against_resolution(study, &jobs, values, *x, slopes.as_deref())
        }
        FigureKind::WorkPrecision { value, work } => {
            convergence::against_work(study, &jobs, *value, *work)
        }
        FigureKind::Heatmap { metric, x, y } => heatmap::of_rates(study, &jobs, *metric, [*x, *y]),
        FigureKind::Difference { metric } => {
            let names_grids = spec
                .item
                .filter
                .params()
                .any(|param| study.refinement().params.contains(&param));
            difference::draw(study, &jobs, *metric, !names_grids)
        }
        FigureKind::History { value } => details::history(study, store, &jobs, *value)?,
        FigureKind::Fits { quantity } => details::fits(study, store, jobs[0], quantity)?,
        FigureKind::Solution { field, variable } => {
            solution::draw(study, store, &jobs, *field, variable.as_deref())?
        }
    };
    let caption = study.caption(&spec.item, subject, &jobs);
    let key = spec.item.key("fig", &study.experiment.name);
    let count = plots.len();
    let varying = study.varying(&jobs, &[]);
    let figure = |(index, mut plot): (usize, Plot)| {
        // A name has no dot, so a continuation cannot take another figure's.
        let suffix = if index == 0 {
            String::new()
        } else {
            format!(".{}", index + 1)
        };
        for (axis, words) in [&mut plot.x, &mut plot.y]
            .into_iter()
            .zip(&spec.frame.labels)
        {
            if let Some(words) = words {
                axis.label = Label::words(words);
            }
        }
        let mut caption = caption.clone();
        if count > 1 {
            // The legend names only what differs within the part, so the caption names the rest.
            let within = study.varying(&plot.jobs, &[]);
            let shared: Vec<Param> = varying
                .iter()
                .copied()
                .filter(|param| !within.contains(param))
                .collect();
            let mut parts = vec![caption.then(&format!(" Part {} of {count}", index + 1))];
            parts.extend(study.name(&plot.jobs, &shared));
            caption = Label::join(&parts, ", ").then(".");
        }
        Figure {
            name: spec.item.name.clone() + &suffix,
            caption,
            has_own_caption: spec.item.caption.is_some(),
            key: key.clone() + &suffix,
            page: study.experiment.layout.page,
            float: spec.item.float,
            frame: spec.frame.clone(),
            plot,
        }
    };
    Ok(plots.into_iter().enumerate().map(figure).collect())
}
