use super::*;
use crate::testing::{Scratch, journalled, merged};

const GRID: &str = "grid: {n: [2, 4, 8]}";

/// The cells of the current rows and of the superseded ones, each in the order of their jobs' names.
fn cells(store: &Store) -> [Vec<Vec<Cell>>; 2] {
    let (shown, superseded) = store.shown_and_superseded();
    [shown, superseded].map(|mut rows| {
        rows.sort_by_key(|row| row.job());
        rows.iter()
            .map(|row| row.cells_under(row.header()))
            .collect()
    })
}

#[test]
fn a_merge_keeps_every_cell_of_several_batches_and_empties_the_journal() {
    let scratch = Scratch::new();
    let experiment = scratch.experiment(
        "grid: {n: {from: 1, to: 17000, step: 1}}\nrates: {refine: n, range: {to: 3}}",
        1,
        |x| (x[0] * 0.7).sin(),
    );
    let before = journalled(&experiment).store;
    assert!(unmerged_bytes(&before.folder) > 0);
    let after = merged(&experiment).store;
    assert_eq!(unmerged_bytes(&after.folder), 0);
    assert_eq!(after.rows.len(), 17000);
    assert!(cells(&before) == cells(&after));
}

#[test]
fn rows_of_another_version_are_superseded_and_come_back_with_it() {
    let scratch = Scratch::new();
    let [first, _] = cells(&merged(&scratch.experiment(GRID, 1, |x| 1.0 / x[0])).store);
    let [second, superseded] = cells(&merged(&scratch.experiment(GRID, 2, |x| 3.0 / x[0])).store);
    assert!(superseded == first && second != first);
    let undone = merged(&scratch.experiment(GRID, 1, |_| unreachable!()));
    assert!(cells(&undone.store) == [first, second]);
}

#[test]
fn a_row_in_both_a_journal_and_the_parquet_file_counts_once() {
    let scratch = Scratch::new();
    let experiment = scratch.experiment(GRID, 1, |x| 1.0 / x[0]);
    let journal = journalled(&experiment).store.journals.remove(0).path;
    let bytes = std::fs::read(&journal).unwrap();
    let expected = cells(&merged(&experiment).store);
    std::fs::write(&journal, bytes).unwrap();
    assert!(cells(&Store::read(experiment.folder()).unwrap()) == expected);
}

#[test]
fn a_journal_that_is_cut_anywhere_gives_its_whole_rows() {
    let scratch = Scratch::new();
    let store = journalled(&scratch.experiment(GRID, 1, |x| 1.0 / x[0])).store;
    let path = &store.journals[0].path;
    let bytes = std::fs::read(path).unwrap();
    let rows_within = |length: usize| {
        std::fs::write(path, &bytes[..length]).unwrap();
        Store::read(&store.folder).unwrap().rows.len()
    };
    let mut counts: Vec<usize> = (0..=bytes.len()).map(rows_within).collect();
    counts.dedup();
    assert_eq!(counts, [0, 1, 2, 3]);
}
