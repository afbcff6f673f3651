//! Errors along each series: against the resolution, with slope guides, or against the work.

use super::{Curve, Guide, Plot, Point, curve_label};
use crate::rates::{Role, Verdict};
use crate::report::label::Label;
use crate::schema::{self, Column};
use crate::study::Study;

pub fn against_resolution(
    study: &Study,
    jobs: &[usize],
    metric: Column,
    slopes: Option<&[f64]>,
) -> (Label, Vec<Plot>) {
    let refinement = &study.experiment.refinement;
    let (axis, name) = &refinement.axis;
    let name = Label::words(name);
    // A value tends to its limit, and not to zero.
    let is_error = study.schema()[metric].role() == schema::Role::Error;
    let point = |job: usize| Point {
        x: study.evaluate(job, axis),
        y: study
            .value(job, metric)
            .map(|value| if is_error { value.abs() } else { value }),
        hollow: study.role(job, metric) != Role::Used,
    };
    let (series, curves) = curves(study, jobs, point);

    let mut plots = Plot::of_curves(
        curves,
        [
            (name.clone(), true),
            (study.column_symbol(metric), is_error),
        ],
        true,
    );
    let mut fits = series
        .iter()
        .map(|jobs| study.series_of(jobs[0]).fit(metric));
    for plot in &mut plots {
        let fits: Vec<_> = fits.by_ref().take(plot.curves.len()).collect();
        let rates: Vec<_> = fits.iter().map(|fit| fit.rate).collect();
        let mut settled: Vec<f64> = fits
            .iter()
            .filter(|fit| fit.verdict == Verdict::Asymptotic)
            .filter_map(|fit| fit.rate)
            .map(|rate| (2.0 * rate).round() / 2.0)
            .collect();
        settled.sort_by(f64::total_cmp);
        settled.dedup();
        let direction = refinement_exponent(study, &series);
        if is_error {
            plot.guides = slopes
                .unwrap_or(&settled)
                .iter()
                .filter_map(|&slope| guide(plot, &rates, slope, direction))
                .collect();
        }
        if refinement.counts {
            plot.x.tick_at(
                plot.curves
                    .iter()
                    .flat_map(|curve| &curve.points)
                    .map(|point| point.x)
                    .collect(),
            );
        }
    }
    let subject = Label::join(&[study.column_symbol(metric), name], " against ")
        .then(" (hollow points are not in the fit)");
    (subject, plots)
}

/// The q for which the step grows as the x axis to the power q, such as −½ for the cells of a 2D mesh.
fn refinement_exponent(study: &Study, series: &[Vec<usize>]) -> f64 {
    let exponent = |jobs: &Vec<usize>| {
        let known: Vec<usize> = jobs
            .iter()
            .copied()
            .filter(|&job| study.step(job).is_finite())
            .collect();
        let &[coarse, fine] = known.last_chunk()?;
        let along = |job| study.evaluate(job, &study.refinement().axis.0);
        Some((study.step(fine) / study.step(coarse)).ln() / (along(fine) / along(coarse)).ln())
    };
    series
        .iter()
        .filter_map(exponent)
        .find(|exponent| exponent.is_finite())
        .unwrap_or(-1.0)
}

pub fn against_work(
    study: &Study,
    jobs: &[usize],
    metric: Column,
    work: Column,
) -> (Label, Vec<Plot>) {
    // A failed job has no work either, so its cross stands at the least work of the others.
    let least = jobs
        .iter()
        .filter_map(|&job| study.value(job, work))
        .filter(|&work| work > 0.0)
        .fold(f64::NAN, f64::min);
    let point = |job: usize| Point {
        x: study.value(job, work).unwrap_or(least),
        y: study.value(job, metric).map(f64::abs),
        hollow: false,
    };
    let names = [work, metric].map(|column| (study.column_symbol(column), true));
    (
        Label::join(&[names[1].0.clone(), names[0].0.clone()], " against "),
        Plot::of_curves(curves(study, jobs, point).1, names, true),
    )
}

