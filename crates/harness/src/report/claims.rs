//! Checking the claims of `expect` against the results.

use crate::experiment::claim::{Claim, Condition};
use crate::rates::Study;
use crate::text::rounded;
use std::collections::HashMap;

/// For each claim, what contradicts it.
pub fn check(study: &Study) -> Vec<Vec<String>> {
    let claims = &study.experiment.claims;
    let by_id = study
        .experiment
        .jobs
        .iter()
        .take_while(|_| !claims.is_empty())
        .enumerate()
        .map(|(index, job)| (job.point.id(), index))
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

/// Whether a claim allows this job the status that it has.
pub fn excuses(study: &Study, job: usize) -> bool {
    let allows = |condition: &Condition| matches!(condition, Condition::Status(allowed) if allowed.contains(&study.status(job)));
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
    let shown = |value: Option<f64>| value.map_or("missing".into(), |value| rounded(value, 5));
    let breach = |job: usize| {
        let fit = study.series_of(job).fit(claim.metric);
        let outside = |what: String, value, bounds: crate::experiment::claim::Bounds| {
            (!bounds.contain(value))
                .then(|| format!("{what} is {}, outside {bounds}", shown(value)))
        };
        let other = |what, found, allowed: &[&str]| {
            (!allowed.contains(&found))
                .then(|| format!("the {what} is {found}, not {}", allowed.join(" or ")))
        };
        match condition {
            Condition::Rate(bounds) => outside("the rate".into(), fit.rate, *bounds),
            Condition::Verdict(allowed) => other("verdict", fit.verdict.name(), allowed),
            Condition::Status(allowed) => other("status", study.status(job), allowed),
            Condition::Value(column, bounds) => {
                outside(column.name().into(), study.value(job, *column), *bounds)
            }
            Condition::Ratio(column, changes, bounds) => {
                let baseline = by_id
                    .get(&study.job(job).point.with(changes).id())
                    .and_then(|&other| study.value(other, *column));
                let ratio = study
                    .value(job, *column)
                    .zip(baseline)
                    .map(|(own, baseline)| own / baseline);
                outside(format!("the ratio of {}", column.name()), ratio, *bounds)
            }
        }
    };
    let (subjects, unnamed): (Vec<usize>, &[_]) = match condition {
        Condition::Rate(_) | Condition::Verdict(_) => (
            study.split(jobs).iter().map(|series| series[0]).collect(),
            &study.experiment.refinement.params,
        ),
        _ => (jobs.to_vec(), &[]),
    };
    subjects
        .into_iter()
        .filter_map(|job| {
            Some(format!(
                "{} ({})",
                breach(job)?,
                study.job(job).point.describe(unnamed)
            ))
        })
        .collect()
}
