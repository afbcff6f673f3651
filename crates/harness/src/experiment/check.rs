//! Whether the claims and the report fit the jobs. This is settled before any job runs.

use super::claim::{Claim, Condition};
use super::filter::Filter;
use super::layout::{
    Abscissa, FigureKind, FigureSpec, Item, Quantity, Statistic, TableSpec, ValueSpec,
};
use super::{Experiment, Requests};
use crate::schema::{Column, Detail, Param, Role, varying};
use crate::solver::Job;
use crate::table::Cell;
use crate::yaml::{Fault, Origin, Parsed};
use std::collections::HashSet;

impl Experiment {
    /// Removes the claims and items that do not fit, and returns where each stood, with its fault.
    pub(super) fn drop_misfits(
        &self,
        Requests { claims, layout }: &mut Requests,
    ) -> Vec<(Origin, Fault)> {
        let mut faults = Vec::new();
        let mut fits = |origin, checked: Parsed<()>| {
            checked
                .map_err(|fault| faults.push((origin, fault)))
                .is_ok()
        };
        claims.retain(|claim| fits(claim.origin, self.check_claim(claim)));
        if let Some(tables) = &mut layout.tables {
            tables.retain(|spec| fits(spec.item.origin, self.check_table(spec)));
        }
        if let Some(figures) = &mut layout.figures {
            figures.retain(|spec| fits(spec.item.origin, self.check_figure(spec)));
        }
        if let Some(values) = &mut layout.values {
            values.retain(|spec| fits(spec.item.origin, self.check_value(spec)));
        }
        for range in self.ranges.iter() {
            fits(range.origin, self.selection(&range.filter).map(drop));
        }

        faults
    }

