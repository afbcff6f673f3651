//! Running a script in bash so that no exit status within it is lost.
//!
//! `pipefail` and `-e` would change what a script does. Traps only write down what they see, and that is judged afterwards.

use super::syntax::{self, Asked, Nesting, SimpleCommand, Syntax};
use crate::solver::command::kept::failure::{Caller, End};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The file in a step's folder that lists the statuses, once one other than 0 has been seen.
const STATUS_FILE: &str = ".statuses";
/// The status 1 of these commands is an answer, and no failure.
const TESTS: [&str; 8] = ["[", "[[", "test", "((", "grep", "command", "type", "false"];

/// What `sh` does wherever it is bash too.
const LIKE_SH: &str = "shopt -s expand_aliases inherit_errexit 2>/dev/null; ";
/// dash expands no braces, and its `echo` reads escapes and knows no option but `-n`.
const LIKE_DASH: &str = r#"set +B; echo() { local IFS=' '; if [ "${1-}" = -n ]; then shift; printf %b "$*"; else printf '%b\n' "$*"; fi; }; "#;
/// On one line, so that the script's lines keep their numbers. Before each command, the DEBUG trap sees the statuses of the
/// pipeline before it. EXIT and RETURN traps make it see the last ones of each subshell and function. ERR marks those that
/// nothing asks about. Each trap's last argument is `$_`, which thus keeps its value. bash counted lines from 0 before 5.1.
const TRAPS: &str = concat!(
    r#"sbp_log() { printf '%s\0' "$1" "$(($2 - sbp_first + 1))" "$3" "$4" >>"$sbp_file" || :; }; "#,
    r#"sbp_unasked() { local IFS=' '; sbp_log unasked "$1" "$2" "${*:3:$#-3}"; }; "#,
    r#"sbp_see() { local IFS=' '; set -- "$1" "$2" "${*:3:$#-3}"; case " $3" in *\ [1-9]*) [ "$3" = "$sbp_statuses" ] || "#,
    r#"sbp_log seen "$sbp_line" "$sbp_command" "$3";; esac; sbp_line=$1 sbp_command=$2 sbp_statuses=$3; "#,
    r#"[ "$sbp_depth" = "$BASH_SUBSHELL" ] || { sbp_depth=$BASH_SUBSHELL; trap : EXIT; }; }; "#,
    r#"sbp_file=$PWD/.statuses sbp_first=$LINENO sbp_line=0 sbp_command= sbp_statuses= sbp_depth=; set -ET; "#,
    r#"trap ': "$_"' RETURN; "#,
    r#"trap '{ sbp_unasked "$LINENO" "$BASH_COMMAND" "${PIPESTATUS[@]}" "$_"; } 2>/dev/null' ERR; "#,
    r#"trap '{ sbp_see "$LINENO" "$BASH_COMMAND" "${PIPESTATUS[@]}" "$_"; } 2>/dev/null' DEBUG; "#,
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
    // A trap of the script's own replaces ours, so one more command follows.
    // That must neither end up in a here-document nor complete a line that lacks its end.
    let syntax = syntax::read(script);
    let is_closed = syntax.open == Nesting::Plain && !syntax.is_unfinished;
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

/// A command within a script that did not end with 0.
#[derive(PartialEq)]
pub struct FailedCommand {
    /// Such as "`./solve` on line 2".
    pub subject: String,
    /// Empty if they are not known.
    pub words: Vec<String>,
    pub status: i32,
    pub caller: Caller,
    /// Whether it is a `.` of a file that is not there, at which `sh` would have ended the script.
    pub is_fatal: bool,
}

/// What a trap saw of one pipeline.
struct Event {
    is_unasked: bool,
    line: usize,
    /// The pipeline's last simple command.
    command: String,
    statuses: Vec<i32>,
}

/// Turns the traps' events into failed commands.
struct Interpreter<'a> {
    syntax: &'a Syntax,
    folder: &'a Path,
    /// Whether the script asks about every command of a pipe when it asks about the pipe.
    sees_whole_pipes: bool,
    /// Whether the last event was a test that said no. What holds the test then ends with 1 too.
    follows_answer: bool,
}

/// What went wrong while this script ran in this folder, in its order. The traps' file is removed.
pub fn failed_commands(script: &str, syntax: &Syntax, folder: &Path) -> Vec<FailedCommand> {
    let path = folder.join(STATUS_FILE);
    let Ok(bytes) = std::fs::read(&path) else {
        return Vec::new();
    };
    let _ = std::fs::remove_file(path);
    let text = String::from_utf8_lossy(&bytes);
    let fields: Vec<&str> = text.split('\0').collect();
    let mut interpreter = Interpreter {
        syntax,
        folder,
        sees_whole_pipes: script.contains("pipefail") || script.contains("PIPESTATUS"),
        follows_answer: false,
    };
    let mut failed = Vec::new();
    for [kind, line, command, statuses] in fields.as_chunks().0 {
        let event = Event {
            is_unasked: *kind == "unasked",
            line: line.parse().unwrap_or(0),
            command: (*command).to_owned(),
            statuses: statuses.split(' ').flat_map(str::parse).collect(),
        };
        for command in interpreter.failed_commands(&event) {
            if !failed.contains(&command) {
                failed.push(command);
            }
        }
    }
    failed
}

