//! The continuous problem: an equation, its data and its exact solution.

pub(crate) mod advection;
pub(crate) mod burgers;
mod exact;
mod field;

pub use exact::ExactSolution;
pub use field::{Field, Profile};

use crate::Error;
use field::Survey;
use std::sync::{Arc, OnceLock};

/// A scalar hyperbolic equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Equation {
    /// u_t + a u_x = 0 with a constant a of either sign.
    Advection(f64),
    /// u_t + a(x) u_x = 0, discretised as u_t + ½(D(a u) + a D u − a_x u).
    VariableAdvection(Field),
    /// u_t + u u_x = 0 before its shock, discretised as u_t + ⅓(D u² + u D u).
    Burgers,
}

/// What happens at x = 0 and x = 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// The two ends are one interface.
    Periodic,
    /// The exact solution enters where the flow does. The data's formulas are used beyond [0, 1] for it.
    Inflow,
}

/// An initial-boundary-value problem on [0, 1] whose exact solution exists up to its final time.
#[derive(Clone, Debug)]
pub struct Problem {
    equation: Equation,
    initial: Field,
    boundary: Boundary,
    final_time: f64,
    /// The initial data over everything that reaches the domain.
    survey: Survey,
    anchors: Arc<[OnceLock<Vec<f64>>; 2]>,
}

impl Problem {
    /// Refuses data that are not periodic on a periodic domain, and a final time past a shock.
    pub fn new(
        equation: Equation,
        initial: Field,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Self, Error> {
        Error::unless_positive("the final time", final_time)?;
        let survey = initial.survey;
        let mut problem = Self {
            equation,
            initial,
            boundary,
            final_time,
            survey,
            anchors: Arc::default(),
        };
        if !problem.max_speed().is_finite() {
            return Err(Error::OutOfRange {
                what: "the speed",
                expected: "finite",
                found: problem.max_speed(),
            });
        }
        match boundary {
            Boundary::Periodic => problem.check_periodic()?,
            Boundary::Inflow => problem.survey = problem.survey_upstream()?,
        }
        problem.check_shock()?;
        Ok(problem)
    }

    /// The equation.
    pub fn equation(&self) -> &Equation {
        &self.equation
    }

    /// The initial data u₀(x).
    pub fn initial(&self) -> &Field {
        &self.initial
    }

    /// The boundary treatment.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// T.
    pub fn final_time(&self) -> f64 {
        self.final_time
    }

    /// The largest wave speed.
    pub fn max_speed(&self) -> f64 {
        match &self.equation {
            Equation::Advection(speed) => speed.abs(),
            Equation::VariableAdvection(speed) => speed.survey.peak,
            Equation::Burgers => self.survey.peak,
        }
    }

    /// The mean wave speed, but at least two thirds of the largest.
    #[doc(hidden)]
    pub fn typical_speed(&self) -> f64 {
        let mean = match &self.equation {
            Equation::Advection(speed) => speed.abs(),
            Equation::VariableAdvection(speed) => speed.survey.mean_size,
            Equation::Burgers => self.survey.mean_size,
        };
        mean.max(self.max_speed() / 1.5)
    }

    /// The largest |u| of the exact solution.
    #[doc(hidden)]
    pub fn peak(&self) -> f64 {
        self.survey.peak
    }

    /// Whether the data and their slope are both nearly zero somewhere, as beside a pulse or at a double root.
    #[doc(hidden)]
    pub fn has_flat_zero(&self) -> bool {
        self.survey.has_flat_zero
    }

    /// The root mean square of the data, or 1 if they vanish.
    pub(crate) fn size(&self) -> f64 {
        if self.survey.peak > 0.0 {
            self.survey.root_mean_square.max(1e-150)
        } else {
            1.0
        }
    }

    /// This problem if it is linear, or else advection at unit speed in the direction of the flow at x = 0.
    pub(crate) fn linear_model(&self) -> Self {
        match self.equation {
            Equation::Burgers => {
                self.with_speed(self.initial.profile().value(0.0).signum(), self.boundary)
            }
            _ => self.clone(),
        }
    }

    pub(crate) fn with_speed(&self, speed: f64, boundary: Boundary) -> Self {
        Self {
            equation: Equation::Advection(speed),
            boundary,
            ..self.clone()
        }
    }

    fn check_periodic(&self) -> Result<(), Error> {
        if let Equation::VariableAdvection(speed) = &self.equation {
            speed.check_periodic("the speed")?;
        }
        self.initial.check_periodic("the initial function")
    }

    fn check_shock(&self) -> Result<(), Error> {
        let shock = 1.0 / self.survey.steepest_descent;
        if matches!(self.equation, Equation::Burgers) && self.final_time >= shock {
            return Err(Error::PastShock {
                shock,
                final_time: self.final_time,
            });
        }
        Ok(())
    }

    fn survey_upstream(&self) -> Result<Survey, Error> {
        self.check_shock()?;
        let [from, to] = [0.0, 1.0].map(|x| {
            let foot = self.foot(x, self.final_time);
            foot.is_finite().then_some(foot).ok_or(Error::NotFinite {
                what: "the flow that enters the domain",
                x,
            })
        });
        Survey::new(
            self.initial.profile(),
            "the initial function, which also gives the inflow data,",
            from?.min(0.0),
            to?.max(1.0),
        )
    }
}
