//! An entry of `figures`.

use super::item::Item;
use crate::schema::{Column, Detail, DetailLayout, Param, Schema};
use crate::yaml::{Node, Parsed, optional};
use strum::{IntoStaticStr, VariantArray};

pub const FIGURE_KEYS: [&str; 9] = [
    "name", "where", "caption", "label", "kind", "value", "x", "y", "slopes",
];

pub struct FigureSpec {
    pub item: Item,
    pub kind: FigureKind,
}

pub enum FigureKind {
    Convergence {
        value: Column,
        slopes: Option<Vec<f64>>,
    },
    History {
        value: Column,
    },
    WorkPrecision {
        value: Column,
        work: Column,
    },
    Heatmap {
        metric: Column,
        x: Param,
        y: Param,
    },
    Fits {
        quantity: String,
    },
}

#[derive(Clone, Copy, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum FigureKindName {
    Convergence,
    History,
    WorkPrecision,
    Heatmap,
    Fits,
}

impl FigureKindName {
    /// The keys that only other kinds use.
    fn unused_keys(self) -> &'static [&'static str] {
        match self {
            Self::Convergence => &["x", "y"],
            Self::History | Self::Fits => &["x", "y", "slopes"],
            Self::WorkPrecision => &["y", "slopes"],
            Self::Heatmap => &["slopes"],
        }
    }
}

impl FigureSpec {
    pub(super) fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let [.., kind, value, x, y, slopes] = node.fields("a figure", FIGURE_KEYS)?;
        let name =
            optional(kind, |kind| kind.variant("kind"))?.unwrap_or(FigureKindName::Convergence);
        if let Some(unused) = name.unused_keys().iter().find_map(|key| node.get(key)) {
            let name: &str = name.into();
            return Err(unused.fault(format!(
                "a figure of the kind `{name}` has no use for this key; remove it"
            )));
        }
        let column = |field: Option<&Node>, among: &[Column], default| {
            field.map_or(Ok(default), |node| schema.parse_column(node, among))
        };
        let kind = match name {
            FigureKindName::Convergence => FigureKind::Convergence {
                value: schema.parse_metric(value)?,
                slopes: optional(slopes, |slopes| slopes.each(Node::number))?,
            },
            FigureKindName::History => {
                let sampled = &layout(node, schema, Detail::History)?.columns;
                let among: Vec<Column> = sampled
                    .iter()
                    .filter_map(|(name, _)| schema.column(name))
                    .collect();
                FigureKind::History {
                    value: column(value, &among, schema.main_metric())?,
                }
            }
            FigureKindName::WorkPrecision => FigureKind::WorkPrecision {
                value: schema.parse_metric(value)?,
                work: column(x, &schema.numeric(), schema.main_cost())?,
            },
            FigureKindName::Heatmap => FigureKind::Heatmap {
                metric: schema.parse_metric(value)?,
                x: schema.parameters.parse(node.required(x, "x")?)?,
                y: schema.parameters.parse(node.required(y, "y")?)?,
            },
            FigureKindName::Fits => {
                let words = &layout(node, schema, Detail::Fits)?.words;
                let names: Vec<&str> = words.iter().map(String::as_str).collect();
                let place = optional(value, |value| value.choice("value", &names))?;
                FigureKind::Fits {
                    quantity: words[place.unwrap_or(0)].clone(),
                }
            }
        };
        Ok(Self {
            item: Item::parse(node, schema)?,
            kind,
        })
    }
}

fn layout<'a>(figure: &Node, schema: &'a Schema, detail: Detail) -> Parsed<&'a DetailLayout> {
    let layout = schema.header.layout(detail);
    layout.ok_or_else(|| {
        figure.fault(format!(
            "this solver saves no {}; choose another `kind`",
            detail.name()
        ))
    })
}
