//! A field in a table, with a row for each point.

use super::column::unmarked;
use super::mend::{self, NOT_FINITE};
use super::number;
use super::tables::agree;
use crate::field::read::{Reading, Request};
use crate::field::{Flaw, MAX_DIMENSION, Samples};
use crate::monitor::Monitor;
use crate::table::read::{self, Record, Tables};
use crate::text::{self, parse_number};
use std::path::Path;

/// The usual names of a table's column of times.
const TIME_NAMES: [&str; 3] = ["time", "Time", "t"];

fn tables(
    path: &Path,
    place: &str,
    request: read::Request,
    monitor: &Monitor,
) -> Result<Tables, Flaw> {
    let read = || {
        let bytes = text::read_bytes(path, read::MAX_MEGABYTES)?;
        if read::is_binary(&bytes) {
            return Tables::read(path, request, monitor);
        }
        let text = mend::table(
            &text::decode_file(&{ bytes }, place.as_ref(), monitor)?,
            None,
        );
        Tables::from_text(&text, place.as_ref(), request)
    };
    read().map_err(|error| Flaw::Unreadable(unmarked(&error.to_string())))
}

/// `place` is how messages call the file.
pub fn read(
    path: &Path,
    place: &str,
    request: &Request,
    monitor: &Monitor,
) -> Result<Reading, Flaw> {
    let names: Vec<&str> = request
        .at
        .iter()
        .chain(request.columns)
        .map(String::as_str)
        .collect();
    let mut labels: Vec<&str> = request.row.iter().map(|(column, _)| *column).collect();
    let with_labels = |labels: &[&str]| {
        tables(
            path,
            place,
            read::Request {
                numbers: &names,
                labels,
                has_resolution: false,
                keeps_others: true,
            },
            monitor,
        )
    };
    let mut tables = with_labels(&labels)?;
    let has_column = |name: &&str| {
        tables.records[0]
            .others
            .iter()
            .any(|(own, _)| **own == **name)
    };
    if let Some(name) = TIME_NAMES.into_iter().find(has_column) {
        labels.push(name);
        // Beside a column `T`, the name may be ambiguous. The table then has no time.
        match with_labels(&labels) {
            Ok(with_times) => tables = with_times,
            Err(_) => _ = labels.pop(),
        }
    }
    let broken = |line: usize, what: &str| {
        Flaw::Unreadable(format!(
            "{} {what}; see that the solver wrote its table to the end",
            tables.line_name(line)
        ))
    };
    // A point that is left out would change the grid.
    if let Some(line) = tables
        .doubtful_lines()
        .find(|&line| line + 1 >= tables.records[0].line)
    {
        return Err(broken(line, "looks like a row, and cannot be read"));
    }
    let is_chosen = |record: &&Record| {
        record
            .labels
            .iter()
            .zip(&request.row)
            .all(|(cell, (_, wanted))| agree(cell, wanted))
    };
    let mut records: Vec<&Record> = tables.records.iter().filter(is_chosen).collect();
    if records.is_empty() {
        let conditions: Vec<String> = request
            .row
            .iter()
            .map(|(column, value)| format!("{column} = {value}"))
            .collect();
        return Err(Flaw::Unreadable(format!(
            "no row has {}; correct `row`",
            conditions.join(" and ")
        )));
    }
    let time = labels
        .iter()
        .position(|label| TIME_NAMES.contains(label))
        .and_then(|label| keep_last_time(&mut records, label));

    let mut samples = Samples::at_points(Vec::new(), request.columns.len(), Vec::new());
    for record in records {
        let mut node = [0.0; MAX_DIMENSION];
        for (index, cell) in record.numbers.iter().enumerate() {
            let number = match cell == NOT_FINITE || number::is_not_finite(cell) {
                true => Ok(f64::NAN),
                false => number::parse_scalar(cell, None),
            };
            let number = number.map_err(|_| {
                broken(
                    record.line,
                    &format!("has no number for `{}`", names[index]),
                )
            })?;
            match index < request.at.len() {
                true => node[index] = number,
                false => samples.values.push(number),
            }
        }
        samples.nodes.push(node);
    }
    samples.check_finite(request.allows_nan)?;
    Ok(Reading {
        content: samples.into(),
        time,
    })
}

/// Keeps the rows of the last time, and returns it. `None` if this label is no time, as where each point has its own.
fn keep_last_time(records: &mut Vec<&Record>, label: usize) -> Option<f64> {
    let last = *records.last()?;
    let is_of_last_time = |record: &&Record| record.labels[label] == last.labels[label];
    let mut earlier = records
        .iter()
        .filter(|record| !is_of_last_time(record))
        .peekable();
    let is_only_time = earlier.peek().is_none();
    let is_repeated = earlier.any(|record| record.numbers[0] == last.numbers[0])
        && records.iter().copied().filter(is_of_last_time).count() > 1;
    let time = parse_number(&last.labels[label]).filter(|_| is_only_time || is_repeated)?;
    records.retain(is_of_last_time);
    Some(time)
}
