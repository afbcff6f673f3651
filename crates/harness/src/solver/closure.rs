//! A Rust closure that the library's caller gives. Each job is one call of it, on a thread of the pool.

use super::user::{Declarations, FoundMetric, MetricKind, Names, Undeclared, add_undeclared};
use super::{Context, Ending, Job, Outcome, Preparation, Refusal, Solver};
use crate::formula::Formula;
use crate::schema::{Detail, Param, Place, Point, Refinement, RefinementRequest, Schema};
use crate::table::Cell;
use crate::text::number;
use crate::yaml::{Node, Origin, Parsed};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

/// The key of `solver` that holds the closure's version.
pub const KEY: &str = "closure";

/// From a job's parameters and derived values to its metrics, or to the message of its failure.
pub type Function = dyn Fn(Vec<(String, Cell)>) -> Result<Vec<(String, f64)>, String> + Send + Sync;

pub struct Closure {
    declarations: Declarations,
    schema: Schema,
    /// `None` if a metric is declared that is no cost.
    undeclared: Option<Undeclared>,
    version: Cell,
    /// `None` outside the program that has the closure. Its results can still be read there.
    function: Option<Arc<Function>>,
    origin: Origin,
}

impl Closure {
    /// `node` is the value of `solver`.
    pub fn parse(node: &Node, root: &Node, function: Option<Arc<Function>>) -> Parsed<Self> {
        let [version, metrics] = node.fields("the `solver` of a closure", [KEY, "metrics"])?;
        let mut names = Names::default();
        let mut declarations = Declarations::of_grid(root, &mut names)?;
        for (key, metric) in metrics.map_or(Ok(&[][..]), |map| map.entries("`metrics`"))? {
            let name = names.declare(&key.words()?, key.origin)?;
            let [kind] = match metric.is_null() {
                true => [None],
                false => metric.fields("a metric of a closure", ["kind"])?,
            };
            match MetricKind::parse(&name, kind)? {
                MetricKind::Field => {
                    return Err(metric.fault("a closure gives numbers; use another kind"));
                }
                kind => declarations.metrics.push((name, kind)),
            }
        }
        let has_only_costs = declarations
            .metrics
            .iter()
            .all(|(_, kind)| *kind == MetricKind::Cost);
        let undeclared = has_only_costs.then(|| Undeclared::new(root, &mut names));
        Ok(Self {
            schema: declarations.schema_with(undeclared.as_ref(), &[]),
            version: node.required(version, KEY)?.scalar()?.into(),
            origin: node.origin,
            declarations,
            undeclared,
            function,
        })
    }

    /// The metrics among what the closure has returned.
    fn metrics(
        &self,
        job: &Job,
        returned: Vec<(String, f64)>,
    ) -> Result<Vec<(String, f64)>, Ending> {
        let mut metrics = Vec::new();
        for (name, _) in &self.declarations.metrics {
            let metric = returned.iter().find(|(own, _)| own == name);
            let absent = || {
                Ending::Failed(format!(
                    "the closure returned no `{name}`; return it, or remove it from `metrics`"
                ))
            };
            metrics.push(metric.ok_or_else(absent)?.clone());
        }
        if self.undeclared.is_some() {
            let is_declared =
                |name: &String| self.declarations.metrics.iter().any(|(own, _)| own == name);
            for (name, value) in returned.into_iter().filter(|(name, _)| !is_declared(name)) {
                add_undeclared(&mut metrics, name, value, job, &self.schema.header);
            }
        }
        match metrics.iter().find(|(_, value)| !value.is_finite()) {
            Some((name, value)) => Err(Ending::Diverged(format!("`{name}` is {}", number(*value)))),
            None if metrics.is_empty() => Err(Ending::Failed(
                "the closure returned no metric; return one".into(),
            )),
            None => Ok(metrics),
        }
    }
}

impl Solver for Closure {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn schema_with(&self, metrics: &[FoundMetric]) -> Option<Schema> {
        Some(
            self.declarations
                .schema_with(Some(self.undeclared.as_ref()?), metrics),
        )
    }

    fn saves(&self) -> &'static [Detail] {
        &[]
    }

    fn refinement(&self, request: RefinementRequest) -> Parsed<Refinement> {
        self.declarations.refinement(request)
    }

    fn second_step(&self, name: &str) -> Option<(String, Vec<Param>)> {
        self.declarations.second_step(name)
    }

    fn foresee(&self, point: &Point, formula: &Formula) -> Option<f64> {
        self.declarations.foresee(point, formula)
    }

    fn prepare(&self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
        let derived = self.declarations.derive(point)?;
        // The closure also gets the derived values, and only its declared metrics are stored.
        let mut settings = Vec::new();
        derived
            .iter()
            .for_each(|cell| cell.write_bytes(&mut settings));
        for (name, _) in &self.declarations.metrics {
            Cell::from(name.as_str()).write_bytes(&mut settings);
        }
        let fingerprint = match settings.is_empty() {
            true => self.version.clone(),
            false => format!("{} {:016x}", self.version, xxh3_64(&settings)).into(),
        };
        Ok(Job::new(point, derived, fingerprint))
    }

    fn check_runnable(&self, _: &Job) -> Parsed<()> {
        let problem = "these jobs call a closure of a Rust program; run that program";
        self.function
            .as_ref()
            .map(drop)
            .ok_or_else(|| self.origin.fault(problem))
    }

    fn run(&self, job: &Job, _: Context) -> Outcome {
        let function = self.function.as_ref().expect("the job is runnable");
        let names = self.schema.header.headings()[Place::of_value(0).0..]
            .iter()
            .map(|heading| heading.name.clone());
        let values = names.zip(job.known_cells().into_iter().cloned()).collect();
        let returned = function(values).map_err(Ending::Failed);
        match returned.and_then(|returned| self.metrics(job, returned)) {
            Ok(metrics) => Outcome {
                cells: metrics
                    .into_iter()
                    .map(|(name, value)| (name.into(), value.into()))
                    .collect(),
                ..Outcome::default()
            },
            Err(ending) => ending.into(),
        }
    }

    fn explain_change(&self, _: &str, _: &Job) -> String {
        "the closure's version, its metrics or a derived value changed".into()
    }
}
