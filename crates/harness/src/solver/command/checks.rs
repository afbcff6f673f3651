//! `fail_on` and `require`, on what a step has left.

use super::read::log::{self, lines_around, quoted, uncoloured};
use super::read::{Output, place};
use super::spec::check::Check;
use super::spec::paths::{STDERR, STDOUT};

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
    entries
        .into_iter()
        .map(|entry| entry.path.as_str())
        .collect()
}

/// The cause of a failure, if an entry of `fail_on` matches.
pub fn forbidden(
    check: &Check,
    output: Output,
    values: &[String],
    subject: &str,
) -> Option<String> {
    let (file, line) = first_match(check, &checked_files(check, output, values), output, values)?;
    let preposition = if check.file.is_some() { "in" } else { "on" };
    Some(format!(
        "{line} {preposition} {} of {subject} matches `fail_on`",
        place(file)
    ))
}

/// The cause of a failure, unless an entry of `require` is met.
pub fn unmet(check: &Check, output: Output, values: &[String], subject: &str) -> Option<String> {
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

/// What `find` makes of the last part of a file in which it finds anything.
pub fn search<T>(output: Output, log: &str, find: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    output.record.file(log).filter(|log| log.size() > 0)?;
    let found = log::find_last(&output.path(log), |window| find(&uncoloured(window)));
    found.ok().flatten()
}
