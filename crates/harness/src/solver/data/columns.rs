//! The cells of a table's parameters and metrics, column by column.

use super::spec::Spec;
use crate::error::Result;
use crate::precision::Printed;
use crate::solver::user::UserValue;
use crate::table::read::{Flaw, Numbers, Record, Tables};
use crate::table::{Cell, Type, group_by};
use crate::text::parse_number;

use rustc_hash::FxHashSet;

/// The parameter that tells the tables of one file apart.
pub const TABLE: &str = "table";

/// The values of one parameter, for each record.
pub struct Values {
    pub name: String,
    pub cells: Vec<Cell>,
}

impl Values {
    fn of_labels<'a>(
        name: String,
        tables: &'a Tables,
        label: impl Fn(&'a Record) -> &'a str,
    ) -> Self {
        let texts: Vec<&str> = tables.records.iter().map(label).collect();
        Self {
            name,
            cells: typed_labels(&texts),
        }
    }

    /// The narrowest type that holds every value.
    pub fn kind(&self) -> Type {
        let kinds = self.cells.iter().filter_map(Cell::kind);
        kinds.reduce(Type::widened).unwrap_or(Type::Text)
    }
}

pub struct Columns {
    pub parameters: Vec<Values>,
    /// The numbers of each metric, for each record. NaN where it has none.
    pub metrics: Vec<Vec<Printed>>,
}

impl Columns {
    pub fn read(spec: &Spec, tables: &Tables) -> Result<Self> {
        let resolution = spec.resolution.as_ref();
        let counts = resolution.is_some_and(|resolution| resolution.may_count);
        let mut reader = Numbers::default();
        let mut numbers = Vec::new();
        for (place, column) in spec.numeric_columns().into_iter().enumerate() {
            let read = tables.numbers(place, column, counts && place == 0, &mut reader);
            numbers.push(read?);
        }

        let mut parameters = Vec::new();
        for (place, source) in spec.labels.iter().enumerate() {
            parameters.push(Values::of_labels(source.name.clone(), tables, |record| {
                &record.labels[place]
            }));
        }
        if let Some(joint) = spec.joint
            && let Some(steps) = steps(tables, joint)
        {
            parameters[joint].cells = steps;
        }
        if let Some(resolution) = resolution {
            let name = resolution.source.name.clone();
            let cells = resolutions(tables, numbers.remove(0), &resolution.source.column)?;
            parameters.insert(resolution.place, Values { name, cells });
        }
        if tables.titles.len() > 1 {
            let name = TABLE.to_owned();
            parameters.insert(
                0,
                Values::of_labels(name, tables, |record| &tables.titles[record.table]),
            );
        }
        if let Some(name) = spec.counter.clone() {
            tables.check_unbroken()?;
            let cells = counted(&parameters, tables.records.len());
            parameters.push(Values { name, cells });
        }
        let printed = |(numbers, place): (Vec<Option<f64>>, usize)| {
            let cells = numbers.into_iter().zip(&tables.records);
            cells
                .map(|(number, record)| {
                    Printed::new(number.unwrap_or(f64::NAN), &record.numbers[place])
                })
                .collect()
        };
        let first_metric = usize::from(resolution.is_some());
        Ok(Self {
            parameters,
            metrics: numbers
                .into_iter()
                .zip(first_metric..)
                .map(printed)
                .collect(),
        })
    }
}

/// The cells of some labels: numbers if they all are, and no two spellings would merge, as 1.1 and 1.10 would. Otherwise texts.
fn typed_labels(texts: &[&str]) -> Vec<Cell> {
    let is_padded = |text: &str| {
        text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let number = |text: &&str| {
        parse_number(text)
            .filter(|_| !is_padded(text))
            .map(UserValue::number)
    };
    let spellings: FxHashSet<&str> = texts.iter().copied().collect();
    match texts.iter().map(number).collect::<Option<Vec<Cell>>>() {
        Some(numbers) if numbers.iter().collect::<FxHashSet<_>>().len() == spellings.len() => {
            numbers
        }
        _ => texts.iter().map(|&text| text.into()).collect(),
    }
}

/// The numbers in a column of labels, in any spelling that a resolution may have. `None` if one is no number.
fn steps(tables: &Tables, label: usize) -> Option<Vec<Cell>> {
    let mut reader = Numbers::default();
    let step = |record: &Record| {
        reader
            .parse(&record.labels[label])
            .ok()?
            .map(UserValue::number)
    };
    tables.records.iter().map(step).collect()
}

fn resolutions(tables: &Tables, numbers: Vec<Option<f64>>, column: &str) -> Result<Vec<Cell>> {
    let cell = |(number, record): (Option<f64>, &Record)| {
        let absent = || {
            tables.error(Flaw::at(
                record.line,
                format!("the column `{column}` has no resolution; give every row one"),
            ))
        };
        number.map(UserValue::number).ok_or_else(absent)
    };
    numbers.into_iter().zip(&tables.records).map(cell).collect()
}

/// Numbers the rows of each series from 0.
fn counted(values: &[Values], rows: usize) -> Vec<Cell> {
    let mut cells = vec![Cell::Null; rows];
    let series = group_by(0..rows, |&row| {
        values
            .iter()
            .map(|values| &values.cells[row])
            .collect::<Vec<_>>()
    });
    for (count, row) in series
        .into_iter()
        .flat_map(|rows| rows.into_iter().enumerate())
    {
        cells[row] = count.into();
    }
    cells
}
