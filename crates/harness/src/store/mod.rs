//! A result folder. What it holds is the union of `runs.parquet`, `superseded/runs.parquet` and the journals.

mod details;
mod files;
mod journal;
mod merge;
mod row;

pub use details::Details;
pub use files::replace;
pub use journal::Writer;
pub use row::{Key, Row, job_name};

use crate::error::{Error, Result};
use crate::experiment::{Column, Detail, Save};
use crate::table::Cell;
use files::Shelf;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

/// The resolved experiment.
pub const EXPERIMENT_FILE: &str = "experiment.yaml";

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Shelf(Shelf),
    Journal { file: usize, offset: u64 },
}

#[derive(Default)]
pub struct Store {
    pub folder: PathBuf,
    rows: Vec<(Row, Place)>,
    by_key: FxHashMap<Key, usize>,
    /// By job and fingerprint, the last attempt.
    latest: FxHashMap<[Cell; 2], usize>,
    journals: Vec<journal::Journal>,
    files: Vec<(Shelf, &'static str)>,
    rates_checksum: Option<String>,
}

/// The right to change a folder. The system takes it back when its process dies.
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Creates the folder if need be. Unless it may `wait`, a folder in use is refused.
    pub fn take(folder: &Path, wait: bool) -> Result<Self> {
        let open = || {
            File::options()
                .create(true)
                .append(true)
                .open(folder.join(".lock"))
        };
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| open())
            .map_err(Error::writing(folder))?;
        match if wait {
            file.lock().map_err(TryLockError::Error)
        } else {
            file.try_lock()
        } {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Locked {
                    path: folder.to_owned(),
                });
            }
            Err(TryLockError::Error(error)) => {
                crate::console::warn(format_args!(
                    "{} cannot be locked ({error}); start only one run in it at a time",
                    folder.display()
                ));
            }
        }
        files::recover(folder)?;
        Ok(Self { _file: file })
    }
}

impl Store {
    /// Changes nothing. A folder that does not exist is empty.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut store = Self {
            folder: folder.to_owned(),
            ..Self::default()
        };
        // Journals first: a merge beside us moves rows from them to the shelves, and never back.
        let journals = journal::list(folder)?
            .into_iter()
            .map(journal::read)
            .collect::<Result<Vec<_>>>()?;
        for shelf in Shelf::BOTH {
            if let Some(runs) = files::open(folder, shelf, "runs", Some(&Row::schema()))? {
                runs.rows()?
                    .into_iter()
                    .for_each(|cells| store.add(Row(cells), Place::Shelf(shelf)));
                store.files.push((shelf, "runs"));
            }
            for detail in Detail::ALL {
                store.files.extend(
                    files::open(folder, shelf, detail.name(), Some(&details::schema(detail)))?
                        .map(|_| (shelf, detail.name())),
                );
            }
        }
        store.rates_checksum = files::open(folder, Shelf::Current, "rates", None)?
            .and_then(|rates| rates.checksum().cloned());
        for (file, (journal, rows)) in journals.into_iter().enumerate() {
            rows.into_iter()
                .for_each(|(offset, row)| store.add(row, Place::Journal { file, offset }));
            store.journals.push(journal);
        }
        Ok(store)
    }

    /// Refuses a folder that never held results.
    pub fn check_exists(folder: &Path) -> Result<()> {
        let exists = ["runs.parquet", EXPERIMENT_FILE]
            .iter()
            .any(|name| folder.join(name).exists());
        let problem =
            "this is no result folder; give one that `sbp-sweep run` wrote, such as results/paper";
        exists
            .then_some(())
            .ok_or_else(|| Error::input(folder.display(), problem))
    }

    fn add(&mut self, row: Row, place: Place) {
        // A kill between a merge and the removal of its journals leaves a row in both.
        let Entry::Vacant(entry) = self.by_key.entry(row.key()) else {
            return;
        };
        let index = *entry.insert(self.rows.len());
        let latest = self
            .latest
            .entry([row.job().clone(), row[Column::Fingerprint].clone()])
            .or_insert(index);
        if *latest != index && self.rows[*latest].0.attempt() < row.attempt() {
            *latest = index;
        }
        self.rows.push((row, place));
    }

    fn place(&self, key: &Key) -> Place {
        self.rows[self.by_key[key]].1
    }

    fn has_file(&self, shelf: Shelf, stem: &str) -> bool {
        self.files.contains(&(shelf, stem))
    }

    pub fn latest(&self, job: Cell, fingerprint: Cell) -> Option<&Row> {
        self.latest
            .get(&[job, fingerprint])
            .map(|&index| &self.rows[index].0)
    }

    /// Whether everything that is to be saved was stored with this row, and is still there.
    pub fn has_saved(&self, row: &Row, save: &Save) -> bool {
        save.details.iter().all(|&detail| {
            let present = if let Place::Shelf(shelf) = self.place(&row.key()) {
                self.has_file(shelf, detail.name())
            } else {
                true
            };
            present
                && row[Column::Saved]
                    .text()
                    .split(' ')
                    .any(|word| word == save.word(detail))
        })
    }

    /// The current rows with those that have finished since the last merge, and then all others.
    pub fn shown_and_superseded(&self) -> (Vec<&Row>, Vec<&Row>) {
        let live = self
            .rows
            .iter()
            .filter(|(_, place)| *place != Place::Shelf(Shelf::Superseded))
            .map(|(row, _)| row);
        let mut superseded: Vec<&Row> = self
            .rows
            .iter()
            .filter(|(_, place)| *place == Place::Shelf(Shelf::Superseded))
            .map(|(row, _)| row)
            .collect();
        let mut shown = Vec::new();
        for mut rows in crate::table::group_by(live, |row| row.job()) {
            rows.sort_by_key(|row| (row[Column::Finished].text(), row.attempt()));
            shown.extend(rows.pop());
            superseded.extend(rows);
        }
        (shown, superseded)
    }

    /// The names of the columns of `rates.parquet`, and its rows.
    pub fn rates(&self) -> Result<(Vec<String>, Vec<Vec<Cell>>)> {
        let file = files::open(&self.folder, Shelf::Current, "rates", None)?;
        file.map_or(Ok(Default::default()), |file| {
            Ok((file.names().to_vec(), file.rows()?))
        })
    }
}
