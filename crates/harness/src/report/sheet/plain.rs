//! The formats without merged cells: Markdown, CSV and the terminal.

use super::{Group, Sheet};
use crate::report::label::{Label, escape_markdown};
use crate::table::{align, csv_text};

pub(super) const WIDTH: usize = 112;
/// A terminal shows this many lines of a table.
const TERMINAL_LINES: usize = 150;

/// A line with a text at the start of the stub, and one in the first column of each group.
fn spanning(
    sheet: &Sheet,
    groups: &[Group],
    first: &str,
    text: impl Fn(&Group) -> String,
) -> Vec<String> {
    let span = |text: String, columns: usize| {
        [text]
            .into_iter()
            .chain(std::iter::repeat_n(String::new(), columns - 1))
    };
    span(first.to_owned(), sheet.stub.len())
        .chain(
            groups
                .iter()
                .flat_map(|group| span(text(group), group.headers.len())),
        )
        .collect()
}

fn texts(labels: Vec<Label>) -> Vec<String> {
    labels.into_iter().map(|label| label.text).collect()
}

/// The rows and the footers.
fn body(sheet: &Sheet, groups: &[Group], rows: impl Iterator<Item = usize>) -> Vec<Vec<String>> {
    let footers = sheet.footers.iter().enumerate().map(|(at, name)| {
        spanning(sheet, groups, &name.text, |group| {
            group.footers[at].text.clone()
        })
    });
    rows.map(|row| texts(sheet.line(groups, row)))
        .chain(footers)
        .collect()
}

/// One header line. With `every`, each column carries its group's title, and else only the first.
fn titled_headers(sheet: &Sheet, groups: &[Group], every: bool) -> Vec<String> {
    let titled = |group: &Group| -> Vec<String> {
        let title = Label::join(&group.title, ", ").text;
        let header = |(at, header): (usize, &Label)| match title.is_empty() || at > 0 && !every {
            true => header.text.clone(),
            false => format!("{title}: {}", header.text),
        };
        group.headers.iter().enumerate().map(header).collect()
    };
    texts(sheet.stub.clone())
        .into_iter()
        .chain(groups.iter().flat_map(titled))
        .collect()
}

pub fn csv(sheet: &Sheet) -> String {
    csv_text(
        [titled_headers(sheet, &sheet.groups, true)]
            .into_iter()
            .chain(body(sheet, &sheet.groups, 0..sheet.rows.len())),
    )
}

pub fn markdown(sheet: &Sheet) -> String {
    let line = |cells: Vec<String>| {
        format!(
            "| {} |\n",
            cells
                .iter()
                .map(|cell| escape_markdown(cell))
                .collect::<Vec<_>>()
                .join(" | ")
        )
    };
    let mut text = format!("Table: {}\n", escape_markdown(&sheet.caption.text));
    for panel in sheet.panels(WIDTH) {
        let headers = titled_headers(sheet, panel.groups, false);
        let rule = "|--:".repeat(headers.len());
        text += &format!("\n{}{rule}|\n", line(headers));
        text.extend(
            body(sheet, panel.groups, panel.rows.into_iter())
                .into_iter()
                .map(line),
        );
    }
    text
}

pub fn terminal(sheet: &Sheet) -> String {
    let mut text = format!("{}\n\n", sheet.caption.text);
    for panel in sheet.panels(WIDTH).into_iter().take(TERMINAL_LINES) {
        let depth = panel
            .groups
            .iter()
            .map(|group| group.title.len())
            .max()
            .unwrap_or(0);
        let title = |at: usize| {
            spanning(sheet, panel.groups, "", |group| {
                group
                    .title
                    .get(at)
                    .map(|part| part.text.clone())
                    .unwrap_or_default()
            })
        };
        let head = (0..depth)
            .map(title)
            .chain([texts(sheet.headers(panel.groups))]);
        text += &(align(
            &head
                .chain(body(
                    sheet,
                    panel.groups,
                    panel.rows.into_iter().take(TERMINAL_LINES),
                ))
                .collect::<Vec<_>>(),
        ) + "\n");
    }
    match text.match_indices('\n').nth(TERMINAL_LINES) {
        Some((end, _)) => format!(
            "{}\n… the rest is in tables/{}.md\n\n",
            &text[..end],
            sheet.name
        ),
        None => text,
    }
}
