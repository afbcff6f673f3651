//! Where the fields of two grids differ: curves in one dimension, and a colour map in more.

use super::image::Patch;
use super::plot::{Curve, Plot, Point, Scale};
use super::solution::coordinate;
use super::{Drawing, batches, curve_label};
use crate::field::Sketch;
use crate::report::label::Label;
use crate::schema::Column;
use crate::study::Study;

/// Draws the differences of these jobs. With `finest_only`, a series of maps shows only its last.
pub fn draw(study: &Study, jobs: &[usize], metric: Column, finest_only: bool) -> Drawing {
    let name = Label::plain("size of the difference");
    let sketch = |job: usize| {
        Some((
            job,
            &study
                .series_of(job)
                .compared(metric)?
                .pair(job)?
                .difference
                .sketch,
        ))
    };
    let mut maps = Vec::new();
    let mut lines = Vec::new();
    for series in study.split(jobs) {
        let (flat, straight): (Vec<_>, Vec<_>) = series
            .into_iter()
            .filter_map(sketch)
            .partition(|(_, sketch)| sketch.borders.len() > 1);
        maps.extend_from_slice(
            &flat[if finest_only {
                flat.len().saturating_sub(1)
            } else {
                0
            }..],
        );
        lines.extend(straight);
    }
    let mut plots: Vec<Plot> = maps
        .iter()
        .map(|&(job, sketch)| map(job, sketch, &name))
        .collect();
    if plots.is_empty() || !lines.is_empty() {
        plots.extend(batches(study, &lines).map(|batch| curves(study, batch, &name)));
    }
    let grid = match (&maps[..], &lines[..]) {
        ([(job, _)], []) => Some(study.grid_name(*job)),
        _ => None,
    };
    let other = match grid {
        _ if !study.schema()[metric].is_difference() => "the exact solution",
        Some(_) => "the next finer grid",
        None => "the next finer one",
    };
    let grid = grid.as_deref().unwrap_or("each grid");
    let parts = [
        Label::plain(format!("Where {grid} differs from {other}, for the ")),
        study.column_symbol(metric),
    ];
    Drawing {
        subject: Label::join(&parts, ""),
        plots,
    }
}

fn curves(study: &Study, batch: &[(usize, &Sketch)], name: &Label) -> Plot {
    let jobs: Vec<usize> = batch.iter().map(|&(job, _)| job).collect();
    let params = study.varying(&jobs, &[]);
    let curve = |&(job, sketch): &(usize, &Sketch)| {
        let patches = sketch.borders[0].array_windows().zip(&sketch.largest);
        let points =
            patches.map(|([left, right], &size)| Point::solid(left.midpoint(*right), size));
        Curve::new(curve_label(study, &[job], &params), points.collect())
    };
    let axes = [(coordinate("x"), Scale::Linear), (name.clone(), Scale::Log)];
    Plot::of_curves(jobs, batch.iter().map(curve).collect(), axes, false)
}

fn map(job: usize, sketch: &Sketch, name: &Label) -> Plot {
    let corners = sketch.borders[0]
        .array_windows()
        .flat_map(|&[left, right]| {
            let column = sketch.borders[1].array_windows();
            column.map(move |&[bottom, top]| {
                [(left, bottom), (right, bottom), (right, top), (left, top)]
            })
        });
    let patches = corners
        .zip(sketch.largest.iter().copied())
        .filter(|(_, size)| !size.is_nan())
        .map(|(corners, size)| Patch {
            corners,
            values: [size; 4],
        });
    Plot::of_patches(
        job,
        &patches.collect::<Vec<_>>(),
        name.clone(),
        [coordinate("x"), coordinate("y")],
    )
}
