//! `report`: the tables, figures and values that are asked for.

mod column;
mod figure;
mod frame;
mod item;
mod quantity;
mod table;

pub use column::{COLUMN_KEYS, ColumnStyle, NumberFormat, RATE};
pub use figure::{Abscissa, FIGURE_KEYS, FigureKind, FigureKindName, FigureSpec, Pointwise};
pub use frame::{Frame, Legend, Length};
pub use item::{Float, Item};
pub use quantity::{Quantity, Statistic};
pub use table::{TABLE_KEYS, TableSpec};

use super::filter::Filter;
use crate::schema::{Schema, Words};
use crate::yaml::{Fault, Node, Parsed, list, optional};
use std::collections::HashSet;
use strum::{IntoStaticStr, VariantArray};

pub const KEYS: [&str; 7] = [
    "layout", "labels", "tables", "figures", "values", "columns", "formats",
];
pub const LABEL_KEYS: [&str; 2] = ["where", "label"];
pub const VALUE_KEYS: [&str; 5] = ["name", "where", "value", "metric", "digits"];

/// The kind of document that tables and figures must fit.
#[derive(Clone, Copy, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Page {
    #[default]
    OneColumn,
    TwoColumn,
    Slide,
}

/// What a figure can be written as, beside [`STANDARD_FORMATS`].
#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum FigureFormat {
    Pdf,
    Png,
}

/// These are always written, so listing them changes nothing.
pub const STANDARD_FORMATS: [&str; 4] = ["svg", "tex", "md", "csv"];

/// `None` asks for the default tables, figures or values.
#[derive(Default)]
pub struct Layout {
    pub page: Page,
    pub labels: Vec<(Filter, Words)>,
    pub tables: Option<Vec<TableSpec>>,
    pub figures: Option<Vec<FigureSpec>>,
    pub values: Option<Vec<ValueSpec>>,
    pub columns: Vec<ColumnStyle>,
    pub formats: Vec<FigureFormat>,
}

pub struct ValueSpec {
    pub item: Item,
    pub value: Quantity,
    pub digits: Option<usize>,
}

impl Layout {
    pub fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let [page, labels, tables, figures, values, columns, formats] =
            node.fields("`report`", KEYS)?;
        let formats = formats.map_or(&[][..], Node::items).iter();
        let added =
            formats.filter(|format| !STANDARD_FORMATS.iter().any(|standard| format.is(standard)));
        let added: Vec<FigureFormat> = added
            .map(|format| format.variant("format"))
            .collect::<Parsed<_>>()?;
        let label = |node: &Node| {
            let [filter, label] = node.fields("a label", LABEL_KEYS)?;
            let filter = Filter::within(node, filter, &schema.parameters)?;
            Ok((filter, Words::parse(node.required(label, "label")?)?))
        };
        Ok(Self {
            page: optional(page, |page| page.variant("layout"))?.unwrap_or_default(),
            labels: list(labels, label)?,
            columns: optional(columns, |columns| column::parse(columns, schema))?
                .unwrap_or_default(),
            formats: FigureFormat::VARIANTS
                .iter()
                .copied()
                .filter(|format| added.contains(format))
                .collect(),
            tables: named(
                tables,
                |node| TableSpec::parse(node, schema),
                |spec| &spec.item,
            )?,
            figures: named(
                figures,
                |node| FigureSpec::parse(node, schema),
                |spec| &spec.item,
            )?,
            values: named(
                values,
                |node| ValueSpec::parse(node, schema),
                |spec| &spec.item,
            )?,
        })
    }

    /// The style of the parameter or column of this name.
    pub fn style(&self, name: &str) -> Option<&ColumnStyle> {
        self.columns.iter().find(|style| style.name == name)
    }

    /// For each text that seems meant as LaTeX.
    pub fn hints(&self) -> Vec<Fault> {
        let mut texts: Vec<_> = self
            .labels
            .iter()
            .map(|(filter, words)| (filter.origin, words))
            .collect();
        texts.extend(
            self.columns
                .iter()
                .filter_map(|style| Some((style.origin, style.heading.as_ref()?))),
        );
        for TableSpec { item, .. } in self.tables.iter().flatten() {
            texts.extend(item.caption.iter().map(|words| (item.origin, words)));
        }
        for FigureSpec { item, frame, .. } in self.figures.iter().flatten() {
            let all = item.caption.iter().chain(frame.labels.iter().flatten());
            texts.extend(all.map(|words| (item.origin, words)));
        }
        texts
            .into_iter()
            .filter_map(|(origin, words)| Some(origin.fault(words.hint()?)))
            .collect()
    }
}

/// A list of items whose names differ.
fn named<T>(
    field: Option<&Node>,
    parse: impl FnMut(&Node) -> Parsed<T>,
    item: fn(&T) -> &Item,
) -> Parsed<Option<Vec<T>>> {
    let specs = optional(field, |node| node.each(parse))?;
    let mut names = HashSet::new();
    for item in specs.iter().flatten().map(item) {
        // Some file systems ignore letter case.
        if !names.insert(item.name.to_lowercase()) {
            return Err(item.origin.fault(format!(
                "the name `{}` is used twice; rename one",
                item.name
            )));
        }
    }
    Ok(specs)
}

impl ValueSpec {
    fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let [_, _, value, metric, digits] = node.fields("a named value", VALUE_KEYS)?;
        let value = match value {
            Some(value) => Quantity::parse(value, metric, schema)?,
            None => Quantity::Fit(schema.parse_metric(metric)?, Statistic::Rate),
        };
        Ok(Self {
            item: Item::parse(node, schema)?,
            value,
            digits: quantity::parse_digits(digits)?,
        })
    }
}
