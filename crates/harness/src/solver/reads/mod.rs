//! The files that observed jobs have read: whose they are, how they are written down, and whether they have changed since.

mod accesses;
mod changes;
mod dependencies;
mod owner;
mod packages;
mod sources;

pub use accesses::{Access, Accesses, Given, Listed};
pub use changes::{State, UsedFile};
pub use dependencies::{DependencyLog, has_list};

use serde::{Deserialize, Serialize};
use std::time::SystemTime;

/// The folder of the lists and of the kept sources, within the result folder.
pub const FOLDER: &str = "reads";

/// Some files that one run of a step has read. The user's and the installed ones make two lists, which many runs share.
#[derive(Default, Serialize, Deserialize)]
pub struct FileList {
    /// The experiment's folder at that time, if one of the user's files lies outside it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    folder: Option<String>,
    files: Vec<FileRead>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct FileRead {
    /// Relative to the experiment's folder if the file lies in it, and else absolute.
    path: String,
    kind: Kind,
    /// `None` if the job looked for the file, and it was not there.
    hash: Option<u64>,
    /// The size and time of an installed file. While they hold, it is not hashed again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stamp: Option<(u64, SystemTime)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A file of the user's, whose change makes a row stale.
    Own,
    /// A file of the user's that the fingerprint follows already.
    Followed,
    /// A file of the installed package with this name and version.
    Package(String),
    Program,
    Library,
}

impl Kind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Own | Self::Followed => "own",
            Self::Package(_) => "package",
            Self::Program => "program",
            Self::Library => "library",
        }
    }

    pub fn is_installed(&self) -> bool {
        !matches!(self, Self::Own | Self::Followed)
    }
}
