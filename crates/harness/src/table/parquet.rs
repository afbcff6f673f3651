//! Parquet through polars, a batch of rows at a time. Errors are returned as their cause.

use super::{Cell, Schema, Type};
use crate::error::catch_panic;
use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{
    Column, DataFrame, DataType, KeyValueMetadata, ParquetCompression, ParquetReader,
    ParquetWriter, PolarsError, PolarsResult, SerReader, StatisticsOptions,
};
use std::collections::HashMap;
use std::fs::File;
use std::io;

/// Rows in a row group, and so in memory.
const BATCH: usize = 1 << 14;

pub struct Writer {
    batches: BatchedWriter<File>,
    file: File,
    schema: Schema,
    /// Column by column, the rows that are not yet written.
    pending: Vec<Vec<Cell>>,
}

impl Writer {
    pub fn new(file: File, schema: Schema, metadata: Vec<(String, String)>) -> io::Result<Self> {
        let pending = vec![Vec::new(); schema.len()];
        let batches = ParquetWriter::new(file.try_clone()?)
            .with_compression(ParquetCompression::Snappy)
            .with_statistics(StatisticsOptions::empty())
            .with_key_value_metadata(Some(KeyValueMetadata::from_static(metadata)))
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
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.batches.finish().map_err(io::Error::other)?;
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

fn frame(schema: &Schema, columns: &[Vec<Cell>]) -> PolarsResult<DataFrame> {
    let column = |((name, kind), cells): (&(String, Type), &Vec<Cell>)| match kind {
        Type::Whole => Column::new(
            name.into(),
            cells
                .iter()
                .map(|cell| cell.number().map(|number| number as i64))
                .collect::<Vec<_>>(),
        ),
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
    pub names: Vec<String>,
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
            let names = reader
                .schema()?
                .iter_names()
                .map(|name| name.to_string())
                .collect();
            let footer = reader.get_metadata()?;
            let pairs = footer.key_value_metadata().iter().flatten();
            let metadata = pairs
                .map(|pair| (pair.key.clone(), pair.value.clone().unwrap_or_default()))
                .collect();
            Ok(Self {
                file,
                names,
                metadata,
                rows: footer.num_rows,
            })
        })
    }

    /// These columns of every row, in batches.
    pub fn batches<'a>(
        &'a self,
        names: &'a [String],
    ) -> impl Iterator<Item = Result<Vec<Vec<Cell>>, String>> + 'a {
        (0..self.rows).step_by(BATCH).map(move |first| {
            guarded(|| {
                let reader =
                    ParquetReader::new(self.file.try_clone()?).with_columns(Some(names.to_vec()));
                let frame = reader.with_slice(Some((first, BATCH))).finish()?;
                let mut rows: Vec<_> = (0..frame.height())
                    .map(|_| Vec::with_capacity(names.len()))
                    .collect();
                names
                    .iter()
                    .try_for_each(|name| append(frame.column(name)?, &mut rows))?;
                Ok(rows)
            })
        })
    }
}

fn append(column: &Column, rows: &mut [Vec<Cell>]) -> Result<(), PolarsError> {
    let kind = column.dtype();
    if kind.is_integer() {
        let wholes = column.cast(&DataType::Int64)?;
        rows.iter_mut()
            .zip(wholes.i64()?.iter())
            .for_each(|(row, whole)| row.push(whole.map_or(Cell::Null, Cell::Whole)));
    } else if kind.is_float() {
        let reals = column.cast(&DataType::Float64)?;
        rows.iter_mut()
            .zip(reals.f64()?.iter())
            .for_each(|(row, real)| row.push(real.into()));
    } else {
        let (texts, mut last) = (column.cast(&DataType::String)?, Cell::Null);
        for (row, text) in rows.iter_mut().zip(texts.str()?.iter()) {
            // A run of equal texts shares one allocation.
            if last.is_null() || text != Some(last.text()) {
                last = text.into();
            }
            row.push(last.clone());
        }
    }
    Ok(())
}
