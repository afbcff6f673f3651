//! `clean`.

use super::Outcome;
use crate::cli::console;
use crate::error::{Error, Result};
use crate::run::memory::describe;
use crate::run::slurm;
use crate::schema::Detail;
use crate::solver::command::OUTPUT_FOLDERS;
use crate::solver::user::JOB_FOLDER;
use crate::store::{Lock, Store};
use crate::sweep;
use crate::text::count;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Only tell what would be freed
    #[arg(long)]
    dry_run: bool,
}

pub fn run(Arguments { folder, dry_run }: Arguments) -> Result<Outcome> {
    Store::check_exists(&folder)?;
    let _lock = (!dry_run)
        .then(|| Lock::take(&folder, false, &console::monitor()))
        .transpose()?;
    if !dry_run {
        sweep::check_no_tasks(&folder)?;
        sweep::remove_half_written(&folder);
    }
    let store = Store::read(&folder)?;
    let (shown, _) = store.shown_and_superseded();
    let saved = shown
        .iter()
        .filter(|row| row.is_ok() && row.has(Detail::Files));
    let saved: HashSet<PathBuf> = saved
        .map(|row| folder.join(row.get(JOB_FOLDER).text()))
        .collect();

    let verb = if dry_run { "would free" } else { "freed" };
    let mut lines = Vec::new();
    let mut total = 0;
    let unsaved = |name: &'static str| {
        let entries = fs::read_dir(folder.join(name))
            .into_iter()
            .flatten()
            .flatten();
        let mut paths: Vec<PathBuf> = entries
            .map(|entry| entry.path())
            .filter(|path| !saved.contains(path))
            .collect();
        // The records, whose names start with a dot, go first. So a kill leaves none that stands for half a folder.
        paths.sort_by_key(|path| path.is_dir());
        (name, paths)
    };
    let mut groups = Vec::from(OUTPUT_FOLDERS.map(unsaved));
    groups.push((slurm::FOLDER, slurm::program_copies(&folder)));
    for (name, paths) in groups {
        let bytes: u64 = paths.iter().map(|path| size(path)).sum();
        for path in paths.iter().filter(|_| !dry_run) {
            let is_folder = path
                .symlink_metadata()
                .is_ok_and(|metadata| metadata.is_dir());
            let removed = if is_folder {
                fs::remove_dir_all(path)
            } else {
                fs::remove_file(path)
            };
            removed.map_err(Error::writing(path))?;
        }
        if !paths.is_empty() {
            lines.push(format!("{name}/: {}", describe(bytes)));
        }
        total += bytes;
    }
    lines.push(format!("{verb} {}; every row stays", describe(total)));
    if !saved.is_empty() {
        lines.push(format!(
            "`save: [files]` keeps {}",
            count(saved.len(), "folder")
        ));
    }
    console::print(lines.join("\n") + "\n")?;
    Ok(Outcome::Success)
}

/// The bytes of a file, or of all that is in a folder. A link counts as itself.
fn size(path: &Path) -> u64 {
    let Ok(metadata) = path.symlink_metadata() else {
        return 0;
    };
    if !metadata.is_dir() {
        return metadata.len();
    }
    let mut bytes = 0;
    // What cannot be listed cannot be removed either, which is reported then.
    let _ = crate::files::walk(path, &mut |_, inner| {
        bytes += if inner.is_dir() { 0 } else { inner.len() }
    });
    bytes
}
