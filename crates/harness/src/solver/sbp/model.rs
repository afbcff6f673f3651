//! From a job's parameters to its problem.

use super::choices::{BoundaryName, EquationKind, EquationName, ExactName, FormName, Gas};
use super::inputs::Inputs;
use super::key::Key;
use super::setup::Model;
use super::value::COORDINATES;
use crate::formula::Formula;
use crate::solver::Refusal;
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem};
use sbp_core::{Boundary, Equation, Error, Field, Function, Interval, Problem};
use std::sync::Arc;

/// With the constants, these parameters decide the problem.
pub const KEYS: [Key; 16] = [
    Key::Equation,
    Key::Speed,
    Key::Boundary,
    Key::Initial,
    Key::FinalTime,
    Key::Form,
    Key::XMin,
    Key::XMax,
    Key::Solution,
    Key::ExactSolution,
    Key::Dimension,
    Key::SpeedY,
    Key::Gamma,
    Key::Mapping,
    Key::Viscosity,
    Key::Prandtl,
];
/// The place of y among a formula's variables.
const Y: usize = 1;
const NO_Y: &str = "there is no `y` in one dimension; remove it, or add `dimension: 2`";

impl Inputs<'_> {
    pub fn side(self) -> Result<Interval, Refusal> {
        Interval::new(self.point.real(Key::XMin), self.point.real(Key::XMax))
            .map_err(Refusal::blaming(&[Key::XMax, Key::XMin]))
    }

    pub fn dimension(self) -> Dimension {
        if self.point.whole(Key::Dimension) == 1 {
            Dimension::One
        } else {
            Dimension::Two
        }
    }

    pub fn has_errors(self) -> bool {
        self.required::<ExactName>(Key::ExactSolution) == ExactName::Known
    }

    /// `is_uniform` says whether the job is a scalar equation on a uniform line, whose operators could be fitted.
    pub fn model(self, is_uniform: bool) -> Result<Model, Refusal> {
        let viscosity = self.viscosity()?;
        let problem = match self.inviscid_model(is_uniform)? {
            uniform @ Model::Uniform(_) => return Ok(uniform),
            Model::General(problem) => problem,
        };
        if self.has_errors() && !problem.has_exact_solution() {
            return Err(Refusal::blaming(&[Key::Initial, Key::Equation])(
                "a system's exact solution does not follow from `initial`; give `solution` instead, or add `exact_solution: none`",
            ));
        }
        problem
            .with_viscosity(viscosity)
            .map(Model::General)
            .map_err(|error| self.blame(error))
    }

    /// The job's viscosity, if its equation and its data can have it.
    fn viscosity(self) -> Result<f64, Refusal> {
        let viscosity = self.point[Key::Viscosity].number().unwrap_or_default();
        let name = self.point.name(Key::Viscosity.into());
        let lacks_solution = viscosity > 0.0 && self.data_key() == Key::Initial;
        let (blamed, problem): (&[Key], _) = if viscosity == 0.0
            && self.required::<EquationName>(Key::Equation) == EquationName::NavierStokes
        {
            (
                &[Key::Viscosity, Key::Equation],
                format!(
                    "`navier-stokes` needs a `{name}` above 0; give one, or use `equation: euler`"
                ),
            )
        } else if lacks_solution && self.boundary() == Boundary::Inflow {
            (
                &[Key::Boundary],
                format!(
                    "with `{name}`, `initial` alone has no exact solution for `inflow` to impose; give `solution` instead, or use another boundary with `exact_solution: none`"
                ),
            )
        } else if lacks_solution && self.has_errors() {
            (
                &[Key::Viscosity],
                format!(
                    "with `{name}`, `initial` alone has no exact solution; give `solution` instead, or add `exact_solution: none`"
                ),
            )
        } else {
            return Ok(viscosity);
        };
        Err(Refusal::blaming(blamed)(problem))
    }

    fn inviscid_model(self, is_uniform: bool) -> Result<Model, Refusal> {
        let gas = Gas {
            gamma: self.point.real(Key::Gamma),
            prandtl: self.point.real(Key::Prandtl),
        };
        let kind = self.required::<EquationName>(Key::Equation).kind(gas);
        let domain = self.domain()?;
        let is_line = self.dimension() == Dimension::One;
        let extent = || domain.extent().map_err(Refusal::blaming(&[Key::Mapping]));
        let equation = match kind {
            EquationKind::System(system) => {
                return self.system_problem(system, domain).map(Model::General);
            }
            EquationKind::Advection if is_line => self.advection_on_a_line(extent()?)?,
            EquationKind::Advection => {
                return self
                    .system_problem(self.advection_in_a_plane()?, domain)
                    .map(Model::General);
            }
            EquationKind::Scalar(equation) if is_line => equation,
            EquationKind::Scalar(_) => {
                return Err(Refusal::blaming(&[Key::Dimension])(
                    "this equation is one-dimensional; use `dimension: 1`",
                ));
            }
        };
        let scalar = self.scalar_problem(equation, extent()?)?;
        if is_uniform {
            return Ok(Model::Uniform(scalar));
        }
        SystemProblem::from_scalar(scalar, domain)
            .map(Model::General)
            .map_err(|error| self.blame(error))
    }

    fn boundary(self) -> Boundary {
        self.required::<BoundaryName>(Key::Boundary).into()
    }

    /// `solution` or `initial`.
    fn data_key(self) -> Key {
        if self.point[Key::Solution].is_null() {
            Key::Initial
        } else {
            Key::Solution
        }
    }

    fn blame(self, error: Error) -> Refusal {
        let data = self.data_key();
        let blamed: &[Key] = match error {
            Error::PastShock { .. } => &[Key::FinalTime, Key::Equation],
            Error::NotPeriodic {
                what: "the speed", ..
            } => &[Key::Speed],
            Error::Unsuitable { .. } if self.choice(Key::Form) == Some(FormName::Advective) => {
                &[Key::Form]
            }
            Error::Unsuitable { .. } => &[Key::Boundary, Key::Equation],
            _ => &[data, Key::XMax, Key::Speed, Key::Boundary],
        };
        Refusal::blaming(blamed)(error)
    }

    /// Refuses a y in one dimension.
    fn spatial(self, key: Key, formula: Formula) -> Result<Formula, Refusal> {
        if self.dimension() == Dimension::One && formula.variables().contains(&Y) {
            return Err(Refusal::blaming(&[key])(NO_Y));
        }
        Ok(formula)
    }

    fn scalar_data(self) -> Result<Formula, Refusal> {
        let key = self.data_key();
        let problem =
            "a scalar equation takes one formula; give one, or choose a system as the `equation`";
        self.spatial(
            key,
            self.formula(key)
                .ok_or_else(|| Refusal::blaming(&[key])(problem))?,
        )
    }

    fn speed(self) -> Formula {
        self.formula(Key::Speed).expect("advection has a speed")
    }

    fn advection_on_a_line(self, domain: Interval) -> Result<Equation, Refusal> {
        let field =
            |speed: Formula| Field::on(speed, domain).map_err(Refusal::blaming(&[Key::Speed]));
        Ok(match (self.speed(), self.choice(Key::Form)) {
            (Formula::Number(speed), _) => Equation::Advection(speed),
            (speed, Some(FormName::Advective)) => Equation::AdvectiveForm(field(speed)?),
            (speed, Some(FormName::Split) | None) => Equation::VariableAdvection(field(speed)?),
        })
    }

    fn scalar_problem(self, equation: Equation, domain: Interval) -> Result<Problem, Refusal> {
        let field = |initial: Formula| {
            Field::on(initial, domain).map_err(Refusal::blaming(&[Key::Initial]))
        };
        let data = self.scalar_data()?;
        let final_time = self.point.real(Key::FinalTime);
        let problem = if self.data_key() == Key::Solution {
            Problem::manufactured(
                equation,
                Arc::new(data),
                domain,
                self.boundary(),
                final_time,
            )
        } else if self.has_errors() {
            Problem::new(equation, field(data)?, self.boundary(), final_time)
        } else {
            Problem::without_exact_solution(equation, field(data)?, self.boundary(), final_time)
        };
        problem.map_err(|error| self.blame(error))
    }

    fn advection_in_a_plane(self) -> Result<SystemEquation, Refusal> {
        match self.speed().constant().filter(|speed| speed.is_finite()) {
            Some(speed) => Ok(SystemEquation::Advection([
                speed,
                self.point.real(Key::SpeedY),
            ])),
            None => Err(Refusal::blaming(&[Key::Speed])(
                "in two dimensions the speed is constant; give a finite number",
            )),
        }
    }

    fn domain(self) -> Result<Domain, Refusal> {
        let domain = Domain::new(self.dimension(), self.side()?, self.boundary());
        let Some(formulas) = self.formulas(Key::Mapping) else {
            return Ok(domain);
        };
        let mut mapping: [Option<Arc<dyn Function>>; 2] = [None, None];
        for (name, formula) in formulas {
            let axis = usize::from(name == COORDINATES[Y]);
            if axis >= self.dimension() as usize {
                return Err(Refusal::blaming(&[Key::Mapping])(NO_Y));
            }
            mapping[axis] = Some(Arc::new(self.spatial(Key::Mapping, formula)?));
        }
        domain
            .mapped(mapping)
            .map_err(Refusal::blaming(&[Key::Mapping]))
    }

    /// A function for each of these primitive variables.
    fn functions(self, names: &[&str]) -> Result<Vec<Arc<dyn Function>>, Refusal> {
        if names.len() == 1 {
            return Ok(vec![Arc::new(self.scalar_data()?)]);
        }
        let key = self.data_key();
        let formulas = self.formulas(key).unwrap_or_default();
        let find = |name: &&str| formulas.iter().find(|(given, _)| given == name);
        let found: Vec<_> = names.iter().filter_map(find).collect();
        if found.len() != names.len() || formulas.len() != names.len() {
            return Err(Refusal::blaming(&[key, Key::Equation])(format!(
                "this system needs a formula for each of its variables, and for no other; give `solution` or `initial` as {{{}: …}}",
                names.join(": …, ")
            )));
        }
        found
            .into_iter()
            .map(|(_, formula)| Ok(Arc::new(self.spatial(key, formula.clone())?) as _))
            .collect()
    }

    fn system_problem(
        self,
        equation: SystemEquation,
        domain: Domain,
    ) -> Result<SystemProblem, Refusal> {
        let functions = self.functions(equation.primitive_names(self.dimension()))?;
        let data = if self.data_key() == Key::Solution {
            Data::Solution(functions)
        } else {
            Data::Initial(functions)
        };
        let problem = SystemProblem::new(equation, domain, data, self.point.real(Key::FinalTime));
        problem.map_err(|error| self.blame(error))
    }
}
