//! `init`.

use super::Outcome;
use crate::cli::console;
use crate::error::{Error, Result};
use crate::text::shell_word;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// Writes NAME.yaml [default: study, or paper with --paper]
    name: Option<PathBuf>,
    /// Write the study of Linders, Carpenter and Nordström instead
    #[arg(long)]
    paper: bool,
    /// Write a study of a program of your own instead, with a small solver beside it to replace
    #[arg(long, conflicts_with = "paper")]
    command: bool,
}

/// What `command.yaml` calls its solver.
const SOLVER_NAME: &str = "trapezoid.sh";

pub fn run(
    Arguments {
        name,
        paper,
        command,
    }: Arguments,
) -> Result<Outcome> {
    let (default, text) = if paper {
        ("paper", include_str!("../../templates/paper.yaml"))
    } else if command {
        ("study", include_str!("../../templates/command.yaml"))
    } else {
        ("study", include_str!("../../templates/study.yaml"))
    };
    let mut path = name.unwrap_or(default.into());
    if !path
        .extension()
        .is_some_and(|kind| kind == "yaml" || kind == "yml")
        && !path.add_extension("yaml")
    {
        return Err(Error::input(
            path.display(),
            "this names no file; give a name such as `study`",
        ));
    }
    if command && !path.exists() {
        let solver = path.with_file_name(SOLVER_NAME);
        let script = include_str!("../../templates/trapezoid.sh");
        // Two studies in one folder share it.
        if std::fs::read_to_string(&solver).ok().as_deref() != Some(script) {
            create(&solver, script)?;
        }
    }
    create(&path, text)?;
    console::print(format!(
        "wrote {}; run it with `sbp-sweep run {}`\n",
        path.display(),
        shell_word(&path)
    ))?;
    Ok(Outcome::Success)
}

fn create(path: &Path, text: &str) -> Result<()> {
    let created = std::fs::create_dir_all(path.with_file_name(""))
        .and_then(|()| std::fs::File::create_new(path));
    match created.and_then(|mut file| file.write_all(text.as_bytes())) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Error::input(
            path.display(),
            "the file exists; choose another name or folder",
        )),
        written => written.map_err(Error::writing(path)),
    }
}
