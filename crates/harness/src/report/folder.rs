//! Writing a report into a result folder, or comparing the two.

use super::Report;
use crate::error::{Error, Result};
use crate::store::replace;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// Lists the generated files, so that one which is no longer asked for can go, and a user's own stay.
const MANIFEST: &str = ".generated";

impl Report {
    pub fn write(&self, folder: &Path) -> Result<()> {
        for path in self.left_over(folder) {
            std::fs::remove_file(&path).map_err(Error::writing(&path))?;
        }
        replace(
            &folder.join(MANIFEST),
            self.files
                .iter()
                .map(|(name, _)| format!("{name}\n"))
                .collect::<String>()
                .as_bytes(),
        )?;
        self.files
            .iter()
            .try_for_each(|(name, content)| replace(&folder.join(name), content.as_bytes()))
    }

    /// The files that writing would change.
    pub fn stale(&self, folder: &Path) -> Vec<PathBuf> {
        let differs = |(path, content): &(PathBuf, &String)| {
            !std::fs::read(path).is_ok_and(|present| present == content.as_bytes())
        };
        let changed = self
            .files
            .iter()
            .map(|(name, content)| (folder.join(name), content))
            .filter(differs);
        changed
            .map(|(path, _)| path)
            .chain(self.left_over(folder))
            .collect()
    }

    fn left_over(&self, folder: &Path) -> Vec<PathBuf> {
        let wanted: HashSet<&str> = self.files.iter().map(|(name, _)| name.as_str()).collect();
        let ours = |name: &str| matches!(name.split_once('/'), Some(("tables" | "figures", file)) if !file.contains(['/', '\\']));
        let manifest = std::fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
        manifest
            .lines()
            .filter(|name| ours(name) && !wanted.contains(name))
            .map(|name| folder.join(name))
            .filter(|path| path.is_file())
            .collect()
    }
}
