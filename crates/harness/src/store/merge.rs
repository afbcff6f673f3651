//! Sorting every stored row into the current or the superseded files, and emptying the journals.

use super::files::{Checksum, Content, FileName, Section};
use super::journal::{self, Journal};
use super::row::{KEY_COLUMNS, common_header, headers};
use super::transaction::Transaction;
use super::{Place, Row, Store};
use crate::error::Result;
use crate::schema::{Detail, Header};
use crate::table::{Cell, Table};
use rayon::prelude::*;

/// What a folder is to show.
pub struct Current<'a> {
    /// The header of the experiment's rows.
    pub header: &'a Header,
    pub rows: Vec<&'a Row>,
    /// Where the experiment knows better than the row with this index, as of an h that was redefined: places in the header, and their cells.
    pub corrections: &'a (dyn Fn(usize) -> Vec<(usize, Cell)> + Sync),
    pub rates: &'a Table,
}

impl Store {
    /// Whether a reader of the folder would now see a row that is not among these.
    pub fn shows_others_than(&self, current: &[&Row]) -> bool {
        let shown = self
            .places
            .iter()
            .filter(|&&place| place != Place::Parquet(Section::Superseded));
        shown.count()
            > current
                .iter()
                .filter(|row| !self.is_superseded(row))
                .count()
    }

    /// Makes these rows the current ones. Files that would not change are left alone.
    /// The store must be read again afterwards.
    pub fn merge(&self, current: &Current) -> Result<()> {
        let transaction = Transaction::begin(&self.folder)?;
        let mut is_current = vec![false; self.rows.len()];
        for row in &current.rows {
            is_current[self.index(row)] = true;
        }
        let others = self.rows.iter().filter(|row| !is_current[self.index(row)]);
        let mut superseded: Vec<&Row> = others.collect();
        // The file keeps the order in which rows were set aside, which tells apart those that ended in one second.
        superseded.sort_by_key(|row| !self.is_superseded(row));

        self.merge_current(&transaction, current)?;
        self.merge_superseded(&transaction, &superseded, current.header)?;
        self.merge_rates(&transaction, current.rates)?;
        for detail in Detail::TABLES {
            self.merge_detail(&transaction, Section::Current, detail, &current.rows)?;
            self.merge_detail(&transaction, Section::Superseded, detail, &superseded)?;
        }
        transaction.commit()?;
        self.journals
            .iter()
            .filter(|journal| journal.finished)
            .try_for_each(Journal::remove)?;
        journal::remove_strays(&self.folder);
        Ok(())
    }

    fn merge_current(&self, transaction: &Transaction, current: &Current) -> Result<()> {
        // A row of an earlier experiment may hold a value that this one has no column for.
        let mut header = current.header.clone();
        for heading in headers(&current.rows)
            .into_iter()
            .flat_map(|header| header.headings())
        {
            let is_filled = |row: &&Row| !row.get(&heading.name).is_null();
            if header.place(&heading.name).is_none() && current.rows.iter().any(is_filled) {
                header.include(heading);
            }
        }
        let mut rows = current.rows.iter().enumerate().map(|(index, row)| {
            let mut cells = row.cells_under(&header);
            for (place, cell) in (current.corrections)(index) {
                cells[place] = cell;
            }
            cells
        });
        let name = FileName(Section::Current, Content::Runs);
        let same_header = self
            .file(name)
            .is_some_and(|file| file.header.as_deref() == Some(&header));
        if same_header && self.is_current_already(current) {
            return Ok(());
        }
        let mut file = transaction.create(name, header.columns())?;
        rows.try_for_each(|cells| file.push(cells))?;
        file.finish(Some(&header))
    }

    /// Whether the rows are just those of `runs.parquet`, in its order, and the experiment changes none of their cells.
    fn is_current_already(&self, current: &Current) -> bool {
        let is_unchanged = |index| (current.corrections)(index).is_empty();
        self.are_all_in(Section::Current, &current.rows, |_| true)
            && current.rows.is_sorted_by_key(|row| self.index(row))
            && (0..current.rows.len()).into_par_iter().all(is_unchanged)
    }

    fn merge_superseded(
        &self,
        transaction: &Transaction,
        rows: &[&Row],
        fallback: &Header,
    ) -> Result<()> {
        if self.are_all_in(Section::Superseded, rows, |_| true) {
            return Ok(());
        }
        let header = common_header(rows).unwrap_or_else(|| fallback.clone());
        let mut file = transaction.create(
            FileName(Section::Superseded, Content::Runs),
            header.columns(),
        )?;
        rows.iter()
            .try_for_each(|row| file.push(row.cells_under(&header)))?;
        file.finish(Some(&header))
    }

    fn merge_rates(&self, transaction: &Transaction, rates: &Table) -> Result<()> {
        let same_columns = self
            .file(FileName::RATES)
            .is_some_and(|file| file.columns == rates.columns);
        let mut checksum = Checksum::default();
        rates
            .batches
            .iter()
            .for_each(|batch| checksum.add_batch(batch));
        if same_columns && self.holds(FileName::RATES, &checksum) {
            return Ok(());
        }
        let mut file = transaction.create(FileName::RATES, rates.columns.clone())?;
        rates.rows().try_for_each(|row| file.push(row))?;
        file.finish(None)
    }

    fn merge_detail(
        &self,
        transaction: &Transaction,
        section: Section,
        detail: Detail,
        rows: &[&Row],
    ) -> Result<()> {
        let name = FileName(section, Content::Detail(detail));
        let owners: Vec<&Row> = rows.iter().copied().filter(|row| row.has(detail)).collect();
        let is_orphaned =
            self.file(name).is_some() && self.file(FileName(section, Content::Runs)).is_none();
        if !is_orphaned && self.are_all_in(section, &owners, |row| row.has(detail)) {
            return Ok(());
        }
        let own = self.detail_columns(detail, &owners);
        let names: Vec<&str> = own.iter().map(|(name, _)| name.as_str()).collect();
        let [job, fingerprint, attempt] =
            KEY_COLUMNS.map(|fixed| (fixed.name().to_owned(), fixed.heading().kind));
        let mut file =
            transaction.create(name, [&[job], &own[..], &[fingerprint, attempt]].concat())?;
        self.visit_details(detail, &owners, &names, |owner, mut cells| {
            let [job, fingerprint, attempt] = owners[owner].key();
            cells.insert(0, job);
            cells.extend([fingerprint, attempt]);
            file.push(cells)
        })?;
        file.finish(None)
    }

    /// Whether these are just the rows of a section that are `counted`.
    fn are_all_in(&self, section: Section, rows: &[&Row], counted: impl Fn(&Row) -> bool) -> bool {
        let here = Place::Parquet(section);
        let present = self
            .placed_rows()
            .filter(|(row, place)| *place == here && counted(row));
        present.count() == rows.len() && rows.iter().all(|row| self.place(row) == here)
    }

    /// Whether a file has just these values.
    fn holds(&self, name: FileName, checksum: &Checksum) -> bool {
        self.file(name)
            .is_some_and(|file| file.checksum == Some(checksum.text()))
    }
}
