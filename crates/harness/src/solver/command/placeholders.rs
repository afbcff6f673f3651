//! Text in which a declared name in braces stands for a job's value.

use crate::text::suggest;
use crate::yaml::{Node, Parsed};
use regex::bytes::Regex;
use std::sync::LazyLock;

static BRACED: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{([^{}\n]+)\}").expect("the pattern is valid"));

pub enum Part {
    Literal(Vec<u8>),
    /// The place of its name among the declared ones.
    Value(usize),
}

/// Bytes, as a template may be in any encoding.
pub struct Fillable {
    pub parts: Vec<Part>,
    /// The words in braces that look like names, and are not declared.
    pub undeclared: Vec<String>,
    /// A declared name that is written as a shell's variable is.
    after_dollar: Option<usize>,
}

impl Fillable {
    pub fn new(text: &[u8], names: &[&str]) -> Self {
        let mut fillable = Self {
            parts: Vec::new(),
            undeclared: Vec::new(),
            after_dollar: None,
        };
        let mut copied = 0;
        for braced in BRACED.find_iter(text) {
            let word = String::from_utf8_lossy(&text[braced.start() + 1..braced.end() - 1]);
            let follows_dollar = text[..braced.start()].ends_with(b"$");
            if let Some(place) = names.iter().position(|name| *name == word) {
                fillable.parts.extend([
                    Part::Literal(text[copied..braced.start()].to_vec()),
                    Part::Value(place),
                ]);
                fillable.after_dollar = fillable.after_dollar.or(follows_dollar.then_some(place));
                copied = braced.end();
            } else if !follows_dollar && looks_like_name(&word) {
                fillable.undeclared.push(word.into_owned());
            }
        }
        fillable.parts.push(Part::Literal(text[copied..].to_vec()));
        fillable
    }

    /// A word of the command or a path, in which an undeclared name is refused.
    pub fn parse(text: &str, node: &Node, names: &[&str]) -> Parsed<Self> {
        let fillable = Self::new(text.as_bytes(), names);
        if let Some(word) = fillable.undeclared.first() {
            let fix = suggest(word, names.iter().copied());
            Err(node.fault(format!(
                "the placeholder `{{{word}}}` is unknown; {fix} For braces that are meant as they stand, write `{{ {word} }}`"
            )))
        } else if let Some(name) = fillable.after_dollar.map(|place| names[place]) {
            Err(node.fault(format!(
                "`${{{name}}}` would put a `$` before the value; write `{{{name}}}`, or `${name}` for a shell's variable"
            )))
        } else {
            Ok(fillable)
        }
    }

    /// The places of the names that occur.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().filter_map(|part| match part {
            Part::Literal(_) => None,
            Part::Value(place) => Some(*place),
        })
    }

    pub fn bytes(&self, values: &[String]) -> Vec<u8> {
        let pieces = self.parts.iter().map(|part| match part {
            Part::Literal(bytes) => bytes.as_slice(),
            Part::Value(place) => values[*place].as_bytes(),
        });
        pieces.collect::<Vec<_>>().concat()
    }

    pub fn text(&self, values: &[String]) -> String {
        String::from_utf8_lossy(&self.bytes(values)).into_owned()
    }
}

fn looks_like_name(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
        && word
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
}
