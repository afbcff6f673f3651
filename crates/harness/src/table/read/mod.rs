//! Anybody's tables: in a log, a CSV or LaTeX file, a workbook or Parquet.
//!
//! Reading has three steps. [`scan`] finds the tables among the lines, [`header`] finds the wanted columns of each, and
//! [`Numbers`] reads their cells. A line that could be data is used, is refused, or is named in a note.

mod columnar;
mod header;
mod latex;
mod line;
mod numbers;
mod scan;
mod skipped;
mod split;
mod text;
mod titles;
mod workbook;

pub use numbers::{Numbers, is_number};
pub use text::Text;

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::text::{decode_file, excerpt, read_bytes};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub const MAX_MEGABYTES: u64 = 256;
/// Only so many records keep the cells that were not asked for.
const RECORDS_WITH_OTHERS: usize = 200_000;

/// The columns to read, each by its name or by its position from 1.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// There is at least one. A line is a row if the first of them holds a number.
    pub numbers: &'a [&'a str],
    /// Columns of text that tell series apart.
    pub labels: &'a [&'a str],
    /// Whether the first column of numbers is a resolution, which starts again in each table.
    pub has_resolution: bool,
    /// Whether the records get the cells that were not asked for.
    pub keeps_others: bool,
}

impl<'a> Request<'a> {
    fn names(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.numbers.iter().chain(self.labels).copied()
    }
}

/// Whether a file's content is Parquet or a workbook, and no text.
pub fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(columnar::MAGIC) || workbook::is_workbook(bytes)
}

/// One row.
pub struct Record {
    /// From 1.
    pub line: usize,
    /// The index of the record's table in [`Tables::titles`].
    pub table: usize,
    pub numbers: Vec<String>,
    pub labels: Vec<String>,
    /// The other cells, with the names of their columns.
    pub others: Vec<(Arc<str>, String)>,
}

/// What is wrong with a table's text.
#[derive(Debug)]
pub struct Flaw {
    /// `None` for the whole file.
    pub line: Option<usize>,
    /// "cause; fix".
    pub problem: String,
}

impl Flaw {
    pub fn at(line: usize, problem: impl ToString) -> Self {
        Self {
            line: Some(line),
            problem: problem.to_string(),
        }
    }

    pub fn whole(problem: impl ToString) -> Self {
        Self {
            line: None,
            problem: problem.to_string(),
        }
    }
}

/// How a message names a line.
#[derive(Default)]
enum Numbering {
    #[default]
    Lines,
    Rows,
    /// The rows of all sheets are counted through. Each sheet has its name, and the number of rows before it.
    Sheets(Vec<(String, usize)>),
}

impl Numbering {
    fn noun(&self) -> &'static str {
        match self {
            Self::Lines => "line",
            Self::Rows | Self::Sheets(_) => "row",
        }
    }

    /// "7", or "7 of Sheet2".
    fn name(&self, line: usize) -> String {
        match self {
            Self::Sheets(sheets) if sheets.len() > 1 => {
                let sheet = sheets.iter().rfind(|(_, before)| *before < line);
                sheet.map_or(line.to_string(), |(name, before)| {
                    format!("{} of {name}", line - before)
                })
            }
            _ => line.to_string(),
        }
    }
}

/// The wanted columns of every table in a file that has them.
#[derive(Default)]
pub struct Tables {
    /// For each table, its title or else its number. They all differ.
    pub titles: Vec<String>,
    pub records: Vec<Record>,
    skipped: skipped::Skipped,
    numbering: Numbering,
    /// What else was assumed.
    remarks: Vec<String>,
    name: String,
}

impl Tables {
    /// A file, or a folder of Parquet files.
    pub fn read(path: &Path, request: Request, monitor: &Monitor) -> Result<Self> {
        let mut magic = [0; 4];
        // A pipe can be read only once, so only a real file is looked into.
        let opened = path
            .is_file()
            .then(|| std::fs::File::open(path)?.read_exact(&mut magic));
        if path.is_dir() || matches!(opened, Some(Ok(()))) && magic == *columnar::MAGIC {
            return Self::named(path, |tables| columnar::read(path, request, tables));
        }
        Self::from_bytes(read_bytes(path, MAX_MEGABYTES)?, path, request, monitor)
    }

