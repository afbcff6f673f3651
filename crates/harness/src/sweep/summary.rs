//! How a sweep came out.

use crate::experiment::Experiment;
use crate::experiment::claim::Claim;
use crate::report::{claims, failures};
use crate::schema::Status;
use crate::solver::Freshness;
use crate::study::Study;
use crate::table::Table;
use serde::Serialize;
use serde_json::json;
use std::path::PathBuf;

/// How a sweep came out.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The result folder, which holds the rows and the report.
    pub folder: PathBuf,
    /// How many jobs have each status.
    pub jobs: JobCounts,
    /// The claims of `expect`, in their order.
    pub claims: Vec<ClaimResult>,
    /// Every warning that the sweep has sent.
    pub warnings: Vec<String>,
    /// A line for each cause for which jobs have failed, or fields could not be compared.
    pub failures: Vec<String>,
    /// Whether the sweep was cancelled. Its finished jobs are kept, and it has neither rates nor claims.
    pub is_cancelled: bool,
    pub(super) has_unexcused_failure: bool,
    pub(crate) rates: Table,
}

/// How many jobs have each status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct JobCounts {
    /// The job gave its numbers.
    pub ok: usize,
    /// The job gave a number that is not finite.
    pub diverged: usize,
    /// The job ended with an error.
    pub failed: usize,
    /// The job passed the time limit.
    pub timeout: usize,
    /// The job has no row.
    pub pending: usize,
    /// The job's row is of other code or files.
    pub stale: usize,
}

/// One claim of `expect`, checked against the results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClaimResult {
    /// The claim's file and line.
    pub place: String,
    /// Whether the results bear it out.
    pub holds: bool,
    /// A line for each job or series that contradicts it.
    pub breaches: Vec<String>,
}

impl JobCounts {
    pub(super) fn of(row_states: &[Freshness]) -> Self {
        let mut counts = Self::default();
        for row_state in row_states {
            *match row_state {
                Freshness::Pending => &mut counts.pending,
                Freshness::Stale(_) => &mut counts.stale,
                Freshness::Fresh(row) | Freshness::Kept(row) => match row.status() {
                    Status::Ok => &mut counts.ok,
                    Status::Diverged => &mut counts.diverged,
                    Status::Failed => &mut counts.failed,
                    Status::Timeout => &mut counts.timeout,
                },
            } += 1;
        }
        counts
    }
}

impl Summary {
    pub(super) fn cancelled(experiment: &Experiment, jobs: JobCounts) -> Self {
        Self {
            folder: experiment.folder().to_owned(),
            jobs,
            claims: Vec::new(),
            warnings: experiment.monitor().warnings(),
            failures: Vec::new(),
            is_cancelled: true,
            has_unexcused_failure: false,
            rates: Table::default(),
        }
    }

    pub(crate) fn of(study: &Study, rates: Table) -> Self {
        let experiment = study.experiment;
        let result = |(claim, breaches): (&Claim, Vec<String>)| ClaimResult {
            place: experiment.source.place(claim.origin),
            holds: breaches.is_empty(),
            breaches,
        };
        Self {
            claims: experiment
                .claims
                .iter()
                .zip(claims::check(study))
                .map(result)
                .collect(),
            failures: [failures::summary(study), failures::refusals(study)].concat(),
            is_cancelled: false,
            has_unexcused_failure: claims::has_unexcused_failure(study),
            rates,
            ..Self::cancelled(experiment, JobCounts::of(&study.row_states))
        }
    }

    /// Whether every job has run, every claim holds, and no job has failed but as a claim allows.
    pub fn is_success(&self) -> bool {
        self.jobs.stale == 0 && self.are_rows_good()
    }

    /// The same, but stale rows will do, as for a merge on a machine without the solver.
    pub(crate) fn are_rows_good(&self) -> bool {
        let is_complete = !self.is_cancelled && self.jobs.pending == 0;
        is_complete && !self.has_unexcused_failure && self.claims.iter().all(|claim| claim.holds)
    }

    /// The summary as one line of JSON, as `run --format json` prints it.
    pub fn json(&self) -> String {
        let rates: Vec<String> = self.rates.json_objects().collect();
        let members = [
            ("folder", json!(self.folder.to_string_lossy()).to_string()),
            ("jobs", json!(self.jobs).to_string()),
            ("rates", format!("[{}]", rates.join(", "))),
            ("claims", json!(self.claims).to_string()),
            ("warnings", json!(self.warnings).to_string()),
            ("failures", json!(self.failures).to_string()),
            ("cancelled", self.is_cancelled.to_string()),
        ];
        let members = members.map(|(name, value)| format!("\"{name}\": {value}"));
        format!("{{{}}}", members.join(", "))
    }
}
