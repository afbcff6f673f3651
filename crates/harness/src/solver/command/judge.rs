//! Whether a step succeeded. This depends on its record and its logs alone, so it can be told again.

use super::kept::record::Exit;
use super::last_words;
use super::read::log::{self, lines_around, quoted, uncoloured};
use super::read::{Output, place};
use super::spec::paths::{STDERR, STDOUT};
use super::spec::pattern::Pattern;
use super::spec::step::Step;
use std::path::Path;

#[derive(Clone, Default)]
pub struct Judgement {
    /// The cause, if it certainly failed.
    pub failure: Option<String>,
    /// Well-known last words from its logs, in quotes.
    pub last_words: Option<String>,
    /// Each reads "cause; fix".
    pub doubts: Vec<String>,
}

/// `values` are those of the job's placeholders.
pub fn judge(step: &Step, output: Output, values: &[String]) -> Judgement {
    let record = output.record;
    let subject = step.subject();
    let in_log = |log| {
        search(output, log, |text| {
            last_words::find(text, record.has_handled_crash)
        })
    };
    let last_words = [STDERR, STDOUT].into_iter().filter_map(in_log).min();
    let last_words = last_words.map(|(_, words)| words);

    let first_match = |pattern: &Pattern| {
        let matcher = pattern.with(values).ok()?;
        let line = |text: &[u8]| {
            Some(quoted(
                &text[lines_around(text, matcher.matches(text).next()?.range())],
            ))
        };
        [STDERR, STDOUT]
            .into_iter()
            .find_map(|log| Some((search(output, log, line)?, log)))
    };
    let forbidden = || {
        let (line, log) = step.fail_on.iter().find_map(first_match)?;
        Some(format!(
            "{line} on {} of {subject} matches `fail_on`",
            place(log)
        ))
    };
    let unmet = || {
        let pattern = step
            .require
            .iter()
            .find(|pattern| first_match(pattern).is_none())?;
        let pattern = pattern.text.text(values);
        Some(format!(
            "the output of {subject} lacks `{pattern}`, which `require` asks for"
        ))
    };
    let failure = match &record.exit {
        Exit::Success => forbidden().or_else(unmet),
        Exit::Failure(cause) => Some(cause.clone()),
        Exit::Timeout => Some(format!("{subject} passed --timeout and was ended")),
    };
    let gave_up = last_words.iter().map(|words| {
        format!(
            "{words} stands in the output of {subject}; see in its logs whether the solver gave up"
        )
    });
    Judgement {
        failure,
        doubts: gave_up.chain(record.doubts.iter().cloned()).collect(),
        last_words,
    }
}

fn search<T>(output: Output, log: &str, find: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    output.record.file(log).filter(|log| log.size() > 0)?;
    let found = log::find_last(&output.folder.join(log), |window| find(&uncoloured(window)));
    found.ok().flatten()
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
