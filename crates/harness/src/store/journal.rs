//! Append-only files that take finished jobs until they are merged into Parquet.
//!
//! After a header line, each record is its length, that length inverted, a checksum, and a postcard of the row
//! and its details. A writer holds the file's lock for as long as it may append.

use super::files::{FORMAT, check_format, sync_folder};
use super::{Details, Row};
use crate::error::{Error, Result};
use crate::table::Cell;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use xxhash_rust::xxh3::xxh3_64;

const FOLDER: &str = "journal";
const HEADER: &str = "sbp-sweep journal ";
const FRAME: u64 = 24;

pub struct Writer {
    path: PathBuf,
    file: File,
    /// `None` after a failed write, as a record behind a torn one could not be read.
    buffer: Mutex<Option<BufWriter<File>>>,
}

impl Writer {
    pub fn create(results: &Path) -> Result<Self> {
        let folder = results.join(FOLDER);
        let create = || {
            fs::create_dir_all(&folder)?;

            // Colleagues may share the folder, so the umask decides who can read.
            let unnamed = tempfile::Builder::new()
                .prefix("")
                .rand_bytes(12)
                .make_in(&folder, |path| File::create_new(path))?;
            // It gets its name only once it is locked, or a merge could take it for finished.
            let _ = unnamed.as_file().try_lock();
            writeln!(unnamed.as_file(), "{HEADER}{FORMAT}")?;
            unnamed.as_file().sync_data()?;
            let path = unnamed.path().with_extension("log");
            let file = unnamed.persist(&path)?;
            sync_folder(&folder);
            Ok(Self {
                path,
                buffer: Mutex::new(Some(BufWriter::with_capacity(1 << 16, file.try_clone()?))),
                file,
            })
        };
        create().map_err(Error::writing(&folder))
    }

    pub fn append(&self, row: &Row, details: &Details) -> Result<()> {
        let record =
            postcard::to_stdvec(&(&row.0, details)).expect("cells and numbers can be serialised");
        let frame = [
            record.len() as u64,
            !(record.len() as u64),
            xxh3_64(&record),
        ]
        .map(u64::to_le_bytes);
        self.with_buffer(|buffer| {
            buffer
                .write_all(frame.as_flattened())
                .and_then(|()| buffer.write_all(&record))
        })
    }

    /// After this, the records so far outlast a kill.
    pub fn flush(&self) -> Result<()> {
        self.with_buffer(Write::flush)
    }

    /// After this, flushed records outlast a power cut.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(Error::writing(&self.path))
    }

    fn with_buffer(
        &self,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let mut buffer = self
            .buffer
            .lock()
            .expect("no thread panics while it writes");
        let written = buffer.as_mut().map_or(Ok(()), write);
        written
            .inspect_err(|_| drop(buffer.take().map(BufWriter::into_parts)))
            .map_err(Error::writing(&self.path))
    }
}

pub struct Journal {
    pub path: PathBuf,
    /// Its writer had ended before it was read, so it can go once it is merged.
    pub finished: bool,
}

pub fn list(results: &Path) -> Result<Vec<PathBuf>> {
    let folder = results.join(FOLDER);
    let entries = match fs::read_dir(&folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.and_then(|entries| {
            entries
                .map(|entry| Ok(entry?.path()))
                .collect::<io::Result<Vec<_>>>()
        }),
    };
    let mut paths = entries.map_err(Error::reading(&folder))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "log"));
    paths.sort();
    Ok(paths)
}

/// The rows with their offsets. A torn last record is what a kill leaves, and is skipped.
pub fn read(path: PathBuf) -> Result<(Journal, Vec<(u64, Row)>)> {
    let file = match File::open(&path) {
        // A merge has just taken it.
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Ok((
                Journal {
                    path,
                    finished: false,
                },
                Vec::new(),
            ));
        }
        file => file.map_err(Error::reading(&path))?,
    };
    let finished = file.try_lock_shared().is_ok();
    let size = file.metadata().map_err(Error::reading(&path))?.len();
    let (mut reader, mut header) = (BufReader::new(file), Vec::new());
    let mut offset = (&mut reader)
        .take(64)
        .read_until(b'\n', &mut header)
        .map_err(Error::reading(&path))? as u64;
    check_format(
        &path,
        String::from_utf8_lossy(&header)
            .strip_prefix(HEADER)
            .and_then(|version| version.trim().parse().ok()),
    )?;
    let mut rows = Vec::new();
    loop {
        let damaged = || Error::damaged(&path, format!("the record at byte {offset} is corrupt"));
        let Some(record) =
            next_record(&mut reader, size - offset.min(size)).map_err(Error::reading(&path))?
        else {
            // A power cut can leave zeros at the end, and a reader can overtake a writer.
            let only_zeros = reader.bytes().all(|byte| matches!(byte, Ok(0)));
            return if only_zeros || !finished {
                Ok((Journal { path, finished }, rows))
            } else {
                Err(damaged())
            };
        };
        let cells = postcard::from_bytes::<Vec<Cell>>(&record)
            .ok()
            .filter(|cells| cells.len() == Row::WIDTH);
        rows.push((offset, Row(cells.ok_or_else(damaged)?)));
        offset += FRAME + record.len() as u64;
    }
}

pub fn details(path: &Path, offset: u64) -> Result<Details> {
    let read = |mut file: File| {
        let left = file
            .metadata()?
            .len()
            .saturating_sub(file.seek(SeekFrom::Start(offset))?);
        next_record(&mut file, left)
    };
    let record = File::open(path)
        .and_then(read)
        .map_err(Error::reading(path))?;
    let parsed =
        record.and_then(|record| postcard::from_bytes::<(Vec<Cell>, Details)>(&record).ok());
    parsed
        .map(|(_, details)| details)
        .ok_or_else(|| Error::damaged(path, format!("the record at byte {offset} is corrupt")))
}

/// `None` if the next record is not whole. The reader then stands behind what belongs to it.
fn next_record(reader: &mut impl Read, left: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(FRAME as usize);
    reader.take(FRAME).read_to_end(&mut bytes)?;
    let &[length, inverted, checksum] = bytes.as_chunks().0 else {
        return Ok(None);
    };
    let [length, inverted, checksum] = [length, inverted, checksum].map(u64::from_le_bytes);
    if length != !inverted {
        return Ok(None);
    }
    let mut record = Vec::with_capacity(length.min(left) as usize);
    reader.take(length).read_to_end(&mut record)?;
    Ok((record.len() as u64 == length && xxh3_64(&record) == checksum).then_some(record))
}
