//! The jobs that differ only in what is refined, with a fit for each metric.

use super::Study;
use super::fields::Compared;
use crate::rates::cache::Entry;
use crate::rates::{Analysis, Point, RateFit, Request, Role};
use crate::schema::Column;
use crate::table::group_by;

pub struct Series {
    /// Coarsest first.
    pub jobs: Vec<usize>,
    /// The analysis of each fitted column.
    pub(super) analyses: Vec<(Column, Analysis)>,
    pub(super) fields: Vec<Compared>,
    /// What the study's cache knows of the analyses, or could learn.
    pub(super) cache_entries: Vec<Entry>,
}

impl Series {
    pub(super) fn new(study: &Study, jobs: Vec<usize>) -> Self {
        let refinement = study.refinement();
        let name = |resolution: f64| {
            let job = jobs
                .iter()
                .find(|&&job| study.grid_number(job) == resolution);
            job.map_or(crate::text::number(resolution), |&job| study.grid_name(job))
        };
        let compare = |metric: Column| {
            Some(Compared::new(
                study,
                &jobs,
                metric,
                study.schema()[metric].field?,
            ))
        };
        let fields: Vec<Compared> = study.schema().columns().filter_map(compare).collect();
        let mut cache_entries = Vec::new();
        let analyse = |metric: Column| {
            let request = Request {
                quantity: study.quantity(metric),
                method: study.experiment.method,
                joint: refinement.joint.as_ref().map(|joint| joint.name.as_str()),
                has_repeats: !refinement.repeats.is_empty(),
                name: &name,
            };
            let Some(compared) = fields.iter().find(|compared| compared.metric == metric) else {
                let measured = |job| Some((study.own_value(job, metric)?, f64::NAN));
                let (analysis, entry) = study
                    .cache
                    .analyse(request, &points(study, &jobs, measured));
                cache_entries.push(entry);
                return (metric, analysis);
            };
            let fit = |compared: &Compared| {
                let difference = |job| {
                    compared
                        .pair(job)
                        .map(|pair| (compared.size(pair), study.step(pair.fine)))
                };
                request.analyse(&points(study, &jobs, difference))
            };
            (metric, compared.analyse(study, &jobs, fit))
        };
        let analyses = study.schema().fitted().into_iter().map(analyse).collect();
        Self {
            jobs,
            analyses,
            fields,
            cache_entries,
        }
    }

    /// `None` unless the column is a field's.
    pub fn compared(&self, metric: Column) -> Option<&Compared> {
        self.fields
            .iter()
            .find(|compared| compared.metric == metric)
    }

    /// # Panics
    /// If the column is not a fitted one.
    pub fn analysis(&self, metric: Column) -> &Analysis {
        let found = self.analyses.iter().find(|(column, _)| *column == metric);
        let (_, analysis) =
            found.expect("the experiment checks that only fitted columns are asked for a rate");
        analysis
    }

    pub fn fit(&self, metric: Column) -> &RateFit {
        &self.analysis(metric).fit
    }

    /// The jobs that are in a fit of this series.
    pub fn used(&self, fit: &RateFit) -> Vec<usize> {
        let jobs = self.jobs.iter().zip(&fit.roles);
        jobs.filter(|(_, role)| **role == Role::Used)
            .map(|(job, _)| *job)
            .collect()
    }

    /// One job for each grid along h, coarsest first: a grid's first sample, at the finest second step.
    pub fn curve(&self, study: &Study) -> Vec<usize> {
        if study.refinement().within().len() == study.refinement().params.len() {
            return self.jobs.clone();
        }
        let grids = group_by(self.jobs.iter().copied(), |&job| {
            study.grid_number(job).to_bits()
        });
        let finest = |jobs: Vec<usize>| {
            jobs.into_iter()
                .min_by(|&a, &b| study.second_step(a).total_cmp(&study.second_step(b)))
        };
        grids.into_iter().filter_map(finest).collect()
    }
}

/// `measure` gives a job's number, and the step of the grid that it was measured against.
fn points(
    study: &Study,
    jobs: &[usize],
    measure: impl Fn(usize) -> Option<(f64, f64)>,
) -> Vec<Point> {
    let mut ranges = study.experiment.ranges.iter();
    let range = ranges.find(|range| {
        jobs.iter()
            .any(|&job| range.filter.matches(&study.job(job).point))
    });
    let point = |&job: &usize| Point {
        step: study.step(job),
        second_step: study.second_step(job),
        finer_step: measure(job).map_or(f64::NAN, |(_, step)| step),
        number: measure(job).map_or(f64::NAN, |(number, _)| number),
        resolution: study.grid_number(job),
        is_in_range: range.map(|range| range.values.contains(&study.resolution(job))),
    };
    jobs.iter().map(point).collect()
}
