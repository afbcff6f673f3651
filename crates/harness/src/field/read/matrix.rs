//! A plain matrix of numbers, as `numpy.savetxt`, `writedlm` and `save -ascii` write it.

use super::arrays::Array;
use super::numbers::parse;
use super::{Content, Reading, Request};
use crate::field::Flaw;
use crate::text::excerpt;

/// A spreadsheet's errors start as a comment does, but stand for a number.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    line.starts_with(['#', '%']) && !ERRORS.iter().any(|error| line.starts_with(error))
}

/// One row or one column is a line of values.
pub fn read(text: &str, request: &Request) -> Result<Reading, Flaw> {
    let mut values = Vec::new();
    let mut shape = [0, 0];
    for (line, number) in text.lines().zip(1..) {
        let line = line.trim();
        if line.is_empty() || is_comment(line) {
            continue;
        }
        let flaw = |problem: &str| {
            Flaw::Unreadable(format!("line {number}, `{}`, {problem}", excerpt(line)))
        };
        // Beside another separator, a comma could be a decimal point.
        let is_inner_comma = |letters: &[u8]| {
            letters[1] == b',' && letters[0].is_ascii_digit() && letters[2].is_ascii_digit()
        };
        if line.as_bytes().windows(3).any(is_inner_comma)
            && line.contains([';', ' ', '\t'])
            && !line.contains('.')
        {
            return Err(flaw(
                "seems to have decimal commas; write the numbers with points",
            ));
        }
        let words = line.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
        let row: Option<Vec<f64>> = words
            .filter(|word| !word.is_empty())
            .map(|word| parse(word.trim_matches('"')))
            .collect();
        let row = row.ok_or_else(|| flaw("is no row of a plain matrix; for a table, name its columns of coordinates, as in `at: [x, y]`"))?;
        if row.is_empty() {
            continue;
        } else if shape[0] > 0 && row.len() != shape[1] {
            return Err(flaw(
                "is not as long as the rows before it; see that the solver wrote the matrix to the end",
            ));
        }
        shape = [shape[0] + 1, row.len()];
        values.extend(row);
    }
    let field = Array::real(shape.into(), values)
        .squeezed()
        .into_field(1, request)?;
    Ok(Reading {
        content: Content::Array(field),
        time: None,
    })
}
