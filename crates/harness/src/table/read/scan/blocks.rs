//! Sorting the rows into tables.

use crate::table::read::header::TableHeader;
use crate::table::read::line::Line;
use crate::table::read::numbers::value;
use crate::table::read::skipped::Reason;
use crate::table::read::titles::{self, Preamble};
use crate::table::read::{RECORDS_WITH_OTHERS, Record, Request, Tables};
use rustc_hash::{FxHashMap, FxHashSet};

/// What stands between two rows, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Break {
    None,
    /// An empty line, a rule or some text.
    Gap,
    Header,
    /// A header beneath a title, a Tecplot zone or a sheet.
    Title,
}

struct Row {
    record: Record,
    /// What the upper row of a header calls its columns.
    group: Option<String>,
    /// The text of a line that starts with `#`, which is data only if that is part of a label.
    commented: Option<String>,
}

/// The rows so far. A block is one table, or several that stand side by side.
pub struct Blocks<'a> {
    request: Request<'a>,
    rows: Vec<Row>,
    /// The text above each block.
    preambles: Vec<Preamble>,
    /// By their labels, the anchors of the last block's rows.
    seen: FxHashMap<Vec<String>, Vec<f64>>,
}

impl<'a> Blocks<'a> {
    pub fn new(request: Request<'a>) -> Self {
        Self {
            request,
            rows: Vec::new(),
            preambles: Vec::new(),
            seen: FxHashMap::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether the `#` that starts a line stands in a column of labels.
    pub fn may_be_label(&self, header: &TableHeader, line: Line) -> bool {
        line.text.starts_with('#')
            && header.selections[0].places[self.request.numbers.len()..].contains(&0)
    }

    fn labels(&self, places: &[usize], cells: &[String]) -> Vec<String> {
        places[self.request.numbers.len()..]
            .iter()
            .map(|&place| cells[place].clone())
            .collect()
    }

    /// The anchor of a row, and the earlier ones of its series.
    fn history(&self, header: &TableHeader, cells: &[String]) -> Option<(f64, &[f64])> {
        let earlier = self
            .seen
            .get(&self.labels(&header.selections[0].places, cells))?;
        Some((value(header.anchor(cells))?, earlier))
    }

    fn repeats(&self, header: &TableHeader, cells: &[String]) -> bool {
        self.request.has_resolution
            && self
                .history(header, cells)
                .is_some_and(|(own, earlier)| earlier.contains(&own))
    }

    /// Whether a row turns back from where its series was heading.
    fn starts_again(&self, header: &TableHeader, cells: &[String]) -> bool {
        self.history(header, cells).is_some_and(|(own, earlier)| {
            let last = earlier[earlier.len() - 1];
            own == last || (own - last) * (last - earlier[0]) < 0.0
        })
    }

    /// Whether a row goes on with the last table, or goes through its resolutions again.
    pub fn could_follow(&self, header: &TableHeader, cells: &[String]) -> bool {
        !self.starts_again(header, cells) || self.repeats(header, cells)
    }

    pub fn add_row(
        &mut self,
        header: &TableHeader,
        line: Line,
        cells: &[String],
        before: Break,
        preamble: Preamble,
    ) {
        let starts_block = match before {
            Break::None => false,
            Break::Gap if self.request.has_resolution => self.repeats(header, cells),
            Break::Gap => !preamble.is_empty() && self.starts_again(header, cells),
            Break::Header => self.starts_again(header, cells),
            Break::Title => true,
        };
        if starts_block {
            self.preambles.push(preamble);
            self.seen.clear();
        }
        if let Some(anchor) = value(header.anchor(cells)) {
            let labels = self.labels(&header.selections[0].places, cells);
            self.seen.entry(labels).or_default().push(anchor);
        }
        for selection in &header.selections {
            let numbers = &selection.places[..self.request.numbers.len()];
            let keeps_others = self.request.keeps_others && self.rows.len() < RECORDS_WITH_OTHERS;
            let others = (0..if keeps_others { cells.len() } else { 0 })
                .filter(|&place| !header.is_wanted(place));
            let record = Record {
                line: line.number,
                table: self.preambles.len() - 1,
                numbers: numbers.iter().map(|&place| cells[place].clone()).collect(),
                labels: self.labels(&selection.places, cells),
                others: others
                    .map(|place| {
                        (
                            header.names[place].text.as_str().into(),
                            cells[place].clone(),
                        )
                    })
                    .collect(),
            };
            let commented = line.is_comment().then(|| line.text.to_owned());
            self.rows.push(Row {
                record,
                group: selection.group.clone(),
                commented,
            });
        }
    }

    pub fn finish(mut self, tables: &mut Tables) {
        self.drop_comments(tables);
        self.fill_labels(tables);
        let same_block = |a: &Row, b: &Row| a.record.table == b.record.table;
        let has_one_line =
            |block: &[Row]| block[0].record.line == block[block.len() - 1].record.line;
        if self.preambles.len() > 1 && self.rows.chunk_by(same_block).all(has_one_line) {
            tables
                .remarks
                .push("each table has one row, so they are read as one table".into());
            self.preambles.truncate(1);
            self.rows.iter_mut().for_each(|row| row.record.table = 0);
        }

        let titles = titles::choose(&self.preambles);
        let mut numbers = FxHashMap::default();
        for Row {
            mut record, group, ..
        } in self.rows
        {
            let block = record.table;
            record.table = *numbers
                .entry((block, group))
                .or_insert_with_key(|(_, group)| {
                    tables.titles.push(match group {
                        Some(group) if titles.len() == 1 => group.clone(),
                        Some(group) => format!("{}: {group}", titles[block]),
                        None => titles[block].clone(),
                    });
                    tables.titles.len() - 1
                });
            tables.records.push(record);
        }
    }

    /// `#base,80,…` is a row of `base` that was commented out, but `#1` may be a label.
    fn drop_comments(&mut self, tables: &mut Tables) {
        let plain = self.rows.iter().filter(|row| row.commented.is_none());
        let labels: FxHashSet<String> = plain
            .flat_map(|row| row.record.labels.iter().cloned())
            .collect();
        let names_other = |label: &String| {
            let bare = label.trim_start_matches('#').trim();
            label.starts_with('#') && (bare.is_empty() || labels.contains(bare))
        };
        self.rows.retain(|row| match &row.commented {
            Some(text) if row.record.labels.iter().any(names_other) => {
                tables.skipped.add(
                    Line {
                        number: row.record.line,
                        text,
                    },
                    Reason::CommentedRow,
                );
                false
            }
            _ => true,
        });
    }

    /// Merged cells and `\multirow` leave a label in the first row of its series alone.
    fn fill_labels(&mut self, tables: &mut Tables) {
        for (column, name) in self.request.labels.iter().enumerate() {
            let is_empty = |row: &Row| row.record.labels[column].is_empty();
            let are_apart = self
                .rows
                .windows(2)
                .all(|pair| is_empty(&pair[0]) || is_empty(&pair[1]));
            if self.rows.len() < 2 || is_empty(&self.rows[0]) || !are_apart {
                continue;
            }
            tables
                .remarks
                .push(format!("an empty `{name}` is taken for the one above it"));
            for index in 1..self.rows.len() {
                if is_empty(&self.rows[index]) {
                    self.rows[index].record.labels[column] =
                        self.rows[index - 1].record.labels[column].clone();
                }
            }
        }
    }
}
