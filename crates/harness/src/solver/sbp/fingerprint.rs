//! A hash of all that can move a number of the built-in solver, and of little else.

use super::key::Key;
use super::setup::Setup;
use crate::table::Cell;
use include_dir::{Dir, DirEntry, include_dir};
use regex::Regex;
use std::sync::LazyLock;
use strum::VariantArray;

/// Files that hold only tests, messages, advice, estimates of cost or documentation. Every other file counts.
const WITHOUT_NUMBERS: [&str; 7] = [
    "tests.rs",
    "error.rs",
    "lib.rs",
    "latex.rs",
    "advice.rs",
    "cost.rs",
    "manual.rs",
];

static CODE: LazyLock<Cell> = LazyLock::new(|| {
    let mut parts: Vec<String> = sources().into_iter().map(essence).collect();
    // A job's name leaves out the defaults, so a changed one must show here.
    parts.extend(
        Key::VARIANTS
            .iter()
            .map(|key| key.declaration().default.to_owned()),
    );
    parts.extend(
        [4, 6].map(|order| <&str>::from(super::parameters::default_target(order)).to_owned()),
    );
    parts
        .extend(sbp_core::linalg::PINNED_CRATES.map(|(name, version)| format!("{name} {version}")));
    format!(
        "{:016x}",
        xxhash_rust::xxh3::xxh3_64(parts.join("\0").as_bytes())
    )
    .into()
});

/// The hash of the code, and after a hyphen that of the operators' files and of a law's formulas.
pub fn of(setup: &Setup) -> Cell {
    let hashes = setup
        .operators
        .file_hash
        .into_iter()
        .chain(setup.model.law_hash);
    match hashes.reduce(|one, other| one ^ other) {
        Some(hash) => format!("{}-{hash:016x}", *CODE).into(),
        None => CODE.clone(),
    }
}

pub fn explain_change(stored: &str) -> &'static str {
    if stored.starts_with(CODE.text()) {
        "the target file has changed, or that of the family, or the formulas of the law"
    } else {
        "other numerical code computed them"
    }
}

fn sources() -> Vec<&'static str> {
    static FORMULAS: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/formula");
    static SOLVER: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/solver/sbp");
    let mut sources = Vec::new();
    for folder in [&SOLVER, &sbp_core::SOURCE, &adapt_opt::SOURCE, &FORMULAS] {
        collect(folder, &mut sources);
    }
    sources
}

fn collect(folder: &'static Dir, sources: &mut Vec<&'static str>) {
    let mut entries: Vec<_> = folder.entries().iter().collect();
    entries.sort_by_key(|entry| entry.path());
    for entry in entries {
        let name = entry
            .path()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        match entry {
            DirEntry::Dir(inner) => collect(inner, sources),
            DirEntry::File(file) if name.ends_with(".rs") && !WITHOUT_NUMBERS.contains(&&*name) => {
                sources.extend(file.contents_utf8());
            }
            DirEntry::File(_) => {}
        }
    }
}

/// A source without its unit tests, comments, messages and layout.
fn essence(source: &str) -> String {
    // A string with two words in it is a message.
    static IDLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"//.*|'"'|"(?:[^"\\]|\\(?s:.))*"|\s+"#).expect("the pattern is valid")
    });
    let without_tests = source
        .replace('\r', "")
        .replace("#[cfg(test)]\nmod tests;", "");
    let code = without_tests
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap_or_default();
    let kept = IDLE.replace_all(code, |found: &regex::Captures| {
        let text = &found[0];
        let is_word = text.starts_with(['"', '\'']) && !text.contains(' ');
        if is_word {
            text.to_owned()
        } else {
            String::new()
        }
    });
    // rustfmt adds and drops the comma at the end of a list.
    static LAST_COMMA: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r",+([)\]}])").expect("the pattern is valid"));
    LAST_COMMA.replace_all(&kept, "$1").into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fingerprint_follows_code_and_not_comments_messages_or_layout() {
        let plain = essence("let a = f(0.5, \"sin\", \"no such value\");\n");
        let restyled = "// Half.\r\nlet a = f(\n    0.5, // here\n    \"sin\",\n    \"no // value\",\n);\n#[cfg(test)]\nmod tests {}";
        assert_eq!(plain, essence(restyled));
        assert_ne!(
            plain,
            essence("let a = f(0.6, \"sin\", \"no such value\");\n")
        );
        assert_ne!(
            plain,
            essence("let a = f(0.5, \"cos\", \"no such value\");\n")
        );
        assert_ne!(
            essence("#[cfg(test)]\nmod tests;\nlet a = 1;"),
            essence("#[cfg(test)]\nmod tests;\nlet a = 2;")
        );
    }

    #[test]
    fn it_reaches_nested_sources_and_no_tests() {
        let code: String = sources().into_iter().map(essence).collect();
        for file in [include_str!("setup.rs"), include_str!("field.rs")] {
            assert!(code.contains(&essence(file)));
        }
        assert!(code.contains("ONE_SIDED:") && !code.contains("#[test]"));
    }

    #[test]
    fn no_number_comes_from_the_systems_own_mathematics() {
        let code: String = sources().into_iter().map(essence).collect();
        let inexact = r"(\.|f64::)(sin|cos|tan|sin_cos|atan2?|a?sinh|a?cosh|a?tanh|asin|acos|exp2?|exp_m1|ln|ln_1p|log2|log10|powf|hypot|cbrt)[(,)]";
        assert_eq!(
            Regex::new(inexact)
                .unwrap()
                .find(&code)
                .map(|call| call.as_str()),
            None
        );
    }

    #[test]
    fn the_pinned_versions_are_those_that_are_built() {
        let lock =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../Cargo.lock"))
                .unwrap();
        for (name, version) in sbp_core::linalg::PINNED_CRATES {
            assert!(
                lock.replace('\r', "")
                    .contains(&format!("name = \"{name}\"\nversion = \"{version}\"")),
                "{name}"
            );
        }
    }
}
