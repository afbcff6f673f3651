//! Running an experiment that joins several studies.

use super::report::conclude;
use super::run::run_alone;
use super::{JobCounts, Snapshot, Summary};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::run::{Options, Resources};
use crate::store::Lock;

/// Brings all studies up to date at once, on one set of cores, and then writes the joint reports.
pub fn run(joint: &Experiment, options: Options) -> Result<Summary> {
    let (joints, studies): (Vec<&Experiment>, Vec<_>) =
        joint.parts().into_iter().partition(|part| part.is_joint());
    let resources = &Resources::new(options, studies.len() > 1);
    let ran: Vec<Result<Summary>> = std::thread::scope(|scope| {
        let threads: Vec<_> = studies
            .iter()
            .map(|&study| scope.spawn(move || run_alone(study, options, resources)))
            .collect();
        threads
            .into_iter()
            .map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    let mut summaries = ran.into_iter().collect::<Result<Vec<_>>>()?;
    for joint in joints {
        if joint.monitor().is_cancelled() {
            return Ok(Summary::cancelled(joint, JobCounts::default()));
        }
        let _lock = Lock::take(joint.folder(), false, joint.monitor())?;
        summaries.push(conclude(&Snapshot::adopt(joint)?)?);
    }

    let mut summary = summaries
        .pop()
        .expect("the experiment is one of its own parts");
    // A claim of either the study or the joint experiment may allow a failure.
    summary.has_unexcused_failure &= summaries[..studies.len()]
        .iter()
        .any(|own| own.has_unexcused_failure);
    summary
        .claims
        .extend(summaries.into_iter().flat_map(|own| own.claims));
    Ok(summary)
}
