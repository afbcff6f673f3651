//! The numbers that a table or a named value can show.

use crate::schema::{Column, Schema};
use crate::yaml::{Node, Parsed, optional};
use strum::{IntoStaticStr, VariantArray};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    /// A number that each job has.
    Job(Column),
    /// A number that each series has, from the fit of this metric.
    Fit(Column, Statistic),
}

#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Statistic {
    Rate,
    RateLow,
    RateHigh,
    RateInterval,
    Limit,
    Gci,
    Uncertainty,
    /// The order in the second step of a joint fit.
    JointRate,
}

impl Statistic {
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::VARIANTS.iter().map(|&statistic| statistic.into())
    }

    /// Whether only a metric of the kind `value` has it.
    pub fn is_extrapolated(self) -> bool {
        matches!(self, Self::Limit | Self::Gci | Self::Uncertainty)
    }
}

impl Quantity {
    pub(super) fn parse(node: &Node, metric: Option<&Node>, schema: &Schema) -> Parsed<Self> {
        let columns = schema.numeric();
        let mut names = schema.names(&columns);
        Statistic::names().for_each(|name| names.push(name));
        let place = node.choice("value", &names)?;
        match (columns.get(place), metric) {
            (Some(_), Some(metric)) => {
                Err(metric
                    .fault("`metric` goes with `value: rate`; name the error in `value` instead"))
            }
            (Some(&column), None) => Ok(Self::Job(column)),
            (None, _) => {
                let statistic = Statistic::VARIANTS[place - columns.len()];
                Ok(Self::Fit(schema.parse_metric(metric)?, statistic))
            }
        }
    }
}

/// Significant digits, of which a float has at most 17.
pub fn parse_digits(node: Option<&Node>) -> Parsed<Option<usize>> {
    optional(node, |node| node.whole("`digits`", 1..=17))
}
