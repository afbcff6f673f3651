//! Going through the lines of a page, and deciding of each whether it is a header, a row or neither.

use super::blocks::{Blocks, Break};
use super::search::Search;
use crate::table::read::header::{TableHeader, mentions};

use crate::table::read::numbers::{is_missing, is_number};
use crate::table::read::skipped::Reason;
use crate::table::read::text::RowCells;
use crate::table::read::titles::Preamble;
use crate::table::read::{Flaw, Tables};
use std::sync::Arc;

/// How the wanted columns are told.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    ByHeader,
    /// No line of the file names the columns.
    ByPosition,
}

/// Where the scanner is. A header with the wanted columns leads from any state to [`State::InTable`].
#[derive(Default)]
enum State {
    /// No header has been seen, so no line is a row.
    #[default]
    BeforeHeader,
    /// Rows are taken under this header.
    InTable(TableHeader),
    /// Rows stand beneath a header that lacks a wanted column, and are skipped. The last wanted header is kept, to tell
    /// what could be a row.
    InOtherTable(TableHeader),
}

impl State {
    /// The last header that had the wanted columns.
    fn header(&self) -> Option<&TableHeader> {
        match self {
            Self::BeforeHeader => None,
            Self::InTable(header) | Self::InOtherTable(header) => Some(header),
        }
    }

    /// The state after a header that lacks a wanted column.
    fn in_other_table(self) -> Self {
        match self {
            Self::InTable(header) => Self::InOtherTable(header),
            Self::BeforeHeader | Self::InOtherTable(_) => self,
        }
    }
}

pub struct Scanner<'a, 'b> {
    search: Search<'a>,
    naming: Naming,
    tables: &'b mut Tables,
    blocks: &'b mut Blocks<'a>,
    state: State,
    /// The text since the last row.
    preamble: Preamble,
    /// The strongest break since the last row.
    since_row: Break,
    /// How many words the last row has.
    last_words: usize,
    /// The last row under the present header, by which the next one is known.
    last_row: Option<Arc<RowCells>>,
}

impl<'a, 'b> Scanner<'a, 'b> {
    /// A scanner at the top of a page with this title.
    pub fn new(
        search: Search<'a>,
        naming: Naming,
        title: &str,
        tables: &'b mut Tables,
        blocks: &'b mut Blocks<'a>,
    ) -> Self {
        Self {
            search,
            naming,
            tables,
            blocks,
            state: State::BeforeHeader,
            preamble: Preamble::titled(title),
            since_row: Break::Title,
            last_words: 0,
            last_row: None,
        }
    }

    pub fn scan(&mut self) -> Result<(), Flaw> {
        let lines = self.search.lines;
        let mut index = 0;
        while let Some(&line) = lines.get(index) {
            let mut taken = 1;
            if line.is_blank() {
                self.note_break(Break::Gap);
            } else if line.is_rule() {
                self.tables.skipped.add(line, Reason::Rule);
                self.note_break(Break::Gap);
            } else if let Some(title) = line.zone_title().filter(|_| self.state.header().is_some())
            {
                self.preamble = Preamble::titled(&title);
                self.note_break(Break::Title);
            } else if let Some((header, length)) = self.new_header(index) {
                self.start(header, index);
                taken = length;
            } else if !self.take_row(index)? {
                self.skip(index);
            }
            index += taken;
        }
        Ok(())
    }

    fn note_break(&mut self, kind: Break) {
        self.since_row = self.since_row.max(kind);
    }

    /// A header that starts at this line, and the number of its lines. One by position has none.
    fn new_header(&self, index: usize) -> Option<(TableHeader, usize)> {
        let line = self.search.lines[index];
        if self.naming == Naming::ByPosition {
            let is_needed = self.state.header().is_none() && !line.is_comment();
            return is_needed
                .then(|| self.search.positional_header(index))?
                .map(|header| (header, 0));
        }
        let is_row = self.row(index).is_some();
        (!is_row && mentions(line.text, self.search.request) || line.tecplot_variables().is_some())
            .then(|| self.search.header_at(index))?
    }

