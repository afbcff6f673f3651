//! What is typed by mistake, and that YAML or its parser would misread or report without naming.

use super::{Node, Parsed, Value};
use regex::Regex;
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
/// What an escape in double quotes makes, with the letter behind its backslash.
const ESCAPES: [(char, char); 12] = [
    ('\0', '0'),
    ('\u{7}', 'a'),
    ('\u{8}', 'b'),
    ('\t', 't'),
    ('\n', 'n'),
    ('\u{b}', 'v'),
    ('\u{c}', 'f'),
    ('\r', 'r'),
    ('\u{1b}', 'e'),
    ('\u{85}', 'N'),
    ('\u{2028}', 'L'),
    ('\u{2029}', 'P'),
];
/// Beside these LaTeX commands, `\n` is taken to be meant as a line end.
const AFTER_N: [&str; 12] = [
    "u", "abla", "e", "eq", "eg", "i", "orm", "ot", "otin", "um", "ewline", "oindent",
];
/// Telling an anchor from text that looks like one takes a parse, so only this many are tried.
const MAX_ANCHOR_TRIALS: usize = 200;

/// A place in the text, as ":line:column", and "cause; fix".
pub type Placed = (String, String);

fn place(text: &str, offset: usize) -> String {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap_or_default();
    format!(
        ":{}:{}",
        before.matches('\n').count() + 1,
        line.chars().count() + 1
    )
}

/// Refuses a non-breaking space that indents a line or follows its key, as text copied from a web page has.
pub fn check_spaces(text: &str) -> Result<(), Placed> {
    static MISPLACED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r"(?m)^[ \t-]*(\w+:)?([\u{a0}\u{2007}\u{202f}])[\u{a0}\u{2007}\u{202f} \t]*[^\s#]",
        )
        .expect("the pattern is valid")
    });
    match MISPLACED.captures(text).and_then(|found| found.get(2)) {
        Some(space) => Err((
            place(text, space.start()),
            "this is a non-breaking space (U+00A0), which YAML takes for a \
             letter; replace it with a plain space"
                .into(),
        )),
        None => Ok(()),
    }
}

/// What to add to an error on a line, from 1, that has a character which looks like a space.
pub fn invisible_cause(text: &str, line: usize) -> Option<&'static str> {
    let line = text.lines().nth(line.checked_sub(1)?)?;
    let indentation = &line[..line.len() - line.trim_start_matches([' ', '\t', '-']).len()];
    if indentation.contains('\t') {
        Some("this line is indented with a tab, which YAML does not allow; use spaces")
    } else if line.contains(NO_BREAK_SPACES) {
        Some(
            "this line has a non-breaking space (U+00A0), which YAML takes for a letter; replace it with a plain space",
        )
    } else {
        None
    }
}

/// Refuses an anchor that is defined twice, after which the parser gives aliases the values of other anchors.
pub fn check_anchors(text: &str) -> Result<(), Placed> {
    static ANCHOR: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?:^|[\s\[{,:])(&[\w-]+)").expect("the pattern is valid"));
    let mut occurrences = FxHashMap::<&str, Vec<usize>>::default();
    for anchor in ANCHOR.captures_iter(text).filter_map(|found| found.get(1)) {
        occurrences
            .entry(anchor.as_str())
            .or_default()
            .push(anchor.start());
    }
    let mut repeated: Vec<_> = occurrences
        .into_iter()
        .filter(|(_, offsets)| offsets.len() > 1)
        .collect();
    repeated.sort_by_key(|(_, offsets)| offsets[1]);
    // Where a real anchor stands, an alias of an unknown one is an error. In a comment or a text it is not.
    let is_real = |&&offset: &&usize| {
        let trial = format!("{}*not-an-anchor{}", &text[..offset], &text[offset + 1..]);
        serde_yaml::from_str::<serde::de::IgnoredAny>(&trial)
            .is_err_and(|error| error.to_string().contains("unknown anchor"))
    };
    for (name, offsets) in repeated.iter().take(MAX_ANCHOR_TRIALS) {
        if let Some(&second) = offsets
            .iter()
            .take(MAX_ANCHOR_TRIALS)
            .filter(is_real)
            .nth(1)
        {
            return Err((
                place(text, second),
                format!("the anchor `{name}` is defined twice; give each anchor its own name"),
            ));
        }
    }
    Ok(())
}

/// Refuses a text in which double quotes turned a backslash and a letter, as in "\theta", into a control character.
/// A tab or a line end is suspect only in `prose`, and if the `source` spells it as an escape.
pub fn check_escapes(node: &Node, source: &str, prose: bool) -> Parsed<()> {
    let text = match &node.value {
        Value::Text(text) => text,
        Value::List(items) => {
            return items
                .iter()
                .try_for_each(|item| check_escapes(item, source, prose));
        }
        Value::Map(entries) => {
            let is_prose = |key: &Node| prose || key.is("title") || key.is("report");
            return entries
                .iter()
                .try_for_each(|(key, value)| check_escapes(value, source, is_prose(key)));
        }
        _ => return Ok(()),
    };
    for (at, made) in text.char_indices() {
        let Some(&(_, letter)) = ESCAPES.iter().find(|(known, _)| *known == made) else {
            continue;
        };
        let rest: String = text[at + made.len_utf8()..]
            .chars()
            .take_while(char::is_ascii_alphabetic)
            .collect();
        let typed = format!("\\{letter}{rest}");
        let is_suspect = match made {
            '\n' => prose && AFTER_N.contains(&rest.as_str()),
            '\t' | '\r' => prose && !rest.is_empty(),
            '\u{1b}' => prose,
            _ => true,
        };
        if is_suspect && source.contains(&typed) {
            return Err(node.fault(format!(
                "in double quotes, YAML turns the start of `{typed}` into a control character; put the text in single quotes"
            )));
        }
    }
    Ok(())
}
