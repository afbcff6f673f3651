//! What a reader of the results must be told: failed jobs by cause, and numbers that their solver doubts.

use crate::schema::Fixed;
use crate::study::Study;
use crate::table::group_by;
use crate::text::{DOUBT_SEPARATOR, count};

pub fn message<'a>(study: &Study<'a>, job: usize) -> &'a str {
    study.rows[job].map_or("", |row| row.text(Fixed::Message))
}

/// A message without what differs from job to job, which follows " at " or a semicolon.
fn cause(study: &Study, job: usize) -> String {
    let message = message(study, job);
    // A solver's own words are quoted whole.
    let marks: &[&str] = if message.starts_with('`') {
        &[";"]
    } else {
        &[" at ", ";"]
    };
    let end = marks.iter().filter_map(|mark| message.find(mark)).min();
    format!(
        "{}: {}",
        study.status(job),
        &message[..end.unwrap_or(message.len())]
    )
}

/// Each cause, with its jobs.
pub fn by_cause(study: &Study) -> Vec<(String, Vec<usize>)> {
    let failed = study
        .jobs()
        .filter(|&job| study.rows[job].is_some_and(|row| !row.is_ok()));
    let kind = |&job: &usize| match cause(study, job) {
        cause if message(study, job).starts_with('`') => kind_of(&cause),
        cause => cause,
    };
    let groups = group_by(failed, kind);
    groups
        .into_iter()
        .map(|jobs| (cause(study, jobs[0]), jobs))
        .collect()
}

/// For each cause, how many jobs it has, and the first of them.
pub fn summary(study: &Study) -> Vec<String> {
    let line = |(cause, jobs): (String, Vec<usize>)| {
        let first = study.describe(jobs[0], &[]);
        let line = format!("{} {cause} (first: {first})", count(jobs.len(), "job"));
        match message(study, jobs[0]).split_once("; ") {
            Some((_, details)) => format!("{line}\n  {details}"),
            None => line,
        }
    };
    by_cause(study).into_iter().map(line).collect()
}

/// Tells doubts of one kind alike, whatever numbers their evidence has.
fn kind_of(doubt: &str) -> String {
    let cause = doubt.split("; ").next().unwrap_or_default();
    cause.replace(
        |letter: char| letter.is_ascii_digit() || ".+-e".contains(letter),
        "",
    )
}

/// A line for each kind of doubt about the good rows and about the series.
pub fn doubts(study: &Study) -> Vec<String> {
    /// More kinds than this are only counted.
    const MOST_KINDS: usize = 12;
    let solver = &study.experiment.solver;
    let mut of_rows = Vec::new();
    for job in study.jobs() {
        let doubts = study.rows[job]
            .filter(|row| row.is_ok())
            .and_then(|row| solver.doubt(row));
        of_rows.extend(
            doubts
                .into_iter()
                .flat_map(|doubts| doubts.split(DOUBT_SEPARATOR))
                .map(|doubt| (job, doubt)),
        );
    }
    let row_line = |same: Vec<(usize, &str)>| {
        let (job, doubt) = same[0];
        let first = study.describe(job, &[]);
        format!("in {} {doubt} (first: {first})", count(same.len(), "job"))
    };
    let by_kind = group_by(of_rows, |&(_, doubt)| kind_of(doubt));
    let mut lines: Vec<String> = by_kind.into_iter().map(row_line).collect();

    let mut of_series = Vec::new();
    for series in study
        .series
        .iter()
        .filter(|_| study.refinement().main.is_some())
    {
        for metric in study.schema().fitted() {
            let warnings = series.analysis(metric).warnings.iter();
            of_series.extend(warnings.map(|warning| (series.jobs[0], metric, warning)));
        }
    }
    for mut same in group_by(of_series, |&(.., warning)| kind_of(warning)) {
        same.dedup_by_key(|(job, ..)| *job);
        let (job, metric, warning) = same[0];
        let first = study.describe(job, &study.refinement().within());
        let metric = study.schema()[metric].name();
        lines.push(format!(
            "in {} {warning} (first: {metric} of {first})",
            count(same.len(), "series")
        ));
    }
    if lines.len() > MOST_KINDS {
        let rest = lines.split_off(MOST_KINDS).len();
        lines.push(format!(
            "{rest} more kinds of doubt are in the column `warning` of the rows and the rates"
        ));
    }
    lines
}

/// A line for each of the first series whose fields cannot be compared.
pub fn refusals(study: &Study) -> Vec<String> {
    const SHOWN: usize = 5;
    let line = |(job, metric, refusal): (usize, crate::schema::Column, &str)| {
        let series = study.describe(job, &study.refinement().within());
        format!(
            "error: `{}` of {series}: {refusal}",
            study.schema()[metric].name()
        )
    };
    study.refusals().take(SHOWN).map(line).collect()
}
