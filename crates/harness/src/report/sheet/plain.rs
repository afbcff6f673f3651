//! The formats without merged cells: Markdown, CSV and the terminal.

use super::panels::{Panel, Ruler};
use super::{Group, Sheet};
use crate::report::label::{Label, escape_markdown};
use crate::table::{align, csv_text};

pub(super) const WIDTH: usize = 112;
/// A terminal shows this many lines of a table.
const TERMINAL_LINES: usize = 150;

/// A line with a text at the start of the stub, and then texts that each stand in the first of so many columns.
fn spanning(
    sheet: &Sheet,
    first: &str,
    spans: impl Iterator<Item = (usize, String)>,
) -> Vec<String> {
    let span = |(columns, text): (usize, String)| {
        [text]
            .into_iter()
            .chain(std::iter::repeat_n(String::new(), columns - 1))
    };
    [(sheet.stub.len(), first.to_owned())]
        .into_iter()
        .chain(spans)
        .flat_map(span)
        .collect()
}

fn texts(labels: Vec<Label>) -> Vec<String> {
    labels.into_iter().map(|label| label.text).collect()
}

/// The cells of some of a sheet's rows and footers, as plain text.
fn body(
    sheet: &Sheet,
    groups: &[Group],
    rows: impl Iterator<Item = usize>,
    footers: impl Iterator<Item = usize>,
) -> Vec<Vec<String>> {
    let footers = footers.map(|at| {
        let spans = groups.iter().flat_map(|group| group.footer(at));
        spanning(
            sheet,
            &sheet.footers[at].text,
            spans.map(|(columns, label)| (columns, label.text)),
        )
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
            .chain(body(
                sheet,
                &sheet.groups,
                0..sheet.rows.len(),
                0..sheet.footers.len(),
            )),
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
    for panel in sheet.panels_in_characters(WIDTH) {
        let headers = titled_headers(sheet, panel.groups, false);
        let rule = "|--:".repeat(headers.len());
        text += &format!("\n{}{rule}|\n", line(headers));
        text.extend(
            body(
                sheet,
                panel.groups,
                panel.rows.into_iter(),
                panel.footers.into_iter(),
            )
            .into_iter()
            .map(line),
        );
    }
    text
}

fn terminal_panel(sheet: &Sheet, panel: Panel, most_rows: usize, width: Option<usize>) -> String {
    let depth = panel
        .groups
        .iter()
        .map(|group| group.title.len())
        .max()
        .unwrap_or(0);
    let part = |group: &Group, at: usize| {
        group
            .title
            .get(at)
            .map(|part| part.text.clone())
            .unwrap_or_default()
    };
    let mut lines: Vec<_> = (0..depth)
        .map(|at| {
            spanning(
                sheet,
                "",
                panel
                    .groups
                    .iter()
                    .map(|group| (group.headers.len(), part(group, at))),
            )
        })
        .collect();
    lines.push(texts(sheet.headers(panel.groups)));
    lines.extend(body(
        sheet,
        panel.groups,
        panel.rows.into_iter().take(most_rows),
        panel.footers.into_iter(),
    ));
    align(&lines, width) + "\n"
}

/// At most so many panels, of so many rows.
fn terminal_panels(sheet: &Sheet, most: usize, width: Option<usize>) -> String {
    let caption = align(&[vec![sheet.caption.text.clone()]], width) + "\n";
    let fitted;
    let (sheet, ruler, room) = match width {
        None => (
            sheet,
            Ruler::CHARACTERS,
            WIDTH as f64 - Ruler::CHARACTERS.stub(sheet),
        ),
        Some(width) => {
            // Titles and footers stand in a group's first column, and widen it.
            let ruler = Ruler {
                gap: 4.5,
                margin: 8.0,
                ..Ruler::CHARACTERS
            };
            let room = width as f64 - Ruler::CHARACTERS.stub(sheet);
            fitted = sheet.with_groups_within(ruler, room);
            (&*fitted, ruler, room)
        }
    };
    let panels = sheet.panels(ruler, room).into_iter().take(most);
    caption
        + &panels
            .map(|panel| terminal_panel(sheet, panel, most, width))
            .collect::<String>()
}

pub fn in_full(sheet: &Sheet, width: Option<usize>) -> String {
    terminal_panels(sheet, usize::MAX, width)
}

pub fn terminal(sheet: &Sheet, width: Option<usize>) -> String {
    let text = terminal_panels(sheet, TERMINAL_LINES, width);
    match text.match_indices('\n').nth(TERMINAL_LINES) {
        Some((end, _)) => format!(
            "{}\n… the rest is in tables/{}.md\n\n",
            &text[..end],
            sheet.name
        ),
        None => text,
    }
}
