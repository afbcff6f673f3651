//! One parameter's values, each in the one spelling that identifies a job.

use super::parameter::{Kind, Param};
use super::range;
use super::yaml::{Node, Origin, Parsed, Value};
use crate::formula::Formula;
use crate::table::Cell;
use crate::text::{number, same_name};
use std::sync::LazyLock;

pub const MAX_POINTS: usize = 20_000_000;
pub const INTERVAL_VARIABLES: [&str; 3] = ["N", "K", "h"];
pub const NAMED_TARGETS: [&str; 2] = ["one-sided", "uppsala"];

/// A value, a range, or a list of those. With `nullable`, a null stands for "not used".
pub fn parse_all(param: Param, node: &Node, nullable: bool) -> Parsed<Vec<(Cell, Origin)>> {
    let mut values = Vec::new();
    for item in node.items() {
        if nullable && item.is_null() {
            values.push((Cell::Null, item.origin));
        } else if matches!(item.value, Value::Map(_))
            && !matches!(param.kind, Kind::Target | Kind::Choice(_))
        {
            for value in range::expand(item, param.kind == Kind::Count, values.len())? {
                values.push((parse(param, &item.with(Value::Real(value)))?, item.origin));
            }
        } else {
            values.push((parse(param, item)?, item.origin));
        }
    }
    if values.is_empty() {
        return Err(node.fault(format!(
            "the list for `{}` is empty, which leaves no job; give a value, or remove the key",
            param.name
        )));
    }
    Ok(values)
}

pub fn parse(param: Param, node: &Node) -> Parsed<Cell> {
    let name = param.name;
    let is_word = |word| node.scalar().is_ok_and(|typed| same_name(&typed, word));
    let bounded = |value: f64, valid: bool, range: &str| {
        valid.then_some(value).ok_or_else(|| {
            node.fault(format!(
                "`{name}` is {}; use a number that is {range}",
                number(value)
            ))
        })
    };
    let positive = || {
        node.number()
            .and_then(|value| bounded(value, value > 0.0, "positive"))
    };
    let formula = |variables| {
        Formula::parse(&node.scalar()?, variables).map_err(|problem| node.fault(problem))
    };
    Ok(match param.kind {
        Kind::Choice(names) => names[node.choice(name, names)?].into(),
        Kind::Count => node.whole(&format!("`{name}`"), 1..=MAX_POINTS)?.into(),
        Kind::Order => sbp_core::Order::new(node.whole("`order`", 2..=8)?)
            .map_err(|error| node.fault(error))?
            .get()
            .into(),
        Kind::Positive => positive()?.into(),
        Kind::Bound(_) if node.is_null() || is_word("none") => Cell::Null,
        Kind::AtLeast(least) | Kind::Bound(least) => node
            .number()
            .and_then(|value| bounded(value, value >= least, &format!("at least {least}")))?
            .into(),
        Kind::Interval if is_word("auto") => "auto".into(),
        Kind::Interval | Kind::Function => {
            let varying = match node.value {
                Value::Real(_) => None,
                _ => Some(formula(if param.kind == Kind::Interval {
                    &INTERVAL_VARIABLES
                } else {
                    &["x"]
                })?),
            };
            match varying.filter(|formula| formula.constant().is_none()) {
                Some(formula) => formula.to_string(),
                None => number(if param.kind == Kind::Interval {
                    positive()?
                } else {
                    node.number()?
                }),
            }
            .as_str()
            .into()
        }
        Kind::Target => target(node)?.as_str().into(),
    })
}

fn target(node: &Node) -> Parsed<String> {
    if !matches!(node.value, Value::Map(_)) {
        return Ok(NAMED_TARGETS[node.choice("target", &NAMED_TARGETS)?].to_owned());
    }
    match node.fields("a target", ["h33", "q23", "file"])? {
        [Some(h33), Some(q23), None] => Ok(format!(
            "{{h33: {}, q23: {}}}",
            number(h33.number()?),
            number(q23.number()?)
        )),
        [None, None, Some(file)] => Ok(format!(
            "{{file: {}}}",
            file.words()?.trim_start_matches("./")
        )),
        _ => {
            Err(node
                .fault("the target is incomplete or mixed; write {h33: …, q23: …} or {file: …}"))
        }
    }
}

/// Null where the parameter has no fixed default.
pub fn default(param: Param) -> &'static Cell {
    static DEFAULTS: LazyLock<Vec<Cell>> = LazyLock::new(|| {
        let node = |param: Param| Node {
            origin: Origin::File(0),
            value: Value::Text(param.default.into()),
        };
        let parsed = |param| parse(param, &node(param)).expect("a declared default is valid");
        Param::ALL
            .iter()
            .map(|&param| {
                if param.default.is_empty() {
                    Cell::Null
                } else {
                    parsed(param)
                }
            })
            .collect()
    });
    &DEFAULTS[param as usize]
}
