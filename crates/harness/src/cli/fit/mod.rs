//! `fit`.

mod export;
mod samples;

use super::{Format, Outcome};
use crate::console::{note, warn};
use crate::error::{Error, Result};
use crate::rates::richardson::Extrapolation;
use crate::rates::soundness::{Guess, Misreading};
use crate::rates::{FitOptions, RateFit, Role, analyse};
use crate::schema::warning_name;
use crate::table::read::{MAX_MEGABYTES, Request, Tables};
use crate::table::{Cell, Columns, Table, Type};
use crate::text::{self, number, rounded};
use clap::{ArgGroup, ValueEnum};
use samples::Series;
use std::path::PathBuf;

const DEFAULT_RATIO: f64 = 2.0;
/// A longer list of pairwise rates is cut to its fine end in text.
const RATES_SHOWN: usize = 12;
const TEXT_DIGITS: usize = 6;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("resolution").required(true).multiple(true).args(["h", "n", "level", "ratio"])))]
#[command(group(ArgGroup::new("quantity").required(true).args(["error", "value"])))]
pub struct Arguments {
    /// A log, CSV or LaTeX file, a workbook, a Parquet file or folder, or - for standard input
    table: PathBuf,
    /// The column of step sizes. A column may also be given by its position, from 1
    #[arg(long, value_name = "COL", conflicts_with_all = ["n", "level", "ratio"])]
    h: Option<String>,
    /// The column of counts, such as cells or unknowns
    #[arg(long, value_name = "COL", conflicts_with_all = ["level", "ratio"])]
    n: Option<String>,
    /// The space dimension, so that h = n^(-1/D) [default: 1]
    #[arg(long, value_name = "D", conflicts_with_all = ["h", "level", "ratio"], value_parser = clap::value_parser!(u8).range(1..))]
    dim: Option<u8>,
    /// The column of refinement levels, so that h = R^(-level)
    #[arg(long, value_name = "COL")]
    level: Option<String>,
    /// The refinement ratio [default: 2]. Without --level, the rows run from coarse to fine
    #[arg(long, value_name = "R", value_parser = parse_ratio)]
    ratio: Option<f64>,
    /// A column of errors; may be repeated
    #[arg(long, value_name = "COL")]
    error: Vec<String>,
    /// A column of values with an unknown limit, for Richardson extrapolation; may be repeated
    #[arg(long, value_name = "COL")]
    value: Vec<String>,
    /// A column that tells series apart; may be repeated
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// The errors were measured against the finest grid
    #[arg(long, conflicts_with = "value")]
    against_finest: bool,
    /// Fix the range by hand: use exactly the rows from this h, n or level
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    from: Option<f64>,
    /// The other end of that range
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    to: Option<f64>,
    /// A line for each series, or with latex and markdown the convergence table
    #[arg(long, value_enum, default_value = "text")]
    format: FitFormat,
    /// Also write the report there, with an experiment to edit and run again
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FitFormat {
    Text,
    Csv,
    Json,
    Latex,
    Markdown,
}

/// What gives a row its h.
#[derive(Clone, Copy)]
enum Resolution<'a> {
    Step(&'a str),
    Count {
        column: &'a str,
        dimension: u8,
    },
    /// Without a column, the rows of a series are levels 0, 1, 2 and so on.
    Level {
        column: Option<&'a str>,
        ratio: f64,
    },
}

impl<'a> Resolution<'a> {
    fn column(self) -> Option<&'a str> {
        match self {
            Self::Step(column) | Self::Count { column, .. } => Some(column),
            Self::Level { column, .. } => column,
        }
    }

    fn step(self, value: f64) -> f64 {
        match self {
            Self::Step(_) => value,
            Self::Count { dimension, .. } => value.powf(-1.0 / f64::from(dimension)),
            Self::Level { ratio, .. } => ratio.powf(-value),
        }
    }
}

