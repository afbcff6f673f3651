//! `operator`.

mod export;

use super::Outcome;
use crate::cli::console;
use crate::cli::console::align;
use crate::error::{Error, Result};
use crate::solver::sbp::target_file::{self, MAX_INTERVALS};

use crate::text::{number, same_name, suggest};
use export::{Format, Matrix};
use sbp_core::{Catalogue, Operator, Order, Stencil, Target, linalg};
use std::path::Path;

const DEFAULT_ORDER: usize = 4;

#[derive(clap::Args)]
pub struct Arguments {
    /// A family, a target, or an operator's file. Without it, the catalogue is listed
    #[arg(group = "which")]
    name: Option<String>,
    /// The member of the order-4 block-norm family with this h33
    #[arg(long, group = "which", requires = "q23", allow_negative_numbers = true)]
    h33: Option<f64>,
    /// The q23 of the member that --h33 names
    #[arg(long, requires = "h33", allow_negative_numbers = true)]
    q23: Option<f64>,
    /// The interior order [default: 4]
    #[arg(long, requires = "which")]
    order: Option<usize>,
    /// The intervals in the block
    #[arg(long = "N", visible_alias = "n", value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u16).range(2..=MAX_INTERVALS as i64))]
    intervals: u16,
    /// Print the matrices, at unit spacing, in this format. P and Q together are a file that `target` reads
    #[arg(long, value_enum, requires = "which")]
    format: Option<Format>,
    /// Print only this matrix
    #[arg(long, value_enum, ignore_case = true, requires = "format")]
    matrix: Option<Matrix>,
    /// Print the eigenvalues of periodic upwind advection, times h, as CSV
    #[arg(long, requires = "which", conflicts_with = "format")]
    spectrum: bool,
}

/// An operator, and where it comes from.
struct Found {
    stencil: Stencil,
    source: String,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let order = arguments.order.unwrap_or(DEFAULT_ORDER);
    let found = match (&arguments.name, arguments.h33.zip(arguments.q23)) {
        (Some(name), _) => find(name, order)?,
        (None, Some((h33, q23))) => member(Target::Member { h33, q23 }, order)?,
        (None, None) => return console::print(catalogue()).map(|()| Outcome::Success),
    };
    if arguments.order.is_some() && found.stencil.order() != order {
        let problem = format!(
            "the file holds an operator of order {}; leave the flag out",
            found.stencil.order()
        );
        return Err(Error::input("--order", problem));
    }
    let intervals = usize::from(arguments.intervals);
    let text = match arguments.format {
        Some(format) => export::text(&found.stencil, intervals, format, arguments.matrix),
        None if arguments.spectrum => {
            spectrum(&found.stencil, intervals).map(|spectrum| listed(&spectrum))
        }
        None => spectrum(&found.stencil, intervals)
            .map(|spectrum| describe(&found, intervals, &spectrum)),
    };
    console::print(text.map_err(|error| Error::input("--N", error))?)?;
    Ok(Outcome::Success)
}

fn member(target: Target, order: usize) -> Result<Found> {
    let order = Order::new(order).map_err(|error| Error::input("--order", error))?;
    let operator = Operator::block_norm(target, order)
        .map_err(|error| Error::input("--h33 and --q23", error))?;
    Ok(Found {
        stencil: Stencil::from(&operator),
        source: target.source().into(),
    })
}

fn find(typed: &str, order: usize) -> Result<Found> {
    if let Some(entry) = Catalogue::ALL
        .iter()
        .find(|entry| same_name(entry.name(), typed))
    {
        let stencil = entry
            .stencil(order)
            .map_err(|error| Error::input("--order", error))?;
        Ok(Found {
            stencil,
            source: entry.source().into(),
        })
    } else if Path::new(typed).exists() {
        let text = crate::text::read(typed.as_ref(), 1, &console::monitor())?;
        let operator = target_file::parse(typed, &text)
            .map_err(|problem| Error::input("operator", problem))?;
        Ok(Found {
            stencil: Stencil::from(&operator),
            source: typed.into(),
        })
    } else {
        let names = Catalogue::ALL.iter().map(|entry| entry.name());
        Err(Error::input(
            "operator",
            format!(
                "`{typed}` is neither in the catalogue nor a file; {}",
                suggest(typed, names)
            ),
        ))
    }
}

/// The norm, and the measured interior and boundary orders.
fn properties(stencil: &Stencil) -> [String; 3] {
    let (boundary, interior) = stencil.measured_orders();
    let shown = |order: Option<usize>| order.map_or("none".into(), |order| order.to_string());
    let norm = if stencil.has_diagonal_norm() {
        "diagonal"
    } else {
        "block"
    };
    [norm.into(), shown(interior), shown(boundary)]
}

fn catalogue() -> String {
    let mut rows = vec![
        ["name", "norm", "order", "boundary order"]
            .map(String::from)
            .to_vec(),
    ];
    for entry in Catalogue::ALL {
        for stencil in entry
            .orders()
            .iter()
            .filter_map(|&order| entry.stencil(order).ok())
        {
            rows.push(
                [entry.name().to_owned()]
                    .into_iter()
                    .chain(properties(&stencil))
                    .collect(),
            );
        }
    }
    align(&rows) + "\nFor one of them: sbp-sweep operator NAME --order P\n"
}

/// The eigenvalues of periodic upwind advection on one block, as (real part, imaginary part).
fn spectrum(
    stencil: &Stencil,
    intervals: usize,
) -> std::result::Result<Vec<(f64, f64)>, sbp_core::Error> {
    let mut eigenvalues = linalg::eigenvalues(stencil.advection_matrix(intervals, 1.0)?.view())?;
    eigenvalues.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(eigenvalues)
}

fn listed(spectrum: &[(f64, f64)]) -> String {
    let lines = spectrum
        .iter()
        .map(|&(real, imaginary)| format!("{},{}\n", number(real), number(imaginary)));
    "real,imaginary\n".to_owned() + &lines.collect::<String>()
}

fn describe(
    Found { stencil, source }: &Found,
    intervals: usize,
    spectrum: &[(f64, f64)],
) -> String {
    let largest = |part: fn(&(f64, f64)) -> f64| spectrum.iter().map(part).fold(f64::MIN, f64::max);
    let [norm, interior, boundary] = properties(stencil);
    let mut rows = vec![
        ("norm", norm),
        ("interior order", interior),
        ("boundary order", boundary),
        ("closure rows", stencil.closure_rows().to_string()),
    ];
    if stencil.is_upwind() {
        rows.push((
            "pair",
            "D₊ = P⁻¹Q and D₋ = P⁻¹(B − Qᵀ), with B = diag(−1, 0, …, 0, 1)".into(),
        ));
    } else if stencil.operator().is_none() {
        let first: Vec<String> = stencil.points(intervals)[..stencil.closure_rows()]
            .iter()
            .map(|x| format!("{x:.4}"))
            .collect();
        rows.push(("first points", first.join(", ")));
    }
    rows.extend([
        (
            "spectrum",
            format!("periodic upwind advection on one block, N = {intervals}"),
        ),
        (
            "  h × radius",
            format!("{:.4}", largest(|(real, imaginary)| real.hypot(*imaginary))),
        ),
        (
            "  h × largest real part",
            format!("{:.1e}", largest(|(real, _)| *real)),
        ),
        ("source", source.clone()),
    ]);
    align(
        &rows
            .into_iter()
            .map(|(name, value)| vec![name.to_owned(), value])
            .collect::<Vec<_>>(),
    )
}
