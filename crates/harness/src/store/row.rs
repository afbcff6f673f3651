//! The stored record of one run of one job.

use crate::experiment::{Column, Detail, Job, Param};
use crate::table::{Cell, Schema, Type};

/// The job's name, its parameters, and then each [`Column`]. A row is never changed once it is stored.
#[derive(Clone, Debug)]
pub struct Row(pub Vec<Cell>);

/// The job, the fingerprint and the attempt, which tell a row from every other.
pub type Key = [Cell; 3];

const FIRST_COLUMN: usize = 1 + Param::ALL.len();

pub fn job_name(job: &Job) -> Cell {
    format!("{:016x}", job.point.id()).as_str().into()
}

impl Row {
    pub const WIDTH: usize = FIRST_COLUMN + Column::ALL.len();

    /// A row with the parameters filled in.
    pub fn new(job: &Job) -> Self {
        let mut row = Self(
            [job_name(job)]
                .iter()
                .chain(job.point.cells())
                .cloned()
                .collect(),
        );
        row.0.resize(Self::WIDTH, Cell::Null);
        row.set(Column::H, job.point.spacing());
        row.set(Column::DtauValue, job.interval());
        row
    }

    pub fn schema() -> Schema {
        let columns = Column::ALL
            .iter()
            .map(|column| (column.name().to_owned(), column.kind()));
        [("job".to_owned(), Type::Text)]
            .into_iter()
            .chain(Param::ALL.iter().map(|param| param.column()))
            .chain(columns)
            .collect()
    }

    pub fn set(&mut self, column: Column, value: impl Into<Cell>) {
        self.0[FIRST_COLUMN + column as usize] = value.into();
    }

    pub fn job(&self) -> &Cell {
        &self.0[0]
    }

    pub fn params(&self) -> &[Cell] {
        &self.0[1..FIRST_COLUMN]
    }

    pub fn key(&self) -> Key {
        [
            self.job(),
            &self[Column::Fingerprint],
            &self[Column::Attempt],
        ]
        .map(Cell::clone)
    }

    pub fn attempt(&self) -> usize {
        self[Column::Attempt].number().unwrap_or(0.0) as usize
    }

    pub fn is_ok(&self) -> bool {
        self[Column::Status].text() == "ok"
    }

    pub fn has(&self, detail: Detail) -> bool {
        self[Column::Saved].text().contains(detail.name())
    }
}

impl std::ops::Index<Column> for Row {
    type Output = Cell;

    fn index(&self, column: Column) -> &Cell {
        &self.0[FIRST_COLUMN + column as usize]
    }
}
