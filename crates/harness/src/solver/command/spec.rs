//! The key `solver`.

use super::folder::{OWN_FILES, is_inside};
use super::line::CommandLine;
use super::metric::Metric;
use super::placeholders::Fillable;
use crate::schema::Point;
use crate::solver::user::{Declarations, Names};
use crate::table::Cell;
use crate::text::{self, same_name};
use crate::yaml::{Fault, Node, Origin, Parsed, list, optional};
use std::path::Path;

pub const KEYS: [&str; 5] = ["command", "inputs", "templates", "threads", "metrics"];
const MAX_THREADS: usize = 65_536;
const MAX_TEMPLATE_MEGABYTES: u64 = 64;
/// A placeholder of the command, unless the study has its own of this name.
const THREADS: &str = "threads";

pub struct Spec {
    pub line: CommandLine,
    /// Of the command.
    pub origin: Origin,
    pub inputs: Vec<(Fillable, Origin)>,
    pub templates: Vec<Template>,
    pub threads: usize,
    /// Empty if none are declared.
    pub metrics: Vec<Metric>,
    /// For each placeholder, whether anything that a job sees depends on it.
    is_used: Vec<bool>,
    /// What stands for each placeholder in the fingerprint.
    pub definitions: Vec<String>,
}

pub struct Template {
    /// Within the job's folder.
    pub target: String,
    /// Why its file cannot be read matters only to a run.
    pub content: Result<Fillable, Fault>,
    pub is_executable: bool,
}

impl Spec {
    /// Paths are relative to `folder`.
    pub fn parse(
        node: &Node,
        declarations: &Declarations,
        names: &mut Names,
        folder: &Path,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let [command, inputs, templates, threads, metrics] = node.fields("`solver`", KEYS)?;
        let command = node.required(command, "command")?;
        let derived = declarations
            .derived
            .iter()
            .map(|derived| derived.name.as_str());
        let declared: Vec<&str> = declarations.parameters.names().chain(derived).collect();
        let threads = optional(threads, |threads| {
            threads.whole("`threads`", 1..=MAX_THREADS)
        })?
        .unwrap_or(1);
        let mut spec = Self {
            line: CommandLine::parse(command, &[&declared[..], &[THREADS]].concat())?,
            origin: command.origin,
            inputs: list(inputs, |path| {
                Ok((
                    Fillable::parse(&path.words()?, path, &declared)?,
                    path.origin,
                ))
            })?,
            templates: Vec::new(),
            threads,
            metrics: Vec::new(),
            is_used: vec![false; declared.len() + 1],
            definitions: declarations
                .parameters
                .names()
                .map(|name| format!("{{{name}}}"))
                .collect(),
        };
        for (target, source) in templates.map_or(Ok(&[][..]), |map| map.entries("`templates`"))? {
            spec.templates.push(Template::parse(
                target, source, &declared, folder, warnings,
            )?);
        }
        for (name, source) in metrics.map_or(Ok(&[][..]), |map| map.entries("`metrics`"))? {
            spec.metrics.push(Metric::parse(
                names.declare(&name.words()?, name.origin)?,
                source,
                &declared,
            )?);
        }
        spec.trace_placeholders(declarations);
        Ok(spec)
    }

    /// Marks the placeholders that are used, also through a derived value, and writes those out in the parameters.
    fn trace_placeholders(&mut self, declarations: &Declarations) {
        let templates = self
            .templates
            .iter()
            .filter_map(|template| template.content.as_ref().ok());
        let inputs = self.inputs.iter().map(|(path, _)| path);
        let metric_files = self
            .metrics
            .iter()
            .filter_map(|metric| metric.file.as_ref());
        for fillable in self
            .line
            .fillables()
            .iter()
            .chain(templates)
            .chain(inputs)
            .chain(metric_files)
        {
            fillable.used().for_each(|place| self.is_used[place] = true);
        }
        // A formula numbers its variables as a row does, whose first cell is the job's name.
        let first_derived = self.definitions.len();
        for derived in &declarations.derived {
            let variables = derived
                .formula
                .variables()
                .into_iter()
                .map(|place| self.definitions[place - 1].as_str());
            let hash = xxhash_rust::xxh3::xxh3_64(variables.collect::<String>().as_bytes());
            self.definitions
                .push(format!("{{{} {hash}}}", derived.formula));
        }
        self.definitions.push(self.threads.to_string());
        for (index, derived) in declarations.derived.iter().enumerate().rev() {
            if self.is_used[first_derived + index] {
                derived
                    .formula
                    .variables()
                    .into_iter()
                    .for_each(|place| self.is_used[place - 1] = true);
            }
        }
    }

    /// A warning for each parameter that is swept, and reaches the program in no way.
    pub fn unused_parameters(&self, root: &Node, declarations: &Declarations) -> Vec<Fault> {
        let is_zipped = |name: &str| {
            let groups = root.get("zip").map_or(&[][..], Node::items);
            groups
                .iter()
                .flat_map(Node::items)
                .any(|zipped| zipped.is(name))
        };
        let unused = |(name, is_used): (&str, &bool)| {
            let values = root.get("grid")?.get(name)?;
            let is_swept = values.items().len() > 1 || values.entries("").is_ok();
            let problem = format!(
                "`{name}` is in no placeholder, so its values all run the same command; write `{{{name}}}` where it belongs"
            );
            (is_swept && !is_used && !is_zipped(name)).then(|| values.fault(problem))
        };
        let all_were_read = self
            .templates
            .iter()
            .all(|template| template.content.is_ok());
        declarations
            .parameters
            .names()
            .zip(&self.is_used)
            .filter(|_| all_were_read)
            .filter_map(unused)
            .collect()
    }

    /// The text of each placeholder for one job.
    pub fn values(&self, point: &Point, derived: &[Cell]) -> Vec<String> {
        let cells = point.cells().iter().chain(derived);
        cells
            .map(Cell::to_string)
            .chain([self.threads.to_string()])
            .collect()
    }
}

impl Template {
    fn parse(
        target: &Node,
        source: &Node,
        names: &[&str],
        folder: &Path,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let name = target.words()?.trim_start_matches("./").to_owned();
        if !is_inside(name.as_ref()) || OWN_FILES.contains(&name.as_str()) {
            return Err(target.fault(format!(
                "a template is written into the job's folder; give a relative path without `..`, other than {}",
                OWN_FILES.join(", ")
            )));
        }
        let path = folder.join(source.words()?);
        let bytes =
            text::read_bytes(&path, MAX_TEMPLATE_MEGABYTES).map_err(|error| source.fault(error));
        let content = bytes.map(|bytes| Fillable::new(&bytes, names));
        // Other words in braces belong to the file's own language, but a near miss is likely a slip.
        let near = |word: &String| {
            let is_near = |name: &&&str| {
                same_name(name, word) || word.len() > 2 && strsim::osa_distance(name, word) == 1
            };
            Some((word.clone(), *names.iter().find(is_near)?))
        };
        if let Some((word, name)) = content
            .iter()
            .flat_map(|content| &content.undeclared)
            .find_map(near)
        {
            warnings.push(source.fault(format!(
                "`{{{word}}}` in this template is no placeholder, and stays as it \
                 is; did you mean `{{{name}}}`?"
            )));
        }
        Ok(Self {
            target: name,
            content,
            is_executable: super::sources::is_executable(&path),
        })
    }
}