fn parse_ratio(text: &str) -> std::result::Result<f64, &'static str> {
    text::parse_number(text)
        .filter(|&ratio| ratio > 1.0)
        .ok_or("give a number above 1, such as 2 or 1.5")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let resolution = arguments.resolution();
    let numbers: Vec<&str> = resolution
        .column()
        .into_iter()
        .chain(arguments.metrics())
        .collect();
    let labels: Vec<&str> = arguments.by.iter().map(String::as_str).collect();
    let request = Request {
        numbers: &numbers,
        labels: &labels,
        has_resolution: resolution.column().is_some(),
    };

    // A pipe can be read only once, and a report reads the table again.
    let is_stdin = arguments.table.as_os_str() == "-";
    let name = if is_stdin {
        "standard input".as_ref()
    } else {
        arguments.table.as_path()
    };
    let piped = match () {
        () if is_stdin => Some(text::read_limited(std::io::stdin(), name, MAX_MEGABYTES)?),
        () if name.exists() && !name.is_file() && !name.is_dir() => {
            Some(text::read_bytes(name, MAX_MEGABYTES)?)
        }
        () => None,
    };
    let tables = match &piped {
        Some(bytes) => Tables::from_bytes(bytes.clone(), name, request)?,
        None => Tables::read(name, request)?,
    };
    if let Some(text) = tables.note() {
        note(format_args!("note: {text}"));
    }
    let all_series = samples::series(&tables, &arguments)?;
    let mut table = Table {
        columns: arguments.columns(tables.titles.len() > 1),
        rows: Vec::new(),
    };
    for series in &all_series {
        table.rows.extend(
            arguments
                .metrics()
                .enumerate()
                .map(|(place, name)| arguments.row(series, place, name)),
        );
    }

    let format = match arguments.format {
        FitFormat::Text => Some(Format::Text),
        FitFormat::Csv => Some(Format::Csv),
        FitFormat::Json => Some(Format::Json),
        FitFormat::Latex | FitFormat::Markdown => None,
    };
    if format.is_none() || arguments.out.is_some() {
        if let Some(mixed) = all_series.iter().find_map(|series| series.mixed.as_ref()) {
            return Err(Error::input(
                name.display(),
                format!("a convergence table has one row for each resolution, but {mixed}"),
            ));
        }
        export::run(&arguments, piped, tables.titles.len() > 1)?;
    }
    if let Some(format) = format {
        format.print(&if format == Format::Text {
            shortened(table)
        } else {
            table
        })?;
    }
    Ok(Outcome::Success)
}

/// For a terminal, which has had the warnings of the last column already.
fn shortened(mut table: Table) -> Table {
    table.columns.pop();
    table.rows.iter_mut().for_each(|row| drop(row.pop()));
    for cell in table.rows.iter_mut().flatten() {
        match *cell {
            Cell::Real(real) => *cell = rounded(real, TEXT_DIGITS).into(),
            Cell::Null => *cell = "-".into(),
            _ => {}
        }
    }
    table
}

