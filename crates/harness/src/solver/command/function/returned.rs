//! What a function has returned, as files in its job's folder. They are kept as any output is, and so can be read again.

use super::protocol::{self, Item};
use crate::solver::command::read::Output;
use crate::solver::command::read::number::MetricError;
use crate::text::{excerpt, suggest};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Lists every value, as a line of the protocol.
pub const VALUES: &str = "returned.tsv";
/// Holds the arrays.
pub const ARRAYS: &str = "returned.npz";
const WORD: &str = "returned";
/// The names of a number and of an array that are returned alone.
const LONE_NUMBER: &str = "error";
const LONE_ARRAY: &str = "solution";

pub enum Value {
    Number(f64),
    Array,
    /// The name of its type.
    Other(String),
}

/// Keeps the values among the items of a reply.
pub fn write(folder: &Path, reply: &[Item]) -> io::Result<()> {
    let is_value = |item: &&Item| ["number", "array", "other"].contains(&item.kind.as_str());
    let mut values: Vec<Item> = reply.iter().filter(is_value).cloned().collect();
    for value in values.iter_mut().filter(|value| value.name.is_empty()) {
        value.name = if value.kind == "array" {
            LONE_ARRAY
        } else {
            LONE_NUMBER
        }
        .into();
    }
    if values.iter().any(|value| value.kind == "array") {
        pack_arrays(folder, &values)?;
    } else {
        // An earlier step may have handed on its own.
        let _ = fs::remove_file(folder.join(ARRAYS));
    }
    fs::write(folder.join(VALUES), protocol::line(WORD, &values) + "\n")
}

/// The worker has written the bytes of each array into a file that has the value's index.
fn pack_arrays(folder: &Path, values: &[Item]) -> io::Result<()> {
    let mut archive = zip::ZipWriter::new(BufWriter::new(File::create(folder.join(ARRAYS))?));
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    for (index, array) in values
        .iter()
        .enumerate()
        .filter(|(_, value)| value.kind == "array")
    {
        let bytes = folder.join(format!("returned-{index}.bin"));
        archive.start_file(format!("{}.npy", array.name), options)?;
        archive.write_all(&npy_header(&array.value))?;
        io::copy(&mut File::open(&bytes)?, &mut archive)?;
        fs::remove_file(bytes)?;
    }
    archive.finish()?.flush()
}

/// For a layout such as `f8 F 3 4`: the type, the order, and the shape.
fn npy_header(layout: &str) -> Vec<u8> {
    const START: &[u8] = b"\x93NUMPY\x01\x00";
    let mut words = layout.split(' ');
    let kind = words.next().unwrap_or_default();
    let is_fortran = if words.next() == Some("F") {
        "True"
    } else {
        "False"
    };
    let shape: String = words.map(|length| format!("{length},")).collect();
    let header =
        format!("{{'descr': '<{kind}', 'fortran_order': {is_fortran}, 'shape': ({shape}), }}\n");
    [
        START,
        &(header.len() as u16).to_le_bytes(),
        header.as_bytes(),
    ]
    .concat()
}

/// Each value with its name.
pub fn read(output: Output) -> Result<Vec<(String, Value)>, MetricError> {
    let line = fs::read_to_string(output.path(VALUES)).map_err(MetricError::unreadable)?;
    let items = protocol::items(WORD, &line)
        .ok_or_else(|| MetricError::unreadable(format!("{VALUES} is damaged")))?;
    let named = |item: Item| {
        let value = match (item.kind.as_str(), item.value.parse()) {
            ("number", Ok(number)) => Value::Number(number),
            ("array", _) => Value::Array,
            _ => Value::Other(item.value),
        };
        (item.name, value)
    };
    Ok(items.into_iter().map(named).collect())
}

/// The number that was returned under this name.
pub fn number(output: Output, name: &str) -> Result<f64, MetricError> {
    let values = read(output)?;
    match values.iter().find(|(own, _)| own == name) {
        Some((_, Value::Number(number))) => Ok(*number),
        Some((_, Value::Array)) => Err(MetricError::Absent(
            "is an array; give it `kind: field`".into(),
        )),
        Some((_, Value::Other(kind))) => Err(MetricError::Absent(format!(
            "is of the type {}; return a real number, an array of them, or a dictionary of those",
            excerpt(kind)
        ))),
        None => {
            let fix = suggest(name, values.iter().map(|(name, _)| name.as_str()));
            Err(MetricError::missing(format!(
                "the function did not return it; {fix}"
            )))
        }
    }
}
