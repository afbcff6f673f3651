//! The files that the jobs of two sides have read in different versions.

use crate::error::Result;
use crate::schema::Fixed;
use crate::solver::reads::DependencyLog;
use crate::store::Row;
use crate::store::replace;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Where the folder of several studies keeps what their jobs have read, so that a copy of it can be compared.
const FILE: &str = "versions.json";

/// What some rows have read.
#[derive(Default, Serialize, Deserialize)]
pub struct Versions {
    /// For each of the user's files, its hashes.
    files: BTreeMap<String, BTreeSet<u64>>,
    /// Each with its version.
    packages: BTreeSet<String>,
    #[serde(skip)]
    fingerprints: BTreeSet<String>,
}

impl Versions {
    /// The rows are of this result folder.
    pub fn of(rows: &[&Row], folder: &Path) -> Self {
        let log = DependencyLog::new(folder, folder, Default::default());
        let joined = std::fs::read(folder.join(FILE)).ok();
        let mut versions: Self = joined
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default();
        for record in BTreeSet::from_iter(rows.iter().map(|row| row.record())) {
            for (name, hash) in log.own_versions(record) {
                versions.files.entry(name).or_default().insert(hash);
            }
            versions.packages.extend(log.package_versions(record));
        }
        versions.fingerprints = rows
            .iter()
            .map(|row| row.text(Fixed::Fingerprint).to_owned())
            .collect();
        versions
    }

    /// Writes the versions of some studies into the folder of the experiment that joins them.
    pub fn write_joined(studies: impl Iterator<Item = Self>, folder: &Path) -> Result<()> {
        let mut joined = Self::default();
        for study in studies {
            for (name, hashes) in study.files {
                joined.files.entry(name).or_default().extend(hashes);
            }
            joined.packages.extend(study.packages);
        }
        let bytes = serde_json::to_vec_pretty(&joined).expect("versions are plain data");
        replace(&folder.join(FILE), &bytes)
    }

    /// A line for each difference, such as "heat.py changed".
    pub fn changes_since(&self, old: &Self) -> Vec<String> {
        let mut lines = Vec::new();
        let are_both_known = !self.files.is_empty() && !old.files.is_empty();
        for name in BTreeSet::from_iter(self.files.keys().chain(old.files.keys())) {
            match (old.files.get(name), self.files.get(name)) {
                (Some(before), Some(now)) if before != now => lines.push(format!("{name} changed")),
                (None, _) if are_both_known => lines.push(format!("{name} is read now")),
                (_, None) if are_both_known => lines.push(format!("{name} is no longer read")),
                _ => {}
            }
        }
        if !old.packages.is_empty() {
            lines.extend(
                self.packages
                    .difference(&old.packages)
                    .map(|package| format!("{package} is new")),
            );
        }
        if lines.is_empty()
            && !old.fingerprints.is_empty()
            && self.fingerprints.is_disjoint(&old.fingerprints)
        {
            lines.push("the solver or its settings changed".into());
        }
        lines
    }
}
