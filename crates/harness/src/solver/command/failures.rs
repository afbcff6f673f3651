//! One list of the programs that failed in a step, from what the shell's traps and the observer have seen.
//!
//! The traps know the shell's own commands, and whether a status is asked about. The observer knows every process.

use super::kept::failure::{Caller, End, FailedProgram, SIGKILL};
use super::last_words;
use super::observe::{FailedProcess, Level, Observation};
use super::shell::syntax::{Asked, SimpleCommand};
use super::shell::watch::FailedCommand;
use super::sources::programs::{file_name, is_launcher};
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Duration;

/// A program has done real work if it took the job's processor time over this.
const WORK_DIVISOR: u32 = 10;
/// In a tiny job any probe takes such a share. The slowest probes, such as a compiler's, take up to about this long.
const LEAST_WORK: Duration = Duration::from_millis(100);

/// What is known of a step that has ended.
pub struct Evidence<'a> {
    /// The commands of its string. Empty if it is a list.
    pub commands: &'a [SimpleCommand],
    pub trapped: &'a [FailedCommand],
    pub observation: Option<&'a Observation>,
}

fn is_named(process: &FailedProcess, words: &[String]) -> bool {
    words
        .iter()
        .any(|word| process.names.iter().any(|name| name == file_name(word)))
}

/// The names by which `may_fail` can mean the program of a command: up to its first word that is no launcher or interpreter.
pub fn names_in(words: &[String]) -> Vec<String> {
    let is_launched = words.first().is_some_and(|word| is_launcher(word));
    let is_script = |word: &str| super::sources::programs::has_script_extension(word.as_ref());
    let operands = words
        .iter()
        .filter(|word| !word.starts_with('-') && !word.contains('='));
    let programs = operands
        .enumerate()
        .filter(|(place, word)| *place == 0 || is_launched || *place == 1 && is_script(word));
    programs
        .map(|(_, word)| file_name(word).to_owned())
        .collect()
}

