//! `fit`: a table becomes a `data:` experiment in memory, and every format shows the study of that.

mod advice;
mod experiment;
mod rows;

use super::{Format, Outcome};
use crate::cli::console::{self, note};
use crate::error::{Error, Result};
use crate::report::{TableFormat, convergence_table};
use crate::run::known_rows;
use crate::study::Study;
use crate::table::Table;
use crate::table::read::{MAX_MEGABYTES, Request, Tables};
use crate::text;
use clap::{ArgGroup, ValueEnum};
use std::path::PathBuf;

const DEFAULT_RATIO: f64 = 2.0;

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
    /// A second column of steps, such as dt, on which the error depends too. Each gets its own order
    #[arg(long, value_name = "COL", conflicts_with_all = ["against_finest", "log"])]
    joint: Option<String>,
    /// A column, such as a seed, in which the samples of one grid differ
    #[arg(long, value_name = "COL")]
    repeats: Option<String>,
    /// The error is C h^p (ln(1/h) + c)^K
    #[arg(long, value_name = "K", conflicts_with_all = ["against_finest", "value"], allow_negative_numbers = true, value_parser = parse_power)]
    log: Option<f64>,
    /// Give a value on two grids a GCI at this order
    #[arg(long, value_name = "P", conflicts_with = "error", value_parser = parse_order)]
    assume_order: Option<f64>,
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
}

fn parse_ratio(text: &str) -> std::result::Result<f64, &'static str> {
    text::parse_number(text)
        .filter(|&ratio| ratio > 1.0)
        .ok_or("give a number above 1, such as 2 or 1.5")
}

fn parse_power(text: &str) -> std::result::Result<f64, &'static str> {
    text::parse_number(text).ok_or("give a number, such as 1")
}

fn parse_order(text: &str) -> std::result::Result<f64, &'static str> {
    let order = text::parse_number(text).filter(|&order| order > 0.0);
    order.ok_or("give a positive number, such as 2")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let resolution = arguments.resolution();
    let numbers: Vec<&str> = resolution
        .column()
        .into_iter()
        .chain(arguments.metrics())
        .collect();
    let within = arguments.joint.iter().chain(&arguments.repeats);
    if let Some(column) = within
        .clone()
        .find(|column| arguments.by.contains(column) || resolution.column().is_none())
    {
        let problem = "this column varies within a series; leave it out of --by, and give --h, --n or --level";
        return Err(Error::input(column, problem));
    }
    let labels: Vec<&str> = arguments
        .by
        .iter()
        .chain(within)
        .map(String::as_str)
        .collect();
    let request = Request {
        numbers: &numbers,
        labels: &labels,
        has_resolution: resolution.column().is_some(),
        keeps_others: true,
    };

    // A pipe can be read only once, and --out keeps a copy of it.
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
        Some(bytes) => Tables::from_bytes(bytes.clone(), name, request, &console::monitor())?,
        None => Tables::read(name, request, &console::monitor())?,
    };
    if let Some(text) = tables.note() {
        note(format_args!("note: {text}"));
    }
    advice::check_steps(&tables, &arguments)?;
    let experiment = experiment::of(&arguments, &tables, name, piped.is_some())?;
    let rows = known_rows(&experiment).expect("a table's rows are known");
    let mut study = Study::of_table(&experiment, &rows);
    let advice = advice::review(&mut study, &tables, &arguments);
    let table = arguments.table(&study, &tables, &advice.doubts);

    let is_convergence_table = matches!(arguments.format, FitFormat::Latex | FitFormat::Markdown);
    if let Some(mixed) = advice
        .mixed
        .filter(|_| is_convergence_table || arguments.out.is_some())
    {
        let problem = format!("a convergence table has one row for each resolution, but {mixed}");
        return Err(Error::input(name.display(), problem));
    }
    if arguments.out.is_some() {
        experiment::export(&experiment, piped)?;
    }
    match arguments.format {
        FitFormat::Text => Format::Text.print(&shortened(table)),
        FitFormat::Csv => Format::Csv.print(&table),
        FitFormat::Json => Format::Json.print(&table),
        FitFormat::Latex => console::print(convergence_table(&study, TableFormat::Latex)),
        FitFormat::Markdown => console::print(convergence_table(&study, TableFormat::Markdown)),
    }?;
    Ok(Outcome::Success)
}

/// For a terminal, which has had the warnings of the last column already.
fn shortened(table: Table) -> Table {
    let places: Vec<usize> = (0..table.columns.len() - 1).collect();
    table.select(&places, |cell, _| super::shortened(cell))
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
}
