//! What makes a row stale. No absolute path of the experiment goes into it, so a project can move.
//!
//! Stored rows hold these hashes. So whatever a study does not use adds nothing to them.

use super::StepSources;
use super::inputs::Tree;
use crate::solver::command::spec::Spec;
use crate::solver::command::spec::check::Check;
use crate::solver::command::spec::metric::{Locator, Metric};
use crate::solver::command::spec::step::{Step, Strictness};
use crate::solver::hashes::Hashed;
use crate::table::Cell;
use crate::yaml::Parsed;
use std::sync::Arc;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// What each part of a fingerprint follows. Hyphens join them.
const PARTS: [&str; 8] = [
    "the program",
    "an input",
    "a template",
    "the command",
    "the metrics or the checks",
    "a launched program or a file that is named by its absolute path",
    "the step that gets a file",
    "a derived value that names a column",
];
/// Later releases added the parts from this one on. They are left out where neither they nor a later one follow anything.
const FIRST_ADDED_PART: usize = 5;
const READING_PARTS: [usize; 2] = [4, 7];

type Pieces = Vec<Vec<u8>>;

/// All that decides what a step does, apart from its values and from the steps that it needs.
#[derive(Default)]
pub struct Recipe {
    pub programs: Pieces,
    inputs: Pieces,
    /// The inputs with the clutter among them, if there is any.
    cluttered_inputs: Option<Pieces>,
    templates: Pieces,
    command: Pieces,
    pub outside: Pieces,
    /// The hash of all the recipe's pieces but the clutter.
    pub hash: u128,
}

fn tree_pieces(tree: &Tree) -> Pieces {
    let files = tree
        .iter()
        .filter_map(|(within, file)| Some((within, file.as_ref()?)));
    let piece = |(within, file): (&std::path::PathBuf, &Arc<Hashed>)| {
        format!("{} {}", within.display(), file.hash).into_bytes()
    };
    files.map(piece).collect()
}

/// Fills in the recipe of a step whose programs and outside files are in it.
pub fn complete(sources: &mut StepSources, step: &Step, definitions: &[String]) -> Parsed<()> {
    let inputs = &sources.inputs;
    let recipe = &mut sources.recipe;
    recipe.inputs = tree_pieces(&inputs.copies);
    for link in &inputs.links {
        recipe.inputs.extend(tree_pieces(&link.content));
    }
    if !inputs.clutter.is_empty() {
        let all = inputs
            .copies
            .clone()
            .into_iter()
            .chain(inputs.clutter.clone());
        recipe.cluttered_inputs = Some(tree_pieces(&all.collect()));
    }

    let is_strict = step.strictness == Strictness::Strict;
    for template in &step.templates {
        let content = template.content.as_ref().map_err(Clone::clone)?;
        // `strict` decides whether `${name}` is filled in, and whether a script finds its templates beside itself.
        let depends_on_strict = template.dollar_name.is_some() || sources.own_copy.is_some();
        let mark = if is_strict && depends_on_strict {
            "strict"
        } else {
            ""
        };
        let head = format!("{}\0{mark}", template.target);
        recipe
            .templates
            .push([head.into_bytes(), content.bytes(definitions)].concat());
    }
    // Their order changes no number.
    recipe.templates.sort();

    // A default interpreter is no part of the experiment.
    let is_typed = step
        .function
        .as_ref()
        .is_none_or(|function| function.has_own_interpreter);
    let words = step.line.fillables().iter().filter(|_| is_typed);
    recipe.command = words.map(|word| word.bytes(definitions)).collect();
    let mut settings = Vec::new();
    if let Some(function) = &step.function {
        // A parameter stands for itself, and names its job. A derived value is known by its formula.
        let values = function
            .offered
            .iter()
            .zip(definitions)
            .filter(|(name, definition)| **definition != format!("{{{name}}}"));
        settings.extend(values.map(|(name, definition)| format!("argument {name}={definition}")));
        settings.sort();
    }
    for (name, value) in &step.env {
        settings.push(format!("env {name}={}", value.text(definitions)));
    }
    for output in step.outputs.iter().flatten() {
        settings.push(format!("output {}", output.0.text(definitions)));
    }
    settings.extend(step.name.iter().map(|name| format!("step {name}")));
    settings.extend(
        step.each
            .iter()
            .map(|&place| format!("each {}", definitions[place])),
    );
    recipe
        .command
        .extend(settings.into_iter().map(String::into_bytes));

    recipe.outside.sort();
    let parts = [
        &recipe.programs,
        &recipe.inputs,
        &recipe.templates,
        &recipe.command,
        &recipe.outside,
    ];
    recipe.hash = xxh3_128(&parts.map(|pieces| pieces.join(&0)).join(&1));
    Ok(())
}