impl Evidence<'_> {
    /// In the order in which they ended, as far as that is known. The step's first process is not among them.
    pub fn failed_programs(&self) -> Vec<FailedProgram> {
        let mut failed = Vec::new();
        let mut is_matched = vec![false; self.trapped.len()];
        let processes = self.observation.map_or(&[][..], |seen| &seen.failures);
        let by_id: FxHashMap<u32, &FailedProcess> = processes
            .iter()
            .map(|process| (process.pid, process))
            .collect();
        let mut known = FxHashSet::default();
        for process in processes
            .iter()
            .filter(|process| !process.end.is_broken_pipe())
        {
            let mut program = self.describe(process);
            match process.level {
                Level::Root => continue,
                Level::Command | Level::Subshell => {
                    program.caller = self.caller(process);
                    if let Some(index) = self.trap_of(process) {
                        is_matched[index] = true;
                        program.subject.clone_from(&self.trapped[index].subject);
                        program.end = End::Status(process.end.shell_status());
                    }
                }
                Level::Beneath(command) => {
                    let passes_status_on = |command: &&&FailedProcess| {
                        command.end.shell_status() == process.end.shell_status()
                    };
                    let command = by_id.get(&command).filter(passes_status_on);
                    if command.is_some_and(|command| {
                        command.level == Level::Command
                            && self.caller(command) == Caller::StringAsking
                    }) {
                        program.caller = Caller::StringAsking;
                    }
                }
            }
            // A script may run one probe thousands of times.
            if is_worth_keeping(&program)
                && known.insert((
                    program.subject.clone(),
                    program.end,
                    program.caller as u8,
                    program.is_significant,
                ))
            {
                failed.push(program);
            }
        }
        let unmatched = self
            .trapped
            .iter()
            .zip(is_matched)
            .filter(|(_, is_matched)| !is_matched);
        failed.extend(unmatched.map(|(command, _)| FailedProgram {
            subject: command.subject.clone(),
            names: names_in(&command.words),
            end: End::Status(command.status),
            caller: command.caller,
            is_significant: false,
            logs: Vec::new(),
        }));
        failed
    }

    /// A process as that of a script file.
    fn describe(&self, process: &FailedProcess) -> FailedProgram {
        let name = process.names.first().map_or("", String::as_str);
        let is_own = self
            .observation
            .is_some_and(|seen| seen.accesses.is_own(&process.file));
        let job_time = self.observation.map_or(Duration::MAX, |seen| seen.cpu);
        let has_worked = process.cpu >= LEAST_WORK.max(job_time / WORK_DIVISOR);
        let is_significant = match process.end {
            // A pool ends its workers so, once they have done all the work.
            End::SignalFromJob(_) => is_own,
            // The work of a launcher may be done outside the job's processes.
            End::Status(_) | End::Signal(_) => {
                is_own || has_worked || is_launcher(name) && name != "env"
            }
        };
        FailedProgram {
            subject: format!("`{}`", crate::text::one_line(name)),
            names: [&process.names[..], &process.origins].concat(),
            end: process.end,
            caller: Caller::Script,
            is_significant,
            logs: [&process.own_logs[..], &process.outer_logs].concat(),
        }
    }

    fn naming_commands(&self, process: &FailedProcess) -> impl Iterator<Item = &SimpleCommand> {
        self.commands
            .iter()
            .filter(|command| is_named(process, &command.words))
    }

    /// The index of the trapped command that is this process of the string. Of several, it is the one that is least asked about.
    fn trap_of(&self, process: &FailedProcess) -> Option<usize> {
        let is_in_background = self
            .naming_commands(process)
            .any(|command| command.is_in_background);
        let same_status = || {
            let trapped = self.trapped.iter().enumerate();
            trapped.filter(|(_, command)| command.status == process.end.shell_status())
        };
        let is_by_name =
            |command: &FailedCommand| !is_in_background && is_named(process, &command.words);
        // Neither `wait` nor `$SOLVER` tells its program.
        let may_be_it = |command: &FailedCommand| {
            let is_hidden = |word: &String| {
                word == "wait" || !is_in_background && word.contains('$') && !word.contains('=')
            };
            command.words.first().is_none_or(is_hidden)
        };
        let best = |is_meant: &dyn Fn(&FailedCommand) -> bool| {
            let meant = same_status().filter(|(_, command)| is_meant(command));
            meant
                .min_by_key(|(_, command)| command.caller)
                .map(|(index, _)| index)
        };
        best(&is_by_name).or_else(|| best(&may_be_it))
    }

    /// For a process that the command string has started.
    fn caller(&self, process: &FailedProcess) -> Caller {
        if let Some(index) = self.trap_of(process) {
            return self.trapped[index].caller;
        }
        // The traps miss what runs in the background, and a status that is the same as the one before it.
        let is_asked = |command: &SimpleCommand| {
            command.asked >= Asked::Fully
                || command.asked == Asked::ByAnd && !process.end.is_crash()
        };
        let mut commands = self.naming_commands(process).peekable();
        match process.end {
            End::SignalFromJob(SIGKILL) => Caller::Script,
            // The string has ended a helper that it no longer needs.
            End::SignalFromJob(_) => Caller::StringAsking,
            _ if commands.peek().is_none() => Caller::Script,
            _ if commands.all(is_asked) => Caller::StringAsking,
            _ => Caller::StringNotAsking,
        }
    }
}

/// Whether judging could make anything of it.
fn is_worth_keeping(program: &FailedProgram) -> bool {
    let has_last_words = || {
        program
            .logs
            .iter()
            .any(|log| last_words::find(&log.text, &Default::default()).is_some())
    };
    program.caller == Caller::StringNotAsking
        || program.is_significant
        || program.end.crash_signal().is_some()
        || has_last_words()
}
