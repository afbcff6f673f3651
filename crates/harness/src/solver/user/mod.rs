//! What a user's command and a user's table have in common: their own parameters, derived values and metrics.

mod refinement;
mod undeclared;
mod value;

pub use undeclared::{FoundMetric, Undeclared, add_undeclared, free_name, known_cell};
pub use value::UserValue;

use crate::field::Comparison;
use crate::formula::Formula;
use crate::schema::{
    AddedColumn, ColumnSpec, Fixed, Identity, Param, Parameter, Parameters, Place, Point, Role,
    Schema, Words,
};
use crate::solver::{Job, Refusal};
use crate::table::{Cell, Type};
use crate::text::{excerpt, number};
use crate::yaml::{Node, Origin, Parsed};
use std::collections::BTreeSet;
use std::sync::Arc;
use strum::{IntoStaticStr, VariantArray};

/// The column of step sizes, which may be a user's own.
pub const STEP: &str = "h";
/// The column that names the kept folder of a command's job.
pub const JOB_FOLDER: &str = "job_folder";
/// The fixed columns of `rates.parquet`.
const RATE_COLUMNS: [&str; 14] = [
    "metric",
    "rate",
    "rate_low",
    "rate_high",
    "verdict",
    "reason",
    "refine",
    "used_from",
    "used_to",
    "points_used",
    "set_aside",
    "limit",
    "gci",
    "uncertainty",
];

#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum MetricKind {
    Error,
    Value,
    Cost,
    Field,
}

impl MetricKind {
    /// The `kind` of a metric's map. A measured h is no error.
    pub fn parse(name: &str, node: Option<&Node>) -> Parsed<Self> {
        let default = if name == STEP {
            Self::Cost
        } else {
            Self::Error
        };
        node.map_or(Ok(default), |kind| kind.variant("kind"))
    }

    fn role(self) -> Role {
        match self {
            Self::Error | Self::Field => Role::Error,
            Self::Value => Role::Value,
            Self::Cost => Role::Measurement,
        }
    }
}

/// A value that follows from the parameters, and from the derived values before it.
#[derive(Clone)]
pub struct Derived {
    pub name: String,
    /// The value's formula, whose variables are numbered as the cells of a row are.
    pub formula: Formula,
}

/// The names of a study, which must differ in any letter case.
#[derive(Default)]
pub struct Names(Vec<String>);

pub fn is_reserved(name: &str) -> bool {
    let fixed = Fixed::VARIANTS.iter().map(|fixed| fixed.name());
    let mut reserved = fixed.chain(RATE_COLUMNS).chain([JOB_FOLDER, STEP]);
    name != STEP && reserved.any(|reserved| reserved.eq_ignore_ascii_case(name))
}

impl Names {
    pub fn declare(&mut self, name: &str, origin: Origin) -> Parsed<String> {
        let shown = excerpt(name);
        if name.is_empty() || name.contains(['{', '}', '=']) || name.contains(char::is_control) {
            Err(origin.fault(format!(
                "`{shown}` cannot be a name; use one without braces, `=` or line ends"
            )))
        } else if is_reserved(name) {
            Err(origin.fault(format!(
                "the name `{shown}` clashes with a column of the results; rename \
                 it, such as to `my_{shown}`"
            )))
        } else if let Some(other) = self.find(name) {
            Err(origin.fault(format!(
                "the name `{shown}` clashes with `{other}`, as letter case does not \
                 count; rename one"
            )))
        } else {
            self.0.push(name.to_owned());
            Ok(name.to_owned())
        }
    }

    fn find(&self, name: &str) -> Option<&String> {
        self.0
            .iter()
            .find(|known| known.to_lowercase() == name.to_lowercase())
    }
}

#[derive(Clone)]
pub struct Declarations {
    pub parameters: Arc<Parameters>,
    pub derived: Vec<Derived>,
    pub metrics: Vec<(String, MetricKind)>,
    /// How each metric that is a field is compared, by its name.
    pub fields: Vec<(String, Comparison)>,
    /// Whether a job has a working folder, and so the column that names it.
    pub has_folders: bool,
}

pub fn parameters(columns: Vec<(String, Type)>) -> Arc<Parameters> {
    let parameter = |(name, kind): (String, Type)| Parameter {
        headline: true,
        ..Parameter::new(&name, UserValue(Some(kind)))
    };
    let list = columns.into_iter().map(parameter).collect();
    Arc::new(Parameters::new(list, Identity::Printed, None))
}

/// The name and type of each parameter, from the values in `grid` and `include`.
fn grid_columns(root: &Node, names: &mut Names) -> Parsed<Vec<(String, Type)>> {
    let grid = root.required(root.get("grid"), "grid")?;
    let included = root.get("include").map_or(&[][..], Node::items);
    let mut columns = Vec::new();
    for (key, own) in grid.entries("`grid`")? {
        let name = names.declare(&key.words()?, key.origin)?;
        let untyped = Parameter::new(&name, UserValue(None));
        let mut cells = Vec::new();
        for node in included
            .iter()
            .filter_map(|entry| entry.get(&name))
            .chain([own])
        {
            cells.extend(untyped.parse_values(node, false)?);
        }
        columns.push((
            name,
            UserValue::common_type(cells.iter().map(|(cell, _)| cell)),
        ));
    }
    Ok(columns)
}

