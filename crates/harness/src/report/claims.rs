//! Checking the claims of `expect` against the results.

use crate::experiment::claim::{Bounds, Claim, Condition};
use crate::schema::Status;
use crate::study::Study;
use crate::text::rounded;
use std::collections::HashMap;

/// For each claim, what contradicts it.
pub fn check(study: &Study) -> Vec<Vec<String>> {
    let claims = &*study.experiment.claims;
    if claims.is_empty() {
        return Vec::new();
    }
    let by_id = study
        .jobs()
        .map(|job| (study.job(job).point.id(), job))
        .collect();
    let check_claim = |claim: &Claim| {
        let jobs = study.select(&claim.filter);
        claim
            .conditions
            .iter()
            .flat_map(|condition| breaches(study, claim, condition, &jobs, &by_id))
            .collect()
    };
    claims.iter().map(check_claim).collect()
}

pub fn has_unexcused_failure(study: &Study) -> bool {
    has_failed_job(study) || study.refusals().next().is_some()
}

/// Whether a job has failed and no claim allows that.
pub fn has_failed_job(study: &Study) -> bool {
    study
        .jobs()
        .any(|job| study.rows[job].is_some_and(|row| !row.is_ok()) && !excuses(study, job))
}

/// Whether a claim allows this job the status that it has.
fn excuses(study: &Study, job: usize) -> bool {
    let is_own = |status: &Status| status.name() == study.status(job);
    let allows = |condition: &Condition| match condition {
        Condition::Status(allowed) => allowed.iter().any(is_own),
        _ => false,
    };
    study.experiment.claims.iter().any(|claim| {
        claim.conditions.iter().any(allows) && claim.filter.matches(&study.job(job).point)
    })
}

fn breaches(
    study: &Study,
    claim: &Claim,
    condition: &Condition,
    jobs: &[usize],
    by_id: &HashMap<u64, usize>,
) -> Vec<String> {
    let outside = |what: &str, value: Option<f64>, bounds: &Bounds| {
        let shown = value.map_or("missing".into(), |value| rounded(value, 5));
        (!bounds.contain(value)).then(|| format!("{what} is {shown}, outside {bounds}"))
    };
    let other = |what: &str, found: &str, allowed: Vec<&str>| {
        (!allowed.contains(&found))
            .then(|| format!("the {what} is {found}, not {}", allowed.join(" or ")))
    };
    let breach = |job: usize| {
        let fitted = || {
            let analysis = study.series_of(job).analysis(claim.metric);
            let second = analysis.second.as_deref();
            second
                .filter(|_| claim.is_about_joint(study.refinement()))
                .unwrap_or(analysis)
        };
        match condition {
            Condition::Rate(bounds) => outside("the rate", fitted().fit.rate, bounds),
            Condition::Limit(bounds) => outside("the limit", fitted().limit, bounds),
            Condition::Gci(bounds) => outside("the GCI", fitted().gci, bounds),
            Condition::Uncertainty(bounds) => {
                outside("the uncertainty", fitted().uncertainty, bounds)
            }
            Condition::Verdict(allowed) => other(
                "verdict",
                fitted().fit.verdict.name(),
                allowed.iter().map(|verdict| verdict.name()).collect(),
            ),
            Condition::Status(allowed) => other(
                "status",
                study.status(job),
                allowed.iter().map(|status| status.name()).collect(),
            ),
            // The finest grid has no difference.
            Condition::Value(column, _) | Condition::Ratio(column, ..)
                if study.lacks_finer_field(job, *column) && jobs.len() > 1 =>
            {
                None
            }
            Condition::Value(column, bounds) => outside(
                study.schema()[*column].name(),
                study.own_value(job, *column),
                bounds,
            ),
            Condition::Ratio(column, changes, bounds) => {
                let baseline = by_id.get(
                    &study
                        .experiment
                        .baseline(&study.job(job).point, changes)
                        .id(),
                );
                let baseline = baseline.and_then(|&other| study.own_value(other, *column));
                let ratio = study
                    .own_value(job, *column)
                    .zip(baseline)
                    .map(|(own, baseline)| own / baseline);
                outside(
                    &format!("the ratio of {}", study.schema()[*column].name()),
                    ratio,
                    bounds,
                )
            }
        }
    };
    let mut subjects = jobs.to_vec();
    let mut unnamed = Vec::new();
    if condition.is_about_series() {
        // One job stands for each series.
        subjects = study.split(jobs).iter().map(|series| series[0]).collect();
        unnamed = study.refinement().within();
    }
    subjects
        .into_iter()
        .filter_map(|job| {
            Some(format!(
                "{} ({})",
                breach(job)?,
                study.describe(job, &unnamed)
            ))
        })
        .collect()
}
