//! The fields of a result folder. Each file is named by a hash of its content, and a row's `saved` has that name.

use super::{Details, Field, Grid};
use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// The folder of the stored fields, within the result folder.
pub const FOLDER: &str = "fields";
/// Then come the length of the description, the description in postcard's format, and the values. All is little-endian.
const MARK: &[u8] = b"sbp-sweep field 2\n";
/// A description in this format has no details.
const FIRST_MARK: &[u8] = b"sbp-sweep field 1\n";
const WORD: &str = "field:";
const VALUES_AT_ONCE: usize = 8192;

#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
pub struct Id(u128);

impl Id {
    pub fn path(self, results: &Path) -> PathBuf {
        results.join(format!("{FOLDER}/{:032x}", self.0))
    }

    /// The word that stands for this field in the column `saved`.
    pub fn word(self, metric: &str) -> String {
        format!("{}{:032x}", prefix(metric), self.0)
    }

    /// The id of a metric's field, among the words of the column `saved`.
    pub fn find(saved: &str, metric: &str) -> Option<Self> {
        let prefix = prefix(metric);
        let digits = saved
            .split(' ')
            .find_map(|word| word.strip_prefix(&prefix))?;
        u128::from_str_radix(digits, 16).ok().map(Self)
    }
}

/// A metric's name may hold spaces, so a hash stands for it.
fn prefix(metric: &str) -> String {
    format!("{WORD}{:016x}:", xxh3_64(metric.as_bytes()))
}

/// The file appears in one step, when it is whole and on the disk.
pub fn write(results: &Path, field: &Field) -> Result<Id> {
    let folder = results.join(FOLDER);
    let write = || -> io::Result<Id> {
        fs::create_dir_all(&folder)?;
        let mut file = crate::files::create_temporary(&folder)?;
        let mut hash = Xxh3::new();
        let mut put = |bytes: &[u8]| {
            hash.update(bytes);
            file.write_all(bytes)
        };
        let description =
            postcard::to_stdvec(&(&field.grid, field.components, field.measure, &field.details))
                .map_err(io::Error::other)?;
        put(MARK)?;
        put(&(description.len() as u64).to_le_bytes())?;
        put(&description)?;
        for values in field.values.chunks(VALUES_AT_ONCE) {
            put(&values
                .iter()
                .flat_map(|value| value.to_le_bytes())
                .collect::<Vec<u8>>())?;
        }
        file.as_file().sync_data()?;
        let id = Id(hash.digest128());
        file.persist(id.path(results))?;
        Ok(id)
    };
    write().map_err(Error::writing(&folder))
}

/// The error reads "cause; fix".
pub fn read(results: &Path, id: Id) -> std::result::Result<Field, String> {
    let path = id.path(results);
    let shown = path.strip_prefix(results).unwrap_or(&path).display();
    read_file(&path, id).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => format!("{shown} is missing from the result folder; run the experiment again"),
        _ => format!("{shown} in the result folder cannot be read ({error}); remove it, and run the experiment again"),
    })
}

fn read_file(path: &Path, id: Id) -> io::Result<Field> {
    let damaged = || io::Error::other("it is damaged");
    let file = File::open(path)?;
    let capacity = file.metadata()?.len() as usize / size_of::<f64>();
    let mut file = BufReader::new(file);
    let mut hash = Xxh3::new();
    let mut take = |length: u64| -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        file.by_ref().take(length).read_to_end(&mut bytes)?;
        hash.update(&bytes);
        Ok(bytes)
    };
    let has_details = take(MARK.len() as u64)? != FIRST_MARK;
    let length = u64::from_le_bytes(
        take(size_of::<u64>() as u64)?
            .try_into()
            .map_err(|_| damaged())?,
    );
    let description = take(length)?;
    let mut values = Vec::with_capacity(capacity);
    while let bytes = take((VALUES_AT_ONCE * size_of::<f64>()) as u64)?
        && !bytes.is_empty()
    {
        values.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&number| f64::from_le_bytes(number)),
        );
    }
    if Id(hash.digest128()) != id {
        return Err(damaged());
    }
    // The hash has shown that the description is as it was written.
    let ((grid, components, measure), rest) =
        postcard::take_from_bytes::<(Grid, usize, f64)>(&description).map_err(|_| damaged())?;
    let mut field = Field::new(grid, components, values).map_err(|_| damaged())?;
    field.measure = measure;
    if has_details {
        field.details = postcard::from_bytes::<Details>(rest).map_err(|_| damaged())?;
    }
    Ok(field)
}

/// The name under which a metric's cell data are stored, where its file has point data of the same name.
pub fn cell_data_name(metric: &str) -> String {
    format!("{metric}\0cells")
}
