//! The Parquet files of a result folder.

use super::format1;
use crate::error::{Error, Result};
use crate::schema::{Detail, Header};
use crate::table::{Batch, CellRef, Columns, parquet};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3Default;

/// The format that is written. Every earlier one is read.
pub const FORMAT: u32 = 2;
pub const FORMAT_KEY: &str = "sbp_sweep.format_version";
pub const CHECKSUM_KEY: &str = "sbp_sweep.checksum";
/// The [`Header`] of `runs.parquet`, as JSON.
pub const HEADER_KEY: &str = "sbp_sweep.schema";
/// Holds the files of a committed transaction until they have been moved into place.
pub const COMMIT: &str = ".commit";

/// The two places of a result folder that hold rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Current,
    Superseded,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Runs,
    Rates,
    Detail(Detail),
}

/// One of the Parquet files that a result folder can have.
#[derive(Clone, Copy, PartialEq)]
pub struct FileName(pub Section, pub Content);

impl Section {
    pub const BOTH: [Self; 2] = [Self::Current, Self::Superseded];
}

impl FileName {
    pub const RATES: Self = Self(Section::Current, Content::Rates);

    pub fn all() -> impl Iterator<Item = Self> {
        let contents = || {
            Detail::TABLES
                .map(Content::Detail)
                .into_iter()
                .chain([Content::Runs])
        };
        let in_section = move |section| contents().map(move |content| Self(section, content));
        Section::BOTH
            .into_iter()
            .flat_map(in_section)
            .chain([Self::RATES])
    }

    fn stem(self) -> &'static str {
        match self.1 {
            Content::Runs => "runs",
            Content::Rates => "rates",
            Content::Detail(detail) => detail.name(),
        }
    }

    pub fn path(self, folder: &Path) -> PathBuf {
        let name = format!("{}.parquet", self.stem());
        match self.0 {
            Section::Current => folder.join(name),
            Section::Superseded => folder.join("superseded").join(name),
        }
    }

    /// The file's name within a transaction. Not `.parquet`, so that nothing takes an unfinished file for one.
    pub fn staged(self) -> String {
        match self.0 {
            Section::Current => format!("{}.current", self.stem()),
            Section::Superseded => format!("{}.superseded", self.stem()),
        }
    }

    /// `None` if there is no such file.
    pub fn open(self, folder: &Path) -> Result<Option<StoredFile>> {
        let path = self.path(folder);
        let committed = File::open(folder.join(COMMIT).join(self.staged()));
        let file = match committed.or_else(|_| File::open(&path)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.map_err(Error::reading(&path))?,
        };
        let reader = parquet::Reader::new(file).map_err(|cause| Error::damaged(&path, cause))?;
        let version = reader.metadata.get(FORMAT_KEY);
        let format = check_format(&path, version.and_then(|version| version.parse().ok()))?;
        // Format 1 has no checksums in its details.
        let is_checked = format > 1 || !matches!(self.1, Content::Detail(_));
        Ok(Some(StoredFile {
            path,
            format,
            is_checked,
            reader,
        }))
    }
}

/// The version, if this release reads it.
pub fn check_format(path: &Path, version: Option<u32>) -> Result<u32> {
    match version {
        Some(found @ 1..=FORMAT) => Ok(found),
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

pub struct StoredFile {
    pub path: PathBuf,
    format: u32,
    is_checked: bool,
    reader: parquet::Reader,
}

impl StoredFile {
    pub fn columns(&self) -> Columns {
        let names = self.reader.names.iter().cloned();
        names.zip(self.reader.kinds.iter().copied()).collect()
    }

    pub fn checksum(&self) -> Option<&String> {
        self.reader.metadata.get(CHECKSUM_KEY)
    }

    /// The header of a file of runs.
    pub fn header(&self) -> Result<Header> {
        let header = if self.format == 1 {
            format1::header()
        } else {
            let stored = self
                .reader
                .metadata
                .get(HEADER_KEY)
                .map_or("", String::as_str);
            let unreadable =
                |error| Error::damaged(&self.path, format!("its schema cannot be read ({error})"));
            serde_json::from_str(stored).map_err(unreadable)?
        };
        if header.columns() != self.columns() {
            return Err(Error::damaged(
                &self.path,
                "its columns are not those of its schema",
            ));
        }
        Ok(header)
    }

    /// Streams every row, and then checks them against the checksum. Parquet alone would not notice a flipped bit.
    pub fn visit(&self, mut visit: impl FnMut(Batch) -> Result<()>) -> Result<()> {
        let mut checksum = Checksum::default();
        for batch in self.reader.batches(&self.reader.names) {
            let batch = batch.map_err(|cause| Error::damaged(&self.path, cause))?;
            checksum.add_batch(&batch);
            visit(batch)?;
        }
        if self.is_checked && self.checksum() != Some(&checksum.text()) {
            return Err(Error::damaged(
                &self.path,
                "its values do not match their checksum",
            ));
        }
        Ok(())
    }

    pub fn batches(&self) -> Result<Vec<Batch>> {
        let mut batches = Vec::new();
        self.visit(|batch| {
            batches.push(batch);
            Ok(())
        })?;
        Ok(batches)
    }
}

/// A hash of the values of some rows.
#[derive(Default)]
pub struct Checksum {
    hash: Xxh3Default,
    bytes: Vec<u8>,
}

impl Checksum {
    pub fn add<'a>(&mut self, row: impl Iterator<Item = CellRef<'a>>) {
        self.bytes.clear();
        row.for_each(|cell| cell.write_bytes(&mut self.bytes));
        self.hash.update(&self.bytes);
    }

    pub fn add_batch(&mut self, batch: &Batch) {
        (0..batch.len()).for_each(|row| self.add(batch.row(row)));
    }

    pub fn text(&self) -> String {
        format!("{:016x}", self.hash.digest())
    }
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
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let temporary = path.with_file_name(format!(".{name}.new"));
    let write = || {
        fs::create_dir_all(path.with_file_name(""))?;
        let mut file = File::create(&temporary)?;
        file.write_all(content)?;
        file.sync_data()?;
        fs::rename(&temporary, path)
    };
    write()
        .inspect_err(|_| drop(fs::remove_file(&temporary)))
        .map_err(Error::writing(path))
}
