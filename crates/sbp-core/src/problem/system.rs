//! The continuous problem of a system: its equation, domain and data.

use super::boundary::{Boundary, NO_WALL};
use super::domain::{Domain, PERIODIC_TOLERANCE};
use super::scalar::Problem;
use crate::function::terms_cancel;
use crate::grid::Dimension;
use crate::law::{AnyLaw, Law, MAX_VARIABLES, SystemEquation, Variables, with_law};
use crate::{End, Error, Function, Jet};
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
    pub(crate) law: AnyLaw,
    pub(crate) domain: Domain,
    origin: Origin,
    final_time: f64,
    has_source: bool,
    /// The root mean square and the largest size of the conserved variables.
    pub(crate) size: f64,
    pub(crate) peak: f64,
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

    /// A scalar problem, on a domain that may have a mapping.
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
        let equation = scalar.equation().law();
        let final_time = scalar.final_time();
        Ok(Self {
            has_source: scalar.has_source(),
            size: scalar.size(),
            peak: scalar.peak(),
            max_speed: scalar.max_speed(),
            ..Self::checked(
                equation,
                domain,
                Origin::Scalar(Arc::new(scalar)),
                final_time,
            )?
        })
    }

    fn checked(
        equation: SystemEquation,
        domain: Domain,
        origin: Origin,
        final_time: f64,
    ) -> Result<Self, Error> {
        let law = equation.law();
        law.check()?;
        let final_time = Error::unless_positive("the final time", final_time)?;
        let problem = Self {
            equation,
            law,
            domain,
            origin,
            final_time,
            has_source: false,
            size: 1.0,
            peak: 0.0,
            max_speed: 0.0,
        };
        let facts = problem.law.facts();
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
        self.law.facts().variables(self.domain.dimension)
    }

    /// Whether the solution is a given one that the equation alone does not have.
    pub fn has_source(&self) -> bool {
        self.has_source
    }

    /// Whether the solution is known after the start.
    pub fn has_exact_solution(&self) -> bool {
        !matches!(self.origin, Origin::Functions(Data::Initial(_)))
            || self.law.translation().is_some()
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
                    .law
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

    /// The conserved variables of the exact solution. NaN where it is not known.
    pub(crate) fn exact(&self, position: [f64; 2], time: f64) -> Variables<f64> {
        self.law.conserved(self.primitive(position, time))
    }

    pub(crate) fn source(&self, [x, y]: [f64; 2], time: f64) -> Variables<f64> {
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
        with_law!(self.law, |law| inviscid_terms(law, jets))
    }

    pub(crate) fn check_state(&self, position: [f64; 2], time: f64) -> Result<(), Error> {
        let facts = self.law.facts();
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
                self.max_speed = self.max_speed.max(self.law.wave_speed(conserved, normal));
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
                positions.map(|[x, y]| self.law.conserved(values(functions, [x, y, time])));
            if let Some(index) = (0..self.variables())
                .find(|&index| (near[index] - far[index]).abs() > PERIODIC_TOLERANCE * self.peak)
            {
                let name = self.law.facts().conserved[index];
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

/// For each variable u_t, f_x and g_y.
fn inviscid_terms(law: &impl Law, primitive: Variables<Jet>) -> Variables<[f64; 3]> {
    let conserved = law.conserved(primitive);
    let [along_x, along_y] =
        [[1.0, 0.0], [0.0, 1.0]].map(|normal| law.flux(primitive, normal.map(Jet::constant)));
    std::array::from_fn(|index| {
        [
            conserved[index].slopes[2],
            along_x[index].slopes[0],
            along_y[index].slopes[1],
        ]
    })
}
