//! The jobs that differ only in what is refined, with a fit for each metric.

use super::Study;
use crate::rates::richardson::{Extrapolation, extrapolate};
use crate::rates::{FitOptions, RateFit, Role};
use crate::schema::{self, Column};

pub struct Series {
    /// Coarsest first.
    pub jobs: Vec<usize>,
    /// For each fitted column. An error has neither a limit nor a GCI.
    fits: Vec<(Column, Extrapolation)>,
}

impl Series {
    pub(super) fn new(study: &Study, jobs: Vec<usize>) -> Self {
        let mut ranges = study.experiment.ranges.iter();
        let range = ranges.find(|range| {
            jobs.iter()
                .any(|&job| range.filter.matches(&study.job(job).point))
        });
        let fixed: Option<Vec<bool>> = range.map(|range| {
            jobs.iter()
                .map(|&job| range.values.contains(&study.resolution(job)))
                .collect()
        });
        let options = FitOptions {
            fixed: fixed.as_deref(),
            against_finest: study.refinement().against_finest,
        };
        let fit = |metric: Column| {
            let point = |&job: &usize| {
                (
                    study.step(job),
                    study.value(job, metric).unwrap_or(f64::NAN),
                )
            };
            let points: Vec<(f64, f64)> = jobs.iter().map(point).collect();
            let fit = match study.schema()[metric].role() {
                schema::Role::Value => extrapolate(&points, options.fixed),
                _ => RateFit::new(&points, options).into(),
            };
            (metric, fit)
        };
        let fits = study.schema().fitted().into_iter().map(fit).collect();
        Self { jobs, fits }
    }

    /// # Panics
    /// If the column is not a fitted one.
    pub fn extrapolation(&self, metric: Column) -> &Extrapolation {
        let fit = self.fits.iter().find(|(column, _)| *column == metric);
        &fit.expect("the experiment checks that only fitted columns are asked for a rate")
            .1
    }

    pub fn fit(&self, metric: Column) -> &RateFit {
        &self.extrapolation(metric).fit
    }

    /// The jobs that are in the fit.
    pub fn used(&self, metric: Column) -> Vec<usize> {
        let jobs = self.jobs.iter().zip(&self.fit(metric).roles);
        jobs.filter(|(_, role)| **role == Role::Used)
            .map(|(job, _)| *job)
            .collect()
    }
}
