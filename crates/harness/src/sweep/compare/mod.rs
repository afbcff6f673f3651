//! The errors and rates that changed between two result folders, or within one.

pub(super) mod files;
mod subjects;

pub use subjects::Sides;

use crate::table::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use subjects::{RATE, Subject};

const NOTHING: &str = "-";
const ADDED: &str = "added";

/// By how much a number may move, and still count as the same.
pub struct Tolerances {
    /// For an error, a share of itself.
    pub share: f64,
    pub rate: f64,
}

/// A number that has moved, or a job or series that only one side has.
pub struct Change<'a> {
    what: String,
    old: String,
    new: String,
    amount: String,
    /// The job or the series.
    of: &'a str,
}

impl<'a> Change<'a> {
    pub const HEADER: [&'static str; 5] = ["what", "old", "new", "change", "of"];

    /// The lines for a subject that only one side has. An added one gets a line for each of its numbers.
    fn lone(what: &str, subject: &'a Subject) -> Vec<Self> {
        let line = |what: String, new: String| Self {
            what,
            old: NOTHING.into(),
            new,
            amount: NOTHING.into(),
            of: &subject.name,
        };
        let numbers = subject
            .values
            .iter()
            .filter(|(_, cell)| what == ADDED && cell.number().is_some());
        let lines: Vec<Self> = numbers
            .map(|(name, cell)| line(format!("{what} {name}"), shown(name, cell)))
            .collect();
        if lines.is_empty() {
            vec![line(what.into(), NOTHING.into())]
        } else {
            lines
        }
    }

    pub fn cells(self) -> Vec<String> {
        vec![self.what, self.old, self.new, self.amount, self.of.into()]
    }
}

impl Tolerances {
    pub fn compare<'a>(&self, Sides { old, new, .. }: &'a Sides) -> Vec<Change<'a>> {
        let mut by_key = FxHashMap::<&[String], Vec<&Subject>>::default();
        for subject in old {
            by_key.entry(&subject.key).or_default().push(subject);
        }
        let mut changes = Vec::new();
        for subject in new {
            let Some(partners) = by_key.get(&subject.key[..]) else {
                changes.extend(Change::lone(ADDED, subject));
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
        changes.extend(removed.flat_map(|subject| Change::lone("removed", subject)));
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
                    what: what.clone(),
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
                ((new - old).abs() > self.rate).then(|| format!("{:+.3}", new - old))
            }
            Some((old, new)) => ((new - old).abs() > self.share * old.abs())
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
