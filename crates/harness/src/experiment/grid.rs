//! From `grid`, `zip`, `exclude` and `include` to points.

use super::filter::Filter;
use crate::schema::{MAX_JOBS, Param, Parameters, Point};
use crate::solver::Solver;
use crate::table::Cell;
use crate::yaml::{Fault, Node, Origin, Parsed, list};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Enough for a thread to work on, and for constant parameters to save room.
const POINTS_IN_A_BLOCK: usize = 2048;

/// The values of one parameter, with where each was typed.
struct Values {
    param: Param,
    cells: Vec<(Cell, Origin)>,
}

/// Parameters that move together, with equally many values each.
type Axis = Vec<Values>;

pub struct Grid {
    origin: Origin,
    parameters: Arc<Parameters>,
    axes: Vec<Axis>,
    exclusions: Vec<Filter>,
    inclusions: Vec<Vec<Values>>,
    /// The points of a solver that lists its own, in place of the axes.
    listed: Option<Vec<Point>>,
}

impl Grid {
    pub fn parse(root: &Node, solver: &dyn Solver) -> Parsed<Self> {
        let parameters = solver.schema().parameters.clone();
        let listed = solver.listed_points().map(<[Point]>::to_vec);
        let node = if listed.is_some() {
            root
        } else {
            root.required(root.get("grid"), "grid")?
        };
        let lists = if listed.is_some() {
            Vec::new()
        } else {
            parse_lists(node, "`grid`", &parameters)?
        };
        for param in parameters.all() {
            let is_given = lists.iter().any(|values| values.param == param);
            if !is_given && let Some(what) = parameters[param].required {
                let name = &parameters[param].name;
                return Err(node.fault(format!("the grid has no `{name}`; add {what}")));
            }
        }
        let mut grid = Self {
            origin: node.origin,
            axes: lists.into_iter().map(|values| vec![values]).collect(),
            exclusions: list(root.get("exclude"), |entry| {
                Filter::parse(entry, &parameters)
            })?,
            inclusions: list(root.get("include"), |entry| {
                parse_lists(entry, "an entry of `include`", &parameters)
            })?,
            parameters,
            listed,
        };
        if let Some(zip) = root.get("zip") {
            // `zip: [K, N]` is one group.
            let is_flat =
                !zip.items().is_empty() && zip.items().iter().all(|name| name.scalar().is_ok());
            let groups = if is_flat {
                std::slice::from_ref(zip)
            } else {
                zip.items()
            };
            groups.iter().try_for_each(|group| grid.zip(group))?;
        }
        Ok(grid)
    }

    /// The groups of parameters that move together.
    pub fn zipped(&self) -> Vec<Vec<Param>> {
        let params = |axis: &Axis| axis.iter().map(|values| values.param).collect();
        self.axes
            .iter()
            .filter(|axis| axis.len() > 1)
            .map(params)
            .collect()
    }

    fn typed(&self, param: Param) -> impl Iterator<Item = &(Cell, Origin)> {
        let lists = self.axes.iter().chain(&self.inclusions).flatten();
        lists
            .filter(move |values| values.param == param)
            .flat_map(|values| &values.cells)
    }

    /// Every value that was typed for a parameter.
    pub fn values(&self, param: Param) -> Vec<Cell> {
        let listed = self.listed.iter().flatten().map(|point| &point[param]);
        self.typed(param)
            .map(|(cell, _)| cell)
            .chain(listed)
            .cloned()
            .collect()
    }

    pub fn exclusions(&self) -> &[Filter] {
        &self.exclusions
    }

    /// Where a value was typed.
    pub fn origin(&self, param: Param, cell: &Cell) -> Option<Origin> {
        let (_, origin) = self.typed(param).find(|(value, _)| value == cell)?;
        Some(*origin)
    }

