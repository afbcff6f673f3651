//! `diff`.

use super::{Outcome, console};
use crate::error::Result;
use crate::report::letter;
use crate::sweep::compare::{Change, Sides, Tolerances};
use crate::sweep::run::TOLERANCE;
use crate::text::{count, parse_number};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier result folder. Alone, its current rows are compared with those that they superseded
    old: PathBuf,
    /// The later one
    new: Option<PathBuf>,
    /// Pair jobs although they differ in this parameter, such as tolerance; may be repeated
    #[arg(long, value_name = "KEY")]
    ignore: Vec<String>,
    /// An error counts as moved by more than this share of itself
    #[arg(long, default_value_t = TOLERANCE, value_name = "SHARE", value_parser = non_negative)]
    tolerance: f64,
    /// A rate counts as moved by more than this
    #[arg(long, default_value = "0.01", value_name = "AMOUNT", value_parser = non_negative)]
    rate_tolerance: f64,
    /// Print a table for the terminal, or one for a letter to the referees
    #[arg(long, value_enum, default_value = "text")]
    format: DiffFormat,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DiffFormat {
    Text,
    Markdown,
    Latex,
}

fn non_negative(text: &str) -> std::result::Result<f64, &'static str> {
    let number = parse_number(text).filter(|&number| number >= 0.0);
    number.ok_or("give a number that is at least 0, such as 1e-3")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let monitor = console::monitor();
    let sides = match &arguments.new {
        Some(new) => Sides::of_two_folders(&arguments.old, new, &arguments.ignore, &monitor)?,
        None => Sides::of_one_folder(&arguments.old, &arguments.ignore, &monitor)?,
    };
    let tolerances = Tolerances {
        share: arguments.tolerance,
        rate: arguments.rate_tolerance,
    };
    let changes = tolerances.compare(&sides);
    let changed = changes.len();
    let mut lines = vec![Change::HEADER.map(String::from).to_vec()];
    lines.extend(changes.into_iter().map(Change::cells));
    match arguments.format {
        DiffFormat::Markdown => console::print(letter::markdown(&sides.causes, &lines))?,
        DiffFormat::Latex => console::print(letter::latex(&sides.causes, &lines))?,
        DiffFormat::Text => {
            (changed > 0)
                .then(|| console::print(console::align(&lines)))
                .transpose()?;
            sides.causes.iter().for_each(console::note);
        }
    }
    if changed > 0 {
        console::note(count(changed, "change"));
    } else if sides.new.is_empty() {
        console::note("no current row has superseded another, so there is nothing to compare");
    } else {
        console::note("no error or rate moved by more than the tolerance");
    }
    Ok(Outcome::of(changed == 0))
}
