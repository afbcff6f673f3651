//! `columns`: how a parameter or a column is headed and written, in every table and on every axis.

use super::quantity::parse_digits;
use crate::schema::{Schema, Words};
use crate::yaml::{Node, Origin, Parsed, optional};
use strum::{IntoStaticStr, VariantArray};

pub const COLUMN_KEYS: [&str; 3] = ["heading", "digits", "format"];
/// The name under which the pairwise and the fitted rates are styled.
pub const RATE: &str = "rate";

#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum NumberFormat {
    Scientific,
    Fixed,
    Integer,
    Fraction,
}

pub struct ColumnStyle {
    /// As the schema spells it.
    pub name: String,
    pub origin: Origin,
    pub heading: Option<Words>,
    /// Significant digits, or with [`NumberFormat::Fixed`] decimals.
    pub digits: Option<usize>,
    pub format: Option<NumberFormat>,
}

pub(super) fn parse(map: &Node, schema: &Schema) -> Parsed<Vec<ColumnStyle>> {
    let mut names: Vec<&str> = schema.parameters.names().collect();
    names.extend(schema.names(&schema.numeric()));
    names.push(RATE);
    let styled = names.iter().zip(map.check_keys("`columns`", &names)?);
    let style = |(name, node): (&str, &Node)| {
        let [heading, digits, format] = node.fields("a column", COLUMN_KEYS)?;
        if let Some(format) = format.filter(|_| name == RATE) {
            return Err(format.fault(
                "a rate is always written with a point; remove `format`, and set `digits`",
            ));
        }
        Ok(ColumnStyle {
            name: name.to_owned(),
            origin: node.origin,
            heading: optional(heading, Words::parse)?,
            digits: parse_digits(digits)?,
            format: optional(format, |format| format.variant("format"))?,
        })
    };
    styled
        .filter_map(|(name, node)| Some((*name, node?)))
        .map(style)
        .collect()
}
