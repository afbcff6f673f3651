//! From the points of a grid to jobs that their solver has checked.

use super::grid::Grid;
use crate::schema::{Param, Point, Refinement, Save};
use crate::solver::{Job, Preparation, Refusal, Solver};
use crate::yaml::{Fault, Origin, Parsed};

/// A refusal quotes a longer value, such as a formula, only if it is to blame.
const LONGEST_ASIDE: usize = 24;

#[derive(Clone, Copy)]
pub struct Preparer<'a> {
    pub solver: &'a dyn Solver,
    pub save: &'a Save,
    pub refinement: &'a Refinement,
}

impl Preparer<'_> {
    /// The jobs of a grid. What no value of the grid is to blame for is placed at `root`.
    pub fn jobs(self, grid: &Grid, root: Origin, warnings: &mut Vec<Fault>) -> Parsed<Vec<Job>> {
        let points = grid.expand(self.refinement.innermost, warnings)?;
        let mut jobs = Vec::with_capacity(points.len());
        let mut advice = Vec::new();
        for point in points {
            let refused = |Refusal { blamed, problem }| {
                let mut origins = blamed
                    .iter()
                    .filter_map(|&param| grid.origin(param, &point[param]));
                let is_aside = |param: &Param| {
                    !blamed.contains(param) && point[*param].text().len() > LONGEST_ASIDE
                };
                let params = self.solver.schema().parameters.all();
                let job = point.describe(&params.filter(is_aside).collect::<Vec<_>>());
                origins
                    .next()
                    .unwrap_or(root)
                    .fault(format!("{problem} (in the job: {job})"))
            };
            jobs.push(self.job(&point, &mut advice).map_err(refused)?);
        }
        for (param, point, advice) in advice {
            let origin = grid.origin(param, &point[param]);
            warnings.push(origin.unwrap_or(root).fault(advice));
        }
        Ok(jobs)
    }

    /// `advice` collects the solver's warnings, as in [`Preparation`].
    pub fn job(
        self,
        point: &Point,
        advice: &mut Vec<(Param, Point, String)>,
    ) -> Result<Job, Refusal> {
        let mut preparation = Preparation {
            save: self.save,
            warnings: advice,
        };
        let job = self.solver.prepare(point, &mut preparation)?;
        check_step(&job, self.refinement).map(|()| job)
    }
}

/// A user's formula for h must be positive, wherever it is known before the job runs.
fn check_step(job: &Job, refinement: &Refinement) -> Result<(), Refusal> {
    match job
        .evaluate(&refinement.step)
        .filter(|_| refinement.main.is_some())
    {
        Some(step) if !(step > 0.0 && step.is_finite()) => Err(Refusal {
            blamed: refinement.params.clone(),
            problem: format!(
                "h comes to {step}; give `rates` an `h` that is positive for every job"
            ),
        }),
        _ => Ok(()),
    }
}
