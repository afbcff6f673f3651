//! Writing a report into a result folder, or comparing the two.

use super::Report;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::store::replace;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Lists the generated files, so that one which is no longer asked for can go, and a user's own stay.
const MANIFEST: &str = ".generated";
/// Starts every LaTeX file of a report.
pub const SIGNATURE: &str = "% Written by sbp-sweep.";
/// Stands in the page of every release.
const PAGE_SIGNATURE: &str = "<summary>The resolved experiment</summary>";

fn listed(folder: &Path) -> HashSet<String> {
    let manifest = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    manifest.lines().map(String::from).collect()
}

/// For a folder without its manifest, as a checkout may be. The other formats of an item go with its LaTeX file.
fn is_signed(path: &Path) -> bool {
    let text = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    text(&path.with_extension("tex")).starts_with(SIGNATURE) || text(path).contains(PAGE_SIGNATURE)
}

impl Report {
    pub fn write(&self, folder: &Path, monitor: &Monitor) -> Result<()> {
        for path in self.left_over(folder) {
            fs::remove_file(&path).map_err(Error::writing(&path))?;
        }
        let listed = listed(folder);
        let mut ours = Vec::new();
        for (name, content) in &self.files {
            let path = folder.join(name);
            // With a manifest, only a file's own signature counts.
            let is_ours = listed.contains(name)
                || (listed.is_empty() || name.ends_with(".tex")) && is_signed(&path);
            if is_ours || !fs::read(&path).is_ok_and(|present| present != *content) {
                ours.push((name, content));
            } else {
                monitor.warn(format_args!(
                    "{} is a file of your own, and is left alone; move it away, or give that item of `report` another name",
                    path.display()
                ));
            }
        }
        let manifest: String = ours.iter().map(|(name, _)| format!("{name}\n")).collect();
        replace(&folder.join(MANIFEST), manifest.as_bytes())?;
        ours.iter()
            .try_for_each(|(name, content)| replace(&folder.join(name), content))
    }

    /// The files that differ from the report.
    pub fn stale(&self, folder: &Path) -> Vec<PathBuf> {
        let mut stale = Vec::new();
        for (name, content) in &self.files {
            let path = folder.join(name);
            if !fs::read(&path).is_ok_and(|present| present == *content) {
                stale.push(path);
            }
        }
        stale.extend(self.left_over(folder));
        stale
    }

    /// The generated files that are no longer asked for.
    fn left_over(&self, folder: &Path) -> Vec<PathBuf> {
        let wanted: HashSet<&str> = self.files.iter().map(|(name, _)| name.as_str()).collect();
        // A manifest that was tampered with must not lead outside.
        let is_item = |name: &str| match name.split_once('/') {
            Some(("tables" | "figures", file)) => !file.contains(['/', '\\']),
            _ => false,
        };
        let names = listed(folder)
            .into_iter()
            .filter(|name| is_item(name) && !wanted.contains(name.as_str()));
        let mut paths: Vec<PathBuf> = names
            .map(|name| folder.join(name))
            .filter(|path| path.is_file())
            .collect();
        paths.sort();
        paths
    }
}
