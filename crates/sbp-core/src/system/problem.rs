//! The continuous problem of a system: its equation, domain and data.

use super::domain::{Dimension, Domain, PERIODIC_TOLERANCE};
use super::kernel::Kernel;
use super::laws::{MAX_VARIABLES, SystemEquation, Variables};
use crate::function::terms_cancel;
use crate::problem::NO_WALL;

use crate::{Boundary, End, Error, Function, Jet, Problem};
use std::sync::Arc;

/// One function for each of [`SystemEquation::primitive_names`].
#[derive(Clone)]
#[non_exhaustive]
pub enum Data {
    /// At t = 0. Only advection has an exact solution then.
    Initial(Vec<Arc<dyn Function>>),
    /// At all times. It gives the initial data, the boundary data and the source term.
    Solution(Vec<Arc<dyn Function>>),
}

#[derive(Clone)]
enum Origin {
    Functions(Data),
    Scalar(Arc<Problem>),
}

/// An initial-boundary-value problem for a system. Cloning it is cheap.
#[derive(Clone)]
pub struct SystemProblem {
    equation: SystemEquation,
    pub(super) kernel: Arc<dyn Kernel>,
    pub(super) domain: Domain,
    origin: Origin,
    final_time: f64,
    has_source: bool,
    /// The root mean square and the largest size of the conserved variables.
    pub(super) size: f64,
    pub(super) peak: f64,
    max_speed: f64,
}

fn unsuitable(why: &'static str) -> Result<(), Error> {
    Err(Error::Unsuitable { why })
}

impl SystemProblem {
    /// # Errors
    /// For data that are not finite, not positive where they must be, or not periodic on a periodic domain,
    /// and for a boundary or a dimension that the equation cannot have.
    pub fn new(
        equation: SystemEquation,
        domain: Domain,
        data: Data,
        final_time: f64,
    ) -> Result<Self, Error> {
        let (Data::Initial(functions) | Data::Solution(functions)) = &data;
        Error::unless_sized(
            "the data",
            equation.primitive_names(domain.dimension).len(),
            functions.len(),
        )?;
        let mut problem = Self::checked(equation, domain, Origin::Functions(data), final_time)?;
        problem.survey()?;
        if problem.domain.boundary == Boundary::Periodic {
            problem.check_periodic()?;
        }
        Ok(problem)
    }

    /// A scalar problem, for an operator or a mapping that a [`Scheme`](crate::Scheme) does not take.
    ///
    /// # Errors
    /// Unless the domain is one-dimensional, with the problem's extent and boundary.
    pub fn from_scalar(scalar: Problem, domain: Domain) -> Result<Self, Error> {
        if domain.dimension != Dimension::One
            || domain.extent()? != scalar.domain()
            || domain.boundary != scalar.boundary()
        {
            unsuitable(
                "the domain is not that of the scalar problem; give it the same extent and boundary",
            )?;
        }
        let why = "this equation takes only central operators on a uniform grid";
        let equation = scalar.law.general().ok_or(Error::Unsuitable { why })?;
        Ok(Self {
            has_source: scalar.has_source(),
            size: scalar.size(),
            peak: scalar.peak(),
            max_speed: scalar.max_speed(),
            ..Self::checked(
                equation,
                domain,
                Origin::Scalar(Arc::new(scalar.clone())),
                scalar.final_time(),
            )?
        })
    }

    fn checked(
        equation: SystemEquation,
        domain: Domain,
        origin: Origin,
        final_time: f64,
    ) -> Result<Self, Error> {
        let kernel = equation.kernel();
        kernel.check()?;
        let final_time = Error::unless_positive("the final time", final_time)?;
        let problem = Self {
            equation,
            kernel,
            domain,
            origin,
            final_time,
            has_source: false,
            size: 1.0,
            peak: 0.0,
            max_speed: 0.0,
        };
        let facts = problem.kernel.facts();
        if problem.domain.dimension > facts.highest_dimension {
            unsuitable("this equation is one-dimensional; use dimension 1")?;
        } else if problem.domain.boundary == Boundary::Wall && facts.momentum.is_none() {
            return Err(NO_WALL);
        } else if problem.domain.boundary == Boundary::Inflow && !problem.has_exact_solution() {
            unsuitable(
                "an inflow boundary takes its data from the exact solution; give the solution, or use walls",
            )?;
        }
        Ok(problem)
    }

    /// The equation, without the source term.
    pub fn equation(&self) -> SystemEquation {
        self.equation
    }

    /// Where it is posed.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// T, at which a run ends.
    pub fn final_time(&self) -> f64 {
        self.final_time
    }

    /// The largest wave speed of the data along an axis.
    pub fn max_speed(&self) -> f64 {
        self.max_speed
    }

    /// The number of conserved variables.
    pub fn variables(&self) -> usize {
        self.kernel.facts().variables(self.domain.dimension)
    }

    /// Whether the solution is a given one that the equation alone does not have.
    pub fn has_source(&self) -> bool {
        self.has_source
    }

    /// Whether the solution is known after the start.
    pub fn has_exact_solution(&self) -> bool {
        !matches!(self.origin, Origin::Functions(Data::Initial(_)))
            || self.kernel.translation().is_some()
    }

    /// The scalar problem that it was made from, if it was.
    pub fn scalar(&self) -> Option<&Problem> {
        match &self.origin {
            Origin::Scalar(scalar) => Some(scalar),
            Origin::Functions(_) => None,
        }
    }

