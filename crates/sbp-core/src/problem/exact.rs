//! Exact solutions, by characteristics.

use super::{Boundary, Equation, Problem, advection, burgers};
use crate::{End, Grid};
use ndarray::Array2;

/// Inflow data are traced from the nearest of this many stored feet, not from t = 0 each time.
const ANCHORS: usize = 256;

/// The exact solution on a grid. Asking for increasing times reuses the characteristics traced so far.
#[derive(Clone, Debug)]
pub struct ExactSolution {
    problem: Problem,
    coordinates: Array2<f64>,
    feet: Array2<f64>,
    time: f64,
}

impl ExactSolution {
    /// The solution of a problem on a grid.
    pub fn new(problem: &Problem, grid: Grid) -> Self {
        Self {
            problem: problem.clone(),
            coordinates: grid.coordinates(),
            feet: grid.coordinates(),
            time: 0.0,
        }
    }

    /// The solution at a time from 0 to the problem's final time. NaN where the data are not defined.
    pub fn at(&mut self, time: f64) -> Array2<f64> {
        let problem = &self.problem;
        self.feet =
            if matches!(problem.equation, Equation::VariableAdvection(_)) && time >= self.time {
                self.feet.mapv(|foot| problem.foot(foot, time - self.time))
            } else {
                self.coordinates.mapv(|x| problem.foot(x, time))
            };
        self.time = time;
        self.feet.mapv(|foot| problem.initial_at(foot))
    }
}

impl Problem {
    /// The exact solution on a grid, at one time.
    pub fn exact(&self, grid: Grid, time: f64) -> Array2<f64> {
        ExactSolution::new(self, grid).at(time)
    }

    /// Where the characteristic through (x, t) started.
    pub(super) fn foot(&self, x: f64, time: f64) -> f64 {
        match &self.equation {
            Equation::Advection(speed) => x - self.wrap(speed * time),
            Equation::VariableAdvection(speed) => {
                advection::trace_back(&|x| speed.profile().value(self.wrap(x)), x, time)
            }
            Equation::Burgers => burgers::foot(&|x| self.initial_at(x), x, time),
        }
    }

    /// The exact solution at an end of the domain.
    pub(crate) fn boundary_value(&self, end: End, time: f64) -> f64 {
        let x = end as usize as f64;
        let Equation::VariableAdvection(_) = self.equation else {
            return self.initial_at(self.foot(x, time));
        };
        let gap = self.final_time / ANCHORS as f64;
        let anchors = self.anchors[end as usize].get_or_init(|| {
            std::iter::successors(Some(x), |&foot| Some(self.foot(foot, gap)))
                .take(ANCHORS)
                .collect()
        });
        let index = ((time / gap) as usize).min(ANCHORS - 1);
        self.initial_at(self.foot(anchors[index], time - index as f64 * gap))
    }

    fn initial_at(&self, x: f64) -> f64 {
        self.initial.profile().value(self.wrap(x))
    }

    fn wrap(&self, x: f64) -> f64 {
        if self.boundary == Boundary::Periodic && !(0.0..=1.0).contains(&x) {
            x - x.floor()
        } else {
            x
        }
    }
}
