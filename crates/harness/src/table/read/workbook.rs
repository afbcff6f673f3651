//! Workbooks. Each sheet becomes lines with tabs between their cells, and is then read as text is.

use super::line::{Line, normalised};
use super::numbers::could_be_thousands;
use super::scan;
use super::split::Separator;
use super::text::Page;
use super::{Flaw, Numbering, Request, Tables};
use crate::error::catch_panic;
use crate::text::{excerpt, number, one_line};
use calamine::{Data, Reader};

/// xlsx and ods are zip files, and xls is a compound file.
const MAGICS: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

pub fn is_workbook(bytes: &[u8]) -> bool {
    MAGICS.iter().any(|magic| bytes.starts_with(magic))
}

struct Sheet {
    name: String,
    /// From the sheet's first row.
    rows: Vec<String>,
}

pub fn read(bytes: Vec<u8>, request: Request, tables: &mut Tables) -> Result<(), Flaw> {
    let sheets = catch_panic(|| sheets(bytes).map_err(|error| error.to_string())).flatten();
    let sheets = sheets.map_err(|cause| {
        Flaw::whole(format!(
            "this workbook cannot be read ({}); save it again as xlsx, ods or CSV",
            excerpt(&cause)
        ))
    })?;
    let mut pages = Vec::new();
    let mut starts = Vec::new();
    let mut rows_before = 0;
    for sheet in &sheets {
        let lines = sheet
            .rows
            .iter()
            .zip(rows_before + 1..)
            .map(|(text, number)| Line { number, text });
        pages.push(Page {
            title: &sheet.name,
            lines: lines.collect(),
            kept: &[],
        });
        starts.push((sheet.name.clone(), rows_before));
        rows_before += sheet.rows.len();
    }
    tables.numbering = Numbering::Sheets(starts);
    scan::pages(&pages, &[Separator::TAB], request, tables)
}

fn sheets(bytes: Vec<u8>) -> Result<Vec<Sheet>, calamine::Error> {
    let mut workbook = calamine::open_workbook_auto_from_rs(std::io::Cursor::new(bytes))?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let range = workbook.worksheet_range(&name)?;
        let (first_row, _) = range.start().unwrap_or_default();
        let mut rows = vec![String::new(); first_row as usize];
        rows.extend(
            range
                .rows()
                .map(|row| row.iter().map(text).collect::<Vec<_>>().join("\t")),
        );
        sheets.push(Sheet { name, rows });
    }
    Ok(sheets)
}

fn text(cell: &Data) -> String {
    match cell {
        // A fourth decimal shows that the point is no thousands separator.
        Data::Float(real) if could_be_thousands(&number(*real)) => format!("{real:.4}"),
        Data::Float(real) => number(*real),
        // A spreadsheet takes a typed 1/8 for a date, whose serial number must not pass for a step.
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        other => normalised(&one_line(&other.to_string())).replace('"', "'"),
    }
}
