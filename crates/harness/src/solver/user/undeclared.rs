//! The metrics of a solver that declares none. They are those that its jobs turn out to give.

use super::{Declarations, MetricKind, Names, STEP, is_reserved};
use crate::field::Comparison;
use crate::schema::{Header, Place, Schema};
use crate::solver::Job;
use crate::table::Cell;
use crate::text::same_name;
use crate::yaml::{Node, Value};

/// Stands for the metrics until a job has given some.
const UNKNOWN_METRIC: &str = "error";

/// Stands for the field of a figure that names none, until a job has given one.
const UNKNOWN_FIELD: &str = "solution";

/// Goes before a name that is taken.
const RENAMING_PREFIX: &str = "solver_";

/// A metric of a stored row.
#[derive(Clone, Copy)]
pub struct FoundMetric<'a> {
    pub name: &'a str,
    pub is_field: bool,
}

pub struct Undeclared {
    /// The names that the claims and the report use.
    mentioned: Vec<String>,
    /// The names that figures of differences take to be fields.
    drawn_fields: Vec<String>,
}

impl Undeclared {
    pub fn new(root: &Node, names: &mut Names) -> Self {
        let mut mentioned = Vec::new();
        for node in ["expect", "report"].iter().filter_map(|key| root.get(key)) {
            mentions(node, &mut mentioned);
        }
        mentioned.retain(|name| name != STEP && names.declare(name, root.origin).is_ok());
        let figures = root.get("report").and_then(|report| report.get("figures"));
        let drawn_fields = figures
            .map_or(&[][..], Node::items)
            .iter()
            .filter(|figure| figure.get("kind").is_some_and(|kind| kind.is("difference")))
            .map(|figure| {
                figure
                    .get("value")
                    .and_then(|name| name.scalar().ok())
                    .unwrap_or_else(|| UNKNOWN_FIELD.into())
            })
            .collect();
        Self {
            mentioned,
            drawn_fields,
        }
    }
}

impl Declarations {
    /// If the metrics are undeclared, the schema has those that were `found` in stored rows, and those that the experiment mentions.
    pub fn schema_with(&self, undeclared: Option<&Undeclared>, found: &[FoundMetric]) -> Schema {
        let Some(undeclared) = undeclared else {
            return self.schema();
        };
        let mut all = self.clone();
        let as_error = |name| FoundMetric {
            name,
            is_field: false,
        };
        let mentioned = undeclared
            .mentioned
            .iter()
            .map(|name| as_error(name.as_str()));
        if found.is_empty() {
            for name in &undeclared.drawn_fields {
                all.add_metric(FoundMetric {
                    name,
                    is_field: true,
                });
            }
        }
        let is_found = |name: &str| found.iter().any(|found| same_name(found.name, name));
        for metric in found
            .iter()
            .copied()
            .chain(mentioned.filter(|metric| !is_found(metric.name)))
        {
            all.add_metric(metric);
        }
        if all.metrics.len() == self.metrics.len() && self.parameters.find(UNKNOWN_METRIC).is_none()
        {
            all.add_metric(as_error(UNKNOWN_METRIC));
        }
        all.schema()
    }

    /// Does nothing if there is a metric of that name.
    fn add_metric(&mut self, FoundMetric { name, is_field }: FoundMetric) {
        if self.metrics.iter().any(|(known, _)| known == name) {
            return;
        }
        let kind = if is_field {
            MetricKind::Field
        } else {
            MetricKind::Error
        };
        self.metrics.push((name.to_owned(), kind));
        self.fields
            .extend(is_field.then(|| (name.to_owned(), Comparison::default())));
    }
}

/// The parameter or derived value of a job that has this name, in any letter case.
pub fn known_cell<'a>(name: &str, job: &'a Job, header: &Header) -> Option<&'a Cell> {
    let mut headings = header.headings().iter();
    let place = headings.position(|heading| heading.name.eq_ignore_ascii_case(name))?;
    job.known_cell(Place(place))
}

/// A free name for a metric that a job has given, beside those that `is_taken` knows. `None` if it only repeats a parameter.
pub fn free_name(
    mut name: String,
    number: Option<f64>,
    is_taken: impl Fn(&str) -> bool,
    job: &Job,
    header: &Header,
) -> Option<String> {
    let known = |name: &str| known_cell(name, job, header);
    if number.is_some() && known(&name).is_some_and(|known| known.number() == number) {
        return None;
    }
    while known(&name).is_some() || name == STEP || is_reserved(&name) || is_taken(&name) {
        name.insert_str(0, RENAMING_PREFIX);
    }
    Some(name)
}

/// Adds a number that a job has given to its metrics, under a name that is free.
pub fn add_undeclared(
    metrics: &mut Vec<(String, f64)>,
    name: String,
    number: f64,
    job: &Job,
    header: &Header,
) {
    let is_taken = |name: &str| {
        metrics
            .iter()
            .any(|(other, _)| other.eq_ignore_ascii_case(name))
    };
    let name = free_name(name, Some(number), is_taken, job, header);
    metrics.extend(name.map(|name| (name, number)));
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
