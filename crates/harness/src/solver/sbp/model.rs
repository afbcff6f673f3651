//! From a job's parameters to its problem.

use super::choices::{EquationName, ExactName, FormName, Gas};
use super::inputs::Inputs;
use super::key::Key;
use super::law::Law;
use super::setup::Model;
use super::value::{Meaning, Y};
use crate::formula::Formula;
use crate::solver::Refusal;
use crate::text::same_name;
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem};
use sbp_core::{Boundary, Equation, Error, Field, Function, Interval, Problem};
use std::sync::Arc;

/// With the constants, these parameters decide the problem.
pub const KEYS: [Key; 19] = [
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
    Key::YMin,
    Key::YMax,
    Key::Source,
];
pub const NO_Y: &str = "there is no `y` in one dimension; remove it, or add `dimension: 2`";

type Functions = Vec<Arc<dyn Function>>;

impl Inputs<'_> {
    pub fn has_errors(self) -> bool {
        self.required::<ExactName>(Key::ExactSolution) == ExactName::Known
    }

    /// `can_be_fitted` says whether the job is a scalar equation on a uniform line, with an operator that suits the fits.
    pub fn model(self, can_be_fitted: bool) -> Result<Model, Refusal> {
        let meaning = self.meaning(Key::Equation);
        let law = match meaning.as_deref() {
            Some(Meaning::Law(law)) => Some(law),
            _ => None,
        };
        let viscosity = self.viscosity(law.is_some())?;
        let problem = match law {
            Some(law) => self.problem_by_formulas(law)?,
            None => self.built_in_problem()?,
        };
        self.check_exact_solution(&problem, viscosity)?;
        let problem = problem
            .with_viscosity(viscosity)
            .map_err(|error| self.blame(error))?;
        Ok(Model {
            doubts: problem.doubts(),
            lacks_a_side: self.lacks_a_side(),
            law_hash: law.map(|law| xxhash_rust::xxh3::xxh3_64(law.to_string().as_bytes())),
            can_be_fitted,
            problem,
        })
    }

    /// The job's viscosity, if its equation can have it.
    fn viscosity(self, is_by_formulas: bool) -> Result<f64, Refusal> {
        let viscosity = self.point[Key::Viscosity].number().unwrap_or_default();
        let name = self.point.name(Key::Viscosity.into());
        let problem = if viscosity == 0.0
            && self.choice(Key::Equation) == Some(EquationName::NavierStokes)
        {
            format!("`navier-stokes` needs a `{name}` above 0; give one, or use `equation: euler`")
        } else if viscosity > 0.0 && is_by_formulas {
            format!(
                "a law by formulas does not say what diffuses, so it takes no `{name}`; remove that, or use `dissipation`"
            )
        } else {
            return Ok(viscosity);
        };
        Err(Refusal::blaming(&[Key::Viscosity, Key::Equation])(problem))
    }

    /// Refuses errors that cannot be measured.
    fn check_exact_solution(self, problem: &SystemProblem, viscosity: f64) -> Result<(), Refusal> {
        const FIX: &str = "give `solution` instead, or add `exact_solution: none`";
        let name = self.point.name(Key::Viscosity.into());
        let is_diffused = viscosity > 0.0 && self.data_key() == Key::Initial;
        let (blamed, problem): (&[Key], _) = if is_diffused
            && problem.domain().boundary() == Some(Boundary::Inflow)
        {
            let fix =
                "give `solution` instead, or use another boundary with `exact_solution: none`";
            (
                &[Key::Boundary],
                format!(
                    "with `{name}`, `initial` alone has no exact solution for `inflow` to impose; {fix}"
                ),
            )
        } else if !self.has_errors() || problem.has_exact_solution() && !is_diffused {
            return Ok(());
        } else if is_diffused {
            (
                &[Key::Viscosity],
                format!("with `{name}`, `initial` alone has no exact solution; {FIX}"),
            )
        } else if problem.variables() > 1 {
            (
                &[Key::Initial, Key::Equation],
                format!("a system's exact solution does not follow from `initial`; {FIX}"),
            )
        } else {
            (
                &[Key::Initial, Key::Source, Key::Boundary, Key::Equation],
                format!("the exact solution of this problem does not follow from `initial`; {FIX}"),
            )
        };
        Err(Refusal::blaming(blamed)(problem))
    }

    fn problem_by_formulas(self, law: &Law) -> Result<SystemProblem, Refusal> {
        let refuse = Refusal::blaming(&[Key::Equation]);
        match self.dimension() {
            Dimension::One if law.needs_y() => return Err(refuse(NO_Y)),
            Dimension::Two if !law.has_flux_y() => {
                return Err(refuse(
                    "the law has no `flux_y`; add it, or use `dimension: 1`",
                ));
            }
            _ => {}
        }
        let compiled = law
            .compile(&self.constant_values())
            .map_err(Refusal::blaming(&[Key::Equation]))?;
        let names = Vec::from_iter(law.variables.iter().map(String::as_str));
        let problem = SystemProblem::of_law(
            compiled,
            self.domain(&names)?,
            self.data(&names, &names)?,
            self.point.real(Key::FinalTime),
        );
        problem.map_err(|error| match &error {
            Error::Inadmissible { what, .. }
                if what.contains("entropy") || what.contains("wave speed") =>
            {
                Refusal::blaming(&[Key::Equation])(error)
            }
            _ => self.blame(error),
        })
    }

    fn built_in_problem(self) -> Result<SystemProblem, Refusal> {
        let gas = Gas {
            gamma: self.point.real(Key::Gamma),
            prandtl: self.point.real(Key::Prandtl),
        };
        let name: EquationName = self.required(Key::Equation);
        let dimension = self.dimension();
        if name == EquationName::Burgers && dimension != Dimension::One {
            return Err(Refusal::blaming(&[Key::Dimension])(
                "this equation is one-dimensional; use `dimension: 1`",
            ));
        }
        let names = name.equation(gas, [0.0; 2]).primitive_names(dimension);
        let domain = self.domain(names)?;
        // Characteristics give the exact solution of such a problem, and its speed may vary.
        if let (Some(boundary), Dimension::One, [_], true) = (
            domain.boundary(),
            dimension,
            names,
            self.point[Key::Source].is_null(),
        ) {
            return self.scalar_problem(name, domain, boundary);
        }
        let velocity = if name == EquationName::Advection {
            self.constant_velocity()?
        } else {
            [0.0; 2]
        };
        let equation: SystemEquation = name.equation(gas, velocity);
        let data = self.data(names, equation.conserved_names(dimension))?;
        SystemProblem::new(equation, domain, data, self.point.real(Key::FinalTime))
            .map_err(|error| self.blame(error))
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
        let blamed: &[Key] = match &error {
            Error::PastShock { .. } => &[Key::FinalTime, Key::Equation],
            Error::NotPeriodic {
                what: "the speed", ..
            } => &[Key::Speed],
            Error::Unsuitable { .. } if self.choice(Key::Form) == Some(FormName::Advective) => {
                &[Key::Form]
            }
            Error::Unsuitable { .. } => &[Key::Boundary, Key::Equation],
            Error::Inadmissible { what, .. } if what.contains(" wall ") => &[Key::Boundary],
            Error::Inadmissible { what, .. } if what.starts_with("the source") => &[Key::Source],
            _ => &[data, Key::XMax, Key::Speed, Key::Boundary],
        };
        Refusal::blaming(blamed)(error)
    }

    /// A formula of the parameter `key`, with the job's constants. Refuses a y in one dimension.
    fn spatial(self, key: Key, formula: &Formula) -> Result<Formula, Refusal> {
        if self.dimension() == Dimension::One && formula.variables().contains(&Y) {
            return Err(Refusal::blaming(&[key])(NO_Y));
        }
        Ok(self.bind(formula))
    }

    pub fn function(self, key: Key, formula: &Formula) -> Result<Arc<dyn Function>, Refusal> {
        Ok(Arc::new(self.spatial(key, formula)?))
    }

    /// A formula for each of these variables, from a part of the parameter `key`. Only a source may leave some out.
    fn formulas(self, key: Key, given: &Meaning, names: &[&str]) -> Result<Vec<Formula>, Refusal> {
        let is_known =
            |(given, _): &(String, Formula)| names.iter().any(|name| same_name(name, given));
        match given {
            Meaning::Formula(formula) if names.len() == 1 => {
                return Ok(vec![self.spatial(key, formula)?]);
            }
            Meaning::Formulas(given)
                if given.iter().all(is_known)
                    && (given.len() == names.len() || key == Key::Source) =>
            {
                let of = |name: &&str| match given.iter().find(|(given, _)| same_name(name, given))
                {
                    Some((_, formula)) => self.spatial(key, formula),
                    None => Ok(Formula::Number(0.0)),
                };
                return names.iter().map(of).collect();
            }
            _ => {}
        }
        let map = format!("{{{}: …}}", names.join(": …, "));
        let problem = match key {
            _ if names.len() == 1 => "a scalar equation takes one formula; give one, or choose a system as the `equation`".to_owned(),
            Key::Source => format!("a source is for the conserved variables; give some of {map}"),
            Key::Boundary => format!("a `state` needs a formula for each variable, and for no other; give it as {map}"),
            _ => format!("this system needs a formula for each of its variables, and for no other; give `solution` or `initial` as {map}"),
        };
        Err(Refusal::blaming(&[key, Key::Equation])(problem))
    }

    pub fn functions(
        self,
        key: Key,
        given: &Meaning,
        names: &[&str],
    ) -> Result<Functions, Refusal> {
        let formulas = self.formulas(key, given, names)?;
        Ok(formulas
            .into_iter()
            .map(|formula| Arc::new(formula) as _)
            .collect())
    }

    fn given_data(self) -> Arc<Meaning> {
        self.meaning(self.data_key())
            .expect("`initial` has a default")
    }

    fn data(self, primitive: &[&str], conserved: &[&str]) -> Result<Data, Refusal> {
        let key = self.data_key();
        let functions = self.functions(key, &self.given_data(), primitive)?;
        match (key, self.meaning(Key::Source)) {
            (Key::Solution, None) => Ok(Data::Solution(functions)),
            (Key::Solution, Some(_)) => Err(Refusal::blaming(&[Key::Source])(
                "a `solution` has its own source term; remove the source, or give `initial` instead",
            )),
            (_, None) => Ok(Data::Initial(functions)),
            (_, Some(source)) => Ok(Data::Driven {
                initial: functions,
                source: self.functions(Key::Source, &source, conserved)?,
            }),
        }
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

    fn scalar_problem(
        self,
        name: EquationName,
        domain: Domain,
        boundary: Boundary,
    ) -> Result<SystemProblem, Refusal> {
        let extent = domain.extent().map_err(Refusal::blaming(&[Key::Mapping]))?;
        let equation = if name == EquationName::Advection {
            self.advection_on_a_line(extent)?
        } else {
            Equation::Burgers
        };
        let field = |initial: Formula| {
            Field::on(initial, extent).map_err(Refusal::blaming(&[Key::Initial]))
        };
        let data = self
            .formulas(self.data_key(), &self.given_data(), &["u"])?
            .remove(0);
        let final_time = self.point.real(Key::FinalTime);
        let scalar = if self.data_key() == Key::Solution {
            Problem::manufactured(equation, Arc::new(data), extent, boundary, final_time)
        } else if self.has_errors() {
            Problem::new(equation, field(data)?, boundary, final_time)
        } else {
            Problem::without_exact_solution(equation, field(data)?, boundary, final_time)
        };
        scalar
            .and_then(|scalar| SystemProblem::from_scalar(scalar, domain))
            .map_err(|error| self.blame(error))
    }

    fn constant_velocity(self) -> Result<[f64; 2], Refusal> {
        let problem = match (
            self.speed().constant().filter(|speed| speed.is_finite()),
            self.dimension(),
        ) {
            (Some(speed), _) => {
                return Ok([speed, self.point[Key::SpeedY].number().unwrap_or_default()]);
            }
            (None, Dimension::One) => {
                "with a source or with these sides the speed is constant; give a finite number, or write the `equation` by formulas"
            }
            (None, _) => {
                "in two dimensions the speed is constant; give a finite number, or write the `equation` by formulas"
            }
        };
        Err(Refusal::blaming(&[Key::Speed])(problem))
    }
}
