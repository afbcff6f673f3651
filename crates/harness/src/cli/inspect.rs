//! `show` and `status`.

use super::{Format, Outcome, console};
use crate::error::Result;
use crate::schema::{AddedColumn, Fixed, Header, Role};
use crate::solver::Site;
use crate::store::{Row, Store, unmerged_bytes};
use crate::sweep::{Folder, inspect};
use crate::table::{Cell, Table};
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
    /// Print the fitted rates instead
    #[arg(long, conflicts_with_all = ["superseded", "files"])]
    rates: bool,
}

#[derive(clap::Args)]
pub struct Status {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn show(arguments: Show) -> Result<Outcome> {
    let folder = Folder::open(Site::local(&arguments.folder, console::monitor()))?;
    let table = if arguments.files {
        let snapshot = folder.into_snapshot()?;
        inspect::used_files(&snapshot.experiment, &arguments.rows(&snapshot.store))
    } else {
        if !arguments.superseded {
            folder
                .snapshot()
                .inspect(|snapshot| inspect::warn_of_other_code(snapshot));
        }
        arguments.table(folder.store())?
    };
    arguments.format.print(&table)?;
    Ok(Outcome::Success)
}

impl Show {
    fn rows<'a>(&self, store: &'a Store) -> Vec<&'a Row> {
        let (shown, superseded) = store.shown_and_superseded();
        if self.superseded { superseded } else { shown }
    }

    fn table(&self, store: &Store) -> Result<Table> {
        let is_text = self.format == Format::Text;
        if self.rates {
            let rates = store.rates()?;
            if unmerged_bytes(&store.folder) > 0 {
                console::warn(
                    "some jobs have finished since these rates were fitted; `run` or `merge` brings them up to date",
                );
            }
            return Ok(if is_text { brief_rates(&rates) } else { rates });
        }
        Ok(match store.table(&self.rows(store)) {
            Some((header, table)) if is_text => brief(&header, &table),
            Some((_, table)) => table,
            None => Table::default(),
        })
    }
}

/// The columns that say something, and the parameters that vary.
fn brief_rates(rates: &Table) -> Table {
    let parameters = rates.columns.iter().position(|(name, _)| name == "metric");
    let is_shown = |&place: &usize| match Some(place) < parameters {
        true => rates.varies(place),
        false => rates.column(place).any(|cell| !cell.is_null()),
    };
    let shown: Vec<usize> = (0..rates.columns.len()).filter(is_shown).collect();
    rates.select(&shown, |cell, place| {
        match Some(place) < parameters && !cell.is_null() {
            true => cell.clone(),
            false => super::shortened(cell),
        }
    })
}

/// The main results, and the parameters that vary.
fn brief(header: &Header, table: &Table) -> Table {
    let headings = header.headings();
    let is_shown = |&place: &usize| {
        let heading = &headings[place];
        let is_telling = heading.role == Role::Parameter
            || Some(place) == header.added_place(AddedColumn::Warning)
            || [Fixed::Message, Fixed::Fingerprint]
                .iter()
                .any(|fixed| fixed.name() == heading.name);
        heading.headline || is_telling && table.varies(place)
    };
    let shown: Vec<usize> = (0..headings.len()).filter(is_shown).collect();
    let short = |cell: &Cell, place: usize| match (cell, headings[place].role) {
        (Cell::Null, _) => "-".into(),
        (Cell::Real(real), Role::Error | Role::Measurement) => format!("{real:.3e}").into(),
        (other, _) => other.clone(),
    };
    table.select(&shown, short)
}

pub fn status(Status { folder }: Status) -> Result<Outcome> {
    let monitor = console::monitor();
    let folder = Folder::open(Site::local(&folder, monitor.clone()))?;
    console::print_lines(&inspect::status(&folder, &monitor))?;
    Ok(Outcome::Success)
}