    /// The content of a file that messages call `name`.
    pub fn from_bytes(
        bytes: Vec<u8>,
        name: &Path,
        request: Request,
        monitor: &Monitor,
    ) -> Result<Self> {
        if bytes.starts_with(columnar::MAGIC) {
            let copy = tempfile::NamedTempFile::new()
                .and_then(|copy| std::fs::write(&copy, bytes).map(|()| copy));
            let copy = copy.map_err(Error::writing(&std::env::temp_dir()))?;
            Self::named(name, |tables| columnar::read(copy.path(), request, tables))
        } else if workbook::is_workbook(&bytes) {
            Self::named(name, |tables| workbook::read(bytes, request, tables))
        } else {
            Self::from_text(&decode_file(&bytes, name, monitor)?, name, request)
        }
    }

    pub fn from_text(text: &str, name: &Path, request: Request) -> Result<Self> {
        Self::of_text(&Text::new(text), name, request)
    }

    pub fn of_text(text: &Text, name: &Path, request: Request) -> Result<Self> {
        Self::named(name, |tables| {
            scan::pages(&[text.page()], &split::Separator::GUESSED, request, tables)
        })
    }

    fn named(
        name: &Path,
        read: impl FnOnce(&mut Self) -> std::result::Result<(), Flaw>,
    ) -> Result<Self> {
        let mut tables = Self {
            name: name.display().to_string(),
            ..Self::default()
        };
        read(&mut tables).map_err(|flaw| tables.error(flaw))?;
        if tables.records.is_empty() {
            return Err(tables.error(Flaw::whole(
                "the table has no rows beneath its header; add some",
            )));
        }
        Ok(tables)
    }

    pub fn error(&self, flaw: Flaw) -> Error {
        let name = &self.name;
        let place = match (flaw.line, &self.numbering) {
            (None, _) => name.clone(),
            (Some(line), Numbering::Lines) => format!("{name}:{line}"),
            (Some(line), numbering) => format!("{name}, row {}", numbering.name(line)),
        };
        Error::input(place, flaw.problem)
    }

    /// "line 7".
    pub fn line_name(&self, line: usize) -> String {
        format!("{} {}", self.numbering.noun(), self.numbering.name(line))
    }

    /// The lines that look like rows, and were not used.
    pub fn doubtful_lines(&self) -> impl Iterator<Item = usize> {
        self.skipped.doubtful()
    }

    /// What was skipped or assumed, if anything.
    pub fn note(&self) -> Option<String> {
        let mut parts: Vec<String> = self.skipped.describe(&self.numbering).into_iter().collect();
        parts.extend(self.remarks.iter().cloned());
        (!parts.is_empty()).then(|| format!("{}: {}", self.name, parts.join("; ")))
    }

    /// The numbers in one of the wanted columns, for each record. With `counts`, `1,024` is refused as ambiguous.
    pub fn numbers(
        &self,
        column: usize,
        name: &str,
        counts: bool,
        reader: &mut Numbers,
    ) -> Result<Vec<Option<f64>>> {
        let cells = || {
            self.records
                .iter()
                .map(|record| record.numbers[column].as_str())
        };
        let has_decimals = cells().any(numbers::shows_decimals);
        let read = |record: &Record| {
            let cell = &record.numbers[column];
            let number = if counts && !has_decimals {
                reader.parse_count(cell)
            } else {
                reader.parse(cell)
            };
            number.map_err(|problem| {
                self.error(Flaw::at(
                    record.line,
                    format!("in the column `{name}`, {problem}"),
                ))
            })
        };
        self.records.iter().map(read).collect()
    }

    /// Refuses resolutions such as `16x16` and `32x32`, for a reader that would take h for one over their product.
    /// `fix` says how to name this dimension.
    pub fn check_one_dimensional(&self, fix: impl Fn(usize) -> String) -> Result<()> {
        let sides = |record: &Record| numbers::sides(&record.numbers[0]).unwrap_or_default();
        for [before, record] in self.records.array_windows() {
            let [earlier, later] = [before, record].map(sides);
            let refined = earlier.iter().zip(&later).filter(|(a, b)| a != b).count();
            if earlier.len() == later.len() && refined > 1 {
                let cell = excerpt(&record.numbers[0]);
                let problem = format!(
                    "`{cell}` counts a grid that is refined in {refined} directions; {}",
                    fix(refined)
                );
                return Err(self.error(Flaw::at(record.line, problem)));
            }
        }
        Ok(())
    }

    /// Refuses a row that was skipped within a table, for a reader that counts the rows.
    pub fn check_unbroken(&self) -> Result<()> {
        for line in self.doubtful_lines() {
            let after = self.records.partition_point(|record| record.line < line);
            let table = |index: usize| self.records.get(index).map(|record| record.table);
            if after > 0 && table(after - 1) == table(after) {
                let problem = "this looks like a row but cannot be used, and the rows are counted; mend it, or add a column of levels";
                return Err(self.error(Flaw::at(line, problem)));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
