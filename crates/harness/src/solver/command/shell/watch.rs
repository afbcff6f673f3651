//! Running a script in bash so that no exit status within it is lost.
//!
//! `pipefail` and `-e` would change what a script does. Traps only write down what they see, and that is judged afterwards.

use super::syntax::{self, Asked, Nesting, SimpleCommand};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The file in a step's folder that lists the statuses, once one other than 0 has been seen.
const STATUS_FILE: &str = ".statuses";
/// A shell reports a signal as its number plus this.
const SIGNAL_OFFSET: i32 = 128;
const SIGPIPE: i32 = 13;
/// The signals of a crash, by the numbers that Linux and the BSDs share, except for SIGBUS.
const CRASHES: [(i32, &str); 6] = [
    (4, "SIGILL"),
    (6, "SIGABRT"),
    (if cfg!(target_os = "linux") { 7 } else { 10 }, "SIGBUS"),
    (8, "SIGFPE"),
    (9, "SIGKILL"),
    (11, "SIGSEGV"),
];

/// What `sh` does wherever it is bash too.
const LIKE_SH: &str = "shopt -s expand_aliases inherit_errexit 2>/dev/null; ";
/// dash expands no braces, and its `echo` reads escapes and knows no option but `-n`.
const LIKE_DASH: &str = r#"set +B; echo() { local IFS=' '; if [ "${1-}" = -n ]; then shift; printf %b "$*"; else printf '%b\n' "$*"; fi; }; "#;
/// On one line, so that the script's lines keep their numbers. Before each command, the DEBUG trap sees the statuses of the
/// pipeline before it. An EXIT trap makes it see the last ones, in each subshell too. ERR marks those that nothing asks about.
const TRAPS: &str = concat!(
    r#"sbp_log() { local IFS=' '; printf '%s\0' "$1" "$2" "$3" "${*:4}" >>"$sbp_file" || :; }; "#,
    r#"sbp_see() { local IFS=' '; case " ${*:3}" in *\ [1-9]*) [ "${*:3}" = "$sbp_statuses" ] || "#,
    r#"sbp_log seen "$sbp_line" "$sbp_command" "${@:3}";; esac; sbp_line=$1 sbp_command=$2 sbp_statuses=${*:3}; "#,
    r#"[ "$sbp_depth" = "$BASH_SUBSHELL" ] || { sbp_depth=$BASH_SUBSHELL; trap : EXIT; }; }; "#,
    r#"sbp_file=$PWD/.statuses sbp_line=0 sbp_command= sbp_statuses= sbp_depth=; set -ET; "#,
    r#"trap '{ sbp_log unasked "$LINENO" "$BASH_COMMAND" "${PIPESTATUS[@]}"; } 2>/dev/null' ERR; "#,
    r#"trap '{ sbp_see "$LINENO" "$BASH_COMMAND" "${PIPESTATUS[@]}"; } 2>/dev/null' DEBUG; "#,
);

static BASH: LazyLock<Option<PathBuf>> = LazyLock::new(|| on_path("bash"));
static SH_IS_DASH: LazyLock<bool> = LazyLock::new(|| {
    let real = on_path("sh").and_then(|sh| std::fs::canonicalize(sh).ok());
    real.is_some_and(|real| real.ends_with("dash"))
});

fn on_path(name: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    let mut paths = std::env::split_paths(&folders).map(|folder| folder.join(name));
    paths.find(|path| path.is_absolute() && path.is_file())
}

fn settings() -> String {
    format!("{LIKE_SH}{}", if *SH_IS_DASH { LIKE_DASH } else { "" })
}

/// The program and the arguments that run a script.
pub fn invocation(script: &str) -> Vec<String> {
    let Some(bash) = &*BASH else {
        return vec!["sh".into(), "-c".into(), script.into()];
    };
    // A trap of the script's own replaces ours, so one more command follows, unless it would end up in a here-document.
    let is_closed = syntax::read(script).open == Nesting::Plain;
    let end = if is_closed { "\n\nexit" } else { "" };
    let text = format!("{}{TRAPS}{script}{end}", settings());
    let words = [&*bash.to_string_lossy(), "--norc", "-c", &text, "sh"];
    words.map(String::from).into()
}

