//! From a point to its [`Setup`]. Whatever can be refused is refused here, before any job runs.

use super::choices::{BoundaryName, EquationName, FamilyName, NormName, SchemeName, chosen};
use super::parameters::Key;
use super::setup::{Operators, Setup};
use super::target::TargetChoice;
use super::target_file;
use super::value::{MAX_POINTS, Meaning, Meanings};
use crate::formula::Formula;
use crate::schema::Point;
use crate::solver::{Files, Refusal};
use crate::table::Cell;
use crate::text::number;
use adapt_opt::{Method, Schedule, Settings};
use rustc_hash::FxHashMap;
use sbp_core::{Boundary, Equation, Error, Field, Grid, Operator, Order, Problem, Scheme, Target};
use std::sync::Arc;

const MAX_REFITS: f64 = 1e9;
/// An operator's radius is measured on one block of this many intervals.
const GAUGE_INTERVALS: usize = 16;

/// Makes setups, and builds what they share only once.
pub struct Builder {
    meanings: Arc<Meanings>,
    fields: FxHashMap<Cell, Field>,
    problems: FxHashMap<[Cell; 5], Arc<Problem>>,
    operators: FxHashMap<[Cell; 4], Arc<Operators>>,
}

impl sbp_core::Profile for Formula {
    fn value(&self, x: f64) -> f64 {
        self.at(&[x])
    }

    fn slope(&self, x: f64) -> f64 {
        self.dual(x).1
    }
}

/// A choice that every job has.
fn required<T: std::str::FromStr>(point: &Point, key: Key) -> T {
    chosen(&point[key]).expect("the parameter was parsed as this choice")
}

impl Builder {
    pub fn new(meanings: Arc<Meanings>) -> Self {
        Self {
            meanings,
            fields: FxHashMap::default(),
            problems: FxHashMap::default(),
            operators: FxHashMap::default(),
        }
    }

    pub fn build(&mut self, point: &Point, files: &mut Files) -> Result<Setup, Refusal> {
        let blocks = point.whole(Key::K);
        let intervals = point.whole(Key::N);
        if blocks.saturating_mul(intervals + 1) > MAX_POINTS {
            return Err(Refusal::blaming(&[Key::N])(format!(
                "K(N + 1) passes the limit of {MAX_POINTS} points in a job; use a smaller K or N"
            )));
        }
        let operators = self.operators(point, files)?;
        let problem = self.problem(point)?;
        let fits = operators.start.order().check_intervals(intervals);
        let grid = fits.and_then(|()| Grid::new(blocks, intervals));
        let grid = grid.map_err(Refusal::blaming(&[Key::N]))?;
        Ok(Setup {
            scheme: required(point, Key::Scheme),
            grid,
            problem,
            operators,
            settings: self.settings(point, grid)?,
            theta: point.real(Key::Theta),
            tolerance: point.real(Key::Tolerance),
            cfl: point.real(Key::Cfl),
        })
    }

    fn meaning(&self, point: &Point, key: Key) -> Option<Arc<Meaning>> {
        self.meanings.of(key.declaration().name, &point[key])
    }

    /// `None` unless the parameter is a formula in this job.
    fn formula(&self, point: &Point, key: Key) -> Option<Formula> {
        match &*self.meaning(point, key)? {
            Meaning::Formula(formula) => Some(formula.clone()),
            Meaning::Auto | Meaning::Target(_) => None,
        }
    }

    fn settings(&self, point: &Point, grid: Grid) -> Result<Option<Settings>, Refusal> {
        let method = match required(point, Key::Scheme) {
            SchemeName::Adaptive => Method::Sequence {
                deflation: point.real(Key::Deflation),
            },
            SchemeName::Windowed => Method::Windowed,
            SchemeName::Conventional | SchemeName::BlockNorm => return Ok(None),
        };
        let schedule = self.schedule(point, grid);
        let schedule = schedule.map_err(Refusal::blaming(&[Key::Dtau, Key::FinalTime]))?;
        let mut settings = Settings::new(method, schedule);
        settings.max_radius = point[Key::MaxRadius].number();
        settings.free_norm = chosen(&point[Key::Norm]) == Some(NormName::Free);
        Ok(Some(settings))
    }

    fn schedule(&self, point: &Point, grid: Grid) -> Result<Schedule, String> {
        let Some(formula) = self.formula(point, Key::Dtau) else {
            return Ok(Schedule::Sensor);
        };
        let interval = formula.at(&[point.real(Key::N), point.real(Key::K), grid.spacing()]);
        let found = number(interval);
        if !(interval > 0.0 && interval.is_finite()) {
            Err(format!(
                "`dtau` comes to {found}; give a formula that is positive and finite for every N and K"
            ))
        } else if point.real(Key::FinalTime) / interval > MAX_REFITS {
            Err(format!(
                "`dtau` comes to {found}, past the limit of {MAX_REFITS:e} fits in a job; use a larger one"
            ))
        } else {
            Ok(Schedule::Every(interval))
        }
    }

