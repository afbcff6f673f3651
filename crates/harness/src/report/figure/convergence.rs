//! Errors along each series: against the resolution, with slope guides, or against the work.

use super::plot::{Curve, Plot, Point, Scale};
use super::{Drawing, batches, curve_label, guides, joint};
use crate::experiment::layout::Abscissa;
use crate::rates::{Role, Verdict};
use crate::report::label::Label;
use crate::schema::{self, Column};
use crate::study::Study;
use crate::table::group_by;

/// One metric along the jobs of one series.
type Line = (Vec<usize>, Column);

fn lines(study: &Study, jobs: &[usize], metrics: &[Column]) -> Vec<Line> {
    let joint = study
        .refinement()
        .joint
        .iter()
        .flat_map(|joint| joint.params.clone());
    let joint: Vec<_> = joint.collect();
    let slices = |series: Vec<usize>| group_by(series, |&job| study.job(job).point.select(&joint));
    let series = study.split(jobs).into_iter().flat_map(slices);
    series
        .flat_map(|jobs| metrics.iter().map(move |&metric| (jobs.clone(), metric)))
        .filter(|(jobs, metric)| !study.series_of(jobs[0]).lacks(*metric))
        .collect()
}

/// The legend names only what differs between these lines.
fn plot(
    study: &Study,
    lines: &[Line],
    axes: [(Label, Scale); 2],
    point: impl Fn(usize, Column) -> Point,
) -> Plot {
    let jobs: Vec<usize> = lines.iter().flat_map(|(jobs, _)| jobs.clone()).collect();
    let params = study.varying(&jobs, &study.refinement().params);
    let has_metrics = lines.iter().any(|(_, metric)| *metric != lines[0].1);
    let curve = |(jobs, metric): &Line| {
        let is_whole = jobs.iter().all(|&job| study.status(job) == "ok");
        let mut parts = Vec::new();
        parts.extend(has_metrics.then(|| study.column_symbol(*metric)));
        parts.extend(
            (!(has_metrics && params.is_empty() && is_whole))
                .then(|| curve_label(study, jobs, &params)),
        );
        Curve::new(
            Label::join(&parts, ", "),
            jobs.iter().map(|&job| point(job, *metric)).collect(),
        )
    };
    Plot::of_curves(jobs, lines.iter().map(curve).collect(), axes, true)
}

