//! Append-only files that take finished jobs until they are merged into Parquet.
//!
//! After a line with the format, each record is its length, that length inverted, a checksum, and a postcard.
//! A record starts with a [`Tag`]. A header governs the rows behind it, and a row is its cells and its details.
//! Format 1 has only rows, without a tag.

use super::files::{FORMAT, check_format, sync_folder};
use super::liveness::{self, WriterLock};
use super::running::{self, Activity};
use super::{Row, format1};
use crate::error::{Error, Result};
use crate::schema::{Details, Header};
use crate::table::{Batch, Cell, CellRef};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_64;

const FOLDER: &str = "journal";
const EXTENSION: &str = "log";
const FIRST_LINE: &str = "sbp-sweep journal ";
const MAX_FIRST_LINE: u64 = 64;
/// The bytes before each postcard.
const FRAME: u64 = 24;
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
enum Tag {
    Header,
    Row,
}

pub struct Writer {
    path: PathBuf,
    file: File,
    /// `None` after a failed write, as a record behind a torn one could not be read.
    output: Mutex<Option<Output>>,
    lock: WriterLock,
}

impl Drop for Writer {
    /// Tells readers that the journal is finished, also where the file system has no locks.
    fn drop(&mut self) {
        let _ = self.with_output(|output| output.buffer.flush());
        self.publish(&[]);
        let _ = fs::remove_file(&self.lock.path);
    }
}

struct Output {
    buffer: BufWriter<File>,
    /// The last one that was written.
    header: Option<Arc<Header>>,
}

fn framed(content: &impl Serialize) -> Vec<u8> {
    let record =
        postcard::to_stdvec(content).expect("headers, cells and numbers can be serialised");
    let length = record.len() as u64;
    let frame = [length, !length, xxh3_64(&record)].map(u64::to_le_bytes);
    [frame.as_flattened(), &record].concat()
}

impl Writer {
    pub fn create(results: &Path) -> Result<Self> {
        let folder = results.join(FOLDER);
        let create = || {
            fs::create_dir_all(&folder)?;
            let lock = WriterLock::create(&folder)?;
            let path = lock.path.with_extension(EXTENSION);
            let mut file = File::create_new(&path)?;
            file.write_all(format!("{FIRST_LINE}{FORMAT}\n").as_bytes())?;
            file.sync_data()?;
            sync_folder(&folder);
            let buffer = BufWriter::with_capacity(BUFFER_BYTES, file.try_clone()?);
            let output = Mutex::new(Some(Output {
                buffer,
                header: None,
            }));
            Ok(Self {
                path,
                file,
                output,
                lock,
            })
        };
        create().map_err(Error::writing(&folder))
    }

    pub fn append(&self, row: &Row, details: &Details) -> Result<()> {
        let cells: Vec<Cell> = row.cells().map(CellRef::to_cell).collect();
        let record = framed(&(Tag::Row, cells, details));
        self.with_output(|output| {
            let governs =
                |header: &Arc<Header>| Arc::ptr_eq(header, row.header()) || header == row.header();
            if !output.header.as_ref().is_some_and(governs) {
                output
                    .buffer
                    .write_all(&framed(&(Tag::Header, row.header())))?;
                output.header = Some(row.header().clone());
            }
            output.buffer.write_all(&record)
        })
    }

    /// After this, the records so far outlast a kill and a power cut.
    pub fn sync(&self) -> Result<()> {
        self.with_output(|output| output.buffer.flush())?;
        let touched = self
            .file
            .metadata()
            .and_then(|metadata| metadata.modified());
        if touched.is_ok_and(|touched| {
            touched
                .elapsed()
                .is_ok_and(|silence| silence > liveness::HEARTBEAT)
        }) {
            let _ = self.file.set_modified(SystemTime::now());
        }
        self.file.sync_data().map_err(Error::writing(&self.path))
    }

    pub fn publish(&self, activities: &[Activity]) {
        running::publish(&self.path, activities);
    }

