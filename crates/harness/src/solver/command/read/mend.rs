//! Rewriting a solver's table so that every row of it has one number in each cell.
//!
//! The table reader skips what does not look like a row, which is right for a paper's table. In a solver's history that
//! would let an earlier row stand in for the last. So what is no plain number becomes a mark that reads as one.

use super::number::{self, group_length, is_not_finite};
use crate::table::read::is_number;
use regex::Regex;
use std::borrow::Cow;
use std::sync::LazyLock;

/// In place of a NaN, an infinity or asterisks. No solver prints these numbers.
pub const NOT_FINITE: &str = "-98765432101e-310";
/// In place of a group in brackets that has no such item as the metric asks for.
pub const GROUP: &str = "-98765432102e-310";

/// Two fields or more that a minus sign has joined, or asterisks.
static GLUED: LazyLock<Regex> = LazyLock::new(|| {
    let real = r"[0-9]*\.[0-9]+([eEdD][+-][0-9]+)?";
    let fields = format!(r"(?-u)^[+-]?({real}|[0-9]+)(-{real}|-Inf(inity)?)+$");
    Regex::new(&fields).expect("the pattern is valid")
});
static FIELD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)[+-]?([0-9.]+([eEdD][+-][0-9]+)?|Inf(inity)?)").expect("the pattern is valid")
});

fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || ",;|&\"".contains(letter)
}

pub fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|field| !field.is_empty())
}

fn is_numeric(field: &str) -> bool {
    is_number(field) || is_not_finite(field)
}

/// Keeps the lines where they are. With an `item`, each group in brackets becomes one cell, which holds that item.
pub fn table(text: &str, item: Option<&[usize]>) -> String {
    let mut mended = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let line = match item {
            Some(item) if line.contains(['(', '[']) => Cow::Owned(with_groups_as_cells(line, item)),
            _ => Cow::Borrowed(line),
        };
        if fields(&line).all(is_plain) || !could_be_row(&line) {
            mended += &line;
            continue;
        }
        for piece in line.split_inclusive(is_separator) {
            let field = piece.trim_end_matches(is_separator);
            mended += &mended_field(field);
            mended += &piece[field.len()..];
        }
    }
    mended
}

/// A quick test that most fields pass.
fn is_plain(field: &str) -> bool {
    field.parse().is_ok_and(f64::is_finite)
}

/// Tells a row from a comment, from a banner of asterisks, and from a header that names the `inf` norm.
fn could_be_row(line: &str) -> bool {
    let mended: Vec<Cow<str>> = fields(line).map(mended_field).collect();
    let cells = || mended.iter().flat_map(|field| field.split(' '));
    let has_words = cells().any(|cell| !is_number(cell));
    let has_plain_number = cells().any(|cell| cell != NOT_FINITE && is_number(cell));
    let has_nan =
        fields(line).any(|field| is_not_finite(field) && field.to_lowercase().contains("nan"));
    match line.trim_start().chars().next() {
        Some('#') => false,
        Some('*') => !has_words && cells().count() > 1,
        _ => has_plain_number || has_nan || !has_words || line.contains("***"),
    }
}

fn mended_field(field: &str) -> Cow<'_, str> {
    let marked = |cell| {
        if is_not_finite(cell) {
            NOT_FINITE
        } else {
            cell
        }
    };
    let is_overflow = field.contains("***")
        && field
            .split('*')
            .all(|part| part.is_empty() || is_number(part));
    if is_not_finite(field) {
        NOT_FINITE.into()
    } else if is_overflow {
        let runs = field
            .as_bytes()
            .chunk_by(|a, b| (*a == b'*') == (*b == b'*'));
        let cells = runs.map(|run| marked(str::from_utf8(run).unwrap_or_default()));
        cells.collect::<Vec<_>>().join(" ").into()
    } else if !is_number(field) && GLUED.is_match(field) {
        let cells = FIELD.find_iter(field).map(|cell| marked(cell.as_str()));
        cells.collect::<Vec<_>>().join(" ").into()
    } else {
        field.into()
    }
}

/// Takes the separators out of the numbers that have groups of three digits.
pub fn without_thousands(text: &str, separator: char) -> String {
    let mark = regex::escape(&separator.to_string());
    let grouped = Regex::new(&format!(
        r#"(?m)(^|[\s"|;])(-?[0-9]{{1,3}}({mark}[0-9]{{3}})+)\b"#
    ));
    let plain = |found: &regex::Captures| {
        let digits = found[2].replace(separator, "");
        format!("{}{digits:>width$}", &found[1], width = found[2].len())
    };
    grouped
        .expect("the pattern is valid")
        .replace_all(text, plain)
        .into_owned()
}

fn with_groups_as_cells(line: &str, item: &[usize]) -> String {
    let mut mended = String::new();
    let mut rest = line;
    while let Some(start) = rest.find(['(', '[']) {
        mended += &rest[..start];
        rest = &rest[start..];
        let Some(length) = group_length(rest) else {
            break;
        };
        let group;
        (group, rest) = rest.split_at(length);
        let inner = group.replace(['(', ')', '[', ']'], " ");
        let is_attached = mended.ends_with(char::is_alphanumeric);
        let cell = match fields(&inner).count() {
            0 | 1 if item.is_empty() || !fields(&inner).all(is_numeric) => group.to_owned(),
            _ if fields(&inner).all(is_numeric) => {
                let found = number::item(group, item).filter(|found| is_numeric(found));
                found.unwrap_or(GROUP).to_owned()
            }
            // In a header, `forces(pressure viscous)` names one column.
            _ if is_attached => String::new(),
            _ => fields(group).collect::<Vec<_>>().join("_"),
        };
        mended += &format!("{cell:length$}");
    }
    mended + rest
}

/// Whether some line has a group of numbers in brackets.
pub fn has_groups(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| line.contains(['(', '[']));
    lines.any(|line| {
        !line.trim_start().starts_with('#') && with_groups_as_cells(line, &[]).contains(GROUP)
    })
}
