//! The names, types and roles of a row's cells. A store keeps them beside its rows, and so reads without a solver.

use super::save::{Detail, DetailLayout};
use crate::table::{Cell, Columns, Type};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use strum::{EnumCount, IntoStaticStr, VariantArray};

/// What a cell of a row is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Parameter,
    /// Follows from the parameters, such as h.
    Derived,
    /// Tends to zero, and is fitted for its order.
    Error,
    /// Tends to an unknown limit, and is extrapolated.
    Value,
    /// Any other number that a job reports, such as a cost.
    Measurement,
    /// The job's name, its status and its provenance.
    Record,
}

/// The columns that the rows of every solver have.
#[derive(Clone, Copy, EnumCount, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Fixed {
    Job,
    Status,
    Message,
    Seconds,
    Saved,
    Fingerprint,
    Attempt,
    Version,
    Cpu,
    Finished,
}

impl Fixed {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn heading(self) -> Heading {
        let heading = match self {
            Self::Seconds => Heading::new(self.name(), Type::Real, Role::Measurement),
            Self::Attempt => Heading::new(self.name(), Type::Whole, Role::Record),
            _ => Heading::new(self.name(), Type::Text, Role::Record),
        };
        Heading {
            headline: matches!(self, Self::Job | Self::Status | Self::Seconds),
            ..heading
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Type,
    pub role: Role,
    /// A parameter's default, as it prints.
    pub default: Option<String>,
    /// Whether a brief listing shows it even where it does not vary.
    pub headline: bool,
}

impl Heading {
    pub fn new(name: &str, kind: Type, role: Role) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            role,
            default: None,
            headline: false,
        }
    }

    pub fn is_default(&self, cell: &Cell) -> bool {
        cell.is_null() || self.default == Some(cell.to_string())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredHeader", into = "StoredHeader")]
pub struct Header {
    headings: Vec<Heading>,
    /// The columns of the details, as a journal holds them.
    pub details: Vec<DetailLayout>,
    places: FxHashMap<String, usize>,
    fixed_places: [usize; Fixed::COUNT],
    /// `None` in the rows of a release or a solver without that column.
    added_places: [Option<usize>; AddedColumn::COUNT],
}

/// A column that a later release added. A user's own name wins, and this column then gets `sweep_` before its name.
#[derive(Clone, Copy, IntoStaticStr, VariantArray, EnumCount)]
#[strum(serialize_all = "lowercase")]
pub enum AddedColumn {
    /// The doubts, in rows and in rates.
    Warning,
    /// Words on what was observed of a job.
    Record,
}

impl AddedColumn {
    pub fn name_beside<'a>(self, taken: impl Iterator<Item = &'a str> + Clone) -> String {
        let mut name = <&str>::from(self).to_owned();
        while taken.clone().any(|other| other.eq_ignore_ascii_case(&name)) {
            name.insert_str(0, "sweep_");
        }
        name
    }

    fn is(self, heading: &Heading) -> bool {
        heading.role == Role::Record && heading.name.ends_with(<&str>::from(self))
    }
}

#[derive(Serialize, Deserialize)]
struct StoredHeader {
    columns: Vec<Heading>,
    details: Vec<DetailLayout>,
}

impl Header {
    /// # Errors
    /// Names a fixed column that is missing.
    pub fn new(headings: Vec<Heading>, details: Vec<DetailLayout>) -> Result<Self, String> {
        let names = headings.iter().map(|heading| heading.name.clone());
        let places: FxHashMap<String, usize> = names.zip(0..).collect();
        let mut fixed_places = [0; Fixed::COUNT];
        for &fixed in Fixed::VARIANTS {
            let missing = || format!("the column `{}` is missing", fixed.name());
            fixed_places[fixed as usize] = *places.get(fixed.name()).ok_or_else(missing)?;
        }
        let place = |index: usize| {
            headings
                .iter()
                .position(|heading| AddedColumn::VARIANTS[index].is(heading))
        };
        Ok(Self {
            added_places: std::array::from_fn(place),
            headings,
            details,
            places,
            fixed_places,
        })
    }

    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub fn fixed_place(&self, fixed: Fixed) -> usize {
        self.fixed_places[fixed as usize]
    }

    pub fn added_place(&self, column: AddedColumn) -> Option<usize> {
        self.added_places[column as usize]
    }

    /// The place of a column that is not one of those that give way.
    pub fn own_place(&self, name: &str) -> Option<usize> {
        self.place(name)
            .filter(|&place| !self.added_places.contains(&Some(place)))
    }

    /// Adds a user's metric at the end. An [`AddedColumn`] of that name gives way.
    pub fn include_own(&mut self, heading: &Heading) {
        for &column in AddedColumn::VARIANTS {
            let place = self.added_place(column);
            let Some(place) = place.filter(|&place| self.headings[place].name == heading.name)
            else {
                continue;
            };
            let name =
                column.name_beside(self.headings.iter().map(|heading| heading.name.as_str()));
            self.places.remove(&heading.name);
            self.places.insert(name.clone(), place);
            self.headings[place].name = name;
        }
        self.include(heading);
    }

    pub fn layout(&self, detail: Detail) -> Option<&DetailLayout> {
        self.details.iter().find(|layout| layout.detail == detail)
    }

    pub fn columns(&self) -> Columns {
        let column = |heading: &Heading| (heading.name.clone(), heading.kind);
        self.headings.iter().map(column).collect()
    }

    /// Adds a heading at the end, or widens the type of the one with its name.
    pub fn include(&mut self, heading: &Heading) {
        match self.place(&heading.name) {
            Some(place) => {
                let known = &mut self.headings[place];
                known.kind = known.kind.widened(heading.kind);
            }
            None => {
                for &column in AddedColumn::VARIANTS
                    .iter()
                    .filter(|column| column.is(heading))
                {
                    self.added_places[column as usize].get_or_insert(self.headings.len());
                }
                self.places
                    .insert(heading.name.clone(), self.headings.len());
                self.headings.push(heading.clone());
            }
        }
    }
}

impl TryFrom<StoredHeader> for Header {
    type Error = String;

    fn try_from(stored: StoredHeader) -> Result<Self, String> {
        Self::new(stored.columns, stored.details)
    }
}

impl From<Header> for StoredHeader {
    fn from(header: Header) -> Self {
        Self {
            columns: header.headings,
            details: header.details,
        }
    }
}
