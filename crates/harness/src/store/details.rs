//! Histories, solutions and fits. In memory and in journals they are flat numbers, and in Parquet they are rows.

use super::files::{self, Shelf};
use super::{Key, Place, Row, Store, journal};
use crate::error::Result;
use crate::experiment::Detail;
use crate::experiment::layout::FIT_QUANTITIES;
use crate::table::{Cell, Schema, Type};
use rustc_hash::FxHashMap;

/// For each [`Detail`], its rows one after the other.
pub type Details = [Vec<f64>; 3];

/// The columns beside the key. The one of type text holds a place in [`FIT_QUANTITIES`], and NaN is null.
fn columns(detail: Detail) -> &'static [(&'static str, Type)] {
    use Type::{Real, Text, Whole};
    match detail {
        Detail::History => &[
            ("time", Real),
            ("l2_error", Real),
            ("linf_error", Real),
            ("energy", Real),
            ("mass", Real),
        ],
        Detail::Solution => &[("block", Whole), ("x", Real), ("u", Real), ("exact", Real)],
        Detail::Fits => &[
            ("time", Real),
            ("block", Whole),
            ("stage", Whole),
            ("quantity", Text),
            ("index", Whole),
            ("value", Real),
        ],
    }
}

/// The job, the detail's own columns, and the rest of the key.
pub fn schema(detail: Detail) -> Schema {
    let all = [
        &[("job", Type::Text)],
        columns(detail),
        &[("fingerprint", Type::Text), ("attempt", Type::Whole)],
    ]
    .concat();
    all.into_iter()
        .map(|(name, kind)| (name.to_owned(), kind))
        .collect()
}

impl Store {
    /// Streams the detail rows of some stored rows, each with the index of its owner in `rows`.
    pub fn visit_details(
        &self,
        detail: Detail,
        rows: &[&Row],
        mut visit: impl FnMut(usize, Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let owners: FxHashMap<Key, usize> = rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row.has(detail))
            .map(|(at, row)| (row.key(), at))
            .collect();
        for shelf in Shelf::BOTH {
            let mut unseen = owners
                .keys()
                .filter(|key| self.place(key) == Place::Shelf(shelf))
                .count();
            if unseen == 0 {
                continue;
            }
            let Some(file) =
                files::open(&self.folder, shelf, detail.name(), Some(&schema(detail)))?
            else {
                continue;
            };
            let mut last: Option<(Key, Option<usize>)> = None;
            // A job's rows stand together, so the reading can stop behind the last job that is wanted.
            'file: for batch in file.batches() {
                for cells in batch? {
                    let key = [0, cells.len() - 2, cells.len() - 1].map(|at| &cells[at]);
                    if last
                        .as_ref()
                        .is_none_or(|(known, _)| known.each_ref() != key)
                    {
                        if unseen == 0 {
                            break 'file;
                        }
                        let key = key.map(Cell::clone);
                        let owner = owners
                            .get(&key)
                            .copied()
                            .filter(|_| self.place(&key) == Place::Shelf(shelf));
                        unseen -= usize::from(owner.is_some());
                        last = Some((key, owner));
                    }
                    if let Some((_, Some(owner))) = last {
                        visit(owner, cells)?;
                    }
                }
            }
        }
        let quantities = FIT_QUANTITIES.map(Cell::from);
        for (owner, row) in rows.iter().enumerate().filter(|(_, row)| row.has(detail)) {
            let Place::Journal { file, offset } = self.place(&row.key()) else {
                continue;
            };
            let [job, fingerprint, attempt] = row.key();
            for numbers in journal::details(&self.journals[file].path, offset)?[detail as usize]
                .chunks_exact(columns(detail).len())
            {
                let own =
                    numbers
                        .iter()
                        .zip(columns(detail))
                        .map(|(&number, (_, kind))| match kind {
                            _ if number.is_nan() => Cell::Null,
                            Type::Whole => Cell::Whole(number as i64),
                            Type::Real => Cell::Real(number),
                            Type::Text => {
                                quantities.get(number as usize).cloned().unwrap_or_default()
                            }
                        });
                visit(
                    owner,
                    [job.clone()]
                        .into_iter()
                        .chain(own)
                        .chain([fingerprint.clone(), attempt.clone()])
                        .collect(),
                )?;
            }
        }
        Ok(())
    }
}
