//! Exact solutions: given, or found by characteristics.

use super::boundary::Boundary;
use super::characteristics::{carried_foot, trace_back};
use super::equation::Form;
use super::scalar::Problem;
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

    /// The solution at a time from 0 to the problem's final time. NaN where the data are not defined, and past a shock.
    pub fn at(&mut self, time: f64) -> Array2<f64> {
        let problem = &self.problem;
        if !problem.is_traced() || time < self.time {
            return self.coordinates.mapv(|x| problem.solution_at(x, time));
        }
        self.feet
            .mapv_inplace(|foot| problem.foot(foot, time - self.time));
        self.time = time;
        self.feet.mapv(|foot| problem.initial_at(foot))
    }
}

impl Problem {
    /// The exact solution on a grid, at one time.
    pub fn exact(&self, grid: Grid, time: f64) -> Array2<f64> {
        ExactSolution::new(self, grid).at(time)
    }

    pub(crate) fn solution_at(&self, x: f64, time: f64) -> f64 {
        match &self.manufactured {
            Some(manufactured) => manufactured.solution.value([x, 0.0, time]),
            None if time >= self.equation().shock_time(&self.survey)
                && self.final_time() >= self.equation().shock_time(&self.survey) =>
            {
                f64::NAN
            }
            None => self.initial_at(self.foot(x, time)),
        }
    }

    /// Whether the characteristics are followed step by step, so that one may go on from where it was left.
    fn is_traced(&self) -> bool {
        self.manufactured.is_none() && self.equation().speed_field().is_some()
    }

    /// Where the characteristic through (x, t) started. NaN if it cannot be followed.
    pub(super) fn foot(&self, x: f64, time: f64) -> f64 {
        match self.equation().form() {
            Form::Constant(speed) => x - self.without_periods(speed * time),
            Form::Split | Form::Advective => {
                let speed = |x| self.equation().speed(self.wrap(x), 0.0);
                trace_back(&speed, x, time, self.domain().length())
            }
            Form::Quadratic => carried_foot(&|x| self.initial_at(x), x, time),
        }
    }

    /// The exact solution at an end of the domain.
    pub(crate) fn boundary_value(&self, end: End, time: f64) -> f64 {
        let x = self.domain().ends()[end as usize];
        if !self.is_traced() {
            return self.solution_at(x, time);
        }
        let gap = self.final_time() / ANCHORS as f64;
        let feet = || std::iter::successors(Some(x), |&foot| Some(self.foot(foot, gap)));
        let anchors = self.anchors[end as usize].get_or_init(|| feet().take(ANCHORS).collect());
        let index = ((time / gap) as usize).min(ANCHORS - 1);
        self.initial_at(self.foot(anchors[index], time - index as f64 * gap))
    }

    fn initial_at(&self, x: f64) -> f64 {
        self.initial().profile().value(self.wrap(x))
    }

    fn wrap(&self, x: f64) -> f64 {
        if self.boundary() == Boundary::Periodic {
            self.domain().wrap(x)
        } else {
            x
        }
    }

    /// A distance without the whole periods in it, which would cost digits.
    fn without_periods(&self, distance: f64) -> f64 {
        let length = self.domain().length();
        if self.boundary() == Boundary::Periodic && !(0.0..=length).contains(&distance) {
            distance - (distance / length).floor() * length
        } else {
            distance
        }
    }
}
