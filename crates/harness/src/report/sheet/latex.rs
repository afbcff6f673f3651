//! Tables for `\input`, with booktabs and siunitx.

use super::{Group, Sheet};
use crate::report::label::Label;

/// The text width of the standard article, in small digits, and the lines that a page holds.
const WIDTH: usize = 74;
const LINES: usize = 42;

pub fn latex(sheet: &Sheet) -> String {
    let mut floats: Vec<(usize, Vec<String>)> = Vec::new();
    for panel in sheet.panels(WIDTH) {
        let titles = panel
            .groups
            .iter()
            .map(|group| group.title.len())
            .max()
            .unwrap_or(0);
        for (index, rows) in panel.rows.chunks(LINES - 10).enumerate() {
            let footers = if (index + 1) * (LINES - 10) >= panel.rows.len() {
                sheet.footers.len()
            } else {
                0
            };
            let (lines, tabular) = (
                rows.len() + titles + footers + 4,
                tabular(sheet, panel.groups, rows, footers),
            );
            match floats.last_mut() {
                Some((filled, tabulars)) if *filled + lines <= LINES => {
                    *filled += lines;
                    tabulars.push(tabular);
                }
                _ => floats.push((lines, vec![tabular])),
            }
        }
    }
    let float = |(index, (_, tabulars)): (usize, &(usize, Vec<String>))| {
        let (before, caption) = match index {
            0 => (
                "",
                format!(
                    "\\caption{{{}}}\n\\label{{{}}}",
                    sheet.caption.latex, sheet.key
                ),
            ),
            // LaTeX holds only so many floats back.
            _ => (
                if index % 8 == 0 { "\\clearpage\n" } else { "" },
                format!("\\tablename~\\ref{{{}}}, continued.\\par", sheet.key),
            ),
        };
        let body = tabulars.join("\\par\\medskip\n");
        format!(
            "{before}\\begin{{table}}[htbp]\n\\centering\n{caption}\n\\smallskip\\small\n{body}\\end{{table}}\n"
        )
    };
    "% Written by sbp-sweep. Needs booktabs and siunitx.\n".to_owned()
        + &floats.iter().enumerate().map(float).collect::<String>()
}

fn tabular(sheet: &Sheet, groups: &[Group], rows: &[usize], footers: usize) -> String {
    let line = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
    let cells = |labels: Vec<Label>| line(labels.into_iter().map(|label| label.latex).collect());
    let spanning = |first: &str, text: &dyn Fn(&Group) -> String| {
        let spans = groups.iter().map(|group| {
            format!(
                r"\multicolumn{{{}}}{{c}}{{{}}}",
                group.headers.len(),
                text(group)
            )
        });
        line(
            [format!(
                r"\multicolumn{{{}}}{{l}}{{{first}}}",
                sheet.stub.len()
            )]
            .into_iter()
            .chain(spans)
            .collect(),
        )
    };
    let (headers, body): (_, Vec<_>) = (
        sheet.headers(groups),
        rows.iter().map(|&row| sheet.line(groups, row)).collect(),
    );
    // Plain numbers align on the right, and mantissas and words on the left.
    let is_plain =
        |label: &Label| !label.text.contains(char::is_alphabetic) && !label.text.contains('/');
    let alignment: String = (0..headers.len())
        .map(|at| {
            if body.iter().all(|row| is_plain(&row[at])) {
                'r'
            } else {
                'l'
            }
        })
        .collect();

    let mut text = format!("\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
    if sheet.has_titles() {
        text += &spanning("", &|group| match &group.title[..] {
            [] | [_] => Label::join(&group.title, "").latex,
            parts => {
                format!(
                    r"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{}\end{{tabular}}",
                    Label::join(parts, r" \\ ").latex
                )
            }
        });
        let mut last = sheet.stub.len();
        for group in groups {
            text += &format!(
                r"\cmidrule(lr){{{}-{}}}",
                last + 1,
                last + group.headers.len()
            );
            last += group.headers.len();
        }
        text.push('\n');
    }
    text += &(cells(headers) + "\\midrule\n");
    text.extend(body.into_iter().map(cells));
    text += if footers > 0 { "\\midrule\n" } else { "" };
    text.extend((0..footers).map(|at| {
        spanning(&sheet.footers[at].latex, &|group| {
            group.footers[at].latex.clone()
        })
    }));
    text + "\\bottomrule\n\\end{tabular}\n"
}
