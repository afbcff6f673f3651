//! The key `solver`: its steps and its metrics. A solver without `steps` has one step, which runs for every job.

pub mod check;
pub mod field;
pub mod line;
pub mod metric;
pub mod paths;
pub mod pattern;
pub mod placeholders;
pub mod step;
mod template;

use super::function::Function;
use crate::schema::Place;
use crate::solver::user::{Declarations, MetricKind, Names, check_numeric};
use crate::solver::{Cores, Refusal};
use crate::table::Cell;
use crate::text::number;
use crate::yaml::{Fault, Node, Parsed};
use metric::{Locator, Metric, Scope};
use placeholders::BUILT_IN;
use std::collections::BTreeSet;
use std::path::Path;
use step::{Count, Keys, MAX_CORES, Step, entries};

/// The keys that stand in `solver` and in a step alike.
pub const COMMON_KEYS: [&str; 17] = [
    "command",
    "function",
    "interpreter",
    "fresh",
    "inputs",
    "links",
    "templates",
    "env",
    "ranks",
    "threads",
    "strict",
    "fail_on",
    "require",
    "keep",
    "metrics",
    "observe",
    "may_fail",
];
pub const SOLVER_KEYS: [&str; 1] = ["steps"];
pub const STEP_KEYS: [&str; 4] = ["name", "needs", "outputs", "each"];

pub struct Spec {
    pub steps: Vec<Step>,
    /// Empty if none are declared.
    pub metrics: Vec<Metric>,
    /// What stands for each parameter and derived value in a fingerprint.
    definitions: Vec<String>,
    /// For each step, whether it counts in the column `seconds`.
    pub is_timed: Vec<bool>,
    /// For each parameter and derived value, the parameters that it depends on.
    parameters_behind: Vec<BTreeSet<usize>>,
}

impl Spec {
    /// Paths are relative to `folder`.
    pub fn parse(
        solver: &Node,
        declarations: &Declarations,
        names: &mut Names,
        folder: &Path,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        solver.check_keys("`solver`", &[&COMMON_KEYS[..], &SOLVER_KEYS].concat())?;
        let derived = declarations
            .derived
            .iter()
            .map(|derived| derived.name.as_str());
        let declared: Vec<&str> = declarations.parameters.names().chain(derived).collect();
        let own_maps: Vec<Option<&Node>> = match solver.get("steps") {
            Some(steps) if steps.items().is_empty() => {
                return Err(steps.fault("there is no step; add one, with a `name` and a `command`"));
            }
            Some(steps) => steps.items().iter().map(Some).collect(),
            None => vec![None],
        };
        let mut steps = Vec::new();
        for &own in &own_maps {
            if let Some(own) = own {
                own.check_keys("a step", &[&STEP_KEYS[..], &COMMON_KEYS].concat())?;
            }
            let step = Step::parse(Keys { own, solver }, &steps, &declared, folder, warnings)?;
            for count in step.ranks.iter().chain(&step.threads) {
                check_numeric(&count.formula, &declarations.parameters, count.origin)?;
            }
            steps.push(step);
        }

        if steps.iter().all(|step| step.function.is_none()) {
            Function::check_absent(solver)?;
        }
        let step_names: Vec<&str> = steps
            .iter()
            .filter_map(|step| step.name.as_deref())
            .collect();
        let functions: Vec<bool> = steps.iter().map(|step| step.function.is_some()).collect();
        let owners = own_maps.iter().copied().zip(0..);
        let mut metrics = Vec::new();
        for (owner, step) in owners.chain([(Some(solver), steps.len() - 1)]) {
            for (name, node) in entries(owner.and_then(|owner| owner.get("metrics")), "`metrics`")?
            {
                let scope = Scope {
                    placeholders: &declared,
                    earlier: &metrics,
                    steps: &step_names,
                    step,
                    functions: &functions,
                };
                let metric =
                    Metric::parse(names.declare(&name.words()?, name.origin)?, node, &scope)?;
                if let Locator::Formula(formula) = &metric.locator {
                    check_numeric(formula, &declarations.parameters, node.origin)?;
                }
                metrics.push(metric);
            }
        }
        Ok(Self {
            is_timed: timed_steps(&steps, declarations),
            parameters_behind: (0..declared.len())
                .map(|place| declarations.parameters_behind(vec![place]))
                .collect(),
            definitions: definitions(declarations),
            steps,
            metrics,
        })
    }

    /// Whether the jobs name their own metrics. A function does so also beside declared costs.
    pub fn has_undeclared_metrics(&self) -> bool {
        match self.steps[self.last_step()].function {
            Some(_) => self
                .metrics
                .iter()
                .all(|metric| metric.kind == MetricKind::Cost),
            None => self.metrics.is_empty(),
        }
    }

    /// The parameters that nothing uses, if the only function takes the values at these places.
    pub fn unreached(&self, mut used: Vec<usize>) -> Vec<usize> {
        if self
            .steps
            .iter()
            .filter(|step| step.function.is_some())
            .count()
            > 1
        {
            return Vec::new();
        }
        used.extend(self.steps.iter().flat_map(Step::placeholders));
        used.extend(self.metrics.iter().flat_map(Metric::used));
        let reached: BTreeSet<usize> = used
            .iter()
            .filter_map(|&place| self.parameters_behind.get(place))
            .flatten()
            .copied()
            .collect();
        let parameters: BTreeSet<usize> =
            self.parameters_behind.iter().flatten().copied().collect();
        parameters.difference(&reached).copied().collect()
    }

