//! The README of an archive.

use super::Archive;
use crate::text::shell_word;

fn section(title: &str, lines: Vec<String>) -> String {
    match lines.is_empty() {
        true => String::new(),
        false => format!(
            "\n## {title}\n\n{}",
            lines
                .iter()
                .map(|line| format!("    {}\n", crate::text::one_line(line)))
                .collect::<String>()
        ),
    }
}

/// `arguments` are those with which the experiments are run.
pub fn text(archive: &Archive, arguments: &str) -> String {
    let folder = archive
        .working_folder
        .strip_prefix(&archive.root)
        .unwrap_or(&archive.working_folder);
    let mut commands = Vec::from_iter(
        (!folder.as_os_str().is_empty()).then(|| format!("cd {}", shell_word(folder))),
    );
    commands.extend(
        ["report --check", "run --verify", "run --rerun"]
            .map(|command| format!("sbp-sweep {command} {arguments}")),
    );
    let installed = |wanted: &str| {
        archive
            .installed
            .iter()
            // Some modules of Python's own library are executable, but are no programs.
            .filter(|(kind, name)| *kind == wanted && !name.ends_with(".py"))
            .map(|(_, name)| name.clone())
            .collect()
    };
    [
        format!(
            "# Convergence studies\n\n\
             This archive holds experiments of sbp-sweep {}, the files that their jobs read, and their results.\n\
             Each result folder has its rows in `runs.parquet`, and its tables and figures in `report.html`.\n",
            env!("CARGO_PKG_VERSION")
        ),
        section("Commands", commands),
        "\n`report --check` tells whether the tables and figures follow from the stored rows, and needs no solver.\n\
         `run --verify` computes one job of each series anew, and compares it. `run --rerun` computes all of them.\n"
            .into(),
        section("The installed packages that the jobs used", installed("package")),
        section("The installed programs that the jobs used", installed("program")),
        section("Contents", archive.contents()),
        section("Left out", archive.omissions()),
    ]
    .concat()
}