/// The start of a file that runs a script as [`invocation`] does, without watching it.
pub fn file_head() -> String {
    match BASH.is_some() {
        true => format!(
            "#!/usr/bin/env bash\n{}\n",
            settings().trim_end_matches("; ")
        ),
        false => "#!/bin/sh\n".into(),
    }
}

/// The name of the signal, if a shell's status tells of a crash.
pub fn crash_signal(status: i32) -> Option<&'static str> {
    let crash = CRASHES
        .iter()
        .find(|(signal, _)| signal + SIGNAL_OFFSET == status);
    crash.map(|(_, name)| *name)
}

/// A command within a script that did not end with 0.
#[derive(PartialEq)]
pub struct Mishap {
    /// Such as "`./solve` on line 2".
    pub subject: String,
    pub status: i32,
    /// Whether the script itself asks about the status.
    pub is_handled: bool,
    /// Whether it is a `.` of a file that is not there, at which `sh` would have ended the script.
    pub is_fatal: bool,
}

/// What a trap saw of one pipeline.
struct Event {
    is_unasked: bool,
    line: usize,
    /// The pipeline's last command.
    command: String,
    statuses: Vec<i32>,
}

/// What went wrong while this script ran in this folder, in its order. The traps' file is removed.
pub fn mishaps(script: &str, folder: &Path) -> Vec<Mishap> {
    let path = folder.join(STATUS_FILE);
    let Ok(bytes) = std::fs::read(&path) else {
        return Vec::new();
    };
    let _ = std::fs::remove_file(path);
    let text = String::from_utf8_lossy(&bytes);
    let fields: Vec<&str> = text.split('\0').collect();
    let commands = syntax::read(script).commands;
    let mut mishaps = Vec::new();
    for [kind, line, command, statuses] in fields.as_chunks().0 {
        let event = Event {
            is_unasked: *kind == "unasked",
            line: line.parse().unwrap_or(0),
            command: (*command).to_owned(),
            statuses: statuses.split(' ').flat_map(str::parse).collect(),
        };
        for mishap in event.mishaps(&commands, folder) {
            if !mishaps.contains(&mishap) {
                mishaps.push(mishap);
            }
        }
    }
    mishaps
}

impl Event {
    fn mishaps(&self, commands: &[SimpleCommand], folder: &Path) -> Vec<Mishap> {
        let is_meant = |command: &&SimpleCommand| {
            let rest = self.command.strip_prefix(&command.typed_start);
            let has_start = rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
            has_start && command.lines().contains(&self.line)
        };
        // `None` for a command of a file or a function from elsewhere, where only a crash is our business.
        let asked = commands.iter().filter(is_meant).map(|one| one.asked).max();
        let is_arithmetic = self.command.starts_with("let ");
        let sourced = self.command.strip_prefix(". ");
        let length = self.statuses.len();
        let mut mishaps = Vec::new();
        for (place, &status) in (1..).zip(&self.statuses) {
            let is_last = place == length;
            let is_handled = match (crash_signal(status), asked) {
                _ if status == 0 || status == SIGNAL_OFFSET + SIGPIPE => continue,
                (Some(_), _) => asked == Some(Asked::Fully),
                (None, Some(Asked::No)) => is_arithmetic || is_last && !self.is_unasked,
                (None, _) => true,
            };
            let command = crate::text::excerpt(&self.command);
            let subject = match is_last {
                true => format!("`{command}` on line {}", self.line),
                false => format!(
                    "command {place} of the pipe into `{command}` on line {}",
                    self.line
                ),
            };
            mishaps.push(Mishap {
                subject,
                status,
                is_handled,
                is_fatal: is_last
                    && sourced
                        .is_some_and(|file| super::is_plain(file) && !folder.join(file).exists()),
            });
        }
        mishaps
    }
}
