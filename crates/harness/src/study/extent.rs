//! How far `extend` takes a series. It follows from the rows alone, so every command sees the same jobs.

use super::Study;
use crate::experiment::{Experiment, Level};
use crate::rates::cache::Cache;
use crate::rates::{Analysis, Role, Verdict};
use crate::schema::Column;
use crate::solver::{Freshness, Job};

pub struct Extent<'a> {
    typed: &'a Level,
    /// The further grids that belong to the series.
    pub added: Vec<&'a Level>,
    /// Why it stops there, going on from "as". `None` while a job has no row.
    stop: Option<String>,
}

impl<'a> Extent<'a> {
    pub fn of<'r>(
        experiment: &Experiment,
        typed: &'a Level,
        row_state: impl Fn(&Job) -> Freshness<'r>,
    ) -> Self {
        let mut jobs: Vec<&Job> = typed.jobs.iter().collect();
        let mut added = Vec::new();
        let stop = loop {
            let row_states: Vec<Freshness> = jobs.iter().map(|job| row_state(job)).collect();
            if row_states.iter().any(|row_state| row_state.row().is_none()) {
                break None;
            }
            let study = Study::of_jobs(experiment, jobs.clone(), row_states, Cache::default());
            if let Some(reason) = reason_to_stop(&study) {
                break Some(reason);
            }
            match experiment.next_level(added.last().copied().unwrap_or(typed)) {
                Ok(next) => {
                    jobs.extend(&next.jobs);
                    added.push(next);
                }
                Err(end) => break Some(end.to_owned()),
            }
        };
        Self { typed, added, stop }
    }

    /// A line for the user.
    pub fn describe(&self, experiment: &Experiment) -> String {
        let refinement = &experiment.refinement;
        let main = refinement
            .main
            .expect("an extended study refines something");
        let series = experiment.describe(&self.typed.jobs[0].point, &refinement.within());
        let name = &experiment.schema()[main].name;
        let added = self
            .added
            .last()
            .map(|last| format!("{name} = {}", last.jobs[0].point[main]));
        match (&self.stop, added) {
            (Some(reason), Some(grid)) => {
                format!("{series}: extended to {grid} and stopped, as {reason}")
            }
            (Some(reason), None) => format!("{series}: not extended, as {reason}"),
            (None, Some(grid)) => {
                format!("{series}: needs {grid} next, so another run or submission is needed")
            }
            (None, None) => format!(
                "{series}: its own grids have not all run, so another run or submission is needed"
            ),
        }
    }
}

/// Why a study of one series stops growing. It goes on while one of the reported metrics asks for that.
fn reason_to_stop(study: &Study) -> Option<String> {
    let series = &study.series[0];
    let finest = *series.jobs.last().expect("a series has a job");
    let on_finest_grid = series
        .jobs
        .iter()
        .filter(|&&job| study.grid_number(job) == study.grid_number(finest));
    if let Some(status) = on_finest_grid
        .map(|&job| study.status(job))
        .find(|&status| status != "ok")
    {
        return Some(format!(
            "the job at {} failed, with the status {status}",
            study.grid_name(finest)
        ));
    } else if study.refusals().next().is_some() {
        return Some("its fields cannot be compared".into());
    }
    let half_width = study
        .experiment
        .extension
        .as_ref()
        .and_then(|extension| extension.half_width);
    let metrics = study.schema().reported();
    let has_values = |&metric: &Column| {
        series.compared(metric).is_some()
            || series
                .jobs
                .iter()
                .any(|&job| study.own_value(job, metric).is_some())
    };
    let reason = |metric: Column| {
        Some(format!(
            "`{}` {}",
            study.schema()[metric].name(),
            end_of(series.analysis(metric), half_width)?
        ))
    };
    let reasons: Vec<String> = metrics
        .into_iter()
        .filter(has_values)
        .map(reason)
        .collect::<Option<_>>()?;
    Some(if reasons.is_empty() {
        "no metric has a value".into()
    } else {
        reasons.join(", and ")
    })
}

/// Why a finer grid would not help this fit.
fn end_of(analysis: &Analysis, widest: Option<f64>) -> Option<String> {
    let fit = &analysis.fit;
    if let (Verdict::Asymptotic, Some(rate), Some((low, high))) =
        (fit.verdict, fit.rate, fit.interval)
    {
        let half_width = (high - low) / 2.0;
        if widest.is_none_or(|widest| half_width <= widest) {
            return Some(format!(
                "has settled: it is asymptotic at the rate {rate:.2}"
            ));
        }
    }
    let cause = match fit
        .roles
        .iter()
        .rfind(|role| ![Role::NoValue, Role::OutsideRange].contains(role))?
    {
        Role::Floor | Role::Zero => "has reached a floor",
        Role::RisingTail => "has a rising tail",
        Role::Exponential => "converges exponentially",
        _ => return None,
    };
    Some(cause.into())
}