    /// Starts a table under a header that was found at this line.
    fn start(&mut self, header: TableHeader, index: usize) {
        if let Some(upper) = self
            .search
            .line_above(index)
            .filter(|_| header.has_upper_row)
        {
            self.tables.skipped.retract(upper.number);
            self.preamble.pop();
        }
        self.note_break(if self.preamble.is_empty() {
            Break::Header
        } else {
            Break::Title
        });
        let line = self.search.lines[index];
        if self.naming == Naming::ByHeader && line.words() == 0 {
            self.tables.skipped.add(line, Reason::NumericHeader);
        }
        self.state = State::InTable(header);
        self.last_row = None;
    }

    /// The cells of a line that is beyond doubt a row under the present header.
    fn row(&self, index: usize) -> Option<Arc<RowCells>> {
        let header = self.state.header()?;
        let line = self.search.lines[index];
        let cells = self.search.cells(index, header).ok()?;
        let request = self.search.request;
        // With a resolution, or under a label, a word such as "mean" may start a real row.
        let is_summary =
            cells.words > 0 && line.is_summary() && !request.has_resolution && !header.is_wanted(0);
        (header.has_numbers(&cells.texts, request)
            && !is_summary
            && !self.has_stray_words(header, &cells))
        .then_some(cells)
    }

    /// Whether a line has words where the row before it has numbers, as prose does that lines up by chance.
    fn has_stray_words(&self, header: &TableHeader, row: &RowCells) -> bool {
        let cells = &row.texts;
        let above = self
            .last_row
            .as_ref()
            .map_or(&[][..], |above| &above.is_number);
        let is_stray = |&place: &usize| {
            !row.is_number[place]
                && above.get(place) == Some(&true)
                && !header.is_wanted(place)
                && cells[place].contains(char::is_alphabetic)
                && !is_missing(&cells[place])
        };
        let strays: Vec<usize> = (0..cells.len()).filter(is_stray).collect();
        match strays[..] {
            [] => false,
            // One word further right may be a remark on a real row.
            [place] => {
                place == 0 || header.separator.is_aligned() && cells.iter().any(String::is_empty)
            }
            _ => true,
        }
    }

    /// Takes a line as a row if it is one, and tells whether it did. A faulty row within a table is refused.
    fn take_row(&mut self, index: usize) -> Result<bool, Flaw> {
        let line = self.search.lines[index];
        let State::InTable(header) = &self.state else {
            return Ok(false);
        };
        let cells = match self.row(index) {
            Some(cells) if !line.is_comment() || self.blocks.may_be_label(header, line) => cells,
            _ if line.is_comment() || line.is_summary() => return Ok(false),
            _ => match self.faulty_row(header, index)? {
                Some(cells) => cells,
                None => return Ok(false),
            },
        };
        let preamble = std::mem::take(&mut self.preamble);
        self.blocks
            .add_row(header, line, &cells.texts, self.since_row, preamble);
        self.last_words = cells.words;
        self.last_row = Some(cells);
        self.since_row = Break::None;
        Ok(true)
    }

    /// The cells of a line that is meant as a row although a number is wrong or absent, for the caller to judge.
    fn faulty_row(
        &self,
        header: &TableHeader,
        index: usize,
    ) -> Result<Option<Arc<RowCells>>, Flaw> {
        let line = self.search.lines[index];
        let is_within =
            self.preamble.is_empty() && self.since_row != Break::Gap || self.blocks.is_empty();
        let looks_like_row = line.looks_like_row(self.last_words);
        let row = match self.search.cells(index, header) {
            Ok(row) => row,
            Err(problem) if line.text.contains('\n') || is_within && looks_like_row => {
                return Err(Flaw::at(line.number, problem));
            }
            Err(_) => return Ok(None),
        };
        if self.has_stray_words(header, &row) {
            return Ok(None);
        }
        let cells = &row.texts;
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if is_within && looks_like_row && filled == 1 && cells.len() > 1 {
            let problem = "the row lacks the separator of its header; use one separator throughout";
            return Err(Flaw::at(line.number, problem));
        }
        let anchor = header.anchor(cells);
        let has_numbers = row.is_number.contains(&true);
        let is_mistyped = anchor.starts_with(|letter: char| letter.is_ascii_digit()) && has_numbers;
        let is_absent = !self.search.request.has_resolution
            && is_missing(anchor)
            && (has_numbers || cells.len() == 1);
        Ok((is_absent || is_within && (is_number(anchor) || is_mistyped)).then_some(row))
    }