impl Arguments {
    fn resolution(&self) -> Resolution<'_> {
        match (&self.h, &self.n) {
            (Some(column), _) => Resolution::Step(column),
            (None, Some(column)) => Resolution::Count {
                column,
                dimension: self.dim.unwrap_or(1),
            },
            (None, None) => Resolution::Level {
                column: self.level.as_deref(),
                ratio: self.ratio.unwrap_or(DEFAULT_RATIO),
            },
        }
    }

    /// The columns of errors or of values.
    fn metrics(&self) -> impl Iterator<Item = &str> {
        self.error.iter().chain(&self.value).map(String::as_str)
    }

    /// The resolutions that `--from` and `--to` allow, if either is given.
    fn range(&self) -> Option<std::ops::RangeInclusive<f64>> {
        self.from.or(self.to)?;
        let from = self.from.unwrap_or(f64::NEG_INFINITY);
        let to = self.to.unwrap_or(f64::INFINITY);
        Some(from.min(to)..=from.max(to))
    }

    fn columns(&self, has_tables: bool) -> Columns {
        let mut own = vec!["column"];
        own.extend(Extrapolation::FIT_COLUMNS.map(|(name, _)| name));
        let [limit, gci, uncertainty] =
            Extrapolation::VALUE_COLUMNS.map(|(name, _)| (!self.value.is_empty()).then_some(name));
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
        let warning = warning_name(self.by.iter().map(String::as_str));
        names
            .chain(own.iter().map(|&name| name.to_owned()))
            .chain([warning])
            .map(|name| (name, Type::Text))
            .collect()
    }

    /// The fit of one metric, by its place among them.
    fn row(&self, series: &Series, metric: usize, name: &str) -> Vec<Cell> {
        let samples = &series.samples;
        let points: Vec<(f64, f64)> = samples
            .iter()
            .map(|sample| (sample.step, sample.values[metric]))
            .collect();
        let fixed: Option<Vec<bool>> = self.range().map(|range| {
            samples
                .iter()
                .map(|sample| range.contains(&sample.resolution))
                .collect()
        });
        let is_value = !self.value.is_empty();
        let options = FitOptions {
            fixed: fixed.as_deref(),
            against_finest: self.against_finest,
        };
        let mut fitted = analyse(&points, is_value, options, &|point| {
            number(samples[point].resolution)
        });
        if series.has_telling_column {
            fitted.fit.unsettle(RateFit::MIXED);
        }
        fitted
            .warnings
            .extend(self.misread_step(series, &points, &fitted.fit));
        fitted.warnings.extend(series.twins.clone());
        for warning in &fitted.warnings {
            let labels: String = series
                .labels
                .iter()
                .map(|label| format!(" of {label}"))
                .collect();
            warn(format_args!("for `{name}`{labels}, {warning}"));
        }

        let roles = samples.iter().zip(&fitted.fit.roles);
        let used: Vec<f64> = roles
            .filter(|(_, role)| **role == Role::Used)
            .map(|(sample, _)| sample.resolution)
            .collect();
        let [limit, gci, uncertainty] = fitted.value_cells().map(|cell| is_value.then_some(cell));
        let mut row = series.labels.clone();
        row.push(name.into());
        row.extend(fitted.fit_cells());
        if let Some(mixed) = series
            .mixed
            .as_ref()
            .filter(|_| fitted.fit.reason == RateFit::MIXED)
        {
            *row.last_mut()
                .expect("the reason is the last of a fit's cells") = mixed.as_str().into();
        }
        row.extend(limit.into_iter().chain(gci));
        row.extend([
            used.first().copied().into(),
            used.last().copied().into(),
            used.len().into(),
        ]);
        row.push(
            fitted
                .fit
                .set_aside(|point| number(samples[point].resolution)),
        );
        row.extend(uncertainty);
        row.push(self.pairwise(&points));
        row.push(fitted.warning_cell());
        row
    }

    /// A warning, if the column of the resolution seems to be given with the wrong flag.
    fn misread_step(
        &self,
        series: &Series,
        points: &[(f64, f64)],
        fit: &RateFit,
    ) -> Option<String> {
        let name = self.h.as_ref().or(self.n.as_ref())?;
        let resolutions: Vec<f64> = series
            .samples
            .iter()
            .map(|sample| sample.resolution)
            .collect();
        let guess = Guess {
            name,
            is_count: self.n.is_some(),
            resolutions: &resolutions,
        };
        let misreading = guess.misreading(points, !self.value.is_empty(), fit)?;
        let flag = match (misreading, guess.is_count) {
            (Misreading::Levels, _) => "--level",
            (_, true) => "--h",
            (_, false) => "--n",
        };
        Some(format!(
            "{}; if so, use {flag} {}",
            guess.cause(misreading),
            text::shell_word(name.as_ref())
        ))
    }

    /// The rate of each pair of errors, or the order of each three values, coarsest first.
    fn pairwise(&self, points: &[(f64, f64)]) -> Cell {
        let is_value = !self.value.is_empty();
        let known: Vec<(f64, f64)> = points
            .iter()
            .copied()
            .filter(|(_, value)| !value.is_nan())
            .collect();
        let first = if is_value { 3 } else { 2 };
        let rate = |end: usize| {
            crate::rates::local_rate(&known[..end], is_value)
                .map_or("-".into(), |rate| format!("{rate:.2}"))
        };
        let mut rates: Vec<String> = (first..=known.len()).map(rate).collect();
        if self.format == FitFormat::Text && rates.len() > RATES_SHOWN {
            rates.splice(..rates.len() - RATES_SHOWN, ["…".to_owned()]);
        }
        (!rates.is_empty()).then(|| rates.join(" ")).into()
    }
}
