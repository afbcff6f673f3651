//! Replacing several Parquet files in one step.
//!
//! New files are written into `.staging`. Renaming that to `.commit` is the step: from then on readers take
//! a file from there, and whoever holds the lock next moves them into place.

use super::files::{
    CHECKSUM_KEY, COMMIT, Checksum, FORMAT, FORMAT_KEY, FileName, HEADER_KEY, sync_folder,
};
use crate::error::{Error, Result};
use crate::schema::Header;
use crate::table::{Cell, Columns, parquet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const STAGING: &str = ".staging";

pub struct Transaction<'a> {
    folder: &'a Path,
}

pub struct NewFile {
    /// Where it will stand.
    path: PathBuf,
    writer: parquet::Writer,
    checksum: Checksum,
}

impl<'a> Transaction<'a> {
    pub fn begin(folder: &'a Path) -> Result<Self> {
        fs::create_dir(folder.join(STAGING)).map_err(Error::writing(folder))?;
        Ok(Self { folder })
    }

    pub fn create(&self, name: FileName, columns: Columns) -> Result<NewFile> {
        let path = name.path(self.folder);
        let file = File::create(self.folder.join(STAGING).join(name.staged()));
        let writer = file.and_then(|file| parquet::Writer::new(file, columns));
        Ok(NewFile {
            writer: writer.map_err(Error::writing(&path))?,
            checksum: Checksum::default(),
            path,
        })
    }

    pub fn commit(self) -> Result<()> {
        let staging = self.folder.join(STAGING);
        sync_folder(&staging);
        fs::rename(staging, self.folder.join(COMMIT)).map_err(Error::writing(self.folder))?;
        sync_folder(self.folder);
        recover(self.folder)
    }
}

impl Drop for Transaction<'_> {
    /// After a failure this gives the disk its space back. After a commit there is nothing to remove.
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.folder.join(STAGING));
    }
}

impl NewFile {
    /// The cells must have the types of their columns.
    pub fn push(&mut self, row: Vec<Cell>) -> Result<()> {
        self.checksum.add(row.iter().map(Cell::view));
        self.writer.push(row).map_err(Error::writing(&self.path))
    }

    /// A file of runs carries its header.
    pub fn finish(self, header: Option<&Header>) -> Result<()> {
        let mut metadata = vec![
            (FORMAT_KEY.to_owned(), FORMAT.to_string()),
            (CHECKSUM_KEY.to_owned(), self.checksum.text()),
        ];
        if let Some(header) = header {
            let json = serde_json::to_string(header).expect("a header is plain data");
            metadata.push((HEADER_KEY.to_owned(), json));
        }
        self.writer
            .finish(metadata)
            .map_err(Error::writing(&self.path))
    }
}

/// Drops a transaction that was not committed, and completes one that was. Needs the lock.
pub fn recover(folder: &Path) -> Result<()> {
    drop(Transaction { folder });
    let commit = folder.join(COMMIT);
    if !commit.exists() {
        return Ok(());
    }
    for name in FileName::all() {
        let staged = commit.join(name.staged());
        if staged.exists() {
            let path = name.path(folder);
            let home = path.with_file_name("");
            let moved = fs::create_dir_all(&home).and_then(|()| fs::rename(staged, &path));
            moved.map_err(Error::writing(&path))?;
            sync_folder(&home);
        }
    }
    fs::remove_dir_all(&commit).map_err(Error::writing(&commit))
}
