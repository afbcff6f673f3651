//! `rates`: what is refined along a series, and ranges that are fixed by hand.

use super::filter::Filter;
use super::grid::Sweep;
use crate::schema::{Refinement, RefinementRequest, Schema};
use crate::solver::Solver;
use crate::yaml::{Node, Origin, Parsed, list, optional};

pub const KEYS: [&str; 4] = ["refine", "h", "against_finest", "range"];
pub const RANGE_KEYS: [&str; 3] = ["where", "from", "to"];

pub struct FixedRange {
    pub origin: Origin,
    pub filter: Filter,
    /// Bounds on the refined parameter.
    pub values: std::ops::RangeInclusive<f64>,
}

fn fields(root: &Node) -> Parsed<[Option<&Node>; KEYS.len()]> {
    let rates = root.get("rates");
    rates.map_or(Ok([None; _]), |rates| rates.fields("`rates`", KEYS))
}

pub fn refinement(root: &Node, grid: &Sweep, solver: &dyn Solver) -> Parsed<Refinement> {
    let [refine, step, against_finest, _] = fields(root)?;
    let parameters = &solver.schema().parameters;
    solver.refinement(RefinementRequest {
        origin: refine.unwrap_or(root).origin,
        params: list(refine, |name| parameters.parse(name))?,
        step,
        against_finest: optional(against_finest, Node::flag)?.unwrap_or(false),
        zipped: grid.zipped(),
        values: parameters.all().map(|param| grid.values(param)).collect(),
    })
}

pub fn ranges(root: &Node, schema: &Schema) -> Parsed<Vec<FixedRange>> {
    let [.., ranges] = fields(root)?;
    list(ranges, |node| {
        let [filter, from, to] = node.fields("a range of points", RANGE_KEYS)?;
        let from = optional(from, Node::number)?.unwrap_or(0.0);
        let to = optional(to, Node::number)?.unwrap_or(f64::INFINITY);
        Ok(FixedRange {
            origin: node.origin,
            filter: Filter::within(node, filter, &schema.parameters)?,
            values: from.min(to)..=from.max(to),
        })
    })
}
