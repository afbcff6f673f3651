//! `show` and `status`.

use super::{Format, Outcome};
use crate::console::{self, warn};
use crate::error::Result;
use crate::experiment::{Column, Experiment, Param};
use crate::report::failures;
use crate::run::{self, provenance};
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
    let table = Table {
        columns: Row::schema(),
        rows: rows.iter().map(|row| row.0.clone()).collect(),
    };
    arguments
        .format
        .print(&if arguments.format == Format::Text {
            brief(table)
        } else {
            table
        })?;
    Ok(Outcome::Success)
}

fn is_stale(row: &Row) -> bool {
    !row[Column::Fingerprint]
        .text()
        .starts_with(provenance::CODE.text())
}

/// The main results, and the parameters that vary.
fn brief(table: Table) -> Table {
    let results = [
        Column::Status,
        Column::L2Error,
        Column::LinfError,
        Column::Steps,
        Column::Refits,
        Column::Seconds,
    ]
    .map(Column::name);
    let is_param = |name: &str| Param::ALL.iter().any(|param| param.name == name);
    let kept = |&at: &usize| match table.columns[at].0.as_str() {
        "job" | "scheme" | "N" => true,
        name if is_param(name) || ["message", "fingerprint"].contains(&name) => {
            table.rows.iter().any(|row| row[at] != table.rows[0][at])
        }
        name => results.contains(&name),
    };
    let kept: Vec<usize> = (0..table.columns.len()).filter(kept).collect();
    let short = |cell: &Cell, at: usize| match cell {
        Cell::Null => "-".into(),
        Cell::Real(real) if !is_param(&table.columns[at].0) => {
            format!("{real:.3e}").as_str().into()
        }
        other => other.clone(),
    };
    let rows = table
        .rows
        .iter()
        .map(|row| kept.iter().map(|&at| short(&row[at], at)).collect())
        .collect();
    Table {
        columns: kept.iter().map(|&at| table.columns[at].clone()).collect(),
        rows,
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
    lines.extend(failures::summary(rows.into_iter()));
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
