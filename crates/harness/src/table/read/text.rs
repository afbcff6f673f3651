//! A text whose lines are cut into cells once, however many of its columns are read one after the other.

use super::header::TableHeader;
use super::line::{self, Line};
use super::numbers::is_number;
use super::split::Separator;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The cells of a larger text are not kept, as they take several times its size.
const MOST_BYTES_WITH_CELLS: usize = 64 << 20;

pub struct Text {
    text: String,
    /// The number of each line, and where it stands.
    lines: Vec<(usize, Range<usize>)>,
    /// For each line, its cells under the first header that it was tried with. Empty if they are not kept.
    kept: Vec<KeptRow>,
}

/// The cells of a line that has one for each name of its header, with the separator that cut them.
pub type KeptRow = OnceLock<Option<(Separator, Arc<RowCells>)>>;

/// A line as a row.
pub struct RowCells {
    pub texts: Vec<String>,
    pub is_number: Vec<bool>,
    /// How many of the line's tokens are no numbers.
    pub words: usize,
}

impl Text {
    /// For a text that is read once.
    pub fn new(text: &str) -> Self {
        let text = line::normalised(text);
        let place = |line: Line| {
            let start = line.text.as_ptr().addr() - text.as_ptr().addr();
            (line.number, start..start + line.text.len())
        };
        let lines = line::lines(&text).into_iter().map(place).collect();
        Self {
            text,
            lines,
            kept: Vec::new(),
        }
    }

    /// For a text that is read several times.
    pub fn keeping_cells(text: &str) -> Self {
        let mut text = Self::new(text);
        if text.text.len() <= MOST_BYTES_WITH_CELLS {
            text.kept.resize_with(text.lines.len(), OnceLock::new);
        }
        text
    }

    pub(super) fn page(&self) -> Page<'_> {
        let line = |(number, range): &(usize, Range<usize>)| Line {
            number: *number,
            text: &self.text[range.clone()],
        };
        Page {
            title: "",
            lines: self.lines.iter().map(line).collect(),
            kept: &self.kept,
        }
    }
}

/// A text, or one sheet of a workbook.
pub struct Page<'a> {
    pub title: &'a str,
    pub lines: Vec<Line<'a>>,
    /// For each line, or else empty.
    pub kept: &'a [KeptRow],
}

impl RowCells {
    fn new(texts: Vec<String>, line: Line) -> Arc<Self> {
        let is_number = texts.iter().map(|cell| is_number(cell)).collect();
        Arc::new(Self {
            texts,
            is_number,
            words: line.words(),
        })
    }

    /// The cells of a line under a header. The error reads "cause; fix".
    pub fn of(
        line: Line,
        header: &TableHeader,
        kept: Option<&KeptRow>,
    ) -> Result<Arc<Self>, String> {
        let cut = || {
            Some((
                header.separator,
                Self::new(header.plain_cells(line.text)?, line),
            ))
        };
        let kept = kept.filter(|_| header.names_every_column());
        match kept.and_then(|kept| kept.get_or_init(cut).as_ref()) {
            Some((separator, cells))
                if *separator == header.separator && cells.texts.len() == header.names.len() =>
            {
                Ok(cells.clone())
            }
            _ => Ok(Self::new(header.cells(line.text)?, line)),
        }
    }
}
