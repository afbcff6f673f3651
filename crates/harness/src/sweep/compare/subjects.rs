//! The jobs and series of result folders, each with a key by which it finds its partner.

use super::files::Versions;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::sweep::{Folder, inspect};

use crate::schema::{Fixed, Header, Heading, Role};
use crate::solver::{Freshness, Site};
use crate::store::Row;
use crate::study::Study;
use crate::table::{Cell, Table};
use crate::text::{find_name, suggest};
use rustc_hash::FxHashMap;
use std::path::Path;

pub const RATE: &str = "rate";

/// A job or a series.
pub struct Subject {
    /// Equal for those that are to be compared.
    pub key: Vec<String>,
    pub name: String,
    pub values: Vec<(String, Cell)>,
}

impl Subject {
    pub fn value(&self, what: &str) -> Option<&Cell> {
        let (_, cell) = self.values.iter().find(|(name, _)| name == what)?;
        Some(cell)
    }
}

/// What is compared.
pub struct Sides {
    pub old: Vec<Subject>,
    pub new: Vec<Subject>,
    /// A line for each file or package that the two sides have read in different versions.
    pub causes: Vec<String>,
}

/// Makes subjects of the rows of both sides.
struct Naming {
    /// The parameters that either side has.
    parameters: Vec<Heading>,
    ignored: Vec<String>,
}

fn open(path: &Path, monitor: &Monitor) -> Result<Folder> {
    let folder = Folder::open(Site::local(path, monitor.clone()))?;
    folder
        .snapshot()
        .inspect(|snapshot| inspect::warn_of_other_code(snapshot));
    Ok(folder)
}

impl Sides {
    pub fn of_two_folders(
        old: &Path,
        new: &Path,
        ignore: &[String],
        monitor: &Monitor,
    ) -> Result<Self> {
        let old = open(old, monitor)?;
        let new = open(new, monitor)?;
        let [old_rows, new_rows] =
            [&old, &new].map(|folder| folder.store().shown_and_superseded().0);
        let naming = Naming::new(&[&old_rows[..], &new_rows].concat(), ignore)?;
        let subjects = |folder: &Folder, rows: &[&Row]| -> Result<Vec<Subject>> {
            // Both sides are fitted anew, so that a rate moves only with its errors, and not with the release that fitted it.
            let rates = match folder.snapshot() {
                Some(snapshot) => snapshot.study().rates_table(),
                None => folder.store().rates()?,
            };
            Ok(rows
                .iter()
                .map(|row| naming.job(row))
                .chain(naming.series(&rates))
                .collect())
        };
        Ok(Self {
            old: subjects(&old, &old_rows)?,
            new: subjects(&new, &new_rows)?,
            causes: Versions::of(&new_rows, &new.store().folder)
                .changes_since(&Versions::of(&old_rows, &old.store().folder)),
        })
    }

    /// The current rows against those that they superseded.
    pub fn of_one_folder(folder: &Path, ignore: &[String], monitor: &Monitor) -> Result<Self> {
        let folder = open(folder, monitor)?;
        let (shown, mut superseded) = folder.store().shown_and_superseded();
        let naming = Naming::new(&[&shown[..], &superseded].concat(), ignore)?;
        superseded.sort_by_key(|row| (row.text(Fixed::Finished), row.attempt()));
        let latest: FxHashMap<Vec<String>, &Row> = superseded
            .into_iter()
            .map(|row| (naming.job(row).key, row))
            .collect();
        let predecessor = |row: &Row| latest.get(&naming.job(row).key).copied();

        let mut old = Vec::new();
        let mut new = Vec::new();
        let mut compared = [Vec::new(), Vec::new()];
        for row in shown {
            if let Some(earlier) = predecessor(row) {
                compared[0].push(earlier);
                compared[1].push(row);
                old.push(naming.job(earlier));
                new.push(naming.job(row));
            }
        }
        if let Some(snapshot) = folder.snapshot().filter(|_| !new.is_empty()) {
            let study = snapshot.study();
            let earlier = study.row_states.iter().map(|&row_state| {
                row_state
                    .row()
                    .and_then(predecessor)
                    .map_or(row_state, Freshness::Stale)
            });
            old.extend(
                naming.series(&Study::new(study.experiment, earlier.collect()).rates_table()),
            );
            new.extend(naming.series(&study.rates_table()));
        }
        let [before, now] = compared.map(|rows| Versions::of(&rows, &folder.store().folder));
        Ok(Self {
            old,
            new,
            causes: now.changes_since(&before),
        })
    }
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
        let headings = row.header().headings().iter();
        let compared = headings.filter(|heading| {
            matches!(heading.role, Role::Error | Role::Value)
                || heading.name == Fixed::Status.name()
        });
        Subject {
            values: compared
                .map(|heading| (heading.name.clone(), row.get(&heading.name).to_cell()))
                .collect(),
            ..self.subject(|name| row.get(name).to_cell())
        }
    }

    fn series(&self, rates: &Table) -> Vec<Subject> {
        let series = |cells: Vec<Cell>| {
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
        rates.rows().map(series).collect()
    }
}
