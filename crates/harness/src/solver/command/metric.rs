//! An entry of `metrics`: where a job's output holds one number.

use super::folder::{STDOUT, is_inside};
use super::placeholders::Fillable;
use super::{json, output};
use crate::solver::user::MetricKind;
use crate::table::read::{Numbers, Request, Tables};
use crate::text::{excerpt, suggest};
use crate::yaml::{Node, Parsed, Value, optional};
use regex::bytes::{Regex, RegexBuilder};
use std::path::Path;

pub const METRIC_KEYS: [&str; 5] = ["file", "pattern", "key", "column", "kind"];

pub struct Metric {
    pub name: String,
    pub kind: MetricKind,
    /// `None` for standard output.
    pub file: Option<Fillable>,
    locator: Locator,
}

enum Locator {
    /// The first group of its last match, or all of that.
    Pattern(Regex),
    /// In the last JSON object.
    Key(String),
    /// In a table's last row.
    Column(String),
}

/// Why a job has no number for a metric. The text is a message for its row.
pub enum Lack {
    Absent(String),
    NotFinite(String),
}

impl Metric {
    /// `names` are those of the placeholders.
    pub fn parse(name: String, node: &Node, names: &[&str]) -> Parsed<Self> {
        let [file, pattern, key, column, kind] = match node.value {
            Value::Map(_) => node.fields("a metric", METRIC_KEYS)?,
            Value::Null => [None; _],
            _ => [None, Some(node), None, None, None],
        };
        let path = optional(file, Node::words)?;
        if let Some(file) =
            file.filter(|_| path.as_ref().is_some_and(|path| !is_inside(path.as_ref())))
        {
            return Err(file.fault(
                "parallel jobs would share this file; give a path within the job's own folder",
            ));
        }
        let is_json = path
            .as_ref()
            .is_none_or(|path| path.to_lowercase().ends_with(".json"));
        let locator = match (pattern, key, column) {
            (Some(pattern), None, None) => Locator::Pattern(compile(pattern)?),
            (None, Some(key), None) => Locator::Key(key.words()?),
            (None, None, Some(column)) => Locator::Column(column.words()?),
            (None, None, None) if is_json => Locator::Key(name.clone()),
            (None, None, None) => Locator::Column(name.clone()),
            _ => {
                return Err(
                    node.fault("a metric has one of `pattern`, `key` and `column`; keep one")
                );
            }
        };
        Ok(Self {
            kind: MetricKind::parse(&name, kind)?,
            file: optional(file, |file| Fillable::parse(&file.words()?, file, names))?,
            name,
            locator,
        })
    }

    /// All that decides which number is read. The kind only says how it is fitted.
    pub fn definition(&self, definitions: &[String]) -> String {
        let file = self
            .file
            .as_ref()
            .map(|file| file.text(definitions))
            .unwrap_or_default();
        match &self.locator {
            Locator::Pattern(pattern) => format!("{}\0{file}\0pattern {pattern}", self.name),
            Locator::Key(key) => format!("{}\0{file}\0key {key}", self.name),
            Locator::Column(column) => format!("{}\0{file}\0column {column}", self.name),
        }
    }

    /// From the output in a job's folder. `values` are those of its placeholders.
    pub fn read(&self, folder: &Path, values: &[String]) -> Result<f64, Lack> {
        let file = self.file.as_ref().map(|file| file.text(values));
        let path = folder.join(file.as_deref().unwrap_or(STDOUT));
        let place = file.as_deref().unwrap_or("standard output");
        let text = match &self.locator {
            _ if !path.is_file() => Err(format!("the job wrote no file {place}")),
            Locator::Pattern(pattern) => last_match(&path, pattern)
                .and_then(|found| found.ok_or(format!("`{pattern}` matches nothing in {place}"))),
            Locator::Key(key) => {
                last_object(&path, place).and_then(|entries| value_of(key, entries, place))
            }
            Locator::Column(column) => last_cell(&path, column),
        };
        number(
            &self.name,
            &text.map_err(|cause| {
                Lack::Absent(format!("the metric `{}` is missing; {cause}", self.name))
            })?,
        )
    }
}

