//! The stored record of one run of one job.

use crate::schema::{Detail, Fixed, Header, Status, Yielding};
use crate::table::Cell;
use std::sync::Arc;

/// A cell for each heading. What a job measured is never changed once it is stored.
#[derive(Clone, Debug)]
pub struct Row {
    pub header: Arc<Header>,
    pub cells: Vec<Cell>,
}

/// The job, the fingerprint and the attempt, which tell a row from every other.
pub type Key = [Cell; 3];

pub const KEY_COLUMNS: [Fixed; 3] = [Fixed::Job, Fixed::Fingerprint, Fixed::Attempt];

impl Row {
    /// Null if the row has no such column.
    pub fn get(&self, name: &str) -> &Cell {
        self.header
            .place(name)
            .map_or(&Cell::Null, |place| &self.cells[place])
    }

    pub fn set(&mut self, fixed: Fixed, value: impl Into<Cell>) {
        self.cells[self.header.fixed_place(fixed)] = value.into();
    }

    pub fn key(&self) -> Key {
        KEY_COLUMNS.map(|fixed| self[fixed].clone())
    }

    pub fn attempt(&self) -> usize {
        self[Fixed::Attempt].number().unwrap_or(0.0) as usize
    }

    /// A status that this release does not know counts as a failure.
    pub fn status(&self) -> Status {
        self[Fixed::Status].text().parse().unwrap_or(Status::Failed)
    }

    pub fn is_ok(&self) -> bool {
        self[Fixed::Status].text() == "ok"
    }

    /// The doubts about it.
    pub fn warning(&self) -> Option<&str> {
        let text = self.cells[self.header.yielding_place(Yielding::Warning)?].text();
        (!text.is_empty()).then_some(text)
    }

    /// The words on what was observed of its job.
    pub fn record(&self) -> &str {
        let place = self.header.yielding_place(Yielding::Record);
        place.map_or("", |place| self.cells[place].text())
    }

    /// Does nothing if the row has no such column.
    pub fn set_yielding(&mut self, column: Yielding, value: impl Into<Cell>) {
        if let Some(place) = self.header.yielding_place(column) {
            self.cells[place] = value.into();
        }
    }

    pub fn has(&self, detail: Detail) -> bool {
        self[Fixed::Saved].text().contains(detail.name())
    }

    /// The cells in the places and types of another header.
    pub fn cells_under(&self, header: &Header) -> Vec<Cell> {
        let headings = header.headings().iter();
        headings
            .map(|heading| self.get(&heading.name).converted(heading.kind))
            .collect()
    }
}

impl std::ops::Index<Fixed> for Row {
    type Output = Cell;

    fn index(&self, fixed: Fixed) -> &Cell {
        &self.cells[self.header.fixed_place(fixed)]
    }
}

/// The distinct headers of some rows.
pub fn headers<'a>(rows: &[&'a Row]) -> Vec<&'a Arc<Header>> {
    let mut headers: Vec<&Arc<Header>> = Vec::new();
    for row in rows {
        if !headers.iter().any(|known| Arc::ptr_eq(known, &row.header)) {
            headers.push(&row.header);
        }
    }
    headers
}

/// A header with a place for every cell of these rows. `None` if there are none.
pub fn common_header(rows: &[&Row]) -> Option<Header> {
    let headers = headers(rows);
    // The widest one has the columns in their latest order.
    let widest = headers
        .iter()
        .max_by_key(|header| header.headings().len())?;
    let mut common = Header::clone(widest);
    for heading in headers.iter().flat_map(|header| header.headings()) {
        common.include(heading);
    }
    Some(common)
}
