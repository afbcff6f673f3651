//! An entry of `templates`.

use super::paths::{OWN_FILES, is_inside};
use super::placeholders::Fillable;
use crate::text::{self, same_name};
use crate::yaml::{Fault, Node, Parsed};
use std::path::Path;

const MAX_MEGABYTES: u64 = 64;

pub struct Template {
    /// The path of the filled file, within the step's folder.
    pub target: String,
    /// The file that is filled in, as it was typed.
    pub source: String,
    /// Why its file cannot be read matters only to a run.
    pub content: Result<Fillable, Fault>,
    pub is_executable: bool,
    /// The first placeholder that stands behind a `$`, as the solver's own variables do.
    pub dollar_name: Option<String>,
}

/// What decides how a template is read.
pub struct Dialect<'a> {
    /// The placeholders.
    pub names: &'a [&'a str],
    /// Whether `${name}` is left for the solver.
    pub is_strict: bool,
    /// Paths are relative to this.
    pub folder: &'a Path,
}

impl Template {
    pub fn parse(
        target: &Node,
        source: &Node,
        dialect: &Dialect,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let name = target.words()?.trim_start_matches("./").to_owned();
        if !is_inside(name.as_ref()) || OWN_FILES.contains(&name.as_str()) {
            return Err(target.fault(format!(
                "a template is written into the job's folder; give a relative path without `..`, other than {}",
                OWN_FILES.join(", ")
            )));
        }
        let names = dialect.names;
        let path = dialect.folder.join(source.words()?);
        let bytes = text::read_bytes(&path, MAX_MEGABYTES).map_err(|error| source.fault(error));
        let is_left = |before: &[u8], _| dialect.is_strict && before.ends_with(b"$");
        let content = bytes.map(|bytes| Fillable::leaving(&bytes, names, is_left));
        // Other words in braces belong to the file's own language, but a near miss is likely a slip.
        let near = |word: &String| {
            let is_near = |name: &&&str| {
                same_name(name, word) || word.len() > 2 && strsim::osa_distance(name, word) == 1
            };
            Some((word.clone(), *names.iter().find(is_near)?))
        };
        let mut undeclared = content.iter().flat_map(|content| &content.undeclared);
        if let Some((word, name)) = undeclared.find_map(near) {
            warnings.push(source.fault(format!(
                "`{{{word}}}` in this template is no placeholder, and stays as it \
                 is; did you mean `{{{name}}}`?"
            )));
        }
        let after_dollar = content.iter().find_map(|content| content.after_dollar);
        Ok(Self {
            target: name,
            source: source.words()?,
            dollar_name: after_dollar.map(|place| names[place].to_owned()),
            content,
            is_executable: crate::files::is_executable(&path),
        })
    }
}
