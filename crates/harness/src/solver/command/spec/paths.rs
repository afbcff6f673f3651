//! Paths within a step's folder, which may hold placeholders and wildcards.

use super::placeholders::Fillable;
use crate::yaml::{Node, Parsed};
use glob::{MatchOptions, Pattern};
use std::cmp::Ordering;
use std::path::{Component, Path};
use std::sync::LazyLock;

pub const STDOUT: &str = "stdout.log";
pub const STDERR: &str = "stderr.log";
/// Repeats the step by hand. A folder without it was left by a kill.
pub const SCRIPT: &str = "rerun.sh";
pub const OWN_FILES: [&str; 3] = [STDOUT, STDERR, SCRIPT];

const NUMBER_PATTERN: &str = r"[0-9]+(\.[0-9]+)?([eE][+-][0-9]+)?";
static NUMBER: LazyLock<regex::Regex> =
    LazyLock::new(|| regex::Regex::new(NUMBER_PATTERN).expect("a valid pattern"));

/// Whether a path stays within the folder that it is relative to.
pub fn is_inside(path: &Path) -> bool {
    let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    path.components().all(is_plain) && !path.as_os_str().is_empty()
}

/// Without `./`, double slashes and a last slash.
pub fn normalised(path: &str) -> String {
    let parts = path.split('/').filter(|part| !["", "."].contains(part));
    parts.collect::<Vec<_>>().join("/")
}

#[derive(Clone)]
pub struct FilePattern(pub Fillable);

/// A [`FilePattern`] with a job's values.
pub struct Selector {
    /// The path as it stands, which a file may have although it looks like a wildcard.
    pub literal: String,
    /// `None` without a wildcard.
    glob: Option<Pattern>,
}

impl FilePattern {
    pub fn parse(node: &Node, names: &[&str]) -> Parsed<Self> {
        let text = node.words()?;
        if !is_inside(text.as_ref()) {
            return Err(node.fault(
                "parallel jobs would share this file; give a path within the job's own folder",
            ));
        }
        Fillable::parse(&text, node, names).map(Self)
    }

    pub fn select(&self, values: &[String]) -> Selector {
        self.selector(values, |place| Pattern::escape(&values[place]))
    }

    /// The files that it names for any job.
    pub fn select_for_any(&self, values: &[String]) -> Selector {
        self.selector(values, |_| "?*".into())
    }

    fn selector(&self, values: &[String], spell: impl Fn(usize) -> String) -> Selector {
        let pattern = normalised(&self.0.text_with(spell));
        let has_wildcard = pattern.contains(['*', '?', '[']);
        Selector {
            literal: normalised(&self.0.text(values)),
            glob: has_wildcard.then(|| Pattern::new(&pattern).ok()).flatten(),
        }
    }
}

impl Selector {
    pub fn matches(&self, path: &str) -> bool {
        const OPTIONS: MatchOptions = MatchOptions {
            case_sensitive: true,
            require_literal_separator: true,
            require_literal_leading_dot: true,
        };
        let fits = |glob: &Pattern| glob.matches_with(path, OPTIONS);
        path == self.literal || self.glob.as_ref().is_some_and(fits)
    }

    /// The last number that a wildcard stands for in a path that matches.
    pub fn matched_number(&self, path: &str) -> Option<f64> {
        let number = |(pattern, name): (&str, &str)| {
            let start = pattern.find(['*', '?', '['])?;
            let end = pattern.rfind(['*', '?', ']'])?;
            let matched = name
                .strip_prefix(&pattern[..start])?
                .strip_suffix(&pattern[end + 1..])?;
            let found = NUMBER.find_iter(matched).last()?;
            found.as_str().parse().ok()
        };
        self.glob.as_ref()?;
        self.literal
            .rsplit('/')
            .zip(path.rsplit('/'))
            .find_map(number)
    }

    /// Whether it matches the path, or a folder that holds it.
    pub fn covers(&self, path: &str) -> bool {
        let folders = path.match_indices('/').map(|(end, _)| &path[..end]);
        self.literal.is_empty() || folders.chain([path]).any(|path| self.matches(path))
    }
}

/// Orders paths with the numbers in them by value, so that `1e-05` < `0.25` < `0.5` < `9` < `10`.
pub fn by_numbers(first: &str, second: &str) -> Ordering {
    static PIECE: LazyLock<regex::Regex> = LazyLock::new(|| {
        regex::Regex::new(&format!("{NUMBER_PATTERN}|[^0-9]")).expect("a valid pattern")
    });
    let compare = |(one, other): (regex::Match, regex::Match)| match (
        one.as_str().parse::<f64>(),
        other.as_str().parse::<f64>(),
    ) {
        (Ok(one), Ok(other)) => one.total_cmp(&other),
        _ => one.as_str().cmp(other.as_str()),
    };
    let pairs = PIECE.find_iter(first).zip(PIECE.find_iter(second));
    let difference = pairs.map(compare).find(|order| order.is_ne());
    difference.unwrap_or_else(|| first.len().cmp(&second.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_are_ordered_by_value() {
        let ordered = [
            "0/U", "1e-05/U", "0.25/U", "0.5/U", "9/U", "10/U", "10/U_2", "10/U_10",
        ];
        for [earlier, later] in ordered.array_windows() {
            assert!(by_numbers(earlier, later).is_lt(), "{earlier} {later}");
        }
    }
}
