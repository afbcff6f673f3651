//! The jobs that differ only in what is refined, with a fit for each metric.

use super::Study;
use crate::rates::richardson::Extrapolation;
use crate::rates::soundness::{Guess, Misreading, twin_key};
use crate::rates::{FitOptions, RateFit, Role, analyse};
use crate::schema::{self, Column};
use crate::table::group_by;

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
            let are_values = study.schema()[metric].role() == schema::Role::Value;
            let mut fit = analyse(&points, are_values, options, &|point| {
                study.grid_name(jobs[point])
            });
            fit.warnings
                .extend(misread_step(study, &jobs, &points, are_values, &fit.fit));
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

/// A warning, if h was guessed and the guess seems wrong.
fn misread_step(
    study: &Study,
    jobs: &[usize],
    points: &[(f64, f64)],
    are_values: bool,
    fit: &RateFit,
) -> Option<String> {
    let refinement = study.refinement();
    let main = refinement.main.filter(|_| refinement.is_step_guessed)?;
    let name = study.schema()[main].name.as_str();
    let resolutions: Vec<f64> = jobs.iter().map(|&job| study.resolution(job)).collect();
    let guess = Guess {
        name,
        is_count: refinement.counts,
        resolutions: &resolutions,
    };
    let misreading = guess.misreading(points, are_values, fit)?;
    let [other, taken] = match (misreading, refinement.counts) {
        (Misreading::Levels, _) => [format!("2^-{name}"), format!("1/{name}")],
        (_, true) => [name.to_owned(), format!("1/{name}")],
        (_, false) => [format!("1/{name}"), name.to_owned()],
    };
    Some(format!(
        "{}; write `h: {other}` under `rates`, or `h: {taken}` if that is right",
        guess.cause(misreading)
    ))
}

/// Warns of each series whose results are all those of another.
pub(super) fn warn_of_twins(study: &mut Study) {
    let metrics = study.schema().fitted();
    let key = |(index, series): (usize, &Series)| {
        let results = |&job: &usize| metrics.iter().map(move |&metric| (job, metric));
        let numbers = series.jobs.iter().flat_map(results);
        let numbers = numbers.map(|(job, metric)| study.value(job, metric).unwrap_or(f64::NAN));
        Some((twin_key(numbers)?, index))
    };
    let keyed: Vec<(Vec<u64>, usize)> = study.series.iter().enumerate().filter_map(key).collect();
    for twins in group_by(&keyed, |(key, _)| key)
        .into_iter()
        .filter(|twins| twins.len() > 1)
    {
        let jobs: Vec<usize> = twins
            .iter()
            .map(|(_, series)| study.series[*series].jobs[0])
            .collect();
        let params = study.varying(&jobs, &study.refinement().params);
        let names: Vec<String> = params
            .iter()
            .map(|&param| format!("`{}`", study.schema()[param].name))
            .collect();
        let names = names.join(" and ");
        let warning = format!(
            "{} series that differ in {names} are equal to the last digit; see that {names} reaches the solver",
            twins.len()
        );
        for (_, series) in twins {
            for (_, fit) in &mut study.series[*series].fits {
                fit.warnings.push(warning.clone());
            }
        }
    }
}