fn compile(node: &Node) -> Parsed<Regex> {
    let text = match &node.value {
        Value::Text(text) => text.clone(),
        _ => node.scalar()?,
    };
    RegexBuilder::new(&text)
        .multi_line(true)
        .crlf(true)
        .build()
        .map_err(|error| {
            let explained = error.to_string();
            let cause = explained
                .lines()
                .last()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            node.fault(format!(
                "this is no valid pattern ({cause}); write a regular expression \
                 with the number in brackets, such as 'error = (\\S+)'"
            ))
        })
}

fn last_match(path: &Path, pattern: &Regex) -> Result<Option<String>, String> {
    let in_window = |window: &[u8]| {
        let last = pattern.find_iter(window).last()?;
        let groups = pattern.captures_at(window, last.start())?;
        let number = groups.iter().skip(1).flatten().next().unwrap_or(last);
        Some(String::from_utf8_lossy(number.as_bytes()).into_owned())
    };
    output::find_last(path, in_window).map_err(|error| error.to_string())
}

/// Of a file that messages call `place`.
pub fn last_object(path: &Path, place: &str) -> Result<Vec<json::Entry>, String> {
    let found = output::find_last(path, json::last_object).map_err(|error| error.to_string())?;
    found.ok_or(format!("{place} has no JSON object"))?
}

fn value_of(key: &str, entries: Vec<json::Entry>, place: &str) -> Result<String, String> {
    let absent = || {
        format!(
            "the last JSON object in {place} has no `{key}`; {}",
            suggest(
                key,
                entries.iter().take(20).map(|entry| entry.path.as_str())
            )
        )
    };
    entries
        .iter()
        .find(|entry| entry.path == key)
        .map(|entry| entry.text.clone())
        .ok_or_else(absent)
}

fn last_cell(path: &Path, column: &str) -> Result<String, String> {
    let request = Request {
        numbers: &[column],
        labels: &[],
        has_resolution: false,
    };
    let tables = Tables::read(path, request).map_err(|error| error.to_string())?;
    let last = tables
        .records
        .last()
        .expect("a table without rows is refused");
    // An earlier row must not stand in for a last one that is broken.
    if let Some(line) = tables.doubtful_lines().find(|&line| line == last.line + 1) {
        return Err(format!(
            "{} of its table looks like the last row, and cannot be read",
            tables.line_name(line)
        ));
    } else if tables
        .records
        .iter()
        .filter(|record| record.line == last.line)
        .count()
        > 1
    {
        return Err(format!(
            "several columns are named `{column}`; put the name of the row above before it"
        ));
    }
    Ok(last.numbers[0].clone())
}

/// A metric's text as a finite number.
pub fn number(name: &str, text: &str) -> Result<f64, Lack> {
    // A pattern such as (\S+) takes the punctuation behind a number along.
    let text = console::strip_ansi_codes(text);
    let text = text.trim().trim_end_matches([',', ';']);
    let text = text
        .strip_suffix('.')
        .filter(|rest| rest.contains(['.', 'e', 'E']))
        .unwrap_or(text);
    let word = text.trim_start_matches(['+', '-']).to_lowercase();
    if word.starts_with("nan") || word == "inf" || word == "infinity" {
        return Err(Lack::NotFinite(format!(
            "the metric `{name}` is {}",
            excerpt(text)
        )));
    }
    // A lone 1,024 could be a thousand or one.
    let parsed = if text.contains(',') {
        Numbers::default().parse_count(text)
    } else {
        Numbers::default().parse(text)
    };
    match parsed {
        Ok(Some(number)) => Ok(number),
        Ok(None) => Err(Lack::Absent(format!(
            "the metric `{name}` is missing; its value is `{text}`"
        ))),
        Err(problem) => Err(Lack::Absent(format!(
            "the metric `{name}` cannot be read; {problem}"
        ))),
    }
}
