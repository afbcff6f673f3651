//! A whole solution in a solver's file.

use super::column::{agree, unmarked};
use super::mend::{self, NOT_FINITE};
use super::number::{self, Lack};
use crate::field::{Field, Flaw};
use crate::solver::command::spec::field::FieldChoice;
use crate::table::read::{self, Request, Tables};
use crate::text;
use std::path::Path;

/// `place` is how messages call the file, and `values` are those of the job's placeholders.
pub fn read(
    choice: &FieldChoice,
    path: &Path,
    place: &str,
    values: &[String],
) -> Result<Field, Lack> {
    let field = match choice.format {
        Some(format) => format.read(path, &choice.columns),
        None => from_table(choice, path, place, values),
    };
    field.map_err(|flaw| match flaw {
        Flaw::NotFinite(cause) => Lack::NotFinite(format!("is not finite in {place}: {cause}")),
        Flaw::Unreadable(cause) => Lack::Absent(format!("cannot be read from {place}: {cause}")),
    })
}

fn tables(path: &Path, place: &str, request: Request) -> crate::error::Result<Tables> {
    let bytes = text::read_bytes(path, read::MAX_MEGABYTES)?;
    if read::is_binary(&bytes) {
        return Tables::read(path, request);
    }
    let text = mend::table(&text::decode_file(&{ bytes }, place.as_ref())?, None);
    Tables::from_text(&text, place.as_ref(), request)
}

fn from_table(
    choice: &FieldChoice,
    path: &Path,
    place: &str,
    values: &[String],
) -> Result<Field, Flaw> {
    let names: Vec<&str> = choice
        .at
        .iter()
        .chain(&choice.columns)
        .map(String::as_str)
        .collect();
    let labels: Vec<&str> = choice
        .row
        .iter()
        .map(|(column, _)| column.as_str())
        .collect();
    let wanted: Vec<String> = choice
        .row
        .iter()
        .map(|(_, value)| value.text(values))
        .collect();
    let request = Request {
        numbers: &names,
        labels: &labels,
        has_resolution: false,
    };
    let tables = tables(path, place, request)
        .map_err(|error| Flaw::Unreadable(unmarked(&error.to_string())))?;
    let broken = |line: usize, what: &str| {
        Flaw::Unreadable(format!(
            "{} {what}; see that the solver wrote its table to the end",
            tables.line_name(line)
        ))
    };
    // A point that is left out would change the grid.
    if let Some(line) = tables
        .doubtful_lines()
        .find(|&line| line > tables.records[0].line)
    {
        return Err(broken(line, "looks like a row, and cannot be read"));
    }
    let mut columns = vec![Vec::new(); choice.at.len()];
    let mut numbers = Vec::new();
    for record in &tables.records {
        if !record
            .labels
            .iter()
            .zip(&wanted)
            .all(|(cell, wanted)| agree(cell, wanted))
        {
            continue;
        }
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
            columns.get_mut(index).unwrap_or(&mut numbers).push(number);
        }
    }
    if numbers.is_empty() {
        return Err(Flaw::Unreadable(format!(
            "no row has {} = {}; correct `row`",
            labels.join(", "),
            wanted.join(", ")
        )));
    }
    drop(tables);
    Field::at_points(columns, choice.columns.len(), numbers)
}
