//! What is wrong or doubtful in `fit`'s table, with the flag that would mend it.

use super::{Arguments, Resolution};
use crate::cli::console::{note, warn};
use crate::error::Result;
use crate::rates::RateFit;
use crate::rates::hints::{Hint, Sample};
use crate::study::{Series, Study, doubts};
use crate::table::group_by;
use crate::table::read::{Flaw, Numbers, Record, Tables};
use crate::text::{excerpt, number, parse_number, shell_word};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Refuses a row that has no step.
pub fn check_steps(tables: &Tables, arguments: &Arguments) -> Result<()> {
    let resolution = arguments.resolution();
    if arguments.n.is_some() && arguments.dim.is_none() {
        tables.check_one_dimensional(|dimension| format!("add --dim {dimension}"))?;
    }
    let refusal = |record: &Record, problem| Err(tables.error(Flaw::at(record.line, problem)));
    if let Some(name) = resolution.column() {
        let numbers = tables.numbers(0, name, arguments.n.is_some(), &mut Numbers::default())?;
        let gives_a_step =
            |value: f64| value > 0.0 || matches!(resolution, Resolution::Level { .. });
        if let Some(row) = numbers
            .iter()
            .position(|value| !value.is_some_and(gives_a_step))
        {
            let record = &tables.records[row];
            let cell = &record.numbers[0];
            return refusal(
                record,
                format!(
                    "in the column `{name}`, `{cell}` is no resolution; give every row a positive one, or use --level"
                ),
            );
        }
    }
    let Some(name) = &arguments.joint else {
        return Ok(());
    };
    let mut reader = Numbers::default();
    for record in &tables.records {
        let cell = &record.labels[arguments.by.len()];
        if !reader
            .parse(cell)
            .ok()
            .flatten()
            .is_some_and(|step| step > 0.0)
        {
            let cell = excerpt(cell);
            return refusal(
                record,
                format!(
                    "in the column `{name}`, `{cell}` is no step; give every row a positive one"
                ),
            );
        }
    }
    Ok(())
}

/// A study whose jobs are the records of a table, in their order.
#[derive(Clone, Copy)]
struct Inspection<'a> {
    study: &'a Study<'a>,
    records: &'a [Record],
    arguments: &'a Arguments,
}

/// Rows of one resolution that differ.
struct Mixing {
    /// "cause; fix".
    problem: String,
    /// Whether another column tells those rows apart.
    has_telling_column: bool,
}

/// What is said of several series together.
pub struct Advice {
    /// For each series, its doubts. Each reads "cause; fix".
    pub doubts: Vec<Vec<String>>,
    /// If a series has rows of one resolution that differ: that, and the fix.
    pub mixed: Option<String>,
}

/// Warns of what the table as a whole shows, and takes back the verdicts of series that are mixed.
pub fn review(study: &mut Study, tables: &Tables, arguments: &Arguments) -> Advice {
    let joint = study
        .refinement()
        .joint
        .as_ref()
        .zip(arguments.joint.as_ref());
    if let Some((_, name)) = joint.filter(|(joint, _)| joint.counts) {
        note(format_args!(
            "note: the second step is taken as 1/{name}, as its values are whole"
        ));
    }
    let is_negative = |&metric: &_| {
        study.jobs().any(|job| {
            study
                .own_value(job, metric)
                .is_some_and(|error| error < 0.0)
        })
    };
    if arguments.value.is_empty() && study.schema().fitted().iter().any(is_negative) {
        warn(
            "some errors are negative, and count by their size; use --value for a quantity with an unknown limit",
        );
    }
    let inspection = Inspection {
        study,
        records: &tables.records,
        arguments,
    };
    let mixings: Vec<Option<Mixing>> = study
        .series
        .iter()
        .map(|series| inspection.mixing(series))
        .collect();
    let doubts = inspection.doubts();
    if let Some(mixing) = mixings
        .iter()
        .flatten()
        .find(|mixing| mixing.has_telling_column)
    {
        warn(&mixing.problem);
    }
    warn_of_odd_labels(tables, arguments);
    doubts
        .iter()
        .flatten()
        .collect::<BTreeSet<_>>()
        .iter()
        .for_each(warn);

    for (series, mixing) in study.series.iter_mut().zip(&mixings) {
        for analysis in series.analyses_mut() {
            if mixing
                .as_ref()
                .is_some_and(|mixing| mixing.has_telling_column)
            {
                analysis.fit.unsettle(RateFit::MIXED);
            }
            if analysis.fit.reason == RateFit::MIXED {
                analysis.finding = mixing.as_ref().map(|mixing| mixing.problem.clone());
            }
        }
    }
    let mixed = mixings.into_iter().flatten().next();
    Advice {
        doubts,
        mixed: mixed.map(|mixing| mixing.problem),
    }
}

