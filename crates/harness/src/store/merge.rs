//! Sorting every stored row onto the current or the superseded shelf, and emptying the journals.

use super::files::{self, Shelf, Transaction};
use super::{Key, Place, Row, Store, details};
use crate::error::{Error, Result};
use crate::experiment::Detail;
use crate::table::Table;
use rustc_hash::FxHashSet;

impl Store {
    /// Whether a reader of the folder would now see a row that is not among these.
    pub fn shows_others_than(&self, current: &[&Row]) -> bool {
        let shown = |place: Place| place != Place::Shelf(Shelf::Superseded);
        self.rows.iter().filter(|(_, place)| shown(*place)).count()
            > current
                .iter()
                .filter(|row| shown(self.place(&row.key())))
                .count()
    }

    /// Makes these rows the current ones. Files that would not change are left alone. The store must be read again afterwards.
    pub fn merge(&self, current: &[&Row], rates: &Table) -> Result<()> {
        let transaction = Transaction::begin(&self.folder)?;
        let keys: FxHashSet<Key> = current.iter().map(|row| row.key()).collect();
        let superseded: Vec<&Row> = self
            .rows
            .iter()
            .map(|(row, _)| row)
            .filter(|row| !keys.contains(&row.key()))
            .collect();
        let shelves = [current, &superseded];
        for (shelf, rows) in Shelf::BOTH.into_iter().zip(shelves) {
            let present = self
                .rows
                .iter()
                .filter(|(_, place)| *place == Place::Shelf(shelf))
                .map(|(row, _)| std::ptr::from_ref(row));
            let absent = shelf == Shelf::Current && !self.has_file(shelf, "runs");
            if absent || !present.eq(rows.iter().map(|&row| std::ptr::from_ref(row))) {
                transaction.write(
                    shelf,
                    "runs",
                    Row::schema(),
                    &rows.iter().map(|row| &row.0).collect::<Vec<_>>(),
                )?;
            }
        }
        if self.rates_checksum != Some(files::checksum(rates.rows.iter())) {
            transaction.write(
                Shelf::Current,
                "rates",
                rates.columns.clone(),
                &rates.rows.iter().collect::<Vec<_>>(),
            )?;
        }
        for (shelf, rows) in Shelf::BOTH.into_iter().zip(shelves) {
            Detail::ALL
                .into_iter()
                .try_for_each(|detail| self.merge_detail(&transaction, shelf, detail, rows))?;
        }
        transaction.commit()?;
        let mut finished = self.journals.iter().filter(|journal| journal.finished);
        finished.try_for_each(|journal| {
            std::fs::remove_file(&journal.path).map_err(Error::writing(&journal.path))
        })
    }

    fn merge_detail(
        &self,
        transaction: &Transaction,
        shelf: Shelf,
        detail: Detail,
        rows: &[&Row],
    ) -> Result<()> {
        let before = self
            .rows
            .iter()
            .filter(|(row, place)| *place == Place::Shelf(shelf) && row.has(detail))
            .count();
        let after: Vec<&Row> = rows.iter().copied().filter(|row| row.has(detail)).collect();
        let orphaned = self.has_file(shelf, detail.name()) && !self.has_file(shelf, "runs");
        if !orphaned
            && before == after.len()
            && after
                .iter()
                .all(|row| self.place(&row.key()) == Place::Shelf(shelf))
        {
            return Ok(());
        }
        let mut file = transaction.create(shelf, detail.name(), details::schema(detail), None)?;
        self.visit_details(detail, &after, |_, cells| file.push(cells))?;
        file.finish()
    }
}
