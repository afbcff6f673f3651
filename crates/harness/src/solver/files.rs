//! The files that an experiment names.

use crate::monitor::Monitor;
use crate::text;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A file that the resolved experiment carries along may have this size.
const MAX_MEGABYTES: u64 = 1;

/// Where an experiment is at work.
#[derive(Clone, Default)]
pub struct Site {
    /// The result folder, which need not exist yet.
    pub results: PathBuf,
    /// The folder of the Slurm submission that this process belongs to.
    pub submission: Option<PathBuf>,
    pub monitor: Monitor,
}

impl Site {
    pub fn local(results: &Path, monitor: Monitor) -> Self {
        Self {
            results: results.to_owned(),
            submission: None,
            monitor,
        }
    }
}

pub struct Files {
    pub site: Site,
    /// Paths are relative to this.
    pub folder: PathBuf,
    /// By path, the text of each file that the resolved experiment carries along.
    pub embedded: BTreeMap<String, String>,
}

impl Files {
    /// The text of a small file, which is embedded from then on. The error reads "cause; fix".
    pub fn embed(&mut self, name: &str) -> Result<&str, String> {
        if !self.embedded.contains_key(name) {
            let content = text::read(&self.folder.join(name), MAX_MEGABYTES, &self.site.monitor);
            let content = content.map_err(|error| error.to_string())?;
            self.embedded.insert(name.to_owned(), content);
        }
        Ok(&self.embedded[name])
    }
}
