//! Anybody's table as text: any common separator, under any title, between comments and rules.

mod numbers;
mod split;

pub use numbers::Numbers;

use crate::text::{excerpt, suggest};
use split::{Field, Separator};

/// The header is looked for this far down.
const HEADER_LINES: usize = 1000;

/// A line number from 1, or 0 for the whole file, and "cause; fix".
pub type Fault = (usize, String);

/// The wanted fields of one line.
pub struct Record {
    pub line: usize,
    pub fields: Vec<String>,
}

/// The wanted columns. The header is the line that names them all, above a row with a number in column `numeric`.
pub fn read(text: &str, wanted: &[&str], numeric: usize) -> Result<Vec<Record>, Fault> {
    let lines = split::lines(text);
    let (at, separator, header) = find_header(&lines, wanted, numeric)?;
    let places = wanted
        .iter()
        .map(|name| find_column(header.iter().map(|field| field.text.as_str()), name));
    let places = places
        .collect::<Result<Vec<_>, _>>()
        .map_err(|problem| (lines[at].0, problem))?;
    let mut records = Vec::new();
    for &(line, text) in lines[at + 1..].iter().filter(|(_, text)| holds_data(text)) {
        let fields = separator
            .row(text, &header)
            .map_err(|problem| (line, problem))?;
        records.push(Record {
            line,
            fields: places.iter().map(|&place| fields[place].clone()).collect(),
        });
    }
    Ok(records)
}

/// The column of this name, or else the one that differs from it only in letter case and spaces.
pub fn find_column<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
) -> Result<usize, String> {
    let folded = |name: &str| name.split_whitespace().collect::<String>().to_lowercase();
    let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        names
            .clone()
            .enumerate()
            .filter(|(_, name)| same(name))
            .map(|(at, _)| at)
            .collect()
    };
    let exact = matching(&|name| name == wanted);
    match if exact.is_empty() {
        matching(&|name| folded(name) == folded(wanted))
    } else {
        exact
    }[..]
    {
        [place] => Ok(place),
        [] => Err(format!(
            "there is no column `{wanted}`; {}",
            suggest(wanted, names.filter(|name| !name.is_empty()).take(50))
        )),
        _ => Err(format!(
            "more than one column is named `{wanted}`; rename one"
        )),
    }
}

fn find_header(
    lines: &[(usize, &str)],
    wanted: &[&str],
    numeric: usize,
) -> Result<(usize, Separator, Vec<Field>), Fault> {
    let mut best = None;
    for (at, &(_, line)) in lines.iter().enumerate().take(HEADER_LINES) {
        let below = lines[at + 1..]
            .iter()
            .take(HEADER_LINES)
            .find(|(_, text)| holds_data(text));
        for separator in Separator::ALL {
            let header = separator.header(line);
            let place = |name: &str| {
                header
                    .iter()
                    .position(|field| find_column([field.text.as_str()].into_iter(), name).is_ok())
            };
            let named = wanted.iter().filter(|name| place(name).is_some()).count();
            let row = below.and_then(|(_, text)| separator.row(text, &header).ok());
            let is_number = |field: &String| {
                Numbers::default()
                    .parse(field)
                    .is_ok_and(|number| number.is_some())
            };
            let fits = row.is_some_and(|row| {
                place(wanted[numeric])
                    .map_or(row.iter().any(is_number), |place| is_number(&row[place]))
            });
            if named == wanted.len() && fits {
                return Ok((at, separator, header));
            }
            // Otherwise the likeliest header gives the most useful message.
            let score = (named, fits && header.len() > 1, holds_data(line));
            if best.as_ref().is_none_or(|(most, _)| score > *most) {
                best = Some((score, (at, separator, header)));
            }
        }
    }
    let problem = || {
        format!(
            "the file has no header; name the columns, {} among them, in its first line",
            excerpt(&wanted.join(" and "))
        )
    };
    best.map(|(_, header)| header).ok_or_else(|| (0, problem()))
}

/// Not empty, not a comment, and not a rule such as `|---|:-:|`.
fn holds_data(line: &str) -> bool {
    split::comment_mark(line).is_none() && line.contains(char::is_alphanumeric)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mangled_tables_never_panic() {
        let mut random = fastrand::Rng::with_seed(9);
        let pieces = [
            "n", "error", ",", ";", "\t", " ", "   ", "|", "\n", "\n", "\"", "#", "%", "1", "2,5",
            "1D-3", "−", "é", "-", "\u{a0}", "&",
        ];
        let mut accepted = 0;
        for _ in 0..30_000 {
            let mut text: Vec<_> = vec![
                "n", ",", "error", "\n", "1", ",", "2", "\n", "2", ",", "1", "\n",
            ];
            text.iter_mut()
                .filter(|piece| **piece == ",")
                .for_each(|piece| *piece = pieces[2 + random.usize(..2) * random.usize(..6)]);
            (0..random.usize(..8)).for_each(|_| {
                text.insert(
                    random.usize(..=text.len()),
                    pieces[random.usize(..pieces.len())],
                )
            });
            for record in read(&text.concat(), &["n", "error"], 0)
                .into_iter()
                .flatten()
            {
                accepted += record
                    .fields
                    .iter()
                    .filter(|field| Numbers::default().parse(field).is_ok())
                    .count();
            }
        }
        assert!(accepted > 1000);
    }
}
