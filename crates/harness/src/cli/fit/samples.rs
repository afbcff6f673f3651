//! From the rows of a table to series.

use super::{Arguments, Resolution};
use crate::cli::console::{note, warn};
use crate::error::Result;
use crate::rates::hints::{Entry, Hint};
use crate::rates::rounding::Printed;
use crate::rates::soundness::{is_count, twin_key};
use crate::table::read::{Flaw, Numbers, Record, Tables};
use crate::table::{Cell, group_by};
use crate::text::{excerpt, number, parse_number, shell_word};
use rustc_hash::FxHashSet;

pub struct Sample<'a> {
    record: &'a Record,
    /// h, n or the level, as it stands in the table.
    pub resolution: f64,
    pub step: f64,
    /// The column of `--joint`, and the step that it stands for. Without that, both are 0.
    pub second: f64,
    pub second_step: f64,
    /// For each metric. NaN where there is none.
    pub values: Vec<f64>,
    /// For each metric, what its text says of its digits.
    pub digits: Vec<Option<u8>>,
}

pub struct Series<'a> {
    /// The series' table if there are several, and its cells of `--by`.
    pub labels: Vec<Cell>,
    /// Coarsest first.
    pub samples: Vec<Sample<'a>>,
    /// If rows of one resolution differ: that, and the fix.
    pub mixed: Option<String>,
    /// Whether another column tells those rows apart.
    pub has_telling_column: bool,
    /// The doubts about it and others together. Each reads "cause; fix".
    pub warnings: Vec<String>,
}

pub fn series<'a>(tables: &'a Tables, arguments: &Arguments) -> Result<Vec<Series<'a>>> {
    let resolution = arguments.resolution();
    let samples = samples(tables, arguments)?;
    if arguments.value.is_empty()
        && samples
            .iter()
            .flat_map(|sample| &sample.values)
            .any(|&error| error < 0.0)
    {
        warn(
            "some errors are negative, and count by their size; use --value for a quantity with an unknown limit",
        );
    }
    let mut all = Vec::new();
    for mut samples in group_by(samples, |sample| {
        (
            sample.record.table,
            &sample.record.labels[..arguments.by.len()],
        )
    }) {
        for (level, sample) in (0..).zip(&mut samples) {
            if resolution.column().is_none() {
                sample.resolution = f64::from(level);
            }
            sample.step = resolution.step(sample.resolution);
        }
        samples.sort_by(|a, b| {
            b.step
                .total_cmp(&a.step)
                .then(b.second_step.total_cmp(&a.second_step))
        });
        let record = samples[0].record;
        let title = tables
            .titles
            .get(record.table)
            .filter(|_| tables.titles.len() > 1);
        let labels = title
            .into_iter()
            .chain(&record.labels[..arguments.by.len()])
            .map(|label| label.as_str().into())
            .collect();
        let mut series = Series {
            labels,
            samples,
            mixed: None,
            has_telling_column: false,
            warnings: Vec::new(),
        };
        series.look_for_mixing(arguments);
        all.push(series);
    }
    if let Some(mixed) = all
        .iter()
        .filter(|series| series.has_telling_column)
        .find_map(|series| series.mixed.as_ref())
    {
        warn(mixed);
    }
    warn_of_odd_labels(tables, arguments);
    mark_twins(&mut all);
    if arguments.joint.is_none() && arguments.repeats.is_none() {
        mark_hints(&mut all, arguments);
    }
    let mut warnings: Vec<&String> = all.iter().flat_map(|series| &series.warnings).collect();
    warnings.sort();
    warnings.dedup();
    warnings.into_iter().for_each(warn);
    Ok(all)
}

fn mark_twins(all: &mut [Series]) {
    let key = |(index, series): (usize, &Series)| {
        let numbers = series
            .samples
            .iter()
            .flat_map(|sample| sample.values.iter().copied());
        Some((twin_key(numbers)?, index))
    };
    let keyed: Vec<(Vec<u64>, usize)> = all.iter().enumerate().filter_map(key).collect();
    for twins in group_by(&keyed, |(key, _)| key)
        .into_iter()
        .filter(|twins| twins.len() > 1)
    {
        for (_, series) in &twins {
            all[*series].warnings.push(format!(
                "{} series are equal to the last digit; see that what tells them apart reached the solver",
                twins.len()
            ));
        }
    }
}

