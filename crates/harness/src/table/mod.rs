//! Rows of cells, and the files that hold them.

pub mod delimited;
mod foreign;
pub mod parquet;
mod write;

pub use foreign::read_columns;
pub use write::{align, csv_text};

use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One value of a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Cell {
    #[default]
    Null,
    Whole(i64),
    Real(f64),
    Text(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Whole,
    Real,
    Text,
}

pub type Schema = Vec<(String, Type)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub columns: Schema,
    pub rows: Vec<Vec<Cell>>,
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
    let (mut places, mut groups) = (rustc_hash::FxHashMap::default(), Vec::<Vec<T>>::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}
