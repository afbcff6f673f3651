//! Whether a step succeeded. This depends on its record and its logs alone, so it can be told again.

use super::checks::{forbidden, search, unmet};
use super::kept::failure::{Caller, End, FailedProgram, SIGKILL};
use super::kept::record::{Exit, Record};
use super::last_words::{self, Excused};
use super::read::log::uncoloured;
use super::read::{Output, place};
use super::sources::programs::is_launcher;
use super::spec::paths::{STDERR, STDOUT};
use super::spec::step::Step;
use std::path::Path;

#[derive(Clone, Default)]
pub struct Judgement {
    /// The cause, if it certainly failed.
    pub failure: Option<String>,
    /// Well-known last words from its logs, in quotes.
    pub last_words: Option<String>,
    pub doubts: Vec<Doubt>,
}

#[derive(Clone, PartialEq)]
pub struct Doubt {
    /// "cause; fix".
    pub text: String,
    /// Whether it fails the job under `strict`.
    pub is_grave: bool,
}

impl Doubt {
    pub fn grave(text: String) -> Self {
        Self {
            text,
            is_grave: true,
        }
    }
}

/// What a program's end means for its step.
#[derive(PartialEq)]
enum Meaning {
    Excused,
    Nothing,
    MildDoubt,
    GraveDoubt,
    Crash,
    /// The step's first process has failed.
    StepFailed,
}

/// `values` are those of the job's placeholders.
pub fn judge(step: &Step, output: Output, values: &[String]) -> Judgement {
    let record = output.record;
    let subject = step.subject();
    let mut excused = Excused {
        has_crash: record.has_handled_crash,
        words: Vec::new(),
    };
    let mut doubts = Vec::new();
    for program in record.failures() {
        let meaning = meaning(step, record, program);
        match meaning {
            Meaning::Excused => excused.words.extend(
                own_last_words(program)
                    .map(|(words, _)| words)
                    .filter(|_| step.may_fail(&program.names)),
            ),
            Meaning::MildDoubt | Meaning::GraveDoubt => doubts.push(Doubt {
                text: describe_doubt(program, &subject),
                is_grave: meaning == Meaning::GraveDoubt,
            }),
            Meaning::Nothing | Meaning::Crash | Meaning::StepFailed => {}
        }
        excused.has_crash |= program.end.crash_signal().is_some()
            && [Meaning::Excused, Meaning::MildDoubt].contains(&meaning);
    }
    let in_log = |log| search(output, log, |text| last_words::find(text, &excused));
    let last_words = [STDERR, STDOUT].into_iter().filter_map(in_log).min();
    let last_words = last_words.map(|(_, words)| words);
    if let Some(words) = &last_words {
        let text = format!(
            "{words} stands in the output of {subject}; see in its logs whether the solver gave up"
        );
        doubts.insert(0, Doubt::grave(text));
    }
    doubts.extend(record.doubts.iter().cloned().map(Doubt::grave));

    let forbidden = || {
        step.fail_on
            .iter()
            .find_map(|check| forbidden(check, output, values, &subject))
    };
    let unmet = || {
        step.require
            .iter()
            .find_map(|check| unmet(check, output, values, &subject))
    };
    Judgement {
        failure: recorded_failure(step, record)
            .or_else(forbidden)
            .or_else(unmet),
        doubts,
        last_words,
    }
}

/// The cause of a failure that the record shows without the logs.
pub fn recorded_failure(step: &Step, record: &Record) -> Option<String> {
    let subject = step.subject();
    let first = |wanted: Meaning| {
        record
            .failures()
            .iter()
            .find(|program| meaning(step, record, program) == wanted)
    };
    let crash = || first(Meaning::Crash).map(|program| describe_crash(program, &subject));
    let own_end = || {
        let cause = format!(
            "{subject} {}",
            describe_end(first(Meaning::StepFailed)?.end)
        );
        // The message quotes the step's own logs in any case.
        let culprit = record.failures().iter().find(|program| {
            own_last_words(program).is_some_and(|(_, log)| ![STDOUT, STDERR].contains(&log))
        });
        Some(culprit.map_or(cause.clone(), |program| {
            format!("{cause}; {}", describe(program, &subject))
        }))
    };
    match &record.exit {
        Exit::Timeout => Some(format!("{subject} passed --timeout and was ended")),
        Exit::Success => crash().or_else(own_end),
        Exit::Failure(cause) => crash().or_else(own_end).or(Some(cause.clone())),
    }
}

