//! The keys of a metric of `kind: field`.

use super::placeholders::Fillable;
use crate::field::read::Format;
use crate::field::{Comparison, MAX_DIMENSION};
use crate::yaml::{Node, Parsed, list, optional};

/// Only a field has them.
pub const OWN_KEYS: [&str; 3] = ["at", "values", "norm"];
const NUMBER_KEYS: [&str; 7] = [
    "pattern",
    "key",
    "formula",
    "item",
    "over",
    "reduce",
    "thousands",
];

pub struct FieldChoice {
    /// `None` for a table.
    pub format: Option<Format>,
    /// The columns or arrays of its components.
    pub columns: Vec<String>,
    /// A table's columns of coordinates.
    pub at: Vec<String>,
    /// The conditions that a table's rows must meet, each a column and its value.
    pub row: Vec<(String, Fillable)>,
    pub comparison: Comparison,
}

impl FieldChoice {
    pub fn parse(name: &str, node: &Node, row: Vec<(String, Fillable)>) -> Parsed<Self> {
        let refuse = |keys: &[&str], cause: &str| match keys.iter().find_map(|key| node.get(key)) {
            Some(given) => Err(given.fault(format!("{cause}; remove this key"))),
            None => Ok(()),
        };
        refuse(&NUMBER_KEYS, "a field is no single number")?;
        let format = optional(node.get("file"), Node::words)?.and_then(|file| Format::of(&file));
        match format {
            Some(Format::Npy) => refuse(&["column", "at", "row"], "an array has no columns")?,
            Some(Format::Vtk) => refuse(&["at", "row"], "a VTK file has its own coordinates")?,
            None => {}
        }
        let at = list(node.get("at"), Node::words)?;
        if format.is_none() && !(1..=MAX_DIMENSION).contains(&at.len()) {
            return Err(node.get("at").unwrap_or(node).fault(
                "a table's field needs 1 to 3 columns of coordinates; add `at: [x, y]`, or name a .npy, .vtu, .vti or .vtk `file`",
            ));
        }
        let mut columns = list(node.get("column"), Node::words)?;
        if columns.is_empty() {
            columns.push(name.to_owned());
        }
        let comparison = Comparison {
            sampling: optional(node.get("values"), |values| {
                values.variant("kind of values")
            })?,
            norm: optional(node.get("norm"), |norm| norm.variant("norm"))?.unwrap_or_default(),
        };
        Ok(Self {
            format,
            columns,
            at,
            row,
            comparison,
        })
    }

    /// All that decides which field is read. How it is compared is no part of that.
    pub fn definition(&self, definitions: &[String]) -> String {
        let mut text = format!("field {:?} at {:?}", self.columns, self.at);
        for (column, value) in &self.row {
            text += &format!("\0row {column}={}", value.text(definitions));
        }
        text
    }
}
