//! Typed columns of cells, and the files that hold them.

mod align;
mod batch;
mod cell;
pub mod parquet;
pub mod read;
mod write;

pub use align::align;
pub use batch::Batch;
pub use cell::{Cell, CellRef, Type};
pub use write::csv_text;

/// The name and type of each column.
pub type Columns = Vec<(String, Type)>;

/// Rows under named columns.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Columns,
    pub batches: Vec<Batch>,
}

impl Table {
    pub fn new(columns: Columns, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self {
            columns,
            batches: vec![rows.into_iter().collect()],
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        self.batches.iter().flat_map(Batch::rows)
    }

    /// The cells of the column at this place.
    pub fn column(&self, place: usize) -> impl Iterator<Item = CellRef<'_>> {
        let batches = self.batches.iter();
        batches.flat_map(move |batch| (0..batch.len()).map(move |row| batch.cell(row, place)))
    }

    /// Whether the rows differ in the column at this place.
    pub fn varies(&self, place: usize) -> bool {
        let mut cells = self.column(place);
        cells
            .next()
            .is_some_and(|first| cells.any(|cell| cell != first))
    }

    /// The columns at these places, with what `show` makes of each cell and its place.
    pub fn select(&self, places: &[usize], show: impl Fn(&Cell, usize) -> Cell) -> Self {
        let row = |row: Vec<Cell>| {
            places
                .iter()
                .map(|&place| show(&row[place], place))
                .collect()
        };
        let columns = places.iter().map(|&place| self.columns[place].clone());
        Self::new(columns.collect(), self.rows().map(row))
    }
}

/// The members of each key, with keys and members in the order in which they first appear.
pub fn group_by<K: Eq + std::hash::Hash, T>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut places = rustc_hash::FxHashMap::default();
    let mut groups = Vec::<Vec<T>>::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}
