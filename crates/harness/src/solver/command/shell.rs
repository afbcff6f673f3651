//! Putting values into a shell's command so that they stay text.
//!
//! A value with a special character goes into a variable, and the command refers to that. The shell does not read
//! what a variable holds as code, so nothing in a value can run, even where the quotes around it are misjudged.

use super::placeholders::{Fillable, Part};

/// What is open at a point of the command.
#[derive(Clone, Copy, PartialEq)]
enum Nesting {
    SingleQuotes,
    DoubleQuotes,
    Brackets,
    Backticks,
}

fn is_plain(word: &str) -> bool {
    !word.is_empty()
        && word
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || "._+-/:@%".contains(letter))
}

/// One word of a command.
pub fn quoted(word: &str) -> String {
    if is_plain(&word.replace(['=', ','], "-")) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

pub fn script(command: &Fillable, values: &[String]) -> String {
    let mut assignments = String::new();
    let mut body = String::new();
    let mut open = Vec::new();
    for part in &command.parts {
        match *part {
            Part::Literal(ref bytes) => {
                let text = String::from_utf8_lossy(bytes);
                // A number just before `>` would name a file descriptor.
                if open.is_empty() && text.starts_with(['<', '>']) && !body.is_empty() {
                    body.push(' ');
                }
                follow(&text, &mut open);
                body += &text;
            }

            Part::Value(place) if is_plain(&values[place]) => body += &values[place],
            Part::Value(place) => {
                let variable = format!("sbp_value_{}", place + 1);
                assignments += &format!("{variable}={}; ", quoted(&values[place]));
                body += &match open.last() {
                    Some(Nesting::DoubleQuotes) => format!("${{{variable}}}"),
                    Some(Nesting::SingleQuotes) => format!("'\"${{{variable}}}\"'"),
                    _ => format!("\"${{{variable}}}\""),
                };
            }
        }
    }
    assignments + &body
}

/// Opens and closes what a piece of the command does.
fn follow(text: &str, open: &mut Vec<Nesting>) {
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match (open.last(), letter) {
            (Some(Nesting::SingleQuotes), '\'')
            | (Some(Nesting::DoubleQuotes), '"')
            | (Some(Nesting::Brackets), ')')
            | (Some(Nesting::Backticks), '`') => drop(open.pop()),
            (Some(Nesting::SingleQuotes), _) => {}
            (_, '\\') => drop(letters.next()),
            (_, '`') => open.push(Nesting::Backticks),
            (_, '$') if letters.next_if_eq(&'(').is_some() => open.push(Nesting::Brackets),
            (Some(Nesting::DoubleQuotes), _) => {}
            (_, '\'') => open.push(Nesting::SingleQuotes),
            (_, '"') => open.push(Nesting::DoubleQuotes),
            (_, '(') => open.push(Nesting::Brackets),
            _ => {}
        }
    }
}
