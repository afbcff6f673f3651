//! `fit --out` and `fit --format latex`: the table as a `data:` experiment, and that experiment's report.

use super::{Arguments, FitFormat, Resolution};
use crate::cli::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::{Experiment, Source};
use crate::report::{self, Report, TableFormat};
use crate::run::{self, Options};
use crate::solver::Site;
use crate::solver::data::TABLE;
use crate::solver::user::{self, STEP};
use crate::store::{Lock, replace};
use crate::study::Study;
use crate::sweep::Snapshot;
use crate::text::{number, relative_path, shell_word};
use serde_json::{Value, json};
use std::path::Path;

const EXPERIMENT: &str = "study.yaml";
/// Holds what came through a pipe.
const PIPED_TABLE: &str = "piped-table.txt";
/// Starts an experiment that `fit` wrote, and is followed by a hash of the rest.
const HEADING: &str = "# Written by sbp-sweep fit. Edit it, and run it with `sbp-sweep run study.yaml --out .` in this folder. ";

/// `piped` is the table, if it is no file.
pub fn run(arguments: &Arguments, piped: Option<Vec<u8>>, has_tables: bool) -> Result<()> {
    let scratch = tempfile::tempdir().map_err(Error::writing(&std::env::temp_dir()))?;
    let folder = arguments.out.as_deref().unwrap_or(scratch.path());
    if folder.as_os_str().is_empty() || folder.exists() && !folder.is_dir() {
        return Err(Error::input(
            folder.display(),
            "this is no folder; choose another --out",
        ));
    }
    let _lock = Lock::take(folder, false, &console::monitor())?;
    let path = folder.join(EXPERIMENT);
    check_unedited(&path)?;
    let file = match &piped {
        Some(bytes) => replace(&folder.join(PIPED_TABLE), bytes).map(|()| PIPED_TABLE.into())?,
        None => relative_path(folder, &arguments.table),
    };
    let body = serde_yaml::to_string(&document(arguments, &file, has_tables))
        .expect("JSON can be written as YAML");
    let text = format!("{HEADING}{}\n{body}", hash(&body));
    let source = Source {
        path: path.clone(),
        text: text.clone(),
        flags: Vec::new(),
        site: Site::local(folder, console::monitor()),
    };
    let experiment = Experiment::of_tree(source.tree()?, &source)?;

    if arguments.out.is_some() {
        replace(&path, text.as_bytes())?;
    }
    let before = Snapshot::adopt(&experiment)?;
    run::execute(
        &experiment,
        folder,
        before.missing(false),
        Options::default().reading_only(),
    )?;
    let snapshot = Snapshot::open(&experiment)?;
    let store = &snapshot.store;
    let study = snapshot.study();
    if arguments.out.is_some() {
        Report::new(&study, store)?.write(folder, experiment.monitor())?;
        study.merge_into(store, &study.rates_table())?;
        note(format_args!(
            "the report is {}, and its experiment {}",
            shell_word(&folder.join("report.html")),
            shell_word(&path)
        ));
    }
    print_table(&study, arguments.format)
}

fn print_table(study: &Study, format: FitFormat) -> Result<()> {
    match format {
        FitFormat::Latex => console::print(report::convergence_table(study, TableFormat::Latex)),
        FitFormat::Markdown => {
            console::print(report::convergence_table(study, TableFormat::Markdown))
        }
        FitFormat::Text | FitFormat::Csv | FitFormat::Json => Ok(()),
    }
}

fn hash(text: &str) -> String {
    format!("{:08x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes()) as u32)
}

fn check_unedited(path: &Path) -> Result<()> {
    let Ok(present) = std::fs::read(path) else {
        return Ok(());
    };
    let present = String::from_utf8_lossy(&present);
    match present
        .strip_prefix(HEADING)
        .and_then(|rest| rest.split_once('\n'))
    {
        Some((written, body)) if written == hash(body) => Ok(()),
        _ => Err(Error::input(
            path.display(),
            "this experiment has your edits, and would be replaced; run it with `sbp-sweep run`, or choose another --out",
        )),
    }
}

/// Gives each column a name that the experiment allows.
struct Namer(Vec<String>);

impl Namer {
    fn name(&mut self, column: &str) -> String {
        let mut name = column.replace(['{', '}', '='], "");
        if name.parse::<f64>().is_ok() || name.is_empty() {
            name = format!("column_{name}");
        }
        while user::is_reserved(&name)
            || self
                .0
                .iter()
                .any(|taken| taken.to_lowercase() == name.to_lowercase())
        {
            name.push('_');
        }
        self.0.push(name.clone());
        name
    }

    /// A name for a column that a formula can use.
    fn variable(&mut self, column: &str) -> String {
        let name: String = column
            .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
            .trim_matches('_')
            .into();
        let is_taken_by_formulas = !name.starts_with(char::is_alphabetic) || name == STEP;
        self.name(&if is_taken_by_formulas {
            format!("n_{name}")
        } else {
            name
        })
    }
}

fn entry(name: &str, column: &str) -> Value {
    if name == column {
        json!(name)
    } else {
        json!({name: column})
    }
}

fn document(arguments: &Arguments, file: &Path, has_tables: bool) -> Value {
    let mut namer = Namer(has_tables.then(|| TABLE.to_owned()).into_iter().collect());
    let resolution = arguments.resolution();
    let (refined, step) = match resolution {
        Resolution::Step(column) => {
            let name = namer.name(if column.parse::<usize>().is_ok() {
                STEP
            } else {
                column
            });
            (name.clone(), name)
        }
        Resolution::Count { column, dimension } => {
            let name = namer.variable(column);
            let step = if dimension == 1 {
                format!("1/{name}")
            } else {
                format!("{name}^(-1/{dimension})")
            };
            (name, step)
        }
        Resolution::Level { column, ratio } => {
            let name = namer.variable(column.unwrap_or("level"));
            let step = format!("{}^(-{name})", number(ratio));
            (name, step)
        }
    };
    let mut parameters: Vec<Value> = arguments
        .by
        .iter()
        .map(|column| entry(&namer.name(column), column))
        .collect();
    parameters.extend(resolution.column().map(|column| entry(&refined, column)));
    let mut rates = json!({"refine": refined, "h": step});
    for (key, column) in [("joint", &arguments.joint), ("repeats", &arguments.repeats)] {
        if let Some(column) = column {
            let name = namer.name(column);
            parameters.push(entry(&name, column));
            rates[key] = name.into();
        }
    }
    for (key, number) in [
        ("log", arguments.log),
        ("assume_order", arguments.assume_order),
    ] {
        if let Some(number) = number {
            rates[key] = number.into();
        }
    }
    let metric = |column: &str| match (namer.name(column), arguments.value.is_empty()) {
        (name, true) if name != STEP => entry(&name, column),
        (name, is_error) => {
            json!({name: {"column": column, "kind": if is_error { "error" } else { "value" }}})
        }
    };
    let metrics: Vec<Value> = arguments.metrics().map(metric).collect();

    let mut data =
        json!({"file": file.to_string_lossy(), "parameters": parameters, "metrics": metrics});
    if resolution.column().is_none() {
        data["counter"] = refined.clone().into();
    }
    if arguments.against_finest {
        rates["against_finest"] = true.into();
    }
    for (key, end) in [("from", arguments.from), ("to", arguments.to)] {
        if let Some(end) = end {
            rates["range"][key] = end.into();
        }
    }
    let stem = arguments
        .table
        .file_stem()
        .filter(|stem| *stem != "-")
        .map_or("table".into(), |stem| stem.to_string_lossy());
    json!({"name": stem, "data": data, "rates": rates})
}
