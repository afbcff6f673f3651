//! Parquet: one file, or a folder of them whose subfolders may name values, as in `method=A/part-0.parquet`.

use super::header::find_column;
use super::line::normalised;
use super::{Flaw, Numbering, RECORDS_WITH_OTHERS, Record, Request, Tables};
use crate::table::{Batch, Cell, parquet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const MAGIC: &[u8; 4] = b"PAR1";
const MAX_ROWS: usize = 20_000_000;
/// Deeper folders are a loop of links.
const MAX_DEPTH: usize = 16;

/// A file, with the values that its folders give it.
struct Part {
    path: PathBuf,
    partition: Vec<(String, String)>,
}

pub fn read(path: &Path, request: Request, tables: &mut Tables) -> Result<(), Flaw> {
    tables.numbering = Numbering::Rows;
    tables.titles.push("1".into());
    let mut parts = Vec::new();
    find_parts(path, Vec::new(), 0, &mut parts)
        .map_err(|error| Flaw::whole(format!("{error}; check the path")))?;
    if parts.is_empty() {
        return Err(Flaw::whole(
            "the folder holds no .parquet file; give a table's file",
        ));
    }
    for part in &parts {
        let within = part
            .path
            .strip_prefix(path)
            .ok()
            .filter(|within| *within != Path::new(""));
        read_part(part, request, &mut tables.records).map_err(|problem| match within {
            Some(within) => Flaw::whole(format!("in {}, {problem}", within.display())),
            None => Flaw::whole(problem),
        })?;
    }
    Ok(())
}

fn find_parts(
    path: &Path,
    partition: Vec<(String, String)>,
    depth: usize,
    parts: &mut Vec<Part>,
) -> std::io::Result<()> {
    if !path.is_dir() {
        parts.push(Part {
            path: path.to_owned(),
            partition,
        });
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    for entry in entries {
        let name = entry.file_name().unwrap_or_default().to_string_lossy();
        let is_data = entry.is_dir() && depth < MAX_DEPTH
            || [".parquet", ".parq", ".pq"]
                .iter()
                .any(|end| name.ends_with(end));
        if is_data && !name.starts_with(['.', '_']) {
            let mut partition = partition.clone();
            let value = name.split_once('=').filter(|_| entry.is_dir());
            partition.extend(value.map(|(key, value)| (unescaped(key), unescaped(value))));
            find_parts(&entry, partition, depth + 1, parts)?;
        }
    }
    Ok(())
}

/// A folder's name spells some bytes as `%20`.
fn unescaped(text: &str) -> String {
    if text == "__HIVE_DEFAULT_PARTITION__" {
        return String::new();
    }
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let byte = piece
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn read_part(part: &Part, request: Request, records: &mut Vec<Record>) -> Result<(), String> {
    let unreadable = |cause| {
        format!(
            "this Parquet file cannot be read ({cause}); write it again, with plain number and text columns"
        )
    };
    let file = File::open(&part.path).map_err(|error| unreadable(error.to_string()))?;
    let reader = parquet::Reader::new(file).map_err(unreadable)?;
    if records.len() + reader.rows > MAX_ROWS {
        return Err(format!(
            "the table passes the limit of {MAX_ROWS} rows; split it"
        ));
    }
    let partition: Vec<_> = part
        .partition
        .iter()
        .filter(|(key, _)| !reader.names.contains(key))
        .collect();
    let names: Vec<&str> = reader
        .names
        .iter()
        .chain(partition.iter().map(|(key, _)| key))
        .map(String::as_str)
        .collect();
    let column = |place: usize| -> Result<Vec<Cell>, String> {
        match place.checked_sub(reader.names.len()) {
            Some(key) => Ok(vec![partition[key].1.as_str().into(); reader.rows]),
            None => {
                let batches: Vec<_> = reader
                    .batches(&reader.names[place..=place])
                    .collect::<Result<_, _>>()
                    .map_err(unreadable)?;
                Ok(batches.iter().flat_map(Batch::rows).flatten().collect())
            }
        }
    };

    let first = records.len();
    records.extend((first..first + reader.rows).map(|row| Record {
        line: row + 1,
        table: 0,
        numbers: Vec::new(),
        labels: Vec::new(),
        others: Vec::new(),
    }));
    let has_others = request.keeps_others && records.len() <= RECORDS_WITH_OTHERS;
    let records = &mut records[first..];
    let wanted: Vec<usize> = request
        .names()
        .map(|name| find_column(&names, name))
        .collect::<Result<_, _>>()?;
    for (index, &place) in wanted.iter().enumerate() {
        for (record, cell) in records.iter_mut().zip(column(place)?) {
            match cell {
                _ if index >= request.numbers.len() => {
                    record.labels.push(normalised(&cell.to_string()))
                }
                // With an exponent, a number cannot be taken for one with a thousands separator.
                Cell::Real(real) => record.numbers.push(format!("{real:e}")),
                _ => record.numbers.push(normalised(&cell.to_string())),
            }
        }
    }
    for place in (0..names.len()).filter(|place| has_others && !wanted.contains(place)) {
        let name: Arc<str> = names[place].into();
        // A column that nobody asked for may be of a type that cannot be read.
        for (record, cell) in records.iter_mut().zip(column(place).unwrap_or_default()) {
            record.others.push((name.clone(), cell.to_string()));
        }
    }
    Ok(())
}
