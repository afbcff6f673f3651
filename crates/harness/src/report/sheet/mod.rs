//! A table before it has a format, and the formats.

mod html;
mod latex;
mod pivot;
mod plain;

pub use html::html;
pub use pivot::pivot;
pub use plain::terminal;

use super::label::Label;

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

pub struct Sheet {
    pub name: String,
    pub mixes_fingerprints: bool,
    caption: Label,
    /// The key of `\label`.
    key: String,
    /// The headers of the columns that name the rows.
    stub: Vec<Label>,
    rows: Vec<Vec<Label>>,
    /// The names of the rows beneath the table.
    footers: Vec<Label>,
    groups: Vec<Group>,
}

/// Columns under one title.
struct Group {
    title: Vec<Label>,
    headers: Vec<Label>,
    /// For each row. Empty where the grid has no such job.
    cells: Vec<Vec<Label>>,
    /// Each spans the group.
    footers: Vec<Label>,
}

impl Group {
    fn row(&self, row: usize) -> impl Iterator<Item = Label> {
        (0..self.headers.len())
            .map(move |column| self.cells[row].get(column).cloned().unwrap_or_default())
    }

    fn width(&self) -> usize {
        let column = |at: usize| {
            3 + self
                .cells
                .iter()
                .filter_map(|row| row.get(at))
                .chain([&self.headers[at]])
                .map(Label::width)
                .max()
                .unwrap_or(0)
        };
        let spanning = self
            .title
            .iter()
            .chain(&self.footers)
            .map(|label| 2 + label.width());
        spanning
            .chain([(0..self.headers.len()).map(column).sum()])
            .max()
            .unwrap_or(0)
    }
}

/// As much of a sheet as fits side by side.
struct Panel<'a> {
    groups: &'a [Group],
    rows: Vec<usize>,
}

impl Sheet {
    /// Panels of about equal size, at most `width` characters wide if a group allows it.
    fn panels(&self, width: usize) -> Vec<Panel<'_>> {
        let stub_column = |at: usize| {
            2 + self
                .rows
                .iter()
                .map(|row| &row[at])
                .chain([&self.stub[at]])
                .map(Label::width)
                .max()
                .unwrap_or(0)
        };
        let stub = (0..self.stub.len())
            .map(stub_column)
            .sum::<usize>()
            .max(self.footers.iter().map(Label::width).max().unwrap_or(0));
        let widths: Vec<usize> = self.groups.iter().map(Group::width).collect();
        let fits = |&size: &usize| {
            widths
                .chunks(size)
                .all(|chunk| stub + chunk.iter().sum::<usize>() <= width)
        };
        let most = (2..=widths.len()).take_while(fits).last().unwrap_or(1);
        let panel = |groups| Panel {
            groups,
            rows: (0..self.rows.len())
                .filter(|&row| groups.iter().any(|group| !group.cells[row].is_empty()))
                .collect(),
        };
        self.groups
            .chunks(widths.len().div_ceil(widths.len().div_ceil(most)))
            .map(panel)
            .collect()
    }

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
