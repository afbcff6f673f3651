//! An entry of `tables`.

use super::item::Item;
use super::quantity::{Quantity, parse_digits};
use crate::schema::{Param, Schema};
use crate::yaml::{Node, Parsed, optional};

pub const TABLE_KEYS: [&str; 12] = [
    "name", "where", "caption", "label", "float", "value", "metric", "down", "across", "rates",
    "digits", "split",
];

pub struct TableSpec {
    pub item: Item,
    /// Columns, or one statistic of a fit.
    pub values: Vec<Quantity>,
    pub down: Option<Vec<Param>>,
    pub across: Option<Vec<Param>>,
    /// Whether pairwise and fitted rates stand beside the errors.
    pub rates: bool,
    pub digits: Option<usize>,
    /// Whether a table that is too large is split.
    pub may_split: bool,
}

impl TableSpec {
    pub fn new(item: Item, values: Vec<Quantity>) -> Self {
        Self {
            item,
            values,
            down: None,
            across: None,
            rates: true,
            digits: None,
            may_split: true,
        }
    }

    pub(super) fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let [.., value, metric, down, across, rates, digits, split] =
            node.fields("a table", TABLE_KEYS)?;
        let item = Item::parse(node, schema)?;
        let values = match value {
            Some(value) => value.each(|value| Quantity::parse(value, metric, schema))?,
            None => vec![Quantity::Job(schema.parse_metric(metric)?)],
        };
        let params = |names: &Node| names.each(|name| schema.parameters.parse(name));
        let down = optional(down, params)?;
        let across = optional(across, params)?;

        let has_fit = values
            .iter()
            .any(|value| matches!(value, Quantity::Fit(..)));
        let goes_across = |param| across.iter().flatten().any(|other| other == param);
        if item.name.eq_ignore_ascii_case("values") {
            return Err(node
                .fault("the name `values` is taken by the file of named values; choose another"));
        } else if values.is_empty() || values.len() > 1 && has_fit {
            return Err(
                node.fault("`value` must be `rate` alone, or one column or more; split the table")
            );
        } else if down.iter().flatten().any(goes_across) {
            return Err(node.fault("a parameter goes both `down` and `across`; keep it in one"));
        }
        Ok(Self {
            item,
            values,
            down,
            across,
            rates: optional(rates, Node::flag)?.unwrap_or(true),
            digits: parse_digits(digits)?,
            may_split: optional(split, Node::flag)?.unwrap_or(true),
        })
    }
}
