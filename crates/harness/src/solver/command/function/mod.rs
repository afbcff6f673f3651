//! A step that is a function in Python, Julia or Octave. A worker loads it once, and calls it for one job after another.

pub mod protocol;
pub mod returned;
pub mod worker;

use crate::table::Cell;
use crate::yaml::{Node, Parsed, optional};
use std::path::Path;

/// A file of this kind holds a function that the Python package has pickled. Its name is a hash of that function.
const PICKLE: &str = "sbp-function";
/// Names the interpreter that the Python package wants for a Python function.
const PYTHON_VARIABLE: &str = "SBP_SWEEP_PYTHON";
/// The keys that only a function has, beside `function`.
const OWN_KEYS: [&str; 2] = ["interpreter", "fresh"];

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Python,
    Julia,
    Octave,
}

pub enum Source {
    /// Relative to the experiment.
    File(String),
    Module(String),
    Pickle(String),
}

pub struct Function {
    pub language: Language,
    pub source: Source,
    pub name: String,
    /// Whether each job gets a new process.
    pub is_fresh: bool,
    /// Whether the experiment names the interpreter.
    pub has_own_interpreter: bool,
    /// The names of the parameters and the derived values.
    pub offered: Vec<String>,
}

impl Language {
    pub fn default_interpreter(self) -> String {
        match self {
            Self::Python => std::env::var(PYTHON_VARIABLE).unwrap_or("python3".into()),
            Self::Julia => "julia".into(),
            Self::Octave => "octave".into(),
        }
    }

    /// The arguments with which the interpreter runs the worker's script in this folder.
    pub fn arguments(self, folder: &Path) -> Vec<String> {
        let (script, _) = self.script();
        match self {
            Self::Python | Self::Julia => vec![folder.join(script).to_string_lossy().into_owned()],
            // A function's file keeps its parts through a `clear all`, which a script does not.
            Self::Octave => {
                let name = script.trim_end_matches(".m");
                let options = [
                    "--no-window-system",
                    "--quiet",
                    "--no-history",
                    "--path",
                    &folder.to_string_lossy(),
                    "--eval",
                    name,
                ];
                options.map(String::from).into()
            }
        }
    }

    /// The name and the text of the worker's script.
    pub fn script(self) -> (&'static str, &'static str) {
        match self {
            Self::Python => ("sbp_sweep_worker.py", include_str!("worker.py")),
            Self::Julia => ("sbp_sweep_worker.jl", include_str!("worker.jl")),
            Self::Octave => ("sbp_sweep_worker.m", include_str!("worker.m")),
        }
    }
}

impl Function {
    /// `node` is the value of `function`, and `get` gives the step's other keys.
    pub fn parse<'a>(
        node: &Node,
        get: impl Fn(&str) -> Option<&'a Node>,
        offered: &[&str],
    ) -> Parsed<Self> {
        let text = node.words()?;
        let (language, source, name) = split(&text).ok_or_else(|| {
            node.fault("this names no function; write `heat.py:solve`, `package.module:solve`, `heat.jl:solve`, or `solve.m`")
        })?;
        Ok(Self {
            language,
            source,
            name,
            is_fresh: optional(get("fresh"), Node::flag)?.unwrap_or(false),
            has_own_interpreter: get("interpreter").is_some(),
            offered: offered.iter().map(|&name| name.to_owned()).collect(),
        })
    }

    /// Refuses a key of a function in a map that has none.
    pub fn check_absent(map: &Node) -> Parsed<()> {
        match OWN_KEYS.iter().find_map(|key| map.get(key)) {
            Some(key) => Err(key.fault("this key goes with `function`; remove it")),
            None => Ok(()),
        }
    }

    /// Such as `solve(n=8, degree=2)`.
    pub fn display(&self, cells: &[&Cell]) -> String {
        let arguments = self.offered.iter().zip(cells);
        let arguments: Vec<String> = arguments
            .map(|(name, cell)| format!("{name}={cell}"))
            .collect();
        format!("{}({})", self.name, arguments.join(", "))
    }

    /// What stands for it in a fingerprint, beside its file's content.
    pub fn definition(&self) -> String {
        let source = match &self.source {
            Source::Pickle(path) => super::sources::programs::file_name(path),
            Source::File(source) | Source::Module(source) => source,
        };
        format!("function {source} {} {}", self.name, self.is_fresh)
    }
}

fn split(text: &str) -> Option<(Language, Source, String)> {
    let is_name = |name: &str| {
        let is_word = |word: &str| {
            !word.is_empty()
                && word
                    .chars()
                    .all(|letter| letter.is_alphanumeric() || "_!".contains(letter))
        };
        name.split('.').all(is_word)
    };
    let (source, name) = match text.rsplit_once(':') {
        Some((source, name)) if is_name(name) => (source, Some(name)),
        _ => (text, None),
    };
    let path = Path::new(source);
    let stem = path.file_stem()?.to_str()?;
    let file = Source::File(source.into());
    let (language, source, name) = match (path.extension().and_then(|kind| kind.to_str()), name) {
        (Some("py"), Some(name)) => (Language::Python, file, name),
        (Some("jl"), Some(name)) => (Language::Julia, file, name),
        (Some("m"), name) if name.is_none_or(|name| name == stem) => (Language::Octave, file, stem),
        (Some("m"), _) => return None,
        (Some(PICKLE), None) => (Language::Python, Source::Pickle(source.into()), ""),
        (_, Some(name)) if is_name(source) => {
            (Language::Python, Source::Module(source.into()), name)
        }
        _ => return None,
    };
    Some((language, source, name.into()))
}