    fn with_output(&self, write: impl FnOnce(&mut Output) -> io::Result<()>) -> Result<()> {
        let mut output = self
            .output
            .lock()
            .expect("no thread panics while it writes");
        let written = output.as_mut().map_or(Ok(()), write);
        if written.is_err() {
            // Dropping the buffer itself would write what it holds.
            drop(output.take().map(|output| output.buffer.into_parts()));
        }
        written.map_err(Error::writing(&self.path))
    }
}

pub struct Journal {
    pub path: PathBuf,
    /// Whether the journal's writer had ended before it was read, so that it can go once it is merged.
    pub finished: bool,
    format: u32,
}

/// The journals of a result folder.
pub fn list(results: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = entries(results)?;
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == EXTENSION)
    });
    Ok(paths)
}

/// The activities of every live run in a result folder.
pub fn activities(results: &Path) -> Vec<Activity> {
    let journals = list(results).unwrap_or_default();
    let live = journals
        .iter()
        .filter(|journal| !liveness::has_ended(journal, FORMAT));
    live.flat_map(|journal| running::read(journal)).collect()
}

/// The size of all journals.
pub fn unmerged_bytes(results: &Path) -> u64 {
    let journals = list(results).unwrap_or_default();
    journals
        .iter()
        .filter_map(|path| fs::metadata(path).ok())
        .map(|metadata| metadata.len())
        .sum()
}

/// Removes what kills have left beside the journals.
pub fn remove_strays(results: &Path) {
    for path in entries(results).unwrap_or_default() {
        // Format 1 began a journal under a name without an extension.
        let is_unnamed = path.extension().is_none()
            && fs::read(&path).is_ok_and(|content| b"sbp-sweep journal 1\n".starts_with(&content));
        if is_unnamed
            || path
                .extension()
                .is_some_and(|extension| extension == liveness::EXTENSION)
        {
            liveness::remove_if_stray(&path, &path.with_extension(EXTENSION));
        }
    }
}

fn entries(results: &Path) -> Result<Vec<PathBuf>> {
    let folder = results.join(FOLDER);
    let entries = match fs::read_dir(&folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.map_err(Error::reading(&folder))?,
    };
    let mut paths = Vec::new();
    for entry in entries {
        paths.push(entry.map_err(Error::reading(&folder))?.path());
    }
    // macOS puts a `._name` beside each file on a foreign file system.
    paths.retain(|path| {
        !path
            .file_name()
            .unwrap_or_default()
            .as_encoded_bytes()
            .starts_with(b".")
    });
    paths.sort();
    Ok(paths)
}

/// Rows that follow each other in a journal under one header.
pub struct Run {
    pub header: Arc<Header>,
    pub batch: Batch,
    pub offsets: Vec<u64>,
}

impl Run {
    fn new(header: Arc<Header>) -> Self {
        Self {
            header,
            batch: Batch::default(),
            offsets: Vec::new(),
        }
    }
}