/// The top-level key `derived`.
pub fn parse_derived(
    root: &Node,
    parameters: &Parameters,
    names: &mut Names,
) -> Parsed<Vec<Derived>> {
    let mut derived: Vec<Derived> = Vec::new();
    let entries = root
        .get("derived")
        .map_or(Ok(&[][..]), |map| map.entries("`derived`"))?;
    for (key, value) in entries {
        // The first cell of a row is the job's name.
        let earlier = derived.iter().map(|earlier| earlier.name.as_str());
        let variables: Vec<&str> = [""]
            .into_iter()
            .chain(parameters.names())
            .chain(earlier)
            .collect();
        let formula =
            Formula::parse(&value.scalar()?, &variables).map_err(|problem| value.fault(problem))?;
        check_numeric(&formula, parameters, value.origin)?;
        let name = names.declare(&key.scalar()?, key.origin)?;
        derived.push(Derived { name, formula });
    }
    Ok(derived)
}

/// The parameters among a formula's variables.
fn parameters_in(formula: &Formula, parameters: &Parameters) -> Vec<Param> {
    let used = Place::values_in(formula);
    parameters
        .all()
        .filter(|param| used.contains(&param.0))
        .collect()
}

pub fn check_numeric(formula: &Formula, parameters: &Parameters, origin: Origin) -> Parsed<()> {
    let mut used = parameters_in(formula, parameters)
        .into_iter()
        .map(|param| &parameters[param]);
    match used.find(|parameter| !parameter.syntax.kind().is_number()) {
        Some(parameter) => Err(origin.fault(format!(
            "`{}` has values that are no numbers, so a formula cannot use it; zip it with a numeric parameter",
            parameter.name
        ))),
        None => Ok(()),
    }
}

impl Declarations {
    /// The parameters of `grid` and the derived values, with no metric yet.
    pub fn of_grid(root: &Node, names: &mut Names) -> Parsed<Self> {
        let parameters = parameters(grid_columns(root, names)?);
        Ok(Self {
            derived: parse_derived(root, &parameters, names)?,
            parameters,
            metrics: Vec::new(),
            fields: Vec::new(),
            has_folders: false,
        })
    }

    pub fn has_own_step(&self) -> bool {
        let derived = self.derived.iter().map(|derived| derived.name.as_str());
        let metrics = self.metrics.iter().map(|(name, _)| name.as_str());
        self.parameters
            .names()
            .chain(derived)
            .chain(metrics)
            .any(|name| name == STEP)
    }

    /// The places of the parameters on which the parameters and derived values at these places depend, also through derived values.
    pub fn parameters_behind(&self, mut places: Vec<usize>) -> BTreeSet<usize> {
        let first_derived = self.parameters.names().count();
        let mut parameters = BTreeSet::new();
        while let Some(place) = places.pop() {
            if place < first_derived {
                parameters.insert(place);
            } else if let Some(derived) = self.derived.get(place - first_derived) {
                places.extend(Place::values_in(&derived.formula));
            }
        }
        parameters
    }

    /// The derived value of this name, and the parameters behind it.
    pub fn second_step(&self, name: &str) -> Option<(String, Vec<Param>)> {
        let index = self
            .derived
            .iter()
            .position(|derived| derived.name == name)?;
        let behind = self.parameters_behind(vec![self.parameters.names().count() + index]);
        Some((name.to_owned(), behind.into_iter().map(Param).collect()))
    }

    pub fn schema(&self) -> Schema {
        let real = |name: &str, role| {
            let symbol = if name == STEP {
                Words::typeset(STEP, "$h$")
            } else {
                Words::plain(name)
            };
            ColumnSpec::number(name, Type::Real, role, symbol)
        };
        let mut columns: Vec<ColumnSpec> = self
            .derived
            .iter()
            .map(|derived| real(&derived.name, Role::Derived))
            .collect();
        if !self.has_own_step() {
            columns.push(real(STEP, Role::Derived));
        }
        columns.extend([Fixed::Status, Fixed::Message].map(ColumnSpec::fixed));
        for (name, kind) in &self.metrics {
            let mut column = real(name, kind.role()).headline();
            if let Some((_, comparison)) = self.fields.iter().find(|(field, _)| field == name) {
                let noun = if comparison.is_exact() {
                    "error"
                } else {
                    "difference"
                };
                column.field = Some(comparison.clone());
                column.symbol = Some(Words::plain(&format!("{noun} of {name}")));
            }
            columns.push(if name == STEP {
                column
            } else {
                column.in_report()
            });
        }
        columns.push(ColumnSpec::fixed(Fixed::Seconds));
        if self.has_folders {
            columns.push(ColumnSpec::text(JOB_FOLDER));
        }
        columns.extend(ColumnSpec::provenance());
        if self.has_folders {
            let taken = self
                .parameters
                .names()
                .chain(columns.iter().map(ColumnSpec::name));
            columns.push(ColumnSpec::text(&AddedColumn::Record.name_beside(taken)));
        }
        Schema::new(self.parameters.clone(), columns, Vec::new())
    }

    /// A formula's value at a point that is no job.
    pub fn foresee(&self, point: &Point, formula: &Formula) -> Option<f64> {
        Job::new(point, self.derive(point).ok()?, Cell::Null).evaluate(formula)
    }

    /// The cells of the derived values.
    pub fn derive(&self, point: &Point) -> Result<Vec<Cell>, Refusal> {
        let mut row = vec![f64::NAN];
        row.extend(self.parameters.all().map(|param| point.real(param)));
        let first = row.len();
        for Derived { name, formula } in &self.derived {
            let value = formula.at(&row);
            if !value.is_finite() {
                return Err(Refusal {
                    blamed: parameters_in(formula, &self.parameters),
                    problem: format!(
                        "`{name}` comes to {}; give a formula that is finite for every job",
                        number(value)
                    ),
                });
            }
            row.push(value + 0.0);
        }
        Ok(row[first..].iter().map(|&value| value.into()).collect())
    }
}
