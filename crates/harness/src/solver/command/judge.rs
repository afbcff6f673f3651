//! Whether a step succeeded. This depends on its record and its logs alone, so it can be told again.

use super::kept::record::Exit;
use super::last_words;
use super::read::log::{self, lines_around, quoted, uncoloured};
use super::read::{Output, place};
use super::spec::check::Check;
use super::spec::paths::{STDERR, STDOUT};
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

/// The first of these files in which a check's pattern matches, with that line in quotes.
fn first_match<'a>(
    check: &Check,
    files: &[&'a str],
    output: Output,
    values: &[String],
) -> Option<(&'a str, String)> {
    let matcher = check.pattern.with(values).ok()?;
    let line = |text: &[u8]| {
        let found = matcher.matches(text).next()?;
        Some(quoted(&text[lines_around(text, found.range())]))
    };
    files
        .iter()
        .find_map(|&file| Some((file, search(output, file, line)?)))
}

/// The files in which a check looks.
fn checked_files<'a>(check: &Check, output: Output<'a>, values: &[String]) -> Vec<&'a str> {
    let Some(file) = &check.file else {
        return vec![STDERR, STDOUT];
    };
    let entries = output.record.matching_files(&file.select(values));
    let mut files: Vec<&str> = entries
        .into_iter()
        .map(|entry| entry.path.as_str())
        .collect();
    files.sort_unstable();
    files
}

/// The cause of a failure, if an entry of `fail_on` matches.
fn forbidden(check: &Check, output: Output, values: &[String], subject: &str) -> Option<String> {
    let (file, line) = first_match(check, &checked_files(check, output, values), output, values)?;
    let preposition = if check.file.is_some() { "in" } else { "on" };
    Some(format!(
        "{line} {preposition} {} of {subject} matches `fail_on`",
        place(file)
    ))
}

/// The cause of a failure, unless an entry of `require` is met.
fn unmet(check: &Check, output: Output, values: &[String], subject: &str) -> Option<String> {
    let files = checked_files(check, output, values);
    let lacks_match = |files: &[&str]| first_match(check, files, output, values).is_none();
    let lacking = match &check.file {
        None => lacks_match(&files).then_some("the output")?,
        Some(file) if files.is_empty() => {
            let wanted = file.select(values).literal;
            return Some(format!(
                "{subject} wrote no file {wanted}, which `require` asks for"
            ));
        }
        Some(_) => files.iter().copied().find(|&file| lacks_match(&[file]))?,
    };
    let pattern = check.pattern.text.text(values);
    Some(format!(
        "{lacking} of {subject} lacks `{pattern}`, which `require` asks for"
    ))
}

fn search<T>(output: Output, log: &str, find: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    output.record.file(log).filter(|log| log.size() > 0)?;
    let found = log::find_last(&output.path(log), |window| find(&uncoloured(window)));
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
