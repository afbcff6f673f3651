//! What `diff` has found, for a letter to the referees.

use super::label::{Label, escape_markdown};

const NOTHING_MOVED: &str = "No error or rate moved by more than the tolerance.";

/// `causes` are the files that changed, and `table` starts with its header.
pub fn markdown(causes: &[String], table: &[Vec<String>]) -> String {
    let mut text: String = causes
        .iter()
        .map(|cause| format!("- {}\n", escape_markdown(&Label::plain(cause).text)))
        .collect();
    text.extend((!causes.is_empty()).then_some("\n"));
    let line = |cells: &Vec<String>| {
        let cells: Vec<String> = cells
            .iter()
            .map(|cell| escape_markdown(&Label::plain(cell).text))
            .collect();
        format!("| {} |\n", cells.join(" | "))
    };
    match table {
        [header, rows @ ..] if !rows.is_empty() => {
            text + &line(header)
                + &"|---".repeat(header.len())
                + "|\n"
                + &rows.iter().map(line).collect::<String>()
        }
        _ => text + NOTHING_MOVED + "\n",
    }
}

/// As [`markdown`]. The last column is wrapped.
pub fn latex(causes: &[String], table: &[Vec<String>]) -> String {
    /// A tabular cannot break across pages.
    const ROWS_IN_A_TABULAR: usize = 18;
    let mut text = "% Written by sbp-sweep. Needs booktabs.\n".to_owned();
    if !causes.is_empty() {
        let items: String = causes
            .iter()
            .map(|cause| format!("\\item {}\n", Label::plain(cause).breakable()))
            .collect();
        text += &format!("\\begin{{itemize}}\n{items}\\end{{itemize}}\n");
    }
    let line = |cells: &Vec<String>| {
        Vec::from_iter(cells.iter().map(|cell| Label::plain(cell).breakable())).join(" & ")
            + " \\\\\n"
    };
    let Some((header, rows @ [_, ..])) = table.split_first() else {
        return text + NOTHING_MOVED + "\n";
    };
    for rows in rows.chunks(ROWS_IN_A_TABULAR) {
        text += &format!(
            "\\par\\medskip\\noindent{{\\footnotesize\\begin{{tabular}}{{@{{}}{}p{{0.28\\linewidth}}@{{}}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}}}\n",
            "l".repeat(header.len() - 1),
            line(header),
            rows.iter().map(line).collect::<String>()
        );
    }
    text
}
