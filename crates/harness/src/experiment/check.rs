//! Whether the claims and the report fit the jobs. This is settled before any job runs.

use super::Experiment;
use super::claim::{Claim, Condition};
use super::filter::Filter;
use super::job::Job;
use super::layout::{FigureKind, FigureSpec, Item, Quantity, TableSpec};
use super::parameter::Param;
use super::point::varying;
use super::save::Detail;
use super::yaml::{Fault, Origin, Parsed};
use std::collections::HashSet;

impl Experiment {
    /// Removes the claims and items that do not fit, and returns where each stood, with its fault.
    pub(super) fn drop_misfits(&mut self) -> Vec<(Origin, Fault)> {
        let (mut faults, mut layout, mut claims) = (
            Vec::new(),
            std::mem::take(&mut self.layout),
            std::mem::take(&mut self.claims),
        );
        let mut fits = |origin, checked: Parsed<()>| {
            checked
                .map_err(|fault| faults.push((origin, fault)))
                .is_ok()
        };
        claims.retain(|claim| fits(claim.origin, self.check_claim(claim)));
        layout
            .tables
            .iter_mut()
            .for_each(|specs| specs.retain(|spec| fits(spec.item.origin, self.check_table(spec))));
        layout
            .figures
            .iter_mut()
            .for_each(|specs| specs.retain(|spec| fits(spec.item.origin, self.check_figure(spec))));
        if let Some(specs) = &mut layout.values {
            specs.retain(|spec| {
                fits(
                    spec.item.origin,
                    self.check_unique(&spec.item, matches!(spec.value, Quantity::Rate(_)), &[]),
                )
            });
        }
        for range in &self.refinement.ranges {
            fits(range.origin, self.selection(&range.filter).map(drop));
        }
        (self.layout, self.claims) = (layout, claims);
        faults
    }

    fn selection<'a>(
        &'a self,
        filter: &'a Filter,
    ) -> Parsed<impl Iterator<Item = &'a Job> + Clone> {
        let jobs = self.jobs.iter().filter(|job| filter.matches(&job.point));
        let problem = "this matches no job; compare it with `run --dry-run`, where a parameter that a scheme does not use is null";
        jobs.clone()
            .next()
            .map(|_| jobs)
            .ok_or_else(|| filter.origin.fault(problem))
    }

    fn check_claim(&self, claim: &Claim) -> Parsed<()> {
        let jobs = self.selection(&claim.filter)?;
        for condition in &claim.conditions {
            let Condition::Ratio(_, changes, _) = condition else {
                continue;
            };
            let ids: HashSet<u64> = self.jobs.iter().map(|job| job.point.id()).collect();
            for (job, baseline) in jobs.clone().map(|job| (job, job.point.with(changes))) {
                if !ids.contains(&baseline.id()) || baseline.id() == job.point.id() {
                    let problem = format!(
                        "the grid has no other job ({}) to compare with; add it, or narrow `where`",
                        baseline.describe(&[])
                    );
                    return Err(claim.origin.fault(problem));
                }
            }
        }
        Ok(())
    }

    fn check_table(&self, spec: &TableSpec) -> Parsed<()> {
        let mut placed = spec.down.iter().chain(&spec.across).flatten();
        match placed.find(|param| self.refinement.params.contains(param)) {
            Some(param) if matches!(spec.values[0], Quantity::Rate(_)) => {
                Err(refined(&spec.item, *param))
            }
            _ => self.selection(&spec.item.filter).map(drop),
        }
    }

    fn check_figure(&self, FigureSpec { item, kind }: &FigureSpec) -> Parsed<()> {
        let mut jobs = self.selection(&item.filter)?;
        let needs = |detail: Detail| {
            let problem = format!(
                "this figure needs the {0}; add `save: [{0}]`",
                detail.name()
            );
            self.save
                .has(detail)
                .then_some(())
                .ok_or_else(|| item.origin.fault(problem))
        };
        match *kind {
            FigureKind::History { .. } => needs(Detail::History),
            FigureKind::Fits { .. } if jobs.all(|job| job.settings.is_none()) => Err(item
                .origin
                .fault("these jobs fit nothing; select an adaptive or a windowed one")),
            FigureKind::Fits { .. } => {
                needs(Detail::Fits).and_then(|()| self.check_unique(item, false, &[]))
            }
            FigureKind::Heatmap { x, y, .. } => {
                match [x, y]
                    .into_iter()
                    .find(|param| self.refinement.params.contains(param))
                {
                    Some(param) => Err(refined(item, param)),
                    None => self.check_unique(item, true, &[x, y]),
                }
            }
            _ => Ok(()),
        }
    }

    /// One job, or one series, for each value of the `free` parameters.
    fn check_unique(&self, item: &Item, series: bool, free: &[Param]) -> Parsed<()> {
        let free = [free, if series { &self.refinement.params } else { &[] }].concat();
        match varying(self.selection(&item.filter)?.map(|job| &job.point), &free).first() {
            Some(param) => Err(item.origin.fault(format!(
                "`{}` is ambiguous, as `{}` still varies; fix it in `where`",
                item.name, param.name
            ))),
            None => Ok(()),
        }
    }
}

fn refined(item: &Item, param: Param) -> Fault {
    item.origin.fault(format!(
        "a rate is fitted along `{}`, and has no value for each; use another parameter",
        param.name
    ))
}
