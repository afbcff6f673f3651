//! Whose a file is. It is the user's own unless the system, a package manager or a cache owns it.

use rustc_hash::FxHashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const SYSTEM_FOLDERS: [&str; 16] = [
    "/usr",
    "/lib",
    "/lib32",
    "/lib64",
    "/bin",
    "/sbin",
    "/etc",
    "/boot",
    "/snap",
    "/nix",
    "/gnu",
    "/cvmfs",
    "/var/lib",
    "/var/opt",
    "/home/linuxbrew",
    "/opt/rh",
];
/// The system's folders that nearly every program reads from.
const PLAINLY_SYSTEMS: [&str; 7] = [
    "/usr/lib/",
    "/usr/share/",
    "/usr/lib64/",
    "/usr/bin/",
    "/lib/",
    "/lib64/",
    "/etc/",
];
/// What is here changes all the time, and holds no program.
const TRANSIENT_FOLDERS: [&str; 8] = [
    "/proc",
    "/sys",
    "/dev",
    "/run",
    "/var/run",
    "/var/cache",
    "/var/log",
    "/var/spool",
];
/// Users keep their own files here, although these lie within the folders above.
const USERS_FOLDERS: [&str; 5] = [
    "/usr/local",
    "/usr/src",
    "/usr/home",
    "/run/media",
    "/dev/shm",
];
/// Here an administrator installs for everybody, and the user of a container for themselves.
const LOCAL_FOLDERS: [&str; 2] = ["/usr/local", "/opt"];
/// The names of caches, and of what tools keep about the user's session.
const CACHES: [&str; 13] = [
    ".cache",
    ".ccache",
    ".nv",
    ".git",
    ".ssh",
    ".gnupg",
    ".Xauthority",
    ".ICEauthority",
    ".python_history",
    ".pytest_cache",
    ".lmod.d",
    ".ipython",
    "__pycache__",
];
/// Each folder in one of these is a package.
const PACKAGE_FOLDERS: [&str; 5] = [
    "site-packages",
    "dist-packages",
    "node_modules",
    "site-library",
    ".julia/packages",
];
/// The ends of the paths of folders that a package manager fills.
const MANAGED_FOLDERS: [&str; 10] = [
    ".pyenv",
    ".rustup",
    ".cargo/registry",
    ".cargo/git",
    ".juliaup",
    ".julia/juliaup",
    ".julia/artifacts",
    ".nvm",
    "share/uv",
    "Cellar",
];
const JULIA_CACHES: [&str; 4] = [
    ".julia/compiled",
    ".julia/logs",
    ".julia/registries",
    ".julia/scratchspaces",
];
/// A folder with one of these is the prefix of a Python environment, of conda, Spack or EasyBuild, or of Julia itself.
const PREFIX_MARKS: [&str; 5] = [
    "pyvenv.cfg",
    "conda-meta",
    ".spack/spec.json",
    "easybuild/reprod",
    "share/julia/base",
];
/// What a package manager fills in a prefix. The user's own files may lie beside these.
const PREFIX_PARTS: [&str; 11] = [
    "bin",
    "sbin",
    "lib",
    "lib64",
    "libexec",
    "include",
    "share",
    "etc",
    "ssl",
    "conda-meta",
    "pyvenv.cfg",
];

#[derive(Clone, PartialEq)]
pub enum Owner {
    User,
    /// The system or a package manager.
    Installation,
    /// The path is that of the package's own folder or file.
    Package(PathBuf),
    Cache,
}

pub struct Owners {
    /// The experiment's folder. What lies in it is the user's, wherever the folder itself lies.
    folder: PathBuf,
    cache_home: Option<PathBuf>,
    /// Whether each folder so far is a prefix.
    prefixes: Mutex<FxHashMap<PathBuf, bool>>,
}

fn is_in_any(path: &Path, folders: &[&str]) -> bool {
    folders.iter().any(|folder| path.starts_with(folder))
}

pub fn is_transient(path: &Path) -> bool {
    is_in_any(path, &TRANSIENT_FOLDERS) && !is_in_any(path, &USERS_FOLDERS)
}

/// Whether the path alone shows that it is not the user's.
pub fn is_systems(path: &Path) -> bool {
    is_in_any(path, &SYSTEM_FOLDERS) && !is_in_any(path, &USERS_FOLDERS)
}

impl Owners {
    pub fn new(folder: &Path) -> Self {
        let cache_home = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        Self {
            folder: folder.to_owned(),
            cache_home: cache_home.filter(|home| home.is_absolute() && !folder.starts_with(home)),
            prefixes: Mutex::default(),
        }
    }

    /// A quick look at the text of a path, which settles most of the files that a program opens.
    pub fn is_plainly_systems(&self, path: &Path) -> bool {
        let text = path.to_str().unwrap_or_default();
        PLAINLY_SYSTEMS.iter().any(|start| text.starts_with(start))
            && !text.contains("/..")
            && !PACKAGE_FOLDERS.iter().any(|folder| text.contains(folder))
            && !path.starts_with(&self.folder)
    }

