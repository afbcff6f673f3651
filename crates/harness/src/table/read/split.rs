//! Cutting a line into fields.

use super::latex;
use super::numbers::{is_missing, is_number};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(u8),
    Latex,
    /// Aligned columns, with at least this many spaces between the names in the header.
    Spaces(usize),
    /// Tecplot takes commas and spaces alike.
    Tecplot,
}

#[derive(Clone)]
pub struct Piece {
    pub text: String,
    /// The characters that an aligned field covers.
    pub span: Range<usize>,
}

impl Piece {
    pub fn unplaced(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            span: 0..0,
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }
}

impl Separator {
    pub const TAB: Self = Self::Mark(b'\t');
    /// The separators that a text may have, in the order in which they are tried.
    pub const GUESSED: [Self; 7] = [
        Self::TAB,
        Self::Latex,
        Self::Mark(b';'),
        Self::Mark(b','),
        Self::Mark(b'|'),
        Self::Spaces(2),
        Self::Spaces(1),
    ];

    pub fn is_aligned(self) -> bool {
        matches!(self, Self::Spaces(_))
    }

    pub fn split(self, line: &str) -> Vec<Piece> {
        match self {
            Self::Mark(mark) => marked(line, mark),
            Self::Latex => latex::cells(line)
                .into_iter()
                .map(Piece::unplaced)
                .collect(),
            Self::Spaces(least) => aligned(line, least, '|')
                .into_iter()
                .flat_map(numbers_apart)
                .collect(),
            Self::Tecplot => aligned(line, 1, ','),
        }
    }
}

fn marked(line: &str, mark: u8) -> Vec<Piece> {
    let piece = |text: &str| Piece::unplaced(unquoted(text.trim()));
    if !line.contains('"') {
        return line.split(char::from(mark)).map(piece).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(mark)
        .has_headers(false)
        .from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok);
    record.iter().flatten().map(piece).collect()
}

/// Fields between gaps of at least `least` spaces. A tab and the `divider` are such a gap by themselves.
fn aligned(line: &str, least: usize, divider: char) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut gap = least;
    let mut in_quotes = false;
    let mut letters = line.chars().enumerate().peekable();
    while let Some((at, letter)) = letters.next() {
        in_quotes ^= letter == '"';
        // The bars of a norm, as in |e|, divide nothing.
        let stands_alone = gap > 0 && letters.peek().is_none_or(|(_, next)| next.is_whitespace());
        let divides = letter == '\t' || letter == divider && (divider != '|' || stands_alone);
        if !in_quotes && (divides || letter.is_whitespace()) {
            gap += if divides { least } else { 1 };
            continue;
        }
        match pieces.last_mut() {
            Some(piece) if gap < least => {
                piece
                    .text
                    .extend(std::iter::repeat_n(' ', gap).chain([letter]));
                piece.span.end = at + 1;
            }
            _ => pieces.push(Piece {
                text: letter.into(),
                span: at..at + 1,
            }),
        }
        gap = 0;
    }
    for piece in &mut pieces {
        piece.text = unquoted(&piece.text).to_owned();
    }
    pieces
}

/// Numbers that fill their columns stand only one space apart.
fn numbers_apart(piece: Piece) -> Vec<Piece> {
    if !piece.text.contains(' ')
        || !piece
            .text
            .split(' ')
            .all(|word| is_number(word) || is_missing(word))
    {
        return vec![piece];
    }
    let shifted = |word: Piece| Piece {
        span: piece.span.start + word.span.start..piece.span.start + word.span.end,
        ..word
    };
    aligned(&piece.text, 1, '|')
        .into_iter()
        .map(shifted)
        .collect()
}

fn unquoted(text: &str) -> &str {
    text.strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
        .unwrap_or(text)
}
