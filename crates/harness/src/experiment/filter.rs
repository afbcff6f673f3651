//! `where` and `exclude`: which jobs are meant.

use super::parameter::Param;
use super::point::Point;
use super::value;
use super::yaml::{Node, Origin, Parsed};
use crate::table::Cell;
use rustc_hash::FxHashSet;

/// Matches a point that has all the values of any one alternative, or that is listed.
#[derive(Clone)]
pub struct Filter {
    pub origin: Origin,
    alternatives: Vec<Vec<(Param, Vec<Cell>)>>,
    listed: FxHashSet<u64>,
}

impl Filter {
    pub fn everything(origin: Origin) -> Self {
        Self {
            origin,
            alternatives: vec![Vec::new()],
            listed: FxHashSet::default(),
        }
    }

    /// Just the jobs with these ids.
    pub fn listing(ids: impl IntoIterator<Item = u64>) -> Self {
        Self {
            origin: Origin::File(0),
            alternatives: Vec::new(),
            listed: ids.into_iter().collect(),
        }
    }

    pub fn parse(node: &Node) -> Parsed<Self> {
        let condition = |(param, values): (Param, &Node)| {
            Ok((
                param,
                value::parse_all(param, values, true)?
                    .into_iter()
                    .map(|(cell, _)| cell)
                    .collect(),
            ))
        };
        let alternatives = node.each(|map| {
            Param::entries(map, "a selection of jobs")?
                .into_iter()
                .map(condition)
                .collect()
        })?;
        Ok(Self {
            alternatives,
            ..Self::everything(node.origin)
        })
    }

    /// The `where` of a map, which may be absent.
    pub fn within(map: &Node, field: Option<&Node>) -> Parsed<Self> {
        field.map_or(Ok(Self::everything(map.origin)), Self::parse)
    }

    pub fn matches(&self, point: &Point) -> bool {
        self.listed.contains(&point.id())
            || self.alternatives.iter().any(|conditions| {
                conditions
                    .iter()
                    .all(|(param, values)| values.contains(&point[*param]))
            })
    }

    /// The parameters that it asks about.
    pub fn params(&self) -> impl Iterator<Item = Param> {
        self.alternatives.iter().flatten().map(|(param, _)| *param)
    }
}