    /// Passes over a line that is no row, and records why if it could have been meant as one.
    fn skip(&mut self, index: usize) {
        let line = self.search.lines[index];
        let looks_like_row = line.looks_like_row(self.last_words);
        let fits = |header: &TableHeader| {
            let cells = header.cells(line.text);
            cells.is_ok_and(|cells| {
                cells.iter().any(|cell| is_number(cell))
                    && cells.iter().all(|cell| !cell.is_empty())
            })
        };
        // Directly beneath a row, a line with a field for each column is meant as one.
        let continues = (self.since_row != Break::Gap || line.is_comment())
            && self.state.header().is_some_and(fits);
        let is_titled = self
            .search
            .next_with_content(index)
            .is_some_and(|next| self.search.header_at(next).is_some());
        let reason = if matches!(self.state, State::InOtherTable(_)) && looks_like_row {
            Reason::OtherTable
        } else if line.is_summary()
            && self.state.header().is_some()
            && (looks_like_row || !is_titled && continues)
        {
            Reason::Summary
        } else if line.is_comment()
            && (looks_like_row || continues && !is_titled && !line.text.starts_with("# "))
        {
            Reason::CommentedRow
        } else if looks_like_row || continues && !is_titled && !line.is_comment() {
            Reason::Misfit
        } else {
            self.skip_text(index);
            return;
        };
        self.tables.skipped.add(line, reason);
    }

    /// Passes over a line of words, which may be a title or the header of another table.
    fn skip_text(&mut self, index: usize) {
        let line = self.search.lines[index];
        if !line.is_comment() {
            self.tables.skipped.add(line, Reason::Prose);
        }
        if self.starts_other_table(index) {
            self.state = std::mem::take(&mut self.state).in_other_table();
        }
        // The units or types beneath a header are no title.
        if self.since_row < Break::Header || !matches!(self.state, State::InTable(_)) {
            let is_underlined = self
                .search
                .lines
                .get(index + 1)
                .is_some_and(|next| next.is_rule());
            self.preamble.add(line, is_underlined);
            self.note_break(Break::Gap);
        }
    }

    /// Whether a line of words is the header of a table that lacks a wanted column. Its rows must not be taken for ours.
    fn starts_other_table(&self, index: usize) -> bool {
        let line = self.search.lines[index];
        let (Some(header), Some(below)) =
            (self.state.header(), self.search.next_with_content(index))
        else {
            return false;
        };
        let next = self.search.lines[below];
        if self.naming == Naming::ByPosition
            || self.since_row >= Break::Header
            || line.has_number()
            || !next.looks_like_row(self.last_words)
        {
            return false;
        }
        let names = TableHeader::split_names(line.text, header.separator, self.search.request);
        let is_known =
            |name: &str| !name.is_empty() && header.names.iter().any(|known| known.text == name);
        let has_known_name = names.iter().any(|name| is_known(&name.text));
        let is_as_wide = names.iter().filter(|name| !name.text.is_empty()).count() > 1
            && names.len() == header.separator.split(next.text).len();
        let belongs = self
            .row(below)
            .is_some_and(|cells| self.blocks.could_follow(header, &cells.texts));
        is_as_wide && (has_known_name || !belongs)
    }
}