fn meaning(step: &Step, record: &Record, program: &FailedProgram) -> Meaning {
    let has_last_words = || own_last_words(program).is_some();
    // Only a shell and a launcher report the signal of another program as their own status.
    let reports_signals = program.caller != Caller::Script
        || program.names.first().is_some_and(|name| is_launcher(name));
    let is_crash = match program.end {
        End::Status(_) => reports_signals && program.end.crash_signal().is_some(),
        End::Signal(_) | End::SignalFromJob(_) => program.end.is_crash(),
    };
    match program.caller {
        _ if step.may_fail(&program.names) => Meaning::Excused,
        Caller::Sweep if is_status_of_excused(step, record, program) => Meaning::Excused,
        Caller::Sweep => Meaning::StepFailed,
        Caller::StringAsking => Meaning::Excused,
        _ if program.end == End::SignalFromJob(SIGKILL) => Meaning::MildDoubt,
        Caller::Script if passes_on_own_kill(record, program) => Meaning::Nothing,
        _ if is_crash => Meaning::Crash,
        Caller::StringNotAsking => Meaning::GraveDoubt,
        Caller::StringAskingPipe | Caller::Script if has_last_words() => Meaning::GraveDoubt,
        Caller::StringAskingPipe if program.is_significant => Meaning::GraveDoubt,
        Caller::Script if program.is_significant => Meaning::MildDoubt,
        Caller::StringAskingPipe | Caller::Script => Meaning::Nothing,
    }
}

/// Whether a status only tells of a SIGKILL that the job has sent itself, as that of `timeout -s KILL` does.
fn passes_on_own_kill(record: &Record, program: &FailedProgram) -> bool {
    let own_kill = End::SignalFromJob(SIGKILL);
    program.end == End::Status(own_kill.shell_status())
        && record.failures().iter().any(|other| other.end == own_kill)
}

/// Whether a command string has only ended with the status of its last command, which may fail.
fn is_status_of_excused(step: &Step, record: &Record, shell: &FailedProgram) -> bool {
    let commands = record
        .failures()
        .iter()
        .filter(|other| other.caller == Caller::StringNotAsking);
    let mut same = commands
        .filter(|other| other.end.shell_status() == shell.end.shell_status())
        .peekable();
    same.peek().is_some() && same.all(|command| step.may_fail(&command.names))
}

/// A program's well-known last words in quotes, with the name of their log.
fn own_last_words(program: &FailedProgram) -> Option<(String, &str)> {
    program.logs.iter().find_map(|log| {
        let (_, words) = last_words::find(&uncoloured(&log.text), &Excused::default())?;
        Some((words, log.name.as_str()))
    })
}

/// Goes on from the name of what has ended.
fn describe_end(end: End) -> String {
    let hint = if end.shell_status() == End::Signal(SIGKILL).shell_status() {
        ", perhaps for lack of memory"
    } else {
        ""
    };
    match (end, end.crash_signal()) {
        (End::Status(status), Some(signal)) => {
            format!("exited with status {status}, which tells of {signal}{hint}")
        }
        (End::Status(status), None) => format!("exited with status {status}"),
        (End::Signal(number), Some(signal)) => {
            format!("was killed by signal {number} ({signal}){hint}")
        }
        (End::Signal(number), None) => format!("was killed by signal {number}"),
        (End::SignalFromJob(SIGKILL), _) => {
            "was killed by SIGKILL, which the job may have sent itself".into()
        }
        (End::SignalFromJob(_), _) => {
            "was ended by SIGTERM, which the job may have sent itself".into()
        }
    }
}

/// Such as "`solve` within the command".
fn name_within(program: &FailedProgram, subject: &str) -> String {
    let is_placed = !program.subject.ends_with('`');
    format!(
        "{} {} {subject}",
        program.subject,
        if is_placed { "of" } else { "within" }
    )
}

fn describe(program: &FailedProgram, subject: &str) -> String {
    let words =
        own_last_words(program).map(|(words, log)| format!(", after {words} in {}", place(log)));
    format!(
        "{} {}{}",
        name_within(program, subject),
        describe_end(program.end),
        words.unwrap_or_default()
    )
}

fn describe_doubt(program: &FailedProgram, subject: &str) -> String {
    let fix = match program.caller {
        Caller::Script => "mend it, or list it in `may_fail` if that does no harm",
        _ => "mend it, or add `|| true` if that does no harm",
    };
    format!("{}; {fix}", describe(program, subject))
}

fn describe_crash(program: &FailedProgram, subject: &str) -> String {
    let signal = program.end.crash_signal().unwrap_or_default();
    let mut cause = format!("{} was killed by {signal}", name_within(program, subject));
    if program.end == End::Signal(SIGKILL) {
        cause += ", perhaps for lack of memory";
    }
    let words = program.logs.iter().find_map(|log| {
        let text = uncoloured(&log.text);
        let known = last_words::find(&text, &Excused::default()).map(|(_, words)| words);
        Some((
            known.or_else(|| last_words::last_line(&text))?,
            place(&log.name),
        ))
    });
    cause.extend(words.map(|(words, log)| format!("; its last words in {log} are {words}")));
    cause
}

/// What to do about a Python module that was not found, if it lies in one of these folders.
pub fn import_advice(last_words: &str, experiment: &Path, folders: &[&Path]) -> Option<String> {
    let (_, rest) = last_words.split_once("No module named '")?;
    let module = rest.split(['\'', '.']).next()?;
    let names = [format!("{module}.py"), format!("{module}/")];
    let paths = folders
        .iter()
        .flat_map(|folder| names.each_ref().map(|name| folder.join(name)));
    let found = paths.into_iter().find(|path| path.exists())?;
    let listed = found.strip_prefix(experiment).unwrap_or(&found);
    Some(format!(
        "the job runs in a folder of its own, so list `{}` in `inputs`",
        listed.display()
    ))
}