impl Interpreter<'_> {
    /// The command of the script that an event is about. `None` if it is one of a file or a function from elsewhere.
    fn locate(&self, event: &Event) -> Option<&SimpleCommand> {
        let is_meant = |command: &&SimpleCommand| {
            let rest = event.command.strip_prefix(&command.typed_start);
            let has_start = rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
            has_start && command.lines().contains(&event.line)
        };
        let likeness = |command: &&SimpleCommand| {
            let has_length = command.piped_from.len() + 1 == event.statuses.len();
            let has_words = command
                .words
                .iter()
                .all(|word| word.contains('$') || event.command.contains(word));
            (has_length, has_words, command.asked)
        };
        self.syntax
            .commands
            .iter()
            .filter(is_meant)
            .max_by_key(likeness)
    }

    /// The command at this index of a pipe, unless it is a loop or a group.
    fn member<'a>(
        &'a self,
        last: &'a SimpleCommand,
        index: usize,
        length: usize,
    ) -> Option<&'a SimpleCommand> {
        match last.piped_from.get(index) {
            _ if last.piped_from.len() + 1 != length => None,
            Some(earlier) => earlier.map(|earlier| &self.syntax.commands[earlier]),
            None => Some(last),
        }
    }

    /// Whether a command's status is that of the last command within it.
    fn holds_commands(&self, member: Option<&SimpleCommand>) -> bool {
        member.is_none_or(|member| {
            let is_assignment = member.words.len() == 1 && member.typed_start.contains('=');
            is_assignment || self.syntax.functions.contains(&member.typed_start)
        })
    }

    fn caller(&self, event: &Event, last: &SimpleCommand, index: usize) -> Caller {
        let is_crash = End::Status(event.statuses[index]).crash_signal().is_some();
        let is_last = index + 1 == event.statuses.len();
        let is_asked = match last.asked {
            Asked::Waived => return Caller::StringAsking,
            Asked::Fully => true,
            _ if is_crash => false,
            Asked::ByAnd => true,
            Asked::No => event.command.starts_with("let ") || is_last && !event.is_unasked,
        };
        match is_asked {
            true if is_last || self.sees_whole_pipes => Caller::StringAsking,
            // `tee` succeeds whatever it is given, so asking about it is a slip.
            true if last.typed_start != "tee" => Caller::StringAskingPipe,
            _ => Caller::StringNotAsking,
        }
    }

    fn failed_commands(&mut self, event: &Event) -> Vec<FailedCommand> {
        let located = self.locate(event);
        let length = event.statuses.len();
        let mut failed = Vec::new();
        let mut is_answer = false;
        for (index, &status) in event.statuses.iter().enumerate() {
            let end = End::Status(status);
            let member = located.and_then(|last| self.member(last, index, length));
            let mut caller = located.map_or(Caller::StringNotAsking, |last| {
                self.caller(event, last, index)
            });
            if status == 1 {
                let is_test = TESTS
                    .iter()
                    .any(|test| event.command.split(' ').next() == Some(test));
                is_answer = is_test && !event.is_unasked;
                if self.follows_answer && self.holds_commands(member) {
                    caller = Caller::StringAsking;
                    is_answer = true;
                }
            }
            let sourced = event
                .command
                .strip_prefix(". ")
                .filter(|_| index + 1 == length);
            // Of a command from elsewhere, only a crash is certain to matter.
            if status != 0
                && !end.is_broken_pipe()
                && (located.is_some() || end.crash_signal().is_some())
            {
                failed.push(FailedCommand {
                    subject: event.subject(index, member),
                    words: member
                        .map(|member| member.words.clone())
                        .unwrap_or_default(),
                    status,
                    caller,
                    is_fatal: sourced.is_some_and(|file| {
                        super::is_plain(file) && !self.folder.join(file).exists()
                    }),
                });
            }
        }
        self.follows_answer = is_answer;
        failed
    }
}

impl Event {
    /// How a message calls the command at this index of the pipe.
    fn subject(&self, index: usize, member: Option<&SimpleCommand>) -> String {
        let place = format!(
            "`{}` on line {}",
            crate::text::excerpt(&self.command),
            self.line
        );
        if index + 1 == self.statuses.len() {
            return place;
        }
        let name =
            member.map(|member| format!("`{}` as ", crate::text::excerpt(&member.words.join(" "))));
        format!(
            "{}command {} of the pipe into {place}",
            name.unwrap_or_default(),
            index + 1
        )
    }
}
