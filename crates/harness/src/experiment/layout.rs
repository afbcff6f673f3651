//! `report`: the tables, figures and values that are asked for.

use super::column::Column;
use super::filter::Filter;
use super::parameter::Param;
use super::yaml::{Node, Origin, Parsed, Value, list, optional};

pub const KEYS: [&str; 4] = ["labels", "tables", "figures", "values"];
pub const LABEL_KEYS: [&str; 2] = ["where", "label"];
pub const TABLE_KEYS: [&str; 10] = [
    "name", "where", "caption", "label", "value", "metric", "down", "across", "rates", "digits",
];
pub const FIGURE_KEYS: [&str; 9] = [
    "name", "where", "caption", "label", "kind", "value", "x", "y", "slopes",
];
pub const VALUE_KEYS: [&str; 5] = ["name", "where", "value", "metric", "digits"];
pub const FIGURE_KINDS: [&str; 5] = [
    "convergence",
    "history",
    "work-precision",
    "heatmap",
    "fits",
];
pub const HISTORY_VALUES: [Column; 4] = [
    Column::L2Error,
    Column::LinfError,
    Column::Energy,
    Column::Mass,
];
pub const FIT_QUANTITIES: [&str; 6] = [
    "singular_value",
    "threshold",
    "rank",
    "residual",
    "coefficient",
    "weight",
];

/// `None` asks for the default tables, figures or values.
#[derive(Default)]
pub struct Layout {
    pub labels: Vec<(Filter, Words)>,
    pub tables: Option<Vec<TableSpec>>,
    pub figures: Option<Vec<FigureSpec>>,
    pub values: Option<Vec<ValueSpec>>,
}

/// A user's text. It stays text, unless they spell out its LaTeX.
#[derive(Clone)]
pub struct Words {
    pub text: String,
    pub latex: Option<String>,
}

/// What tables, figures and values have in common.
#[derive(Clone)]
pub struct Item {
    pub origin: Origin,
    pub name: String,
    pub filter: Filter,
    pub caption: Option<Words>,
    /// The key of `\label`.
    pub label: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Job(Column),
    /// The fitted rate of this metric.
    Rate(Column),
}

pub struct TableSpec {
    pub item: Item,
    pub values: Vec<Quantity>,
    pub down: Option<Vec<Param>>,
    pub across: Option<Vec<Param>>,
    pub rates: bool,
    pub digits: usize,
}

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
        quantity: &'static str,
    },
}

pub struct ValueSpec {
    pub item: Item,
    pub value: Quantity,
    pub digits: usize,
}

impl Layout {
    pub fn parse(node: &Node) -> Parsed<Self> {
        let [labels, tables, figures, values] = node.fields("`report`", KEYS)?;
        let label = |node: &Node| {
            let [filter, label] = node.fields("a label", LABEL_KEYS)?;
            Ok((
                Filter::within(node, filter)?,
                Words::parse(node.required(label, "label")?)?,
            ))
        };
        Ok(Self {
            labels: list(labels, label)?,
            tables: named(tables, TableSpec::parse, |spec| &spec.item)?,
            figures: named(figures, FigureSpec::parse, |spec| &spec.item)?,
            values: named(values, ValueSpec::parse, |spec| &spec.item)?,
        })
    }
}

fn named<T>(
    field: Option<&Node>,
    parse: fn(&Node) -> Parsed<T>,
    item: fn(&T) -> &Item,
) -> Parsed<Option<Vec<T>>> {
    let (specs, mut names) = (
        optional(field, |node| node.each(parse))?,
        std::collections::HashSet::new(),
    );
    // Some file systems ignore letter case.
    match specs
        .iter()
        .flatten()
        .map(item)
        .find(|item| !names.insert(item.name.to_lowercase()))
    {
        Some(item) => Err(item.origin.fault(format!(
            "the name `{}` is used twice; rename one",
            item.name
        ))),
        None => Ok(specs),
    }
}

impl Words {
    pub fn parse(node: &Node) -> Parsed<Self> {
        if !matches!(node.value, Value::Map(_)) {
            return Ok(Self {
                text: node.words()?,
                latex: None,
            });
        }
        let [text, latex] = node.fields("a text", ["text", "latex"])?;
        let latex = node.required(latex, "latex")?.words()?;
        Ok(Self {
            text: optional(text, Node::words)?.unwrap_or_else(|| latex.clone()),
            latex: Some(latex),
        })
    }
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
        }
    }

    /// The key of `\label`, by default such as `tab:paper-convergence`.
    pub fn key(&self, prefix: &str, experiment: &str) -> String {
        let experiment = experiment.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        self.label
            .clone()
            .unwrap_or_else(|| format!("{prefix}:{experiment}-{}", self.name))
    }

    fn parse(node: &Node, [name, filter, caption, label]: [Option<&Node>; 4]) -> Parsed<Self> {
        let key = |node: &Node, marks: &str, purpose: &str| {
            let key = node.words()?;
            let plain = key
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || marks.contains(letter));
            let valid = plain
                && key.len() <= 100
                && key.starts_with(|letter: char| letter.is_ascii_alphanumeric());
            let problem = format!(
                "this {purpose}; use up to 100 letters, digits and `{marks}`, and put free text in `caption` or `labels`"
            );
            valid.then_some(key).ok_or_else(|| node.fault(problem))
        };
        Ok(Self {
            origin: node.origin,
            name: key(
                node.required(name, "name")?,
                "-_",
                "names a file or a LaTeX value",
            )?,
            filter: Filter::within(node, filter)?,
            caption: optional(caption, Words::parse)?,
            label: optional(label, |label| {
                key(label, "-_:.", r"is the key of a LaTeX \label")
            })?,
        })
    }
}

