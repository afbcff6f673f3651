//! What turns a point of the grid into numbers. Everything else in the harness knows a solver only by [`Solver`].

mod files;
mod job;
mod outcome;
pub mod sbp;

pub use files::Files;
pub use job::{Job, Refusal};
pub use outcome::{Context, Ending, Outcome, Status, ThreadShare};

use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Schema};
use crate::store::Row;
use crate::yaml::{Node, Parsed};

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

    /// Why the numbers of a finished job should be doubted, and the fix.
    fn doubt(&self, _row: &Row) -> Option<&'static str> {
        None
    }
}

/// What a solver may use and say while it prepares the jobs.
pub struct Preparation<'a> {
    pub files: &'a mut Files,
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

/// The solver that an experiment asks for.
pub fn load(_root: &Node) -> Parsed<Box<dyn Solver>> {
    Ok(Box::new(sbp::Sbp::new()))
}
