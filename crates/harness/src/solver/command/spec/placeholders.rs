//! Text in which a declared name in braces stands for a job's value.

use crate::text::suggest;
use crate::yaml::{Node, Parsed, Value};
use regex::bytes::Regex;
use std::sync::LazyLock;

/// The placeholders that follow the study's own names, unless it has one of these itself.
pub const BUILT_IN: [&str; 3] = ["threads", "ranks", "slot"];

static BRACED: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{([^{}\n]+)\}").expect("the pattern is valid"));

#[derive(Clone)]
pub enum Part {
    Literal(Vec<u8>),
    /// The place of its name among the declared ones.
    Value(usize),
}

/// Bytes, as a template may be in any encoding.
#[derive(Clone)]
pub struct Fillable {
    pub parts: Vec<Part>,
    /// The words in braces that look like names, and are not declared.
    pub undeclared: Vec<String>,
    /// The place of the first declared name that is written as a shell's variable is, whether it is filled or not.
    pub after_dollar: Option<usize>,
}

impl Fillable {
    pub fn new(text: &[u8], names: &[&str]) -> Self {
        Self::leaving(text, names, |_, _| false)
    }

    /// `is_left` gets the text before a declared name in braces and that name's place, and says whether it stays as it is.
    pub fn leaving(text: &[u8], names: &[&str], is_left: impl Fn(&[u8], usize) -> bool) -> Self {
        let mut fillable = Self {
            parts: Vec::new(),
            undeclared: Vec::new(),
            after_dollar: None,
        };
        let mut copied = 0;
        for braced in BRACED.find_iter(text) {
            let word = String::from_utf8_lossy(&text[braced.start() + 1..braced.end() - 1]);
            let before = &text[..braced.start()];
            let follows_dollar = before.ends_with(b"$");
            let Some(place) = names.iter().position(|name| *name == word) else {
                if !follows_dollar && looks_like_name(&word) {
                    fillable.undeclared.push(word.into_owned());
                }
                continue;
            };
            fillable.after_dollar = fillable.after_dollar.or(follows_dollar.then_some(place));
            if !is_left(before, place) {
                fillable.parts.extend([
                    Part::Literal(text[copied..braced.start()].to_vec()),
                    Part::Value(place),
                ]);
                copied = braced.end();
            }
        }
        fillable.parts.push(Part::Literal(text[copied..].to_vec()));
        fillable
    }

    /// A word of the command or a path, in which an undeclared name is refused.
    pub fn parse(text: &str, node: &Node, names: &[&str]) -> Parsed<Self> {
        // A script may well have variables of its own by these names.
        let may_be_variable =
            |place: usize| names.ends_with(&BUILT_IN) && place > names.len() - BUILT_IN.len();
        let fillable = Self::leaving(text.as_bytes(), names, |before, place| {
            before.ends_with(b"$") && may_be_variable(place)
        });
        let has_dollar = |&place: &usize| text.contains(&format!("${{{}}}", names[place]));
        let mut dollars = fillable.used().filter(|&place| !may_be_variable(place));
        if let Some(word) = fillable.undeclared.first() {
            let fix = suggest(word, names.iter().copied());
            Err(node.fault(format!(
                "the placeholder `{{{word}}}` is unknown; {fix} For braces that are meant as they stand, write `{{ {word} }}`"
            )))
        } else if let Some(name) = dollars.find(has_dollar).map(|place| names[place]) {
            Err(node.fault(format!(
                "`${{{name}}}` would put a `$` before the value; write `{{{name}}}`, or `${name}` for a shell's variable"
            )))
        } else {
            drop(dollars);
            Ok(fillable)
        }
    }

    /// A single YAML value, whose spaces count.
    pub fn of_value(node: &Node, names: &[&str]) -> Parsed<Self> {
        match &node.value {
            Value::Text(text) => Self::parse(text, node, names),
            Value::Map(_) => Err(node.fault(
                "YAML reads bare braces as a map; put a placeholder in quotes, as \"{cells}\"",
            )),
            _ => Self::parse(&node.scalar()?, node, names),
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

    /// The text with what `value` makes of each placeholder's place.
    pub fn text_with(&self, value: impl Fn(usize) -> String) -> String {
        let piece = |part: &Part| match part {
            Part::Literal(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            Part::Value(place) => value(*place),
        };
        self.parts.iter().map(piece).collect()
    }
}

fn looks_like_name(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
        && word
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
}