fn curves(
    study: &Study,
    jobs: &[usize],
    point: impl Fn(usize) -> Point,
) -> (Vec<Vec<usize>>, Vec<Curve>) {
    let (series, params) = (
        study.split(jobs),
        study.varying(jobs, &study.experiment.refinement.params),
    );
    let curve = |jobs: &Vec<usize>| Curve {
        label: curve_label(study, jobs, &params),
        points: jobs.iter().map(|&job| point(job)).collect(),
    };
    let curves = series.iter().map(curve).collect();
    (series, curves)
}

/// A short line of this slope, beside a curve of about that rate, where it has most room. Lengths are shares of the axes.
fn guide(plot: &Plot, rates: &[Option<f64>], slope: f64, direction: f64) -> Option<Guide> {
    const OFFSET: f64 = 0.04;
    const HALF_LENGTH: f64 = 0.09;
    let shares = |curve: &Curve, used: bool| -> Vec<(f64, f64)> {
        let points = curve.points.iter().filter(|point| !(used && point.hollow));
        points
            .filter_map(|point| Some((plot.x.share(point.x), plot.y.share(point.y?))))
            .collect()
    };
    let lines: Vec<_> = plot
        .curves
        .iter()
        .map(|curve| shares(curve, false))
        .collect();
    let rise = plot
        .y
        .share((plot.x.at_share(HALF_LENGTH) / plot.x.at_share(0.0)).powf(direction * slope))
        - plot.y.share(1.0);
    let miss = |curve: usize| rates[curve].map_or(f64::INFINITY, |rate| (rate - slope).abs());
    let nearest = (0..rates.len()).map(miss).fold(f64::INFINITY, f64::min);

    let mut best: Option<(f64, (f64, f64), f64)> = None;
    for curve in
        (0..rates.len()).filter(|&curve| miss(curve).is_finite() && miss(curve) <= nearest + 0.2)
    {
        let used = shares(&plot.curves[curve], true);
        let Some((first, last)) = used.first().zip(used.last()) else {
            continue;
        };
        for (along, side) in [0.8, 0.65, 0.5, 0.3]
            .into_iter()
            .flat_map(|along| [(along, -1.0), (along, 1.0)])
        {
            let x = (first.0 + along * (last.0 - first.0))
                .clamp(HALF_LENGTH + 0.02, 0.98 - HALF_LENGTH);
            let Some(y) = height(&used, x).map(|y| y + side * OFFSET) else {
                continue;
            };
            let label = y + 1.2 * side * OFFSET;
            let clearance = lines
                .iter()
                .filter_map(|line| height(line, x))
                .map(|other| (other - label).abs())
                .fold(2.0 * OFFSET, f64::min);
            let inside = [y - rise, y + rise, label]
                .iter()
                .all(|y| (0.02..=0.98).contains(y));
            if inside && best.is_none_or(|(most, ..)| clearance > most + 1e-3) {
                best = Some((clearance, (x, y), side));
            }
        }
    }
    let (_, (x, y), side) = best?;
    let ends = [-1.0, 1.0].map(|sign| {
        (
            plot.x.at_share(x + sign * HALF_LENGTH),
            plot.y.at_share(y + sign * rise),
        )
    });
    Some(Guide {
        ends,
        label: Label::plain(format!("slope {slope}")),
        label_above: side > 0.0,
    })
}

fn height(line: &[(f64, f64)], x: f64) -> Option<f64> {
    let pair = line
        .windows(2)
        .find(|pair| (pair[0].0 - x) * (pair[1].0 - x) <= 0.0 && pair[0].0 != pair[1].0)?;
    Some(pair[0].1 + (pair[1].1 - pair[0].1) * (x - pair[0].0) / (pair[1].0 - pair[0].0))
}
