//! The errors of a joint fit: against each step, with a curve for each value of the other, and with the fit as lines.

use super::plot::{Curve, Plot, Point, Scale};
use super::{Drawing, batches, curve_label};
use crate::report::label::Label;
use crate::schema::{Column, Joint};
use crate::study::Study;
use crate::table::group_by;

/// A fitted line has so many pieces between two points, enough to show where the errors cancel.
const PIECES: usize = 8;

/// `along_h` gives the first plot's label of x, and each job's place there.
pub fn draw(
    study: &Study,
    jobs: &[usize],
    metric: Column,
    joint: &Joint,
    along_h: (&Label, &dyn Fn(usize) -> f64),
) -> Drawing {
    let along_second = |job: usize| study.evaluate(job, &joint.resolution);
    let second_name = Label::words(&joint.symbol);
    let views: [(&Label, &dyn Fn(usize) -> f64, _); 2] = [
        (along_h.0, along_h.1, &study.refinement().params),
        (&second_name, &along_second, &joint.params),
    ];
    let mut plots = Vec::new();
    for series in study.split(jobs) {
        for (x_name, along, moving) in views {
            let params = study.varying(&series, moving);
            let mut slices = group_by(series.iter().copied(), |&job| {
                study.job(job).point.select(&params)
            });
            for slice in &mut slices {
                slice.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
            }
            plots.extend(batches(study, &slices).map(|slices| {
                let curve = |slice: &Vec<usize>| {
                    curve(
                        study,
                        slice,
                        metric,
                        along,
                        curve_label(study, slice, &params),
                    )
                };
                let axes = [
                    (x_name.clone(), Scale::Log),
                    (study.column_symbol(metric), Scale::Log),
                ];
                let mut plot = Plot::of_curves(
                    slices.concat(),
                    slices.iter().map(curve).collect(),
                    axes,
                    true,
                );
                // Where two errors cancel, the fit dips below every point.
                let lowest = plot.y.at_share(0.0);
                let highest = plot.y.at_share(1.0);
                for point in plot.curves.iter_mut().flat_map(|curve| &mut curve.fitted) {
                    point.y = point.y.map(|y| y.max(lowest).min(highest));
                }
                plot
            }));
        }
    }
    let steps = Label::join(&[along_h.0.clone(), second_name], " and against ");
    Drawing {
        subject: Label::join(&[study.column_symbol(metric), steps], " against ")
            .then(" (the lines are the joint fit)"),
        plots,
    }
}

fn curve(
    study: &Study,
    slice: &[usize],
    metric: Column,
    along: &dyn Fn(usize) -> f64,
    label: Label,
) -> Curve {
    let point = |&job: &usize| Point {
        x: along(job),
        y: study.value(job, metric).map(f64::abs),
        hollow: study.role(job, metric) == crate::rates::Role::OutsideRange,
    };
    let mut curve = Curve::new(label, slice.iter().map(point).collect());
    let Some(surface) = study.series_of(slice[0]).analysis(metric).surface else {
        return curve;
    };
    let places = |job: usize| [along(job), study.step(job), study.second_step(job)];
    let known: Vec<[f64; 3]> = slice
        .iter()
        .map(|&job| places(job))
        .filter(|places| places.iter().all(|place| *place > 0.0))
        .collect();
    for [from, to] in known.array_windows() {
        curve.fitted.extend((0..=PIECES).map(|piece| {
            let share = piece as f64 / PIECES as f64;
            let [x, step, second] =
                std::array::from_fn(|at| from[at] * (to[at] / from[at]).powf(share));
            Point::solid(x, surface.error([step, second]))
        }));
    }
    curve
}
