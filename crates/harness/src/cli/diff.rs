//! `diff`.

use super::{Outcome, inspect, pipeline};
use crate::console;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::schema::{Fixed, Header, Heading, Role};
use crate::solver::Standing;
use crate::store::{Row, Store};
use crate::study::Study;
use crate::table::{Cell, Table, align};
use crate::text::{count, find_name, parse_number, suggest};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

pub const DEFAULT_TOLERANCE: f64 = 1e-3;
const RATE: &str = "rate";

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
    #[arg(long, default_value_t = DEFAULT_TOLERANCE, value_name = "SHARE", value_parser = non_negative)]
    tolerance: f64,
    /// A rate counts as moved by more than this
    #[arg(long, default_value = "0.01", value_name = "AMOUNT", value_parser = non_negative)]
    rate_tolerance: f64,
}

fn non_negative(text: &str) -> std::result::Result<f64, &'static str> {
    let number = parse_number(text).filter(|&number| number >= 0.0);
    number.ok_or("give a number that is at least 0, such as 1e-3")
}

/// A job or a series.
struct Subject {
    /// Equal for those that are to be compared.
    key: Vec<String>,
    name: String,
    values: Vec<(String, Cell)>,
}

/// Makes subjects of the rows of both sides.
struct Naming {
    /// Of either side.
    parameters: Vec<Heading>,
    ignored: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (old, new) = match &arguments.new {
        Some(new) => two_folders(&arguments.old, new, &arguments.ignore)?,
        None => one_folder(&arguments.old, &arguments.ignore)?,
    };
    let mut by_key = FxHashMap::<&[String], Vec<&Subject>>::default();
    for subject in &old {
        by_key.entry(&subject.key).or_default().push(subject);
    }
    let mut lines = vec![
        ["what", "old", "new", "change", "of"]
            .map(String::from)
            .to_vec(),
    ];
    let lone = |what: &str, subject: &Subject| {
        [what, "-", "-", "-", &subject.name]
            .map(String::from)
            .to_vec()
    };
    for subject in &new {
        match by_key.get(&subject.key[..]) {
            None => lines.push(lone("added", subject)),
            // Under --ignore, a folder may have several partners. Its very own job goes before the others.
            Some(partners) => match partners.iter().find(|partner| partner.name == subject.name) {
                Some(own) => lines.extend(arguments.changes(own, subject)),
                None => lines.extend(
                    partners
                        .iter()
                        .flat_map(|partner| arguments.changes(partner, subject)),
                ),
            },
        }
    }
    let present: FxHashSet<&[String]> = new.iter().map(|subject| &subject.key[..]).collect();
    lines.extend(
        old.iter()
            .filter(|subject| !present.contains(&subject.key[..]))
            .map(|subject| lone("removed", subject)),
    );

    let changes = lines.len() - 1;
    if changes > 0 {
        console::print(align(&lines))?;
        console::note(count(changes, "change"));
    } else if new.is_empty() {
        console::note("no current row has superseded another, so there is nothing to compare");
    } else {
        console::note("no error or rate moved by more than the tolerance");
    }
    Ok(Outcome::of(changes == 0))
}

impl Arguments {
    /// A line for each value that has moved.
    fn changes(&self, old: &Subject, new: &Subject) -> Vec<Vec<String>> {
        let value = |subject: &Subject, what: &str| {
            let found = subject.values.iter().find(|(name, _)| name == what);
            found.map(|(_, cell)| cell.clone()).unwrap_or_default()
        };
        let only_old = old
            .values
            .iter()
            .filter(|(name, _)| new.values.iter().all(|(other, _)| other != name));
        let mut lines = Vec::new();
        for (what, _) in new.values.iter().chain(only_old) {
            let [before, after] = [old, new].map(|subject| value(subject, what));
            let change = match before.number().zip(after.number()) {
                Some((old, new)) if what == RATE => {
                    ((new - old).abs() > self.rate_tolerance).then(|| format!("{:+.3}", new - old))
                }
                Some((old, new)) => ((new - old).abs() > self.tolerance * old.abs())
                    .then(|| format!("{:+.2}%", 100.0 * (new / old - 1.0))),
                None => (before != after).then(|| "-".into()),
            };
            let shown = |cell: &Cell| match cell {
                Cell::Real(rate) if what == RATE => format!("{rate:.3}"),
                Cell::Real(error) => format!("{error:.4e}"),
                Cell::Null => "-".into(),
                other => other.to_string(),
            };
            lines.extend(change.map(|change| {
                vec![
                    what.clone(),
                    shown(&before),
                    shown(&after),
                    change,
                    new.name.clone(),
                ]
            }));
        }
        lines
    }
}

fn open(folder: &Path) -> Result<(Option<Experiment>, Store)> {
    let (experiment, store) = pipeline::open_folder(folder)?;
    if let Ok(experiment) = &experiment {
        inspect::warn_of_other_code(experiment, &store);
    }
    Ok((experiment.ok(), store))
}

