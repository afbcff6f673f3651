//! What is refined in each of several studies, in the terms of their joint schema.

use super::Member;
use super::union::Union;
use crate::experiment::Experiment;
use crate::formula::Formula;
use crate::schema::{Joint, Param, Refinement, Words};
use crate::solver::Job;
use crate::table::group_by;
use crate::yaml::Parsed;
use std::sync::Arc;

fn translated(union: &Union, member: &Experiment, own: &Refinement) -> Refinement {
    let params = |params: &[Param]| {
        params
            .iter()
            .filter_map(|&param| union.param(member, param))
            .collect::<Vec<_>>()
    };
    let formula = |formula: &Formula| formula.renumbered(&|place| union.place(member, place));
    Refinement {
        main: own.main.and_then(|main| union.param(member, main)),
        params: params(&own.params),
        step: formula(&own.step),
        resolution: formula(&own.resolution),
        axis: (formula(&own.axis.0), own.axis.1.clone()),
        counts: own.counts,
        joint: own.joint.as_ref().map(|joint| Joint {
            resolution: formula(&joint.resolution),
            step: formula(&joint.step),
            params: params(&joint.params),
            ..joint.clone()
        }),
        repeats: params(&own.repeats),
        ..Refinement::none()
    }
}

/// What the report takes for all studies together, and the refinement of each job. `jobs` are the joint ones.
pub fn of(
    union: &Union,
    members: &[Member],
    jobs: &[Job],
) -> Parsed<(Refinement, Vec<Arc<Refinement>>)> {
    // Each refinement with its member and the number of its jobs, which stand together.
    let mut parts = Vec::new();
    for member in members {
        let experiment = &member.experiment;
        for same in group_by(0..experiment.jobs.len(), |&job| {
            Arc::as_ptr(experiment.refinement_of(job)).addr()
        }) {
            parts.push((
                member,
                translated(union, experiment, experiment.refinement_of(same[0])),
                same.len(),
            ));
        }
    }
    let refining = || {
        parts
            .iter()
            .map(|(_, own, _)| own)
            .filter(|own| own.main.is_some())
    };
    let mut all = refining().next().cloned().unwrap_or_else(Refinement::none);
    let shares_an_axis = refining().all(|own| own.axis.1.text == all.axis.1.text);
    let gather = |params: fn(&Refinement) -> &[Param]| {
        let mut gathered: Vec<Param> = parts
            .iter()
            .flat_map(|(_, own, _)| params(own))
            .copied()
            .collect();
        gathered.sort();
        gathered.dedup();
        gathered
    };
    all.params = gather(|own| &own.params);
    all.repeats = gather(|own| &own.repeats);
    all.joint = refining().find_map(|own| own.joint.clone());
    if let Some(joint) = &mut all.joint {
        joint.params = gather(|own| own.joint.as_ref().map_or(&[], |joint| &joint.params));
    }
    if !shares_an_axis {
        all.axis.1 = Words::typeset("h", "$h$");
        all.counts = false;
    }

    let mut of_jobs = Vec::new();
    for (member, mut own, count) in parts {
        check_swept(union, member, &own, &all, &jobs[of_jobs.len()..][..count])?;
        if !shares_an_axis {
            own.axis.0 = own.step.clone();
        }
        of_jobs.extend(std::iter::repeat_n(Arc::new(own), count));
    }
    Ok((all, of_jobs))
}

/// A table takes what is refined anywhere to lie along a series. So no study may tell its series apart by such a parameter.
fn check_swept(
    union: &Union,
    member: &Member,
    own: &Refinement,
    all: &Refinement,
    jobs: &[Job],
) -> Parsed<()> {
    let is_its_own = |param: &Param| {
        member
            .experiment
            .schema()
            .parameters
            .find(&union.schema[*param].name)
            .is_some()
    };
    let varies = |param: &Param| {
        jobs.iter()
            .any(|job| job.point[*param] != jobs[0].point[*param])
    };
    let mut refined_elsewhere = all
        .within()
        .into_iter()
        .filter(|param| !own.within().contains(param));
    match refined_elsewhere.find(|param| is_its_own(param) && varies(param)) {
        None => Ok(()),
        Some(param) => Err(member.origin.fault(format!(
            "`{}` tells the series of the study `{}` apart, and another study refines it; rename it in one of them",
            union.schema[param].name, member.name
        ))),
    }
}
