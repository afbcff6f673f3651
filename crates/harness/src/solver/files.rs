//! The files that an experiment names.

use super::closure::Function;
use crate::monitor::Monitor;
use crate::text;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
    /// The solver, if the library's caller gives one.
    pub closure: Option<Arc<Function>>,
}

impl Site {
    pub fn local(results: &Path, monitor: Monitor) -> Self {
        Self {
            results: results.to_owned(),
            monitor,
            ..Self::default()
        }
    }
}

#[derive(Default)]
pub struct Files {
    pub site: Site,
    /// Paths are relative to this.
    pub folder: PathBuf,
    /// By path, the text of each file that the resolved experiment carries along.
    embedded: Mutex<BTreeMap<String, String>>,
}

impl Files {
    pub fn new(site: Site, folder: PathBuf, embedded: BTreeMap<String, String>) -> Self {
        Self {
            site,
            folder,
            embedded: Mutex::new(embedded),
        }
    }

    pub fn embedded(&self) -> MutexGuard<'_, BTreeMap<String, String>> {
        self.embedded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The text of a small file, which is embedded from then on. The error reads "cause; fix".
    pub fn embed(&self, name: &str) -> Result<String, String> {
        let mut embedded = self.embedded();
        if !embedded.contains_key(name) {
            let content = text::read(&self.folder.join(name), MAX_MEGABYTES, &self.site.monitor);
            let content = content.map_err(|error| error.to_string())?;
            embedded.insert(name.to_owned(), content);
        }
        Ok(embedded[name].clone())
    }
}