impl<'a> Inspection<'a> {
    fn doubts(self) -> Vec<Vec<String>> {
        let Self {
            study, arguments, ..
        } = self;
        let mut all = vec![Vec::new(); study.series.len()];
        let mut add = |family: Vec<usize>, doubt: String| {
            family
                .iter()
                .for_each(|&series| all[series].push(doubt.clone()))
        };
        for twins in doubts::twins(study) {
            let doubt = format!(
                "{} series are equal to the last digit; see that what tells them apart reached the solver",
                twins.len()
            );
            add(twins, doubt);
        }
        if arguments.joint.is_none() && arguments.repeats.is_none() {
            // The resolution is the last parameter, and the columns of --by stand before it.
            let first_label = study.schema().parameters.all().count() - 1 - arguments.by.len();
            for found in doubts::misplaced(study) {
                if let Some(label) = found.param.0.checked_sub(first_label) {
                    let advice = found.hint.advice(&arguments.by[label], true);
                    add(found.family, advice + " in place of --by");
                }
            }
        }
        all
    }

    /// A job's cell in a column that was not asked for.
    fn other_cell(self, job: usize, name: &str) -> Option<&'a str> {
        let (_, cell) = self.records[job]
            .others
            .iter()
            .find(|(other, _)| &**other == name)?;
        Some(cell)
    }

    fn mixing(self, series: &Series) -> Option<Mixing> {
        let study = self.study;
        // Samples do share resolutions.
        if self.arguments.repeats.is_some() {
            return None;
        }
        let metrics = study.schema().fitted();
        let grid = |job: usize| [study.resolution(job), study.second_step(job)];
        let differ = |same: &&[usize]| {
            let differs = |&job: &usize| {
                metrics
                    .iter()
                    .any(|&metric| study.own_value(job, metric) != study.own_value(same[0], metric))
            };
            same[1..].iter().any(differs)
        };
        let clashes: Vec<&[usize]> = series
            .jobs
            .chunk_by(|&a, &b| grid(a) == grid(b))
            .filter(differ)
            .collect();
        let resolution = number(study.resolution(clashes.first()?[0]));
        let columns = self.telling_columns(series, &clashes);
        let flags: Vec<String> = columns
            .iter()
            .map(|name| {
                format!(
                    "{} {}",
                    self.flag_for(series, name),
                    shell_word(name.as_ref())
                )
            })
            .collect();
        let fix = match flags.is_empty() {
            true => "add a column that tells them apart, and name it with --by".into(),
            false => format!("try {}", flags.join(" ")),
        };
        Some(Mixing {
            problem: format!(
                "rows of the resolution {resolution} disagree, so several series may be mixed; {fix}"
            ),
            has_telling_column: !flags.is_empty(),
        })
    }

    /// The flag under which a column that was not asked for seems to belong.
    fn flag_for(self, series: &Series, name: &str) -> &'static str {
        let study = self.study;
        let entry = |(job, cell): (usize, &str)| {
            let error = study.own_value(job, study.schema().main_metric());
            Some(Sample {
                step: study.step(job),
                other: parse_number(cell)?,
                error: error.unwrap_or(f64::NAN),
            })
        };
        let cells = series
            .jobs
            .iter()
            .filter_map(|&job| Some((job, self.other_cell(job, name)?)));
        let entries: Option<Vec<Sample>> = cells.map(entry).collect();
        match entries.and_then(|entries| Hint::of(name, &entries)) {
            Some(Hint::Joint)
                if self.arguments.joint.is_none() && self.arguments.value.is_empty() =>
            {
                "--joint"
            }
            Some(Hint::Repeats) => "--repeats",
            _ => "--by",
        }
    }

    /// The other columns that tell the clashing rows apart, those with the fewest values first.
    fn telling_columns(self, series: &Series, clashes: &[&[usize]]) -> Vec<&'a str> {
        let distinct = |jobs: &[usize], names: &[&str]| {
            let cells = |&job: &usize| {
                names
                    .iter()
                    .map(|name| self.other_cell(job, name))
                    .collect::<Vec<_>>()
            };
            jobs.iter().map(cells).collect::<FxHashSet<_>>().len()
        };
        let told = |names: &[&str]| {
            clashes
                .iter()
                .map(|same| distinct(same, names))
                .sum::<usize>()
        };
        let others = self.records[clashes[0][0]].others.iter();
        let mut candidates: Vec<&str> = others.map(|(name, _)| &**name).collect();
        // A label comes back on other rows, and a measurement does not.
        candidates.retain(|name| {
            !name.is_empty() && 3 * distinct(&series.jobs, &[name]) <= 2 * series.jobs.len()
        });
        candidates.sort_by_cached_key(|name| distinct(&series.jobs, &[name]));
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
