//! `archive`.

use super::arguments::Placement;
use super::{Outcome, console};
use crate::error::Result;
use crate::machine::MEGABYTE;
use crate::sweep::archive::Archive;
use crate::text::{parse_number, shell_word};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Experiments, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The archive to write
    #[arg(long, value_name = "ZIP")]
    out: PathBuf,
    /// Where the results are, if `run` was given --out
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// As it was given to `run`
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Leave out a file of yours that has more megabytes than this
    #[arg(long, value_name = "MB", default_value = "50", value_parser = bytes)]
    max_size: u64,
}

fn bytes(megabytes: &str) -> std::result::Result<u64, &'static str> {
    let megabytes = parse_number(megabytes).filter(|&megabytes| megabytes > 0.0);
    megabytes
        .map(|megabytes| (megabytes * MEGABYTE as f64) as u64)
        .ok_or("give a positive number, such as 200")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    // The README's commands must hold wherever the archive is unpacked.
    let relative = |path: &PathBuf| match path.is_absolute() {
        true => shell_word(&crate::text::relative_path(".".as_ref(), path)),
        false => shell_word(path),
    };
    let mut words: Vec<String> = arguments.files.iter().map(relative).collect();
    words.extend(
        arguments
            .results
            .iter()
            .map(|folder| format!("--out {}", relative(folder))),
    );
    words.extend(
        arguments
            .set
            .iter()
            .map(|flag| format!("--set {}", shell_word(flag.as_ref()))),
    );
    let placement = Placement {
        out: arguments.results,
        set: arguments.set,
        replace: None,
    };
    let experiments = placement.load(&arguments.files, &console::monitor())?;
    let archive = Archive::new(&experiments, &words.join(" "), arguments.max_size)?;
    archive.write(&arguments.out)?;
    let packed = archive
        .contents()
        .into_iter()
        .map(|line| format!("packed: {line}"));
    let left_out = archive
        .omissions()
        .into_iter()
        .map(|line| format!("left out: {line}"));
    console::print_lines(&packed.chain(left_out).collect::<Vec<_>>())?;
    console::note(format_args!(
        "the archive is {}; read the list before you publish it",
        shell_word(&arguments.out)
    ));
    Ok(Outcome::Success)
}
