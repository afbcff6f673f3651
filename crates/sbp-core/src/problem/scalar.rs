//! The continuous scalar problem: an equation, its data and its exact solution.

use super::boundary::{Boundary, NO_WALL};
use super::equation::{Equation, Form};
use super::field::{Field, Survey};
use super::manufactured::{Manufactured, Snapshot};
use crate::{Error, Function, Interval};
use std::sync::{Arc, OnceLock};

/// The square of a smaller size would leave the range of f64.
const LEAST_SIZE: f64 = 1e-150;

/// An initial-boundary-value problem for a scalar equation, on the domain of its data.
#[derive(Clone, Debug)]
pub struct Problem {
    equation: Equation,
    initial: Field,
    pub(super) manufactured: Option<Manufactured>,
    boundary: Boundary,
    final_time: f64,
    /// The size of the solution over the whole run.
    pub(super) survey: Survey,
    /// For each end, the feet of the characteristics that arrive there at evenly spaced times.
    pub(super) anchors: Arc<[OnceLock<Vec<f64>>; 2]>,
}

impl Problem {
    /// A problem whose exact solution is found by characteristics.
    ///
    /// # Errors
    /// For data that are not periodic on a periodic domain, a final time past a shock, and a wall.
    pub fn new(
        equation: Equation,
        initial: Field,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Self, Error> {
        let problem = Self::without_exact_solution(equation, initial, boundary, final_time)?;
        problem.check_shock()?;
        Ok(problem)
    }

    /// A problem as from [`Self::new`], but a periodic one may run past a shock.
    ///
    /// # Errors
    /// As for [`Self::new`]. An inflow boundary takes its data from the exact solution, and so ends at the shock.
    pub fn without_exact_solution(
        equation: Equation,
        initial: Field,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Self, Error> {
        let mut problem = Self::checked(equation, initial, boundary, final_time)?;
        if boundary == Boundary::Periodic {
            problem.initial.check_periodic("the initial function")?;
        } else {
            problem.check_shock()?;
            problem.survey = problem.survey_upstream()?;
            problem.check_shock()?;
        }
        Ok(problem)
    }

    /// The problem that has this solution. It gives the initial data, the boundary data and the source term.
    ///
    /// # Errors
    /// If the solution is not finite, or not periodic on a periodic domain.
    pub fn manufactured(
        equation: Equation,
        solution: Arc<dyn Function>,
        domain: Interval,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Self, Error> {
        let initial = Field::on(Snapshot(solution.clone(), 0.0), domain)?;
        let mut problem = Self::checked(equation, initial, boundary, final_time)?;
        let manufactured = Manufactured::new(solution, &problem.equation, domain, final_time);
        problem.survey = manufactured.survey(domain, boundary, final_time)?;
        problem.manufactured = Some(manufactured);
        Ok(problem)
    }

    /// A problem with all but its data checked.
    fn checked(
        equation: Equation,
        initial: Field,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Self, Error> {
        Error::unless_positive("the final time", final_time)?;
        let problem = Self {
            survey: initial.survey,
            equation,
            initial,
            manufactured: None,
            boundary,
            final_time,
            anchors: Arc::default(),
        };
        if boundary == Boundary::Wall {
            return Err(NO_WALL);
        } else if !problem.max_speed().is_finite() {
            return Err(Error::OutOfRange {
                what: "the speed",
                expected: "finite",
                found: problem.max_speed(),
            });
        }
        if let Some(speed) = problem.equation.speed_field() {
            if speed.domain != problem.domain() {
                return Err(Error::Unsuitable {
                    why: "the speed and the data have different domains; give them one",
                });
            } else if boundary == Boundary::Periodic {
                speed.check_periodic("the speed")?;
            }
        }
        problem.equation.check()?;
        Ok(problem)
    }

    /// The equation, without the source term.
    pub fn equation(&self) -> &Equation {
        &self.equation
    }

    /// The initial data u₀(x).
    pub fn initial(&self) -> &Field {
        &self.initial
    }

    /// The interval on which it is posed.
    pub fn domain(&self) -> Interval {
        self.initial.domain
    }

    /// What happens at both ends of the domain.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// T, at which a run ends.
    pub fn final_time(&self) -> f64 {
        self.final_time
    }

    /// a(x), if the speed is a function of x that varies.
    pub fn variable_speed(&self) -> Option<&Field> {
        self.equation.speed_field()
    }

    /// Whether the speed depends on neither x nor u.
    pub fn has_constant_speed(&self) -> bool {
        matches!(self.equation.form(), Form::Constant(_))
    }

    /// The largest wave speed.
    pub fn max_speed(&self) -> f64 {
        self.equation.speed_sizes(&self.survey)[0]
    }

    /// The mean wave speed, but at least two thirds of the largest.
    pub fn typical_speed(&self) -> f64 {
        let [largest, mean] = self.equation.speed_sizes(&self.survey);
        mean.max(largest / 1.5)
    }

    /// The largest |u| of the exact solution.
    pub fn peak(&self) -> f64 {
        self.survey.peak
    }

    /// Whether the data and their slope are both nearly zero somewhere, as beside a pulse or at a double root.
    pub fn has_flat_zero(&self) -> bool {
        self.survey.has_flat_zero
    }

    /// Whether the solution is a given one that the equation alone does not have.
    pub fn has_source(&self) -> bool {
        self.manufactured
            .as_ref()
            .is_some_and(|manufactured| manufactured.has_source)
    }

    /// Whether u_t = L u, with a matrix L that does not change within a step.
    pub(crate) fn is_homogeneous_and_linear(&self) -> bool {
        self.equation.is_linear() && self.boundary == Boundary::Periodic && !self.has_source()
    }

    /// The root mean square of the data, or 1 if they vanish.
    pub(crate) fn size(&self) -> f64 {
        if self.survey.peak > 0.0 {
            self.survey.root_mean_square.max(LEAST_SIZE)
        } else {
            1.0
        }
    }

    /// This problem if it is linear, or else advection at unit speed in the direction of the flow at the left end.
    pub(crate) fn linear_model(&self) -> Self {
        if self.equation.is_linear() {
            return self.clone();
        }
        let [left, _] = self.domain().ends();
        let speed = self
            .equation
            .speed(left, self.initial.profile().value(left));
        self.with_speed(speed.signum(), self.boundary)
    }

    pub(crate) fn with_speed(&self, speed: f64, boundary: Boundary) -> Self {
        let equation = Equation::Advection(speed);
        Self {
            equation,
            boundary,
            manufactured: None,
            ..self.clone()
        }
    }

    fn check_shock(&self) -> Result<(), Error> {
        let shock = self.equation.shock_time(&self.survey);
        if self.final_time >= shock {
            return Err(Error::PastShock {
                shock,
                final_time: self.final_time,
            });
        }
        Ok(())
    }

    /// The size of the initial data, over everything that reaches the domain.
    fn survey_upstream(&self) -> Result<Survey, Error> {
        let foot = |x: f64| {
            let foot = self.foot(x, self.final_time);
            foot.is_finite().then_some(foot).ok_or(Error::NotFinite {
                what: "the flow that enters the domain",
                x,
            })
        };
        let [left, right] = self.domain().ends();
        let reach = [foot(left)?.min(left), foot(right)?.max(right)];
        let what = "the initial function, which also gives the inflow data,";
        Survey::new(self.initial.profile(), what, reach, self.domain().length())
    }
}
