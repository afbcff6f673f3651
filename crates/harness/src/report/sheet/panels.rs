//! Splitting a sheet that is too wide.

use super::{Group, Sheet};
use crate::report::label::Label;
use std::borrow::Cow;

/// How a format measures widths.
#[derive(Clone, Copy)]
pub struct Ruler {
    pub label: fn(&Label) -> f64,
    /// Between the columns of a group.
    pub gap: f64,
    /// Around a title, a footer or a column of the stub.
    pub margin: f64,
    /// A title is wrapped at this width, unless its columns are wider.
    pub title: f64,
}

impl Ruler {
    pub const CHARACTERS: Self = Self {
        label: |label| label.width() as f64,
        gap: 3.0,
        margin: 2.0,
        title: f64::INFINITY,
    };

    pub fn widest<'a>(self, labels: impl IntoIterator<Item = &'a Label>) -> f64 {
        labels.into_iter().map(self.label).fold(0.0, f64::max)
    }

    pub fn group(self, group: &Group) -> f64 {
        let column = |at: usize| {
            let cells = group.cells.iter().filter_map(|row| row.get(at));
            self.gap + self.widest(cells.chain([&group.headers[at]]))
        };
        let value = |(value, columns): (usize, &std::ops::Range<usize>)| {
            let footers = group.footers.iter().zip(&group.footer_values);
            let own = footers
                .filter(|&(_, &about)| about == value)
                .map(|(footer, _)| footer);
            columns
                .clone()
                .map(column)
                .sum::<f64>()
                .max(self.margin + self.widest(own))
        };
        let title = self.widest(&group.title).min(self.title);
        group
            .values
            .iter()
            .enumerate()
            .map(value)
            .sum::<f64>()
            .max(self.margin + title)
    }

    pub fn stub_column(self, sheet: &Sheet, at: usize) -> f64 {
        self.widest(
            sheet
                .rows
                .iter()
                .map(|row| &row[at])
                .chain([&sheet.stub[at]]),
        )
    }

    pub fn stub(self, sheet: &Sheet) -> f64 {
        let columns = (0..sheet.stub.len()).map(|at| self.margin + self.stub_column(sheet, at));
        columns
            .sum::<f64>()
            .max(self.margin + self.widest(&sheet.footers))
    }
}

/// As much of a sheet as fits side by side.
pub struct Panel<'a> {
    pub groups: &'a [Group],
    pub rows: Vec<usize>,
    pub footers: Vec<usize>,
}

impl Sheet {
    /// Panels of about equal size, whose groups are together at most `room` wide if one group allows it.
    pub(super) fn panels(&self, ruler: Ruler, room: f64) -> Vec<Panel<'_>> {
        let widths: Vec<f64> = self.groups.iter().map(|group| ruler.group(group)).collect();
        let fits = |size: usize| {
            widths
                .chunks(size)
                .all(|chunk| !self.may_split || chunk.iter().sum::<f64>() <= room)
        };
        let most = (2..=widths.len())
            .take_while(|&size| fits(size))
            .last()
            .unwrap_or(1);
        let even = widths.len().div_ceil(widths.len().div_ceil(most));
        self.groups
            .chunks(even)
            .map(|groups| self.panel(groups))
            .collect()
    }

    pub(super) fn panels_in_characters(&self, width: usize) -> Vec<Panel<'_>> {
        self.panels(
            Ruler::CHARACTERS,
            width as f64 - Ruler::CHARACTERS.stub(self),
        )
    }

    fn panel<'a>(&self, groups: &'a [Group]) -> Panel<'a> {
        let has_row = |&row: &usize| groups.iter().any(|group| !group.cells[row].is_empty());
        let has_footer = |&at: &usize| {
            groups
                .iter()
                .any(|group| !group.footers[at].text.is_empty())
        };
        Panel {
            groups,
            rows: (0..self.rows.len()).filter(has_row).collect(),
            footers: (0..self.footers.len()).filter(has_footer).collect(),
        }
    }

    /// If a group is wider than `room`, gives each value of each group a group of its own.
    pub(super) fn with_groups_within(&self, ruler: Ruler, room: f64) -> Cow<'_, Self> {
        let mut sheet = Cow::Borrowed(self);
        if self.may_split && self.groups.iter().any(|group| ruler.group(group) > room) {
            let values = 0..self.groups[0].values.len();
            let parts = values
                .flat_map(|value| self.groups.iter().map(move |group| self.part(group, value)));
            sheet.to_mut().groups = parts.collect();
        }
        sheet
    }

    fn part(&self, group: &Group, value: usize) -> Group {
        let columns = group.values[value].clone();
        let cut = |labels: &Vec<Label>| labels.get(columns.clone()).unwrap_or_default().to_vec();
        let footer = |(label, &about): (&Label, &usize)| {
            if about == value {
                label.clone()
            } else {
                Label::default()
            }
        };
        Group {
            values: std::iter::once(0..columns.len()).collect(),
            title: group.title.clone(),
            headers: cut(&group.headers),
            cells: group.cells.iter().map(cut).collect(),
            footers: group
                .footers
                .iter()
                .zip(&group.footer_values)
                .map(footer)
                .collect(),
            footer_values: vec![0; group.footers.len()],
        }
    }

    /// Makes one column of those that name the rows, which can then be wrapped.
    pub(super) fn merge_stub(&mut self) {
        let merged = |labels: &[Label]| {
            let shown = labels.iter().filter(|label| !label.text.is_empty());
            vec![Label::join(&shown.cloned().collect::<Vec<_>>(), ", ")]
        };
        self.stub = merged(&self.stub);
        self.rows = self.rows.iter().map(|row| merged(row)).collect();
    }
}