fn samples<'a>(tables: &'a Tables, arguments: &Arguments) -> Result<Vec<Sample<'a>>> {
    let resolution = arguments.resolution();
    if arguments.n.is_some() && arguments.dim.is_none() {
        tables.check_one_dimensional(|dimension| format!("add --dim {dimension}"))?;
    }
    let mut reader = Numbers::default();
    let resolutions = match resolution.column() {
        Some(name) => tables.numbers(
            0,
            name,
            matches!(resolution, Resolution::Count { .. }),
            &mut reader,
        )?,
        None => tables
            .check_unbroken()
            .map(|()| vec![Some(0.0); tables.records.len()])?,
    };
    let first_metric = usize::from(resolution.column().is_some());
    let read = |(place, name)| tables.numbers(first_metric + place, name, false, &mut reader);
    let columns: Vec<Vec<Option<f64>>> = arguments
        .metrics()
        .enumerate()
        .map(read)
        .collect::<Result<_>>()?;
    let seconds = second_column(tables, arguments)?;
    let counts = arguments
        .joint
        .as_ref()
        .is_some_and(|name| is_count(name, seconds.iter().copied()));
    if let Some(name) = arguments.joint.as_ref().filter(|_| counts) {
        note(format_args!(
            "note: the second step is taken as 1/{name}, as its values are whole"
        ));
    }
    let sample = |(index, record): (usize, &'a Record)| {
        let gives_a_step =
            |&value: &f64| value > 0.0 || matches!(resolution, Resolution::Level { .. });
        let Some(value) = resolutions[index].filter(gives_a_step) else {
            let column = resolution.column().unwrap_or_default();
            let problem = format!(
                "in the column `{column}`, `{}` is no resolution; give every row a positive one, or use --level",
                record.numbers[0]
            );
            return Err(tables.error(Flaw::at(record.line, problem)));
        };
        let values: Vec<f64> = columns
            .iter()
            .map(|column| column[index].unwrap_or(f64::NAN))
            .collect();
        let texts = values.iter().zip(&record.numbers[first_metric..]);
        let digits = texts
            .map(|(&value, text)| Printed::new(value, text).digits)
            .collect();
        Ok(Sample {
            record,
            resolution: value,
            step: f64::NAN,
            second: seconds[index],
            second_step: if counts {
                1.0 / seconds[index]
            } else {
                seconds[index]
            },
            values,
            digits,
        })
    };
    tables.records.iter().enumerate().map(sample).collect()
}

/// For each record, its number under `--joint`, or else 0.
fn second_column(tables: &Tables, arguments: &Arguments) -> Result<Vec<f64>> {
    let Some(name) = &arguments.joint else {
        return Ok(vec![0.0; tables.records.len()]);
    };
    let mut reader = Numbers::default();
    let read = |record: &Record| {
        let cell = &record.labels[arguments.by.len()];
        let step = reader.parse(cell).ok().flatten().filter(|&step| step > 0.0);
        let problem = || {
            format!(
                "in the column `{name}`, `{}` is no step; give every row a positive one",
                excerpt(cell)
            )
        };
        step.ok_or_else(|| tables.error(Flaw::at(record.line, problem())))
    };
    tables.records.iter().map(read).collect()
}

/// What a column seems to be, given its cell in each of some samples.
fn hint<'a>(
    name: &str,
    samples: impl Iterator<Item = (&'a Sample<'a>, &'a str)>,
    arguments: &Arguments,
) -> Option<Hint> {
    let entry = |(sample, cell): (&Sample, &str)| {
        Some(Entry {
            step: sample.step,
            other: parse_number(cell)?,
            error: sample.values[0],
        })
    };
    let entries: Vec<Entry> = samples.map(entry).collect::<Option<_>>()?;
    Hint::of(name, &entries).filter(|&hint| hint == Hint::Repeats || arguments.value.is_empty())
}

/// Warns where a column of `--by` seems to belong under `--joint` or `--repeats`.
fn mark_hints(all: &mut [Series], arguments: &Arguments) {
    for (place, name) in arguments.by.iter().enumerate() {
        let rest = |&index: &usize| {
            let record = all[index].samples[0].record;
            (
                record.table,
                &record.labels[..place],
                &record.labels[place + 1..],
            )
        };
        for family in group_by(0..all.len(), rest) {
            let samples = family.iter().flat_map(|&index| &all[index].samples);
            let found = hint(
                name,
                samples.map(|sample| (sample, sample.record.labels[place].as_str())),
                arguments,
            );
            for index in family {
                all[index]
                    .warnings
                    .extend(found.map(|hint| hint.advice(name, true) + " in place of --by"));
            }
        }
    }
}

