//! The header of one table: where the wanted columns are, and which cell of a row belongs to which.

mod names;
mod unnamed;

pub use names::{find_column, mentions};

use super::Request;
use super::line::{Line, uncommented};
use super::numbers::{is_missing, is_number};
use super::split::{Piece, Separator};
use unnamed::Unnamed;

/// Starts a remark behind a row.
const REMARK: &str = " # ";

/// The wanted columns of one series. A header of two rows may have several side by side.
#[derive(Clone)]
pub struct Selection {
    /// What the upper row calls it.
    pub group: Option<String>,
    /// The places of the wanted columns, in the order of [`Request::names`].
    pub places: Vec<usize>,
}

#[derive(Clone)]
pub struct TableHeader {
    pub separator: Separator,
    pub names: Vec<Piece>,
    pub selections: Vec<Selection>,
    /// Whether the line above it is part of it.
    pub has_upper_row: bool,
    unnamed: Option<Unnamed>,
}

impl TableHeader {
    /// The names in a line. NumPy and gnuplot write them as a comment.
    pub fn split_names(text: &str, separator: Separator, request: Request) -> Vec<Piece> {
        let names = separator.split(&uncommented(text));
        match separator {
            Separator::Spaces(1) => names::join_wanted(names, request),
            _ => names,
        }
    }

    /// `upper` is the line above, which is consulted only if the names alone do not do. The error reads "cause; fix".
    pub fn new(
        names: Vec<Piece>,
        upper: Option<Line>,
        separator: Separator,
        request: Request,
    ) -> Result<Self, String> {
        let texts: Vec<&str> = names.iter().map(|name| name.text.as_str()).collect();
        let places: Result<Vec<usize>, String> = request
            .names()
            .map(|wanted| find_column(&texts, wanted))
            .collect();
        let has_upper_row = places.is_err();
        let selections = match places {
            Ok(places) => vec![Selection {
                group: None,
                places,
            }],
            Err(problem) => {
                let upper = upper.map(|upper| Self::split_names(upper.text, separator, request));
                let grouped = upper.and_then(|upper| {
                    names::select_in_two_rows(&upper, &names, separator, request)
                });
                grouped.ok_or(problem)?
            }
        };
        Ok(Self {
            separator,
            names,
            selections,
            has_upper_row,
            unnamed: None,
        })
    }

    /// For a table without a header, whose columns are those of its widest row.
    pub fn positional(rows: &[Line], separator: Separator, request: Request) -> Option<Self> {
        let mut names = rows
            .iter()
            .map(|row| separator.split(row.text))
            .rev()
            .max_by_key(Vec::len)?;
        // A Markdown row starts with a bar, which is no column.
        let leading = usize::from(separator == Separator::Mark(b'|') && names[0].text.is_empty());
        for (place, name) in names.iter_mut().enumerate() {
            name.text = (place + 1 - leading).to_string();
        }
        Self::new(names, None, separator, request).ok()
    }

    /// Learns from the first rows which of their columns have no name.
    pub fn measure(&mut self, rows: &[Line]) {
        self.unnamed = Unnamed::find(&self.names, rows, self.separator);
    }

    pub fn names_every_column(&self) -> bool {
        self.unnamed.is_none()
    }

    /// The [cells](Self::cells) of a line for which only the separator and the number of names matter.
    pub fn plain_cells(&self, line: &str) -> Option<Vec<String>> {
        let pieces = self.separator.split(line);
        let is_plain =
            pieces.len() == self.names.len() && !line.contains('\n') && !line.contains(REMARK);
        is_plain.then(|| pieces.into_iter().map(|piece| piece.text).collect())
    }

    /// A cell for each name. The error reads "cause; fix".
    pub fn cells(&self, line: &str) -> Result<Vec<String>, String> {
        if line.contains('\n') && line.matches('"').count() % 2 == 1 {
            return Err("a quote is opened here and never closed; close it".into());
        }
        let is_outside_quotes = |(before, _): &(&str, &str)| before.matches('"').count() % 2 == 0;
        let line = line
            .split_once(REMARK)
            .filter(is_outside_quotes)
            .map_or(line, |(before, _)| before);
        if let Some(cells) = self
            .unnamed
            .as_ref()
            .and_then(|unnamed| unnamed.named_cells(line))
        {
            return Ok(cells);
        }

        let columns = self.names.len();
        let mut pieces = self.separator.split(line);
        if self.separator == Separator::Spaces(2) && pieces.len() < columns {
            let words = Separator::Spaces(1).split(line);
            if words.len() <= columns {
                pieces = words;
            }
        }
        while pieces.len() > columns && pieces.last().is_some_and(|piece| piece.text.is_empty()) {
            pieces.pop();
        }
        let mismatch = format!(
            "the row has {} fields, but the header has {columns}",
            pieces.len()
        );
        if pieces.len() > columns {
            Err(format!(
                "{mismatch}; quote a field that holds the separator, or name every column"
            ))
        } else if pieces.len() < columns
            && matches!(self.separator, Separator::Spaces(_) | Separator::Tecplot)
        {
            let lined_up = self.line_up(pieces).filter(|_| self.separator.is_aligned());
            lined_up.ok_or(format!(
                "{mismatch}, and they do not line up with it; write `-` in an empty cell"
            ))
        } else {
            let mut cells: Vec<String> = pieces.into_iter().map(|piece| piece.text).collect();
            cells.resize(columns, String::new());
            Ok(cells)
        }
    }

    /// Only its position tells which column a field of a short row belongs to.
    fn line_up(&self, pieces: Vec<Piece>) -> Option<Vec<String>> {
        let mut cells = vec![String::new(); self.names.len()];
        let mut next = 0;
        for piece in pieces {
            let above: Vec<usize> = (0..self.names.len())
                .filter(|&place| self.names[place].overlaps(&piece))
                .collect();
            // A name of several words may stand above one field, if nobody asks for it.
            let is_unclear = above.len() > 1 && above.iter().any(|&place| self.is_wanted(place));
            let place = *above
                .first()
                .filter(|&&place| place >= next && !is_unclear)?;
            cells[place] = piece.text;
            next = place + 1;
        }
        Some(cells)
    }

    pub fn is_wanted(&self, place: usize) -> bool {
        self.selections
            .iter()
            .any(|selection| selection.places.contains(&place))
    }

    /// The cell that tells a row from other lines.
    pub fn anchor<'a>(&self, cells: &'a [String]) -> &'a str {
        &cells[self.selections[0].places[0]]
    }

    /// Whether every wanted column of numbers has one, or says that it has none, and not all of them say so.
    pub fn has_numbers(&self, cells: &[String], request: Request) -> bool {
        let places = self
            .selections
            .iter()
            .flat_map(|selection| &selection.places[..request.numbers.len()]);
        let mut wanted = places.map(|&place| cells[place].as_str());
        wanted.clone().any(is_number) && wanted.all(|cell| is_number(cell) || is_missing(cell))
    }
}
