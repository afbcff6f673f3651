//! The folder in which one job works.

use super::process;
use super::sources::JobSources;
use super::spec::Spec;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

/// Within the result folder.
const JOBS: &str = "jobs";
pub const STDOUT: &str = "stdout.log";
pub const STDERR: &str = "stderr.log";
/// Repeats the job by hand. A folder without it was left by a kill.
const SCRIPT: &str = "rerun.sh";
pub const OWN_FILES: [&str; 3] = [STDOUT, STDERR, SCRIPT];

/// Whether a path stays within the folder that it is relative to.
pub fn is_inside(path: &Path) -> bool {
    let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    path.components().all(is_plain) && !path.as_os_str().is_empty()
}

pub struct JobFolder {
    /// Absolute.
    pub path: PathBuf,
    /// Relative to the result folder.
    pub name: String,
}

impl JobFolder {
    /// A new, empty one. An earlier attempt keeps its own, and what a kill left is removed.
    pub fn create(results: &Path, job: &str) -> io::Result<Self> {
        let results = std::path::absolute(results)?;
        let mut name = format!("{JOBS}/{job}");
        let mut attempt = 1;
        loop {
            let path = results.join(&name);
            match fs::create_dir(&path) {
                Ok(()) => return Ok(Self { path, name }),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    fs::create_dir_all(results.join(JOBS))?
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    // The killed run's program may still be writing there, so the name is not used again now.
                    if !path.join(SCRIPT).exists() {
                        process::end_strays(&path);
                        let _ = fs::remove_dir_all(&path);
                    }
                    attempt += 1;
                    name = format!("{JOBS}/{job}.{attempt}");
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Copies the inputs, so that a program which changes one harms neither the original nor another job.
    pub fn fill(&self, spec: &Spec, sources: &JobSources, values: &[String]) -> io::Result<()> {
        for (within, file) in &sources.copies {
            match file {
                Some(file) => self.write(within, file.is_executable, |path| {
                    fs::copy(&file.path, path).map(drop)
                })?,
                None => fs::create_dir_all(self.path.join(within))?,
            }
        }
        // An output among the inputs would pass for this job's result.
        let outputs = spec
            .metrics
            .iter()
            .filter_map(|metric| metric.file.as_ref());
        for output in outputs.filter(|_| !sources.copies.is_empty()) {
            let output = PathBuf::from(output.text(values));
            if is_inside(&output) {
                let _ = fs::remove_file(self.path.join(output));
            }
        }
        for template in &spec.templates {
            let content = template
                .content
                .iter()
                .flat_map(|content| content.bytes(values))
                .collect::<Vec<u8>>();
            self.write(template.target.as_ref(), template.is_executable, |path| {
                let _ = fs::remove_file(path);
                fs::write(path, content)?;
                if template.is_executable {
                    make_executable(path)
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(())
    }

    fn write(
        &self,
        within: &Path,
        is_executable: bool,
        write: impl FnOnce(&Path) -> io::Result<()>,
    ) -> io::Result<()> {
        let path = self.path.join(within);
        if within.components().count() > 1 {
            fs::create_dir_all(path.with_file_name(""))?;
        }
        let _no_spawns = is_executable.then(process::hold_spawns);
        write(&path)
    }

    /// Leaves the folder, with a script that runs this command in it.
    pub fn keep(&self, command: &str) -> io::Result<()> {
        let path = self.path.join(SCRIPT);
        fs::write(
            &path,
            format!("#!/bin/sh\ncd \"$(dirname \"$0\")\" || exit\n{command}\n"),
        )?;
        make_executable(&path)
    }

    /// What cannot be removed does no harm.
    pub fn remove(&self) {
        let _ = fs::remove_dir_all(&self.path);
    }
}

#[cfg(unix)]
fn make_executable(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = fs::metadata(path)?.permissions().mode();
    // Whoever may read it may run it.
    fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
fn make_executable(_: &Path) -> io::Result<()> {
    Ok(())
}
