//! A table before it has a format, and the formats.

mod html;
mod latex;
mod panels;
mod pivot;
mod plain;

pub use html::html;
pub use latex::misfit;
pub use pivot::pivot;
pub use plain::{in_full, terminal};

use super::label::Label;
use crate::experiment::layout::{Float, Page};

#[derive(Clone, Copy, strum::VariantArray)]
pub enum TableFormat {
    Latex,
    Markdown,
    Csv,
}

impl TableFormat {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Latex => "tex",
            Self::Markdown => "md",
            Self::Csv => "csv",
        }
    }

    pub fn write(self, sheet: &Sheet) -> String {
        match self {
            Self::Latex => latex::latex(sheet),
            Self::Markdown => plain::markdown(sheet),
            Self::Csv => plain::csv(sheet),
        }
    }
}

#[derive(Clone)]
pub struct Sheet {
    pub name: String,
    pub mixes_fingerprints: bool,
    pub caption: Label,
    pub has_own_caption: bool,
    page: Page,
    float: Float,
    /// The key of `\label`.
    key: String,
    /// The headers of the columns that name the rows.
    stub: Vec<Label>,
    rows: Vec<Vec<Label>>,
    /// The names of the rows beneath the table.
    footers: Vec<Label>,
    may_split: bool,
    groups: Vec<Group>,
    /// What a terminal prints beneath it: why its rates have their verdicts.
    pub notes: Vec<String>,
}

/// Columns under one title.
#[derive(Clone)]
struct Group {
    /// The columns of each value, which stay together.
    values: Vec<std::ops::Range<usize>>,
    title: Vec<Label>,
    headers: Vec<Label>,
    /// For each row. Empty where the grid has no such job.
    cells: Vec<Vec<Label>>,
    footers: Vec<Label>,
    /// For each footer, the value under whose columns it stands.
    footer_values: Vec<usize>,
}

impl Group {
    /// For each value, the number of its columns, and what of this footer stands under them.
    fn footer(&self, at: usize) -> impl Iterator<Item = (usize, Label)> {
        self.values.iter().enumerate().map(move |(value, columns)| {
            let is_its_own = value == self.footer_values[at];
            (
                columns.len(),
                if is_its_own {
                    self.footers[at].clone()
                } else {
                    Label::default()
                },
            )
        })
    }

    fn row(&self, row: usize) -> impl Iterator<Item = Label> {
        (0..self.headers.len())
            .map(move |column| self.cells[row].get(column).cloned().unwrap_or_default())
    }
}

impl Sheet {
    fn has_titles(&self) -> bool {
        self.groups.iter().any(|group| !group.title.is_empty())
    }

    /// A row's names and cells.
    fn line(&self, groups: &[Group], row: usize) -> Vec<Label> {
        self.rows[row]
            .iter()
            .cloned()
            .chain(groups.iter().flat_map(|group| group.row(row)))
            .collect()
    }

    fn headers(&self, groups: &[Group]) -> Vec<Label> {
        self.stub
            .iter()
            .chain(groups.iter().flat_map(|group| &group.headers))
            .cloned()
            .collect()
    }
}
