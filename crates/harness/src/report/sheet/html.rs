//! Tables on the web page.

use super::{Group, Sheet};
use crate::report::label::Label;

/// A page with more rows in a table would be slow, so it points to the files.
const MAX_ROWS: usize = 2000;

pub fn html(sheet: &Sheet) -> String {
    let mut text = format!(
        "<figure>\n<figcaption>{}</figcaption>\n",
        sheet.caption.xml()
    );
    if sheet.rows.len().max(sheet.groups.len()) > MAX_ROWS {
        return text
            + &format!(
                "<p>This table is too long for the page. It is in <code>tables/{}.csv</code>.</p></figure>\n",
                sheet.name
            );
    }
    text += "<div class=\"scroll\">\n";
    let line = |tag: &str, cells: Vec<Label>| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", cell.xml()))
                .collect::<String>()
        )
    };
    for panel in sheet.panels_in_characters(super::plain::WIDTH) {
        let spanning = |first: String, spans_of: &dyn Fn(&Group) -> Vec<(usize, String)>| {
            let span =
                |(columns, text)| format!("<td class=\"span\" colspan=\"{columns}\">{text}</td>");
            let spans: String = panel.groups.iter().flat_map(spans_of).map(span).collect();
            format!(
                "<tr><td colspan=\"{}\">{first}</td>{spans}</tr>\n",
                sheet.stub.len()
            )
        };
        text += "<table>\n<thead>";
        text.extend(sheet.has_titles().then(|| {
            spanning(String::new(), &|group| {
                let lines: Vec<String> = group.title.iter().map(Label::xml).collect();
                vec![(group.headers.len(), lines.join("<br>"))]
            })
        }));
        text += &(line("th", sheet.headers(panel.groups)) + "</thead>\n<tbody>\n");
        text.extend(
            panel
                .rows
                .iter()
                .map(|&row| line("td", sheet.line(panel.groups, row))),
        );
        text += "</tbody>\n<tfoot>";
        text.extend(sheet.footers.iter().enumerate().map(|(at, name)| {
            spanning(name.xml(), &|group| {
                group
                    .footer(at)
                    .map(|(columns, label)| (columns, label.xml()))
                    .collect()
            })
        }));
        text += "</tfoot>\n</table>\n";
    }
    text + "</div>\n</figure>\n"
}
