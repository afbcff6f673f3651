//! The one problem that is discretised: a law, a domain with its sides, and data.

use super::boundary::{Boundary, Side};
use super::domain::Domain;
use super::doubts::Doubt;
use super::equation::Form;
use super::field::Field;
use super::residual::{inviscid_terms, viscous_flux};
use super::scalar::Problem;
use crate::grid::Dimension;
use crate::law::{
    AnyLaw, CustomLaw, MAX_VARIABLES, SystemEquation, Values, Variables, resized, with_built_in_law,
};
use crate::{End, Error, Function, Jet, SecondJet};
use std::sync::Arc;

/// One function for each of [`SystemEquation::primitive_names`], or for each variable of a [`CustomLaw`].
#[derive(Clone)]
#[non_exhaustive]
pub enum Data {
    /// At t = 0. Only advection without viscosity has an exact solution then.
    Initial(Vec<Arc<dyn Function>>),
    /// The primitive variables at t = 0, and a source term for each conserved variable. There is no exact solution.
    Driven {
        /// As in [`Self::Initial`].
        initial: Vec<Arc<dyn Function>>,
        /// What is added to u_t.
        source: Vec<Arc<dyn Function>>,
    },
    /// At all times. It gives the initial data, the boundary data and the source term.
    Solution(Vec<Arc<dyn Function>>),
}

#[derive(Clone)]
pub(super) enum Origin {
    Functions(Data),
    Scalar(Arc<Problem>),
}

