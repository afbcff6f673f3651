//! What turns a point of the grid into numbers. Everything else in the harness knows a solver only by [`Solver`].

pub mod closure;
pub mod command;
pub mod data;
mod files;
mod freshness;
pub mod hashes;
mod job;
mod outcome;
pub mod reads;
pub mod record;
pub mod sbp;
pub mod user;

pub use files::{Files, Site};
pub use freshness::{Freshness, explain_staleness};
pub use job::{Cores, Job, Refusal};
pub use outcome::{Context, Ending, Host, Outcome, Provenance, Retry, ThreadShare};

use crate::error::Error;
use crate::formula::Formula;
use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Save, Schema};
use crate::store::Row;
use crate::yaml::{Fault, Node, Parsed};
use std::path::Path;
use std::sync::Arc;

pub trait Solver: Send + Sync {
    /// The rows of its jobs, as far as the experiment declares them.
    fn schema(&self) -> &Schema;

    /// What `save` may ask for.
    fn saves(&self) -> &'static [Detail];

    /// What is refined along a series.
    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement>;

    /// Checks a point, estimates its cost and gives its fingerprint.
    /// Whatever can be refused is refused here. `extend` prepares its grids while other jobs run.
    fn prepare(&self, point: &Point, preparation: &mut Preparation) -> Result<Job, Refusal>;

    /// Shows it all jobs of the grid, once they are prepared.
    fn survey(&mut self, _jobs: &[Job]) {}

    fn run(&self, job: &Job, context: Context) -> Outcome;

    /// A job's outcome, if that is known without running anything.
    fn known_outcome(&self, _job: &Job) -> Option<Outcome> {
        None
    }

    /// The digits with which a metric of a job is printed, if the solver knows them without the job's row.
    fn printed_digits(&self, _job: &Job, _metric: &str) -> Option<u8> {
        None
    }

    /// Whether a series that cannot be fitted as asked gets a verdict, and is not refused.
    fn takes_series_literally(&self) -> bool {
        false
    }

    /// Why rows with the `stored` fingerprint are stale for this job, such as "an input has changed".
    fn explain_change(&self, stored: &str, job: &Job) -> String;

    /// For a name under `joint` that is no plain number of the grid: the column with its value, and the parameters behind it.
    fn second_step(&self, _name: &str) -> Option<(String, Vec<Param>)> {
        None
    }

    /// A formula's value at a point that is no job, if the solver can tell without preparing one.
    fn foresee(&self, _point: &Point, _formula: &Formula) -> Option<f64> {
        None
    }

    /// The solver's own jobs, if no `grid` gives them.
    fn listed_points(&self) -> Option<&[Point]> {
        None
    }

    /// Refuses what only running needs, such as a missing program. A report needs none of it.
    fn check_runnable(&self, _job: &Job) -> Parsed<()> {
        Ok(())
    }

    /// A file that is missing now, and without which a job cannot repeat its stale row.
    /// For a copy of an experiment, whose project may be elsewhere, any file that the row has read counts.
    fn lost_file(&self, _job: &Job, _stale: &Row, _is_a_copy: bool) -> Option<String> {
        None
    }

    /// No job runs for now, so the processes that wait for one can end.
    fn rest(&self) {}

    /// Whether its jobs ask their [`Host`] for cores. Otherwise each runs on its thread of the pool.
    fn occupies_cores(&self) -> bool {
        false
    }

    /// How far what is kept in the result folder spares a job its run. `stored` is the job's last row.
    fn reuse(
        &self,
        _job: &Job,
        _stored: Option<&Row>,
        _results: &Path,
        _save: &Save,
        _retry: Option<Retry>,
    ) -> Reuse {
        Reuse::Nothing
    }

    /// What its jobs have read, if it observes them.
    fn dependencies(&self) -> Option<&reads::DependencyLog> {
        None
    }

    /// The programs and files that its fingerprints follow.
    fn followed_files(&self) -> Vec<String> {
        Vec::new()
    }

    /// Leaves in a locked result folder what spares the next run some work.
    fn remember(&self, _results: &Path) -> Result<(), Error> {
        Ok(())
    }

    /// Leaves in a submission's folder what its tasks must know of this machine.
    fn write_submission(&self, _submission: &Path) -> Result<(), Error> {
        Ok(())
    }

    /// The shell command that a job would run, if it runs one.
    fn command_line(&self, _job: &Job) -> Option<String> {
        None
    }

    /// For a solver whose metrics are not declared: its schema, given the metrics that its stored jobs have.
    fn schema_with(&self, _metrics: &[user::FoundMetric]) -> Option<Schema> {
        None
    }

    /// Whether its jobs name their own metrics.
    fn has_undeclared_metrics(&self) -> bool {
        self.schema_with(&[]).is_some()
    }

    /// Why a series' rate should be doubted if this is the row of its finest grid, and the fix.
    fn doubt_of_finest(&self, _row: &Row) -> Option<&'static str> {
        None
    }

    /// Why the numbers of a finished job should be doubted, and the fix. `None` also where the user has accepted that.
    fn doubt<'a>(&self, _row: &'a Row) -> Option<&'a str> {
        None
    }
}

pub enum Reuse {
    Nothing,
    /// The job's numbers are only read again.
    Everything,
    /// Reading again would do, but what it takes is not kept. The text says why, and goes on from "as".
    Lost(String),
}

/// What a solver may use and say while it prepares the jobs.
pub struct Preparation<'a> {
    pub save: &'a Save,
    /// Each warning once, with the parameter to change and the first point that it concerns.
    pub warnings: &'a mut Vec<(Param, Point, String)>,
}

impl Preparation<'_> {
    /// Warnings that differ only in their numbers are given once.
    pub fn warn(&mut self, param: impl Into<Param>, point: &Point, advice: &str) {
        let letters = |text: &str| {
            text.chars()
                .filter(|letter| letter.is_alphabetic())
                .collect::<String>()
        };
        if self
            .warnings
            .iter()
            .all(|(.., given)| given != advice && letters(given) != letters(advice))
        {
            self.warnings
                .push((param.into(), point.clone(), advice.to_owned()));
        }
    }
}

/// The solver that an experiment asks for, with its warnings.
pub fn load(root: &Node, files: &Arc<Files>, warnings: &mut Vec<Fault>) -> Parsed<Box<dyn Solver>> {
    let is_built_in = root.get("solver").or(root.get("data")).is_none();
    if !is_built_in && let Some(constants) = root.get("constants") {
        return Err(constants
            .fault("`constants` goes with the built-in solver; put these names into `grid`"));
    }
    match (root.get("solver"), root.get("data"), root.get("derived")) {
        (Some(_), Some(data), _) => {
            Err(data.fault("an experiment has either a `solver` or `data`; keep one"))
        }
        (Some(solver), None, _) if solver.get(closure::KEY).is_some() => {
            let function = files.site.closure.clone();
            Ok(Box::new(closure::Closure::parse(solver, root, function)?))
        }
        (Some(solver), None, _) => Ok(Box::new(command::Command::parse(
            solver, root, files, warnings,
        )?)),
        (None, Some(data), _) => Ok(Box::new(data::Data::parse(data, root, files, warnings)?)),
        (None, None, Some(derived)) => {
            Err(derived.fault("`derived` goes with a `solver` or `data` of your own; remove it"))
        }
        (None, None, None) => Ok(Box::new(sbp::Sbp::parse(root, files.clone())?)),
    }
}
