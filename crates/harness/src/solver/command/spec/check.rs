//! An entry of `fail_on` or `require`: a pattern, and where to look for it.

use super::paths::FilePattern;
use super::pattern::Pattern;
use crate::yaml::{Node, Parsed, Value, optional};

pub const CHECK_KEYS: [&str; 2] = ["file", "pattern"];

pub struct Check {
    /// `None` for standard output and error.
    pub file: Option<FilePattern>,
    pub pattern: Pattern,
}

impl Check {
    /// `names` are those of the placeholders.
    pub fn parse(node: &Node, names: &[&str]) -> Parsed<Self> {
        let [file, pattern] = match node.value {
            Value::Map(_) => node.fields("a check", CHECK_KEYS)?,
            _ => [None, Some(node)],
        };
        Ok(Self {
            file: optional(file, |file| FilePattern::parse(file, names))?,
            pattern: Pattern::parse(node.required(pattern, "pattern")?, names)?,
        })
    }

    pub fn has_placeholder(&self) -> bool {
        let in_file = self.file.iter().flat_map(|file| file.0.used());
        self.pattern.text.used().chain(in_file).next().is_some()
    }

    /// What stands for it in a fingerprint.
    pub fn definition(&self, definitions: &[String]) -> String {
        let pattern = self.pattern.text.text(definitions);
        match &self.file {
            Some(file) => format!("{pattern}\0in {}", file.0.text(definitions)),
            None => pattern,
        }
    }
}
