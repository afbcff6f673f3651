//! Copying and listing files with their modes and times.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let may_run = |metadata: &fs::Metadata| {
        std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o111 != 0
    };
    #[cfg(not(unix))]
    let may_run = |_: &fs::Metadata| true;
    fs::metadata(path).is_ok_and(|metadata| metadata.is_file() && may_run(&metadata))
}

#[cfg(unix)]
pub fn make_executable(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = fs::metadata(path)?.permissions().mode();
    // Whoever may read it may run it.
    fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
pub fn make_executable(_: &Path) -> io::Result<()> {
    Ok(())
}

/// The copy keeps the time of its last change, by which `make` tells what is out of date.
/// The standard library makes a reflink where the file system has them.
pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    let modified = fs::metadata(from)?.modified()?;
    fs::copy(from, to)?;
    // Windows wants a handle that writes, and elsewhere a copy may be read-only.
    let copy = File::options().read(true).write(cfg!(windows)).open(to)?;
    copy.set_modified(modified)
}

pub fn link(target: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, link);
    #[cfg(windows)]
    return match target.is_dir() {
        true => std::os::windows::fs::symlink_dir(target, link),
        false => std::os::windows::fs::symlink_file(target, link),
    };
}

/// In the text of a path, a byte that is not UTF-8 is this character of Unicode's private use area plus the byte.
const ESCAPED_BYTES: u32 = 0x10_FF00;

/// A path as text, from which [`from_text`] restores it although it may not be UTF-8.
pub fn to_text(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text += chunk.valid();
        let escaped = |&byte: &u8| char::from_u32(ESCAPED_BYTES + u32::from(byte));
        text.extend(chunk.invalid().iter().filter_map(escaped));
    }
    text
}

#[cfg(unix)]
pub fn from_text(text: &str) -> PathBuf {
    let mut bytes = Vec::with_capacity(text.len());
    for letter in text.chars() {
        match u32::from(letter).checked_sub(ESCAPED_BYTES) {
            Some(byte) => bytes.push(byte as u8),
            None => bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
pub fn from_text(text: &str) -> PathBuf {
    text.into()
}

/// Visits all that is beneath a folder, each folder before its content, with the [text](to_text) of its path from there.
/// Links are not followed.
pub fn walk(folder: &Path, visit: &mut impl FnMut(String, fs::Metadata)) -> io::Result<()> {
    let mut waiting = vec![String::new()];
    while let Some(prefix) = waiting.pop() {
        for entry in fs::read_dir(folder.join(from_text(&prefix)))? {
            let entry = entry?;
            let path = format!("{prefix}{}", to_text(entry.file_name().as_ref()));
            let metadata = match entry.metadata() {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                metadata => metadata?,
            };
            if metadata.is_dir() {
                waiting.push(format!("{path}/"));
            }
            visit(path, metadata);
        }
    }
    Ok(())
}

/// Starts the name of a file that is still being written.
const TEMPORARY: &str = ".tmp";

/// Colleagues may share the folder, so the umask decides who can read the file.
pub fn create_temporary(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new()
        .prefix(TEMPORARY)
        .make_in(folder, |path| File::create_new(path))
}

/// Removes the half-written files that a killed run has left beneath a folder. What stays does no harm.
pub fn remove_temporaries(folder: &Path) {
    let _ = walk(folder, &mut |path, _| {
        if path
            .rsplit('/')
            .next()
            .is_some_and(|name| name.starts_with(TEMPORARY))
        {
            let _ = fs::remove_file(folder.join(path));
        }
    });
}

/// Puts a file in place in one step, once it is on the disk. Several threads and processes may do so at once.
pub fn write_whole(
    path: &Path,
    content: &[u8],
    permissions: Option<fs::Permissions>,
) -> io::Result<()> {
    let folder = path.with_file_name("");
    fs::create_dir_all(&folder)?;
    let mut file = create_temporary(&folder)?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    io::Write::write_all(&mut file, content)?;
    file.as_file().sync_data()?;
    file.persist(path)?;
    Ok(())
}

/// A new file with a random name. Colleagues may share the folder, so the umask decides who can read it.
pub fn create_unique(folder: &Path, extension: &str) -> io::Result<(File, PathBuf)> {
    let suffix = format!(".{extension}");
    let mut builder = tempfile::Builder::new();
    builder.prefix("").rand_bytes(12).suffix(&suffix);
    Ok(builder
        .make_in(folder, |path| File::create_new(path))?
        .keep()?)
}

/// A hash of a folder of this program's own source, which tells whether a cache is of this code.
pub fn hash_of_sources(folder: &include_dir::Dir) -> u128 {
    let mut hash = xxhash_rust::xxh3::Xxh3Default::new();
    for entry in folder.entries() {
        match entry {
            include_dir::DirEntry::Dir(inner) => hash.update(&hash_of_sources(inner).to_le_bytes()),
            include_dir::DirEntry::File(file) => hash.update(file.contents()),
        }
    }
    hash.digest128()
}

/// Opens or creates a file whose only use is its lock. Windows cannot lock a handle that only appends.
pub fn open_to_lock(path: &Path) -> io::Result<std::fs::File> {
    std::fs::File::options()
        .create(true)
        .truncate(false)
        .read(true)
        .write(true)
        .open(path)
}
