//! The differences between the fields of a series, and the doubts about them.

use super::Study;
use crate::field::stored::Id;
use crate::field::{Comparison, Difference, Sampling};
use crate::rates::{Analysis, RateFit, Role};
use crate::schema::{Column, Fixed};
use crate::text::rounded;
use std::sync::Arc;
use strum::VariantArray;

/// An interpolation whose own error may be this share of a difference can move the rate.
const INTERPOLATION_SHARE: f64 = 0.25;
/// A wrong `values` shifts the points by a part of h, which gives the rate 1. Taking averages for centres gives 2.
const SHIFTED_RATES: std::ops::Range<f64> = 0.5..1.5;
const UNAVERAGED_RATES: std::ops::Range<f64> = 1.5..2.3;
/// Another choice of `values` is named if it raises the rate by this much.
const CLEAR_GAIN: f64 = 0.5;

/// One job's field against that of the next finer job that has one.
pub struct Pair {
    pub coarse: usize,
    pub fine: usize,
    pub difference: Arc<Difference>,
}

/// One field metric along one series.
pub struct Compared {
    pub metric: Column,
    pub comparison: Comparison,
    pub pairs: Vec<Pair>,
    /// Why a pair could not be compared, as "cause; fix".
    pub refusal: Option<String>,
}

impl Compared {
    /// The jobs come coarsest first.
    pub fn new(study: &Study, jobs: &[usize], metric: Column, comparison: Comparison) -> Self {
        let experiment = study.experiment;
        let with_field = |&job: &usize| {
            let row = study.rows[job].filter(|row| row.is_ok())?;
            Some((
                job,
                Id::find(row[Fixed::Saved].text(), study.schema()[metric].name())?,
            ))
        };
        let fields: Vec<(usize, Id)> = jobs.iter().filter_map(with_field).collect();
        let mut compared = Self {
            metric,
            comparison,
            pairs: Vec::new(),
            refusal: None,
        };
        for &[(coarse, coarse_field), (fine, fine_field)] in fields.array_windows() {
            match experiment.comparer.compare(
                &experiment.source.site.results,
                [coarse_field, fine_field],
                comparison.sampling,
            ) {
                Ok(difference) => compared.pairs.push(Pair {
                    coarse,
                    fine,
                    difference,
                }),
                Err(problem) => {
                    let [coarse, fine] = [coarse, fine].map(|job| study.grid_name(job));
                    compared.refusal = Some(format!(
                        "the fields of {coarse} and {fine} cannot be compared: {problem}"
                    ));
                    compared.pairs.clear();
                    break;
                }
            }
        }
        compared
    }

    pub fn pair(&self, coarse: usize) -> Option<&Pair> {
        self.pairs.iter().find(|pair| pair.coarse == coarse)
    }

    pub fn size(&self, pair: &Pair) -> f64 {
        pair.difference.norm(self.comparison.norm)
    }

    /// `fit` analyses the differences of these jobs.
    pub fn analyse(
        &self,
        study: &Study,
        jobs: &[usize],
        fit: impl Fn(&Self) -> Analysis,
    ) -> Analysis {
        if let Some(refusal) = &self.refusal {
            let unfitted = RateFit::without_rate(
                vec![Role::NoValue; jobs.len()],
                "the fields cannot be compared",
            );
            return Analysis {
                finding: Some(refusal.clone()),
                ..unfitted.into()
            };
        }
        let mut analysis = fit(self);
        let rate_with = |sampling: Sampling| {
            let comparison = Comparison {
                sampling: Some(sampling),
                ..self.comparison
            };
            fit(&Self::new(study, jobs, self.metric, comparison))
                .fit
                .rate
        };
        let better = analysis
            .fit
            .rate
            .and_then(|rate| self.better_sampling(rate, rate_with));
        analysis
            .warnings
            .extend(better.or_else(|| self.interpolation_doubt(study)));
        analysis
    }

    fn better_sampling(
        &self,
        rate: f64,
        rate_with: impl Fn(Sampling) -> Option<f64>,
    ) -> Option<String> {
        let is_of_arrays = self.pairs[0].difference.is_of_arrays;
        let candidates = match self.comparison.sampling {
            _ if is_of_arrays && SHIFTED_RATES.contains(&rate) => Sampling::VARIANTS,
            _ if !UNAVERAGED_RATES.contains(&rate) => return None,
            Some(Sampling::Averages) => &[Sampling::Centres],
            Some(Sampling::Centres) => &[Sampling::Averages],
            None if !is_of_arrays => &[Sampling::Averages],
            _ => return None,
        };
        let rates = candidates
            .iter()
            .filter_map(|&other| Some((other, rate_with(other)?)));
        let mut better: Vec<(Sampling, f64)> = rates
            .filter(|(_, other)| *other > rate + CLEAR_GAIN)
            .collect();
        better.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (_, best) = *better.first()?;
        let close = better
            .iter()
            .filter(|(_, other)| *other > best - CLEAR_GAIN);
        let named: Vec<String> = close
            .map(|(other, rate)| format!("{rate:.2} with `values: {}`", other.name()))
            .collect();
        Some(format!(
            "the rate is {rate:.2}, and would be {}; set `values` to what the solver writes",
            named.join(" or ")
        ))
    }

    /// The finest two pairs decide the rate.
    fn interpolation_doubt(&self, study: &Study) -> Option<String> {
        let error = |pair: &Pair| pair.difference.interpolation_error(self.comparison.norm);
        let pair = self
            .pairs
            .iter()
            .rev()
            .take(2)
            .find(|pair| error(pair) > INTERPOLATION_SHARE * self.size(pair))?;
        Some(format!(
            "the interpolation's own error may lead: it is about {} at {}, where the difference is {}; use nested grids, or finer ones",
            rounded(error(pair), 2),
            study.grid_name(pair.coarse),
            rounded(self.size(pair), 2)
        ))
    }
}
