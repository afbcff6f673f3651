//! Parquet through polars, a batch of rows at a time. Errors are returned as their cause.

use super::batch::{self, Batch};
use super::{Cell, Columns, Type};
use crate::error::catch_panic;
use polars::io::parquet::metadata::FileMetadataRef;
use polars::io::parquet::write::{BatchedWriter, ParquetMetadataContext};
use polars::prelude::{
    Column, DataFrame, DataType, KeyValueMetadata, ParquetCompression, ParquetReader,
    ParquetWriter, PolarsResult, SerReader, StatisticsOptions,
};
use rayon::prelude::*;
use std::collections::HashMap;
use std::fs::File;
use std::io;

/// Rows in a row group, and so in memory.
const BATCH: usize = 1 << 14;

/// So many batches are decoded side by side.
const MOST_BATCHES_AT_A_TIME: usize = 4;

pub struct Writer {
    batches: BatchedWriter<File>,
    file: File,
    schema: Columns,
    /// Column by column, the rows that are not yet written.
    pending: Vec<Vec<Cell>>,
}

impl Writer {
    pub fn new(file: File, schema: Columns) -> io::Result<Self> {
        let pending = vec![Vec::new(); schema.len()];
        let batches = ParquetWriter::new(file.try_clone()?)
            .with_compression(ParquetCompression::Snappy)
            .with_statistics(StatisticsOptions::empty())
            .batched(frame(&schema, &pending).map_err(io::Error::other)?.schema())
            .map_err(io::Error::other)?;
        Ok(Self {
            batches,
            file,
            schema,
            pending,
        })
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) -> io::Result<()> {
        self.pending
            .iter_mut()
            .zip(row)
            .for_each(|(column, cell)| column.push(cell));
        if self.pending[0].len() < BATCH {
            Ok(())
        } else {
            self.flush()
        }
    }

    /// Writes the footer, and waits until the file is on the disk.
    pub fn finish(mut self, metadata: Vec<(String, String)>) -> io::Result<()> {
        self.flush()?;
        // `BatchedWriter::finish` takes only metadata that were known at the start, and a checksum is not.
        let context = ParquetMetadataContext { arrow_schema: "" };
        let pairs = KeyValueMetadata::from_static(metadata).collect(context);
        let mut writer = self
            .batches
            .get_writer()
            .lock()
            .expect("no other thread has the writer");
        pairs
            .and_then(|pairs| writer.end(Some(pairs)))
            .map_err(io::Error::other)?;
        self.file.sync_all()
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.pending[0].is_empty() {
            frame(&self.schema, &self.pending)
                .and_then(|frame| self.batches.write_batch(&frame))
                .map_err(io::Error::other)?;
        }
        self.pending.iter_mut().for_each(Vec::clear);
        Ok(())
    }
}

fn frame(schema: &Columns, columns: &[Vec<Cell>]) -> PolarsResult<DataFrame> {
    let column = |((name, kind), cells): (&(String, Type), &Vec<Cell>)| match kind {
        Type::Whole => {
            let whole = |cell: &Cell| match *cell {
                Cell::Whole(whole) => Some(whole),
                _ => None,
            };
            Column::new(name.into(), cells.iter().map(whole).collect::<Vec<_>>())
        }
        Type::Boolean => {
            let truth = |cell: &Cell| (!cell.is_null()).then(|| *cell == Cell::Boolean(true));
            Column::new(name.into(), cells.iter().map(truth).collect::<Vec<_>>())
        }
        Type::Real => Column::new(
            name.into(),
            cells.iter().map(Cell::number).collect::<Vec<_>>(),
        ),
        Type::Text => Column::new(
            name.into(),
            cells
                .iter()
                .map(|cell| (!cell.is_null()).then(|| cell.text()))
                .collect::<Vec<_>>(),
        ),
    };
    DataFrame::new(
        columns[0].len(),
        schema.iter().zip(columns).map(column).collect(),
    )
}

pub struct Reader {
    file: File,
    /// With the footer at hand, a batch is read without moving the file's position, which all its handles share.
    footer: FileMetadataRef,
    pub names: Vec<String>,
    /// The type of each column's cells.
    pub kinds: Vec<Type>,
    pub metadata: HashMap<String, String>,
    pub rows: usize,
}

