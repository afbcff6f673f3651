//! `show` and `status`.

use super::{Format, Outcome, pipeline};
use crate::cli::console::{self, warn};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::report::{failures, provenance};
use crate::run;
use crate::schema::{Fixed, Header, Role, Yielding};
use crate::solver::Standing;
use crate::solver::reads::{State, has_list};
use crate::store::{self, Row, Store};
use crate::table::{Cell, Table, Type, group_by};
use crate::text::count;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Show {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Text has the main columns; the others have every column and digit
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Print the rows that were replaced or have left the grid instead
    #[arg(long)]
    superseded: bool,
    /// Print your files that the jobs read, and the installed programs and packages that they used
    #[arg(long)]
    files: bool,
}

#[derive(clap::Args)]
pub struct Status {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn show(arguments: Show) -> Result<Outcome> {
    let (experiment, store) = pipeline::open_folder(&arguments.folder)?;
    let (shown, superseded) = store.shown_and_superseded();
    if arguments.files {
        let rows = if arguments.superseded {
            &superseded
        } else {
            &shown
        };
        arguments.format.print(&used_files(&experiment?, rows))?;
        return Ok(Outcome::Success);
    }
    if !arguments.superseded
        && let Ok(experiment) = &experiment
    {
        warn_of_other_code(experiment, &store);
    }
    let table = match store.table(if arguments.superseded {
        &superseded
    } else {
        &shown
    }) {
        Some((header, table)) if arguments.format == Format::Text => brief(&header, &table),
        Some((_, table)) => table,
        None => Table::default(),
    };
    arguments.format.print(&table)?;
    Ok(Outcome::Success)
}

/// Each file and package that these rows' jobs used, with the number of those jobs and with what has become of it.
fn used_files(experiment: &Experiment, rows: &[&Row]) -> Table {
    let unrecorded = rows
        .iter()
        .filter(|row| !has_list(row.record()) || experiment.solver.ledger().is_none());
    if let unrecorded @ 1.. = unrecorded.count() {
        warn(format_args!(
            "for {} there is no record of the files that were read",
            count(unrecorded, "row")
        ));
    }
    let mut jobs = BTreeMap::<_, usize>::new();
    if let Some(ledger) = experiment.solver.ledger() {
        for same in group_by(rows, |row| row.record()) {
            let record = same[0].record();
            for file in [ledger.own_files(record), ledger.installed_files(record)].concat() {
                *jobs
                    .entry((
                        file.kind.is_installed(),
                        file.kind.name(),
                        file.name,
                        file.state,
                    ))
                    .or_default() += same.len();
            }
        }
    }
    let columns = [
        ("kind", Type::Text),
        ("name", Type::Text),
        ("jobs", Type::Whole),
        ("state", Type::Text),
    ];
    let row = |((_, kind, name, state), jobs): ((bool, &str, String, State), usize)| {
        vec![
            kind.into(),
            name.into(),
            jobs.into(),
            <&str>::from(state).into(),
        ]
    };
    Table {
        columns: columns.map(|(name, kind)| (name.to_owned(), kind)).into(),
        rows: jobs.into_iter().map(row).collect(),
    }
}

pub fn warn_of_other_code(experiment: &Experiment, store: &Store) {
    let standings = run::standings(experiment, store);
    for line in provenance::stale_rows(experiment, &standings)
        .into_iter()
        .chain(provenance::kept_rows(&standings))
    {
        warn(format_args!("{}: {line}", store.folder.display()));
    }
}

/// The main results, and the parameters that vary.
fn brief(header: &Header, table: &Table) -> Table {
    let headings = header.headings();
    let is_shown = |&place: &usize| {
        let heading = &headings[place];
        let is_telling = heading.role == Role::Parameter
            || Some(place) == header.yielding_place(Yielding::Warning)
            || [Fixed::Message, Fixed::Fingerprint]
                .iter()
                .any(|fixed| fixed.name() == heading.name);
        heading.headline
            || is_telling
                && table
                    .rows
                    .iter()
                    .any(|row| row[place] != table.rows[0][place])
    };
    let shown: Vec<usize> = (0..headings.len()).filter(is_shown).collect();
    let short = |cell: &Cell, place: usize| match (cell, headings[place].role) {
        (Cell::Null, _) => "-".into(),
        (Cell::Real(real), Role::Error | Role::Measurement) => format!("{real:.3e}").into(),
        (other, _) => other.clone(),
    };
    let row = |row: &Vec<Cell>| {
        shown
            .iter()
            .map(|&place| short(&row[place], place))
            .collect()
    };
    Table {
        columns: shown
            .iter()
            .map(|&place| table.columns[place].clone())
            .collect(),
        rows: table.rows.iter().map(row).collect(),
    }
}

pub fn status(Status { folder }: Status) -> Result<Outcome> {
    let (experiment, store) = pipeline::open_folder(&folder)?;
    let (shown, superseded) = store.shown_and_superseded();
    let mut lines = match &experiment {
        Ok(experiment) => counts(experiment, &store),
        Err(error) => {
            warn(format_args!("what is pending cannot be told: {error}"));
            let failed = shown.iter().filter(|row| !row.is_ok()).count();
            vec![format!(
                "{}: {} done, {failed} failed",
                count(shown.len(), "stored job"),
                shown.len() - failed
            )]
        }
    };
    if !superseded.is_empty() {
        lines.push(format!(
            "{} superseded; `show --superseded` prints them",
            count(superseded.len(), "row")
        ));
    }
    for running in store::running::read(&folder) {
        lines.push(format!(
            "running {}",
            run::activity::describe(&running, &folder)
        ));
    }
    console::print(lines.join("\n") + "\n")?;
    Ok(Outcome::Success)
}

fn counts(experiment: &Experiment, store: &Store) -> Vec<String> {
    let study = pipeline::study(experiment, store);
    let jobs = experiment.jobs.len();
    let having = |wanted: fn(&Standing) -> bool| {
        study
            .standings
            .iter()
            .filter(|standing| wanted(standing))
            .count()
    };
    let stale = having(|standing| matches!(standing, Standing::Stale(_)));
    let failed = having(
        |standing| matches!(standing, Standing::Fresh(row) | Standing::Kept(row) if !row.is_ok()),
    );
    let pending = run::missing(experiment, store, false).len() - stale;
    let mut summary = format!(
        "{}: {} done, {failed} failed, {pending} pending",
        count(jobs, "job"),
        jobs - failed - pending - stale
    );
    if stale > 0 {
        summary += &format!(", {stale} stale");
    }
    failures::doubts(&study).into_iter().for_each(warn);
    let mut lines = vec![summary];
    lines.extend(failures::summary(&study));
    lines.extend(failures::refusals(&study));
    lines.extend(experiment.reaches.iter().cloned());
    lines.extend(provenance::stale_rows(experiment, &study.standings));
    lines.extend(provenance::kept_rows(&study.standings));
    lines.extend(provenance::unrecorded_rows(experiment, &study.standings));
    lines.extend(provenance::unfollowed_changes(experiment, &study.standings));
    lines
}
