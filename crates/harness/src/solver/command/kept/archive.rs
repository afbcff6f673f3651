//! The compressed output of many jobs in one file. Each process appends to a file of its own.
//!
//! After the [`MARK`], each run is a [`Head`], its [`Record`] with the names of its files, and their content.

use super::record::{Key, Record};
use super::{Format, MARK};
use rustc_hash::FxHashMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_64;

/// The folder of the archives, within the result folder.
pub const FOLDER: &str = "outputs";
const EXTENSION: &str = "pack";
/// A run's files are kept up to this size in all, before compression.
pub const MAX_MEGABYTES: u64 = 64;
const COMPRESSION_LEVEL: i32 = 1;
/// Fewer bytes are stored as they are, since setting up the compression would cost more than a small job.
const WORTH_COMPRESSING: usize = 1024;
/// What a zstd frame starts with. A block that is stored as it is starts with a zero.
const COMPRESSED: u8 = 0x28;

/// The numbers before each run.
#[derive(Clone, Copy)]
struct Head {
    key: Key,
    /// Nanoseconds since 1970. Of several runs with one key, the latest counts.
    time: u64,
    record: Block,
    content: Block,
}

#[derive(Clone, Copy)]
struct Block {
    length: u64,
    checksum: u64,
}

const HEAD_WORDS: usize = 8;

#[derive(Clone)]
struct Place {
    file: Arc<Path>,
    format: Format,
    /// Where in the file the bytes start that follow the head.
    offset: u64,
    head: Head,
}

pub struct Archive {
    folder: PathBuf,
    places: Mutex<FxHashMap<Key, Place>>,
    writer: Mutex<Option<Writer>>,
}

struct Writer {
    path: Arc<Path>,
    file: File,
    length: u64,
}

/// A run in the archive.
pub struct Packed {
    pub record: Record,
    /// The files whose content is kept, each with its size.
    files: Vec<(String, u64)>,
    place: Place,
}

impl Head {
    fn bytes(self) -> Vec<u8> {
        let [record, content] = [self.record, self.content];
        let key = [self.key as u64, (self.key >> 64) as u64];
        let words = [
            key[0],
            key[1],
            self.time,
            record.length,
            record.checksum,
            content.length,
            content.checksum,
        ];
        let mut bytes = words.map(u64::to_le_bytes).concat();
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        bytes
    }

