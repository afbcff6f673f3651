//! What `fit` prints of each series.

use super::samples::{Sample, Series};
use super::{Arguments, FitFormat};
use crate::cli::console::warn;
use crate::rates::rounding::{self, Printed};
use crate::rates::soundness::{Guess, Misreading};
use crate::rates::{self, Analysis, Method, Point, Quantity, RateFit, Request, Role};
use crate::schema::Yielding;
use crate::table::{Cell, Columns, Type, group_by};
use crate::text::{number, shell_word};

/// A longer list of pairwise rates is cut to its fine end in text.
const RATES_SHOWN: usize = 12;

impl Arguments {
    pub(super) fn columns(&self, has_tables: bool) -> Columns {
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
        let warning = Yielding::Warning.name_beside(self.by.iter().map(String::as_str));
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

    /// The fit of one metric, by its place among them. A joint fit has two rows.
    pub(super) fn rows(&self, series: &Series, metric: usize, name: &str) -> Vec<Vec<Cell>> {
        let range = self.range();
        let printed = |sample: &Sample| Printed {
            value: sample.values[metric],
            digits: sample.digits[metric],
        };
        let roundings = rounding::errors(&series.samples.iter().map(printed).collect::<Vec<_>>());
        let points = series
            .samples
            .iter()
            .zip(roundings)
            .map(|(sample, rounding)| Point {
                rounding,
                is_unrelated: false,
                finer_step: f64::NAN,
                step: sample.step,
                second_step: sample.second_step,
                number: sample.values[metric],
                resolution: sample.resolution,
                is_in_range: range
                    .as_ref()
                    .map(|range| range.contains(&sample.resolution)),
            });
        let points: Vec<Point> = points.collect();
        let request = Request {
            quantity: self.quantity(),
            method: Method {
                against_finest: self.against_finest,
                log: self.log.filter(|&power| power != 0.0),
                assume_order: self.assume_order,
            },
            joint: self.joint.as_deref(),
            has_repeats: self.repeats.is_some(),
            name: &number,
        };
        let mut analysis = request.analyse(&points);
        if series.has_telling_column {
            analysis.fit.unsettle(RateFit::MIXED);
        }
        if analysis.fit.reason == RateFit::MIXED {
            analysis.finding.clone_from(&series.mixed);
        }
        let lines = [false, true].map(|is_joint| self.line(&points, is_joint));
        analysis
            .warnings
            .extend(self.misread_step(&lines[0], &analysis.fit));
        analysis.warnings.extend(series.warnings.iter().cloned());
        // What is said of several series together has been printed once.
        for warning in analysis
            .warnings
            .iter()
            .filter(|warning| !series.warnings.contains(warning))
        {
            let labels: String = series
                .labels
                .iter()
                .map(|label| format!(" of {label}"))
                .collect();
            warn(format_args!("for `{name}`{labels}, {warning}"));
        }
        let row = |(axis, part): (usize, &Analysis)| {
            let mut row = series.labels.clone();
            row.push(name.into());
            let refined = [self.resolution().column(), self.joint.as_deref()][axis];
            row.extend(self.joint.as_ref().map(|_| refined.into()));
            row.extend(self.fit_cells(series, part, axis > 0));
            row.extend([self.pairwise(&lines[axis]), part.warning_cell()]);
            row
        };
        analysis.parts().enumerate().map(row).collect()
    }

    fn fit_cells(&self, series: &Series, analysis: &Analysis, is_joint: bool) -> Vec<Cell> {
        let samples = &series.samples;
        let roles = samples.iter().zip(&analysis.fit.roles);
        let mut used: Vec<_> = roles
            .filter(|(_, role)| **role == Role::Used)
            .map(|(sample, _)| sample)
            .collect();
        if self.repeats.is_some() {
            let grids = group_by(used, |sample| {
                [sample.resolution, sample.second].map(f64::to_bits)
            });
            used = grids.into_iter().map(|samples| samples[0]).collect();
        }
        if is_joint {
            used.sort_by(|a, b| b.second_step.total_cmp(&a.second_step));
        }
        let ends = [used.first(), used.last()].map(|end| {
            end.map(|sample| {
                if is_joint {
                    sample.second
                } else {
                    sample.resolution
                }
            })
        });
        let is_value = self.quantity() == Quantity::Value;
        let [limit, gci, uncertainty] = analysis.value_cells().map(|cell| is_value.then_some(cell));
        let mut cells = analysis.fit_cells().to_vec();
        cells.extend(limit.into_iter().chain(gci));
        cells.extend(ends.map(Cell::from));
        cells.push(used.len().into());
        cells.push(
            analysis
                .fit
                .set_aside(|point| number(samples[point].resolution)),
        );
        cells.extend(uncertainty);
        cells
    }

    /// The points with a number along h or along the second step, where the other is finest. Samples are pooled.
    fn line(&self, points: &[Point], is_joint: bool) -> Vec<Point> {
        let turned = |point: &Point| match is_joint {
            true => Point {
                step: point.second_step,
                second_step: point.step,
                resolution: point.second_step,
                ..*point
            },
            false => *point,
        };
        let mut line: Vec<Point> = points
            .iter()
            .filter(|point| !point.number.is_nan())
            .map(turned)
            .collect();
        let finest = line
            .iter()
            .map(|point| point.second_step)
            .fold(f64::INFINITY, f64::min);
        line.retain(|point| point.second_step == finest);
        line.sort_by(|a, b| b.step.total_cmp(&a.step));
        if self.repeats.is_none() {
            return line;
        }
        let pooled = |samples: &[Point]| {
            let numbers: Vec<f64> = samples.iter().map(|sample| sample.number).collect();
            Point {
                number: rates::pooled(&numbers, self.quantity()).0,
                ..samples[0]
            }
        };
        line.chunk_by(|a, b| a.resolution == b.resolution)
            .map(pooled)
            .collect()
    }

    /// A warning, if the column of the resolution seems to be given with the wrong flag.
    fn misread_step(&self, line: &[Point], fit: &RateFit) -> Option<String> {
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
    fn pairwise(&self, line: &[Point]) -> Cell {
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