    fn problem(&mut self, point: &Point) -> Result<Arc<Problem>, Refusal> {
        let keys = [
            Key::Equation,
            Key::Speed,
            Key::Boundary,
            Key::Initial,
            Key::FinalTime,
        ];
        let cells = keys.map(|key| point[key].clone());
        if let Some(problem) = self.problems.get(&cells) {
            return Ok(problem.clone());
        }
        let equation = match required(point, Key::Equation) {
            EquationName::Burgers => Equation::Burgers,
            EquationName::Advection => match self.formula(point, Key::Speed) {
                Some(Formula::Number(speed)) => Equation::Advection(speed),
                _ => Equation::VariableAdvection(self.field(point, Key::Speed)?),
            },
        };
        let boundary = required::<BoundaryName>(point, Key::Boundary).into();
        let initial = self.field(point, Key::Initial)?;
        let problem = Problem::new(equation, initial, boundary, point.real(Key::FinalTime));
        let problem = problem.map_err(|error| {
            let blamed: &[Key] = match error {
                Error::PastShock { .. } => &[Key::FinalTime, Key::Equation],
                Error::NotPeriodic {
                    what: "the speed", ..
                } => &[Key::Speed],
                _ => &[Key::Initial, Key::Speed, Key::Boundary],
            };
            Refusal::blaming(blamed)(error)
        })?;
        Ok(self
            .problems
            .entry(cells)
            .or_insert(Arc::new(problem))
            .clone())
    }

    fn field(&mut self, point: &Point, key: Key) -> Result<Field, Refusal> {
        let cell = &point[key];
        if !self.fields.contains_key(cell) {
            let formula = self.formula(point, key).expect("the job uses this formula");
            let field = Field::new(formula).map_err(Refusal::blaming(&[key]))?;
            self.fields.insert(cell.clone(), field);
        }
        Ok(self.fields[cell].clone())
    }

    fn operators(&mut self, point: &Point, files: &mut Files) -> Result<Arc<Operators>, Refusal> {
        let cells =
            [Key::Scheme, Key::Order, Key::Family, Key::Target].map(|key| point[key].clone());
        if let Some(operators) = self.operators.get(&cells) {
            return Ok(operators.clone());
        }
        let order = Order::new(point.whole(Key::Order)).map_err(Refusal::blaming(&[Key::Order]))?;
        let meaning = self.meaning(point, Key::Target);
        let choice = match meaning.as_deref() {
            Some(Meaning::Target(choice)) => Some(choice),
            _ => None,
        };
        let blamed: &[Key] = match order {
            Order::Two => &[Key::Order],
            _ => &[Key::Target, Key::Order],
        };
        let target = choice.map(|choice| target_operator(choice, order, files));
        let target = target.transpose().map_err(Refusal::blaming(blamed))?;

        let family: Option<FamilyName> = chosen(&point[Key::Family]);
        let diagonal = family.map(|family| Operator::diagonal_norm(family.into(), order));
        let start = diagonal
            .or(target.clone())
            .expect("a scheme has a family or a target");
        let gauge =
            unit_scheme(&start, 1, GAUGE_INTERVALS).map_err(Refusal::blaming(&[Key::Target]))?;
        let from_file = matches!(choice, Some(TargetChoice::File(_)));
        let operators = Operators {
            start,
            family,
            file_hash: target.as_ref().filter(|_| from_file).map(target_file::hash),
            target,
            unit_radius: gauge.radius_estimate() / GAUGE_INTERVALS as f64,
        };
        Ok(self
            .operators
            .entry(cells)
            .or_insert(Arc::new(operators))
            .clone())
    }
}

fn target_operator(
    choice: &TargetChoice,
    order: Order,
    files: &mut Files,
) -> Result<Operator, String> {
    let target = match *choice {
        TargetChoice::Named(name) => name.into(),
        TargetChoice::Member { h33, q23 } => Target::Member { h33, q23 },
        TargetChoice::File(ref path) => return target_file::load(path, files.embed(path)?, order),
    };
    Operator::block_norm(target, order).map_err(|error| error.to_string())
}

/// Periodic advection at unit speed with upwind interfaces, for an operator's spectrum.
pub fn unit_scheme(operator: &Operator, blocks: usize, intervals: usize) -> Result<Scheme, Error> {
    let zero = Field::new(Formula::Number(0.0))?;
    let problem = Problem::new(Equation::Advection(1.0), zero, Boundary::Periodic, 1.0)?;
    Scheme::new(problem, Grid::new(blocks, intervals)?, operator, 1.0)
}
