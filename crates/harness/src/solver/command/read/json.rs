//! The last JSON object in a program's output, with numbers as programs print them, such as `NaN` and `1.0D-03`.

use serde_json::Value;

/// Starts the text of a bare word, which JSON itself might not allow.
const BARE: char = '\u{1}';

/// A number, or what stands in its place, by its path: the keys from the outside in, joined by dots.
pub struct Member {
    pub path: String,
    pub text: String,
    /// Whether it was a string.
    pub is_quoted: bool,
}

/// `None` if the text has no object. An earlier one never stands in for a last one that is broken.
pub fn last_object(text: &[u8]) -> Option<Result<Vec<Member>, String>> {
    let mut last = None;
    let mut rest = text;
    while let Some(start) = rest.iter().position(|&byte| byte == b'{') {
        rest = &rest[start..];
        if !rest[1..].trim_ascii_start().starts_with(b"\"") {
            rest = &rest[1..];
            continue;
        }
        let object;
        (object, rest) = rest.split_at(object_length(rest));
        last = Some(object);
    }
    let parsed = serde_json::from_str(&quote_bare_words(&String::from_utf8_lossy(last?)));
    Some(
        parsed
            .map_err(|_| "the last JSON object is broken".to_owned())
            .map(|object| {
                let mut entries = Vec::new();
                flatten(String::new(), object, &mut entries);
                entries
            }),
    )
}

/// Up to the closing brace, or up to where the object is seen to be broken.
fn object_length(text: &[u8]) -> usize {
    let mut depth = 0;
    let mut in_string = false;
    let mut is_escaped = false;
    let mut last_mark = b':';
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'\n' if in_string => return at,
            _ if is_escaped => is_escaped = false,
            b'\\' if in_string => is_escaped = true,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            // No value can start here, so another object does.
            b'{' if !b":,[".contains(&last_mark) => return at,
            b'{' => depth += 1,
            b'}' if depth == 1 => return at + 1,
            b'}' => depth -= 1,
            _ => {}
        }
        if !byte.is_ascii_whitespace() {
            last_mark = byte;
        }
    }
    text.len()
}

fn quote_bare_words(object: &str) -> String {
    let mut quoted = String::new();
    let mut in_string = false;
    let mut in_word = false;
    let mut letters = object.chars();
    while let Some(letter) = letters.next() {
        let is_word = !in_string && !letter.is_whitespace() && !"{}[]:,\"".contains(letter);
        if is_word != in_word {
            quoted += if is_word { "\"\\u0001" } else { "\"" };
            in_word = is_word;
        }
        quoted.push(letter);
        match letter {
            '\\' if in_string => quoted.extend(letters.next()),
            '"' => in_string = !in_string,
            _ => {}
        }
    }
    quoted
}

fn flatten(path: String, value: Value, entries: &mut Vec<Member>) {
    let within = |key: &str| {
        if path.is_empty() {
            key.to_owned()
        } else {
            format!("{path}.{key}")
        }
    };
    match value {
        Value::Object(members) => members
            .into_iter()
            .for_each(|(key, value)| flatten(within(&key), value, entries)),
        Value::Array(items) => {
            let items = items.into_iter().enumerate();
            items.for_each(|(index, item)| flatten(format!("{path}[{index}]"), item, entries));
        }
        Value::String(text) => entries.push(Member {
            path,
            is_quoted: !text.starts_with(BARE),
            text: text.trim_start_matches(BARE).to_owned(),
        }),
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}