    /// `None` at the end, and at the torn head that a kill leaves.
    fn read(reader: &mut impl Read) -> Option<Self> {
        let mut bytes = [[0; 8]; HEAD_WORDS];
        reader.read_exact(bytes.as_flattened_mut()).ok()?;
        let words = bytes.map(u64::from_le_bytes);
        let block = |first: usize| Block {
            length: words[first],
            checksum: words[first + 1],
        };
        let head = Self {
            key: u128::from(words[0]) | u128::from(words[1]) << 64,
            time: words[2],
            record: block(3),
            content: block(5),
        };
        (head.bytes() == bytes.as_flattened()).then_some(head)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn compressed(bytes: &[u8]) -> io::Result<(Block, Vec<u8>)> {
    let stored = match bytes.len() < WORTH_COMPRESSING {
        true => [&[0], bytes].concat(),
        false => zstd::bulk::compress(bytes, COMPRESSION_LEVEL)?,
    };
    let block = Block {
        length: stored.len() as u64,
        checksum: xxh3_64(&stored),
    };
    Ok((block, stored))
}

impl Place {
    fn read(&self, skip: u64, block: Block) -> io::Result<Vec<u8>> {
        let mut file = File::open(&self.file)?;
        file.seek(SeekFrom::Start(self.offset + skip))?;
        let mut stored = Vec::new();
        file.take(block.length).read_to_end(&mut stored)?;
        match stored.split_first() {
            _ if xxh3_64(&stored) != block.checksum => Err(io::ErrorKind::InvalidData.into()),
            Some((&COMPRESSED, _)) => zstd::decode_all(&stored[..]),
            _ => Ok(stored.split_off(1)),
        }
    }
}

impl Archive {
    /// Reads the heads of all runs.
    pub fn open(results: &Path) -> Self {
        let archive = Self {
            folder: results.join(FOLDER),
            places: Mutex::default(),
            writer: Mutex::default(),
        };
        for entry in fs::read_dir(&archive.folder)
            .into_iter()
            .flatten()
            .flatten()
        {
            // What cannot be read is not kept, and its jobs say so when they run again.
            let _ = archive.index(entry.path().into());
        }
        archive
    }

    fn index(&self, path: Arc<Path>) -> io::Result<()> {
        let file = File::open(&path)?;
        let size = file.metadata()?.len();
        let mut reader = BufReader::new(file);
        let mut start = [0; MARK.len()];
        reader.read_exact(&mut start)?;
        let (format, _) = Format::split(&start).ok_or(io::ErrorKind::InvalidData)?;
        let mut end = MARK.len() as u64;
        while let Some(head) = Head::read(&mut reader) {
            let offset = end + 8 * HEAD_WORDS as u64;
            end = offset + head.record.length + head.content.length;
            if end <= size {
                self.note(Place {
                    file: path.clone(),
                    format,
                    offset,
                    head,
                });
            }
            reader.seek_relative((end - offset) as i64)?;
        }
        Ok(())
    }

    fn note(&self, place: Place) {
        let mut places = locked(&self.places);
        if places
            .get(&place.head.key)
            .is_none_or(|known| known.head.time <= place.head.time)
        {
            places.insert(place.head.key, place);
        }
    }

    pub fn find(&self, key: Key) -> Option<Packed> {
        let place = locked(&self.places).get(&key)?.clone();
        let bytes = place.read(0, place.head.record).ok()?;
        let (record, rest) = Record::decode(&bytes, place.format)?;
        let files = postcard::from_bytes(rest).ok()?;
        Some(Packed {
            record,
            files,
            place,
        })
    }

    /// Keeps a run with as many of these files of its folder as fit, the earlier ones first.
    pub fn add(&self, key: Key, record: &Record, folder: &Path, wanted: &[&str]) -> io::Result<()> {
        let mut content = Vec::new();
        let mut files: Vec<(String, u64)> = Vec::new();
        for entry in wanted.iter().filter_map(|path| record.file(path)) {
            let fits = content.len() as u64 + entry.size() <= MAX_MEGABYTES << 20;
            if fits && files.iter().all(|(path, _)| *path != entry.path) {
                let size = match entry.size() {
                    0 => 0,
                    size => File::open(entry.path_in(folder))?
                        .take(size)
                        .read_to_end(&mut content)?,
                };
                files.push((entry.path.clone(), size as u64));
            }
        }
        let described = postcard::to_extend(&files, record.encode()).map_err(io::Error::other)?;
        let (record_block, described) = compressed(&described)?;
        let (content_block, content) = compressed(&{ content })?;
        let since_epoch = record.finished.duration_since(SystemTime::UNIX_EPOCH);
        let head = Head {
            key,
            time: since_epoch.map_or(0, |time| time.as_nanos() as u64),
            record: record_block,
            content: content_block,
        };
        self.append(head, &[head.bytes(), described, content].concat())
    }

    fn append(&self, head: Head, bytes: &[u8]) -> io::Result<()> {
        let mut slot = locked(&self.writer);
        // After a failed write the slot stays empty, as nothing behind a torn run could be found.
        let mut writer = slot
            .take()
            .map_or_else(|| Writer::create(&self.folder), Ok)?;
        writer.file.write_all(bytes)?;
        self.note(Place {
            file: writer.path.clone(),
            format: Format::Present,
            offset: writer.length + 8 * HEAD_WORDS as u64,
            head,
        });
        writer.length += bytes.len() as u64;
        *slot = Some(writer);
        Ok(())
    }
}

impl Writer {
    fn create(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let (mut file, path) = crate::files::create_unique(folder, EXTENSION)?;
        file.write_all(MARK)?;
        Ok(Self {
            path: path.into(),
            file,
            length: MARK.len() as u64,
        })
    }
}

impl Packed {
    pub fn has(&self, path: &str) -> bool {
        self.files.iter().any(|(kept, _)| kept == path)
    }

    /// Writes the kept files into a folder.
    pub fn unpack(&self, folder: &Path) -> io::Result<()> {
        let head = self.place.head;
        let content = self.place.read(head.record.length, head.content)?;
        let mut rest = &content[..];
        for (path, size) in &self.files {
            let bytes = rest
                .split_off(..*size as usize)
                .ok_or(io::ErrorKind::InvalidData)?;
            if !crate::solver::command::spec::paths::is_inside(path.as_ref()) {
                return Err(io::ErrorKind::InvalidData.into());
            }
            let path = folder.join(crate::files::from_text(path));
            fs::create_dir_all(path.with_file_name(""))?;
            fs::write(path, bytes)?;
        }
        Ok(())
    }
}
