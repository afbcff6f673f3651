//! The Parquet files of a result folder, and replacing several of them in one step.
//!
//! New files are written into `.staging`. Renaming that to `.commit` is the step: from then on readers take
//! a file from there, and whoever holds the lock next moves them into place.

use crate::error::{Error, Result};
use crate::table::{Cell, Schema, parquet};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

pub const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "sbp_sweep.format_version";
const CHECKSUM_KEY: &str = "sbp_sweep.checksum";
const STAGING: &str = ".staging";
const COMMIT: &str = ".commit";
const STEMS: [&str; 5] = ["runs", "rates", "history", "solution", "fits"];

#[derive(Clone, Copy, PartialEq)]
pub enum Shelf {
    Current,
    Superseded,
}

impl Shelf {
    pub const BOTH: [Self; 2] = [Self::Current, Self::Superseded];

    fn path(self, folder: &Path, stem: &str) -> PathBuf {
        folder.join(["", "superseded/"][self as usize].to_owned() + stem + ".parquet")
    }

    /// Not `.parquet`, so that nothing takes an unfinished file for one.
    fn staged_name(self, stem: &str) -> String {
        format!("{stem}.{}", ["current", "superseded"][self as usize])
    }
}

pub struct StoredFile {
    pub path: PathBuf,
    reader: parquet::Reader,
}

/// `None` if there is no such file. Its format, and its columns if they are given, are checked.
pub fn open(
    folder: &Path,
    shelf: Shelf,
    stem: &str,
    schema: Option<&Schema>,
) -> Result<Option<StoredFile>> {
    let path = shelf.path(folder, stem);
    let file = match File::open(folder.join(COMMIT).join(shelf.staged_name(stem)))
        .or_else(|_| File::open(&path))
    {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        file => file.map_err(Error::reading(&path))?,
    };
    let reader = parquet::Reader::new(file).map_err(|cause| Error::damaged(&path, cause))?;
    let version = reader
        .metadata
        .get(FORMAT_KEY)
        .and_then(|version| version.parse().ok());
    check_format(&path, version)?;
    if schema.is_some_and(|schema| !reader.names.iter().eq(schema.iter().map(|(name, _)| name))) {
        return Err(Error::damaged(
            &path,
            "its columns are not those of its format version",
        ));
    }
    Ok(Some(StoredFile { path, reader }))
}

pub fn check_format(path: &Path, version: Option<u32>) -> Result<()> {
    match version {
        Some(FORMAT) => Ok(()),
        Some(found) if found > FORMAT => Err(Error::NewerFormat {
            path: path.to_owned(),
            found,
            known: FORMAT,
        }),
        _ => Err(Error::damaged(
            path,
            "it has no format version, so sbp-sweep did not write it",
        )),
    }
}

impl StoredFile {
    pub fn batches(&self) -> impl Iterator<Item = Result<Vec<Vec<Cell>>>> {
        self.reader
            .batches(&self.reader.names)
            .map(|batch| batch.map_err(|cause| Error::damaged(&self.path, cause)))
    }

    pub fn names(&self) -> &[String] {
        &self.reader.names
    }

    pub fn checksum(&self) -> Option<&String> {
        self.reader.metadata.get(CHECKSUM_KEY)
    }

    /// Every row, checked against the checksum. Parquet alone would not notice a flipped bit.
    pub fn rows(&self) -> Result<Vec<Vec<Cell>>> {
        let mut rows = Vec::new();
        self.batches()
            .try_for_each(|batch| batch.map(|batch| rows.extend(batch)))?;
        let intact = self.checksum() == Some(&checksum(rows.iter()));
        intact
            .then_some(rows)
            .ok_or_else(|| Error::damaged(&self.path, "its values do not match their checksum"))
    }
}

pub fn checksum<'a>(rows: impl Iterator<Item = &'a Vec<Cell>>) -> String {
    let (mut hash, mut bytes) = (xxhash_rust::xxh3::Xxh3Default::new(), Vec::new());
    for row in rows {
        bytes.clear();
        row.iter().for_each(|cell| cell.write_bytes(&mut bytes));
        hash.update(&bytes);
    }
    format!("{:016x}", hash.digest())
}

pub struct Transaction<'a> {
    folder: &'a Path,
}

pub struct NewFile {
    path: PathBuf,
    writer: parquet::Writer,
}

impl<'a> Transaction<'a> {
    pub fn begin(folder: &'a Path) -> Result<Self> {
        fs::create_dir(folder.join(STAGING)).map_err(Error::writing(folder))?;
        Ok(Self { folder })
    }

    pub fn create(
        &self,
        shelf: Shelf,
        stem: &str,
        schema: Schema,
        checksum: Option<String>,
    ) -> Result<NewFile> {
        let metadata = [(FORMAT_KEY.to_owned(), FORMAT.to_string())]
            .into_iter()
            .chain(checksum.map(|sum| (CHECKSUM_KEY.to_owned(), sum)));
        let (path, file) = (
            shelf.path(self.folder, stem),
            File::create(self.folder.join(STAGING).join(shelf.staged_name(stem))),
        );
        let writer = file
            .and_then(|file| parquet::Writer::new(file, schema, metadata.collect()))
            .map_err(Error::writing(&path))?;
        Ok(NewFile { path, writer })
    }

    pub fn write(
        &self,
        shelf: Shelf,
        stem: &str,
        schema: Schema,
        rows: &[&Vec<Cell>],
    ) -> Result<()> {
        let mut file = self.create(shelf, stem, schema, Some(checksum(rows.iter().copied())))?;
        rows.iter()
            .try_for_each(|row| file.push(row.iter().cloned()))?;
        file.finish()
    }

    pub fn commit(self) -> Result<()> {
        sync_folder(&self.folder.join(STAGING));
        fs::rename(self.folder.join(STAGING), self.folder.join(COMMIT))
            .map_err(Error::writing(self.folder))?;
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
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) -> Result<()> {
        self.writer.push(row).map_err(Error::writing(&self.path))
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish().map_err(Error::writing(&self.path))
    }
}

/// Drops a transaction that was not committed, and completes one that was. Needs the lock.
pub fn recover(folder: &Path) -> Result<()> {
    drop(Transaction { folder });
    let commit = folder.join(COMMIT);
    if !commit.exists() {
        return Ok(());
    }
    for (shelf, stem) in Shelf::BOTH
        .into_iter()
        .flat_map(|shelf| STEMS.map(|stem| (shelf, stem)))
    {
        let (staged, path) = (
            commit.join(shelf.staged_name(stem)),
            shelf.path(folder, stem),
        );
        if staged.exists() {
            let home = path.with_file_name("");
            fs::create_dir_all(&home)
                .and_then(|()| fs::rename(staged, &path))
                .map_err(Error::writing(&path))?;
            sync_folder(&home);
        }
    }
    fs::remove_dir(&commit).map_err(Error::writing(&commit))
}

/// Makes new names last through a power cut, where the system can.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Replaces a file in one step, unless it already has this content.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|present| present == content) {
        return Ok(());
    }
    let temporary = path.with_file_name(format!(
        ".{}.new",
        path.file_name().unwrap_or_default().to_string_lossy()
    ));
    let write = || {
        fs::create_dir_all(path.with_file_name(""))?;
        let mut file = File::create(&temporary)?;
        file.write_all(content).and_then(|()| file.sync_data())?;
        fs::rename(&temporary, path)
    };
    write()
        .inspect_err(|_| drop(fs::remove_file(&temporary)))
        .map_err(Error::writing(path))
}
