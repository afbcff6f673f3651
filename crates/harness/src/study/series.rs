//! The jobs that differ only in what is refined, with a fit for each metric.

use super::Study;
use super::fields::Compared;
use crate::precision::{Printed, rounding_errors};
use crate::rates::cache::CachedFit;
use crate::rates::{Analysis, Point, RateFit, Request, Role};
use crate::schema::Column;
use crate::table::group_by;

#[derive(Clone)]
pub struct Series {
    /// Coarsest first.
    pub jobs: Vec<usize>,
    /// The analysis of each fitted column.
    pub(super) analyses: Vec<(Column, Analysis)>,
    /// Among several studies, the fitted columns that this series' own does not have.
    pub(super) lacked: Vec<Column>,
    pub(super) fields: Vec<Compared>,
    /// What the study's cache knows of the analyses, or could learn.
    pub(super) cache_entries: Vec<CachedFit>,
}

impl Series {
    pub(super) fn new(study: &Study, jobs: Vec<usize>) -> Self {
        let refinement = study.refinement();
        let name = |resolution: f64| {
            let job = jobs
                .iter()
                .find(|&&job| study.grid_number(job) == resolution);
            let job = job.filter(|_| !study.names_grids_by_number);
            job.map_or(crate::text::number(resolution), |&job| study.grid_name(job))
        };
        let compare = |metric: Column| {
            Some(Compared::new(
                study,
                &jobs,
                metric,
                study.schema()[metric].field.clone()?,
            ))
        };
        let fields: Vec<Compared> = study.schema().columns().filter_map(compare).collect();
        let metrics = study.schema().fitted();
        let mut cache_entries = Vec::with_capacity(metrics.len() - fields.len());
        let analyse = |metric: Column| {
            let request = Request {
                quantity: study.quantity(metric),
                method: study.experiment.method,
                joint: refinement.joint.as_ref().map(|joint| joint.name.as_str()),
                has_repeats: !refinement.repeats.is_empty(),
                name: &name,
            };
            let Some(compared) = fields.iter().find(|compared| compared.metric == metric) else {
                let numbers: Vec<Printed> =
                    jobs.iter().map(|&job| study.printed(job, metric)).collect();
                let roundings = rounding_errors(&numbers);
                let measured = numbers
                    .iter()
                    .zip(roundings)
                    .map(|(number, rounding)| Measured {
                        number: number.value,
                        rounding,
                        ..Measured::NOTHING
                    });
                let (analysis, entry) = study
                    .cache
                    .analyse(request, &points(study, &jobs, measured));
                cache_entries.push(entry);
                return (metric, analysis);
            };
            let fit = |measure: &dyn Fn(usize) -> Option<Measured>| {
                let measured = jobs
                    .iter()
                    .map(|&job| measure(job).unwrap_or(Measured::NOTHING));
                request.analyse(&points(study, &jobs, measured))
            };
            (metric, compared.analyse(study, &jobs, &fit))
        };
        let analyses = metrics.into_iter().map(analyse).collect();
        Self {
            jobs,
            analyses,
            lacked: Vec::new(),
            fields,
            cache_entries,
        }
    }

    /// Gives it an empty analysis of a metric of another study, unless it has one.
    pub(super) fn complete(&mut self, metric: Column) {
        if self.analyses.iter().all(|(own, _)| *own != metric) {
            let roles = vec![Role::NoValue; self.jobs.len()];
            let fit = RateFit::without_rate(roles, "its study has no such metric");
            self.analyses.push((metric, fit.into()));
            self.lacked.push(metric);
        }
    }

    pub fn lacks(&self, metric: Column) -> bool {
        self.lacked.contains(&metric)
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

    pub fn analyses_mut(&mut self) -> impl Iterator<Item = &mut Analysis> {
        self.analyses.iter_mut().map(|(_, analysis)| analysis)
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

/// The part of a [`Point`] that depends on the metric.
pub(super) struct Measured {
    pub number: f64,
    pub rounding: f64,
    pub finer_step: f64,
    pub is_unrelated: bool,
}

impl Measured {
    const NOTHING: Self = Self {
        number: f64::NAN,
        rounding: 0.0,
        finer_step: f64::NAN,
        is_unrelated: false,
    };
}

fn points(study: &Study, jobs: &[usize], measured: impl Iterator<Item = Measured>) -> Vec<Point> {
    let mut ranges = study.experiment.ranges.iter();
    let range = ranges.find(|range| {
        jobs.iter()
            .any(|&job| range.filter.matches(&study.job(job).point))
    });
    let point = |(&job, measured): (&usize, Measured)| Point {
        step: study.step(job),
        second_step: study.second_step(job),
        finer_step: measured.finer_step,
        number: measured.number,
        rounding: measured.rounding,
        is_unrelated: measured.is_unrelated,
        resolution: study.grid_number(job),
        is_in_range: range.map(|range| range.values.contains(&study.resolution(job))),
    };
    jobs.iter().zip(measured).map(point).collect()
}