/// The rows. A torn last record is what a kill leaves, and is skipped.
pub fn read(path: PathBuf) -> Result<(Journal, Vec<Run>)> {
    let mut journal = Journal {
        path,
        finished: false,
        format: FORMAT,
    };
    let path = &journal.path;
    let file = match File::open(path) {
        // A merge has just taken it.
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok((journal, Vec::new())),
        file => file.map_err(Error::reading(path))?,
    };

    let size = file.metadata().map_err(Error::reading(path))?.len();
    let mut reader = BufReader::new(file);
    let mut line = Vec::new();
    let first_line = (&mut reader)
        .take(MAX_FIRST_LINE)
        .read_until(b'\n', &mut line);
    let mut offset = first_line.map_err(Error::reading(path))? as u64;
    let line = String::from_utf8_lossy(&line);
    let version = line
        .strip_prefix(FIRST_LINE)
        .and_then(|version| version.trim().parse().ok());
    if format!("{FIRST_LINE}{FORMAT}").starts_with(&*line) {
        // Its writer has only just begun, or was killed then.
        journal.finished = liveness::has_ended(path, FORMAT)
            && fs::metadata(path).is_ok_and(|now| now.len() == offset);
        return Ok((journal, Vec::new()));
    }
    journal.format = check_format(path, version)?;
    // Asked before the records are read, or those that a writer adds in between would be removed unread.
    journal.finished = liveness::has_ended(path, journal.format);
    // What was buffered may end within a record that has been completed since.
    reader
        .seek(SeekFrom::Start(offset))
        .map_err(Error::reading(path))?;

    let mut runs = Vec::new();
    let mut headers: Vec<Arc<Header>> = Vec::new();
    if journal.format == 1 {
        runs.push(Run::new(Arc::new(format1::header())));
    }
    while let Some(record) =
        next_record(&mut reader, size.saturating_sub(offset)).map_err(Error::reading(path))?
    {
        let corrupt = || journal.corrupt(offset);
        match journal.untagged(&record).ok_or_else(corrupt)? {
            (Tag::Header, content) => {
                let mut header: Arc<Header> =
                    postcard::from_bytes(content).map_err(|_| corrupt())?;
                // Jobs that give different metrics take turns, and their rows share the few headers.
                if let Some(known) = headers.iter().find(|known| **known == header) {
                    header = Arc::clone(known);
                } else {
                    headers.push(header.clone());
                }
                runs.push(Run::new(header));
            }
            (Tag::Row, content) => {
                let cells: Vec<Cell> = postcard::from_bytes(content).map_err(|_| corrupt())?;
                let run = runs
                    .last_mut()
                    .filter(|run| run.header.headings().len() == cells.len());
                let run = run.ok_or_else(corrupt)?;
                run.batch.push(cells);
                run.offsets.push(offset);
            }
        }
        offset += FRAME + record.len() as u64;
    }
    // A power cut can leave zeros at the end, and a reader can overtake a writer.
    let only_zeros = reader.bytes().all(|byte| matches!(byte, Ok(0)));
    if journal.finished && !only_zeros {
        return Err(journal.corrupt(offset));
    }
    Ok((journal, runs))
}

impl Journal {
    pub fn remove(&self) -> Result<()> {
        running::publish(&self.path, &[]);
        fs::remove_file(&self.path).map_err(Error::writing(&self.path))
    }

    /// The details of the row at this offset.
    pub fn details(&self, offset: u64) -> Result<Details> {
        let read = |mut file: File| {
            let size = file.metadata()?.len();
            file.seek(SeekFrom::Start(offset))?;
            next_record(&mut file, size.saturating_sub(offset))
        };
        let record = File::open(&self.path)
            .and_then(read)
            .map_err(Error::reading(&self.path))?;
        let parse = |record: Vec<u8>| {
            let (_, content) = self.untagged(&record)?;
            let (_, details): (Vec<Cell>, Details) = postcard::from_bytes(content).ok()?;
            Some(details)
        };
        record.and_then(parse).ok_or_else(|| self.corrupt(offset))
    }

    fn untagged<'a>(&self, record: &'a [u8]) -> Option<(Tag, &'a [u8])> {
        match self.format {
            1 => Some((Tag::Row, record)),
            _ => postcard::take_from_bytes(record).ok(),
        }
    }

    fn corrupt(&self, offset: u64) -> Error {
        Error::damaged(
            &self.path,
            format!("the record at byte {offset} is corrupt"),
        )
    }
}

/// `None` if the next record is not whole. The reader then stands behind what belongs to it.
fn next_record(reader: &mut impl Read, bytes_left: u64) -> io::Result<Option<Vec<u8>>> {
    let mut frame = Vec::with_capacity(FRAME as usize);
    reader.take(FRAME).read_to_end(&mut frame)?;
    let &[length, inverted, checksum] = frame.as_chunks().0 else {
        return Ok(None);
    };
    let [length, inverted, checksum] = [length, inverted, checksum].map(u64::from_le_bytes);
    if length != !inverted {
        return Ok(None);
    }
    let mut record = Vec::with_capacity(length.min(bytes_left) as usize);
    reader.take(length).read_to_end(&mut record)?;
    Ok((record.len() as u64 == length && xxh3_64(&record) == checksum).then_some(record))
}
