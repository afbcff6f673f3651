//! A user's own program, run once for each job in a folder of its own.

mod execute;
mod folder;
mod json;
mod line;
mod metric;
mod output;
mod placeholders;
pub mod process;
mod shell;
mod sources;
mod spec;

pub use metric::METRIC_KEYS;
pub use spec::KEYS;

use super::user::{self, Declarations, MetricKind, Names, UserValue};
use super::{Context, Files, Job, Outcome, Preparation, Refusal, Solver};
use crate::schema::{Detail, Parameter, Point, Refinement, RefinementRequest, Schema};
use crate::table::{Cell, Type};
use crate::text::same_name;
use crate::yaml::{Fault, Node, Parsed, Value};
use sources::{JobSources, Sources};
use spec::Spec;
use std::sync::Arc;

/// Stands for the metrics of a command that declares none, until a job has printed some.
const UNKNOWN_METRIC: &str = "error";

pub struct Command {
    declarations: Declarations,
    schema: Schema,
    spec: Spec,
    sources: Sources,
    /// By each job's slot. `None` if a file is missing.
    job_sources: Vec<Option<Arc<JobSources>>>,
    /// The first file that is missing.
    missing: Option<Fault>,
    /// Where no metrics are declared: the names that the claims and the report use.
    mentioned: Vec<String>,
}

impl Command {
    /// `node` is the value of `solver`.
    pub fn parse(
        node: &Node,
        root: &Node,
        files: &Files,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let mut names = Names::default();
        let parameters = user::parameters(grid_columns(root, &mut names)?);
        let derived = user::parse_derived(root, &parameters, &mut names)?;
        let mut declarations = Declarations {
            parameters,
            derived,
            metrics: Vec::new(),
            has_folders: true,
        };
        let spec = Spec::parse(node, &declarations, &mut names, &files.folder, warnings)?;
        declarations.metrics = spec
            .metrics
            .iter()
            .map(|metric| (metric.name.clone(), metric.kind))
            .collect();
        warnings.extend(spec.unused_parameters(root, &declarations));
        let mut command = Self {
            schema: declarations.schema(),
            declarations,
            spec,
            sources: Sources::new(&files.folder),
            job_sources: Vec::new(),
            missing: None,
            mentioned: Vec::new(),
        };
        if command.spec.metrics.is_empty() {
            let mut mentioned = Vec::new();
            ["expect", "report"]
                .iter()
                .filter_map(|key| root.get(key))
                .for_each(|node| mentions(node, &mut mentioned));
            mentioned.retain(|name| name != user::STEP && names.declare(name, root.origin).is_ok());
            command.mentioned = mentioned;
            command.adopt_metrics(&[]);
        }
        Ok(command)
    }

    /// The text of each placeholder, in the order of their names.
    fn values(&self, job: &Job) -> Vec<String> {
        self.spec.values(&job.point, &job.derived)
    }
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

impl Solver for Command {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn saves(&self) -> &'static [Detail] {
        &[Detail::Files]
    }

    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        if self.spec.metrics.is_empty() {
            // Undeclared metrics have no fixed places, so h cannot be written in them.
            let declared = Declarations {
                metrics: Vec::new(),
                ..self.declarations.clone()
            };
            return declared.refinement(&declared.schema(), request);
        }
        self.declarations.refinement(&self.schema, request)
    }

    fn prepare(&mut self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
        let derived = self.declarations.derive(point)?;
        let values = self.spec.values(point, &derived);
        let found = self.sources.of_job(&self.spec, &values);
        let sources = found
            .map_err(|fault| self.missing.get_or_insert(fault))
            .ok();
        let job = Job {
            point: point.clone(),
            derived: derived.into(),
            fingerprint: sources
                .as_ref()
                .map_or(Cell::Null, |sources| sources.fingerprint.clone()),
            seconds: None,
            bytes: 0,
            lacks: None,
            slot: self.job_sources.len(),
        };
        self.job_sources.push(sources);
        Ok(job)
    }

    fn run(&self, job: &Job, context: Context) -> Outcome {
        let sources = self.job_sources[job.slot]
            .as_ref()
            .expect("nothing runs while a file is missing");
        execute::run(self, job, sources, context)
    }

    fn explain_change(&self, stored: &str, job: &Job) -> String {
        if job.fingerprint.is_null() {
            return "the program, an input or a template is missing here".into();
        }
        let parts = stored
            .split('-')
            .zip(job.fingerprint.text().split('-'))
            .zip(sources::FINGERPRINT_PARTS);
        let changed: Vec<&str> = parts
            .filter(|((old, new), _)| old != new)
            .map(|(_, part)| part)
            .collect();
        format!("{} changed", changed.join(" and "))
    }

    fn check_runnable(&self) -> Parsed<()> {
        self.missing.clone().map_or(Ok(()), Err)
    }

    fn cores(&self) -> usize {
        self.spec.threads
    }

    fn command_line(&self, job: &Job) -> Option<String> {
        Some(self.spec.line.display(&self.values(job), &[]))
    }

    fn adopt_metrics(&mut self, found: &[&str]) -> bool {
        if !self.spec.metrics.is_empty() {
            return false;
        }
        let is_found = |name: &str| found.iter().any(|found| same_name(found, name));
        let mut names = found.to_vec();
        names.extend(
            self.mentioned
                .iter()
                .map(String::as_str)
                .filter(|name| !is_found(name)),
        );
        if names.is_empty() && self.declarations.parameters.find(UNKNOWN_METRIC).is_none() {
            names.push(UNKNOWN_METRIC);
        }
        let metrics: Vec<_> = names
            .into_iter()
            .map(|name| (name.to_owned(), MetricKind::Error))
            .collect();
        let has_changed = metrics != self.declarations.metrics;
        self.declarations.metrics = metrics;
        self.schema = self.declarations.schema();
        has_changed
    }
}