    /// `file` is a real path.
    pub fn of(&self, file: &Path) -> Owner {
        if self.is_plainly_systems(file) {
            return Owner::Installation;
        }
        let is_in_experiment = file.starts_with(&self.folder) && self.folder.parent().is_some();
        let is_in_cache_home = self
            .cache_home
            .as_ref()
            .is_some_and(|home| file.starts_with(home));
        if is_in_cache_home || !is_in_experiment && is_transient(file) {
            return Owner::Cache;
        }
        // A folder that holds the experiment itself is no cache and no package.
        let parts: Vec<&Path> = file
            .ancestors()
            .take_while(|part| !self.folder.starts_with(part))
            .collect();
        let ends_with_any = |part: &Path, ends: &[&str]| ends.iter().any(|end| part.ends_with(end));
        let is_package = |part: &&&Path| {
            part.parent()
                .is_some_and(|parent| ends_with_any(parent, &PACKAGE_FOLDERS))
        };
        let is_installed = |part: &&Path| {
            ends_with_any(part, &MANAGED_FOLDERS)
                || self.is_part_of_prefix(part)
                || is_python_library(part)
        };
        if let Some(package) = parts.iter().rfind(is_package) {
            Owner::Package(package.to_path_buf())
        } else if parts
            .iter()
            .any(|part| ends_with_any(part, &CACHES) || ends_with_any(part, &JULIA_CACHES))
        {
            Owner::Cache
        } else if !is_in_experiment && (is_systems(file) || is_administrators(file))
            || parts.iter().any(is_installed)
        {
            Owner::Installation
        } else {
            Owner::User
        }
    }

    fn is_part_of_prefix(&self, part: &Path) -> bool {
        let name = part.file_name().unwrap_or_default().to_string_lossy();
        // conda's compilers have a folder such as x86_64-conda-linux-gnu.
        let is_usual = PREFIX_PARTS.contains(&&*name) || name.contains("-conda");
        let Some(prefix) = part.parent().filter(|_| is_usual) else {
            return false;
        };
        let mut known = self.prefixes.lock().unwrap_or_else(PoisonError::into_inner);
        let is_marked = || PREFIX_MARKS.iter().any(|mark| prefix.join(mark).exists());
        *known.entry(prefix.to_owned()).or_insert_with(is_marked)
    }
}

/// Whether it is the folder of Python's standard library, such as `lib/python3.12`.
fn is_python_library(folder: &Path) -> bool {
    let name = folder
        .file_name()
        .and_then(OsStr::to_str)
        .unwrap_or_default();
    name.starts_with("python3") && folder.join("os.py").exists()
}

/// Whether somebody else has installed the file for all users of the machine.
#[cfg(unix)]
fn is_administrators(file: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let is_roots = || {
        file.ancestors()
            .find_map(|part| part.metadata().ok())
            .is_some_and(|found| found.uid() == 0)
    };
    is_in_any(file, &LOCAL_FOLDERS) && !rustix::process::geteuid().is_root() && is_roots()
}

#[cfg(not(unix))]
fn is_administrators(file: &Path) -> bool {
    is_in_any(file, &LOCAL_FOLDERS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_the_users_unless_something_else_owns_it() {
        let home = tempfile::tempdir().unwrap();
        let path = |name: &str| home.path().join(name);
        for mark in [
            "study/pyvenv.cfg",
            "conda/conda-meta",
            "spack/zlib/.spack/spec.json",
            "code/target/CACHEDIR.TAG",
        ] {
            std::fs::create_dir_all(path(mark)).unwrap();
        }
        let owners = Owners::new(&path("study"));
        let numpy = "study/lib/python3.12/site-packages/numpy";
        let cases = [
            ("study/heat.py", Owner::User),
            ("study/src/editable/heat.py", Owner::User),
            ("code/target/release/heat", Owner::User),
            ("code/lib/libheat.so", Owner::User),
            (".julia/dev/Heat/src/Heat.jl", Owner::User),
            ("study/bin/activate", Owner::Installation),
            ("conda/lib/libblas.so", Owner::Installation),
            ("spack/zlib/lib/libz.so", Owner::Installation),
            ("/usr/lib/libc.so.6", Owner::Installation),
            (
                &format!("{numpy}/core/numeric.py"),
                Owner::Package(path(numpy)),
            ),
            (".cache/fenics/form.so", Owner::Cache),
            ("code/.git/HEAD", Owner::Cache),
        ];
        for (name, owner) in cases {
            assert!(owners.of(&path(name)) == owner, "{name}");
        }
        let in_container = Owners::new("/usr/share/app".as_ref());
        assert!(in_container.of("/usr/share/app/heat.py".as_ref()) == Owner::User);
    }
}
