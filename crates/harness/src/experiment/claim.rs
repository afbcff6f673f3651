//! `expect`: claims that a run must bear out.

use super::filter::Filter;
use crate::rates::Verdict;
use crate::schema::Status;
use crate::schema::{Column, Param, Refinement, Schema};
use crate::table::Cell;
use crate::text::number;
use crate::yaml::{Node, Origin, Parsed, Value};

pub const KEYS: [&str; 10] = [
    "where",
    "metric",
    "rate",
    "verdict",
    "status",
    "ratio",
    "limit",
    "gci",
    "uncertainty",
    "refine",
];
pub const RATIO_KEYS: [&str; 3] = ["of", "to", "within"];

pub struct Claim {
    pub origin: Origin,
    pub filter: Filter,
    pub metric: Column,
    /// In a joint fit, the name of the step whose order is meant.
    pub refine: Option<Node>,
    pub conditions: Vec<Condition>,
}

pub enum Condition {
    Rate(Bounds),
    Verdict(Vec<Verdict>),
    /// Bounds on the limit from Richardson's extrapolation.
    Limit(Bounds),
    Gci(Bounds),
    Uncertainty(Bounds),
    Status(Vec<Status>),
    Value(Column, Bounds),
    /// Over the value of the job that differs by these parameters.
    Ratio(Column, Vec<(Param, Cell)>, Bounds),
}

#[derive(Clone, Copy)]
pub struct Bounds {
    low: f64,
    high: f64,
}

impl Claim {
    pub fn parse(node: &Node, schema: &Schema) -> Parsed<Self> {
        let columns = schema.numeric();
        let keys = [&KEYS[..], &schema.names(&columns)].concat();
        let mut claim = Self {
            origin: node.origin,
            filter: Filter::everything(node.origin),
            metric: schema.main_metric(),
            refine: None,
            conditions: Vec::new(),
        };
        let mut seen = Vec::new();
        for (key, value) in node.entries("a claim")? {
            let place = key.choice("key", &keys)?;
            if seen.contains(&place) {
                return Err(key.fault(format!("the key `{}` is repeated; keep one", keys[place])));
            }
            seen.push(place);
            let conditions = &mut claim.conditions;
            match keys[place] {
                "where" => claim.filter = Filter::parse(value, &schema.parameters)?,
                "metric" => claim.metric = schema.parse_metric(Some(value))?,
                "rate" => conditions.push(Condition::Rate(Bounds::parse(value)?)),
                "limit" => conditions.push(Condition::Limit(Bounds::parse(value)?)),
                "gci" => conditions.push(Condition::Gci(Bounds::parse(value)?)),
                "uncertainty" => conditions.push(Condition::Uncertainty(Bounds::parse(value)?)),
                "refine" => claim.refine = Some(value.clone()),
                "verdict" => conditions.push(Condition::Verdict(
                    value.each(|name| name.variant("verdict"))?,
                )),
                "status" => conditions.push(Condition::Status(
                    value.each(|name| name.variant("status"))?,
                )),
                "ratio" => conditions.extend(value.each(|node| ratio(node, schema))?),
                _ => conditions.push(Condition::Value(
                    columns[place - KEYS.len()],
                    Bounds::parse(value)?,
                )),
            }
        }
        if claim.conditions.is_empty() {
            return Err(
                node.fault("this claims nothing; add a condition such as `rate: [2.9, 3.1]`")
            );
        }
        Ok(claim)
    }
}

impl Claim {
    /// Whether it is about the second step of a joint fit.
    pub fn is_about_joint(&self, refinement: &Refinement) -> bool {
        let names = self.refine.as_ref().zip(refinement.joint.as_ref());
        names.is_some_and(|(typed, joint)| typed.is(&joint.name))
    }
}

impl Condition {
    /// Otherwise it is about each job.
    pub fn is_about_series(&self) -> bool {
        match self {
            Self::Rate(_)
            | Self::Verdict(_)
            | Self::Limit(_)
            | Self::Gci(_)
            | Self::Uncertainty(_) => true,
            Self::Status(_) | Self::Value(..) | Self::Ratio(..) => false,
        }
    }
}

fn ratio(node: &Node, schema: &Schema) -> Parsed<Condition> {
    let [of, to, within] = node.fields("`ratio`", RATIO_KEYS)?;
    let column = match of {
        Some(of) => schema.parse_column(of, &schema.numeric())?,
        None => schema.main_metric(),
    };
    let mut changes = Vec::new();
    for (param, value) in schema
        .parameters
        .entries(node.required(to, "to")?, "`to`")?
    {
        changes.push((param, schema[param].parse_value(value)?));
    }
    let bounds = Bounds::parse(node.required(within, "within")?)?;
    Ok(Condition::Ratio(column, changes, bounds))
}

impl Bounds {
    fn parse(node: &Node) -> Parsed<Self> {
        let end = |end: &Node| match end.value {
            Value::Real(infinite) if infinite.is_infinite() => Ok(infinite),
            _ => end.number(),
        };
        match node.each(end)?[..] {
            [low, high] if low <= high => Ok(Self { low, high }),
            _ => {
                Err(node.fault("these are no bounds; write [low, high], with .inf for an open end"))
            }
        }
    }

    pub fn contain(self, value: Option<f64>) -> bool {
        value.is_some_and(|value| (self.low..=self.high).contains(&value))
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "[{}, {}]", number(self.low), number(self.high))
    }
}
