//! `rates`: what is refined along a series, how it is fitted, and ranges that are fixed by hand.

use super::filter::Filter;
use super::grid::Grid;
use crate::rates::{Method, soundness};
use crate::schema::{Joint, Param, Refinement, RefinementRequest, Schema, Words};
use crate::solver::Solver;
use crate::yaml::{Node, Origin, Parsed, list, optional};

pub const KEYS: [&str; 10] = [
    "refine",
    "h",
    "against_finest",
    "joint",
    "repeats",
    "log",
    "assume_order",
    "self_convergence",
    "extend",
    "range",
];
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

/// Refuses the options that fields cannot have.
pub fn check_fields(root: &Node, schema: &Schema) -> Parsed<()> {
    let [_, _, _, joint, repeats, ..] = fields(root)?;
    match joint.or(repeats).filter(|_| !schema.fields().is_empty()) {
        Some(option) => Err(option.fault("fields are compared along one parameter; remove this, or give them a study of their own")),
        None => Ok(()),
    }
}

pub fn refinement(root: &Node, grid: &Grid, solver: &dyn Solver) -> Parsed<Refinement> {
    let [refine, step, against_finest, joint, repeats, ..] = fields(root)?;
    let [.., self_convergence, _, _] = fields(root)?;
    let is_users_own = root.get("solver").or(root.get("data")).is_some();
    if let Some(flag) = self_convergence
        && flag.flag()?
        && is_users_own
    {
        return Err(flag
            .fault("this goes with the built-in solver; give your own a metric of `kind: field`"));
    }
    check_fields(root, solver.schema())?;
    let parameters = &solver.schema().parameters;
    let zipped = grid.zipped();
    let with_zipped = |mut params: Vec<Param>| {
        let groups = zipped
            .iter()
            .filter(|group| group.iter().any(|param| params.contains(param)));
        params.extend(groups.flatten().copied().collect::<Vec<_>>());
        params.sort();
        params.dedup();
        params
    };
    let repeated = with_zipped(list(repeats, |name| parameters.parse(name))?);
    let joint_param = joint.and_then(|name| parameters.parse(name).ok());
    let mut refinement = solver.refinement(RefinementRequest {
        origin: refine.unwrap_or(root).origin,
        params: list(refine, |name| parameters.parse(name))?,
        step,
        against_finest: optional(against_finest, Node::flag)?.unwrap_or(false),
        others: with_zipped(repeated.iter().copied().chain(joint_param).collect()),
        zipped: zipped.clone(),
        values: parameters.all().map(|param| grid.values(param)).collect(),
    })?;
    if let Some(option) = joint.or(repeats).filter(|_| refinement.main.is_none()) {
        return Err(option.fault("it is not clear what else is refined; add `refine: NAME`"));
    } else if let Some(repeats) = repeats.filter(|_| {
        repeated
            .iter()
            .any(|param| refinement.params.contains(param))
    }) {
        return Err(repeats
            .fault("this is refined along a series; name the parameter that numbers the samples"));
    }
    refinement.repeats = repeated;
    if let Some(name) = joint {
        let mut joint = parse_joint(name, grid, solver)?;
        let taken = refinement.within();
        joint.params = with_zipped(joint.params);
        joint.params.retain(|param| {
            !taken.contains(param)
                && grid
                    .values(*param)
                    .windows(2)
                    .any(|pair| pair[0] != pair[1])
        });
        if joint.params.is_empty() && !solver.takes_series_literally() {
            return Err(name.fault("this does not vary on its own; sweep it over several values on each grid, or remove `joint`"));
        }
        refinement.joint = Some(joint);
    }
    Ok(refinement)
}

fn parse_joint(node: &Node, grid: &Grid, solver: &dyn Solver) -> Parsed<Joint> {
    let schema = solver.schema();
    let param = schema.parameters.parse(node);
    let name = param
        .as_ref()
        .map_or(node.scalar(), |&param| Ok(schema[param].name.clone()))?;
    let symbol = param
        .as_ref()
        .map_or(Words::plain(&name), |&param| schema[param].symbol.clone());
    let (column, params, counts) = match solver.second_step(&name) {
        Some((column, params)) => (column, params, false),
        None => {
            let param = param?;
            let numbers: Vec<f64> = grid
                .values(param)
                .iter()
                .map(|value| value.number().unwrap_or(f64::NAN))
                .collect();
            if !numbers.iter().all(|&number| number > 0.0) {
                return Err(node.fault(format!(
                    "`{name}` has values that are no positive numbers; name a step, such as `dt`"
                )));
            }
            (
                name.clone(),
                vec![param],
                soundness::is_count(&name, numbers.into_iter()),
            )
        }
    };
    let resolution = schema.variable(&column);
    Ok(Joint {
        step: if counts {
            resolution.clone().reciprocal()
        } else {
            resolution.clone()
        },
        name,
        symbol,
        resolution,
        counts,
        params,
    })
}

pub fn method(root: &Node, schema: &Schema) -> Parsed<Method> {
    let [_, _, against_finest, joint, _, log, assume_order, ..] = fields(root)?;
    let method = Method {
        against_finest: optional(against_finest, Node::flag)?.unwrap_or(false),
        log: optional(log, Node::number)?.filter(|&power| power != 0.0),
        assume_order: optional(assume_order, Node::number)?,
    };
    let models = [
        against_finest.filter(|_| method.against_finest),
        joint,
        log.filter(|_| method.log.is_some()),
    ];
    let has_values = schema
        .columns()
        .any(|column| schema[column].has_uncertainty());
    if let Some(second) = models.into_iter().flatten().nth(1) {
        Err(second
            .fault("`against_finest`, `joint` and `log` are each a model of the error; keep one"))
    } else if let Some(order) = assume_order.filter(|_| method.assume_order <= Some(0.0)) {
        Err(order.fault("this is no order; give a positive number, such as 2"))
    } else if let Some(order) = assume_order.filter(|_| !has_values) {
        Err(order
            .fault("only a value is extrapolated; give a metric `kind: value`, or remove this"))
    } else {
        Ok(method)
    }
}

/// The value of `extend`.
pub fn extension(root: &Node) -> Parsed<Option<&Node>> {
    let [.., extend, _] = fields(root)?;
    Ok(extend)
}

pub fn ranges(root: &Node, schema: &Schema) -> Parsed<Vec<FixedRange>> {
    let [.., ranges] = fields(root)?;
    list(ranges, |node| {
        let [filter, from, to] = node.fields("a range of points", RANGE_KEYS)?;
        let from = optional(from, Node::number)?.unwrap_or(f64::NEG_INFINITY);
        let to = optional(to, Node::number)?.unwrap_or(f64::INFINITY);
        Ok(FixedRange {
            origin: node.origin,
            filter: Filter::within(node, filter, &schema.parameters)?,
            values: from.min(to)..=from.max(to),
        })
    })
}
