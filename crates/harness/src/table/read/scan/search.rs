//! Whether a line is a header, and why none is.

use crate::table::read::header::{TableHeader, find_column, mentions};
use crate::table::read::line::Line;
use crate::table::read::numbers::is_number;
use crate::table::read::split::Separator;
use crate::table::read::text::{KeptRow, RowCells};
use crate::table::read::{Flaw, Request};
use crate::text::excerpt;
use std::sync::Arc;

/// A header's first row is looked for this far down, and so is a header to blame.
const REACH: usize = 1000;
/// This many rows show which columns have no name.
const SAMPLED_ROWS: usize = 20;

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub lines: &'a [Line<'a>],
    pub kept: &'a [KeptRow],
    pub separators: &'a [Separator],
    pub request: Request<'a>,
}

impl<'a> Search<'a> {
    /// The error reads "cause; fix".
    pub fn cells(&self, index: usize, header: &TableHeader) -> Result<Arc<RowCells>, String> {
        RowCells::of(self.lines[index], header, self.kept.get(index))
    }

    /// Whether a line is known to have only numbers, and so names no column unless it counts from zero.
    fn is_known_row(&self, index: usize) -> bool {
        let kept = self.kept.get(index).and_then(|kept| kept.get()?.as_ref());
        kept.is_some_and(|(_, cells)| cells.words == 0) && !counts_from_zero(self.lines[index])
    }

    pub fn next_with_content(&self, index: usize) -> Option<usize> {
        (index + 1..self.lines.len()).find(|&next| self.lines[next].has_content())
    }

