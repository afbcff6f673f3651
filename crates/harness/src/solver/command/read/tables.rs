//! The tables that the metrics of a job, or the jobs that share a step, have parsed already.

use super::mend;
use super::number::MetricError;
use crate::table::read::{Tables, Text};
use crate::text::parse_number;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

/// Once the kept files have more bytes than this, the oldest ones go.
const MOST_BYTES: u64 = 64 << 20;
/// Numbers that agree to this share of their size are the same for `row`.
const SAME_VALUE: f64 = 1e-9;

/// Values that are each computed once, although several threads may ask for them.
pub struct Memo<Key, Value>(Mutex<FxHashMap<Key, Arc<OnceLock<Value>>>>);

impl<Key, Value> Default for Memo<Key, Value> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key: Eq + Hash, Value: Clone> Memo<Key, Value> {
    pub fn get(&self, key: Key, compute: impl FnOnce() -> Value) -> Value {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let value = known.entry(key).or_default().clone();
        drop(known);
        value.get_or_init(compute).clone()
    }
}

#[derive(Default)]
pub struct TableCache(Mutex<VecDeque<(FileVersion, Arc<TableFile>)>>);

#[derive(PartialEq)]
pub struct FileVersion {
    pub path: PathBuf,
    pub bytes: u64,
    /// When the run that wrote it ended.
    pub finished: SystemTime,
}

/// What has been made of one file.
#[derive(Default)]
pub struct TableFile {
    /// By the separator of thousands that was taken out. `None` for Parquet or a workbook.
    pub sources: Memo<Option<char>, Result<Option<Arc<Source>>, MetricError>>,
    pub selections: Memo<SelectionKey, Result<Arc<Selection>, MetricError>>,
}

/// The text of a file.
pub struct Source {
    text: String,
    pub has_groups: bool,
    /// By the item that stands for each group in brackets.
    mended: Memo<Option<Vec<usize>>, Arc<Mended>>,
}

pub struct Mended {
    pub text: String,
    pub lines: Text,
}

/// All that decides which records a metric has to choose from.
#[derive(PartialEq, Eq, Hash)]
pub struct SelectionKey {
    pub thousands: Option<char>,
    pub item: Option<Vec<usize>>,
    /// The metric's column as it is for the job and as it was typed, and then the columns of `row` and `over`.
    pub columns: Vec<String>,
    pub is_whole_table: bool,
}

pub struct Selection {
    pub tables: Tables,
    pub doubts: Vec<String>,
    /// For each column of labels, its records' indices in the order of their labels.
    sorted: Vec<Vec<(Label, usize)>>,
}

/// The numbers come first.
#[derive(PartialEq, PartialOrd)]
enum Label {
    Number(f64),
    Text(String),
}

impl TableCache {
    pub fn file(&self, version: FileVersion) -> Arc<TableFile> {
        let mut files = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, file)) = files.iter().rfind(|(known, _)| *known == version) {
            return file.clone();
        }
        let mut bytes: u64 = files.iter().map(|(known, _)| known.bytes).sum();
        while bytes > MOST_BYTES
            && let Some((oldest, _)) = files.pop_front()
        {
            bytes -= oldest.bytes;
        }
        let file = Arc::<TableFile>::default();
        files.push_back((version, file.clone()));
        file
    }
}

impl Source {
    pub fn new(text: String) -> Self {
        Self {
            has_groups: mend::has_groups(&text),
            text,
            mended: Memo::default(),
        }
    }

    pub fn mended(&self, item: Option<&[usize]>) -> Arc<Mended> {
        self.mended.get(item.map(Vec::from), || {
            let text = mend::table(&self.text, item);
            let lines = Text::keeping_cells(&text);
            Arc::new(Mended { text, lines })
        })
    }
}

impl Label {
    fn of(text: &str) -> Self {
        parse_number(text).map_or_else(|| Self::Text(text.to_owned()), Self::Number)
    }
}

impl Selection {
    /// The first `conditions` labels of each record are those of `row`.
    pub fn new(tables: Tables, doubts: Vec<String>, conditions: usize) -> Self {
        let sort = |column: usize| {
            let labels = tables
                .records
                .iter()
                .map(|record| Label::of(&record.labels[column]));
            let mut sorted: Vec<(Label, usize)> = labels.zip(0..).collect();
            sorted.sort_by(|a, b| a.partial_cmp(b).expect("a parsed number is finite"));
            sorted
        };
        Self {
            sorted: (0..conditions).map(sort).collect(),
            tables,
            doubts,
        }
    }

    /// The indices of the records that have these labels, in their order.
    pub fn find(&self, wanted: &[String]) -> Vec<usize> {
        let near = self.sorted.iter().zip(wanted).map(|(sorted, wanted)| {
            let [low, high] = [-2.0, 2.0].map(|side| match Label::of(wanted) {
                Label::Number(number) => Label::Number(number + side * SAME_VALUE * number.abs()),
                text => text,
            });
            &sorted[sorted.partition_point(|(label, _)| *label < low)
                ..sorted.partition_point(|(label, _)| *label <= high)]
        });
        let mut indices: Vec<usize> = match near.min_by_key(|near| near.len()) {
            Some(fewest) => fewest.iter().map(|(_, index)| *index).collect(),
            None => (0..self.tables.records.len()).collect(),
        };
        indices.sort_unstable();
        indices.retain(|&index| {
            let mut pairs = self.tables.records[index].labels.iter().zip(wanted);
            pairs.all(|(cell, wanted)| agree(cell, wanted))
        });
        indices
    }
}

pub fn agree(cell: &str, wanted: &str) -> bool {
    match (parse_number(cell), parse_number(wanted)) {
        (Some(cell), Some(wanted)) => {
            (cell - wanted).abs() <= SAME_VALUE * cell.abs().max(wanted.abs())
        }
        _ => cell == wanted,
    }
}
