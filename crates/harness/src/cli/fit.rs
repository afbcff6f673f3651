//! `fit`.

use super::{Format, Outcome};
use crate::console::warn;
use crate::error::{Error, Result};
use crate::rates::{RateFit, Role, fit_rate, richardson};
use crate::table::delimited::{Fault, Numbers, Record};
use crate::table::{self, Cell, Table, Type, group_by};
use crate::text::number;
use clap::ArgGroup;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("resolution").required(true).args(["h", "n"])))]
#[command(group(ArgGroup::new("quantity").required(true).args(["error", "value"])))]
pub struct Arguments {
    /// A Parquet file, or text with a header: CSV, tabs, semicolons or aligned columns
    table: PathBuf,
    /// The column of step sizes
    #[arg(long, value_name = "COL")]
    h: Option<String>,
    /// The column of counts, such as cells or unknowns
    #[arg(long, value_name = "COL")]
    n: Option<String>,
    /// The space dimension, so that h = n^(-1/D) [default: 1]
    #[arg(long, value_name = "D", conflicts_with = "h", value_parser = clap::value_parser!(u8).range(1..))]
    dim: Option<u8>,
    /// A column of errors; may be repeated
    #[arg(long, value_name = "COL")]
    error: Vec<String>,
    /// A column of values with an unknown limit, for Richardson extrapolation; may be repeated
    #[arg(long, value_name = "COL")]
    value: Vec<String>,
    /// A column that tells series apart; may be repeated
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// Fix the range by hand: use exactly the rows from this h or n
    #[arg(long, value_name = "X", conflicts_with = "value")]
    from: Option<f64>,
    /// The other end of that range
    #[arg(long, value_name = "X", conflicts_with = "value")]
    to: Option<f64>,
    /// How to print the series
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

struct Sample {
    group: Vec<Cell>,
    /// h or n, as it stands in the table.
    resolution: f64,
    /// NaN where there is none.
    values: Vec<f64>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let columns: Vec<&str> = arguments
        .error
        .iter()
        .chain(&arguments.value)
        .map(String::as_str)
        .collect();
    let resolution = arguments.h.iter().chain(&arguments.n).map(String::as_str);
    let wanted: Vec<&str> = resolution
        .chain(columns.iter().copied())
        .chain(arguments.by.iter().map(String::as_str))
        .collect();
    let samples = table::read_columns(&arguments.table, &wanted, |records| {
        arguments.samples(records, &wanted)
    })?;
    if samples.is_empty() {
        return Err(Error::input(
            arguments.table.display(),
            "the table has no rows beneath its header; add some",
        ));
    } else if arguments.value.is_empty()
        && samples
            .iter()
            .any(|sample| sample.values.iter().any(|&error| error < 0.0))
    {
        warn(
            "some errors are negative, and count by their size; use --value for a quantity with an unknown limit",
        );
    }

    let mut table = Table {
        columns: arguments.columns(),
        rows: Vec::new(),
    };
    for mut series in group_by(&samples, |sample| &sample.group) {
        series.sort_by(|a, b| arguments.step(b).total_cmp(&arguments.step(a)));
        table.rows.extend(
            columns
                .iter()
                .enumerate()
                .map(|(at, name)| arguments.row(&series, at, name)),
        );
    }
    if arguments.format == Format::Text {
        for cell in table.rows.iter_mut().flatten() {
            match *cell {
                Cell::Real(real) => *cell = crate::text::rounded(real, 6).as_str().into(),
                Cell::Null => *cell = "-".into(),
                _ => {}
            }
        }
    }
    arguments.format.print(&table)?;
    Ok(Outcome::Success)
}

impl Arguments {
    fn samples(
        &self,
        records: Vec<Record>,
        names: &[&str],
    ) -> std::result::Result<Vec<Sample>, Fault> {
        let (first_group, mut numbers, mut samples) =
            (names.len() - self.by.len(), Numbers::default(), Vec::new());
        for Record { line, fields } in records {
            let fault = |at: usize| {
                move |problem: String| (line, format!("in the column `{}`, {problem}", names[at]))
            };
            let resolution = if self.n.is_some() {
                numbers.parse_count(&fields[0])
            } else {
                numbers.parse(&fields[0])
            }
            .map_err(fault(0))?;
            let values = (1..first_group).map(|at| {
                numbers
                    .parse(&fields[at])
                    .map(|value| value.unwrap_or(f64::NAN))
                    .map_err(fault(at))
            });
            let values = values.collect::<std::result::Result<Vec<_>, _>>()?;
            // 1 and 1.0 name one series.
            let group = |field: &String| {
                crate::text::parse_number(field)
                    .filter(|value| value.abs() < 1e15)
                    .map_or(field.clone(), number)
                    .as_str()
                    .into()
            };
            match resolution {
                Some(resolution) if resolution > 0.0 => samples.push(Sample {
                    group: fields[first_group..].iter().map(group).collect(),
                    resolution,
                    values,
                }),
                None if values.iter().all(|value| value.is_nan()) => {}
                _ => {
                    return Err(fault(0)(format!(
                        "`{}` is no resolution; give every row a positive one",
                        fields[0]
                    )));
                }
            }
        }
        Ok(samples)
    }

    fn step(&self, sample: &Sample) -> f64 {
        if self.h.is_some() {
            sample.resolution
        } else {
            sample
                .resolution
                .powf(-1.0 / f64::from(self.dim.unwrap_or(1)))
        }
    }

    fn columns(&self) -> table::Columns {
        let extrapolated = if self.value.is_empty() {
            &[][..]
        } else {
            &["limit", "gci"]
        };
        let own = ["column"]
            .iter()
            .chain(RateFit::COLUMNS.iter().map(|(name, _)| name))
            .chain(extrapolated);
        let own: Vec<String> = own
            .chain(&["used_from", "used_to", "points_used", "set_aside"])
            .map(|name| name.to_string())
            .collect();
        let by = self.by.iter().map(|name| {
            if own.contains(name) {
                format!("by_{name}")
            } else {
                name.clone()
            }
        });
        by.chain(own.clone())
            .map(|name| (name, Type::Text))
            .collect()
    }

    fn row(&self, series: &[&Sample], column: usize, name: &str) -> Vec<Cell> {
        let points: Vec<_> = series
            .iter()
            .map(|sample| (self.step(sample), sample.values[column]))
            .collect();
        let (fit, extrapolated) = if self.value.is_empty() {
            let (from, to) = (self.from.unwrap_or(0.0), self.to.unwrap_or(f64::INFINITY));
            let within: Vec<_> = series
                .iter()
                .map(|sample| (from.min(to)..=from.max(to)).contains(&sample.resolution))
                .collect();
            (
                if self.from.or(self.to).is_some() {
                    RateFit::new(&points, Some(&within))
                } else {
                    fit_rate(&points)
                },
                Vec::new(),
            )
        } else {
            let richardson::Extrapolation { fit, limit, gci } = richardson::extrapolate(&points);
            (fit, vec![limit.into(), gci.into()])
        };
        let used: Vec<f64> = series
            .iter()
            .zip(&fit.roles)
            .filter(|(_, role)| **role == Role::Used)
            .map(|(sample, _)| sample.resolution)
            .collect();
        let range = [
            used.first().copied().into(),
            used.last().copied().into(),
            used.len().into(),
            fit.set_aside(|point| number(series[point].resolution)),
        ];
        series[0]
            .group
            .iter()
            .cloned()
            .chain([name.into()])
            .chain(fit.cells())
            .chain(extrapolated)
            .chain(range)
            .collect()
    }
}
