//! `diff`.

mod subjects;

use super::Outcome;
use crate::cli::console;
use crate::cli::console::align;
use crate::error::Result;
use crate::table::Cell;
use crate::text::{count, parse_number};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use subjects::{RATE, Sides, Subject};

pub const DEFAULT_TOLERANCE: f64 = 1e-3;
const NOTHING: &str = "-";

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

/// A line of the output.
struct Change<'a> {
    what: &'a str,
    old: String,
    new: String,
    amount: String,
    /// The job or the series.
    of: &'a str,
}

impl<'a> Change<'a> {
    const HEADER: [&'static str; 5] = ["what", "old", "new", "change", "of"];

    /// The line for a subject that only one side has.
    fn lone(what: &'a str, subject: &'a Subject) -> Self {
        Self {
            what,
            old: NOTHING.into(),
            new: NOTHING.into(),
            amount: NOTHING.into(),
            of: &subject.name,
        }
    }

    fn cells(self) -> Vec<String> {
        vec![
            self.what.into(),
            self.old,
            self.new,
            self.amount,
            self.of.into(),
        ]
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let sides = match &arguments.new {
        Some(new) => subjects::two_folders(&arguments.old, new, &arguments.ignore)?,
        None => subjects::one_folder(&arguments.old, &arguments.ignore)?,
    };
    let changes = arguments.compare(&sides);
    let changed = changes.len();
    if changed > 0 {
        let mut lines = vec![Change::HEADER.map(String::from).to_vec()];
        lines.extend(changes.into_iter().map(Change::cells));
        console::print(align(&lines))?;
        console::note(count(changed, "change"));
    } else if sides.new.is_empty() {
        console::note("no current row has superseded another, so there is nothing to compare");
    } else {
        console::note("no error or rate moved by more than the tolerance");
    }
    Ok(Outcome::of(changed == 0))
}

impl Arguments {
    fn compare<'a>(&self, Sides { old, new }: &'a Sides) -> Vec<Change<'a>> {
        let mut by_key = FxHashMap::<&[String], Vec<&Subject>>::default();
        for subject in old {
            by_key.entry(&subject.key).or_default().push(subject);
        }
        let mut changes = Vec::new();
        for subject in new {
            let Some(partners) = by_key.get(&subject.key[..]) else {
                changes.push(Change::lone("added", subject));
                continue;
            };
            // Under --ignore, a folder may have several partners. Its very own job goes before the others.
            let own = partners.iter().find(|partner| partner.name == subject.name);
            for partner in own.map_or(&partners[..], std::slice::from_ref) {
                changes.extend(self.moved_values(partner, subject));
            }
        }
        let present: FxHashSet<&[String]> = new.iter().map(|subject| &subject.key[..]).collect();
        let removed = old
            .iter()
            .filter(|subject| !present.contains(&subject.key[..]));
        changes.extend(removed.map(|subject| Change::lone("removed", subject)));
        changes
    }

    fn moved_values<'a>(&self, old: &'a Subject, new: &'a Subject) -> Vec<Change<'a>> {
        let only_old = old
            .values
            .iter()
            .filter(|(what, _)| new.value(what).is_none());
        let mut changes = Vec::new();
        for (what, _) in new.values.iter().chain(only_old) {
            let [before, after] = [old, new].map(|side| side.value(what).unwrap_or(&Cell::Null));
            if let Some(amount) = self.movement(what, before, after) {
                changes.push(Change {
                    what,
                    old: shown(what, before),
                    new: shown(what, after),
                    amount,
                    of: &new.name,
                });
            }
        }
        changes
    }

    /// `None` within the tolerance.
    fn movement(&self, what: &str, before: &Cell, after: &Cell) -> Option<String> {
        match before.number().zip(after.number()) {
            Some((old, new)) if what == RATE => {
                ((new - old).abs() > self.rate_tolerance).then(|| format!("{:+.3}", new - old))
            }
            Some((old, new)) => ((new - old).abs() > self.tolerance * old.abs())
                .then(|| format!("{:+.2}%", 100.0 * (new / old - 1.0))),
            None => (before != after).then(|| NOTHING.into()),
        }
    }
}

fn shown(what: &str, cell: &Cell) -> String {
    match cell {
        Cell::Real(rate) if what == RATE => format!("{rate:.3}"),
        Cell::Real(error) => format!("{error:.4e}"),
        Cell::Null => NOTHING.into(),
        other => other.to_string(),
    }
}
