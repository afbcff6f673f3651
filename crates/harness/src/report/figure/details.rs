//! Figures of what was saved beside the rows: histories and fits.

use super::plot::{Curve, Plot, Point, Scale};
use super::{Drawing, batches, curve_label};
use crate::error::Result;
use crate::report::label::Label;
use crate::schema::{Column, Detail};
use crate::store::Store;
use crate::study::Study;
use crate::table::group_by;

/// A curve is thinned to this many points, which is all that TeX and the eye can take.
const MAX_POINTS: usize = 400;
/// Smaller relative values are round-off, and are drawn here.
const ROUND_OFF: f64 = 1e-16;

fn time_axis() -> (Label, Scale) {
    (Label::pair(("t", "$t$")), Scale::FromZero)
}

fn scale(log: bool) -> Scale {
    if log { Scale::Log } else { Scale::Linear }
}

pub fn history(study: &Study, store: &Store, jobs: &[usize], value: Column) -> Result<Drawing> {
    let mut lines: Vec<(usize, Vec<Point>)> = jobs.iter().map(|&job| (job, Vec::new())).collect();
    let column = &study.schema()[value];
    let stride = study.experiment.save.samples.div_ceil(MAX_POINTS);
    let mut seen = vec![0_usize; jobs.len()];
    study.visit_details(
        store,
        Detail::History,
        jobs,
        &["time", column.name()],
        |row, cells| {
            let [time, value] = std::array::from_fn(|at| cells[at].number());
            if seen[row].is_multiple_of(stride)
                && let Some((time, value)) = time.zip(value)
            {
                lines[row].1.push(Point::solid(time, value));
            }
            seen[row] += 1;
            Ok(())
        },
    )?;

    let is_error = column.is_fitted();
    for (job, points) in &mut lines {
        if !is_error && let Some(start) = points.first().and_then(|point| point.y) {
            points
                .iter_mut()
                .for_each(|point| point.y = point.y.map(|value| value - start));
        }
        let end = points.last().map_or(0.0, |point| point.x);
        points.extend((study.status(*job) != "ok").then_some(Point::gap(end)));
    }
    let name = if is_error {
        study.column_symbol(value)
    } else {
        Label::plain(format!("change of {}", column.name()))
    };
    let plot = |batch: &[(usize, Vec<Point>)]| {
        let jobs: Vec<usize> = batch.iter().map(|&(job, _)| job).collect();
        let params = study.varying(&jobs, &[]);
        let curve = |(job, points): &(usize, Vec<Point>)| {
            Curve::new(curve_label(study, &[*job], &params), points.clone())
        };
        Plot::of_curves(
            jobs,
            batch.iter().map(curve).collect(),
            [time_axis(), (name.clone(), scale(is_error))],
            false,
        )
    };
    Ok(Drawing {
        plots: batches(study, &lines).map(plot).collect(),
        subject: Label::join(
            &[
                name.then(" against time"),
                study.for_each(&study.varying(jobs, &[])),
            ],
            "",
        ),
    })
}

struct FitValue {
    time: f64,
    stage: usize,
    index: usize,
    value: f64,
}

/// The fits of a job's first block.
pub fn fits(study: &Study, store: &Store, job: usize, quantity: &str) -> Result<Drawing> {
    let mut entries = Vec::new();
    let mut thresholds = Vec::new();
    let names = ["quantity", "time", "block", "stage", "index", "value"];
    study.visit_details(store, Detail::Fits, &[job], &names, |_, cells| {
        let (stored_quantity, numbers) = cells.split_first().expect("each name has a cell");
        let [time, block, stage, index, value] =
            std::array::from_fn(|at| numbers[at].number().unwrap_or(f64::NAN));
        let entry = || FitValue {
            time,
            stage: stage as usize,
            index: index as usize,
            value,
        };
        entries.extend((block == 0.0 && stored_quantity.text() == quantity).then(entry));
        thresholds.extend((block == 0.0 && stored_quantity.text() == "threshold").then(entry));
        Ok(())
    })?;

    let log = ["singular_value", "threshold", "residual"].contains(&quantity);
    let height = |entry: &FitValue| {
        if log {
            entry.value.max(ROUND_OFF)
        } else {
            entry.value
        }
    };
    let stage_name = |stage: usize| {
        Label::plain(if stage == 0 {
            "solution".into()
        } else {
            format!("degree {}", stage - 1)
        })
    };
    let name = Label::plain(quantity.replace('_', " ")).then(if log { " / ‖A‖" } else { "" });
    let drawing = |subject: Label, curves: Vec<Curve>, axes: [(Label, Scale); 2], marks: bool| {
        let plot =
            |batch: &[Curve]| Plot::of_curves(vec![job], batch.to_vec(), axes.clone(), marks);
        Drawing {
            subject,
            plots: batches(study, &curves).map(plot).collect(),
        }
    };
    if quantity == "singular_value" {
        entries.retain(|entry| entry.time == 0.0);
        let kept = |entry: &FitValue| {
            thresholds.iter().any(|threshold| {
                threshold.time == 0.0
                    && threshold.stage == entry.stage
                    && entry.value > threshold.value
            })
        };
        let point = |entry: &FitValue| Point {
            hollow: !kept(entry),
            ..Point::solid(entry.index as f64 + 1.0, height(entry))
        };
        let curve = |stage: Vec<FitValue>| {
            Curve::new(
                stage_name(stage[0].stage),
                stage.iter().map(point).collect(),
            )
        };
        let curves = group_by(entries, |entry| entry.stage)
            .into_iter()
            .map(curve)
            .collect();
        let subject = Label::plain(
            "Singular values of the first block's first fit (hollow ones are under the threshold)",
        );
        let axes = [(Label::plain("index"), Scale::FromZero), (name, Scale::Log)];
        return Ok(drawing(subject, curves, axes, true));
    }
    let indexed = ["coefficient", "weight"].contains(&quantity);
    let curve = |same: Vec<FitValue>| {
        Curve::new(
            if indexed {
                Label::plain(format!("{quantity} {}", same[0].index))
            } else {
                stage_name(same[0].stage)
            },
            same.iter()
                .map(|entry| Point::solid(entry.time, height(entry)))
                .collect(),
        )
    };
    let curves = group_by(entries, |entry| (entry.stage, entry.index))
        .into_iter()
        .map(curve)
        .collect();
    let subject = Label::plain(format!("The first block's fits: {quantity} against time"));
    Ok(drawing(
        subject,
        curves,
        [time_axis(), (name, scale(log))],
        !indexed,
    ))
}