fn two_folders(old: &Path, new: &Path, ignore: &[String]) -> Result<(Vec<Subject>, Vec<Subject>)> {
    let old = open(old)?;
    let new = open(new)?;
    let [old_rows, new_rows] = [&old.1, &new.1].map(|store| store.shown_and_superseded().0);
    let naming = Naming::new(&[&old_rows[..], &new_rows].concat(), ignore)?;
    let subjects = |(experiment, store): &(Option<Experiment>, Store),
                    rows: &[&Row]|
     -> Result<Vec<Subject>> {
        // Both sides are fitted anew, so that a rate moves only with its errors, and not with the release that fitted it.
        let rates = match experiment {
            Some(experiment) => pipeline::study(experiment, store).rates_table(),
            None => store.rates()?,
        };
        Ok(rows
            .iter()
            .map(|row| naming.job(row))
            .chain(naming.series(&rates))
            .collect())
    };
    Ok((subjects(&old, &old_rows)?, subjects(&new, &new_rows)?))
}

fn one_folder(folder: &Path, ignore: &[String]) -> Result<(Vec<Subject>, Vec<Subject>)> {
    let (experiment, store) = open(folder)?;
    let (shown, mut superseded) = store.shown_and_superseded();
    let naming = Naming::new(&[&shown[..], &superseded].concat(), ignore)?;
    superseded.sort_by_key(|row| (row[Fixed::Finished].text(), row.attempt()));
    let latest: FxHashMap<Vec<String>, &Row> = superseded
        .into_iter()
        .map(|row| (naming.job(row).key, row))
        .collect();
    let predecessor = |row: &Row| latest.get(&naming.job(row).key).copied();

    let mut old = Vec::new();
    let mut new = Vec::new();
    for row in shown {
        if let Some(earlier) = predecessor(row) {
            old.push(naming.job(earlier));
            new.push(naming.job(row));
        }
    }
    if let Some(experiment) = experiment.filter(|_| !new.is_empty()) {
        let study = pipeline::study(&experiment, &store);
        let earlier = study.standings.iter().map(|&standing| {
            standing
                .row()
                .and_then(predecessor)
                .map_or(standing, Standing::Stale)
        });
        old.extend(naming.series(&Study::new(&experiment, earlier.collect()).rates_table()));
        new.extend(naming.series(&study.rates_table()));
    }
    Ok((old, new))
}

impl Naming {
    fn new(rows: &[&Row], ignore: &[String]) -> Result<Self> {
        let headers = crate::store::headers(rows)
            .into_iter()
            .map(|header| &**header);
        let mut parameters: Vec<Heading> = Vec::new();
        for heading in headers
            .flat_map(Header::headings)
            .filter(|heading| heading.role == Role::Parameter)
        {
            if parameters.iter().all(|known| known.name != heading.name) {
                parameters.push(heading.clone());
            }
        }
        let names = || parameters.iter().map(|heading| heading.name.as_str());
        let resolve = |typed: &String| match find_name(names(), typed) {
            Some(place) => Ok(parameters[place].name.clone()),
            None => Err(Error::input(
                "--ignore",
                format!("unknown parameter `{typed}`; {}", suggest(typed, names())),
            )),
        };
        let ignored = ignore.iter().map(resolve).collect::<Result<_>>()?;
        Ok(Self {
            parameters,
            ignored,
        })
    }

    /// A parameter that a side does not have counts as being at its default.
    fn subject(&self, cell: impl Fn(&str) -> Cell) -> Subject {
        let mut key = Vec::new();
        let mut parts = Vec::new();
        for heading in &self.parameters {
            let cell = cell(&heading.name);
            let setting = format!("{} = {cell}", heading.name);
            if !heading.is_default(&cell) && !self.ignored.contains(&heading.name) {
                key.push(setting.clone());
            }
            if heading.headline && heading.default.is_some() {
                parts.push(cell.to_string());
            } else if !heading.is_default(&cell) {
                parts.push(setting);
            }
        }
        Subject {
            key,
            name: parts.join(", "),
            values: Vec::new(),
        }
    }

    fn job(&self, row: &Row) -> Subject {
        let headings = row.header.headings().iter();
        let compared = headings.filter(|heading| {
            matches!(heading.role, Role::Error | Role::Value)
                || heading.name == Fixed::Status.name()
        });
        Subject {
            values: compared
                .map(|heading| (heading.name.clone(), row.get(&heading.name).clone()))
                .collect(),
            ..self.subject(|name| row.get(name).clone())
        }
    }

    fn series(&self, rates: &Table) -> Vec<Subject> {
        let series = |cells: &Vec<Cell>| {
            let cell = |name: &str| {
                let place = rates.columns.iter().position(|(known, _)| known == name);
                place.map(|place| cells[place].clone()).unwrap_or_default()
            };
            let mut subject = self.subject(cell);
            let fit = format!("{} along {}", cell("metric"), cell("refine"));
            subject.name = format!("{}: {fit}", subject.name)
                .trim_start_matches(": ")
                .into();
            subject.key.push(fit);
            subject.values = [RATE, "verdict"]
                .map(|what| (what.to_owned(), cell(what)))
                .to_vec();
            subject
        };
        rates.rows.iter().map(series).collect()
    }
}
