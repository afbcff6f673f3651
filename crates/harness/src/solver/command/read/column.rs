//! The numbers in a column of a solver's table.

use super::mend::{self, GROUP, NOT_FINITE};
use super::number::{self, MetricError};
use super::reduce::{self, Sample};
use super::tables::{Selection, SelectionKey, Source, TableFile};
use crate::monitor::Monitor;
use crate::precision::Printed;
use crate::solver::command::spec::metric::{ColumnChoice, Metric, Reduction};
use crate::table::read::{self, Record, Request, Tables, is_number};
use crate::text::{self, excerpt, parse_number};
use std::path::Path;
use std::sync::Arc;

/// One metric of one job in one file.
pub struct Query<'a> {
    pub metric: &'a Metric,
    pub choice: &'a ColumnChoice,
    /// The values of the job's placeholders.
    pub values: &'a [String],
    /// How messages call the file.
    pub place: &'a str,
    pub monitor: &'a Monitor,
    pub file: &'a TableFile,
}

impl Query<'_> {
    pub fn read(&self, path: &Path, doubts: &mut Vec<String>) -> Result<Printed, MetricError> {
        let spelling = &self.metric.spelling;
        let item = &spelling.item;
        let Some(source) = self
            .file
            .sources
            .get(spelling.thousands, || self.source(path))?
        else {
            let read = |_: &mut _| self.tables(|request| Tables::read(path, request, self.monitor));
            return self.reduce(&*self.selection(None, read)?, item, doubts);
        };
        if item.is_empty() && !source.has_groups {
            return self.read_text(&source, None, doubts);
        }
        let grouped = self.read_text(&source, Some(item), doubts);
        // A cell that can be read without `item` is no group, so the column is not the one that was meant.
        if !item.is_empty()
            && grouped.is_ok()
            && self.read_text(&source, Some(&[]), &mut Vec::new()).is_ok()
        {
            return Err(MetricError::missing(
                "its cell is no group in brackets, so correct `column` or remove `item`",
            ));
        } else if !item.is_empty() || !matches!(grouped, Err(MetricError::Absent(_))) {
            return grouped;
        }
        // A header may name each number within the brackets, as in `(total_x total_y total_z)`.
        let number = self.read_text(&source, None, doubts).or(grouped)?;
        if self.choice.name.text(self.values).parse::<usize>().is_ok() {
            doubts.push(format!(
                "the `column` of `{}` was counted through the numbers in brackets; \
                 count each group as one cell, and add `item`",
                self.metric.name
            ));
        }
        Ok(number)
    }

    /// `None` for a file that is no text.
    fn source(&self, path: &Path) -> Result<Option<Arc<Source>>, MetricError> {
        let bytes = text::read_bytes(path, read::MAX_MEGABYTES).map_err(MetricError::missing)?;
        if read::is_binary(&bytes) {
            return Ok(None);
        }
        let text = text::decode_file(&bytes, self.place.as_ref(), self.monitor)
            .map_err(MetricError::missing)?;
        let text = console::strip_ansi_codes(&text);
        Ok(Some(Arc::new(Source::new(
            match self.metric.spelling.thousands {
                Some(separator) => mend::without_thousands(&text, separator),
                None => text.into_owned(),
            },
        ))))
    }

    /// With an `item`, that stands for each group in brackets.
    fn read_text(
        &self,
        source: &Source,
        item: Option<&[usize]>,
        doubts: &mut Vec<String>,
    ) -> Result<Printed, MetricError> {
        let selection = self.selection(item, |doubts| {
            let mended = source.mended(item);
            let tables = self
                .tables(|request| Tables::of_text(&mended.lines, self.place.as_ref(), request))?;
            self.check_end(&tables, &mended.text, doubts)?;
            Ok(tables)
        })?;
        self.reduce(&selection, &[], doubts)
    }

    /// What another job has made of the same columns, or else what `read` makes of them.
    fn selection(
        &self,
        item: Option<&[usize]>,
        read: impl FnOnce(&mut Vec<String>) -> Result<Tables, MetricError>,
    ) -> Result<Arc<Selection>, MetricError> {
        let mut columns = vec![
            self.choice.name.text(self.values),
            self.choice.typed_name.clone(),
        ];
        columns.extend(self.labels().into_iter().map(String::from));
        let key = SelectionKey {
            thousands: self.metric.spelling.thousands,
            item: item.map(Vec::from),
            columns,
            is_whole_table: self.metric.reduction != Reduction::Last,
        };
        self.file.selections.get(key, || {
            let mut doubts = Vec::new();
            let tables = read(&mut doubts)?;
            Ok(Arc::new(Selection::new(
                tables,
                doubts,
                self.choice.row.len(),
            )))
        })
    }

    /// The columns of `row`, and then that of `over`.
    fn labels(&self) -> Vec<&str> {
        let conditions = self.choice.row.iter().map(|(column, _)| column.as_str());
        let window = self
            .choice
            .window
            .iter()
            .map(|window| window.column.as_str());
        conditions.chain(window).collect()
    }

    fn tables(
        &self,
        read: impl Fn(Request) -> crate::error::Result<Tables>,
    ) -> Result<Tables, MetricError> {
        let labels = self.labels();
        let named = |column: &str| {
            read(Request {
                numbers: &[column],
                labels: &labels,
                has_resolution: false,
                keeps_others: false,
            })
        };
        // Braces may belong to the name, as in `L_{N}`.
        let tables = named(&self.choice.name.text(self.values))
            .or_else(|error| named(&self.choice.typed_name).map_err(|_| error));
        tables.map_err(|error| MetricError::missing(unmarked(&error.to_string())))
    }

    /// An earlier row must not stand in for a last one that is broken.
    fn check_end(
        &self,
        tables: &Tables,
        text: &str,
        doubts: &mut Vec<String>,
    ) -> Result<(), MetricError> {
        let lines: Vec<&str> = text.lines().collect();
        let line = |record: &Record| lines.get(record.line - 1).copied().unwrap_or_default();
        let (last, earlier) = tables
            .records
            .split_last()
            .expect("a table without rows is refused");
        let place = self.place;
        let doubt = |line: &str, what: &str| {
            let line = excerpt(&unmarked(line.trim()));
            format!(
                "a row of {place} {what}: `{line}`; see that the solver wrote its table to the end"
            )
        };
        let broken = |number: usize| {
            MetricError::missing(format!(
                "line {number} of {place} looks like the last row, and cannot be read: `{}`",
                excerpt(&unmarked(lines[number - 1].trim()))
            ))
        };

        let following = (last.line + 1..).zip(&lines[last.line.min(lines.len())..]);
        let mut following = following.filter(|(_, line)| !line.trim().is_empty());
        let is_unterminated = !text.ends_with('\n');
        if let Some((number, next)) = following.next() {
            let is_numeric = |field: &str| {
                field.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
                    && field
                        .chars()
                        .all(|letter| letter.is_ascii_digit() || "+-.eEdD".contains(letter))
            };
            let is_stub = next.contains(|letter: char| letter.is_ascii_digit())
                && mend::fields(next).all(is_numeric);
            let is_next = number == last.line + 1;
            if is_next && (is_stub || tables.doubtful_lines().any(|line| line == number)) {
                return Err(broken(number));
            } else if is_next
                && next.len() == line(last).len()
                && next.trim().bytes().all(|byte| byte == b'*')
            {
                doubts.push(doubt(next, "may have overflowed"));
            }
        }
        let is_whole_table = self.metric.reduction != Reduction::Last;
        let first = if is_whole_table {
            tables.records[0].line
        } else {
            last.line
        };
        let is_skipped_row = |&number: &usize| {
            let skipped = lines[number - 1];
            number > first && mend::fields(skipped).all(is_number)
        };
        if let Some(number) = tables.doubtful_lines().find(is_skipped_row) {
            doubts.push(doubt(lines[number - 1], "could not be read"));
        }

        let Some(before) = earlier.last().filter(|before| before.table == last.table) else {
            return Ok(());
        };
        let is_at_the_end = is_unterminated && last.line == lines.len();
        let is_short = mend::fields(line(last)).count() < mend::fields(line(before)).count();
        let cell = &last.numbers[0];
        let ends_line = mend::fields(line(last)).last() == Some(cell);
        let has_lost_digits =
            shape(cell) < shape(&before.numbers[0]) && before.numbers[0] != NOT_FINITE;
        let had_one_shape = earlier.len() > 1
            && earlier
                .iter()
                .all(|record| shape(&record.numbers[0]) == shape(&before.numbers[0]))
            && before.numbers[0].contains(['e', 'E', 'd', 'D']);
        if is_at_the_end && (is_short || ends_line && has_lost_digits && had_one_shape) {
            return Err(broken(last.line));
        } else if ends_line && (is_short || is_at_the_end && has_lost_digits) {
            doubts.push(doubt(line(last), "may be cut off"));
        }
        Ok(())
    }

    /// `item` is what is still to be taken out of each cell.
    fn reduce(
        &self,
        selection: &Selection,
        item: &[usize],
        doubts: &mut Vec<String>,
    ) -> Result<Printed, MetricError> {
        let tables = &selection.tables;
        doubts.extend(selection.doubts.iter().cloned());
        let wanted: Vec<String> = self
            .choice
            .row
            .iter()
            .map(|(_, value)| value.text(self.values))
            .collect();
        let chosen = selection.find(&wanted).into_iter();
        let records: Vec<&Record> = chosen.map(|index| &tables.records[index]).collect();
        let Some(last) = records.last() else {
            let conditions = self.choice.row.iter().zip(&wanted);
            let conditions: Vec<String> = conditions
                .map(|((column, _), value)| format!("{column} = {value}"))
                .collect();
            return Err(MetricError::missing(format!(
                "no row of {} has {}",
                self.place,
                conditions.join(" and ")
            )));
        };
        if records
            .iter()
            .filter(|record| record.line == last.line)
            .count()
            > 1
        {
            return Err(MetricError::missing(format!(
                "several columns are named `{}`; put the name of the row above before it",
                self.choice.name.text(self.values)
            )));
        }
        let value = |record: &Record| match record.numbers[0].as_str() {
            NOT_FINITE => Err(MetricError::NotFinite(format!(
                "is not finite at {} of {}",
                tables.line_name(record.line),
                self.place
            ))),
            GROUP if self.metric.spelling.item.is_empty() => Err(MetricError::unreadable(
                "its cell is a group in brackets, so add `item`",
            )),
            GROUP => Err(MetricError::missing(format!(
                "its cell has no number as item {:?}, counting from 0",
                self.metric.spelling.item
            ))),
            cell => number::parse_scalar(number::item(cell, item).unwrap_or(cell), None),
        };
        let Some(window) = &self.choice.window else {
            let value = reduce::plain(records.iter().copied().map(value), self.metric.reduction)?;
            return Ok(number::as_printed(
                value,
                records.iter().map(|record| record.numbers[0].as_str()),
            ));
        };
        let sample = |record: &Record| {
            let cell = &record.labels[wanted.len()];
            let unreadable = || {
                MetricError::unreadable(format!(
                    "in the column `{}`, `{}` is no number",
                    window.column,
                    unmarked(cell)
                ))
            };
            match parse_number(cell) {
                _ if cell == NOT_FINITE => Err(MetricError::NotFinite(format!(
                    "has a `{}` that is not finite",
                    window.column
                ))),
                at => Ok(Sample {
                    at: at.ok_or_else(unreadable)?,
                    value: value(record),
                }),
            }
        };
        let samples = records.into_iter().map(sample).collect::<Result<_, _>>()?;
        let range = window.range(self.values).map_err(MetricError::unreadable)?;
        let reduced = reduce::over(samples, &range, self.metric.reduction)?;
        if let Some((from, to)) = reduced.partial_reach {
            doubts.push(format!(
                "the data do not cover the window of `{}`: `{}` runs from {} to {}, and not from {} to {}; \
                 run for longer, or correct `over`",
                self.metric.name,
                window.column,
                text::number(from),
                text::number(to),
                text::number(*range.start()),
                text::number(*range.end())
            ));
        }
        Ok(reduced.value.into())
    }
}

/// The lengths of a number's exponent and of its decimals, which a cut shortens in this order.
fn shape(cell: &str) -> (usize, usize) {
    let (mantissa, exponent) = cell.split_at(cell.find(['e', 'E', 'd', 'D']).unwrap_or(cell.len()));
    let decimals = mantissa
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    (exponent.len(), decimals)
}

/// A text for the user, who has never seen the marks of [`mend`].
pub fn unmarked(text: &str) -> String {
    text.replace(NOT_FINITE, "NaN").replace(GROUP, "(…)")
}
