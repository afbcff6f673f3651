//! The `data:` experiment that `fit`'s flags stand for, and the result folder that `--out` makes of it.

use super::{Arguments, Resolution};
use crate::cli::console::{self, note};
use crate::error::{Error, Result};
use crate::experiment::{Experiment, Source};
use crate::report::Report;
use crate::run;
use crate::run::Options;
use crate::solver::Site;
use crate::solver::data::TABLE;
use crate::solver::user::{self, STEP};
use crate::store::{Lock, Store, replace};
use crate::sweep::Snapshot;
use crate::table::read::Tables;
use crate::text::{number, relative_path, shell_word};
use serde_json::{Value, json};
use std::path::Path;

const EXPERIMENT: &str = "study.yaml";
/// Holds what came through a pipe.
const PIPED_TABLE: &str = "piped-table.txt";
/// Starts an experiment that `fit` wrote, and is followed by a hash of the rest.
const HEADING: &str = "# Written by sbp-sweep fit. Edit it, and run it with `sbp-sweep run study.yaml --out .` in this folder. ";

/// Messages call the table `name`.
pub fn of(
    arguments: &Arguments,
    tables: &Tables,
    name: &Path,
    is_piped: bool,
) -> Result<Experiment> {
    let folder = arguments.out.as_deref();
    folder.map(Store::check_place).transpose()?;
    let file = match folder {
        Some(_) if is_piped => PIPED_TABLE.into(),
        Some(folder) => {
            // The way from a folder is known only once the folder is there.
            std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
            relative_path(folder, &arguments.table)
        }
        None => name.to_owned(),
    };
    let document = document(arguments, &file, tables.titles.len() > 1);
    let body = serde_yaml::to_string(&document).expect("JSON can be written as YAML");
    let source = Source {
        path: folder.map_or(name.to_owned(), |folder| folder.join(EXPERIMENT)),
        text: format!("{HEADING}{}\n{body}", hash(&body)),
        flags: Vec::new(),
        site: Site::local(folder.unwrap_or("".as_ref()), console::monitor()),
    };
    Experiment::of_tables((&document).into(), &source, tables, arguments.n.is_some())
}

/// Stores the experiment with its rows and its report. `piped` is the table, if it is no file.
pub fn export(experiment: &Experiment, piped: Option<Vec<u8>>) -> Result<()> {
    let folder = experiment.folder();
    let Source { path, text, .. } = &experiment.source;
    let _lock = Lock::take(folder, false, experiment.monitor())?;
    check_unedited(path)?;
    if let Some(bytes) = piped {
        replace(&folder.join(PIPED_TABLE), &bytes)?;
    }
    replace(path, text.as_bytes())?;
    let before = Snapshot::adopt(experiment)?;
    run::execute(
        experiment,
        folder,
        before.missing(false),
        Options::default().reading_only(),
    )?;
    let after = Snapshot::open(experiment)?;
    let study = after.study();
    Report::new(&study, &after.store)?.write(folder, experiment.monitor())?;
    study.merge_into(&after.store, &study.rates_table())?;
    let page = folder.join("report.html");
    note(format_args!(
        "the report is {}, and its experiment {}",
        shell_word(&page),
        shell_word(path)
    ));
    Ok(())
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
        let mut name = column.replace(
            |letter: char| "{}=".contains(letter) || letter.is_control(),
            "",
        );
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
