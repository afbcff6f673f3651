//! The values of a table, and their types.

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

/// A cell whose text stays in its column.
#[derive(Clone, Copy, Debug, Default)]
pub enum CellRef<'a> {
    #[default]
    Null,
    Whole(i64),
    Real(f64),
    Text(&'a Arc<str>),
    Boolean(bool),
}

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

impl Cell {
    #[inline]
    pub fn view(&self) -> CellRef<'_> {
        match self {
            Self::Null => CellRef::Null,
            Self::Whole(whole) => CellRef::Whole(*whole),
            Self::Real(real) => CellRef::Real(*real),
            Self::Text(text) => CellRef::Text(text),
            Self::Boolean(value) => CellRef::Boolean(*value),
        }
    }

    pub fn is_null(&self) -> bool {
        self.view().is_null()
    }

    pub fn number(&self) -> Option<f64> {
        self.view().number()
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
        self.view().text()
    }

    pub fn write_bytes(&self, bytes: &mut Vec<u8>) {
        self.view().write_bytes(bytes);
    }
}

impl<'a> CellRef<'a> {
    pub fn is_null(self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }

    /// The text, or "" for any other value.
    pub fn text(self) -> &'a str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    pub fn to_cell(self) -> Cell {
        match self {
            Self::Null => Cell::Null,
            Self::Whole(whole) => Cell::Whole(whole),
            Self::Real(real) => Cell::Real(real),
            Self::Text(text) => Cell::Text(text.clone()),
            Self::Boolean(value) => Cell::Boolean(value),
        }
    }

    /// Feeds the value to a hash that is stored, so these bytes never change.
    #[inline]
    pub fn write_bytes(self, bytes: &mut Vec<u8>) {
        let (tag, word, text) = self.parts();
        bytes.push(tag);
        bytes.extend_from_slice(&word.to_le_bytes());
        bytes.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn parts(self) -> (u8, u64, &'a str) {
        match self {
            Self::Null => (0, 0, ""),
            Self::Whole(whole) => (1, whole as u64, ""),
            Self::Real(real) => (2, real.to_bits(), ""),
            Self::Text(text) => (3, text.len() as u64, text),
            Self::Boolean(value) => (4, u64::from(value), ""),
        }
    }
}

impl PartialEq for CellRef<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Null, Self::Null) => true,
            (Self::Whole(own), Self::Whole(other)) => own == other,
            (Self::Real(own), Self::Real(other)) => own.to_bits() == other.to_bits(),
            (Self::Text(own), Self::Text(other)) => Arc::ptr_eq(own, other) || own == other,
            (Self::Boolean(own), Self::Boolean(other)) => own == other,
            _ => false,
        }
    }
}

impl PartialEq for Cell {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

impl Eq for Cell {}

impl std::hash::Hash for Cell {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.view().parts().hash(state);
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
