//! Tables as text.

use super::{Cell, Table};
use crate::text::parse_number;

/// CSV in which no text can be taken for a spreadsheet formula.
pub fn csv_text(rows: impl IntoIterator<Item = impl IntoIterator<Item = String>>) -> String {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    let defuse = |field: String| {
        let active =
            field.trim_start().starts_with(['=', '+', '-', '@']) && parse_number(&field).is_none();
        if active { format!("'{field}") } else { field }
    };
    for row in rows {
        writer
            .write_record(row.into_iter().map(defuse))
            .expect("memory takes any record");
    }
    String::from_utf8(writer.into_inner().expect("memory needs no flushing"))
        .expect("the fields are text")
}

impl Table {
    /// The header and the rows.
    pub fn lines(&self) -> impl Iterator<Item = Vec<String>> {
        let header = self.columns.iter().map(|(name, _)| name.clone()).collect();
        std::iter::once(header).chain(
            self.rows()
                .map(|row| row.iter().map(Cell::to_string).collect()),
        )
    }

    /// An array with an object for each row.
    pub fn json(&self) -> String {
        let lines: Vec<String> = self
            .json_objects()
            .map(|object| format!("\n  {object}"))
            .collect();
        format!("[{}\n]\n", lines.join(","))
    }

    /// Each row on one line.
    pub fn json_objects(&self) -> impl Iterator<Item = String> {
        let value = |cell: &Cell| match cell {
            Cell::Null => serde_json::Value::Null,
            Cell::Whole(whole) => (*whole).into(),
            Cell::Real(real) => (*real).into(),
            Cell::Text(text) => (**text).into(),
            Cell::Boolean(value) => (*value).into(),
        };
        let object = move |row: Vec<Cell>| {
            let members = self.columns.iter().zip(&row).map(|((name, _), cell)| {
                format!("{}: {}", value(&name.as_str().into()), value(cell))
            });
            format!("{{{}}}", members.collect::<Vec<_>>().join(", "))
        };
        self.rows().map(object)
    }
}
