//! From a point to everything that its solve needs. Whatever can be refused is refused here, before any job runs.

use super::parameter::Param;
use super::point::Point;
use super::target_file::TargetFiles;
use super::value::{INTERVAL_VARIABLES, MAX_POINTS};
use crate::formula::Formula;
use crate::table::Cell;
use crate::text::number;
use adapt_opt::{Method, Schedule, Settings};
use rustc_hash::FxHashMap;
use sbp_core::{
    Boundary, Equation, Error, Family, Field, Grid, Operator, Order, Problem, Scheme, Target,
};
use std::sync::Arc;

const MAX_REFITS: f64 = 1e9;

pub struct Job {
    pub point: Point,
    pub grid: Grid,
    pub problem: Arc<Problem>,
    pub operators: Arc<Operators>,
    /// `None` for a scheme that fits nothing.
    pub settings: Option<Settings>,
}

pub struct Operators {
    /// The one that the scheme starts with.
    pub start: Operator,
    pub target: Option<Operator>,
    /// A hash of a target that came from a file.
    pub file_hash: Option<u64>,
    /// h·ρ at unit speed with upwind interfaces.
    pub unit_radius: f64,
}

/// The parameters to blame, likeliest first, and "cause; fix".
pub type Refusal = (&'static [Param], String);

impl Job {
    /// The value of Δτ.
    pub fn interval(&self) -> Option<f64> {
        if let Schedule::Every(interval) = self.settings?.schedule {
            Some(interval)
        } else {
            None
        }
    }
}

/// Makes jobs, and parses or builds what they share only once.
pub struct Builder {
    pub files: TargetFiles,
    pub warnings: Vec<(Param, Cell, &'static str)>,
    intervals: FxHashMap<Cell, Formula>,
    fields: FxHashMap<Cell, Field>,
    problems: FxHashMap<[Cell; 5], Arc<Problem>>,
    operators: FxHashMap<[Cell; 4], Arc<Operators>>,
}

impl Builder {
    pub fn new(files: TargetFiles) -> Self {
        let (intervals, fields, problems, operators) = Default::default();
        Self {
            files,
            warnings: Vec::new(),
            intervals,
            fields,
            problems,
            operators,
        }
    }

    pub fn build(&mut self, point: &Point) -> Result<Job, Refusal> {
        let (blocks, intervals) = (point.whole(Param::K), point.whole(Param::N));
        if blocks.saturating_mul(intervals + 1) > MAX_POINTS {
            return Err((
                &[Param::N],
                format!(
                    "K(N + 1) passes the limit of {MAX_POINTS} points in a job; use a smaller K or N"
                ),
            ));
        }
        let (operators, problem) = (self.operators(point)?, self.problem(point)?);

        let grid = operators
            .start
            .order()
            .check_intervals(intervals)
            .and_then(|()| Grid::new(blocks, intervals))
            .map_err(blame(&[Param::N]))?;
        let job = Job {
            point: point.clone(),
            grid,
            problem,
            operators,
            settings: self.settings(point)?,
        };
        super::advice::warnings(&job)
            .for_each(|(param, advice)| self.warn(param, &point[param], advice));
        Ok(job)
    }

    fn settings(&mut self, point: &Point) -> Result<Option<Settings>, Refusal> {
        let method = match point[Param::Scheme].text() {
            "adaptive" => Method::Sequence {
                deflation: point.real(Param::Deflation),
            },
            "windowed" => Method::Windowed,
            _ => return Ok(None),
        };
        let mut settings = Settings::new(
            method,
            self.schedule(point)
                .map_err(blame(&[Param::Dtau, Param::FinalTime]))?,
        );
        settings.max_radius = point[Param::MaxRadius].number();
        settings.free_norm = point[Param::Norm].text() == "free";
        Ok(Some(settings))
    }

    fn schedule(&mut self, point: &Point) -> Result<Schedule, String> {
        let dtau = &point[Param::Dtau];
        if dtau.text() == "auto" {
            return Ok(Schedule::Sensor);
        } else if !self.intervals.contains_key(dtau) {
            self.intervals.insert(
                dtau.clone(),
                Formula::parse(dtau.text(), &INTERVAL_VARIABLES)?,
            );
        }
        let interval =
            self.intervals[dtau].at(&[point.real(Param::N), point.real(Param::K), point.spacing()]);
        if !(interval > 0.0 && interval.is_finite()) {
            Err(format!(
                "`dtau` comes to {}; give a formula that is positive and finite for every N and K",
                number(interval)
            ))
        } else if point.real(Param::FinalTime) / interval > MAX_REFITS {
            Err(format!(
                "`dtau` comes to {}, past the limit of {MAX_REFITS:e} fits in a job; use a larger one",
                number(interval)
            ))
        } else {
            Ok(Schedule::Every(interval))
        }
    }

    fn problem(&mut self, point: &Point) -> Result<Arc<Problem>, Refusal> {
        let key = [
            Param::Equation,
            Param::Speed,
            Param::Boundary,
            Param::Initial,
            Param::FinalTime,
        ]
        .map(|param| point[param].clone());
        if let Some(problem) = self.problems.get(&key) {
            return Ok(problem.clone());
        }
        let equation = match point[Param::Speed].text() {
            "" => Equation::Burgers,
            speed => match speed.parse() {
                Ok(constant) => Equation::Advection(constant),
                Err(_) => Equation::VariableAdvection(
                    self.field(point, Param::Speed)
                        .map_err(blame(&[Param::Speed]))?,
                ),
            },
        };
        let boundary = if point[Param::Boundary].text() == "inflow" {
            Boundary::Inflow
        } else {
            Boundary::Periodic
        };
        let initial = self
            .field(point, Param::Initial)
            .map_err(blame(&[Param::Initial]))?;
        let problem = Problem::new(equation, initial, boundary, point.real(Param::FinalTime))
            .map_err(|error| match error {
                Error::PastShock { .. } => blame(&[Param::FinalTime, Param::Equation])(error),
                Error::NotPeriodic {
                    what: "the speed", ..
                } => blame(&[Param::Speed])(error),
                _ => blame(&[Param::Initial, Param::Speed, Param::Boundary])(error),
            })?;
        Ok(self
            .problems
            .entry(key)
            .or_insert(Arc::new(problem))
            .clone())
    }

    fn field(&mut self, point: &Point, param: Param) -> Result<Field, String> {
        let cell = &point[param];
        if !self.fields.contains_key(cell) {
            self.fields.insert(
                cell.clone(),
                Field::new(Formula::parse(cell.text(), &["x"])?)
                    .map_err(|error| error.to_string())?,
            );
        }
        if point[Param::Boundary].text() == "periodic" && self.fields[cell].has_kink_when_periodic()
        {
            self.warn(
                param,
                cell,
                "the slopes at x = 0 and x = 1 differ, and that kink will cap the rate on a periodic domain",
            );
        }
        Ok(self.fields[cell].clone())
    }

    fn operators(&mut self, point: &Point) -> Result<Arc<Operators>, Refusal> {
        let key = [Param::Scheme, Param::Order, Param::Family, Param::Target]
            .map(|param| point[param].clone());
        if let Some(operators) = self.operators.get(&key) {
            return Ok(operators.clone());
        }
        let order = Order::new(point.whole(Param::Order)).map_err(blame(&[Param::Order]))?;

        let name = point[Param::Target].text();
        let target = point
            .uses(Param::Target)
            .then(|| target(name, order, &mut self.files))
            .transpose();
        let target = target.map_err(blame(if order == Order::Two {
            &[Param::Order]
        } else {
            &[Param::Target, Param::Order]
        }))?;
        let start = match &target {
            Some(target) if !point.uses(Param::Family) => target.clone(),
            _ => Operator::diagonal_norm(family(point[Param::Family].text()), order),
        };
        let file_hash = target
            .as_ref()
            .filter(|_| name.starts_with("{file"))
            .map(super::target_file::hash);
        let unit_radius = unit_scheme(&start, 1, 16)
            .map_err(blame(&[Param::Target]))?
            .radius_estimate()
            / 16.0;
        Ok(self
            .operators
            .entry(key)
            .or_insert(Arc::new(Operators {
                start,
                target,
                file_hash,
                unit_radius,
            }))
            .clone())
    }

    fn warn(&mut self, param: Param, cell: &Cell, advice: &'static str) {
        if self.warnings.iter().all(|(.., given)| *given != advice) {
            self.warnings.push((param, cell.clone(), advice));
        }
    }
}

fn blame<E: ToString>(params: &'static [Param]) -> impl Fn(E) -> Refusal {
    move |error| (params, error.to_string())
}

pub fn family(name: &str) -> Family {
    if name == "diener" {
        Family::Diener
    } else {
        Family::MattssonNordstrom
    }
}

/// The target with this canonical spelling, unless it is a file.
pub fn catalogued_target(name: &str) -> Option<Target> {
    match name {
        "one-sided" => Some(Target::OneSided),
        "uppsala" => Some(Target::Uppsala),
        _ => {
            let (h33, q23) = name
                .strip_prefix("{h33: ")?
                .strip_suffix('}')?
                .split_once(", q23: ")?;
            Some(Target::Member {
                h33: h33.parse().ok()?,
                q23: q23.parse().ok()?,
            })
        }
    }
}

fn target(name: &str, order: Order, files: &mut TargetFiles) -> Result<Operator, String> {
    match catalogued_target(name) {
        Some(target) => Operator::block_norm(target, order).map_err(|error| error.to_string()),
        None => files.load(&name["{file: ".len()..name.len() - 1], order),
    }
}

/// Periodic advection at unit speed with upwind interfaces, for an operator's spectrum.
pub fn unit_scheme(operator: &Operator, blocks: usize, intervals: usize) -> Result<Scheme, Error> {
    let problem = Problem::new(
        Equation::Advection(1.0),
        Field::new(Formula::Number(0.0))?,
        Boundary::Periodic,
        1.0,
    )?;
    Scheme::new(problem, Grid::new(blocks, intervals)?, operator, 1.0)
}
