//! A result folder. What it holds is the union of `runs.parquet`, `superseded/runs.parquet` and the journals.

mod details;
mod files;
mod format1;
mod journal;
mod kept;
mod liveness;
mod lock;
mod merge;
mod row;
pub mod running;
mod transaction;

pub use files::replace;
pub use journal::{Writer, activities, unmerged_bytes};
pub use kept::{CheckedFiles, Fingerprints};
pub use lock::Lock;
pub use merge::Current;
use row::common_header;
pub use row::{Key, Row, headers};

use crate::error::{Error, Result};
use crate::schema::{Detail, Fixed, Header, Save};
use crate::table::{Cell, Columns, Table, group_by};
use files::{Content, FileName, Section};
use rustc_hash::FxHashMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The resolved experiment.
pub const EXPERIMENT_FILE: &str = "experiment.yaml";

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Parquet(Section),
    Journal { file: usize, offset: u64 },
}

/// What the footer of a Parquet file says.
struct FileSummary {
    name: FileName,
    columns: Columns,
    checksum: Option<String>,
    header: Option<Arc<Header>>,
}

#[derive(Default)]
pub struct Store {
    pub folder: PathBuf,
    pub kept: kept::Kept,
    rows: Vec<Row>,
    /// Where each row is stored.
    places: Vec<Place>,
    /// By a job's id, the index of its first row.
    first_of_job: FxHashMap<u64, usize>,
    /// For each row, the index of its job's next one.
    next_of_job: Vec<Option<NonZeroUsize>>,
    journals: Vec<journal::Journal>,
    files: Vec<FileSummary>,
}

