//! The differences between the fields of a series, or their errors against a formula.

mod doubts;
mod readings;

use super::Study;
use super::series::Measured;
use crate::field::stored::{self, Id};
use crate::field::{Comparison, Difference, Norm, Subject, Weighting};
use crate::formula::Formula;
use crate::rates::{Analysis, RateFit, Role};
use crate::schema::{Column, Fixed};
use crate::solver::record;
use std::sync::Arc;

/// One job's field against that of the next finer job that has one. Against a formula, both are the same job.
#[derive(Clone)]
pub struct Pair {
    pub coarse: usize,
    pub fine: usize,
    pub difference: Arc<Difference>,
}

/// One field metric along one series.
#[derive(Clone)]
pub struct Compared {
    pub metric: Column,
    pub comparison: Comparison,
    pub pairs: Vec<Pair>,
    /// Why a pair could not be compared, as "cause; fix".
    pub refusal: Option<String>,
}

/// Analyses a series, given what was measured for each job.
type Fit<'a> = &'a dyn Fn(&dyn Fn(usize) -> Option<Measured>) -> Analysis;

/// The field that a job has stored under this name.
fn stored_field(study: &Study, job: usize, name: &str) -> Option<Id> {
    let row = study.ok_row(job)?;
    Id::find(row.text(Fixed::Saved), name)
}

impl Compared {
    /// The jobs come coarsest first.
    pub fn new(study: &Study, jobs: &[usize], metric: Column, comparison: Comparison) -> Self {
        let name = study.schema()[metric].name();
        let cell_data = comparison
            .options
            .wants_cell_data()
            .then(|| stored::cell_data_name(name));
        let with_field = |&job: &usize| {
            let of_cells = cell_data
                .as_ref()
                .and_then(|name| stored_field(study, job, name));
            Some((job, of_cells.or_else(|| stored_field(study, job, name))?))
        };
        let fields: Vec<(usize, Id)> = jobs.iter().filter_map(with_field).collect();
        let mut compared = Self {
            metric,
            comparison,
            pairs: Vec::new(),
            refusal: None,
        };
        let finer = fields
            .iter()
            .skip(usize::from(!compared.comparison.is_exact()));
        match fields
            .iter()
            .zip(finer)
            .map(|(&own, &finer)| compared.compare(study, own, finer))
            .collect()
        {
            Ok(pairs) => compared.pairs = pairs,
            Err(refusal) => compared.refusal = Some(refusal),
        }
        compared
    }

    /// The error reads "cause; fix".
    fn compare(
        &self,
        study: &Study,
        (coarse, field): (usize, Id),
        (fine, finer): (usize, Id),
    ) -> Result<Pair, String> {
        let difference = || {
            let mut options = self.comparison.options.clone();
            for window in &self.comparison.windows {
                let [low, high] = window
                    .bounds
                    .each_ref()
                    .map(|bound| study.evaluate(coarse, bound));
                if low.partial_cmp(&high).is_none_or(|order| order.is_ge()) {
                    return Err(format!(
                        "`over` goes from {low} to {high}; give two numbers, the lower first"
                    ));
                }
                options.window[window.coordinate] = Some([low, high]);
            }
            let formulas = self.exact_for(study, coarse)?;
            let subject = if formulas.is_empty() {
                Subject::Finer(finer)
            } else {
                Subject::Exact(&formulas)
            };
            let experiment = study.experiment;
            experiment
                .comparer
                .compare(&experiment.source.site.results, field, subject, &options)
        };
        let refusal = |problem| match [coarse, fine].map(|job| study.grid_name(job)) {
            [own, _] if coarse == fine => {
                format!("the field of {own} cannot be compared with `exact`: {problem}")
            }
            [own, finer] => {
                format!("the fields of {own} and {finer} cannot be compared: {problem}")
            }
        };
        Ok(Pair {
            coarse,
            fine,
            difference: difference().map_err(refusal)?,
        })
    }

