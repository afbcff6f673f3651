//! What tables, figures and values have in common.

use crate::experiment::filter::Filter;
use crate::schema::{Schema, Words};
use crate::yaml::{Node, Origin, Parsed, optional};

const MAX_NAME_LENGTH: usize = 100;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Float {
    #[default]
    Normal,
    /// Across both columns.
    Wide,
    /// The tabular or tikzpicture alone.
    Bare,
}

impl Float {
    fn parse(node: &Node) -> Parsed<Self> {
        match node.flag() {
            Ok(true) => Ok(Self::Normal),
            Ok(false) => Ok(Self::Bare),
            Err(_) if node.is("wide") => Ok(Self::Wide),
            Err(_) => Err(node.fault("this is no value of `float`; use true, wide or false")),
        }
    }
}

#[derive(Clone)]
pub struct Item {
    pub float: Float,
    pub origin: Origin,
    pub name: String,
    pub filter: Filter,
    pub caption: Option<Words>,
    /// The key of `\label`.
    pub label: Option<String>,
}

impl Item {
    /// An item of the default report.
    pub fn named(name: &str) -> Self {
        let origin = Origin::File(0);
        Self {
            origin,
            name: name.to_owned(),
            filter: Filter::everything(origin),
            caption: None,
            label: None,
            float: Float::Normal,
        }
    }

    /// The key of `\label`, by default such as `tab:paper-convergence`.
    pub fn key(&self, prefix: &str, experiment: &str) -> String {
        let experiment = experiment.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        let default = || format!("{prefix}:{experiment}-{}", self.name);
        self.label.clone().unwrap_or_else(default)
    }

    pub(super) fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let name = node.required(node.get("name"), "name")?;
        let label = |label: &Node| identifier(label, "-_:.", r"is the key of a LaTeX \label");
        Ok(Self {
            origin: node.origin,
            name: identifier(name, "-_", "names a file or a LaTeX value")?,
            filter: Filter::within(node, node.get("where"), &schema.parameters)?,
            caption: optional(node.get("caption"), Words::parse)?,
            label: optional(node.get("label"), label)?,
            float: optional(node.get("float"), Float::parse)?.unwrap_or_default(),
        })
    }
}

/// Letters, digits and these marks.
fn identifier(node: &Node, marks: &str, purpose: &str) -> Parsed<String> {
    let text = node.words()?;
    let is_plain = text
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || marks.contains(letter));
    let starts_well = text.starts_with(|letter: char| letter.is_ascii_alphanumeric());
    if is_plain && starts_well && text.len() <= MAX_NAME_LENGTH {
        return Ok(text);
    }
    Err(node.fault(format!(
        "this {purpose}; use up to {MAX_NAME_LENGTH} letters, digits and `{marks}`, and put free text in `caption` or `labels`"
    )))
}
