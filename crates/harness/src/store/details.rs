//! Histories, solutions and fits. In memory and in journals they are flat numbers, and in Parquet they are rows.

use super::files::{Content, FileName, Section};
use super::row::KEY_COLUMNS;
use super::{Key, Place, Row, Store};
use crate::error::{Error, Result};
use crate::schema::{Detail, DetailLayout};
use crate::table::{Cell, Columns, Type};
use rustc_hash::FxHashMap;

impl Store {
    /// Streams these columns of the details of some stored rows, each with the index of its owner in `rows`.
    /// A column that was not stored is null.
    pub fn visit_details(
        &self,
        detail: Detail,
        rows: &[&Row],
        names: &[&str],
        mut visit: impl FnMut(usize, Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let owners = || rows.iter().enumerate().filter(|(_, row)| row.has(detail));
        for section in Section::BOTH {
            let here = owners().filter(|(_, row)| self.place(row) == Place::Parquet(section));
            let here: FxHashMap<Key, usize> = here.map(|(owner, row)| (row.key(), owner)).collect();
            if !here.is_empty() {
                self.visit_file(
                    FileName(section, Content::Detail(detail)),
                    &here,
                    names,
                    &mut visit,
                )?;
            }
        }
        for (owner, row) in owners() {
            let (Place::Journal { file, offset }, Some(layout)) =
                (self.place(row), row.header().layout(detail))
            else {
                continue;
            };
            let details = self.journals[file].details(offset)?;
            let places = places(&layout.columns, names);
            for numbers in details[detail as usize].chunks_exact(layout.columns.len()) {
                let cell = |place: &Option<usize>| {
                    place.map_or(Cell::Null, |place| decode(layout, place, numbers[place]))
                };
                visit(owner, places.iter().map(cell).collect())?;
            }
        }
        Ok(())
    }

    fn visit_file(
        &self,
        name: FileName,
        owners: &FxHashMap<Key, usize>,
        names: &[&str],
        visit: &mut impl FnMut(usize, Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let Some(file) = name.open(&self.folder)? else {
            return Ok(());
        };
        let columns = file.columns();
        let wanted = places(&columns, names);
        let [Some(job), Some(fingerprint), Some(attempt)] =
            places(&columns, &KEY_COLUMNS.map(|fixed| fixed.name()))[..]
        else {
            return Err(Error::damaged(
                &file.path,
                "it lacks a column that names its jobs",
            ));
        };
        // A job's rows stand together, so its owner is looked up once.
        let mut last_key = Key::default();
        let mut owner = None;
        let mut visit_row = |cells: Vec<Cell>| {
            let key = [job, fingerprint, attempt].map(|place| &cells[place]);
            if last_key.each_ref() != key {
                last_key = key.map(Cell::clone);
                owner = owners.get(&last_key).copied();
            }
            let cell =
                |place: &Option<usize>| place.map_or(Cell::Null, |place| cells[place].clone());
            owner.map_or(Ok(()), |owner| {
                visit(owner, wanted.iter().map(cell).collect())
            })
        };
        file.visit(|batch| batch.rows().try_for_each(&mut visit_row))
    }

    /// Every column that the details of these rows have, beside their keys.
    pub(super) fn detail_columns(&self, detail: Detail, rows: &[&Row]) -> Columns {
        let mut sources: Vec<&Columns> = Vec::new();
        for row in rows {
            let columns = match self.place(row) {
                Place::Parquet(section) => self
                    .file(FileName(section, Content::Detail(detail)))
                    .map(|file| &file.columns),
                Place::Journal { .. } => row.header().layout(detail).map(|layout| &layout.columns),
            };
            let is_new =
                |columns: &&Columns| !sources.iter().any(|known| std::ptr::eq(*known, *columns));
            sources.extend(columns.filter(is_new));
        }
        let mut union = Columns::new();
        for column in sources.into_iter().flatten() {
            let is_key = KEY_COLUMNS.iter().any(|fixed| fixed.name() == column.0);
            if !is_key && union.iter().all(|(name, _)| *name != column.0) {
                union.push(column.clone());
            }
        }
        union
    }
}

fn places(columns: &Columns, names: &[&str]) -> Vec<Option<usize>> {
    let place = |wanted: &&str| columns.iter().position(|(name, _)| name == wanted);
    names.iter().map(place).collect()
}

fn decode(layout: &DetailLayout, place: usize, number: f64) -> Cell {
    match layout.columns[place].1 {
        _ if number.is_nan() => Cell::Null,
        Type::Whole => Cell::Whole(number as i64),
        Type::Real => Cell::Real(number),
        Type::Boolean => Cell::Boolean(number != 0.0),
        Type::Text => layout.words.get(number as usize).map(String::as_str).into(),
    }
}
