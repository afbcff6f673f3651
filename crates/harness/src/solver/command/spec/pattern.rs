//! A user's regular expression, which may hold placeholders.

use super::placeholders::{Fillable, Part};
use crate::yaml::{Node, Parsed, Value};
use regex::bytes::{Captures, Match, Regex, RegexBuilder};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Starts the names of the groups that hold placeholders' values.
const VALUE_GROUP: &str = "sbp_value_";
/// A pattern is compiled for each value of its placeholders, and so many are remembered.
const MAX_REMEMBERED: usize = 256;

pub struct Pattern {
    pub text: Fillable,
    compiled: Mutex<FxHashMap<String, Arc<Matcher>>>,
}

/// A [`Pattern`] with a job's values.
pub struct Matcher {
    pub regex: Regex,
    /// The pattern as the user would have typed it.
    pub shown: String,
    /// The indices of the groups that hold placeholders' values.
    value_groups: Vec<usize>,
}

impl Pattern {
    /// `names` are those of the placeholders.
    pub fn parse(node: &Node, names: &[&str]) -> Parsed<Self> {
        let text = match &node.value {
            Value::Text(text) => text.clone(),
            _ => node.scalar()?,
        };
        // The braces of \p{N}, \x{41} and \b{start} belong to the expression.
        let is_syntax = |before: &[u8], _| {
            matches!(
                before,
                [.., b'\\'] | [.., b'\\', b'p' | b'P' | b'x' | b'u' | b'U']
            )
        };
        let pattern = Self {
            text: Fillable::leaving(text.as_bytes(), names, is_syntax),
            compiled: Mutex::default(),
        };
        match pattern.with(&vec!["1".to_owned(); names.len()]) {
            Ok(_) => Ok(pattern),
            Err(cause) => Err(match pattern.text.undeclared.first() {
                Some(word) if !text.contains(&format!("p{{{word}}}")) => node.fault(format!(
                    "the placeholder `{{{word}}}` is unknown; {}",
                    crate::text::suggest(word, names.iter().copied())
                )),
                _ => node.fault(format!(
                    "this is no valid pattern ({cause}); write a regular expression \
                     with the number in brackets, such as 'error = (\\S+)'"
                )),
            }),
        }
    }

    /// The error is the cause.
    pub fn with(&self, values: &[String]) -> Result<Arc<Matcher>, String> {
        let piece = |(index, part): (usize, &Part)| match part {
            Part::Literal(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            Part::Value(place) => {
                format!(
                    "(?<{VALUE_GROUP}{index}>{})",
                    regex::escape(&values[*place])
                )
            }
        };
        let text: String = self.text.parts.iter().enumerate().map(piece).collect();
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(matcher) = compiled.get(&text) {
            return Ok(matcher.clone());
        }
        let built = RegexBuilder::new(&text).multi_line(true).crlf(true).build();
        let regex = built.map_err(|error| {
            let explained = error.to_string();
            let cause = explained.lines().last().unwrap_or_default();
            cause.trim_start_matches("error: ").to_owned()
        })?;
        let is_value = |name: Option<&str>| name.is_some_and(|name| name.starts_with(VALUE_GROUP));
        let groups = regex.capture_names().enumerate();
        let matcher = Arc::new(Matcher {
            value_groups: groups
                .filter_map(|(group, name)| is_value(name).then_some(group))
                .collect(),
            shown: self.text.text(values),
            regex,
        });
        if compiled.len() == MAX_REMEMBERED {
            compiled.clear();
        }
        compiled.insert(text, matcher.clone());
        Ok(matcher)
    }
}

impl Matcher {
    /// The matches in which no value is only a piece of a longer number, as 16 is of 160.
    pub fn matches<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = Match<'a>> {
        self.regex.find_iter(text).filter(|found| {
            self.value_groups.is_empty() || self.has_whole_values(&self.groups(text, found), text)
        })
    }

    fn groups<'a>(&self, text: &'a [u8], found: &Match) -> Captures<'a> {
        let groups = self.regex.captures_at(text, found.start());
        groups.expect("the expression has matched there")
    }

    fn has_whole_values(&self, groups: &Captures, text: &[u8]) -> bool {
        let is_whole = |value: Match| {
            let bytes = value.as_bytes();
            let goes_back = matches!(
                text[..value.start()],
                [.., b'0'..=b'9'] | [.., b'0'..=b'9', b'.']
            );
            let behind = &text[value.end()..];
            let digits = behind.strip_prefix(b".").unwrap_or(behind);
            // 0.5 may be printed as 0.500, and 2 as 2.0.
            let are_decimals =
                bytes.contains(&b'.') && !bytes.contains(&b'e') || digits.len() < behind.len();
            let mut digits = digits.iter().take_while(|byte| byte.is_ascii_digit());
            let goes_on = digits.any(|&digit| digit != b'0' || !are_decimals);
            !(bytes.first().is_some_and(u8::is_ascii_digit) && goes_back
                || bytes.last().is_some_and(u8::is_ascii_digit) && goes_on)
        };
        let mut values = self
            .value_groups
            .iter()
            .filter_map(|&group| groups.get(group));
        values.all(is_whole)
    }

    /// The first of the user's own groups that took part in a match, or else all of the match.
    pub fn wanted<'a>(&self, text: &'a [u8], found: Match<'a>) -> Match<'a> {
        let groups = self.groups(text, &found);
        let mut own = (1..groups.len()).filter(|group| !self.value_groups.contains(group));
        own.find_map(|group| groups.get(group)).unwrap_or(found)
    }
}
