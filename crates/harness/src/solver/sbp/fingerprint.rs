//! A hash of all that can move a number of the built-in solver.

use super::setup::Setup;
use crate::table::Cell;
use include_dir::{Dir, DirEntry, include_dir};
use std::sync::LazyLock;

/// A hash of all code that turns parameters into numbers.
pub static CODE: LazyLock<Cell> = LazyLock::new(|| {
    static FORMULAS: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/formula");
    let mut sources = vec![
        include_str!("solve.rs"),
        include_str!("builder.rs"),
        sbp_core::linalg::BACKEND,
    ];
    [&sbp_core::SOURCE, &adapt_opt::SOURCE, &FORMULAS]
        .into_iter()
        .for_each(|folder| collect(folder, &mut sources));
    hash_code(&sources).as_str().into()
});

/// Changes when the job's numbers might.
pub fn of(setup: &Setup) -> Cell {
    setup.operators.file_hash.map_or_else(
        || CODE.clone(),
        |hash| format!("{}-{hash:016x}", *CODE).as_str().into(),
    )
}

fn collect(folder: &'static Dir, sources: &mut Vec<&'static str>) {
    let mut entries: Vec<_> = folder.entries().iter().collect();
    entries.sort_by_key(|entry| entry.path());
    for entry in entries {
        match entry {
            DirEntry::Dir(inner) => collect(inner, sources),
            DirEntry::File(file) => sources.extend(
                file.contents_utf8()
                    .filter(|_| file.path().extension().is_some_and(|kind| kind == "rs")),
            ),
        }
    }
}

/// Comment lines, indentation and unit tests change no number.
fn hash_code(sources: &[&str]) -> String {
    let lines = sources.iter().flat_map(|source| {
        source
            .lines()
            .take_while(|line| !line.starts_with("#[cfg(test)]"))
    });
    let code: String = lines
        .map(str::trim)
        .filter(|line| !line.starts_with("//"))
        .collect();
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(code.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fingerprint_follows_code_and_not_comments() {
        let plain = hash_code(&["let a = 0.5;\n"]);
        assert_eq!(plain, hash_code(&["// Half.\r\n    let a = 0.5;\r\n"]));
        assert_ne!(plain, hash_code(&["let a = 0.6;\n"]));
    }

    #[test]
    fn the_fingerprint_reaches_nested_sources() {
        let mut sources = Vec::new();
        collect(&sbp_core::SOURCE, &mut sources);
        assert!(sources.iter().any(|source| source.contains("ONE_SIDED: ")));
    }
}
