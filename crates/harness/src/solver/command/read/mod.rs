//! Reading numbers from what a step has left. It depends on those bytes alone, so it can be done again.

mod column;
mod field;
mod json;
pub mod log;
mod matches;
mod mend;
pub mod number;
pub mod printed;
mod reduce;
mod table_field;
pub mod tables;

use super::function::returned;
use super::kept::record::Record;
use super::spec::metric::{Locator, Metric, Reduction};
use super::spec::paths::{STDERR, STDOUT};
use super::spec::pattern::Pattern;
use crate::monitor::Monitor;
use crate::precision::Printed;
use crate::table::read::MAX_MEGABYTES;
use crate::text::{self, suggest};
use number::MetricError;
use std::path::{Path, PathBuf};
use tables::{FileVersion, TableCache};

/// What a step has left, in a folder.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    pub folder: &'a Path,
    pub record: &'a Record,
    pub monitor: &'a Monitor,
}

impl Output<'_> {
    /// Where a file of the record is.
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.join(crate::files::from_text(file))
    }
}

/// Reads one metric of one job.
pub struct Reader<'a> {
    pub output: Output<'a>,
    pub metric: &'a Metric,
    /// The values of the job's placeholders.
    pub values: &'a [String],
    pub tables: &'a TableCache,
}

pub enum Reading {
    Number(Printed),
    Field(Box<field::Solution>),
}

impl Reader<'_> {
    /// `row` has the job's numbers so far, as a metric's formula numbers them.
    pub fn read(&self, row: &[f64], doubts: &mut Vec<String>) -> Result<Reading, MetricError> {
        let metric = self.metric;
        let number = match &metric.locator {
            Locator::Field(choice) => {
                let solution = field::read(choice, self.output, &self.files()?, self.values)?;
                return Ok(Reading::Field(Box::new(solution)));
            }
            Locator::Formula(formula) => formula.at(row).into(),
            Locator::Pattern(pattern) => self.matched(pattern)?,
            Locator::Key(key) => self.keyed(key)?,
            Locator::Returned(key) => returned::number(self.output, key)?.into(),
            Locator::Column(choice) => {
                let file = self.file()?;
                let record = self.output.record;
                let version = FileVersion {
                    path: self.output.path(file),
                    bytes: record.file(file).map_or(0, |entry| entry.size()),
                    finished: record.finished,
                };
                let query = column::Query {
                    file: &self.tables.file(version),
                    metric,
                    choice,
                    values: self.values,
                    place: place(file),
                    monitor: self.output.monitor,
                };
                query.read(&self.output.path(file), doubts)?
            }
        };
        match number.value.is_finite() {
            true => Ok(Reading::Number(number)),
            false => Err(MetricError::not_finite(&number.value.to_string())),
        }
    }

    /// The number that the wildcard of the metric's file stands for, as 0.5 in `sample/0.5/line.xy`.
    pub fn time_in_path(&self) -> Option<f64> {
        let selector = self.metric.file.as_ref()?.select(self.values);
        selector.matched_number(self.file().ok()?)
    }

    /// The path of the metric's file, within the step's folder.
    fn file(&self) -> Result<&str, MetricError> {
        Ok(self.files()?.pop().expect("a metric has a file"))
    }

    /// The paths of all files that the metric's pattern matches, in their order.
    fn files(&self) -> Result<Vec<&str>, MetricError> {
        let Some(pattern) = &self.metric.file else {
            return Ok(vec![STDOUT]);
        };
        let selector = pattern.select(self.values);
        match self.output.record.matching_files(&selector) {
            entries if entries.is_empty() => Err(MetricError::missing(format!(
                "the job wrote no file {}",
                selector.literal
            ))),
            entries => Ok(entries
                .into_iter()
                .map(|entry| entry.path.as_str())
                .collect()),
        }
    }

    fn matched(&self, pattern: &Pattern) -> Result<Printed, MetricError> {
        let matcher = pattern.with(self.values).map_err(MetricError::unreadable)?;
        let Metric {
            spelling,
            reduction,
            ..
        } = self.metric;
        let find = |file: &str| -> Result<Vec<String>, MetricError> {
            let path = self.output.path(file);
            if *reduction != Reduction::Last {
                let bytes =
                    text::read_bytes(&path, MAX_MEGABYTES).map_err(MetricError::unreadable)?;
                return Ok(matches::find(&matcher, &bytes, spelling, false));
            }
            let in_window = |window: &[u8]| matches::find(&matcher, window, spelling, true).pop();
            let last = log::find_last(&path, in_window).map_err(MetricError::unreadable)?;
            Ok(last.into_iter().collect())
        };
        let file = self.file()?;
        let mut found = find(file)?;
        let mut searched = place(file);
        if found.is_empty() && self.metric.file.is_none() {
            found = find(STDERR)?;
            searched = "standard output or error";
        }
        if found.is_empty() {
            return Err(MetricError::missing(format!(
                "`{}` matches nothing in {searched}",
                matcher.shown
            )));
        }
        let number = |text: &String| match number::is_not_finite(text) {
            true => Err(MetricError::not_finite(text)),
            false => number::parse(text, spelling),
        };
        let value = reduce::plain(found.iter().map(number), *reduction)?;
        Ok(number::as_printed(
            value,
            found
                .iter()
                .filter_map(|text| number::item(text, &spelling.item)),
        ))
    }

    fn keyed(&self, key: &str) -> Result<Printed, MetricError> {
        const MOST_SUGGESTED: usize = 20;
        let file = self.file()?;
        let entries =
            last_object(&self.output.path(file), place(file)).map_err(MetricError::missing)?;
        let spelling = &self.metric.spelling;
        let indices: String = spelling
            .item
            .iter()
            .map(|index| format!("[{index}]"))
            .collect();
        let key = format!("{key}{indices}");
        let absent = || {
            let known = entries
                .iter()
                .take(MOST_SUGGESTED)
                .map(|entry| entry.path.as_str());
            let fix = suggest(&key, known);
            MetricError::missing(format!(
                "the last JSON object in {} has no `{key}`; {fix}",
                place(file)
            ))
        };
        let entry = entries
            .iter()
            .find(|entry| entry.path == key)
            .ok_or_else(absent)?;
        let value = number::parse_scalar(&entry.text, spelling.thousands)?;
        Ok(number::as_printed(value, [entry.text.as_str()].into_iter()))
    }
}

/// How a message calls a file of a step's folder.
pub fn place(file: &str) -> &str {
    match file {
        STDOUT => "standard output",
        STDERR => "standard error",
        _ => file,
    }
}

/// The last JSON object of a file that messages call `place`.
fn last_object(path: &Path, place: &str) -> Result<Vec<json::Member>, String> {
    let in_window = |window: &[u8]| json::last_object(&log::uncoloured(window));
    let found = log::find_last(path, in_window).map_err(|error| error.to_string())?;
    found.ok_or(format!("{place} has no JSON object"))?
}
