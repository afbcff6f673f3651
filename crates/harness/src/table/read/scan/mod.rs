//! Going through the lines of a text, and deciding of each whether it is a header, a row or neither.

mod blocks;
mod search;

use super::header::{TableHeader, mentions};
use super::line::{self, Line};
use super::numbers::{is_missing, is_number};
use super::skipped::Reason;
use super::split::Separator;
use super::titles::Preamble;
use super::{Flaw, Request, Tables};
use blocks::{Blocks, Break};
use search::Search;

/// Reads the tables of a text.
pub fn text(text: &str, request: Request, tables: &mut Tables) -> Result<(), Flaw> {
    let text = line::normalised(text);
    let page = Page {
        title: "",
        lines: line::lines(&text),
    };
    pages(&[page], &Separator::GUESSED, request, tables)
}

/// A text, or one sheet of a workbook.
pub struct Page<'a> {
    pub title: &'a str,
    pub lines: Vec<Line<'a>>,
}

pub fn pages(
    pages: &[Page],
    separators: &[Separator],
    request: Request,
    tables: &mut Tables,
) -> Result<(), Flaw> {
    let searches: Vec<Search> = pages
        .iter()
        .map(|page| Search {
            lines: &page.lines,
            separators,
            request,
        })
        .collect();
    let is_named = searches.iter().any(Search::finds_a_header);
    let mut blocks = Blocks::new(request);
    for (page, &search) in pages.iter().zip(&searches) {
        let mut scanner = Scanner {
            search,
            is_named,
            tables,
            blocks: &mut blocks,
            header: None,
            preamble: Preamble::titled(page.title),
            since_row: Break::Title,
            in_other_table: false,
            words_in_a_row: 0,
            numeric_columns: Vec::new(),
        };
        scanner.scan()?;
    }
    if blocks.is_empty() {
        let diagnoses = searches.iter().filter_map(Search::diagnose);
        let (_, flaw) = diagnoses
            .rev()
            .max_by_key(|(score, _)| *score)
            .unwrap_or((0, search::no_header(request)));
        return Err(flaw);
    }
    blocks.finish(tables);
    Ok(())
}

struct Scanner<'a, 'b> {
    search: Search<'a>,
    /// Whether a header names the columns. Otherwise they are taken by position.
    is_named: bool,
    tables: &'b mut Tables,
    blocks: &'b mut Blocks<'a>,
    /// The one that governs the rows to come.
    header: Option<TableHeader>,
    /// The text since the last row.
    preamble: Preamble,
    /// The strongest break since the last row.
    since_row: Break,
    /// The rows to come stand beneath a header that lacks a wanted column.
    in_other_table: bool,
    /// Of the last row: its words, and for each column whether it has a number.
    words_in_a_row: usize,
    numeric_columns: Vec<bool>,
}

