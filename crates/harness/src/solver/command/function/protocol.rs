//! The lines that a sweep and a worker exchange. Each is a word and some items, with tabs between all fields.

use crate::solver::user::UserValue;
use crate::table::Cell;

/// Starts a reply. Any other line is something that the interpreter printed before the worker began.
pub const MARK: &str = "@sbp-sweep";
/// The percent sign comes first, as the other escapes hold one.
const ESCAPES: [(&str, &str); 4] = [("%", "%25"), ("\t", "%09"), ("\n", "%0A"), ("\r", "%0D")];

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub kind: String,
    pub name: String,
    pub value: String,
}

impl Item {
    pub fn new(kind: &str, name: &str, value: impl ToString) -> Self {
        Self {
            kind: kind.into(),
            name: name.into(),
            value: value.to_string(),
        }
    }

    /// A whole number is an integer, whatever other values its parameter has.
    pub fn argument(name: &str, cell: &Cell) -> Self {
        let cell = match *cell {
            Cell::Real(real) => UserValue::number(real),
            _ => cell.clone(),
        };
        let kind = match cell {
            Cell::Whole(_) => "integer",
            Cell::Real(_) => "real",
            Cell::Boolean(_) => "boolean",
            Cell::Text(_) | Cell::Null => "text",
        };
        Self::new(kind, name, cell)
    }
}

/// Without its line end.
pub fn line<'a>(word: &str, items: impl IntoIterator<Item = &'a Item>) -> String {
    let mut line = word.to_owned();
    for field in items
        .into_iter()
        .flat_map(|item| [&item.kind, &item.name, &item.value])
    {
        line.push('\t');
        line += &ESCAPES
            .iter()
            .fold(field.clone(), |field, (plain, escaped)| {
                replaced(field, plain, escaped)
            });
    }
    line
}

/// The items of a line that starts with this word.
pub fn items(word: &str, line: &str) -> Option<Vec<Item>> {
    let mut fields = line.trim_end_matches(['\n', '\r']).split('\t');
    fields.next().filter(|first| *first == word)?;
    let unescaped = |field: &str| {
        ESCAPES
            .iter()
            .rfold(field.to_owned(), |field, (plain, escaped)| {
                replaced(field, escaped, plain)
            })
    };
    let mut fields = fields.map(unescaped);
    let mut items = Vec::new();
    while let Some(kind) = fields.next() {
        items.push(Item {
            kind,
            name: fields.next()?,
            value: fields.next()?,
        });
    }
    Some(items)
}

fn replaced(text: String, old: &str, new: &str) -> String {
    if text.contains(old) {
        text.replace(old, new)
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_survives_a_line() {
        let mut random = fastrand::Rng::with_seed(34);
        let pieces = ["%", "25", "09", "0A", "\t", "\n", "\r", " ", "ü", ""];
        let mut text = || {
            (0..random.usize(..6))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect::<String>()
        };
        for _ in 0..2000 {
            let sent = [
                Item::new(&text(), &text(), text()),
                Item::new(&text(), &text(), text()),
            ];
            let line = line(MARK, &sent);
            assert!(!line.contains('\n'));
            assert_eq!(items(MARK, &(line + "\n")).unwrap(), sent);
        }
    }
}
