//! The rows of a LaTeX tabular.

use regex::Regex;
use std::sync::LazyLock;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// What stands between the rows.
static STRUCTURE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x)\\\\(\[[^\]]*\])? | \\(begin|end)\{[^}]*\}(\[\w*!?\]|\{([^{}]|\{[^{}]*\})*\})*
        | \\(toprule|midrule|bottomrule|hline|centering|small|footnotesize|addlinespace|tabularnewline)\b
        | \\(cmidrule|cline|label)(\([lr]*\))?\{[^}]*\}",
    )
});
static SPAN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\\multi(column|row)\{(\d+)\}\{([^{}]|\{[^{}]*\})*\}"));
static FRACTION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}"));
static STYLE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"\\(num|text[a-z]*|math[a-z]*|emph|bf|it|bfseries|boldmath)\b|\\[,;!()]|[${}]")
});

/// Whether a line holds nothing but rules and the tabular's frame.
pub fn is_structure(line: &str) -> bool {
    line.trim_start().starts_with('\\') && STRUCTURE.replace_all(line, "").trim().is_empty()
}

/// The text of each cell. A cell that spans several columns is followed by empty ones.
pub fn cells(line: &str) -> Vec<String> {
    const AMPERSAND: &str = "\u{1}";
    const PERCENT: &str = "\u{2}";
    let escaped = line.replace(r"\&", AMPERSAND).replace(r"\%", PERCENT);
    let before_comment = escaped.split('%').next().unwrap_or_default();
    let mut cells = Vec::new();
    for cell in STRUCTURE.replace_all(before_comment, "").split('&') {
        let span = SPAN.captures(cell).filter(|span| &span[1] == "column");
        let columns: u8 = span.and_then(|span| span[2].parse().ok()).unwrap_or(1);
        cells.push(plain(cell).replace(AMPERSAND, "&").replace(PERCENT, "%"));
        cells.extend((1..columns).map(|_| String::new()));
    }
    cells
}

/// Without its markup.
pub fn plain(text: &str) -> String {
    let text = SPAN.replace_all(text, "");
    let text = FRACTION.replace_all(&text, "$1/$2");
    let text = text
        .replace(r"\times", "×")
        .replace(r"\cdot", "×")
        .replace(r"\_", "_")
        .replace('~', " ");
    STYLE.replace_all(&text, "").trim().to_owned()
}
