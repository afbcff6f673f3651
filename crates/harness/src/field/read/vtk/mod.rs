//! VTK's files: legacy ones, XML ones, and those that list other files as pieces, blocks or times.

mod encoding;
mod legacy;
pub mod piece;
mod xml;

#[cfg(test)]
mod tests;

use super::{Content, Reading, Request, damaged, numbers};
use crate::field::{Flaw, Samples};
use piece::Piece;
use std::path::Path;

/// The names of the arrays that hold a data set's time.
const TIME_ARRAYS: [&str; 4] = ["TimeValue", "TIME", "Time", "time"];
/// Times hold blocks, which hold pieces. A deeper file names itself.
const MAX_DEPTH: usize = 4;

/// What one file holds at the chosen time.
#[derive(Default)]
struct DataSet {
    pieces: Vec<Piece>,
    /// The files with more pieces, relative to this one.
    files: Vec<String>,
    time: Option<f64>,
    /// Whether that time was chosen of several, as `row` asks.
    is_time_chosen: bool,
}

pub fn is_legacy(start: &[u8]) -> bool {
    start
        .get(..b"# vtk".len())
        .is_some_and(|mark| mark.eq_ignore_ascii_case(b"# vtk"))
}

pub fn read(path: &Path, request: &Request) -> Result<Reading, Flaw> {
    read_within(path, request, 0)
}

fn read_within(path: &Path, request: &Request, depth: usize) -> Result<Reading, Flaw> {
    if depth > MAX_DEPTH {
        return Err(damaged("its files name each other in a circle"));
    }
    let bytes = numbers::whole_file(path)?;
    let set = if is_legacy(&bytes) {
        legacy::read(&bytes, request)?
    } else {
        xml::read(&bytes, request)?
    };
    drop(bytes);
    let mut content = Content::from(Samples::default());
    for piece in set.pieces {
        content = content.join(piece.content(request)?)?;
    }
    let mut time = set.time;
    let at_any_time = Request {
        row: Vec::new(),
        ..*request
    };
    for file in &set.files {
        let in_file = |flaw| match flaw {
            Flaw::Unreadable(problem) => Flaw::Unreadable(format!("in its part {file}, {problem}")),
            Flaw::NotFinite(_) => flaw,
        };
        let part = read_within(&path.with_file_name("").join(file), &at_any_time, depth + 1)
            .map_err(in_file)?;
        content = content.join(part.content)?;
        time = time.or(part.time);
    }
    if !set.is_time_chosen {
        request.choose_time(time.as_slice())?;
    }
    Ok(Reading { content, time })
}