    /// The formulas of `exact` with a job's time and parameters filled in. The error reads "cause; fix".
    fn exact_for(&self, study: &Study, job: usize) -> Result<Vec<Formula>, String> {
        if !self.comparison.is_exact() {
            return Ok(Vec::new());
        }
        let time = study.noted(job, record::TIME, self.metric);
        if time.is_none() && self.comparison.uses_time() {
            return Err("it uses `t`, and the file states no time; write the time itself, or a parameter that holds it".into());
        }
        let cells = (0..study.schema().header.headings().len())
            .map(|place| study.cell(job, place).number());
        let values: Vec<f64> = [time]
            .into_iter()
            .chain(cells)
            .map(|value| value.unwrap_or(f64::NAN))
            .collect();
        Ok(self
            .comparison
            .exact
            .iter()
            .map(|formula| formula.bind(Comparison::TIME, &values))
            .collect())
    }

    pub fn pair(&self, coarse: usize) -> Option<&Pair> {
        self.pairs.iter().find(|pair| pair.coarse == coarse)
    }

    /// Whether the meshes have so little in common that their errors do not cancel.
    pub fn is_unrelated(&self) -> bool {
        self.pairs.iter().any(|pair| pair.difference.is_unrelated)
    }

    fn weighting(&self) -> Weighting {
        let default = if self.is_unrelated() {
            Weighting::Volume
        } else {
            Weighting::Equal
        };
        self.comparison.weighting.unwrap_or(default)
    }

    pub fn size(&self, pair: &Pair) -> f64 {
        pair.difference.norm(self.comparison.norm, self.weighting())
    }

    /// How far rounding may have moved the size of a pair's difference.
    fn rounding(&self, pair: &Pair) -> f64 {
        let noises = |pair: &Pair| {
            pair.difference
                .rounding(self.comparison.norm, self.weighting())
        };
        // Values that happen to be short on one grid show too little of the format, so the least noise counts.
        let of_values = self
            .pairs
            .iter()
            .map(|pair| noises(pair)[0])
            .fold(f64::INFINITY, f64::min);
        let noise = of_values.hypot(noises(pair)[1]);
        match self.comparison.norm {
            Norm::Max => noise,
            // In a mean over many places, noise adds to the square.
            Norm::L1 | Norm::L2 => noise * (noise / self.size(pair)).min(1.0),
        }
    }

    fn measured(&self, study: &Study, job: usize) -> Option<Measured> {
        let pair = self.pair(job)?;
        Some(Measured {
            number: self.size(pair),
            rounding: self.rounding(pair),
            finer_step: if pair.fine == job {
                f64::NAN
            } else {
                study.step(pair.fine)
            },
            is_unrelated: self.is_unrelated(),
        })
    }

    fn fitted(&self, study: &Study, fit: Fit) -> Analysis {
        fit(&|job| self.measured(study, job))
    }

    /// The analysis of these jobs, with the doubts about their fields.
    pub(super) fn analyse(&self, study: &Study, jobs: &[usize], fit: Fit) -> Analysis {
        let mut analysis = match &self.refusal {
            Some(refusal) => Analysis {
                finding: Some(refusal.clone()),
                ..RateFit::without_rate(
                    vec![Role::NoValue; jobs.len()],
                    "the fields cannot be compared",
                )
                .into()
            },
            None => self.fitted(study, fit),
        };
        // The built-in solver's fields have no keys that could be wrong.
        let is_users_own = study.experiment.is_users_own();
        let better = is_users_own.then(|| readings::better(self, study, jobs, &analysis.fit, fit));
        if let Some(warning) = better.flatten() {
            analysis.discredit("the fields seem to be misread", warning);
            return analysis;
        }
        let rate = analysis.fit.rate;
        analysis
            .warnings
            .extend(doubts::interpolation(self, study, rate, fit));
        analysis.warnings.extend(
            rate.filter(|_| is_users_own)
                .and_then(|rate| doubts::spacing(self, study, rate)),
        );
        analysis
    }
}
