//! `show` and `status`.

use super::{Format, Outcome};
use crate::console::{self, warn};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::report::failures;
use crate::run;
use crate::schema::{Fixed, Header, Role};
use crate::solver::sbp;
use crate::store::{EXPERIMENT_FILE, Row, Store};
use crate::table::{Cell, Table};
use crate::text::count;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Show {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Text has the main columns; the others have every column and digit
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Print the rows that are stale or have left the grid instead
    #[arg(long)]
    superseded: bool,
}

#[derive(clap::Args)]
pub struct Status {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn show(arguments: Show) -> Result<Outcome> {
    Store::check_exists(&arguments.folder)?;
    let store = Store::read(&arguments.folder)?;
    let (shown, superseded) = store.shown_and_superseded();
    if !arguments.superseded && shown.iter().any(|row| is_stale(row)) {
        warn("other numerical code computed these rows; `sbp-sweep run` would compute them anew");
    }
    let rows = if arguments.superseded {
        superseded
    } else {
        shown
    };
    let table = match store.table(&rows) {
        Some((header, table)) if arguments.format == Format::Text => brief(&header, &table),
        Some((_, table)) => table,
        None => Table::default(),
    };
    arguments.format.print(&table)?;
    Ok(Outcome::Success)
}

fn is_stale(row: &Row) -> bool {
    row.header.place("dtau_value").is_some()
        && !row[Fixed::Fingerprint].text().starts_with(sbp::CODE.text())
}

/// The main results, and the parameters that vary.
fn brief(header: &Header, table: &Table) -> Table {
    let headings = header.headings();
    let is_shown = |&place: &usize| {
        let heading = &headings[place];
        let is_telling = heading.role == Role::Parameter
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
    Store::check_exists(&folder)?;
    let (store, experiment) = (
        Store::read(&folder)?,
        Experiment::load(&folder.join(EXPERIMENT_FILE), &[])?,
    );
    let rows: Vec<&Row> = run::current_rows(&experiment, &store)
        .into_iter()
        .flatten()
        .collect();
    let (failed, pending) = (
        rows.iter().filter(|row| !row.is_ok()).count(),
        run::missing(&experiment, &store, false).len(),
    );
    let (jobs, (shown, superseded)) = (experiment.jobs.len(), store.shown_and_superseded());
    let mut lines = vec![format!(
        "{}: {} done, {failed} failed, {pending} pending",
        count(jobs, "job"),
        jobs - failed - pending
    )];
    lines.extend(failures::summary(&super::pipeline::study(
        &experiment,
        &store,
    )));
    let stale = shown.iter().filter(|row| is_stale(row)).count();
    lines.extend((stale > 0).then(|| {
        format!(
            "{} stale, as other numerical code computed them",
            count(stale, "row")
        )
    }));
    lines.extend((!superseded.is_empty()).then(|| {
        format!(
            "{} superseded; `show --superseded` prints them",
            count(superseded.len(), "row")
        )
    }));
    console::print(lines.join("\n") + "\n")?;
    Ok(Outcome::Success)
}
