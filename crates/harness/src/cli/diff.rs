//! `diff`.

use super::Outcome;
use crate::console;
use crate::error::Result;
use crate::schema::{Fixed, Header, Role};
use crate::store::{Row, Store};
use crate::table::{Cell, align};
use crate::text::{count, parse_number};
use std::collections::HashMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier result folder
    old: PathBuf,
    /// The later one
    new: PathBuf,
    /// An error counts as moved by more than this share of itself
    #[arg(long, default_value = "1e-3", value_name = "SHARE", value_parser = non_negative)]
    tolerance: f64,
    /// A rate counts as moved by more than this
    #[arg(long, default_value = "0.01", value_name = "AMOUNT", value_parser = non_negative)]
    rate_tolerance: f64,
}

fn non_negative(text: &str) -> std::result::Result<f64, &'static str> {
    parse_number(text)
        .filter(|&number| number >= 0.0)
        .ok_or("give a number that is at least 0, such as 1e-3")
}

/// A job or a series, with its values by name.
struct Subject {
    name: String,
    values: Vec<(String, Cell)>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (old, new) = (subjects(&arguments.old)?, subjects(&arguments.new)?);
    let mut unmatched: HashMap<&str, &Subject> = old
        .iter()
        .map(|subject| (subject.name.as_str(), subject))
        .collect();
    let mut lines = vec![
        ["what", "old", "new", "change", "of"]
            .map(String::from)
            .to_vec(),
    ];
    let mut push = |cells: [&str; 5]| lines.push(cells.map(String::from).to_vec());
    for subject in &new {
        let Some(before) = unmatched.remove(subject.name.as_str()) else {
            push(["added", "-", "-", "-", &subject.name]);
            continue;
        };
        for ((what, old), (_, new)) in before
            .values
            .iter()
            .zip(&subject.values)
            .filter(|(old, new)| old != new)
        {
            let shown = |cell: &Cell| match cell {
                Cell::Real(rate) if *what == "rate" => format!("{rate:.3}"),
                Cell::Real(error) => format!("{error:.4e}"),
                Cell::Null => "-".into(),
                other => other.to_string(),
            };
            let change = match old.number().zip(new.number()) {
                Some((old, new)) if *what == "rate" => ((new - old).abs()
                    > arguments.rate_tolerance)
                    .then(|| format!("{:+.3}", new - old)),
                Some((old, new)) => ((new - old).abs() > arguments.tolerance * old)
                    .then(|| format!("{:+.2}%", 100.0 * (new / old - 1.0))),
                None => Some("-".into()),
            };
            change
                .into_iter()
                .for_each(|change| push([what, &shown(old), &shown(new), &change, &subject.name]));
        }
    }
    old.iter()
        .filter(|subject| unmatched.contains_key(subject.name.as_str()))
        .for_each(|subject| push(["removed", "-", "-", "-", &subject.name]));
    match lines.len() - 1 {
        0 => console::note("no error or rate moved by more than the tolerance"),
        changes => {
            console::print(align(&lines)).map(|()| console::note(count(changes, "change")))?
        }
    }
    Ok(Outcome::of(lines.len() == 1))
}

fn subjects(folder: &std::path::Path) -> Result<Vec<Subject>> {
    Store::check_exists(folder)?;
    let store = Store::read(folder)?;
    let (rows, _) = store.shown_and_superseded();
    let Some((header, _)) = store.table(&rows) else {
        return Ok(Vec::new());
    };
    let job = |row: &&Row| {
        let fitted = header
            .headings()
            .iter()
            .filter(|heading| matches!(heading.role, Role::Error | Role::Value));
        let names = [Fixed::Status.name()]
            .into_iter()
            .chain(fitted.map(|heading| heading.name.as_str()));
        Subject {
            name: describe(&header, |name| row.get(name).clone()),
            values: names
                .map(|name| (name.to_owned(), row.get(name).clone()))
                .collect(),
        }
    };
    let rates = store.rates()?;
    let series = |cells: &Vec<Cell>| {
        let cell = |name: &str| {
            let place = rates.columns.iter().position(|(known, _)| known == name);
            place.map(|place| cells[place].clone()).unwrap_or_default()
        };
        Subject {
            name: format!(
                "{}: {} along {}",
                describe(&header, cell),
                cell("metric"),
                cell("refine")
            ),
            values: ["rate", "verdict"]
                .map(|what| (what.to_owned(), cell(what)))
                .to_vec(),
        }
    };
    Ok(rows
        .iter()
        .map(job)
        .chain(rates.rows.iter().map(series))
        .collect())
}

/// The parameters that are not at their defaults, given the cell of each name.
fn describe(header: &Header, cell: impl Fn(&str) -> Cell) -> String {
    let mut parts = Vec::new();
    for heading in header
        .headings()
        .iter()
        .filter(|heading| heading.role == Role::Parameter)
    {
        let cell = cell(&heading.name);
        if heading.headline && heading.default.is_some() {
            parts.push(cell.to_string());
        } else if !heading.is_default(&cell) {
            parts.push(format!("{} = {cell}", heading.name));
        }
    }
    parts.join(", ")
}
