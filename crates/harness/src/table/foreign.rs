//! Some columns of anybody's table, in text or in Parquet.

use super::delimited::{self, Fault, Record, find_column};
use super::{Cell, parquet};
use crate::error::{Error, Result};
use std::io::Read;
use std::path::Path;

const MAX_MEGABYTES: u64 = 256;
const MAX_ROWS: usize = 20_000_000;

/// Hands the records to `convert`, and puts the file's name to its faults. The first wanted column holds numbers.
pub fn read_columns<T>(
    path: &Path,
    wanted: &[&str],
    convert: impl FnOnce(Vec<Record>) -> std::result::Result<T, Fault>,
) -> Result<T> {
    let mut magic = [0; 4];
    // A pipe can be read only once, and is taken for text.
    let is_parquet = path.is_file()
        && std::fs::File::open(path)
            .and_then(|mut file| file.read_exact(&mut magic))
            .is_ok()
        && &magic == b"PAR1";
    let (records, separator) = if is_parquet {
        let file = std::fs::File::open(path).map_err(Error::reading(path))?;
        (
            parquet_records(file, wanted).map_err(|problem| (0, problem)),
            ", row ",
        )
    } else {
        (
            delimited::read(&crate::text::read(path, MAX_MEGABYTES)?, wanted, 0),
            ":",
        )
    };
    records
        .and_then(convert)
        .map_err(|(line, problem)| match line {
            0 => Error::input(path.display(), problem),
            _ => Error::input(format!("{}{separator}{line}", path.display()), problem),
        })
}

fn parquet_records(
    file: std::fs::File,
    wanted: &[&str],
) -> std::result::Result<Vec<Record>, String> {
    let unreadable = |cause| {
        format!(
            "this Parquet file cannot be read ({cause}); write it again, with plain number and text columns"
        )
    };
    let reader = parquet::Reader::new(file).map_err(unreadable)?;
    if reader.rows > MAX_ROWS {
        return Err(format!(
            "the table passes the limit of {MAX_ROWS} rows; split it"
        ));
    }
    let mut records: Vec<_> = Vec::new();
    for name in wanted {
        let name = &reader.names[find_column(reader.names.iter().map(String::as_str), name)?];
        let mut line = 0;
        for batch in reader.batches(std::slice::from_ref(name)) {
            for cells in batch.map_err(unreadable)? {
                line += 1;
                if records.len() < line {
                    records.push(Record {
                        line,
                        fields: Vec::new(),
                    });
                }
                // With an exponent, a number cannot be taken for one with a thousands separator.
                records[line - 1]
                    .fields
                    .push(if let Cell::Real(real) = cells[0] {
                        format!("{real:e}")
                    } else {
                        cells[0].to_string()
                    });
            }
        }
    }
    Ok(records)
}
