//! `expect`: claims that a run must bear out.

use super::column::Column;
use super::filter::Filter;
use super::parameter::Param;
use super::value;
use super::yaml::{Node, Origin, Parsed, Value};
use crate::table::Cell;
use crate::text::number;

pub const KEYS: [&str; 6] = ["where", "metric", "rate", "verdict", "status", "ratio"];
pub const RATIO_KEYS: [&str; 3] = ["of", "to", "within"];
pub const VERDICTS: [&str; 3] = ["asymptotic", "unsettled", "none"];
pub const STATUSES: [&str; 4] = ["ok", "diverged", "failed", "timeout"];

pub struct Claim {
    pub origin: Origin,
    pub filter: Filter,
    pub metric: Column,
    pub conditions: Vec<Condition>,
}

/// The first two are about each series, and the others about each job.
pub enum Condition {
    Rate(Bounds),
    Verdict(Vec<&'static str>),
    Status(Vec<&'static str>),
    Value(Column, Bounds),
    /// Over the value of the job that differs by these parameters.
    Ratio(Column, Vec<(Param, Cell)>, Bounds),
}

#[derive(Clone, Copy)]
pub struct Bounds(f64, f64);

impl Claim {
    pub fn parse(node: &Node) -> Parsed<Self> {
        let columns = Column::numeric();
        let keys: Vec<_> = KEYS
            .into_iter()
            .chain(columns.iter().map(|column| column.name()))
            .collect();
        let mut claim = Self {
            origin: node.origin,
            filter: Filter::everything(node.origin),
            metric: Column::L2Error,
            conditions: Vec::new(),
        };
        let mut seen = Vec::new();
        for (key, value) in node.entries("a claim")? {
            let place = key.choice("key", &keys)?;
            if seen.contains(&place) {
                return Err(key.fault(format!("the key `{}` is repeated; keep one", keys[place])));
            }
            seen.push(place);
            let names = |known: &[&'static str]| {
                value.each(|name| Ok(known[name.choice(keys[place], known)?]))
            };
            match keys[place] {
                "where" => claim.filter = Filter::parse(value)?,
                "metric" => claim.metric = Column::metric(Some(value))?,
                "rate" => claim
                    .conditions
                    .push(Condition::Rate(Bounds::parse(value)?)),
                "verdict" => claim.conditions.push(Condition::Verdict(names(&VERDICTS)?)),
                "status" => claim.conditions.push(Condition::Status(names(&STATUSES)?)),
                "ratio" => claim.conditions.extend(value.each(ratio)?),
                _ => claim.conditions.push(Condition::Value(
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

fn ratio(node: &Node) -> Parsed<Condition> {
    let [of, to, within] = node.fields("`ratio`", RATIO_KEYS)?;
    let column = of.map_or(Ok(Column::L2Error), |of| {
        Column::parse(of, &Column::numeric())
    })?;
    let changes = Param::entries(node.required(to, "to")?, "`to`")?
        .into_iter()
        .map(|(param, node)| Ok((param, value::parse(param, node)?)));
    Ok(Condition::Ratio(
        column,
        changes.collect::<Parsed<_>>()?,
        Bounds::parse(node.required(within, "within")?)?,
    ))
}

impl Bounds {
    fn parse(node: &Node) -> Parsed<Self> {
        let end = |end: &Node| match end.value {
            Value::Real(infinite) if infinite.is_infinite() => Ok(infinite),
            _ => end.number(),
        };
        match node.each(end)?[..] {
            [low, high] if low <= high => Ok(Self(low, high)),
            _ => {
                Err(node.fault("these are no bounds; write [low, high], with .inf for an open end"))
            }
        }
    }

    pub fn contain(self, value: Option<f64>) -> bool {
        value.is_some_and(|value| (self.0..=self.1).contains(&value))
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "[{}, {}]", number(self.0), number(self.1))
    }
}
