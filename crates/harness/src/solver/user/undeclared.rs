//! The metrics of a solver that declares none. They are those that its jobs turn out to give.

use super::{Declarations, MetricKind, Names, STEP};
use crate::schema::Schema;
use crate::text::same_name;
use crate::yaml::{Node, Value};

/// Stands for the metrics until a job has given some.
const UNKNOWN_METRIC: &str = "error";

pub struct Undeclared {
    /// The names that the claims and the report use.
    mentioned: Vec<String>,
}

impl Undeclared {
    pub fn new(root: &Node, names: &mut Names) -> Self {
        let mut mentioned = Vec::new();
        for node in ["expect", "report"].iter().filter_map(|key| root.get(key)) {
            mentions(node, &mut mentioned);
        }
        mentioned.retain(|name| name != STEP && names.declare(name, root.origin).is_ok());
        Self { mentioned }
    }

    /// The schema with the metrics that stored jobs have, and those that the experiment mentions.
    pub fn schema(&self, declared: &Declarations, found: &[&str]) -> Schema {
        let is_found = |name: &str| found.iter().any(|found| same_name(found, name));
        let mentioned = self.mentioned.iter().map(String::as_str);
        let mut names = found.to_vec();
        names.extend(mentioned.filter(|name| !is_found(name)));
        if names.is_empty() && declared.parameters.find(UNKNOWN_METRIC).is_none() {
            names.push(UNKNOWN_METRIC);
        }
        let metrics = names
            .into_iter()
            .map(|name| (name.to_owned(), MetricKind::Error));
        Declarations {
            metrics: metrics.collect(),
            ..declared.clone()
        }
        .schema()
    }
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
