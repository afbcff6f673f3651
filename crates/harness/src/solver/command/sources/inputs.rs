//! The files and folders that a step is given.

use crate::error::Error;
use crate::solver::command::spec::paths::{OWN_FILES, is_inside};
use crate::solver::hashes::{Hashed, Hashes};
use crate::store::EXPERIMENT_FILE;
use crate::yaml::{Origin, Parsed};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// What tools leave in a folder of inputs, and no release has followed.
const NEVER_FOLLOWED: [&str; 3] = ["__pycache__", ".git", ".DS_Store"];
/// More of the same, by name.
const CLUTTER: [&str; 6] = [
    ".ipynb_checkpoints",
    ".mypy_cache",
    ".pytest_cache",
    ".ruff_cache",
    ".svn",
    ".hg",
];
/// Deeper folders are a loop of links.
const MAX_DEPTH: usize = 32;

/// Files by their paths within the step's folder. A folder has no file.
pub type Tree = BTreeMap<PathBuf, Option<Arc<Hashed>>>;

#[derive(Default)]
pub struct Inputs {
    pub copies: Tree,
    pub links: Vec<Link>,
    /// The files that are left out, although the release of store format 2 followed them.
    pub clutter: Tree,
}

pub struct Link {
    /// The input's path within the step's folder.
    pub within: PathBuf,
    pub target: PathBuf,
    pub content: Tree,
}

/// Adds inputs to a step.
pub struct Collector<'a> {
    /// The experiment's folder.
    pub folder: &'a Path,
    /// The result folder, as a real path, if it exists.
    pub results: Option<&'a Path>,
    pub hashes: &'a mut Hashes,
    pub inputs: Inputs,
}

/// Whether it is an editor's swap file or backup, or a tool's cache.
fn is_clutter(name: &str) -> bool {
    let is_vim_swap = name.starts_with('.')
        && name
            .rsplit('.')
            .next()
            .is_some_and(|end| end.len() == 3 && end.starts_with("sw"));
    is_vim_swap
        || CLUTTER.contains(&name)
        || name.ends_with('~')
        || name.starts_with('#') && name.ends_with('#')
        || [".#", "._", ".nfs", ".~lock."]
            .iter()
            .any(|start| name.starts_with(start))
        || name.ends_with(".kate-swp")
}

impl Link {
    /// The first file beneath it that has changed, come or gone.
    pub fn change(&self) -> Option<PathBuf> {
        let mut files = self.content.values().flatten();
        if let Some(file) = files.find(|file| !file.is_unchanged()) {
            return Some(file.path.clone());
        }
        let is_expected = |path: &str| {
            let mut names = path.split('/');
            self.content
                .contains_key(&self.within.join(crate::files::from_text(path)))
                || names.any(|name| is_clutter(name) || NEVER_FOLLOWED.contains(&name))
        };
        let mut added = None;
        // A link to a file has nothing to walk.
        let _ = crate::files::walk(&self.target, &mut |path, metadata| {
            // Only what lies in a folder that was followed counts, and so nothing in a result folder does.
            let parent = self.within.join(&path).parent().map(Path::to_owned);
            let is_followed = parent.is_some_and(|parent| self.content.contains_key(&parent));
            if metadata.is_file() && is_followed && !is_expected(&path) {
                added.get_or_insert(self.target.join(path));
            }
        });
        added
    }
}

impl Collector<'_> {
    pub fn add(&mut self, typed: &str, origin: Origin, is_link: bool) -> Parsed<()> {
        let path = self.folder.join(typed);
        let real = fs::canonicalize(&path).map_err(|error| {
            let fix = "correct its path, which is relative to the experiment";
            origin.fault(format!(
                "the input `{typed}` cannot be read ({error}); {fix}"
            ))
        })?;
        let within: PathBuf = match is_inside(typed.as_ref()) {
            true => Path::new(typed)
                .components()
                .filter(|part| *part != Component::CurDir)
                .collect(),
            false => path.file_name().unwrap_or_default().into(),
        };
        let known = self.inputs.copies.get(&within).and_then(Option::as_ref);
        let clashes =
            known.is_some_and(|file| fs::canonicalize(&file.path).ok().as_ref() != Some(&real));
        if self.folder.starts_with(&real) {
            return Err(origin.fault(
                "this input holds the experiment itself, so any edit would make \
                 every row stale; list the files instead",
            ));
        } else if clashes || OWN_FILES.iter().any(|own| within == Path::new(own)) {
            return Err(origin.fault(format!(
                "another file in the job's folder is named `{}`; rename one",
                within.display()
            )));
        } else if self
            .inputs
            .links
            .iter()
            .any(|link| within.starts_with(&link.within))
        {
            return Ok(());
        }
        let mut tree = Tree::new();
        self.walk(&path, within.clone(), origin, &mut tree)?;
        if is_link {
            // A link wins over a copy of the same files.
            self.inputs
                .copies
                .retain(|path, _| !path.starts_with(&within));
            self.inputs.links.push(Link {
                within,
                target: real,
                content: tree,
            });
        } else {
            let is_linked = |path: &Path| {
                self.inputs
                    .links
                    .iter()
                    .any(|link| path.starts_with(&link.within))
            };
            tree.retain(|path, _| !is_linked(path));
            self.inputs.copies.append(&mut tree);
        }
        Ok(())
    }

    fn walk(
        &mut self,
        path: &Path,
        within: PathBuf,
        origin: Origin,
        tree: &mut Tree,
    ) -> Parsed<()> {
        let unreadable = |error| origin.fault(Error::reading(path)(error));
        if !path.is_dir() {
            tree.insert(within, Some(self.hashes.of(path).map_err(unreadable)?));
            return Ok(());
        } else if within.components().count() > MAX_DEPTH {
            return Err(origin.fault(format!(
                "{} is nested too deeply; remove the loop of links",
                path.display()
            )));
        } else if self.is_result_folder(path) {
            return Ok(());
        }
        for entry in fs::read_dir(path).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name();
            let inner = path.join(&name);
            if is_clutter(&name.to_string_lossy()) {
                let mut clutter = std::mem::take(&mut self.inputs.clutter);
                // Such a file may vanish at any moment, or be a link to nowhere.
                let _ = self.walk(&inner, within.join(&name), origin, &mut clutter);
                self.inputs.clutter.append(&mut clutter);
            } else if !NEVER_FOLLOWED.iter().any(|never| name == *never) {
                self.walk(&inner, within.join(&name), origin, tree)?;
            }
        }
        tree.insert(within, None);
        Ok(())
    }

    fn is_result_folder(&self, path: &Path) -> bool {
        let is_ours = |results| fs::canonicalize(path).is_ok_and(|real| real == results);
        self.results.is_some_and(is_ours)
            || path.join(EXPERIMENT_FILE).exists() && path.join(".lock").exists()
    }
}
