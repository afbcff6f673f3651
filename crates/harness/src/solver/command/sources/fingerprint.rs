//! What makes a row stale. No absolute path of the experiment goes into it, so a project can move.
//!
//! Stored rows hold these hashes. So whatever a study does not use adds nothing to them.

use super::StepSources;
use super::hashes::Hashed;
use super::inputs::Tree;
use crate::solver::command::spec::Spec;
use crate::solver::command::spec::pattern::Pattern;
use crate::solver::command::spec::step::{Step, Strictness};
use crate::table::Cell;
use crate::yaml::Parsed;
use std::sync::Arc;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// What each part of a fingerprint follows. Hyphens join them, and the last is left out where it would follow nothing.
const PARTS: [&str; 6] = [
    "the program",
    "an input",
    "a template",
    "the command",
    "the metrics or the checks",
    "a launched program or a file that is named by its absolute path",
];
const READING_PART: usize = 4;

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

    let words = step.line.fillables().iter();
    recipe.command = words.map(|word| word.bytes(definitions)).collect();
    let mut settings = Vec::new();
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
        for (key, patterns) in [("fail_on", &step.fail_on), ("require", &step.require)] {
            let text =
                |pattern: &Pattern| format!("\0{key} {name} {}", pattern.text.text(&definitions));
            texts.extend(patterns.iter().map(text));
        }
        if step.strictness == Strictness::Strict {
            texts.push(format!("\0strict {name}"));
        }
    }
    texts.sort();
    texts.into_iter().map(String::into_bytes).collect()
}

/// A job's fingerprint, and those that the release of store format 2 may have given to the same job.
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
    let mut former = vec![spell(&parts)];
    if let Some(cluttered) = &steps[0].recipe.cluttered_inputs {
        let mut parts = parts.clone();
        parts[1].clone_from(cluttered);
        former.push(spell(&parts));
    }
    parts.extend(Some(gather(&|recipe| &recipe.outside)).filter(|outside| !outside.is_empty()));
    let present = spell(&parts);
    former.retain(|fingerprint| *fingerprint != present && !spec.has_steps());
    (present, former)
}

fn changed_parts(stored: &str, present: &str) -> Vec<usize> {
    let part = |fingerprint: &str, place| fingerprint.split('-').nth(place).map(str::to_owned);
    let mut changed: Vec<usize> = (0..PARTS.len())
        .filter(|&place| part(stored, place) != part(present, place))
        .collect();
    // A row without the last part says nothing about it.
    if changed.len() > 1 && part(stored, PARTS.len() - 1).is_none() {
        changed.retain(|&place| place != PARTS.len() - 1);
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
    changed_parts(stored, present) == [READING_PART]
}
