//! A whole solution in a solver's files.

use super::number::MetricError;
use super::{Output, place, table_field};
use crate::field::read::{Content, Format, Reading, Request, matrix};
use crate::field::{Field, Flaw, REPEATED};
use crate::solver::command::spec::field::FieldChoice;
use crate::table::read::MAX_MEGABYTES;
use crate::text;

/// Two files are pieces of one domain, and not two times, if their boxes share less than this of the smaller along an axis.
const PIECES_OVERLAP: f64 = 0.5;
/// Without coordinates, only such a word in their names tells pieces from times.
const PIECE_WORDS: [&str; 5] = ["rank", "proc", "piece", "part", "block"];

pub struct Solution {
    pub field: Field,
    /// Where the file has point data and cell data of one name, the cell data.
    pub cell_data: Option<Field>,
    pub time: Option<f64>,
    /// Whether the file seems to be one piece of several.
    pub is_one_piece: bool,
}

/// `files` are those that the metric's pattern matches, in their order. `values` are those of the job's placeholders.
pub fn read(
    choice: &FieldChoice,
    output: Output,
    files: &[&str],
    values: &[String],
) -> Result<Solution, MetricError> {
    let request = Request {
        columns: &choice.columns,
        at: &choice.at,
        row: choice
            .row
            .iter()
            .map(|(name, value)| (name.as_str(), value.text(values)))
            .collect(),
        allows_nan: choice.is_nan_the_mask,
    };
    let (&last, earlier) = files.split_last().expect("a metric has a file");
    let lack = |file: &str| {
        let place = place(file).to_owned();
        move |flaw| match flaw {
            Flaw::NotFinite(cause) => {
                MetricError::NotFinite(format!("is not finite in {place}: {cause}"))
            }
            Flaw::Unreadable(cause) => {
                MetricError::Absent(format!("cannot be read from {place}: {cause}"))
            }
        }
    };
    let read = |file: &str| read_file(output, file, &request).map_err(lack(file));
    let Reading { mut content, time } = read(last)?;
    for &file in earlier.iter().filter(|_| choice.has_pieces) {
        let piece = read(file)?;
        if let (Some(own), Some(other)) = (piece.time, time)
            && own != other
        {
            let problem = format!(
                "it is of the time {own}, and {last} of {other}; let `files` match the pieces of one time"
            );
            return Err(lack(file)(Flaw::Unreadable(problem)));
        }
        content = content.join(piece.content).map_err(lack(file))?;
    }
    let before = earlier.last().filter(|_| !choice.has_pieces);
    let is_one_piece =
        before.is_some_and(|&before| is_other_piece(&content, last, || read(before).ok()));
    let (field, cell_data) = match content {
        Content::Array(field) => (field, None),
        Content::Samples { main, cell_data } => {
            let hint = |flaw| match flaw {
                Flaw::Unreadable(cause) if cause == REPEATED && choice.has_pieces => {
                    Flaw::Unreadable(format!(
                        "{cause}, and let `files` match the pieces of one time"
                    ))
                }
                _ => flaw,
            };
            (
                main.into_field().map_err(hint).map_err(lack(last))?,
                cell_data.and_then(|cells| cells.into_field().ok()),
            )
        }
    };
    Ok(Solution {
        field,
        cell_data,
        time,
        is_one_piece,
    })
}

fn read_file(output: Output, file: &str, request: &Request) -> Result<Reading, Flaw> {
    let path = output.path(file);
    match Format::of(&path)? {
        Some(format) => format.read(&path, request),
        None if request.at.is_empty() => {
            let text = text::read(&path, MAX_MEGABYTES, output.monitor)
                .map_err(|error| Flaw::Unreadable(error.to_string()))?;
            matrix::read(&text, request)
        }
        None => {
            table_field::read(&path, place(file), request, output.monitor).map_err(
                |flaw| match flaw {
                    Flaw::Unreadable(cause) => {
                        Flaw::Unreadable(crate::field::read::refusal(file).unwrap_or(cause))
                    }
                    Flaw::NotFinite(_) => flaw,
                },
            )
        }
    }
}

/// Whether the file before the one that was read holds another part of the domain.
fn is_other_piece(
    content: &Content,
    file: &str,
    read_before: impl FnOnce() -> Option<Reading>,
) -> bool {
    let Content::Samples { main, .. } = content else {
        return PIECE_WORDS
            .iter()
            .any(|word| file.to_lowercase().contains(word));
    };
    let Some(Content::Samples { main: before, .. }) = read_before().map(|reading| reading.content)
    else {
        return false;
    };
    let is_apart = |([low, high], [other_low, other_high]): ([f64; 2], [f64; 2])| {
        high.min(other_high) - low.max(other_low)
            < PIECES_OVERLAP * (high - low).min(other_high - other_low)
    };
    main.extents()
        .into_iter()
        .zip(before.extents())
        .any(is_apart)
}