    fn selection<'a>(
        &'a self,
        filter: &'a Filter,
    ) -> Parsed<impl Iterator<Item = &'a Job> + Clone> {
        let jobs = self.jobs.iter().filter(|job| filter.matches(&job.point));
        if jobs.clone().next().is_none() {
            return Err(filter.origin.fault(
                "this matches no job; compare it with `run --dry-run`, where a parameter that a job does not use is null",
            ));
        }
        Ok(jobs)
    }

    fn check_claim(&self, claim: &Claim) -> Parsed<()> {
        let jobs = self.selection(&claim.filter)?;
        if let Some(refine) = claim.refine.as_ref().filter(|refine| !refine.is("h")) {
            let main = self
                .refinement
                .main
                .map(|main| self.schema()[main].name.as_str());
            let joint = self
                .refinement
                .joint
                .as_ref()
                .map(|joint| joint.name.as_str());
            refine.choice(
                "refined parameter",
                &main.into_iter().chain(joint).collect::<Vec<_>>(),
            )?;
        }
        for condition in &claim.conditions {
            match condition {
                Condition::Ratio(_, changes, _) => {
                    self.check_baselines(claim, jobs.clone(), changes)?
                }
                Condition::Rate(_) | Condition::Verdict(_) => {
                    self.check_fit(claim.origin, claim.metric, Statistic::Rate)?
                }
                Condition::Uncertainty(_) => {
                    self.check_fit(claim.origin, claim.metric, Statistic::Uncertainty)?
                }
                Condition::Limit(_) | Condition::Gci(_) => {
                    self.check_fit(claim.origin, claim.metric, Statistic::Limit)?
                }
                Condition::Status(_) | Condition::Value(..) => {}
            }
        }
        Ok(())
    }

    fn check_baselines<'a>(
        &self,
        claim: &Claim,
        jobs: impl Iterator<Item = &'a Job>,
        changes: &[(Param, Cell)],
    ) -> Parsed<()> {
        let ids: HashSet<u64> = self.jobs.iter().map(|job| job.point.id()).collect();
        for job in jobs {
            let baseline = self.baseline(&job.point, changes);
            if !ids.contains(&baseline.id()) || baseline.id() == job.point.id() {
                return Err(claim.origin.fault(format!(
                    "the grid has no other job ({}) to compare with; add it, or narrow `where`",
                    baseline.describe(&[])
                )));
            }
        }
        Ok(())
    }

    /// Whether the fit of a metric has this statistic.
    fn check_fit(&self, origin: Origin, metric: Column, statistic: Statistic) -> Parsed<()> {
        let column = &self.schema()[metric];
        let name = column.name();
        if self.refinement.main.is_none() {
            Err(origin
                .fault("this needs a series, and nothing is refined; add `rates: {refine: NAME}`"))
        } else if !column.is_fitted() {
            Err(origin
                .fault("no metric of this study has a rate; give one the kind `error` or `value`"))
        } else if statistic == Statistic::JointRate && self.refinement.joint.is_none() {
            Err(origin
                .fault("this study has one step; add `joint: NAME` to `rates`, or ask for `rate`"))
        } else if statistic == Statistic::Uncertainty && column.has_uncertainty() {
            Ok(())
        } else if statistic.is_extrapolated() && column.role() != Role::Value {
            Err(origin.fault(format!(
                "`{name}` has no limit and no GCI; name a `metric` of the kind `value`"
            )))
        } else {
            Ok(())
        }
    }

    /// Tables, figures and named values show the samples of a grid as one number.
    fn check_pooled(&self, item: &Item, placed: impl Iterator<Item = Param>) -> Parsed<()> {
        match item.filter.params().chain(placed).find(|param| self.refinement.repeats.contains(param)) {
            None => Ok(()),
            Some(param) => Err(item.origin.fault(format!(
                "the report pools the samples over `{}`; remove it here, and see each sample with `sbp-sweep show`",
                self.schema()[param].name
            ))),
        }
    }

    fn check_table(&self, spec: &TableSpec) -> Parsed<()> {
        self.check_pooled(
            &spec.item,
            spec.down.iter().chain(&spec.across).flatten().copied(),
        )?;
        if let Quantity::Fit(metric, statistic) = spec.values[0] {
            self.check_fit(spec.item.origin, metric, statistic)?;
            let placed = spec.down.iter().chain(&spec.across).flatten();
            self.check_unrefined(&spec.item, placed.copied())?;
        }
        self.selection(&spec.item.filter).map(drop)
    }

    fn check_value(&self, spec: &ValueSpec) -> Parsed<()> {
        self.check_pooled(&spec.item, [].into_iter())?;
        match spec.value {
            Quantity::Job(_) => self.check_unique(&spec.item, &self.refinement.repeats),
            Quantity::Fit(metric, statistic) => {
                self.check_fit(spec.item.origin, metric, statistic)?;
                self.check_unique(&spec.item, &self.refinement.within())
            }
        }
    }

    fn check_figure(&self, spec: &FigureSpec) -> Parsed<()> {
        let item = &spec.item;
        self.check_pooled(item, [].into_iter())?;
        let mut jobs = self.selection(&item.filter)?;
        match spec.kind {
            FigureKind::Convergence { ref values, x, .. } => {
                values
                    .iter()
                    .try_for_each(|&value| self.check_fit(item.origin, value, Statistic::Rate))?;
                match x {
                    Abscissa::Parameter(param)
                        if !self.refinement.params.contains(&param) || jobs.any(|job| job.point.real(param).is_nan()) =>
                    {
                        Err(item.origin.fault(format!(
                            "`{}` is not a number that is refined; for `x` use `h` or the refined parameter",
                            self.schema()[param].name
                        )))
                    }
                    _ => Ok(()),
                }
            }
            FigureKind::Solution { .. } => self.check_saved(item, Detail::Solution),
            FigureKind::WorkPrecision { .. } => Ok(()),
            FigureKind::Difference { metric } => {
                self.check_fit(item.origin, metric, Statistic::Rate)
            }
            FigureKind::History { .. } => self.check_saved(item, Detail::History),
            FigureKind::Fits { .. } => {
                if jobs.all(|job| job.lacks == Some(Detail::Fits)) {
                    return Err(item
                        .origin
                        .fault("these jobs fit nothing; select an adaptive or a windowed one"));
                }
                self.check_saved(item, Detail::Fits)?;
                self.check_unique(item, &[])
            }
            FigureKind::Heatmap { metric, x, y } => {
                self.check_fit(item.origin, metric, Statistic::Rate)?;
                self.check_unrefined(item, [x, y].into_iter())?;
                self.check_unique(item, &[&[x, y], &self.refinement.within()[..]].concat())
            }
        }
    }

    fn check_saved(&self, item: &Item, detail: Detail) -> Parsed<()> {
        if self
            .selection(&item.filter)?
            .all(|job| self.saves(job, detail))
        {
            return Ok(());
        }
        let name = detail.name();
        Err(item.origin.fault(format!(
            "this figure needs the {name}; add `save: [{name}]`"
        )))
    }

    /// One job for each value of the `free` parameters.
    fn check_unique(&self, item: &Item, free: &[Param]) -> Parsed<()> {
        let points = self.selection(&item.filter)?.map(|job| &job.point);
        match varying(points, free).first() {
            Some(&param) => Err(item.origin.fault(format!(
                "`{}` is ambiguous, as `{}` still varies; fix it in `where`",
                item.name,
                self.schema()[param].name
            ))),
            None => Ok(()),
        }
    }

    fn check_unrefined(&self, item: &Item, mut params: impl Iterator<Item = Param>) -> Parsed<()> {
        match params.find(|param| self.refinement.within().contains(param)) {
            Some(param) => Err(item.origin.fault(format!(
                "a rate is fitted along `{}`, and has no value for each; use another parameter",
                self.schema()[param].name
            ))),
            None => Ok(()),
        }
    }
}
