//! Cutting text into lines, and a line into fields.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(u8),
    /// Aligned columns, with at least this many spaces between the names in the header.
    Spaces(usize),
}

pub struct Field {
    pub text: String,
    /// The characters that an aligned field covers.
    span: Range<usize>,
}

/// The lines with their numbers. A line end inside a quoted field does not count.
pub fn lines(text: &str) -> Vec<(usize, &str)> {
    let (mut lines, mut start, mut end) = (Vec::new(), (1, 0), 0);
    let mut open = false;
    for (index, line) in text.split_inclusive('\n').enumerate() {
        end += line.len();
        let opens = line.starts_with('"')
            || [",\"", ";\"", "\t\""]
                .iter()
                .any(|opening| line.contains(opening));
        open ^=
            line.matches('"').count() % 2 == 1 && (open || opens && comment_mark(line).is_none());
        if !open || end == text.len() {
            lines.push((start.0, text[start.1..end].trim_end_matches('\n')));
            start = (index + 2, end);
        }
    }
    lines
}

pub fn comment_mark(line: &str) -> Option<&'static str> {
    ["#", "%", "//", "!"]
        .into_iter()
        .find(|mark| line.trim_start().starts_with(mark))
}

impl Separator {
    pub const ALL: [Self; 6] = [
        Self::Mark(b'\t'),
        Self::Mark(b';'),
        Self::Mark(b','),
        Self::Mark(b'|'),
        Self::Spaces(2),
        Self::Spaces(1),
    ];

    /// NumPy and gnuplot write the header as a comment.
    pub fn header(self, line: &str) -> Vec<Field> {
        let line = comment_mark(line).map_or(line.to_owned(), |mark| {
            line.replacen(mark, &" ".repeat(mark.len()), 1)
        });
        self.fields(&line)
    }

    /// A field for each column of the header.
    pub fn row(self, line: &str, header: &[Field]) -> Result<Vec<String>, String> {
        if line.contains('\n') && line.matches('"').count() % 2 == 1 {
            return Err("a quote is opened here and never closed; close it".into());
        }
        let line = line
            .split_once(" # ")
            .filter(|(before, _)| before.matches('"').count() % 2 == 0)
            .map_or(line, |(before, _)| before);
        let mut fields = self.fields(line);
        if self == Self::Spaces(2) && fields.len() < header.len() {
            let words = Self::Spaces(1).fields(line);
            fields = if words.len() <= header.len() {
                words
            } else {
                fields
            };
        }
        while fields.len() > header.len()
            && fields.last().is_some_and(|field| field.text.is_empty())
        {
            fields.pop();
        }
        let mismatch = || {
            format!(
                "the row has {} fields, but the header has {}",
                fields.len(),
                header.len()
            )
        };
        if fields.len() > header.len() {
            return Err(format!(
                "{}; quote a field that holds the separator, or name every column",
                mismatch()
            ));
        }
        let (mut row, mut next) = (vec![String::new(); header.len()], 0);
        for field in &fields {
            if matches!(self, Self::Spaces(_)) && fields.len() < header.len() {
                // Only its position tells which column a field of a short row belongs to.
                let above = |name: &&Field| {
                    name.span.start < field.span.end && field.span.start < name.span.end
                };
                next = match header
                    .iter()
                    .enumerate()
                    .filter(|(_, name)| above(name))
                    .collect::<Vec<_>>()[..]
                {
                    [(place, _)] if place >= next => place,
                    _ => {
                        return Err(format!(
                            "{}, and they do not line up with it; write `-` in an empty cell",
                            mismatch()
                        ));
                    }
                };
            }
            row[next].clone_from(&field.text);
            next += 1;
        }
        Ok(row)
    }

    fn fields(self, line: &str) -> Vec<Field> {
        match self {
            Self::Mark(mark) => {
                let field = |text: &str| Field {
                    text: unquote(text.trim()).to_owned(),
                    span: 0..0,
                };
                if !line.contains('"') {
                    return line.split(char::from(mark)).map(field).collect();
                }
                let mut reader = csv::ReaderBuilder::new()
                    .delimiter(mark)
                    .has_headers(false)
                    .from_reader(line.as_bytes());
                reader
                    .records()
                    .next()
                    .and_then(Result::ok)
                    .iter()
                    .flatten()
                    .map(field)
                    .collect()
            }
            Self::Spaces(least) => aligned(line, least),
        }
    }
}

fn aligned(line: &str, least: usize) -> Vec<Field> {
    let (mut fields, mut gap, mut quoted) = (Vec::<Field>::new(), least, false);
    for (at, letter) in line.chars().enumerate() {
        quoted ^= letter == '"';
        if letter.is_whitespace() && !quoted {
            gap += if letter == '\t' { least } else { 1 };
            continue;
        }
        match fields.last_mut() {
            Some(field) if gap < least => {
                field
                    .text
                    .extend(std::iter::repeat_n(' ', gap).chain([letter]));
                field.span.end = at + 1;
            }
            _ => fields.push(Field {
                text: letter.into(),
                span: at..at + 1,
            }),
        }
        gap = 0;
    }
    fields
        .iter_mut()
        .for_each(|field| field.text = unquote(&field.text).to_owned());
    fields
}

fn unquote(text: &str) -> &str {
    text.strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
        .unwrap_or(text)
}