    /// The primitive variables of the exact solution. NaN where it is not known.
    fn primitive(&self, [x, y]: [f64; 2], time: f64) -> Variables<f64> {
        match &self.origin {
            Origin::Scalar(scalar) => {
                let end = End::BOTH
                    .into_iter()
                    .find(|&end| scalar.domain().ends()[end as usize] == x);
                let inflow = end.filter(|_| scalar.boundary() == Boundary::Inflow);
                [
                    inflow.map_or_else(
                        || scalar.solution_at(x, time),
                        |end| scalar.boundary_value(end, time),
                    ),
                    0.0,
                    0.0,
                    0.0,
                ]
            }
            Origin::Functions(Data::Solution(functions)) => values(functions, [x, y, time]),
            Origin::Functions(Data::Initial(functions)) => {
                let velocity = self
                    .kernel
                    .translation()
                    .unwrap_or([if time == 0.0 { 0.0 } else { f64::NAN }; 2]);
                let mut foot = [x - velocity[0] * time, y - velocity[1] * time];
                if self.domain.boundary == Boundary::Periodic {
                    foot = self.domain.wrap(foot);
                }
                values(functions, [foot[0], foot[1], 0.0])
            }
        }
    }

    /// The conserved variables of the same.
    pub(super) fn exact(&self, position: [f64; 2], time: f64) -> Variables<f64> {
        self.kernel.conserved(self.primitive(position, time))
    }

    pub(super) fn source(&self, [x, y]: [f64; 2], time: f64) -> Variables<f64> {
        match &self.origin {
            Origin::Scalar(scalar) => [scalar.source(x, time), 0.0, 0.0, 0.0],
            Origin::Functions(_) => self.terms([x, y, time]).map(|terms| terms.iter().sum()),
        }
    }

    /// For each variable of a given solution, u_t, f_x and g_y.
    fn terms(&self, at: [f64; 3]) -> Variables<[f64; 3]> {
        let Origin::Functions(Data::Solution(functions)) = &self.origin else {
            return Default::default();
        };
        let jets = std::array::from_fn(|index| {
            functions
                .get(index)
                .map_or(Jet::default(), |function| function.jet(at))
        });
        self.kernel.terms(jets)
    }

    pub(super) fn check_state(&self, position: [f64; 2], time: f64) -> Result<(), Error> {
        let facts = self.kernel.facts();
        for (index, value) in self
            .primitive(position, time)
            .into_iter()
            .enumerate()
            .take(self.variables())
        {
            let must_be_positive = facts.positive.contains(&index);
            if !value.is_finite() || must_be_positive && value <= 0.0 {
                return Err(Error::Inadmissible {
                    what: format!("{} of the data is {value:.3e}", facts.primitive[index]),
                    place: format!("{}, t = {time:.4}", self.domain.describe(position)),
                    fix: if must_be_positive {
                        "give one that is positive everywhere"
                    } else {
                        "give one that is finite everywhere"
                    },
                });
            }
        }
        Ok(())
    }

    /// Checks the data, and finds their size and whether they need a source term.
    fn survey(&mut self) -> Result<(), Error> {
        let duration = if self.has_exact_solution() {
            self.final_time
        } else {
            0.0
        };
        let mut root_of_squares = 0.0;
        let mut terms = Vec::new();
        for [s, r, share] in self.domain.samples() {
            let position = self.domain.position([s, r]);
            let time = share * duration;
            self.check_state(position, time)?;
            let conserved = self.exact(position, time);
            for value in conserved {
                self.peak = self.peak.max(value.abs());
                root_of_squares = libm::hypot(root_of_squares, value);
            }
            for normal in [[1.0, 0.0], [0.0, 1.0]] {
                self.max_speed = self
                    .max_speed
                    .max(self.kernel.wave_speed(conserved, normal));
            }
            terms.push(self.terms([position[0], position[1], time]));
        }
        if self.peak > 0.0 {
            self.size = root_of_squares / ((terms.len() * self.variables()) as f64).sqrt();
        }
        let cancel = |variable: usize| {
            terms_cancel(
                &terms
                    .iter()
                    .map(|terms| terms[variable])
                    .collect::<Vec<_>>(),
            )
        };
        self.has_source = !(0..MAX_VARIABLES).all(cancel);
        Ok(())
    }

    fn check_periodic(&self) -> Result<(), Error> {
        let Origin::Functions(data) = &self.origin else {
            return Ok(());
        };
        for (_, sides, share) in self.domain.opposites() {
            // Initial data are continued from the cell of the periods, and a solution holds as it is.
            let (functions, positions, time) = match data {
                Data::Initial(functions) => (
                    functions,
                    sides.map(|shares| self.domain.in_cell(shares)),
                    0.0,
                ),
                Data::Solution(functions) => (
                    functions,
                    sides.map(|shares| self.domain.position(shares)),
                    share * self.final_time,
                ),
            };
            let [near, far] =
                positions.map(|[x, y]| self.kernel.conserved(values(functions, [x, y, time])));
            if let Some(index) = (0..self.variables())
                .find(|&index| (near[index] - far[index]).abs() > PERIODIC_TOLERANCE * self.peak)
            {
                let name = self.kernel.facts().conserved[index];
                return Err(Error::Inadmissible {
                    what: format!(
                        "the data are not periodic: {name} is {} on one side and {}",
                        near[index], far[index]
                    ),
                    place: self.domain.describe(positions[1]),
                    fix: "make them periodic, or use another boundary",
                });
            }
        }
        Ok(())
    }
}

fn values(functions: &[Arc<dyn Function>], at: [f64; 3]) -> Variables<f64> {
    std::array::from_fn(|index| {
        functions
            .get(index)
            .map_or(0.0, |function| function.value(at))
    })
}