/// An initial-boundary-value problem for a system. Cloning it is cheap.
#[derive(Clone)]
pub struct SystemProblem {
    equation: SystemEquation,
    pub(crate) law: AnyLaw,
    pub(crate) domain: Domain,
    pub(super) origin: Origin,
    final_time: f64,
    viscosity: f64,
    pub(super) has_source: bool,
    /// The root mean square and the largest size of the conserved variables.
    pub(crate) size: f64,
    pub(crate) peak: f64,
    pub(super) max_speed: f64,
    /// The largest coefficient of diffusion at unit viscosity.
    pub(super) unit_diffusivity: f64,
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
        let why = "`Custom` is no law; give a `CustomLaw` to `SystemProblem::of_law`";
        let law = equation.law().ok_or(Error::Unsuitable { why })?;
        Self::with_data(equation, law, domain, data, final_time)
    }

    /// A problem with a law of your own. It can have neither walls nor viscosity.
    ///
    /// # Errors
    /// As for [`Self::new`], and if the law is not defined at the data, or its entropy is not convex there.
    pub fn of_law(
        law: CustomLaw,
        domain: Domain,
        data: Data,
        final_time: f64,
    ) -> Result<Self, Error> {
        Self::with_data(
            SystemEquation::Custom,
            AnyLaw::Custom(law),
            domain,
            data,
            final_time,
        )
    }

    fn with_data(
        equation: SystemEquation,
        law: AnyLaw,
        domain: Domain,
        data: Data,
        final_time: f64,
    ) -> Result<Self, Error> {
        let variables = law.variables(domain.dimension);
        let (Data::Initial(functions)
        | Data::Driven {
            initial: functions, ..
        }
        | Data::Solution(functions)) = &data;
        Error::unless_sized("the data", variables, functions.len())?;
        if let Data::Driven { source, .. } = &data {
            Error::unless_sized("the source", variables, source.len())?;
        }
        let mut problem =
            Self::checked(equation, law, domain, Origin::Functions(data), final_time)?;
        problem.survey()?;
        problem.has_source = problem.needs_source()?;
        problem.check_periodic()?;
        problem.check_walls()?;
        Ok(problem)
    }

    /// A scalar problem, on a domain that may have a mapping.
    ///
    /// # Errors
    /// Unless the domain is one-dimensional, with the problem's extent and boundary.
    pub fn from_scalar(scalar: Problem, domain: Domain) -> Result<Self, Error> {
        if domain.dimension != Dimension::One
            || domain.extent()? != scalar.domain()
            || domain.boundary() != Some(scalar.boundary())
        {
            unsuitable(
                "the domain is not that of the scalar problem; give it the same extent and boundary",
            )?;
        }
        let equation = scalar.equation().law();
        let law = equation.law().expect("a scalar equation is built in");
        let final_time = scalar.final_time();
        Ok(Self {
            has_source: scalar.has_source(),
            size: scalar.size(),
            peak: scalar.peak(),
            max_speed: scalar.max_speed(),
            unit_diffusivity: 1.0,
            ..Self::checked(
                equation,
                law,
                domain,
                Origin::Scalar(Arc::new(scalar)),
                final_time,
            )?
        })
    }

    fn checked(
        equation: SystemEquation,
        law: AnyLaw,
        domain: Domain,
        origin: Origin,
        final_time: f64,
    ) -> Result<Self, Error> {
        law.check()?;
        let final_time = Error::unless_positive("the final time", final_time)?;
        let problem = Self {
            equation,
            law,
            domain,
            origin,
            final_time,
            viscosity: 0.0,
            has_source: false,
            size: 1.0,
            peak: 0.0,
            max_speed: 0.0,
            unit_diffusivity: 0.0,
        };
        if problem.domain.dimension > problem.law.facts().highest_dimension {
            unsuitable("this equation is one-dimensional; use dimension 1")?;
        }
        problem.check_kinds_of_sides()?;
        Ok(problem)
    }

    /// With the viscosity ν of advection or Burgers' equation, or μ of the Navier–Stokes equations. A boundary with data
    /// then takes them on every side, and a wall has no slip.
    ///
    /// # Errors
    /// If the viscosity is negative, or is positive and the equation takes none, the boundary lacks an exact solution, or
    /// the solution lacks a finite [`Function::second_jet`].
    pub fn with_viscosity(mut self, viscosity: f64) -> Result<Self, Error> {
        Error::unless_at_least_zero("the viscosity", viscosity)?;
        if viscosity == self.viscosity {
            return Ok(self);
        }
        self.viscosity = viscosity;
        if !self.equation.takes_viscosity() {
            unsuitable("this equation has no viscosity; use advection, Burgers or Navier–Stokes")?;
        }
        self.check_kinds_of_sides()?;
        self.has_source = self.needs_source()?;
        Ok(self)
    }

    /// ν or μ.
    pub fn viscosity(&self) -> f64 {
        self.viscosity
    }

    #[inline]
    pub(crate) fn is_viscous(&self) -> bool {
        self.viscosity > 0.0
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

    /// The largest coefficient of diffusion of the data: ν, or for a gas μ max(4/3, γ/Pr)/ρ.
    pub fn max_diffusivity(&self) -> f64 {
        if self.is_viscous() {
            self.viscosity * self.unit_diffusivity
        } else {
            0.0
        }
    }

    /// The number of conserved variables.
    pub fn variables(&self) -> usize {
        self.law.variables(self.domain.dimension)
    }

    /// Their names, in the order of a state.
    pub fn conserved_names(&self) -> Vec<&str> {
        (0..self.variables())
            .map(|variable| self.law.conserved_name(variable))
            .collect()
    }

    /// What samples of the data say against the law and the sides. This takes some milliseconds.
    pub fn doubts(&self) -> Vec<Doubt> {
        let mut doubts = self
            .law
            .custom()
            .map(|law| self.law_doubts(law))
            .unwrap_or_default();
        doubts.extend(self.side_doubts());
        doubts
    }

    /// Whether a source is given, or a solution that the equation alone does not have.
    pub fn has_source(&self) -> bool {
        self.has_source
    }

    /// Whether the solution is known after the start.
    pub fn has_exact_solution(&self) -> bool {
        let is_undisturbed = || {
            self.domain
                .all_sides()
                .all(|side| matches!(side, Side::Periodic | Side::Inflow))
        };
        match &self.origin {
            _ if self.is_viscous() => self.solution().is_some(),
            Origin::Scalar(_) | Origin::Functions(Data::Solution(_)) => true,
            Origin::Functions(Data::Initial(_)) => {
                self.law.translation().is_some() && is_undisturbed()
            }
            Origin::Functions(Data::Driven { .. }) => false,
        }
    }

    /// a(x) and its form, if the equation is u_t + a(x) u_x = 0. The speed then takes the place of the normal.
    pub(crate) fn variable_speed(&self) -> Option<(&Field, Form)> {
        let equation = self.scalar()?.equation();
        Some((equation.speed_field()?, equation.form()))
    }

    /// Whether a correction must keep the totals. The paper's fit, which is for an inviscid [`Problem`], does not.
    pub(crate) fn is_conservative(&self) -> bool {
        self.scalar().is_none() || self.is_viscous()
    }

    /// The scalar problem that it was made from, if it was.
    pub fn scalar(&self) -> Option<&Problem> {
        match &self.origin {
            Origin::Scalar(scalar) => Some(scalar),
            Origin::Functions(_) => None,
        }
    }

    /// The primitive variables of the exact solution. NaN where it is not known.
    pub(super) fn primitive(&self, [x, y]: [f64; 2], time: f64) -> Values {
        if time != 0.0 && !self.has_exact_solution() {
            return [f64::NAN; _];
        }
        match &self.origin {
            Origin::Scalar(scalar) => {
                let end = End::BOTH
                    .into_iter()
                    .find(|&end| scalar.domain().ends()[end as usize] == x);
                let inflow = end.filter(|_| scalar.boundary() == Boundary::Inflow);
                resized([inflow.map_or_else(
                    || scalar.solution_at(x, time),
                    |end| scalar.boundary_value(end, time),
                )])
            }
            Origin::Functions(Data::Solution(functions)) => values(functions, [x, y, time]),
            Origin::Functions(
                Data::Initial(functions)
                | Data::Driven {
                    initial: functions, ..
                },
            ) => {
                let velocity = self.law.translation().unwrap_or_default();
                let mut foot = [x - velocity[0] * time, y - velocity[1] * time];
                if time != 0.0 || self.domain.boundary() == Some(Boundary::Periodic) {
                    foot = self.domain.wrap(foot);
                }
                values(functions, [foot[0], foot[1], 0.0])
            }
        }
    }

    /// The conserved variables of the exact solution. NaN where it is not known.
    pub(crate) fn exact(&self, position: [f64; 2], time: f64) -> Values {
        self.law.conserved(self.primitive(position, time))
    }

    /// The primitive variables beyond a side that has data.
    pub(super) fn outer_primitive(&self, side: &Side, [x, y]: [f64; 2], time: f64) -> Values {
        match side {
            Side::State(functions) => values(functions, [x, y, time]),
            Side::FarField => self.primitive([x, y], 0.0),
            Side::Inflow | Side::Periodic | Side::Wall(_) => self.primitive([x, y], time),
        }
    }

    /// The conserved variables beyond a side that has data.
    pub(crate) fn outer_state(
        &self,
        direction: usize,
        end: End,
        position: [f64; 2],
        time: f64,
    ) -> Values {
        self.law
            .conserved(self.outer_primitive(self.domain.side(direction, end), position, time))
    }

    #[inline]
    pub(crate) fn source(&self, [x, y]: [f64; 2], time: f64) -> Values {
        if let Origin::Functions(Data::Driven { source, .. }) = &self.origin {
            return values(source, [x, y, time]);
        }
        // Beside the tiled kernel, filling the terms of all variables would cost more than the scheme.
        if let (Some(scalar), Some([solution]), false) =
            (self.scalar(), self.solution(), self.is_viscous())
        {
            let [by_time, by_x] = scalar.equation().terms(x, solution.jet([x, y, time]));
            return resized([by_time + by_x]);
        }
        self.terms([x, y, time]).map(|terms| terms.iter().sum())
    }

    /// The functions of a solution that is given.
    pub(super) fn solution(&self) -> Option<&[Arc<dyn Function>]> {
        match &self.origin {
            Origin::Functions(Data::Solution(functions)) => Some(functions),
            Origin::Functions(Data::Initial(_) | Data::Driven { .. }) => None,
            Origin::Scalar(scalar) => Some(std::slice::from_ref(
                &scalar.manufactured.as_ref()?.solution,
            )),
        }
    }

    /// The primitive variables of a given solution with their second derivatives. `None` if it lacks them.
    pub(super) fn second_jets(&self, at: [f64; 3]) -> Option<Variables<SecondJet>> {
        let mut jets = Variables::<SecondJet>::default();
        for (jet, function) in jets.iter_mut().zip(self.solution()?) {
            *jet = function.second_jet(at)?;
        }
        Some(jets)
    }

    /// For each variable of a given solution: u_t, f_x, g_y, and the viscous term moved to their side.
    pub(super) fn terms(&self, at: [f64; 3]) -> [[f64; 4]; MAX_VARIABLES] {
        let Some(functions) = self.solution() else {
            return Default::default();
        };
        let mut jets = [Jet::default(); MAX_VARIABLES];
        let mut viscous = Values::default();
        if self.is_viscous() {
            let second_jets = self.second_jets(at).unwrap_or_default();
            let [along_x, along_y] =
                with_built_in_law!(self.law, |law| viscous_flux(law, second_jets));
            for (viscous, (along_x, along_y)) in viscous.iter_mut().zip(along_x.iter().zip(along_y))
            {
                *viscous = -self.viscosity * (along_x.slopes[0] + along_y.slopes[1]);
            }
            jets = resized(second_jets.map(|second| second.jet));
        } else {
            for (jet, function) in jets.iter_mut().zip(functions) {
                *jet = function.jet(at);
            }
        }
        let mut inviscid = [[0.0; 3]; MAX_VARIABLES];
        match self.scalar() {
            Some(scalar) => {
                inviscid[0][..2].copy_from_slice(&scalar.equation().terms(at[0], jets[0]))
            }
            None => {
                inviscid = with_built_in_law!(
                    self.law,
                    |law| resized(inviscid_terms(law, resized(jets))),
                    |law| law.terms(jets, [at[0], at[1]])
                )
            }
        }
        std::array::from_fn(|index| {
            let [by_time, by_x, by_y] = inviscid[index];
            [by_time, by_x, by_y, viscous[index]]
        })
    }
}

pub(super) fn values(functions: &[Arc<dyn Function>], at: [f64; 3]) -> Values {
    std::array::from_fn(|index| {
        functions
            .get(index)
            .map_or(0.0, |function| function.value(at))
    })
}