/// A sample's cell in a column that was not asked for.
fn other_cell<'a>(sample: &Sample<'a>, name: &str) -> Option<&'a str> {
    let (_, cell) = sample
        .record
        .others
        .iter()
        .find(|(other, _)| &**other == name)?;
    Some(cell)
}

impl<'t> Series<'t> {
    fn look_for_mixing(&mut self, arguments: &Arguments) {
        // Their rows do share resolutions.
        if arguments.repeats.is_some() {
            return;
        }
        let repeats: Vec<&[Sample]> = self
            .samples
            .chunk_by(|a, b| a.resolution == b.resolution && a.second == b.second)
            .collect();
        let bits = |sample: &Sample| {
            sample
                .values
                .iter()
                .map(|value| value.to_bits())
                .collect::<Vec<_>>()
        };
        let differ = |same: &&[Sample]| same.iter().any(|sample| bits(sample) != bits(&same[0]));
        let clashes: Vec<&[Sample]> = repeats.into_iter().filter(differ).collect();
        let Some(first) = clashes.first() else { return };
        let flags: Vec<String> = self
            .telling_columns(&clashes)
            .iter()
            .map(|name| {
                let cells = self
                    .samples
                    .iter()
                    .filter_map(|sample| Some((sample, other_cell(sample, name)?)));
                let flag = match hint(name, cells, arguments) {
                    Some(Hint::Joint) if arguments.joint.is_none() => "--joint",
                    Some(Hint::Repeats) => "--repeats",
                    _ => "--by",
                };
                format!("{flag} {}", shell_word(name.as_ref()))
            })
            .collect();
        let cause = format!(
            "rows of the resolution {} disagree, so several series may be mixed",
            number(first[0].resolution)
        );
        self.has_telling_column = !flags.is_empty();
        self.mixed = Some(match flags.is_empty() {
            true => format!("{cause}; add a column that tells them apart, and name it with --by"),
            false => format!("{cause}; try {}", flags.join(" ")),
        });
    }

    /// The other columns that tell the clashing rows apart, those with the fewest values first.
    fn telling_columns(&self, clashes: &[&[Sample<'t>]]) -> Vec<&'t str> {
        let distinct = |samples: &[Sample], names: &[&str]| {
            let cells = |sample| {
                names
                    .iter()
                    .map(|name| other_cell(sample, name))
                    .collect::<Vec<_>>()
            };
            samples.iter().map(cells).collect::<FxHashSet<_>>().len()
        };
        let told = |names: &[&str]| {
            clashes
                .iter()
                .map(|same| distinct(same, names))
                .sum::<usize>()
        };
        let mut candidates: Vec<&str> = clashes[0][0]
            .record
            .others
            .iter()
            .map(|(name, _)| &**name)
            .collect();
        // A label comes back on other rows, and a measurement does not.
        candidates.retain(|name| {
            !name.is_empty() && 3 * distinct(&self.samples, &[name]) <= 2 * self.samples.len()
        });
        candidates.sort_by_cached_key(|name| distinct(&self.samples, &[name]));
        let mut chosen = Vec::new();
        for name in candidates {
            if told(&[&chosen[..], &[name]].concat()) > told(&chosen) {
                chosen.push(name);
            }
        }
        chosen
    }
}

/// Labels are text, so `1.0` beside `1` names another series, and so does a mistyped label. That may not be meant.
fn warn_of_odd_labels(tables: &Tables, arguments: &Arguments) {
    for (place, name) in arguments.by.iter().enumerate() {
        let labels = group_by(&tables.records, |record| &record.labels[place]);
        let is_lone = |same: &&Vec<&Record>| same.len() == 1;
        if let Some(lone) = labels
            .iter()
            .find(is_lone)
            .filter(|_| labels.iter().any(|same| same.len() > 1))
        {
            let line = tables.line_name(lone[0].line);
            warn(format_args!(
                "the label `{}` has only {line}; if that is a slip, its series lacks a row",
                excerpt(&lone[0].labels[place])
            ));
        }
        let numbers = labels.iter().filter_map(|same| {
            Some((
                parse_number(&same[0].labels[place])?,
                &same[0].labels[place],
            ))
        });
        let mut by_number = group_by(numbers, |(number, _)| number.to_bits()).into_iter();
        if let Some(twins) = by_number.find(|spellings| spellings.len() > 1) {
            let [first, second] = [twins[0].1, twins[1].1];
            warn(format_args!(
                "in the column `{name}`, `{first}` and `{second}` name two series, as labels are text"
            ));
        }
    }
}
