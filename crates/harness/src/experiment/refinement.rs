//! `rates`: what is refined along a series, and ranges that are fixed by hand.

use super::filter::Filter;
use super::grid::Grid;
use super::job::Job;
use super::parameter::Param;
use super::point::Point;
use super::yaml::{Node, Origin, Parsed, list, optional};
use crate::table::Cell;

pub const KEYS: [&str; 2] = ["refine", "range"];
pub const RANGE_KEYS: [&str; 3] = ["where", "from", "to"];

pub struct Refinement {
    /// N, K or Δτ.
    pub main: Param,
    /// The main parameter and those that move with it.
    pub params: Vec<Param>,
    pub ranges: Vec<FixedRange>,
}

pub struct FixedRange {
    pub origin: Origin,
    pub filter: Filter,
    /// Bounds on the main parameter.
    pub values: std::ops::RangeInclusive<f64>,
}

impl Refinement {
    pub fn parse(node: Option<&Node>, grid: &Grid) -> Parsed<Self> {
        let [refine, ranges] = node.map_or(Ok([None; 2]), |node| node.fields("`rates`", KEYS))?;
        let mut params = list(refine, Param::parse)?;
        params.sort();
        let main = match (&params[..], refine) {
            ([Param::N] | [Param::K, Param::N], _) | (_, None) => Param::N,
            (&[main @ (Param::K | Param::Dtau)], _) => main,
            (_, Some(refine)) => {
                return Err(refine.fault("rates cannot be fitted in this; use N, K, dtau or [K, N]"));
            }
        };
        // A zipped scheme or order still tells series apart.
        let resolutions = [
            Param::N,
            Param::K,
            Param::Dtau,
            Param::Deflation,
            Param::Tolerance,
            Param::Cfl,
        ];
        params.extend(
            grid.zipped_with(main)
                .into_iter()
                .filter(|param| resolutions.contains(param)),
        );
        params.sort();
        params.dedup();
        Ok(Self {
            main,
            params,
            ranges: list(ranges, FixedRange::parse)?,
        })
    }

    /// Equal for the jobs of one series.
    pub fn series_key<'a>(&self, point: &'a Point) -> Vec<&'a Cell> {
        Param::ALL
            .iter()
            .filter(|param| !self.params.contains(param))
            .map(|&param| &point[param])
            .collect()
    }

    /// What tends to zero: h or Δτ.
    pub fn step(&self, job: &Job) -> f64 {
        if self.main == Param::Dtau {
            self.value(job)
        } else {
            job.point.spacing()
        }
    }

    /// The main parameter as a number. NaN if the job has no fixed Δτ.
    pub fn value(&self, job: &Job) -> f64 {
        if self.main == Param::Dtau {
            job.interval().unwrap_or(f64::NAN)
        } else {
            job.point.real(self.main)
        }
    }
}

impl FixedRange {
    fn parse(node: &Node) -> Parsed<Self> {
        let [filter, from, to] = node.fields("a range of points", RANGE_KEYS)?;
        let (from, to) = (
            optional(from, Node::number)?.unwrap_or(0.0),
            optional(to, Node::number)?.unwrap_or(f64::INFINITY),
        );
        Ok(Self {
            origin: node.origin,
            filter: Filter::within(node, filter)?,
            values: from.min(to)..=from.max(to),
        })
    }
}
