//! What to call a group of jobs, and how to write their numbers.

use super::label::Label;
use crate::experiment::layout::Item;
use crate::experiment::{Column, Param, varying};
use crate::rates::{RateFit, Study};
use crate::table::Type;

pub fn symbol(param: Param) -> Label {
    if param.symbol.0.is_empty() {
        Label::plain(param.name)
    } else {
        Label::pair(param.symbol)
    }
}

/// The half-width of the interval, rounded up so that it still covers it around the rounded rate.
pub fn half_width(fit: &RateFit, decimals: usize) -> Option<Label> {
    let (scale, (low, high)) = (10f64.powi(decimals as i32), fit.interval?);
    let shown = (fit.rate? * scale).round() / scale;
    Some(Label::fixed(
        ((high - shown).max(shown - low) * scale).ceil() / scale,
        decimals,
    ))
}

impl Study<'_> {
    pub(super) fn varying(&self, jobs: &[usize], without: &[Param]) -> Vec<Param> {
        varying(jobs.iter().map(|&job| &self.job(job).point), without)
    }

    /// The parts of a name that tells these parameters, which the jobs share. A user's label stands for those in its `where`.
    pub(super) fn name(&self, jobs: &[usize], params: &[Param]) -> Vec<Label> {
        let (point, mut left, mut parts) = (&self.job(jobs[0]).point, params.to_vec(), Vec::new());
        for (filter, words) in &self.experiment.layout.labels {
            let told = filter.params().any(|param| left.contains(&param))
                || filter.params().next().is_none();
            if told && jobs.iter().all(|&job| filter.matches(&self.job(job).point)) {
                left.retain(|param| filter.params().all(|other| other != *param));
                parts.push(Label::words(words));
            }
        }
        parts.extend(
            left.into_iter()
                .filter(|&param| point.uses(param))
                .map(|param| match param.symbol {
                    ("", _) => self.setting(jobs[0], param),
                    (_, latex) => Label::join(
                        &[symbol(param), self.setting(jobs[0], param)],
                        if latex.starts_with('$') { " = " } else { " " },
                    ),
                }),
        );
        parts
    }

    /// The same on one line, and never empty.
    pub(super) fn title(&self, jobs: &[usize], params: &[Param]) -> Label {
        Label::join(
            &self.name(
                jobs,
                if params.is_empty() {
                    &[Param::Scheme]
                } else {
                    params
                },
            ),
            ", ",
        )
    }

    pub(super) fn setting(&self, job: usize, param: Param) -> Label {
        match &self.job(job).point {
            point if !point.uses(param) => Label::plain("–"),
            point if point[param].is_null() => Label::plain("none"),
            point => {
                let text = point[param].to_string();
                // So many digits come from a range or a formula, and nobody typed them.
                let computed = text.parse().ok().filter(|_| {
                    text.trim_start_matches(['0', '.'])
                        .matches(char::is_numeric)
                        .count()
                        >= 13
                });
                Label::value(&computed.map_or(text, |value| crate::text::rounded(value, 7)))
            }
        }
    }

    /// The item's own caption, or the subject with what all its jobs share.
    pub(super) fn caption(&self, item: &Item, subject: Label, jobs: &[usize]) -> Label {
        if let Some(caption) = &item.caption {
            return Label::words(caption);
        }
        let varying = self.varying(jobs, &[]);
        let shared = Param::ALL
            .iter()
            .copied()
            .filter(|param| !varying.contains(param))
            .filter_map(|param| {
                let job = jobs.iter().find(|&&job| self.job(job).point.uses(param))?;
                (param == Param::Scheme || !self.job(*job).point.is_default(param))
                    .then(|| Label::join(&self.name(&[*job], &[param]), ", "))
            });
        Label::join(
            &[subject].into_iter().chain(shared).collect::<Vec<_>>(),
            ", ",
        )
        .then(".")
    }

    /// A measurement, or a gap that says why there is none.
    pub(super) fn entry(&self, job: usize, column: Column, digits: usize) -> Label {
        match (self.value(job, column), self.status(job)) {
            (Some(value), _) if column.kind() == Type::Whole => Label::fixed(value, 0),
            (Some(value), _) => Label::scientific(value, digits),
            (None, "ok") => Label::plain("–"),
            (None, status) => Label::pair((status, format!(r"\textit{{{status}}}"))),
        }
    }

    /// The first and last point of a fit, such as "40–320".
    pub(super) fn used_range(&self, job: usize, metric: Column) -> Label {
        let used = self.series_of(job).used(metric);
        let ends = used
            .first()
            .zip(used.last())
            .map(|(&first, &last)| [first, last].map(|job| self.resolution(job)).join("–"));
        Label::plain(ends.unwrap_or("–".into()))
    }
}
