//! The names and versions of installed packages, and the sources of Python's compiled modules.

use rustc_hash::FxHashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

#[derive(Clone)]
pub struct Package {
    /// Its name, and its version where that is known.
    pub label: String,
    /// A file that goes when another version is installed.
    pub manifest: Option<PathBuf>,
}

/// For each folder of packages so far, the Python distribution of each module in it.
#[derive(Default)]
pub struct Packages(Mutex<FxHashMap<PathBuf, FxHashMap<String, Package>>>);

/// `numpy` of `numpy.libs`, and `six` of `six.py`.
fn stem(name: &str) -> &str {
    name.split('.').next().unwrap_or(name)
}

impl Packages {
    /// `root` is a package's own folder or file. `None` for what only describes the packages or the search path.
    pub fn of(&self, root: &Path) -> Option<Package> {
        let name = root.file_name()?.to_string_lossy();
        if [".dist-info", ".egg-info", ".pth", ".egg-link"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            return None;
        }
        let folder = root.parent()?;
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let modules = known
            .entry(folder.to_owned())
            .or_insert_with(|| distributions(folder));
        Some(modules.get(stem(&name)).cloned().unwrap_or(Package {
            label: stem(&name).to_owned(),
            manifest: None,
        }))
    }
}

fn distributions(folder: &Path) -> FxHashMap<String, Package> {
    let mut modules = FxHashMap::default();
    let mut entries: Vec<PathBuf> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    entries.sort();
    for description in entries {
        let listing = match description
            .extension()
            .and_then(|extension| extension.to_str())
        {
            Some("dist-info") => "RECORD",
            Some("egg-info") => "top_level.txt",
            _ => continue,
        };
        let manifest = description.join(listing);
        let text = fs::read_to_string(&manifest).unwrap_or_default();
        let name = description
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let package = Package {
            label: name.replacen('-', " ", 1),
            manifest: Some(manifest),
        };
        for line in text.lines() {
            let module = stem(line.split(['/', ',']).next().unwrap_or_default());
            if !modules.contains_key(module) {
                modules.insert(module.to_owned(), package.clone());
            }
        }
    }
    modules
}

/// The source of a module that Python has compiled. Python opens the compiled file alone, unless the source's time has changed.
pub fn source_of_compiled(file: &Path) -> Option<PathBuf> {
    let name = file.file_name()?.to_str()?;
    let (module, tag) = name.strip_suffix(".pyc")?.split_once('.')?;
    let source = format!("{module}.py");
    let folder = file.parent()?;
    if folder.ends_with("__pycache__") {
        return Some(folder.with_file_name(source));
    }
    // Under PYTHONPYCACHEPREFIX, the source's whole path follows that prefix.
    let prefixes: Vec<&Path> = folder.ancestors().filter(|_| tag.contains('-')).collect();
    let original = |prefix: &&Path| {
        Some(
            Path::new("/")
                .join(folder.strip_prefix(prefix).ok()?)
                .join(&source),
        )
    };
    prefixes
        .iter()
        .rev()
        .filter_map(original)
        .find(|path| path.is_file())
}