impl Scanner<'_, '_> {
    fn scan(&mut self) -> Result<(), Flaw> {
        let lines = self.search.lines;
        let mut index = 0;
        while let Some(&line) = lines.get(index) {
            let mut taken = 1;
            if line.is_blank() {
                self.note_break(Break::Gap);
            } else if line.is_rule() {
                self.tables.skipped.add(line, Reason::Rule);
                self.note_break(Break::Gap);
            } else if let Some(title) = line.zone_title().filter(|_| self.header.is_some()) {
                self.preamble = Preamble::titled(&title);
                self.note_break(Break::Title);
            } else if let Some((header, length)) = self.new_header(index) {
                self.start(header, index);
                taken = length;
            } else if !self.take_row(line)? {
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
        if !self.is_named {
            let is_needed = self.header.is_none() && !line.is_comment();
            return is_needed
                .then(|| self.search.positional_header(index))?
                .map(|header| (header, 0));
        }
        let is_row = self.row(line).is_some();
        (!is_row && mentions(line.text, self.search.request) || line.tecplot_variables().is_some())
            .then(|| self.search.header_at(index))?
    }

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
        if self.is_named && line.words() == 0 {
            self.tables.skipped.add(line, Reason::NumericHeader);
        }
        self.header = Some(header);
        self.in_other_table = false;
        self.numeric_columns.clear();
    }

    /// The cells of a line that is beyond doubt a row under the present header.
    fn row(&self, line: Line) -> Option<Vec<String>> {
        let header = self.header.as_ref()?;
        let cells = header.cells(line.text).ok()?;
        let request = self.search.request;
        // With a resolution, or under a label, a word such as "mean" may start a real row.
        let is_summary = line.is_summary() && !request.has_resolution && !header.is_wanted(0);
        (header.has_numbers(&cells, request)
            && !is_summary
            && !self.has_stray_words(header, &cells))
        .then_some(cells)
    }

    /// Whether a line has words where the row before it has numbers, as prose does that lines up by chance.
    fn has_stray_words(&self, header: &TableHeader, cells: &[String]) -> bool {
        let is_word = |cell: &str| {
            cell.contains(char::is_alphabetic) && !is_number(cell) && !is_missing(cell)
        };
        let places = (0..cells.len()).filter(|&place| !header.is_wanted(place));
        let strays: Vec<usize> = places
            .filter(|&place| {
                self.numeric_columns.get(place) == Some(&true) && is_word(&cells[place])
            })
            .collect();
        match strays[..] {
            [] => false,
            // One word further right may be a remark on a real row.
            [place] => {
                place == 0 || header.separator.is_aligned() && cells.iter().any(String::is_empty)
            }
            _ => true,
        }
    }

    /// Whether the line was used. A faulty row within a table is refused.
    fn take_row(&mut self, line: Line) -> Result<bool, Flaw> {
        let Some(header) = self.header.as_ref().filter(|_| !self.in_other_table) else {
            return Ok(false);
        };
        let cells = match self.row(line) {
            Some(cells) if !line.is_comment() || self.blocks.may_be_label(header, line) => cells,
            _ if line.is_comment() || line.is_summary() => return Ok(false),
            _ => match self.faulty_row(header, line)? {
                Some(cells) => cells,
                None => return Ok(false),
            },
        };
        let preamble = std::mem::take(&mut self.preamble);
        self.numeric_columns = cells.iter().map(|cell| is_number(cell)).collect();
        self.blocks
            .add_row(header, line, cells, self.since_row, preamble);
        self.since_row = Break::None;
        self.words_in_a_row = line.words();
        Ok(true)
    }

    /// The cells of a line that is meant as a row although a number is wrong or absent, for the caller to judge.
    fn faulty_row(&self, header: &TableHeader, line: Line) -> Result<Option<Vec<String>>, Flaw> {
        let is_within =
            self.preamble.is_empty() && self.since_row != Break::Gap || self.blocks.is_empty();
        let looks_like_row = line.looks_like_row(self.words_in_a_row);
        let cells = match header.cells(line.text) {
            Ok(cells) => cells,
            Err(problem) if line.text.contains('\n') || is_within && looks_like_row => {
                return Err(Flaw::at(line.number, problem));
            }
            Err(_) => return Ok(None),
        };
        if self.has_stray_words(header, &cells) {
            return Ok(None);
        }
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if is_within && looks_like_row && filled == 1 && cells.len() > 1 {
            let problem = "the row lacks the separator of its header; use one separator throughout";
            return Err(Flaw::at(line.number, problem));
        }
        let anchor = header.anchor(&cells);
        let has_numbers = cells.iter().any(|cell| is_number(cell));
        let is_mistyped = anchor.starts_with(|letter: char| letter.is_ascii_digit()) && has_numbers;
        let is_absent = !self.search.request.has_resolution
            && is_missing(anchor)
            && (has_numbers || cells.len() == 1);
        Ok((is_absent || is_within && (is_number(anchor) || is_mistyped)).then_some(cells))
    }

    fn skip(&mut self, index: usize) {
        let line = self.search.lines[index];
        let looks_like_row = line.looks_like_row(self.words_in_a_row);
        let fits = |header: &TableHeader| {
            let cells = header.cells(line.text);
            cells.is_ok_and(|cells| {
                cells.iter().any(|cell| is_number(cell))
                    && cells.iter().all(|cell| !cell.is_empty())
            })
        };
        // Directly beneath a row, a line with a field for each column is meant as one.
        let continues = (self.since_row != Break::Gap || line.is_comment())
            && self.header.as_ref().is_some_and(fits);
        let is_titled = self
            .search
            .next_with_content(index)
            .is_some_and(|next| self.search.header_at(next).is_some());
        let reason = if self.in_other_table && looks_like_row {
            Reason::OtherTable
        } else if line.is_summary()
            && self.header.is_some()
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

    fn skip_text(&mut self, index: usize) {
        let line = self.search.lines[index];
        if !line.is_comment() {
            self.tables.skipped.add(line, Reason::Prose);
        }
        if self.starts_other_table(index) {
            self.in_other_table = true;
        }
        // The units or types beneath a header are no title.
        if self.since_row < Break::Header || self.header.is_none() || self.in_other_table {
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
        let (Some(header), Some(next)) = (&self.header, self.search.next_with_content(index))
        else {
            return false;
        };
        let next = self.search.lines[next];
        if !self.is_named
            || self.since_row >= Break::Header
            || line.has_number()
            || !next.looks_like_row(self.words_in_a_row)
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
            .row(next)
            .is_some_and(|cells| self.blocks.could_follow(header, &cells));
        is_as_wide && (has_known_name || !belongs)
    }
}
