//! What `fit` prints of each series.

use super::{Arguments, FitFormat};
use crate::cli::console::warn;
use crate::rates::soundness::{Guess, Misreading};
use crate::rates::{self, Analysis, Quantity, RateFit};
use crate::schema::{AddedColumn, Column};
use crate::study::{Series, Study};
use crate::table::read::Tables;
use crate::table::{Cell, Columns, Table, Type};
use crate::text::{DOUBT_SEPARATOR, number, shell_word};

/// One grid of a series, along h or along the second step.
struct Grid {
    resolution: f64,
    step: f64,
    number: f64,
}

/// A longer list of pairwise rates is cut to its fine end in text.
const RATES_SHOWN: usize = 12;

impl Arguments {
    fn columns(&self, has_tables: bool) -> Columns {
        let mut own = vec!["column"];
        own.extend(self.joint.as_ref().map(|_| "refine"));
        own.extend(Analysis::FIT_COLUMNS.map(|(name, _)| name));
        let [limit, gci, uncertainty] =
            Analysis::VALUE_COLUMNS.map(|(name, _)| (!self.value.is_empty()).then_some(name));
        own.extend(limit.into_iter().chain(gci));
        own.extend(["used_from", "used_to", "points_used", "set_aside"]);
        own.extend(uncertainty.into_iter().chain(["pairwise"]));
        let table = has_tables.then_some(crate::solver::data::TABLE);
        let label = |name: &String| match own.contains(&name.as_str()) || table == Some(name) {
            true => format!("by_{name}"),
            false => name.clone(),
        };
        let names = table
            .map(String::from)
            .into_iter()
            .chain(self.by.iter().map(label));
        let warning = AddedColumn::Warning.name_beside(self.by.iter().map(String::as_str));
        names
            .chain(own.iter().map(|&name| name.to_owned()))
            .chain([warning])
            .map(|name| (name, Type::Text))
            .collect()
    }

    fn quantity(&self) -> Quantity {
        if self.value.is_empty() {
            Quantity::Error
        } else {
            Quantity::Value
        }
    }

    /// A row for each series and metric, or two in a joint fit. `doubts` has those of each series, which are told already.
    pub(super) fn table(&self, study: &Study, tables: &Tables, doubts: &[Vec<String>]) -> Table {
        let has_tables = tables.titles.len() > 1;
        let mut rows = Vec::new();
        for (series, doubts) in study.series.iter().zip(doubts) {
            let record = &tables.records[series.jobs[0]];
            let title = tables.titles.get(record.table).filter(|_| has_tables);
            let labels: Vec<&String> = title
                .into_iter()
                .chain(&record.labels[..self.by.len()])
                .collect();
            for (metric, name) in study.schema().fitted().into_iter().zip(self.metrics()) {
                let analysis = series.analysis(metric);
                let lines = [false, true].map(|is_joint| line(study, series, metric, is_joint));
                let mut warnings = analysis.warnings.clone();
                warnings.extend(self.misread_step(&lines[0], &analysis.fit));
                for warning in &warnings {
                    let labels: String =
                        labels.iter().map(|label| format!(" of {label}")).collect();
                    warn(format_args!("for `{name}`{labels}, {warning}"));
                }
                warnings.extend(doubts.iter().cloned());
                for (axis, part) in analysis.parts().enumerate() {
                    let mut row: Vec<Cell> =
                        labels.iter().map(|label| label.as_str().into()).collect();
                    row.push(name.into());
                    let refined = [self.resolution().column(), self.joint.as_deref()][axis];
                    row.extend(self.joint.as_ref().map(|_| refined.into()));
                    row.extend(self.fit_cells(study, series, part, axis > 0));
                    row.push(self.pairwise(&lines[axis]));
                    let warnings = [&warnings, &part.warnings][axis];
                    row.push(
                        (!warnings.is_empty())
                            .then(|| warnings.join(DOUBT_SEPARATOR))
                            .into(),
                    );
                    rows.push(row);
                }
            }
        }
        Table::new(self.columns(has_tables), rows)
    }

    fn fit_cells(
        &self,
        study: &Study,
        series: &Series,
        analysis: &Analysis,
        is_joint: bool,
    ) -> Vec<Cell> {
        let is_value = self.quantity() == Quantity::Value;
        let [limit, gci, uncertainty] = analysis.value_cells().map(|cell| is_value.then_some(cell));
        let mut cells = analysis.fit_cells().to_vec();
        cells.extend(limit.into_iter().chain(gci));
        cells.extend(study.range_cells(series, analysis, is_joint, |job| {
            number(study.resolution(job))
        }));
        cells.extend(uncertainty);
        cells
    }

    /// A warning, if the column of the resolution seems to be given with the wrong flag.
    fn misread_step(&self, line: &[Grid], fit: &RateFit) -> Option<String> {
        let name = self.h.as_ref().or(self.n.as_ref())?;
        let (resolutions, numbers): (Vec<f64>, Vec<f64>) = line
            .iter()
            .map(|point| (point.resolution, point.number))
            .unzip();
        let guess = Guess {
            name,
            is_count: self.n.is_some(),
            resolutions: &resolutions,
        };
        let misreading = guess.misreading(&numbers, self.quantity(), fit)?;
        let flag = match (misreading, guess.is_count) {
            (Misreading::Levels, _) => "--level",
            (_, true) => "--h",
            (_, false) => "--n",
        };
        Some(format!(
            "{}; if so, use {flag} {}",
            guess.cause(misreading),
            shell_word(name.as_ref())
        ))
    }

    /// The rate of each pair of errors, or the order of each three values, coarsest first.
    fn pairwise(&self, line: &[Grid]) -> Cell {
        let known: Vec<(f64, f64)> = line
            .iter()
            .map(|point| (point.step, point.number))
            .collect();
        let first = if self.quantity() == Quantity::Value {
            3
        } else {
            2
        };
        let rate = |end: usize| {
            rates::local_rate(&known[..end], self.quantity())
                .map_or("-".into(), |rate| format!("{rate:.2}"))
        };
        let mut rates: Vec<String> = (first..=known.len()).map(rate).collect();
        if self.format == FitFormat::Text && rates.len() > RATES_SHOWN {
            rates.splice(..rates.len() - RATES_SHOWN, ["…".to_owned()]);
        }
        (!rates.is_empty()).then(|| rates.join(" ")).into()
    }
}

/// The grids with a number along h or along the second step, where the other is finest. Samples are pooled.
fn line(study: &Study, series: &Series, metric: Column, is_joint: bool) -> Vec<Grid> {
    let [own, other] = match is_joint {
        false => [Study::step, Study::second_step],
        true => [Study::second_step, Study::step],
    };
    let mut jobs = series.jobs.clone();
    jobs.retain(|&job| study.own_value(job, metric).is_some());
    let finest = jobs
        .iter()
        .map(|&job| other(study, job))
        .fold(f64::INFINITY, f64::min);
    jobs.retain(|&job| other(study, job) == finest);
    jobs.sort_by(|&a, &b| own(study, b).total_cmp(&own(study, a)));
    if !study.refinement().repeats.is_empty() {
        jobs.dedup_by_key(|job| own(study, *job));
    }
    let grid = |job: usize| {
        Some(Grid {
            resolution: study.resolution(job),
            step: own(study, job),
            number: study.value(job, metric)?,
        })
    };
    jobs.into_iter().filter_map(grid).collect()
}
