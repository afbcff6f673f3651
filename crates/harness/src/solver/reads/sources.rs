//! Copies of the user's small sources, named by their hashes, so that the code behind a row outlasts an edit.

use super::{FOLDER, FileRead};
use crate::files::{from_text, write_whole};
use std::fs;
use std::io;
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64;

/// A larger file is data.
const MOST_BYTES: u64 = 1 << 20;

/// Copies a file unless it is large, binary, private, or no longer what the job read. `folder` is the experiment's.
pub fn keep(file: &FileRead, folder: &Path, results: &Path) -> io::Result<()> {
    let Some(hash) = file.hash else {
        return Ok(());
    };
    let copy = results.join(format!("{FOLDER}/sources/{hash:016x}"));
    let path = folder.join(from_text(&file.path));
    let source = || {
        let real = fs::canonicalize(&path).ok()?;
        let metadata = real.metadata().ok()?;
        let may_be_shared =
            !is_hidden(&path, folder) && !is_hidden(&real, folder) && !is_private(&real, folder);
        let content =
            (may_be_shared && metadata.len() <= MOST_BYTES).then(|| fs::read(&real).ok())??;
        (xxh3_64(&content) == hash && !content.contains(&0))
            .then(|| (content, metadata.permissions()))
    };
    match (!copy.exists()).then(source).flatten() {
        Some((content, permissions)) => write_whole(&copy, &content, Some(permissions)),
        None => Ok(()),
    }
}

/// A file and its folders, up to the first that also holds the experiment's folder.
fn own_parts<'a>(file: &'a Path, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
    file.ancestors()
        .take_while(|part| !folder.starts_with(part))
}

fn is_hidden(file: &Path, folder: &Path) -> bool {
    let mut names = own_parts(file, folder).filter_map(Path::file_name);
    names.any(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether the file lies outside the experiment's folder, and only its owner may read or reach it.
#[cfg(unix)]
fn is_private(file: &Path, folder: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    const OTHERS_READ: u32 = 0o044;
    const OTHERS_ENTER: u32 = 0o011;
    let is_open = |part: &Path| {
        let needed = if part == file {
            OTHERS_READ
        } else {
            OTHERS_ENTER
        };
        part.metadata()
            .is_ok_and(|metadata| metadata.permissions().mode() & needed != 0)
    };
    !file.starts_with(folder) && !own_parts(file, folder).all(is_open)
}

#[cfg(not(unix))]
fn is_private(file: &Path, folder: &Path) -> bool {
    !file.starts_with(folder)
}