/// All that decides how a job is judged and read, once it has run.
fn reading(spec: &Spec) -> Pieces {
    let definitions = spec.definitions(Default::default());
    let mut texts = Vec::new();
    for metric in &spec.metrics {
        let step = spec.steps[metric.step].name.as_deref().unwrap_or_default();
        texts.push(metric.definition(&definitions) + step);
    }
    for step in &spec.steps {
        let name = step.name.as_deref().unwrap_or_default();
        for (key, checks) in [("fail_on", &step.fail_on), ("require", &step.require)] {
            let text = |check: &Check| format!("\0{key} {name} {}", check.definition(&definitions));
            texts.extend(checks.iter().map(text));
        }
        texts.extend(
            step.may_fail
                .iter()
                .map(|program| format!("\0may_fail {name} {program}")),
        );
        if step.strictness == Strictness::Strict {
            texts.push(format!("\0strict {name}"));
        }
    }
    texts.sort();
    texts.into_iter().map(String::into_bytes).collect()
}

/// A job's fingerprint, and those that earlier releases may have given to the same job.
pub fn of(spec: &Spec, steps: &[Arc<StepSources>]) -> (Cell, Vec<Cell>) {
    let gather = |part: &dyn Fn(&Recipe) -> &Pieces| -> Pieces {
        steps
            .iter()
            .flat_map(|step| part(&step.recipe))
            .cloned()
            .collect()
    };
    let mut command = gather(&|recipe| &recipe.command);
    if spec.has_steps() {
        let needs = spec
            .steps
            .iter()
            .map(|step| format!("needs {:?}", step.needs));
        command.extend(needs.map(String::into_bytes));
    }
    let mut parts = vec![
        gather(&|recipe| &recipe.programs),
        gather(&|recipe| &recipe.inputs),
        gather(&|recipe| &recipe.templates),
        command,
        reading(spec),
    ];
    let spell = |parts: &[Pieces]| -> Cell {
        let digits = |pieces: &Pieces| format!("{:08x}", xxh3_64(&pieces.join(&0)) as u32);
        parts
            .iter()
            .map(digits)
            .collect::<Vec<_>>()
            .join("-")
            .into()
    };
    let mut former = Vec::new();
    if !spec.has_steps() {
        former.push(spell(&parts));
        if let Some(cluttered) = &steps[0].recipe.cluttered_inputs {
            let mut parts = parts.clone();
            parts[1].clone_from(cluttered);
            former.push(spell(&parts));
        }
    }
    let without_empty_end = |parts: &[Pieces]| {
        let last = parts.iter().rposition(|part| !part.is_empty());
        spell(&parts[..FIRST_ADDED_PART.max(last.map_or(0, |last| last + 1))])
    };
    parts.push(gather(&|recipe| &recipe.outside));
    former.push(without_empty_end(&parts));
    parts.push(files_by_step(steps));
    parts.push(derived_columns(spec));
    let present = without_empty_end(&parts);
    former.retain(|fingerprint| *fingerprint != present);
    (present, former)
}

/// How many files of each kind each step has. The other parts list the files of all steps in one row.
fn files_by_step(steps: &[Arc<StepSources>]) -> Pieces {
    let counts = |step: &Arc<StepSources>| {
        let recipe = &step.recipe;
        let kinds = [
            &recipe.programs,
            &recipe.inputs,
            &recipe.templates,
            &recipe.outside,
        ];
        format!("{:?}", kinds.map(Vec::len)).into_bytes()
    };
    match steps.len() {
        1 => Pieces::new(),
        _ => steps.iter().map(counts).collect(),
    }
}

/// What the derived values in the names of the metrics' columns stand for.
fn derived_columns(spec: &Spec) -> Pieces {
    let definitions = spec.definitions(Default::default());
    let piece = |metric: &Metric| {
        let Locator::Column(choice) = &metric.locator else {
            return None;
        };
        let defined = choice.name.text(&definitions);
        (defined != choice.typed_name).then(|| format!("{} {defined}", metric.name).into_bytes())
    };
    let mut pieces: Pieces = spec.metrics.iter().filter_map(piece).collect();
    pieces.sort();
    pieces
}

fn changed_parts(stored: &str, present: &str) -> Vec<usize> {
    let part = |fingerprint: &str, place| fingerprint.split('-').nth(place).map(str::to_owned);
    let mut changed: Vec<usize> = (0..PARTS.len())
        .filter(|&place| part(stored, place) != part(present, place))
        .collect();
    // A fingerprint without a part says nothing about it.
    let is_in_both = |&place: &usize| part(stored, place).and(part(present, place)).is_some();
    if changed.iter().any(is_in_both) {
        changed.retain(is_in_both);
    }
    changed
}

/// Such as "an input and the command changed".
pub fn explain_change(stored: &str, present: &str) -> String {
    let changed = changed_parts(stored, present)
        .into_iter()
        .map(|place| PARTS[place]);
    format!("{} changed", changed.collect::<Vec<_>>().join(" and "))
}

/// Whether a stored row's program would do just the same today.
pub fn only_reading_changed(stored: &str, present: &str) -> bool {
    let changed = changed_parts(stored, present);
    !changed.is_empty() && changed.iter().all(|part| READING_PARTS.contains(part))
}
