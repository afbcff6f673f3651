//! What turns a point of the grid into numbers. Everything else in the harness knows a solver only by [`Solver`].

pub mod command;
pub mod data;
mod files;
mod job;
mod outcome;
pub mod sbp;
mod standing;
pub mod user;

pub use files::Files;
pub use job::{Job, Refusal};
pub use outcome::{Context, Ending, Outcome, Status, ThreadShare};
pub use standing::Standing;

use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Save, Schema};
use crate::store::Row;
use crate::yaml::{Fault, Node, Parsed};

pub trait Solver: Sync {
    fn schema(&self) -> &Schema;

    /// What `save` may ask for.
    fn saves(&self) -> &'static [Detail];

    /// What is refined along a series.
    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement>;

    /// Checks a point, estimates its cost and gives its fingerprint.
    /// Whatever can be refused is refused here, before any job runs.
    fn prepare(&mut self, point: &Point, preparation: &mut Preparation) -> Result<Job, Refusal>;

    fn run(&self, job: &Job, context: Context) -> Outcome;

    /// Why rows with the `stored` fingerprint are stale for this job, such as "an input has changed".
    fn explain_change(&self, stored: &str, job: &Job) -> String;

    /// Its jobs, if no `grid` gives them.
    fn listed_points(&self) -> Option<&[Point]> {
        None
    }

    /// Refuses what only running needs, such as a missing program. A report needs none of it.
    fn check_runnable(&self) -> Parsed<()> {
        Ok(())
    }

    /// The cores that one job takes.
    fn cores(&self) -> usize {
        1
    }

    /// The shell command that a job would run, if it runs one.
    fn command_line(&self, _job: &Job) -> Option<String> {
        None
    }

    /// Tells a solver whose metrics are not declared which ones its stored jobs have.
    /// Returns whether that changed the schema.
    fn adopt_metrics(&mut self, _names: &[&str]) -> bool {
        false
    }

    /// Why the numbers of a finished job should be doubted, and the fix.
    fn doubt(&self, _row: &Row) -> Option<&'static str> {
        None
    }
}

/// What a solver may use and say while it prepares the jobs.
pub struct Preparation<'a> {
    pub files: &'a mut Files,
    pub save: &'a Save,
    /// Each warning once, with the parameter to change and the first point that it concerns.
    pub warnings: Vec<(Param, Point, &'static str)>,
}

impl Preparation<'_> {
    pub fn warn(&mut self, param: impl Into<Param>, point: &Point, advice: &'static str) {
        if self.warnings.iter().all(|(.., given)| *given != advice) {
            self.warnings.push((param.into(), point.clone(), advice));
        }
    }
}

/// The solver that an experiment asks for, with its warnings.
pub fn load(root: &Node, files: &Files, warnings: &mut Vec<Fault>) -> Parsed<Box<dyn Solver>> {
    let is_built_in = root.get("solver").or(root.get("data")).is_none();
    if !is_built_in && let Some(constants) = root.get("constants") {
        return Err(constants
            .fault("`constants` goes with the built-in solver; put these names into `grid`"));
    }
    match (root.get("solver"), root.get("data"), root.get("derived")) {
        (Some(_), Some(data), _) => {
            Err(data.fault("an experiment has either a `solver` or `data`; keep one"))
        }
        (Some(solver), None, _) => Ok(Box::new(command::Command::parse(
            solver, root, files, warnings,
        )?)),
        (None, Some(data), _) => Ok(Box::new(data::Data::parse(data, root, files, warnings)?)),
        (None, None, Some(derived)) => {
            Err(derived.fault("`derived` goes with a `solver` or `data` of your own; remove it"))
        }
        (None, None, None) => Ok(Box::new(sbp::Sbp::parse(root)?)),
    }
}
