//! `operator`.

use super::Outcome;
use crate::console;
use crate::error::{Error, Result};
use crate::solver::sbp::choices::FamilyName;
use crate::solver::sbp::target::TargetName;
use crate::solver::sbp::target_file::{self, CSV_COLUMNS, MARKET_BANNER, MAX_INTERVALS};
use crate::solver::sbp::unit_scheme;
use crate::table::align;
use crate::text::{number, same_name, suggest};
use clap::ValueEnum;
use ndarray::{Array2, Axis, concatenate};
use sbp_core::{Family, Operator, Order, RadiusGauge, Target};
use std::path::Path;

const NAMES: [&str; 4] = ["diener", "mattsson-nordstrom", "one-sided", "uppsala"];

#[derive(clap::Args)]
pub struct Arguments {
    /// A family, a target, or an operator's file. Without it, the catalogue is listed
    #[arg(group = "which")]
    name: Option<String>,
    /// The member of the order-4 block-norm family with this h33
    #[arg(long, group = "which", requires = "q23", allow_negative_numbers = true)]
    h33: Option<f64>,
    /// That member's q23
    #[arg(long, requires = "h33", allow_negative_numbers = true)]
    q23: Option<f64>,
    /// The interior order [default: 4]
    #[arg(long, requires = "which")]
    order: Option<usize>,
    /// The intervals in the block
    #[arg(long = "N", visible_alias = "n", value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u16).range(2..=MAX_INTERVALS as i64))]
    intervals: u16,
    /// Print the matrices, at unit spacing, in this format. Both together are a file that `target` reads
    #[arg(long, value_enum, requires = "which")]
    format: Option<Export>,
    /// Print only this matrix
    #[arg(long, value_enum, ignore_case = true, requires = "format")]
    matrix: Option<Matrix>,
    /// Print the eigenvalues of periodic upwind advection, times h, as CSV
    #[arg(long, requires = "which", conflicts_with = "format")]
    spectrum: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Export {
    /// One matrix in full, or both as a list of entries
    Csv,
    /// Matrix Market: one matrix, or both side by side
    Mtx,
}

#[derive(Clone, Copy, ValueEnum)]
enum Matrix {
    P,
    Q,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let order =
        Order::new(arguments.order.unwrap_or(4)).map_err(|error| Error::input("--order", error))?;
    let (operator, source) = match (&arguments.name, arguments.h33.zip(arguments.q23)) {
        (Some(name), _) => {
            find(name, order).map_err(|problem| Error::input("operator", problem))?
        }
        (None, Some((h33, q23))) => block_norm(Target::Member { h33, q23 }, order)
            .map_err(|problem| Error::input("--h33 and --q23", problem))?,
        (None, None) => return console::print(catalogue()).map(|()| Outcome::Success),
    };
    if arguments.order.is_some() && operator.order() != order {
        return Err(Error::input(
            "--order",
            format!(
                "the file holds an operator of order {}; leave the flag out",
                operator.order().get()
            ),
        ));
    }
    let intervals = usize::from(arguments.intervals);
    let text = match arguments.format {
        Some(format) => export(&operator, intervals, format, arguments.matrix),
        None => spectrum(&operator, intervals).map(|spectrum| match arguments.spectrum {
            true => spectrum
                .iter()
                .fold("real,imaginary\n".to_owned(), |text, (re, im)| {
                    text + &format!("{},{}\n", number(*re), number(*im))
                }),
            false => describe(&operator, &source, intervals, &spectrum),
        }),
    };
    console::print(text.map_err(|error| Error::input("--N", error))?)?;
    Ok(Outcome::Success)
}

fn block_norm(target: Target, order: Order) -> std::result::Result<(Operator, String), String> {
    Ok((
        Operator::block_norm(target, order).map_err(|error| error.to_string())?,
        target.source().into(),
    ))
}

/// The operator and its source.
fn find(typed: &str, order: Order) -> std::result::Result<(Operator, String), String> {
    let name = NAMES
        .into_iter()
        .find(|name| same_name(name, typed))
        .unwrap_or_default();
    if let Ok(target) = name.parse::<TargetName>() {
        block_norm(target.into(), order)
    } else if let Ok(family) = name.parse::<FamilyName>() {
        let family = Family::from(family);
        Ok((
            Operator::diagonal_norm(family, order),
            family.source().into(),
        ))
    } else if Path::new(typed).exists() {
        let text = crate::text::read(typed.as_ref(), 1).map_err(|error| error.to_string())?;
        Ok((target_file::parse(typed, &text)?, typed.into()))
    } else {
        Err(format!(
            "`{typed}` is neither in the catalogue nor a file; {}",
            suggest(typed, NAMES)
        ))
    }
}

/// The norm, and the measured interior and boundary orders.
fn properties(operator: &Operator) -> [String; 3] {
    let (boundary, interior) = operator.measured_orders();
    let shown = |order: Option<usize>| order.map_or("none".into(), |order| order.to_string());
    [
        if operator.has_diagonal_norm() {
            "diagonal"
        } else {
            "block"
        }
        .into(),
        shown(interior),
        shown(boundary),
    ]
}

fn catalogue() -> String {
    let entries = NAMES.into_iter().flat_map(|name| {
        Order::ALL
            .iter()
            .filter_map(move |&order| Some((name, find(name, order).ok()?.0)))
    });
    let rows = entries.map(|(name, operator)| {
        [name.to_owned()]
            .into_iter()
            .chain(properties(&operator))
            .collect()
    });
    let header = ["name", "norm", "order", "boundary order"]
        .map(String::from)
        .to_vec();
    align(&[header].into_iter().chain(rows).collect::<Vec<_>>())
        + "\nFor one of them: sbp-sweep operator NAME --order P\n"
}

fn spectrum(
    operator: &Operator,
    intervals: usize,
) -> std::result::Result<Vec<(f64, f64)>, sbp_core::Error> {
    let eigenvalues = RadiusGauge::new(&unit_scheme(operator, 1, intervals)?)?.eigenvalues()?;
    let mut scaled: Vec<_> = eigenvalues
        .into_iter()
        .map(|(re, im)| (re / intervals as f64, im / intervals as f64))
        .collect();
    scaled.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(scaled)
}

fn describe(
    operator: &Operator,
    source: &str,
    intervals: usize,
    spectrum: &[(f64, f64)],
) -> String {
    let largest = |part: fn(&(f64, f64)) -> f64| spectrum.iter().map(part).fold(f64::MIN, f64::max);
    let [norm, interior, boundary] = properties(operator);
    let rows = [
        ("norm", norm),
        ("interior order", interior),
        ("boundary order", boundary),
        ("closure rows", operator.order().closure_rows().to_string()),
        (
            "spectrum",
            format!("periodic upwind advection on one block, N = {intervals}"),
        ),
        (
            "  h × radius",
            format!("{:.4}", largest(|(re, im)| re.hypot(*im))),
        ),
        (
            "  h × largest real part",
            format!("{:.1e}", largest(|(re, _)| *re)),
        ),
        ("source", source.into()),
    ];
    align(&rows.map(|(name, value)| vec![name.to_owned(), value]))
}

fn export(
    operator: &Operator,
    intervals: usize,
    format: Export,
    only: Option<Matrix>,
) -> std::result::Result<String, sbp_core::Error> {
    let matrices = [operator.p_matrix(intervals)?, operator.q_matrix(intervals)?];
    let both = || concatenate![Axis(1), matrices[0], matrices[1]];
    let entries = |matrix: &Array2<f64>| -> Vec<_> {
        matrix
            .indexed_iter()
            .filter(|(_, entry)| **entry != 0.0)
            .map(|((i, j), &entry)| (i, j, number(entry)))
            .collect()
    };
    let lines: Vec<String> = match (format, only.map(|only| matrices[only as usize].clone())) {
        (Export::Csv, Some(matrix)) => matrix
            .rows()
            .into_iter()
            .map(|row| {
                row.iter()
                    .map(|&entry| number(entry + 0.0))
                    .collect::<Vec<_>>()
                    .join(",")
            })
            .collect(),
        (Export::Csv, None) => {
            let listed = ["P", "Q"]
                .into_iter()
                .zip(&matrices)
                .flat_map(|(name, matrix)| {
                    entries(matrix)
                        .into_iter()
                        .map(move |(i, j, entry)| format!("{name},{i},{j},{entry}"))
                });
            [CSV_COLUMNS.join(",")].into_iter().chain(listed).collect()
        }
        (Export::Mtx, matrix) => {
            let matrix = matrix.unwrap_or_else(both);
            let listed = entries(&matrix);
            let head = [
                MARKET_BANNER.to_owned(),
                format!("{} {} {}", matrix.nrows(), matrix.ncols(), listed.len()),
            ];
            head.into_iter()
                .chain(
                    listed
                        .into_iter()
                        .map(|(i, j, entry)| format!("{} {} {entry}", i + 1, j + 1)),
                )
                .collect()
        }
    };
    Ok(lines.join("\n") + "\n")
}