    /// The line that could be the upper row of a header.
    pub fn line_above(&self, index: usize) -> Option<Line<'a>> {
        let above = self.lines[..index].iter().rfind(|line| !line.is_rule())?;
        Some(*above).filter(|line| !line.is_blank() && !line.looks_like_row(0))
    }

    pub fn finds_a_header(&self) -> bool {
        (0..self.lines.len()).any(|index| self.header_at(index).is_some())
    }

    /// The header that starts at this line, and the number of its lines.
    /// It names the wanted columns, and a row follows it before another header does.
    pub fn header_at(&self, index: usize) -> Option<(TableHeader, usize)> {
        let (candidates, length) = self.candidates(index);
        let below = index + length;
        candidates.into_iter().find_map(|mut header| {
            let mut reach = below..self.lines.len().min(below + REACH);
            let first_row = reach.find(|&next| {
                self.could_be_row(next, &header) || !self.candidates(next).0.is_empty()
            })?;
            let rows = self.rows_from(first_row);
            header.measure(&rows);
            let fits = |row: &Line| {
                header
                    .cells(row.text)
                    .is_ok_and(|cells| is_number(header.anchor(&cells)))
            };
            (self.could_be_row(first_row, &header) && rows.iter().any(fits))
                .then_some((header, length))
        })
    }

    fn could_be_row(&self, index: usize, header: &TableHeader) -> bool {
        let line = self.lines[index];
        let fits = || {
            header
                .cells(line.text)
                .is_ok_and(|cells| is_number(header.anchor(&cells)))
        };
        let is_data = line.has_content() && line.zone_title().is_none();
        is_data && (fits() || !line.is_comment() && line.looks_like_row(0))
    }

    /// The first rows of the table that starts here.
    fn rows_from(&self, first: usize) -> Vec<Line<'a>> {
        let lines = self.lines[first..]
            .iter()
            .copied()
            .filter(|line| line.has_content());
        let rows = lines.take_while(|line| {
            line.has_number() && !line.is_summary() || line.number == self.lines[first].number
        });
        rows.take(SAMPLED_ROWS).collect()
    }

    /// The ways in which a line names the wanted columns, and the number of lines that the names take.
    fn candidates(&self, index: usize) -> (Vec<TableHeader>, usize) {
        let line = self.lines[index];
        if let Some(first) = line.tecplot_variables() {
            let more = self.lines[index + 1..]
                .iter()
                .map(|line| line.text.trim())
                .take_while(|text| text.starts_with(['"', ',']));
            let parts: Vec<&str> = [first].into_iter().chain(more).collect();
            let header = TableHeader::new(
                Separator::Tecplot.split(&parts.join(" ")),
                None,
                Separator::Tecplot,
                self.request,
            );
            return (header.into_iter().collect(), parts.len());
        } else if !line.has_content()
            || self.is_known_row(index)
            || !mentions(line.text, self.request)
            || !could_name(line)
        {
            return (Vec::new(), 1);
        }
        let header = |&separator: &Separator| {
            let names = TableHeader::split_names(line.text, separator, self.request);
            let header =
                TableHeader::new(names, self.line_above(index), separator, self.request).ok()?;
            // Positions alone fit any line, and so would a row that happens to hold those numbers.
            let has_name = self
                .request
                .names()
                .any(|wanted| wanted.parse::<usize>().is_err());
            let are_all_names = self
                .request
                .names()
                .all(|wanted| header.names.iter().any(|name| name.text == wanted));
            (has_name || are_all_names && counts_from_zero(line)).then_some(header)
        };
        (self.separators.iter().filter_map(header).collect(), 1)
    }

    /// For a table without a header, whose first row this is.
    pub fn positional_header(&self, index: usize) -> Option<TableHeader> {
        let line = self.lines[index];
        if self
            .request
            .names()
            .any(|wanted| wanted.parse::<usize>().is_err())
        {
            return None;
        }
        let mut rows = self.rows_from(index);
        rows.retain(|row| {
            row.number == line.number || !row.is_comment() && row.words() <= line.words()
        });
        let headers = self
            .separators
            .iter()
            .filter_map(|&separator| TableHeader::positional(&rows, separator, self.request));
        headers.into_iter().find(|header| {
            header
                .cells(line.text)
                .is_ok_and(|cells| header.has_numbers(&cells, self.request))
        })
    }

    /// Why no table was found: the fault of the likeliest header, with a score of how likely it is.
    pub fn diagnose(&self) -> Option<(usize, Flaw)> {
        let mut best: Option<(usize, Flaw)> = None;
        for (index, &line) in self.lines.iter().enumerate().take(REACH) {
            if !line.has_content() || !could_name(line) {
                continue;
            }
            let below = self.lines[index + 1..]
                .iter()
                .take(REACH)
                .find(|line| line.has_content() && !line.is_comment());
            let (text, separators) = match line.tecplot_variables() {
                Some(names) => (names, &[Separator::Tecplot][..]),
                None => (line.text, self.separators),
            };
            for &separator in separators {
                let names = TableHeader::split_names(text, separator, self.request);
                let texts: Vec<&str> = names.iter().map(|name| name.text.as_str()).collect();
                let is_named = |wanted: &&str| {
                    texts
                        .iter()
                        .any(|name| find_column(&[name], wanted).is_ok())
                };
                let is_as_wide = |row: &Line| {
                    names.len() > 1
                        && row.has_number()
                        && separator.split(row.text).len() == names.len()
                };
                let score = 2 * self.request.names().filter(is_named).count()
                    + usize::from(below.is_some_and(is_as_wide));
                if best.as_ref().is_none_or(|(most, _)| score > *most) {
                    best = Some((
                        score,
                        self.blame(
                            TableHeader::new(names, None, separator, self.request),
                            line,
                            below,
                        ),
                    ));
                }
            }
        }
        best.filter(|(score, _)| *score > 0)
    }

    fn blame(&self, header: Result<TableHeader, String>, line: Line, below: Option<&Line>) -> Flaw {
        match (header, below) {
            (Err(problem), _) => Flaw::at(line.number, problem),
            (Ok(_), None) => Flaw::whole("the table has no rows beneath its header; add some"),
            (Ok(header), Some(row)) => match header.cells(row.text) {
                Err(problem) => Flaw::at(row.number, problem),
                Ok(cells) => Flaw::at(
                    row.number,
                    format!(
                        "in the column `{}`, `{}` is not a number; write one such as 1.5e-3",
                        self.request.numbers[0],
                        excerpt(header.anchor(&cells))
                    ),
                ),
            },
        }
    }
}

fn could_name(line: Line) -> bool {
    line.words() > 0 || counts_from_zero(line)
}

/// Whether a line reads 0, 1, 2, …, as pandas names columns that have no names.
fn counts_from_zero(line: Line) -> bool {
    (0..)
        .zip(line.tokens())
        .all(|(place, token)| token.parse() == Ok(place))
}

pub fn no_header(request: Request) -> Flaw {
    let names = excerpt(&request.names().collect::<Vec<_>>().join(" and "));
    Flaw::whole(format!(
        "the file has no header that names {names}; add one, or give the columns by their positions, from 1"
    ))
}
