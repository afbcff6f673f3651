//! Some rows, held column by column. A column takes only the room that its type needs, and next to none if it is constant.

use super::{Cell, CellRef};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Column {
    Constant(Cell),
    Wholes(Vec<Option<i64>>),
    Reals(Vec<Option<f64>>),
    Texts(Vec<Option<Arc<str>>>),
    /// Booleans, or cells of several types.
    Cells(Vec<Cell>),
}

#[derive(Clone, Debug, Default)]
pub struct Batch {
    columns: Vec<Column>,
    rows: usize,
}

impl Column {
    #[inline]
    fn get(&self, row: usize) -> CellRef<'_> {
        match self {
            Self::Constant(cell) => cell.view(),
            Self::Wholes(wholes) => wholes[row].map_or(CellRef::Null, CellRef::Whole),
            Self::Reals(reals) => reals[row].map_or(CellRef::Null, CellRef::Real),
            Self::Texts(texts) => texts[row].as_ref().map_or(CellRef::Null, CellRef::Text),
            Self::Cells(cells) => cells[row].view(),
        }
    }

    /// Adds a cell to a column that has so many rows.
    fn push(&mut self, rows: usize, cell: Cell) {
        match (&mut *self, cell) {
            (_, cell) if rows == 0 => *self = Self::Constant(cell),
            (Self::Constant(constant), cell) if *constant == cell => {}
            // A run of equal texts shares one allocation.
            (Self::Texts(texts), Cell::Text(text)) if texts[rows - 1].as_ref() == Some(&text) => {
                texts.push(texts[rows - 1].clone())
            }
            (Self::Wholes(wholes), Cell::Whole(whole)) => wholes.push(Some(whole)),
            (Self::Wholes(wholes), Cell::Null) => wholes.push(None),
            (Self::Reals(reals), Cell::Real(real)) => reals.push(Some(real)),
            (Self::Reals(reals), Cell::Null) => reals.push(None),
            (Self::Texts(texts), Cell::Text(text)) => texts.push(Some(text)),
            (Self::Texts(texts), Cell::Null) => texts.push(None),
            (Self::Cells(cells), cell) => cells.push(cell),
            (_, cell) => {
                *self = self.widened(rows, &cell);
                self.push(rows, cell);
            }
        }
    }

    /// The same rows, in a column that can also take this cell.
    fn widened(&self, rows: usize, next: &Cell) -> Self {
        use Cell::{Null, Real, Text, Whole};
        match (self, next) {
            (Self::Constant(Null), Whole(_)) => Self::Wholes(vec![None; rows]),
            (Self::Constant(Null), Real(_)) => Self::Reals(vec![None; rows]),
            (Self::Constant(Null), Text(_)) => Self::Texts(vec![None; rows]),
            (Self::Constant(Whole(whole)), Whole(_) | Null) => {
                Self::Wholes(vec![Some(*whole); rows])
            }
            (Self::Constant(Real(real)), Real(_) | Null) => Self::Reals(vec![Some(*real); rows]),
            (Self::Constant(Text(text)), Text(_) | Null) => {
                Self::Texts(vec![Some(text.clone()); rows])
            }
            _ => Self::Cells((0..rows).map(|row| self.get(row).to_cell()).collect()),
        }
    }
}

impl FromIterator<Cell> for Column {
    fn from_iter<Cells: IntoIterator<Item = Cell>>(cells: Cells) -> Self {
        let mut column = Self::Constant(Cell::Null);
        for (row, cell) in cells.into_iter().enumerate() {
            column.push(row, cell);
        }
        column
    }
}

impl Batch {
    /// Each column must have so many rows.
    pub fn new(columns: Vec<Column>, rows: usize) -> Self {
        Self { columns, rows }
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    /// All rows must have equally many cells.
    pub fn push(&mut self, row: Vec<Cell>) {
        self.columns.resize(row.len(), Column::Constant(Cell::Null));
        for (column, cell) in self.columns.iter_mut().zip(row) {
            column.push(self.rows, cell);
        }
        self.rows += 1;
    }

    pub fn cell(&self, row: usize, place: usize) -> CellRef<'_> {
        self.columns[place].get(row)
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = CellRef<'_>> {
        self.columns.iter().map(move |column| column.get(row))
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        (0..self.rows).map(|row| self.row(row).map(CellRef::to_cell).collect())
    }
}

impl FromIterator<Vec<Cell>> for Batch {
    fn from_iter<Rows: IntoIterator<Item = Vec<Cell>>>(rows: Rows) -> Self {
        let mut batch = Self::default();
        rows.into_iter().for_each(|row| batch.push(row));
        batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_rows_come_back_as_they_went_in() {
        let mut random = fastrand::Rng::with_seed(33);
        let cells = [
            Cell::Null,
            Cell::Whole(0),
            Cell::Whole(-7),
            Cell::Real(0.0),
            Cell::Real(-0.0),
            Cell::Real(f64::NAN),
            "".into(),
            "0".into(),
            Cell::Boolean(false),
        ];
        for _ in 0..500 {
            // Each column draws from a few cells, so that every kind of column and every change of kind occurs.
            let palettes = [1, 2, 2, 3].map(|size| random.choose_multiple(&cells, size));
            let rows = random.usize(0..8);
            let row = |_| {
                palettes
                    .iter()
                    .map(|cells| cells[random.usize(..cells.len())].clone())
                    .collect()
            };
            let rows: Vec<Vec<Cell>> = (0..rows).map(row).collect();
            let batch: Batch = rows.iter().cloned().collect();
            assert_eq!(batch.rows().collect::<Vec<_>>(), rows);
        }
    }
}