    /// Each distinct point once. The `innermost` parameter changes fastest.
    pub fn expand(
        &self,
        innermost: Option<Param>,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Vec<Point>> {
        let own = self.axes_with(&[], innermost);
        let included: Vec<_> = self
            .inclusions
            .iter()
            .map(|entry| self.axes_with(entry, innermost))
            .collect();
        let size: f64 = included
            .iter()
            .chain([&own])
            .map(|axes| combinations(axes))
            .sum();
        if size > MAX_JOBS as f64 {
            return Err(self.origin.fault(format!(
                "the grid has {size} combinations, past the limit of {MAX_JOBS} jobs; split the study"
            )));
        }

        let mut has_matched = vec![false; self.exclusions.len()];
        let is_kept = |point: &Point| {
            let mut excluded = false;
            for (filter, has_matched) in self.exclusions.iter().zip(&mut has_matched) {
                let matches = filter.matches(point);
                excluded |= matches;
                *has_matched |= matches;
            }
            !excluded
        };
        let combined = self.product(&own).filter(|_| self.listed.is_none());
        let kept = combined
            .chain(self.listed.iter().flatten().cloned())
            .filter(is_kept);
        let added = included.iter().flat_map(|axes| self.product(axes));
        let mut seen = FxHashSet::default();
        let points: Vec<Point> = kept
            .chain(added)
            .filter(|point| seen.insert(point.id()))
            .collect();

        for (filter, has_matched) in self.exclusions.iter().zip(has_matched) {
            if !has_matched {
                warnings.push(
                    filter
                        .origin
                        .fault("this entry of `exclude` matches no job"),
                );
            }
        }
        warnings.extend(
            self.parameters
                .all()
                .filter_map(|param| self.unused_value(param, &points)),
        );
        if points.is_empty() {
            return Err(self.exclusions[0]
                .origin
                .fault("`exclude` leaves no job; exclude less"));
        }
        Ok(points)
    }

    /// A warning if the parameter asks for one where it is set, and no job uses it.
    fn unused_value(&self, param: Param, points: &[Point]) -> Option<Fault> {
        let parameter = &self.parameters[param];
        let warning = parameter.if_unused?;
        let (_, origin) = self
            .typed(param)
            .find(|(value, _)| *value != parameter.default)?;
        let is_used = points.iter().any(|point| point.uses(param));
        (!is_used).then(|| origin.fault(warning))
    }

    /// The grid's axes, with the lists of an entry of `include` in place of theirs.
    fn axes_with<'a>(
        &'a self,
        entry: &'a [Values],
        innermost: Option<Param>,
    ) -> Vec<Vec<&'a Values>> {
        let mut own: Vec<&Axis> = self.axes.iter().collect();
        own.sort_by_key(|axis| axis.iter().any(|values| Some(values.param) == innermost));
        let is_kept = |values: &&Values| entry.iter().all(|other| other.param != values.param);
        let own = own
            .into_iter()
            .map(|axis| axis.iter().filter(is_kept).collect::<Vec<_>>());
        let replacements = entry.iter().map(|values| vec![values]);
        own.filter(|axis| !axis.is_empty())
            .chain(replacements)
            .collect()
    }

    fn product<'a>(&'a self, axes: &'a [Vec<&Values>]) -> impl Iterator<Item = Point> + 'a {
        let values = |mut index: usize| {
            axes.iter().rev().flat_map(move |axis| {
                let length = axis[0].cells.len();
                let place = index % length;
                index /= length;
                axis.iter()
                    .map(move |values| (values.param, &values.cells[place].0))
            })
        };
        let count = combinations(axes) as usize;
        let block = |first: usize| {
            Point::all(
                &self.parameters,
                (first..count).take(POINTS_IN_A_BLOCK).map(values),
            )
        };
        let blocks = (0..count)
            .into_par_iter()
            .step_by(POINTS_IN_A_BLOCK)
            .map(block);
        blocks.collect::<Vec<_>>().into_iter().flatten()
    }

    /// Joins the axes of a group's parameters into one.
    fn zip(&mut self, group: &Node) -> Parsed<()> {
        let mut joined = Axis::new();
        let mut first = self.axes.len();
        for name in group.items() {
            let param = self.parameters.parse(name)?;
            let is_alone = |axis: &Axis| axis.len() == 1 && axis[0].param == param;
            let Some(place) = self.axes.iter().position(is_alone) else {
                return Err(name.fault(format!(
                    "`{}` is not in the grid, or is zipped twice; list its values there, and zip it once",
                    self.parameters[param].name
                )));
            };
            joined.append(&mut self.axes.remove(place));
            first = first.min(place);
        }
        if joined.len() < 2 {
            return Err(
                group.fault("a `zip` needs two parameters or more; write it as `zip: [[K, N]]`")
            );
        }
        if joined
            .iter()
            .any(|values| values.cells.len() != joined[0].cells.len())
        {
            let length = |values: &Values| {
                format!(
                    "`{}` has {}",
                    self.parameters[values.param].name,
                    values.cells.len()
                )
            };
            let lengths: Vec<String> = joined.iter().map(length).collect();
            return Err(group.fault(format!(
                "the `zip` lists are uneven: {} values; give them the same length",
                lengths.join(", ")
            )));
        }
        self.axes.insert(first.min(self.axes.len()), joined);
        Ok(())
    }
}

/// The number of points of some axes, as a float, which cannot overflow.
fn combinations(axes: &[Vec<&Values>]) -> f64 {
    axes.iter().map(|axis| axis[0].cells.len() as f64).product()
}

fn parse_lists(map: &Node, what: &str, parameters: &Parameters) -> Parsed<Vec<Values>> {
    let mut lists = Vec::new();
    for (param, node) in parameters.entries(map, what)? {
        let cells = parameters[param].parse_values(node, false)?;
        lists.push(Values { param, cells });
    }
    Ok(lists)
}