impl Quantity {
    pub fn names() -> Vec<&'static str> {
        Column::numeric()
            .into_iter()
            .map(Column::name)
            .chain(["rate"])
            .collect()
    }

    fn parse(node: &Node, metric: Option<&Node>) -> Parsed<Self> {
        match (
            Column::numeric().get(node.choice("value", &Self::names())?),
            metric,
        ) {
            (Some(_), Some(metric)) => {
                Err(metric
                    .fault("`metric` goes with `value: rate`; name the error in `value` instead"))
            }
            (Some(&column), None) => Ok(Self::Job(column)),
            (None, _) => Ok(Self::Rate(Column::metric(metric)?)),
        }
    }
}

fn digits(node: Option<&Node>) -> Parsed<usize> {
    node.map_or(Ok(3), |node| node.whole("`digits`", 1..=17))
}

impl TableSpec {
    pub fn new(item: Item, value: Quantity) -> Self {
        Self {
            item,
            values: vec![value],
            down: None,
            across: None,
            rates: true,
            digits: 3,
        }
    }

    fn parse(node: &Node) -> Parsed<Self> {
        let [
            name,
            filter,
            caption,
            label,
            value,
            metric,
            down,
            across,
            rates,
            figures,
        ] = node.fields("a table", TABLE_KEYS)?;
        let item = Item::parse(node, [name, filter, caption, label])?;
        let values = value.map_or_else(
            || Ok(vec![Quantity::Job(Column::metric(metric)?)]),
            |value| value.each(|value| Quantity::parse(value, metric)),
        )?;
        let [down, across] =
            [down, across].map(|params| optional(params, |params| params.each(Param::parse)));
        let (down, across) = (down?, across?);
        if item.name.eq_ignore_ascii_case("values") {
            return Err(node
                .fault("the name `values` is taken by the file of named values; choose another"));
        } else if values.is_empty()
            || values.len() > 1
                && values
                    .iter()
                    .any(|value| matches!(value, Quantity::Rate(_)))
        {
            return Err(
                node.fault("`value` must be `rate` alone, or one column or more; split the table")
            );
        } else if down
            .iter()
            .flatten()
            .any(|param| across.iter().flatten().any(|other| other == param))
        {
            return Err(node.fault("a parameter goes both `down` and `across`; keep it in one"));
        }
        Ok(Self {
            item,
            values,
            down,
            across,
            rates: optional(rates, Node::flag)?.unwrap_or(true),
            digits: digits(figures)?,
        })
    }
}

impl FigureSpec {
    fn parse(node: &Node) -> Parsed<Self> {
        let [name, filter, caption, label, kind, value, x, y, slopes] =
            node.fields("a figure", FIGURE_KEYS)?;
        let column = |field: Option<&Node>, among: &[Column], default| {
            field.map_or(Ok(default), |node| Column::parse(node, among))
        };
        let name_of_kind =
            FIGURE_KINDS[optional(kind, |kind| kind.choice("kind", &FIGURE_KINDS))?.unwrap_or(0)];
        let (kind, unused) = match name_of_kind {
            "convergence" => {
                let slopes = optional(slopes, |slopes| slopes.each(Node::number))?;
                (
                    FigureKind::Convergence {
                        value: Column::metric(value)?,
                        slopes,
                    },
                    x.or(y),
                )
            }
            "history" => (
                FigureKind::History {
                    value: column(value, &HISTORY_VALUES, Column::L2Error)?,
                },
                x.or(y).or(slopes),
            ),
            "work-precision" => (
                FigureKind::WorkPrecision {
                    value: Column::metric(value)?,
                    work: column(x, &Column::numeric(), Column::Work)?,
                },
                y.or(slopes),
            ),
            "heatmap" => {
                let (x, y) = (
                    Param::parse(node.required(x, "x")?)?,
                    Param::parse(node.required(y, "y")?)?,
                );
                (
                    FigureKind::Heatmap {
                        metric: Column::metric(value)?,
                        x,
                        y,
                    },
                    slopes,
                )
            }
            _ => {
                let quantity = FIT_QUANTITIES
                    [optional(value, |value| value.choice("value", &FIT_QUANTITIES))?.unwrap_or(0)];
                (FigureKind::Fits { quantity }, x.or(y).or(slopes))
            }
        };
        match unused {
            Some(unused) => Err(unused.fault(format!(
                "a figure of the kind `{name_of_kind}` has no use for this key; remove it"
            ))),
            None => Ok(Self {
                item: Item::parse(node, [name, filter, caption, label])?,
                kind,
            }),
        }
    }
}

impl ValueSpec {
    fn parse(node: &Node) -> Parsed<Self> {
        let [name, filter, value, metric, figures] = node.fields("a named value", VALUE_KEYS)?;
        let value = value.map_or_else(
            || Ok(Quantity::Rate(Column::metric(metric)?)),
            |value| Quantity::parse(value, metric),
        )?;
        Ok(Self {
            item: Item::parse(node, [name, filter, None, None])?,
            value,
            digits: digits(figures)?,
        })
    }
}
