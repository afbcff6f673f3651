//! The `command` itself.

use super::placeholders::Fillable;
use super::shell;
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
        let word = |item: &Node| match &item.value {
            Value::Text(text) => Fillable::parse(text, item, names),
            Value::Map(_) => Err(item.fault(
                "YAML reads bare braces as a map; put a placeholder in quotes, as \"{cells}\"",
            )),
            _ => Fillable::parse(&item.scalar()?, item, names),
        };
        node.each(word).map(Self::Words)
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
            Self::Shell(_) => vec!["sh".into(), "-c".into(), self.display(values, redirections)],
        }
    }

    /// As it would be typed into a shell.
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
                shell::script(script, values)
                    .split_inclusive(char::is_whitespace)
                    .map(redirected)
                    .collect()
            }
        }
    }
}
