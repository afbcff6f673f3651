//! From `grid`, `zip`, `exclude` and `include` to points.

use super::filter::Filter;
use super::parameter::Param;
use super::point::Point;
use super::value;
use super::yaml::{Fault, Node, Origin, Parsed, list};
use crate::table::Cell;
use rustc_hash::FxHashSet;

pub const MAX_JOBS: usize = 2_000_000;

type Values = Vec<(Cell, Origin)>;

/// Parameters that move together, with equally many values each.
type Axis = Vec<(Param, Values)>;

pub struct Grid {
    origin: Origin,
    axes: Vec<Axis>,
    exclusions: Vec<Filter>,
    inclusions: Vec<Vec<Axis>>,
}

impl Grid {
    pub fn parse(
        grid: &Node,
        zip: Option<&Node>,
        exclude: Option<&Node>,
        include: Option<&Node>,
    ) -> Parsed<Self> {
        let mut axes = single_axes(grid, "`grid`")?;
        if !axes.iter().any(|axis| axis[0].0 == Param::N) {
            return Err(grid.fault(
                "the grid has no `N`; add the intervals in a block, such as `N: [20, 40, 80]`",
            ));
        }
        // `zip: [K, N]` is one group.
        let nested = |zip: &Node| {
            zip.items().iter().any(|group| group.scalar().is_err()) || zip.items().is_empty()
        };
        for group in zip.map_or(&[][..], |zip| {
            if nested(zip) {
                zip.items()
            } else {
                std::slice::from_ref(zip)
            }
        }) {
            join(&mut axes, group)?;
        }
        // N changes fastest, so that a series stands together.
        axes.sort_by_key(|axis| axis.iter().any(|(param, _)| *param == Param::N));
        let inclusions = list(include, |entry| single_axes(entry, "an entry of `include`"))?;
        Ok(Self {
            origin: grid.origin,
            axes,
            exclusions: list(exclude, Filter::parse)?,
            inclusions,
        })
    }

    /// The parameters that are zipped with this one, itself included.
    pub fn zipped_with(&self, param: Param) -> Vec<Param> {
        let params = self
            .axes
            .iter()
            .map(|axis| axis.iter().map(|(param, _)| *param).collect::<Vec<_>>());
        params
            .into_iter()
            .find(|params| params.contains(&param))
            .unwrap_or(vec![param])
    }

    /// Where a value was typed.
    pub fn origin(&self, param: Param, cell: &Cell) -> Option<Origin> {
        let typed = self
            .axes
            .iter()
            .chain(self.inclusions.iter().flatten())
            .flatten()
            .filter(|(other, _)| *other == param);
        typed
            .flat_map(|(_, values)| values)
            .find(|(value, _)| value == cell)
            .map(|(_, origin)| *origin)
    }

    /// Each distinct point once.
    pub fn expand(&self, warnings: &mut Vec<Fault>) -> Parsed<Vec<Point>> {
        let entries = std::iter::once(&[][..]).chain(self.inclusions.iter().map(Vec::as_slice));
        let products: Vec<_> = entries.map(|entry| self.overridden(entry)).collect();
        let size: f64 = products
            .iter()
            .map(|axes| {
                axes.iter()
                    .map(|axis| axis[0].1.len() as f64)
                    .product::<f64>()
            })
            .sum();
        if size > MAX_JOBS as f64 {
            return Err(self.origin.fault(format!(
                "the grid has {size} combinations, past the limit of {MAX_JOBS} jobs; split the study"
            )));
        }
        let (mut points, mut seen, mut idle) = (
            Vec::new(),
            FxHashSet::default(),
            vec![true; self.exclusions.len()],
        );
        for (index, axes) in products.iter().enumerate() {
            for point in product(axes) {
                let mut excluded = false;
                for (filter, idle) in self.exclusions.iter().zip(&mut idle).filter(|_| index == 0) {
                    let matches = filter.matches(&point);
                    (excluded, *idle) = (excluded | matches, *idle & !matches);
                }
                if !excluded && seen.insert(point.id()) {
                    points.push(point);
                }
            }
        }
        let idle = self.exclusions.iter().zip(idle).filter(|(_, idle)| *idle);
        warnings.extend(idle.map(|(filter, _)| {
            filter
                .origin
                .fault("this entry of `exclude` matches no job")
        }));
        if points.is_empty() {
            return Err(self.exclusions[0]
                .origin
                .fault("`exclude` leaves no job; exclude less"));
        }
        Ok(points)
    }

    /// The grid's axes, with an entry's in place of theirs.
    fn overridden<'a>(&'a self, entry: &'a [Axis]) -> Vec<Vec<&'a (Param, Values)>> {
        let kept = |(param, _): &&(Param, Values)| entry.iter().all(|axis| axis[0].0 != *param);
        let own = self
            .axes
            .iter()
            .map(|axis| axis.iter().filter(kept).collect::<Vec<_>>())
            .filter(|axis| !axis.is_empty());
        own.chain(entry.iter().map(|axis| axis.iter().collect()))
            .collect()
    }
}

fn product<'a>(axes: &'a [Vec<&(Param, Values)>]) -> impl Iterator<Item = Point> + 'a {
    (0..axes.iter().map(|axis| axis[0].1.len()).product()).map(|mut index: usize| {
        Point::new(axes.iter().rev().flat_map(|axis| {
            let place = index % axis[0].1.len();
            index /= axis[0].1.len();
            axis.iter()
                .map(move |(param, values)| (*param, &values[place].0))
        }))
    })
}

fn single_axes(map: &Node, what: &str) -> Parsed<Vec<Axis>> {
    Param::entries(map, what)?
        .into_iter()
        .map(|(param, node)| Ok(vec![(param, value::parse_all(param, node, false)?)]))
        .collect()
}

fn join(axes: &mut Vec<Axis>, group: &Node) -> Parsed<()> {
    let (mut joined, mut first) = (Axis::new(), axes.len());
    for name in group.items() {
        let param = Param::parse(name)?;
        let Some(place) = axes
            .iter()
            .position(|axis| axis.len() == 1 && axis[0].0 == param)
        else {
            return Err(name.fault(format!(
                "`{}` is not in the grid, or is zipped twice; list its values there, and zip it once",
                param.name
            )));
        };
        joined.append(&mut axes.remove(place));
        first = first.min(place);
    }
    if joined.len() < 2 {
        return Err(
            group.fault("a `zip` needs two parameters or more; write it as `zip: [[K, N]]`")
        );
    } else if joined
        .iter()
        .any(|(_, values)| values.len() != joined[0].1.len())
    {
        let lengths: Vec<_> = joined
            .iter()
            .map(|(param, values)| format!("`{}` has {}", param.name, values.len()))
            .collect();
        return Err(group.fault(format!(
            "the `zip` lists are uneven: {} values; give them the same length",
            lengths.join(", ")
        )));
    }
    axes.insert(first.min(axes.len()), joined);
    Ok(())
}
