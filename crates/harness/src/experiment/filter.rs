//! `where` and `exclude`: which jobs are meant.

use crate::schema::{Param, Parameters, Point};
use crate::table::Cell;
use crate::yaml::{Node, Origin, Parsed};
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

    pub fn parse(node: &Node, parameters: &Parameters) -> Parsed<Self> {
        let alternatives = node.each(|map| {
            let mut conditions = Vec::new();
            for (param, values) in parameters.entries(map, "a selection of jobs")? {
                let values = parameters[param].parse_values(values, true)?;
                conditions.push((param, values.into_iter().map(|(cell, _)| cell).collect()));
            }
            Ok(conditions)
        })?;
        Ok(Self {
            alternatives,
            ..Self::everything(node.origin)
        })
    }

    /// The `where` of a map, which may be absent.
    pub fn within(map: &Node, field: Option<&Node>, parameters: &Parameters) -> Parsed<Self> {
        field.map_or(Ok(Self::everything(map.origin)), |node| {
            Self::parse(node, parameters)
        })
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