    pub fn has_steps(&self) -> bool {
        self.steps[0].name.is_some()
    }

    pub fn last_step(&self) -> usize {
        self.steps.len() - 1
    }

    pub fn is_needed(&self, step: usize) -> bool {
        self.steps.iter().any(|later| later.needs.contains(&step))
    }

    pub fn metrics_of(&self, step: usize) -> impl Iterator<Item = &Metric> {
        self.metrics
            .iter()
            .filter(move |metric| metric.step == step)
    }

    /// What stands for each placeholder in the fingerprint of a step that takes these cores.
    pub fn definitions(&self, cores: Cores) -> Vec<String> {
        with_built_in(self.definitions.clone(), cores, 0)
    }

    /// A warning for each parameter that is swept, and reaches neither a program nor a metric.
    pub fn unused_parameters(&self, root: &Node, declarations: &Declarations) -> Vec<Fault> {
        let mut templates = self.steps.iter().flat_map(|step| &step.templates);
        if templates.any(|template| template.content.is_err()) {
            return Vec::new();
        }
        let mut used: Vec<usize> = self.steps.iter().flat_map(Step::used).collect();
        used.extend(self.metrics.iter().flat_map(Metric::used));
        let used = declarations.parameters_behind(used);
        let is_zipped = |name: &str| {
            let groups = root.get("zip").map_or(&[][..], Node::items);
            groups
                .iter()
                .flat_map(Node::items)
                .any(|zipped| zipped.is(name))
        };
        let outcome = match self.has_steps() {
            true => "share one run; if each needs its own, add it to the step's `each`, or else",
            false => "run the same command;",
        };
        let unused = |(place, name): (usize, &str)| {
            let values = root.get("grid")?.get(name)?;
            let is_swept = values.items().len() > 1 || values.entries("").is_ok();
            let problem = format!(
                "`{name}` is in no placeholder, so its values all {outcome} write `{{{name}}}` where it belongs"
            );
            (is_swept && !used.contains(&place) && !is_zipped(name)).then(|| values.fault(problem))
        };
        let names = declarations.parameters.names().enumerate();
        names.filter_map(unused).collect()
    }
}

/// The text of each placeholder, given the cells of the parameters and derived values.
pub fn values(cells: &[&Cell], cores: Cores, slot: usize) -> Vec<String> {
    with_built_in(cells.iter().map(ToString::to_string).collect(), cores, slot)
}

fn with_built_in(mut texts: Vec<String>, cores: Cores, slot: usize) -> Vec<String> {
    let built_in: [usize; BUILT_IN.len()] = [cores.threads, cores.ranks, slot];
    texts.extend(built_in.map(|count| count.to_string()));
    texts
}

/// What a step takes, given the cells of a job's parameters and derived values.
pub fn cores(step: &Step, cells: &[&Cell], declarations: &Declarations) -> Result<Cores, Refusal> {
    let evaluate = |count: &Option<Count>, key: &str| {
        let Some(Count { formula, .. }) = count else {
            return Ok(1);
        };
        let variable = |place: Place| cells[place.value_index()?].number();
        let value = formula.evaluate(&|place| variable(Place(place)).unwrap_or(f64::NAN));
        if value.fract() == 0.0 && (1.0..=MAX_CORES as f64).contains(&value) {
            return Ok(value as usize);
        }
        let used = Place::values_in(formula);
        let blamed = declarations.parameters_behind(used).into_iter();
        Err(Refusal {
            blamed: blamed.map(crate::schema::Param).collect(),
            problem: format!(
                "`{key}` comes to {}; make it a whole number from 1 to {MAX_CORES}, such as with `ceil`",
                number(value)
            ),
        })
    };
    Ok(Cores {
        ranks: evaluate(&step.ranks, "ranks")?,
        threads: evaluate(&step.threads, "threads")?,
    })
}

/// A job's time is that of the steps which depend on all that any step does. A build that it shares is not its own.
fn timed_steps(steps: &[Step], declarations: &Declarations) -> Vec<bool> {
    let reach = |step: &Step| {
        let chain = step.needs.iter().map(|&need| &steps[need]).chain([step]);
        declarations.parameters_behind(chain.flat_map(Step::used).collect())
    };
    let all: BTreeSet<usize> = steps.iter().flat_map(reach).collect();
    let mut is_timed: Vec<bool> = steps.iter().map(|step| reach(step) == all).collect();
    is_timed[steps.len() - 1] = true;
    is_timed
}

/// Writes each derived value out in the parameters.
fn definitions(declarations: &Declarations) -> Vec<String> {
    let names = declarations.parameters.names();
    let mut definitions: Vec<String> = names.map(|name| format!("{{{name}}}")).collect();
    for derived in &declarations.derived {
        let used = Place::values_in(&derived.formula).into_iter();
        let variables: String = used.map(|index| definitions[index].as_str()).collect();
        let hash = xxhash_rust::xxh3::xxh3_64(variables.as_bytes());
        definitions.push(format!("{{{} {hash}}}", derived.formula));
    }
    definitions
}
