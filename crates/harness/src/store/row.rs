//! The stored record of one run of one job.

use crate::schema::{AddedColumn, Detail, Fixed, Header, Heading, Status};
use crate::table::{Batch, Cell, CellRef};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

/// A cell for each heading, held in the columns of a batch. What a job measured is never changed once it is stored.
#[derive(Clone, Debug)]
pub struct Row {
    rows: Arc<Rows>,
    index: usize,
}

/// Rows that have one header.
#[derive(Debug)]
struct Rows {
    header: Arc<Header>,
    batch: Batch,
}

/// The job, the fingerprint and the attempt, which tell a row from every other.
pub type Key = [Cell; 3];

pub const KEY_COLUMNS: [Fixed; 3] = [Fixed::Job, Fixed::Fingerprint, Fixed::Attempt];

impl Row {
    pub fn new(header: Arc<Header>, cells: Vec<Cell>) -> Self {
        let batch = [cells].into_iter().collect();
        Self {
            rows: Arc::new(Rows { header, batch }),
            index: 0,
        }
    }

    /// Each row of a batch, which has a column for each heading.
    pub fn all(header: Arc<Header>, batch: Batch) -> impl Iterator<Item = Self> {
        let indices = 0..batch.len();
        let rows = Arc::new(Rows { header, batch });
        indices.map(move |index| Self {
            rows: rows.clone(),
            index,
        })
    }

    pub fn header(&self) -> &Arc<Header> {
        &self.rows.header
    }

    pub fn cells(&self) -> impl Iterator<Item = CellRef<'_>> {
        self.rows.batch.row(self.index)
    }

    fn at(&self, place: Option<usize>) -> CellRef<'_> {
        place.map_or(CellRef::Null, |place| {
            self.rows.batch.cell(self.index, place)
        })
    }

    /// Null if the row has no such column.
    pub fn get(&self, name: &str) -> CellRef<'_> {
        self.at(self.header().place(name))
    }

    /// The cell of the column at this place of another header, which is mostly the same place here.
    pub fn get_under(&self, header: &Header, place: usize) -> CellRef<'_> {
        let name = &header.headings()[place].name;
        match self.header().headings().get(place) {
            Some(own) if own.name == *name => self.at(Some(place)),
            _ => self.get(name),
        }
    }

    pub fn fixed(&self, column: Fixed) -> CellRef<'_> {
        self.at(Some(self.header().fixed_place(column)))
    }

    /// The text in a fixed column, or "" for a null.
    pub fn text(&self, column: Fixed) -> &str {
        self.fixed(column).text()
    }

    /// The [id](crate::schema::Point::id) of its job.
    pub fn job(&self) -> u64 {
        let name = self.text(Fixed::Job);
        u64::from_str_radix(name, 16).unwrap_or_else(|_| xxh3_64(name.as_bytes()))
    }

    pub fn key(&self) -> Key {
        KEY_COLUMNS.map(|fixed| self.fixed(fixed).to_cell())
    }

    pub fn attempt(&self) -> usize {
        self.fixed(Fixed::Attempt).number().unwrap_or(0.0) as usize
    }

    /// A status that this release does not know counts as a failure.
    pub fn status(&self) -> Status {
        self.text(Fixed::Status).parse().unwrap_or(Status::Failed)
    }

    pub fn is_ok(&self) -> bool {
        self.status() == Status::Ok
    }

    /// The doubts about it.
    pub fn warning(&self) -> Option<&str> {
        let text = self
            .at(self.header().added_place(AddedColumn::Warning))
            .text();
        (!text.is_empty()).then_some(text)
    }

    /// The words on what was observed of its job.
    pub fn record(&self) -> &str {
        self.at(self.header().added_place(AddedColumn::Record))
            .text()
    }

    pub fn has(&self, detail: Detail) -> bool {
        self.text(Fixed::Saved).contains(detail.name())
    }

    /// The cells in the places and types of another header.
    pub fn cells_under(&self, header: &Header) -> Vec<Cell> {
        let cell = |(place, heading): (usize, &Heading)| {
            self.get_under(header, place)
                .to_cell()
                .converted(heading.kind)
        };
        header.headings().iter().enumerate().map(cell).collect()
    }
}

/// The distinct headers of some rows.
pub fn headers<'a>(rows: &[&'a Row]) -> Vec<&'a Arc<Header>> {
    let mut headers: Vec<&Arc<Header>> = Vec::new();
    for row in rows {
        if !headers.iter().any(|known| Arc::ptr_eq(known, row.header())) {
            headers.push(row.header());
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
