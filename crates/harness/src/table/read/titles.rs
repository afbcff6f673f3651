//! Telling the tables of a file apart.

use super::latex;
use super::line::{Line, uncommented};
use crate::text::excerpt;

/// The lines of text before a table.
#[derive(Clone, Default)]
pub struct Preamble {
    lines: Vec<String>,
    /// The first of them that has a rule beneath it.
    underlined: Option<usize>,
}

impl Preamble {
    pub fn titled(title: &str) -> Self {
        let lines = [title.to_owned()]
            .into_iter()
            .filter(|title| !title.is_empty());
        Self {
            lines: lines.collect(),
            underlined: None,
        }
    }

    pub fn add(&mut self, line: Line, is_underlined: bool) {
        let text = match line.text.trim().strip_prefix(r"\caption") {
            Some(caption) => latex::plain(caption),
            None => uncommented(line.text),
        };
        if is_underlined && self.underlined.is_none() {
            self.underlined = Some(self.lines.len());
        }
        let is_decoration = |letter: char| letter.is_whitespace() || ",;:=*|-\"".contains(letter);
        self.lines.push(excerpt(text.trim_matches(is_decoration)));
    }

    /// Takes back the last line.
    pub fn pop(&mut self) {
        self.lines.pop();
        self.underlined = self.underlined.filter(|&place| place < self.lines.len());
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }
}

/// For each table, a line that no other preamble has: an underlined one, or else the nearest. Failing that, its number.
pub fn choose(preambles: &[Preamble]) -> Vec<String> {
    let mut tables_with = rustc_hash::FxHashMap::<&str, Vec<usize>>::default();
    for (table, preamble) in preambles.iter().enumerate() {
        for line in &preamble.lines {
            tables_with.entry(line).or_default().push(table);
        }
    }
    let title = |(table, preamble): (usize, &Preamble)| {
        let underlined = preamble.underlined.map(|place| &preamble.lines[place]);
        let mut candidates = underlined.into_iter().chain(preamble.lines.iter().rev());
        // A title that is a number could be taken for another table's.
        let is_own = |line: &&String| {
            line.parse::<usize>().is_err()
                && tables_with[line.as_str()]
                    .iter()
                    .all(|&other| other == table)
        };
        candidates
            .find(is_own)
            .cloned()
            .unwrap_or((table + 1).to_string())
    };
    preambles.iter().enumerate().map(title).collect()
}