impl Store {
    /// Changes nothing. A folder that does not exist is empty.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut store = Self {
            folder: folder.to_owned(),
            kept: kept::Kept::read(folder)?,
            ..Self::default()
        };
        // Journals first: a merge beside us moves rows from them to the Parquet files, and never back.
        let journals = journal::list(folder)?.into_iter().map(journal::read);
        let journals = journals.collect::<Result<Vec<_>>>()?;
        for name in FileName::all() {
            store.read_file(name)?;
        }
        for (file, (journal, runs)) in journals.into_iter().enumerate() {
            for run in runs {
                for (row, offset) in Row::all(run.header, run.batch).zip(run.offsets) {
                    store.add(row, Place::Journal { file, offset });
                }
            }
            store.journals.push(journal);
        }
        Ok(store)
    }

    fn read_file(&mut self, name: FileName) -> Result<()> {
        let Some(file) = name.open(&self.folder)? else {
            return Ok(());
        };
        let mut summary = FileSummary {
            name,
            columns: file.columns(),
            checksum: file.checksum().cloned(),
            header: None,
        };
        if let FileName(section, Content::Runs) = name {
            let header = Arc::new(file.header()?);
            for batch in file.batches()? {
                for row in Row::all(header.clone(), batch) {
                    self.add(row, Place::Parquet(section));
                }
            }
            summary.header = Some(header);
        }
        self.files.push(summary);
        Ok(())
    }

    /// Refuses a path at which no result folder can be made.
    pub fn check_place(folder: &Path) -> Result<()> {
        if folder.as_os_str().is_empty() || folder.exists() && !folder.is_dir() {
            return Err(Error::input(
                folder.display(),
                "this is no folder; choose another --out",
            ));
        }
        Ok(())
    }

    /// Refuses a folder that never held results.
    pub fn check_exists(folder: &Path) -> Result<()> {
        if ["runs.parquet", EXPERIMENT_FILE]
            .iter()
            .any(|name| folder.join(name).exists())
        {
            return Ok(());
        }
        let problem =
            "this is no result folder; give one that `sbp-sweep run` wrote, such as results/paper";
        Err(Error::input(folder.display(), problem))
    }

    fn add(&mut self, row: Row, place: Place) {
        let job = row.job();
        // A kill between a merge and the removal of its journals leaves a row in both.
        if self.rows_of(job).any(|other| other.key() == row.key()) {
            return;
        }
        let index = self.rows.len();
        match self.indices_of(job).last() {
            Some(last) => self.next_of_job[last] = NonZeroUsize::new(index),
            None => drop(self.first_of_job.insert(job, index)),
        }
        self.rows.push(row);
        self.places.push(place);
        self.next_of_job.push(None);
    }

    /// Takes in rows that come from no journal, for the next merge to write. Each replaces a stored one with its key.
    pub fn insert(&mut self, rows: impl Iterator<Item = Row>) {
        for row in rows {
            let stored = self
                .indices_of(row.job())
                .find(|&index| self.rows[index].key() == row.key());
            match stored {
                Some(index) => self.rows[index] = row,
                None => self.add(row, Place::Parquet(Section::Current)),
            }
        }
        self.files
            .retain(|file| file.name != FileName(Section::Current, Content::Runs));
    }

    fn indices_of(&self, job: u64) -> impl Iterator<Item = usize> + Clone {
        let first = self.first_of_job.get(&job).copied();
        std::iter::successors(first, |&index| self.next_of_job[index].map(usize::from))
    }

    fn index(&self, row: &Row) -> usize {
        self.rows
            .element_offset(row)
            .expect("the row is of this store")
    }

    fn place(&self, row: &Row) -> Place {
        self.places[self.index(row)]
    }

    fn placed_rows(&self) -> impl Iterator<Item = (&Row, Place)> {
        self.rows.iter().zip(self.places.iter().copied())
    }

    fn file(&self, name: FileName) -> Option<&FileSummary> {
        self.files.iter().find(|file| file.name == name)
    }

    /// Every row of the job with this id.
    pub fn rows_of(&self, job: u64) -> impl Iterator<Item = &Row> + Clone {
        self.indices_of(job).map(|index| &self.rows[index])
    }

    /// How often the job with this id has run with this fingerprint.
    pub fn attempts(&self, job: u64, fingerprint: &Cell) -> usize {
        let rows = self
            .rows_of(job)
            .filter(|row| row.fixed(Fixed::Fingerprint) == fingerprint.view());
        rows.map(Row::attempt).max().unwrap_or(0)
    }

    /// Reads the details through, to check them against their checksums. The other files are checked by every reading.
    pub fn verify(&self) -> Result<()> {
        for summary in self
            .files
            .iter()
            .filter(|file| file.name.1 != Content::Runs)
        {
            if let Some(file) = summary.name.open(&self.folder)? {
                file.visit(|_| Ok(()))?;
            }
        }
        Ok(())
    }

    pub fn is_superseded(&self, row: &Row) -> bool {
        self.place(row) == Place::Parquet(Section::Superseded)
    }

    /// Whether everything that is to be saved was stored with this row, and is still there.
    pub fn has_saved(&self, row: &Row, save: &Save) -> bool {
        let is_present = |detail| match self.place(row) {
            Place::Parquet(section) if Detail::TABLES.contains(&detail) => self
                .file(FileName(section, Content::Detail(detail)))
                .is_some(),
            // The file of a superseded row may be that of a later run.
            _ if detail == Detail::Vtk && row.is_ok() => {
                !self.is_superseded(row) && self.folder.join(Detail::vtk_file(row.job())).is_file()
            }
            _ => true,
        };
        let was_saved = |detail| {
            row.text(Fixed::Saved)
                .split(' ')
                .any(|word| word == save.word(detail))
        };
        save.details
            .iter()
            .all(|&detail| was_saved(detail) && is_present(detail))
    }

    /// The current rows with those that have finished since the last merge, and then all others.
    pub fn shown_and_superseded(&self) -> (Vec<&Row>, Vec<&Row>) {
        let mut live = Vec::new();
        let mut superseded = Vec::new();
        for (row, place) in self.placed_rows() {
            match place {
                Place::Parquet(Section::Superseded) => superseded.push(row),
                Place::Parquet(Section::Current) | Place::Journal { .. } => live.push((row, place)),
            }
        }
        let mut shown = Vec::new();
        for mut rows in group_by(live, |&(row, _)| row.job()) {
            rows.sort_by_key(|&(row, place)| {
                let is_unmerged = matches!(place, Place::Journal { .. });
                (is_unmerged, row.text(Fixed::Finished), row.attempt())
            });
            shown.extend(rows.pop().map(|(row, _)| row));
            superseded.extend(rows.into_iter().map(|(row, _)| row));
        }
        (shown, superseded)
    }

    /// Some stored rows as one table. With no rows it has the columns of `runs.parquet`.
    pub fn table(&self, rows: &[&Row]) -> Option<(Header, Table)> {
        let stored = || {
            Some(Header::clone(
                self.file(FileName(Section::Current, Content::Runs))?
                    .header
                    .as_ref()?,
            ))
        };
        let header = common_header(rows).or_else(stored)?;
        let rows = rows.iter().map(|row| row.cells_under(&header));
        let table = Table::new(header.columns(), rows);
        Some((header, table))
    }

    /// `rates.parquet`.
    pub fn rates(&self) -> Result<Table> {
        match FileName::RATES.open(&self.folder)? {
            Some(file) => Ok(Table {
                columns: file.columns(),
                batches: file.batches()?,
            }),
            None => Ok(Table::default()),
        }
    }
}

#[cfg(test)]
mod tests;
