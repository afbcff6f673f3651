//! An entry of `figures`.

use super::frame::Frame;
use super::item::Item;
use crate::schema::{Column, Detail, DetailLayout, Param, Schema};
use crate::yaml::{Node, Parsed, optional};
use strum::{IntoStaticStr, VariantArray};

pub const FIGURE_KEYS: [&str; 16] = [
    "name", "where", "caption", "label", "float", "width", "height", "xlabel", "ylabel", "legend",
    "kind", "value", "x", "y", "slopes", "variable",
];

pub struct FigureSpec {
    pub item: Item,
    pub frame: Frame,
    pub kind: FigureKind,
}

/// What convergence is drawn against.
#[derive(Clone, Copy)]
pub enum Abscissa {
    /// What the solver calls the resolution.
    Resolution,
    Step,
    Parameter(Param),
}

/// What a figure of the kind `solution` shows.
#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Pointwise {
    Solution,
    Error,
}

pub enum FigureKind {
    Convergence {
        values: Vec<Column>,
        x: Abscissa,
        slopes: Option<Vec<f64>>,
    },
    Solution {
        field: Pointwise,
        /// The variable of a system that is drawn. By default its first.
        variable: Option<String>,
    },
    Difference {
        metric: Column,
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
    Solution,
    Difference,
}

impl FigureKindName {
    /// The keys that only other kinds use.
    fn unused_keys(self) -> &'static [&'static str] {
        match self {
            Self::Convergence => &["y", "variable"],
            Self::History | Self::Fits | Self::Difference => &["x", "y", "slopes", "variable"],
            Self::WorkPrecision => &["y", "slopes", "variable"],
            Self::Heatmap => &["slopes", "variable"],
            Self::Solution => &["x", "y", "slopes"],
        }
    }
}

impl FigureSpec {
    pub fn new(item: Item, kind: FigureKind) -> Self {
        Self {
            item,
            frame: Frame::default(),
            kind,
        }
    }

    pub(super) fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let [.., kind, value, x, y, slopes, variable] = node.fields("a figure", FIGURE_KEYS)?;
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
                values: metrics(value, schema)?,
                x: match x {
                    None => Abscissa::Resolution,
                    Some(x) if x.is("h") => Abscissa::Step,
                    Some(x) => Abscissa::Parameter(schema.parameters.parse(x)?),
                },
                slopes: optional(slopes, |slopes| slopes.each(Node::number))?,
            },
            FigureKindName::Solution => {
                let names = &layout(node, schema, Detail::Solution)?.words;
                let names: Vec<&str> = names.iter().map(String::as_str).collect();
                let field = value.filter(|value| !value.is("u"));
                FigureKind::Solution {
                    field: optional(field, |field| field.variant("value"))?
                        .unwrap_or(Pointwise::Solution),
                    variable: optional(variable, |name| {
                        Ok(names[name.choice("variable", &names)?].to_owned())
                    })?,
                }
            }
            FigureKindName::Difference => {
                let fields = schema.fields();
                let none = || {
                    node.fault("this study has no field; add a metric of `kind: field`, or `self_convergence`")
                };
                FigureKind::Difference {
                    metric: column(value, &fields, *fields.first().ok_or_else(none)?)?,
                }
            }
            FigureKindName::History => {
                let sampled = &layout(node, schema, Detail::History)?.columns;
                let among: Vec<Column> = sampled
                    .iter()
                    .filter_map(|(name, _)| schema.column(name))
                    .collect();
                // Among several studies, the main metric may be that of another solver.
                let sampled_error = schema
                    .fitted()
                    .into_iter()
                    .find(|metric| among.contains(metric));
                FigureKind::History {
                    value: column(value, &among, sampled_error.unwrap_or(schema.main_metric()))?,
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
            frame: Frame::parse(node)?,
            kind,
        })
    }
}

/// One metric or several, which share an axis.
fn metrics(value: Option<&Node>, schema: &Schema) -> Parsed<Vec<Column>> {
    let Some(value) = value else {
        return Ok(vec![schema.parse_metric(None)?]);
    };
    let metrics = value.each(|name| schema.parse_metric(Some(name)))?;
    match metrics.first() {
        None => Err(value.fault("the list is empty; name a metric, or remove the key")),
        Some(&first)
            if metrics
                .iter()
                .any(|&other| schema[other].role() != schema[first].role()) =>
        {
            Err(value.fault(
                "errors and values cannot share an axis; give each kind a figure of its own",
            ))
        }
        Some(_) => Ok(metrics),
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