pub fn against_resolution(
    study: &Study,
    jobs: &[usize],
    metrics: &[Column],
    x: Abscissa,
    slopes: Option<&[f64]>,
) -> Drawing {
    let refinement = study.refinement();
    let along = |job: usize| match x {
        Abscissa::Resolution => study.abscissa(job),
        Abscissa::Step => study.step(job),
        Abscissa::Parameter(param) => study.job(job).point.real(param),
    };
    let (x_column, x_symbol) = match x {
        Abscissa::Resolution => {
            let name = refinement
                .main
                .map(|main| &study.schema()[main])
                .filter(|main| main.symbol.text == refinement.axis.1.text);
            (
                name.map_or(refinement.axis.1.text.as_str(), |main| &main.name),
                Label::words(&refinement.axis.1),
            )
        }
        Abscissa::Step => ("h", Label::pair(("h", "$h$"))),
        Abscissa::Parameter(param) => (study.schema()[param].name.as_str(), study.symbol(param)),
    };
    let x_name = study.heading(x_column).unwrap_or(x_symbol);
    // A value tends to its limit, and not to zero.
    let is_error = study.schema()[metrics[0]].role() == schema::Role::Error;
    let has_two_steps = jobs
        .iter()
        .all(|&job| study.refinement_of(job).joint.is_some());
    if let (Some(second), &[metric], true) = (&refinement.joint, metrics, is_error && has_two_steps)
    {
        return joint::draw(study, jobs, metric, second, (&x_name, &along));
    }
    let symbols: Vec<Label> = metrics
        .iter()
        .map(|&metric| study.column_symbol(metric))
        .collect();
    let y_name = match &symbols[..] {
        [only] => only.clone(),
        _ => Label::plain(if is_error { "error" } else { "value" }),
    };
    let axes = [
        (x_name.clone(), Scale::Log),
        (y_name, if is_error { Scale::Log } else { Scale::Linear }),
    ];
    let point = |job: usize, metric: Column| Point {
        x: along(job),
        y: study
            .value(job, metric)
            .map(|value| if is_error { value.abs() } else { value }),
        hollow: study.role(job, metric) != Role::Used,
    };
    let draw = |lines: &[Line]| {
        let mut plot = plot(study, lines, axes.clone(), point);
        if is_error {
            let rates: Vec<_> = lines
                .iter()
                .map(|(jobs, metric)| study.series_of(jobs[0]).fit(*metric).rate)
                .collect();
            let slopes = slopes.map_or_else(|| settled_rates(study, lines), <[f64]>::to_vec);
            plot.guides = guides::place(&plot, &rates, &slopes, step_exponent(study, lines, along));
        }
        let places: Vec<f64> = plot.jobs.iter().map(|&job| along(job)).collect();
        if refinement.counts && places.iter().all(|place| place.fract() == 0.0) {
            plot.x.tick_at(places.clone());
        }
        super::style_ticks(study, &mut plot.x, x_column, places);
        if let &[metric] = metrics {
            super::style_ticks(
                study,
                &mut plot.y,
                study.schema()[metric].name(),
                Vec::new(),
            );
        }
        plot
    };
    let shown = Label::join(&[Label::join(&symbols, " and "), x_name], " against ");
    let series = study.for_each(&study.varying(jobs, &refinement.params));
    Drawing {
        subject: Label::join(&[shown, series], "").then(" (hollow points are not in the fit)"),
        plots: batches(study, &lines(study, jobs, metrics))
            .map(draw)
            .collect(),
    }
}

/// The asymptotic rates, to the nearest half.
fn settled_rates(study: &Study, lines: &[Line]) -> Vec<f64> {
    let fits = lines
        .iter()
        .map(|(jobs, metric)| study.series_of(jobs[0]).fit(*metric));
    let rates = fits
        .filter(|fit| fit.verdict == Verdict::Asymptotic)
        .filter_map(|fit| fit.rate);
    let mut rates: Vec<f64> = rates.map(|rate| (2.0 * rate).round() / 2.0).collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    rates
}

/// The q for which the step grows as the x axis to the power q, such as −½ for the cells of a 2D mesh.
fn step_exponent(study: &Study, lines: &[Line], along: impl Fn(usize) -> f64) -> f64 {
    let exponent = |(jobs, _): &Line| {
        let known: Vec<usize> = jobs
            .iter()
            .copied()
            .filter(|&job| study.step(job).is_finite())
            .collect();
        let &[coarse, fine] = known.last_chunk()?;
        Some((study.step(fine) / study.step(coarse)).ln() / (along(fine) / along(coarse)).ln())
    };
    lines
        .iter()
        .filter_map(exponent)
        .find(|exponent| exponent.is_finite())
        .unwrap_or(-1.0)
}

pub fn against_work(study: &Study, jobs: &[usize], metric: Column, work: Column) -> Drawing {
    // A failed job has no work either, so its cross stands at the least work of the others.
    let works = jobs.iter().filter_map(|&job| study.value(job, work));
    let least = works.filter(|&work| work > 0.0).fold(f64::NAN, f64::min);
    let point = |job: usize, metric: Column| Point {
        x: study.value(job, work).unwrap_or(least),
        y: study.value(job, metric).map(f64::abs),
        hollow: false,
    };
    let axes = [work, metric].map(|column| (study.column_symbol(column), Scale::Log));
    let shown = Label::join(
        &[metric, work].map(|column| study.column_symbol(column)),
        " against ",
    );
    let series = study.for_each(&study.varying(jobs, &study.refinement().params));
    Drawing {
        subject: Label::join(&[shown, series], ""),
        plots: batches(study, &lines(study, jobs, &[metric]))
            .map(|lines| plot(study, lines, axes.clone(), point))
            .collect(),
    }
}