/// polars panics on some damaged files.
fn guarded<T>(task: impl FnOnce() -> PolarsResult<T>) -> Result<T, String> {
    catch_panic(task)?.map_err(|error| crate::text::excerpt(&error.to_string()))
}

impl Reader {
    pub fn new(file: File) -> Result<Self, String> {
        guarded(|| {
            let mut reader = ParquetReader::new(file.try_clone()?);
            let schema = reader.schema()?;
            let names = schema.iter_names().map(|name| name.to_string()).collect();
            let types = schema.iter_values().map(DataType::from_arrow_field);
            let kinds = types.map(|stored| cell_type(&stored)).collect();
            let footer = reader.get_metadata()?;
            let pairs = footer.key_value_metadata().iter().flatten();
            let metadata = pairs
                .map(|pair| (pair.key.clone(), pair.value.clone().unwrap_or_default()))
                .collect();
            Ok(Self {
                file,
                names,
                kinds,
                metadata,
                rows: footer.num_rows,
                footer: footer.clone(),
            })
        })
    }

    /// These columns of every row, in batches.
    pub fn batches<'a>(
        &'a self,
        names: &'a [String],
    ) -> impl Iterator<Item = Result<Batch, String>> + 'a {
        let firsts: Vec<usize> = (0..self.rows).step_by(BATCH).collect();
        let at_a_time = rayon::current_num_threads().min(MOST_BATCHES_AT_A_TIME);
        (0..firsts.len()).step_by(at_a_time).flat_map(move |start| {
            let firsts = firsts[start..].par_iter().take(at_a_time);
            firsts
                .map(|&first| self.batch(names, first))
                .collect::<Vec<_>>()
        })
    }

    fn batch(&self, names: &[String], first: usize) -> Result<Batch, String> {
        guarded(|| {
            let mut reader =
                ParquetReader::new(self.file.try_clone()?).with_columns(Some(names.to_vec()));
            reader.set_metadata(self.footer.clone());
            let frame = reader.with_slice(Some((first, BATCH))).finish()?;
            let columns = names.iter().map(|name| cells(frame.column(name)?));
            Ok(Batch::new(
                columns.collect::<PolarsResult<_>>()?,
                frame.height(),
            ))
        })
    }
}

fn cell_type(stored: &DataType) -> Type {
    match stored {
        DataType::Boolean => Type::Boolean,
        _ if stored.is_integer() => Type::Whole,
        _ if stored.is_float() || stored.is_decimal() => Type::Real,
        _ => Type::Text,
    }
}

fn cells(column: &Column) -> PolarsResult<batch::Column> {
    if column.null_count() == column.len() {
        return Ok(batch::Column::Constant(Cell::Null));
    }
    Ok(match cell_type(column.dtype()) {
        Type::Whole => {
            let wholes = column.strict_cast(&DataType::Int64)?;
            let wholes = wholes.i64()?.iter();
            wholes
                .map(|whole| whole.map_or(Cell::Null, Cell::Whole))
                .collect()
        }
        // A single-precision 0.1 is the 0.1 that was written, and not 0.10000000149.
        Type::Real if *column.dtype() == DataType::Float32 => {
            let widened = |single: f32| single.to_string().parse().unwrap_or(f64::NAN);
            let singles = column.f32()?.iter();
            singles
                .map(|single| Cell::from(single.map(widened)))
                .collect()
        }
        Type::Real => {
            let reals = column.cast(&DataType::Float64)?;
            reals.f64()?.iter().map(Cell::from).collect()
        }
        Type::Boolean => {
            let values = column.bool()?.iter();
            values
                .map(|value| value.map_or(Cell::Null, Cell::Boolean))
                .collect()
        }
        Type::Text => {
            let texts = column.cast(&DataType::String)?;
            let mut last = Cell::Null;
            // A run of equal texts is allocated once.
            let cell = |text: Option<&str>| {
                if last.is_null() || text != Some(last.text()) {
                    last = text.into();
                }
                last.clone()
            };
            texts.str()?.iter().map(cell).collect()
        }
    })
}
