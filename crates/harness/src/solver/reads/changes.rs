//! What has become of the files that a job read. Each `record` is a row's column of that name, or a run's words for it.

use super::dependencies::{INSTALLED, OWN, ids, locked};
use super::{DependencyLog, FileList, FileRead, Kind};
use crate::files::from_text;
use crate::solver::hashes::Stamp;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use strum::IntoStaticStr;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum State {
    Same,
    /// It is the same beside a copied project, and has changed at the place from which the job read it.
    #[strum(serialize = "changed in the original")]
    ChangedInOriginal,
    /// The job looked for it in vain, and now it is there.
    New,
    Changed,
    Gone,
}

/// A file or a package, as it is shown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct UsedFile {
    pub kind: Kind,
    pub name: String,
    pub state: State,
}

impl State {
    pub fn is_change(self) -> bool {
        self >= Self::New
    }
}

impl DependencyLog {
    fn lists<'a>(
        &'a self,
        record: &'a str,
        prefix: &'a str,
    ) -> impl Iterator<Item = Arc<FileList>> + 'a {
        ids(record, prefix).filter_map(|id| self.list(id))
    }

    /// Where a job would find the file now. One outside the experiment's folder may have moved with that folder.
    fn locate(&self, list: &FileList, file: &FileRead) -> PathBuf {
        let path = self.folder.join(from_text(&file.path));
        let moved = || {
            let mut former = from_text(list.folder.as_ref()?);
            let mut present = self.folder.clone();
            while !path.starts_with(&former) {
                (former.pop() && present.pop()).then_some(())?;
            }
            Some(present.join(path.strip_prefix(former).ok()?))
        };
        let may_have_moved = file.hash.is_some() && Path::new(&file.path).is_absolute();
        may_have_moved
            .then(moved)
            .flatten()
            .filter(|moved| moved.is_file())
            .unwrap_or(path)
    }

    fn state(&self, list: &FileList, file: &FileRead) -> State {
        let path = self.locate(list, file);
        let stamp = Stamp::of(&path).and_then(|stamp| Some((stamp.size, stamp.modified?)));
        if file.stamp.is_some() && file.stamp == stamp {
            return State::Same;
        }
        let original = self.folder.join(from_text(&file.path));
        let has_other_original = || {
            self.present_hash(&original)
                .is_some_and(|hash| Some(hash) != file.hash)
        };
        match (file.hash, self.present_hash(&path)) {
            (then, now) if then == now && path != original && has_other_original() => {
                State::ChangedInOriginal
            }
            (then, now) if then == now => State::Same,
            (None, _) => State::New,
            (_, None) => State::Gone,
            _ => State::Changed,
        }
    }

    /// Whether none of the user's own files has changed. A record without a list says nothing, and so counts as unchanged.
    /// The answer for a list is remembered until [`look_again`](Self::look_again).
    pub fn is_unchanged(&self, record: &str) -> bool {
        ids(record, OWN).all(|id| {
            let known = locked(&self.is_unchanged).get(&id).copied();
            known.unwrap_or_else(|| {
                let is_unchanged = self.list(id).is_some_and(|list| {
                    let mut own = list.files.iter().filter(|file| file.kind == Kind::Own);
                    own.all(|file| !self.state(&list, file).is_change())
                });
                locked(&self.is_unchanged).insert(id, is_unchanged);
                is_unchanged
            })
        })
    }

    /// Jobs have run, or time has passed.
    pub fn look_again(&self) {
        locked(&self.is_unchanged).clear();
    }

    pub fn has_lost_list(&self, record: &str) -> bool {
        ids(record, OWN).any(|id| self.list(id).is_none())
    }

    /// The user's files. One that the job only looked for is left out while it is still not there.
    pub fn own_files(&self, record: &str) -> Vec<UsedFile> {
        self.used_files(record, OWN)
    }

    /// The installed programs, libraries and packages.
    pub fn installed_files(&self, record: &str) -> Vec<UsedFile> {
        self.used_files(record, INSTALLED)
    }

    fn used_files(&self, record: &str, prefix: &str) -> Vec<UsedFile> {
        let mut states = BTreeMap::new();
        for list in self.lists(record, prefix) {
            for file in &list.files {
                let mut state = self.state(&list, file);
                if file.hash.is_none() && state == State::Same {
                    continue;
                }
                let name = match &file.kind {
                    Kind::Package(label) => {
                        state = state.min(State::Changed);
                        label.clone()
                    }
                    _ if state == State::ChangedInOriginal => file.path.clone(),
                    _ => {
                        let path = self.locate(&list, file);
                        path.strip_prefix(&self.folder)
                            .unwrap_or(&path)
                            .display()
                            .to_string()
                    }
                };
                let known = states.entry((file.kind.clone(), name)).or_insert(state);
                *known = state.max(*known);
            }
        }
        let used = |((kind, name), state)| UsedFile { kind, name, state };
        states.into_iter().map(used).collect()
    }

    /// The user's files that were looked for or read, and are not there now.
    pub fn gone_files(&self, record: &str) -> Vec<PathBuf> {
        let mut gone = Vec::new();
        for list in self.lists(record, OWN) {
            let own = list.files.iter().filter(|file| file.kind == Kind::Own);
            gone.extend(
                own.map(|file| self.locate(&list, file))
                    .filter(|path| !path.exists()),
            );
        }
        gone
    }

    /// The user's files that were read, each with the hash that it had then.
    pub fn own_versions(&self, record: &str) -> Vec<(String, u64)> {
        let versions = |list: Arc<FileList>| {
            Vec::from_iter(
                list.files
                    .iter()
                    .filter_map(|file| Some((file.path.clone(), file.hash?))),
            )
        };
        self.lists(record, OWN).flat_map(versions).collect()
    }

    /// The installed packages that were used, each with its version.
    pub fn package_versions(&self, record: &str) -> Vec<String> {
        let label = |file: &FileRead| match &file.kind {
            Kind::Package(label) => Some(label.clone()),
            _ => None,
        };
        self.lists(record, INSTALLED)
            .flat_map(|list| Vec::from_iter(list.files.iter().filter_map(label)))
            .collect()
    }

    /// Whether two runs have read different versions of one of the user's files.
    pub fn have_read_other_versions(&self, record: &str, other_record: &str) -> bool {
        let versions = |record| {
            let mut versions = BTreeMap::new();
            for list in self.lists(record, OWN) {
                let own = list.files.iter().filter(|file| file.kind == Kind::Own);
                versions.extend(own.map(|file| (self.locate(&list, file), file.hash)));
            }
            versions
        };
        let others = versions(other_record);
        versions(record)
            .iter()
            .any(|(path, hash)| others.get(path).is_some_and(|other| other != hash))
    }

    /// A hash of what the user's files of a record hold now.
    pub fn present_digest(&self, record: &str) -> String {
        let mut hashes = Vec::new();
        for list in self.lists(record, OWN) {
            let own = list.files.iter().filter(|file| file.kind == Kind::Own);
            hashes.extend(own.map(|file| self.present_hash(&self.locate(&list, file))));
        }
        format!(
            "{:016x}",
            xxhash_rust::xxh3::xxh3_64(format!("{hashes:?}").as_bytes())
        )
    }
}
