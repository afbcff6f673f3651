//! Figures of what was saved beside the rows: histories and fits.

use super::{Curve, Plot, Point, curve_label};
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

fn time_axis() -> (Label, bool) {
    (Label::pair(("t", "$t$")), false)
}

pub fn history(
    study: &Study,
    store: &Store,
    jobs: &[usize],
    value: Column,
) -> Result<(Label, Vec<Plot>)> {
    let params = study.varying(jobs, &[]);
    let mut curves: Vec<_> = jobs
        .iter()
        .map(|&job| Curve {
            label: curve_label(study, &[job], &params),
            points: Vec::new(),
        })
        .collect();
    let (places, rows): (Vec<usize>, Vec<_>) = jobs
        .iter()
        .enumerate()
        .filter_map(|(place, &job)| Some((place, study.rows[job]?)))
        .unzip();
    let column = &study.schema()[value];
    let (stride, mut seen) = (
        study.experiment.save.samples.div_ceil(MAX_POINTS),
        vec![0; rows.len()],
    );
    store.visit_details(
        Detail::History,
        &rows,
        &["time", column.name()],
        |row, cells| {
            if let (Some(time), Some(value), 0) =
                (cells[0].number(), cells[1].number(), seen[row] % stride)
            {
                curves[places[row]].points.push(Point::solid(time, value));
            }
            seen[row] += 1;
            Ok(())
        },
    )?;

    let is_error = column.is_fitted();
    for (curve, &job) in curves.iter_mut().zip(jobs) {
        if let Some(start) = curve
            .points
            .first()
            .and_then(|point| point.y)
            .filter(|_| !is_error)
        {
            curve
                .points
                .iter_mut()
                .for_each(|point| point.y = point.y.map(|value| value - start));
        }
        let end = curve.points.last().map_or(0.0, |point| point.x);
        curve
            .points
            .extend((study.status(job) != "ok").then_some(Point {
                x: end,
                y: None,
                hollow: false,
            }));
    }
    let name = if is_error {
        study.column_symbol(value)
    } else {
        Label::plain(format!("change of {}", column.name()))
    };
    Ok((
        name.clone().then(" against time"),
        Plot::of_curves(curves, [time_axis(), (name, is_error)], false),
    ))
}

struct Entry {
    time: f64,
    stage: usize,
    index: usize,
    value: f64,
}

/// The fits of a job's first block.
pub fn fits(
    study: &Study,
    store: &Store,
    job: usize,
    quantity: &str,
) -> Result<(Label, Vec<Plot>)> {
    let (mut entries, mut thresholds) = (Vec::new(), Vec::new());
    let names = ["time", "block", "stage", "index", "value", "quantity"];
    store.visit_details(
        Detail::Fits,
        study.rows[job].as_slice(),
        &names,
        |_, cells| {
            let [time, block, stage, index, value] =
                std::array::from_fn(|at| cells[at].number().unwrap_or(f64::NAN));
            let entry = || Entry {
                time,
                stage: stage as usize,
                index: index as usize,
                value,
            };
            entries.extend((block == 0.0 && cells[5].text() == quantity).then(entry));
            thresholds.extend((block == 0.0 && cells[5].text() == "threshold").then(entry));
            Ok(())
        },
    )?;

    let log = ["singular_value", "threshold", "residual"].contains(&quantity);
    let height = |entry: &Entry| {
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
    if quantity == "singular_value" {
        entries.retain(|entry| entry.time == 0.0);
        let kept = |entry: &Entry| {
            thresholds.iter().any(|threshold| {
                threshold.time == 0.0
                    && threshold.stage == entry.stage
                    && entry.value > threshold.value
            })
        };
        let point = |entry: &Entry| Point {
            hollow: !kept(entry),
            ..Point::solid(entry.index as f64 + 1.0, height(entry))
        };
        let curve = |stage: Vec<Entry>| Curve {
            label: stage_name(stage[0].stage),
            points: stage.iter().map(point).collect(),
        };
        let curves = group_by(entries, |entry| entry.stage)
            .into_iter()
            .map(curve)
            .collect();
        let subject = Label::plain(
            "Singular values of the first block's first fit (hollow ones are under the threshold)",
        );
        return Ok((
            subject,
            Plot::of_curves(curves, [(Label::plain("index"), false), (name, true)], true),
        ));
    }
    let indexed = ["coefficient", "weight"].contains(&quantity);
    let curve = |same: Vec<Entry>| Curve {
        label: if indexed {
            Label::plain(format!("{quantity} {}", same[0].index))
        } else {
            stage_name(same[0].stage)
        },
        points: same
            .iter()
            .map(|entry| Point::solid(entry.time, height(entry)))
            .collect(),
    };
    let curves = group_by(entries, |entry| (entry.stage, entry.index))
        .into_iter()
        .map(curve)
        .collect();
    Ok((
        Label::plain(format!("The first block's fits: {quantity} against time")),
        Plot::of_curves(curves, [time_axis(), (name, log)], !indexed),
    ))
}
