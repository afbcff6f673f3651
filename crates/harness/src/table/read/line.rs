//! Cutting text into lines, and what a line looks like before any header governs it.

use super::latex;
use super::numbers::is_number;

const COMMENT_MARKS: [&str; 4] = ["#", "%", "//", "!"];
/// A line beneath a table that starts with one of these is about the table, and no row of it.
const SUMMARY_WORDS: [&str; 14] = [
    "overall", "mean", "average", "avg", "median", "total", "sum", "fit", "fitted", "slope",
    "order", "rate", "eoc", "expected",
];

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
}

/// A text with plain spaces and bars in place of typographic ones.
pub fn normalised(text: &str) -> String {
    let plain = |letter| match letter {
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' => Some(' '),
        '│' | '┃' | '┆' | '║' => Some('|'),
        '\u{200b}' | '\u{feff}' => None,
        // Full-width digits and marks.
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(letter) - 0xfee0),
        other => Some(other),
    };
    let text: String = text.chars().filter_map(plain).collect();
    // A log may hold a terminal's colours.
    console::strip_ansi_codes(&text).into_owned()
}

/// A line end inside a quoted field does not end a line.
pub fn lines(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut number = 1;
    let mut start = 0;
    let mut end = 0;
    let mut in_quotes = false;
    for (index, piece) in text.split_inclusive('\n').enumerate() {
        end += piece.len();
        let starts_field = piece.starts_with('"')
            || [",\"", ";\"", "\t\""]
                .iter()
                .any(|opening| piece.contains(opening));
        let may_toggle = in_quotes || starts_field && comment_mark(piece).is_none();
        in_quotes ^= may_toggle && piece.matches('"').count() % 2 == 1;
        if !in_quotes || end == text.len() {
            lines.push(Line {
                number,
                text: text[start..end].trim_end_matches('\n'),
            });
            number = index + 2;
            start = end;
        }
    }
    lines
}

pub fn comment_mark(text: &str) -> Option<&'static str> {
    COMMENT_MARKS
        .into_iter()
        .find(|mark| text.trim_start().starts_with(mark))
}

/// The text with spaces in place of a comment's marks, so that its columns stay where they are.
pub fn uncommented(text: &str) -> String {
    let Some(mark) = comment_mark(text) else {
        return text.to_owned();
    };
    let rest = text.trim_start().trim_start_matches(mark);
    " ".repeat(text.chars().count() - rest.chars().count()) + rest
}

impl<'a> Line<'a> {
    /// A spreadsheet's empty row has only separators.
    pub fn is_blank(self) -> bool {
        self.text
            .chars()
            .all(|letter| letter.is_whitespace() || ",;\"".contains(letter))
    }

    /// Such as `|---|:-:|` or `\midrule`.
    pub fn is_rule(self) -> bool {
        !self.is_blank()
            && (!self.text.contains(char::is_alphanumeric) || latex::is_structure(self.text))
    }

    pub fn has_content(self) -> bool {
        !self.is_blank() && !self.is_rule()
    }

    pub fn is_comment(self) -> bool {
        comment_mark(self.text).is_some()
    }

    /// The line's words and numbers, whatever separates them.
    pub fn tokens(self) -> impl Iterator<Item = &'a str> {
        let pieces = self
            .text
            .split(|letter: char| letter.is_whitespace() || ",;|&".contains(letter));
        let tokens = pieces.map(|piece| piece.trim_matches(['"', '$', '\\', '#']));
        tokens.filter(|token| token.contains(char::is_alphanumeric))
    }

    pub fn has_number(self) -> bool {
        self.tokens().any(is_number)
    }

    /// Whether it has a number for every word, or for every word beyond those that a row has.
    pub fn looks_like_row(self, words_in_a_row: usize) -> bool {
        let numbers = self.tokens().filter(|token| is_number(token)).count();
        let words = self.words();
        numbers >= 2 && (words <= numbers || words <= words_in_a_row)
    }

    pub fn words(self) -> usize {
        self.tokens().filter(|token| !is_number(token)).count()
    }

    pub fn is_summary(self) -> bool {
        let first = self
            .tokens()
            .next()
            .unwrap_or_default()
            .trim_end_matches([':', '.']);
        self.has_number()
            && SUMMARY_WORDS
                .iter()
                .any(|word| first.eq_ignore_ascii_case(word))
    }

    /// The title of a Tecplot zone, which is empty if it has none. `None` for any other line.
    pub fn zone_title(self) -> Option<String> {
        let rest = after_keyword(self.text, "zone")?;
        if !rest.is_empty() && !rest.contains('=') {
            return None;
        }
        let is_title = |&(at, _): &(usize, &str)| {
            let key = rest[..at].trim_end().rsplit([' ', ',']).next();
            key.is_some_and(|key| key.eq_ignore_ascii_case("t"))
        };
        let value = rest
            .match_indices('=')
            .find(is_title)
            .map_or("", |(at, _)| rest[at + 1..].trim_start());
        let title = match value.strip_prefix('"') {
            Some(quoted) => quoted.split('"').next(),
            None => value.split([',', ' ']).next(),
        };
        title.map(|title| title.trim().to_owned())
    }

    /// What follows `variables =` in a Tecplot file.
    pub fn tecplot_variables(self) -> Option<&'a str> {
        after_keyword(self.text, "variables")?.strip_prefix('=')
    }
}

fn after_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (first, rest) = text.trim().split_at_checked(keyword.len())?;
    let is_keyword =
        first.eq_ignore_ascii_case(keyword) && !rest.starts_with(char::is_alphanumeric);
    is_keyword.then(|| rest.trim_start())
}
