//! The metrics of a solver that declares none. They are those that its jobs turn out to give.

use super::{Declarations, MetricKind, Names, STEP, is_reserved};
use crate::schema::{Header, Place, Schema};
use crate::solver::Job;
use crate::table::Cell;
use crate::text::same_name;
use crate::yaml::{Node, Value};

/// Stands for the metrics until a job has given some.
const UNKNOWN_METRIC: &str = "error";

/// Goes before a name that is taken.
const RENAMING_PREFIX: &str = "solver_";

pub struct Undeclared {
    /// The names that the claims and the report use.
    mentioned: Vec<String>,
}

impl Undeclared {
    /// `None` if there are declared metrics.
    pub fn of(declared: &Declarations, root: &Node, names: &mut Names) -> Option<Self> {
        if !declared.metrics.is_empty() {
            return None;
        }
        let mut mentioned = Vec::new();
        for node in ["expect", "report"].iter().filter_map(|key| root.get(key)) {
            mentions(node, &mut mentioned);
        }
        mentioned.retain(|name| name != STEP && names.declare(name, root.origin).is_ok());
        Some(Self { mentioned })
    }
}

impl Declarations {
    /// If the metrics are undeclared, the schema has those that were `found` in stored rows, and those that the experiment mentions.
    pub fn schema_with(&self, undeclared: Option<&Undeclared>, found: &[&str]) -> Schema {
        let Some(undeclared) = undeclared else {
            return self.schema();
        };
        let is_found = |name: &str| found.iter().any(|found| same_name(found, name));
        let mentioned = undeclared.mentioned.iter().map(String::as_str);
        let mut names = found.to_vec();
        names.extend(mentioned.filter(|name| !is_found(name)));
        if names.is_empty() && self.parameters.find(UNKNOWN_METRIC).is_none() {
            names.push(UNKNOWN_METRIC);
        }
        let metrics = names
            .into_iter()
            .map(|name| (name.to_owned(), MetricKind::Error));
        Self {
            metrics: metrics.collect(),
            ..self.clone()
        }
        .schema()
    }
}

/// The parameter or derived value of a job that has this name, in any letter case.
pub fn known_cell<'a>(name: &str, job: &'a Job, header: &Header) -> Option<&'a Cell> {
    let mut headings = header.headings().iter();
    let place = headings.position(|heading| heading.name.eq_ignore_ascii_case(name))?;
    job.known_cell(Place(place))
}

/// Adds a number that a job has given to its metrics, under a name that is free.
pub fn add_undeclared(
    metrics: &mut Vec<(String, f64)>,
    mut name: String,
    number: f64,
    job: &Job,
    header: &Header,
) {
    let known = |name: &str| known_cell(name, job, header);
    // A program may well repeat its parameters.
    if known(&name).is_some_and(|known| known.number() == Some(number)) {
        return;
    }
    let is_given = |name: &str| {
        metrics
            .iter()
            .any(|(other, _)| other.eq_ignore_ascii_case(name))
    };
    while known(&name).is_some() || name == STEP || is_reserved(&name) || is_given(&name) {
        name.insert_str(0, RENAMING_PREFIX);
    }
    metrics.push((name, number));
}

/// Collects what claims and report items call a metric.
fn mentions(node: &Node, names: &mut Vec<String>) {
    const NAMING_KEYS: [&str; 4] = ["metric", "value", "of", "x"];
    const OTHER_LISTS: [&str; 4] = ["where", "to", "within", "slopes"];
    for (key, value) in node
        .items()
        .iter()
        .flat_map(|item| item.entries("").unwrap_or_default())
    {
        let key = key.scalar().unwrap_or_default();
        let is_among = |keys: &[&str]| keys.iter().any(|known| same_name(known, &key));
        let is_number = |node: &Node| matches!(node.value, Value::Whole(_) | Value::Real(_));
        let is_bounds = matches!(value.items(), [low, _] if is_number(low));
        if is_among(&NAMING_KEYS) {
            names.extend(
                value
                    .items()
                    .iter()
                    .filter_map(|name| name.scalar().ok())
                    .filter(|name| name != "rate_interval"),
            );
        } else if is_among(&OTHER_LISTS) {
            continue;
        } else if is_bounds {
            names.push(key);
        } else {
            mentions(value, names);
        }
    }
}
