//! Rows of cells, and the files that hold them.

mod align;
pub mod parquet;
pub mod read;
mod write;

pub use align::align;

pub use write::csv_text;

use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One value of a table. Journals store a variant by its place, so new ones go at the end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Cell {
    #[default]
    Null,
    Whole(i64),
    Real(f64),
    Text(Arc<str>),
    Boolean(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    Whole,
    Real,
    Text,
    Boolean,
}

/// The name and type of each column.
pub type Columns = Vec<(String, Type)>;

impl Type {
    /// The narrowest type that holds the values of both.
    pub fn widened(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Whole | Self::Real, Self::Whole | Self::Real) => Self::Real,
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Whole | Self::Real)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub columns: Columns,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// Whether the rows differ in the column at this place.
    pub fn varies(&self, place: usize) -> bool {
        self.rows
            .iter()
            .any(|row| row[place] != self.rows[0][place])
    }

    /// The columns at these places, with what `show` makes of each cell and its place.
    pub fn select(&self, places: &[usize], show: impl Fn(&Cell, usize) -> Cell) -> Self {
        let row = |row: &Vec<Cell>| {
            places
                .iter()
                .map(|&place| show(&row[place], place))
                .collect()
        };
        Self {
            columns: places
                .iter()
                .map(|&place| self.columns[place].clone())
                .collect(),
            rows: self.rows.iter().map(row).collect(),
        }
    }
}

impl Cell {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }

    /// `None` for a null.
    pub fn kind(&self) -> Option<Type> {
        match self {
            Self::Null => None,
            Self::Whole(_) => Some(Type::Whole),
            Self::Real(_) => Some(Type::Real),
            Self::Text(_) => Some(Type::Text),
            Self::Boolean(_) => Some(Type::Boolean),
        }
    }

    /// The same value in a column of this type, or null if that cannot hold it.
    pub fn converted(&self, kind: Type) -> Self {
        if self.kind().is_none_or(|own| own == kind) {
            return self.clone();
        }
        let text = self.to_string();
        match kind {
            Type::Whole => text.parse().map_or(Self::Null, Self::Whole),
            Type::Real => text.parse().map_or(Self::Null, Self::Real),
            Type::Boolean => text.parse().map_or(Self::Null, Self::Boolean),
            Type::Text => text.into(),
        }
    }

    /// The text, or "" for any other value.
    pub fn text(&self) -> &str {
        if let Self::Text(text) = self {
            text
        } else {
            ""
        }
    }

    /// Feeds the value to a hash that is stored, so these bytes never change.
    pub fn write_bytes(&self, bytes: &mut Vec<u8>) {
        let (tag, word, text) = self.parts();
        bytes.push(tag);
        bytes.extend_from_slice(&word.to_le_bytes());
        bytes.extend_from_slice(text.as_bytes());
    }

    fn parts(&self) -> (u8, u64, &str) {
        match self {
            Self::Null => (0, 0, ""),
            Self::Whole(whole) => (1, *whole as u64, ""),
            Self::Real(real) => (2, real.to_bits(), ""),
            Self::Text(text) => (3, text.len() as u64, text),
            Self::Boolean(value) => (4, u64::from(*value), ""),
        }
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Cell {}

impl std::hash::Hash for Cell {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Whole(whole) => whole.fmt(formatter),
            Self::Real(real) => crate::text::number(*real).fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
            Self::Boolean(value) => value.fmt(formatter),
        }
    }
}

impl From<f64> for Cell {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

impl From<usize> for Cell {
    fn from(whole: usize) -> Self {
        Self::Whole(whole as i64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// The members of each key, with keys and members in the order in which they first appear.
pub fn group_by<K: Eq + std::hash::Hash, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut places = rustc_hash::FxHashMap::default();
    let mut groups = Vec::<Vec<T>>::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}
