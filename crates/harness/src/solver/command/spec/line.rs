//! The `command` itself.

use super::placeholders::{Fillable, Part};
use crate::solver::command::shell::syntax::{self, Nesting, SimpleCommand};
use crate::solver::command::shell::{self, watch};
use crate::yaml::{Node, Parsed, Value};

/// A word that names a file outside the job's folder, with that file's absolute path.
pub type Redirection = (String, String);

pub enum CommandLine {
    /// Runs without a shell.
    Words(Vec<Fillable>),
    Shell(Fillable),
}

impl CommandLine {
    pub fn parse(node: &Node, names: &[&str]) -> Parsed<Self> {
        let Value::List(items) = &node.value else {
            let text = node.scalar()?;
            if text.is_empty() {
                return Err(node.fault("the command is empty; give the program and its arguments"));
            }
            return Fillable::parse(&text, node, names).map(Self::Shell);
        };
        if items.is_empty() {
            return Err(node.fault("the command is empty; give the program and its arguments"));
        }
        node.each(|item| Fillable::of_value(item, names))
            .map(Self::Words)
    }

    pub fn fillables(&self) -> &[Fillable] {
        match self {
            Self::Words(words) => words,
            Self::Shell(script) => std::slice::from_ref(script),
        }
    }

    /// The words of a job's command. For a shell's command they are a guess, good enough to find its files.
    pub fn words(&self, values: &[String]) -> Vec<String> {
        match self {
            Self::Words(words) => words.iter().map(|word| word.text(values)).collect(),
            Self::Shell(script) => {
                let is_boundary =
                    |letter: char| letter.is_whitespace() || ";|&<()'\"".contains(letter);
                let text = script.text(values).replace('>', " > ");
                text.split(is_boundary)
                    .filter(|word| !word.is_empty())
                    .map(String::from)
                    .collect()
            }
        }
    }

    /// The programs that a job's command starts, each with its arguments.
    pub fn simple_commands(&self, values: &[String]) -> Vec<SimpleCommand> {
        match self {
            Self::Words(_) => {
                let mut command = SimpleCommand::default();
                command.words = self.words(values);
                vec![command]
            }
            Self::Shell(script) => {
                // The values are needed here, and not the variables that stand for them.
                let quoted = |open: &Nesting, place: usize| match open {
                    Nesting::Plain => shell::quoted(&values[place]),
                    _ => values[place].replace(['\'', '"', '`', '$', '\\'], "_"),
                };
                syntax::read(&fill(script, values, quoted)).commands
            }
        }
    }

    /// A value that would end a here-document before its time.
    pub fn delimiter_in(&self, values: &[String]) -> Option<usize> {
        let Self::Shell(script) = self else {
            return None;
        };
        let mut found = None;
        fill(script, values, |open, place| {
            if let Nesting::Verbatim { delimiter } = open
                && values[place]
                    .lines()
                    .any(|line| line.trim_start() == delimiter)
            {
                found = Some(place);
            }
            "_".into()
        });
        found
    }

    /// The program and its arguments.
    pub fn arguments(&self, values: &[String], redirections: &[Redirection]) -> Vec<String> {
        match self {
            Self::Words(_) => {
                let redirected = |word: String| {
                    let redirection = redirections.iter().find(|(typed, _)| *typed == word);
                    redirection.map_or(word, |(_, path)| path.clone())
                };
                self.words(values).into_iter().map(redirected).collect()
            }
            Self::Shell(_) => watch::invocation(&self.display(values, redirections)),
        }
    }

    /// The command as it would be typed into a shell.
    pub fn display(&self, values: &[String], redirections: &[Redirection]) -> String {
        match self {
            Self::Words(_) => {
                let words = self.arguments(values, redirections);
                words
                    .iter()
                    .map(|word| shell::quoted(word))
                    .collect::<Vec<_>>()
                    .join(" ")
            }
            Self::Shell(script) => {
                let redirected = |piece: &str| match redirections
                    .iter()
                    .find(|(typed, _)| typed == piece.trim_end())
                {
                    Some((typed, path)) => shell::quoted(path) + &piece[typed.len()..],
                    None => piece.to_owned(),
                };
                script_text(script, values)
                    .split_inclusive(char::is_whitespace)
                    .map(redirected)
                    .collect()
            }
        }
    }
}

/// Puts values into a script so that they stay text.
///
/// A value with a special character goes into a variable, and the script refers to that. The shell does not read
/// what a variable holds as code, so nothing in such a value can run.
fn script_text(script: &Fillable, values: &[String]) -> String {
    let mut assignments = String::new();
    let body = fill(script, values, |open, place| {
        let variable = format!("${{sbp_value_{}}}", place + 1);
        let reference = match open {
            _ if shell::is_plain(&values[place]) => return values[place].clone(),
            Nesting::Verbatim { .. } => return values[place].clone(),
            Nesting::Expanding => variable,
            Nesting::SingleQuotes => format!("'\"{variable}\"'"),
            Nesting::Plain => format!("\"{variable}\""),
        };
        let value = shell::quoted(&values[place]);
        assignments += &format!("sbp_value_{}={value}; ", place + 1);
        reference
    });
    assignments + &body
}

/// The script with what `spell` makes of each placeholder, given what is open there and the placeholder's place.
fn fill(
    script: &Fillable,
    values: &[String],
    mut spell: impl FnMut(&Nesting, usize) -> String,
) -> String {
    let mut body = String::new();
    for part in &script.parts {
        match *part {
            Part::Literal(ref bytes) => {
                // A number just before `>` would name a file descriptor.
                let is_redirection = matches!(bytes.first(), Some(b'<' | b'>'));
                if is_redirection && !body.is_empty() && syntax::read(&body).open == Nesting::Plain
                {
                    body.push(' ');
                }
                body += &String::from_utf8_lossy(bytes);
            }
            // A number is the usual value, and is safe wherever it stands.
            Part::Value(place) if values[place].parse::<f64>().is_ok() => body += &values[place],
            Part::Value(place) => body += &spell(&syntax::read(&body).open, place),
        }
    }
    body
}
