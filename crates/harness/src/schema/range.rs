//! Ranges: `{from, to}` with a `step`, a `factor` or a `count`.

use crate::yaml::{Node, Parsed, Value};

pub const MAX_JOBS: usize = 2_000_000;

/// What a map such as `{from: 1, to: 8, factor: 2}` means as a parameter's value.
#[derive(Clone, Copy, PartialEq)]
pub enum Ranges {
    /// A map is no range.
    None,
    Exact,
    /// A map is an exact range if it has a range's keys, and else one value.
    ByItsKeys,
    /// A geometric range is rounded to whole numbers.
    Rounded,
    /// A geometric range is rounded if both ends are typed as whole numbers, and rounding merges no values.
    AsTyped,
}

impl Ranges {
    pub(super) fn is_range(self, node: &Node) -> bool {
        match self {
            Self::None => false,
            Self::ByItsKeys => node.get("from").or(node.get("to")).is_some(),
            Self::Exact | Self::Rounded | Self::AsTyped => matches!(node.value, Value::Map(_)),
        }
    }
}

/// The values of a range, ahead of which `before` others stand in its list.
pub fn expand(node: &Node, ranges: Ranges, before: usize) -> Parsed<Vec<f64>> {
    let is_whole = |key: &str| {
        node.get(key)
            .is_some_and(|end| matches!(end.value, Value::Whole(_)))
    };
    if ranges == Ranges::AsTyped && is_whole("from") && is_whole("to") {
        let rounded = values(node, true, before)?;
        if rounded.windows(2).all(|pair| pair[0] != pair[1]) {
            return Ok(rounded);
        }
    }
    values(node, ranges == Ranges::Rounded, before)
}

/// The values of a range. With `whole`, a geometric one is rounded to whole numbers.
fn values(node: &Node, whole: bool, before: usize) -> Parsed<Vec<f64>> {
    let [from, to, step, factor, count] =
        node.fields("a range", ["from", "to", "step", "factor", "count"])?;
    let from = node.required(from, "from")?.number()?;
    let to = node.required(to, "to")?.number()?;
    let span = (to / from).ln();
    if step.is_none() && (factor.is_some() || count.is_some()) && !span.is_finite() {
        return Err(node.fault(
            "a range with `factor` or `count` never reaches or leaves zero; give both ends one sign, or use `step`",
        ));
    }
    let (intervals, at): (f64, Box<dyn Fn(f64) -> f64>) = match (step, factor, count) {
        (Some(step), None, None) => {
            let step = step.number()?;
            (
                (to - from) / step,
                Box::new(move |i| tidy(from + i * step, from.abs().max((i * step).abs()))),
            )
        }
        (None, Some(factor), None) => {
            let factor = factor.number()?;
            (span / factor.ln(), Box::new(move |i| from * factor.powf(i)))
        }
        (None, None, Some(count)) => {
            let intervals =
                (count.whole("`count`", 1 + usize::from(from != to)..=MAX_JOBS)? - 1) as f64;
            (
                intervals,
                Box::new(move |i| from * 10f64.powf((to / from).log10() * i / intervals)),
            )
        }
        _ => {
            return Err(
                node.fault("a range needs exactly one of `step`, `factor` and `count`; give one")
            );
        }
    };
    if !(intervals >= 0.0 && intervals.is_finite())
        || factor.is_some_and(|factor| factor.number().is_ok_and(|factor| factor == 0.0))
    {
        return Err(node.fault(
            "the range never ends; choose a `step` or `factor` that leads from `from` to `to`",
        ));
    } else if intervals + before as f64 >= MAX_JOBS as f64 {
        return Err(node.fault(format!(
            "the range passes the limit of {MAX_JOBS} jobs; use a larger `step` or `factor`"
        )));
    }
    // The end survives rounding, and keeps the digits that were typed.
    const SLACK: f64 = 1e-9;
    let value = |i: f64| match at(i) {
        _ if i == 0.0 => from,
        _ if (i - intervals).abs() <= SLACK => to,
        value if step.is_some() => value,
        value if whole => value.round(),
        value => tidy(value, value.abs()),
    };
    Ok((0..=(intervals + SLACK) as usize)
        .map(|i| value(i as f64))
        .collect())
}

/// Drops the round-off of a value that was computed from numbers of this size, so that 3 × 0.1 is the typed 0.3.
fn tidy(value: f64, size: f64) -> f64 {
    let decimals = (13.0 - size.log10().floor()).clamp(0.0, 340.0) as usize;
    format!("{value:.decimals$}")
        .parse()
        .map_or(value, |tidied: f64| tidied + 0.0)
}
