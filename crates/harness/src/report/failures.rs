//! What a reader of the results must be told: failed jobs by cause, and time errors that matter.

use crate::experiment::{Column, describe};
use crate::rates::Study;
use crate::store::Row;
use crate::table::group_by;
use crate::text::count;

/// A time error above this share of the error is worth a warning. The estimate tends to overstate.
const TIME_ERROR_SHARE: f64 = 0.1;

/// Each cause, with its rows.
pub fn by_cause<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<(String, Vec<&'a Row>)> {
    let cause = |row: &Row| {
        let message = row[Column::Message].text();
        format!(
            "{}: {}",
            row[Column::Status],
            message.split(" at ").next().unwrap_or(message)
        )
    };
    group_by(rows.filter(|row| !row.is_ok()), |row| cause(row))
        .into_iter()
        .map(|rows| (cause(rows[0]), rows))
        .collect()
}

/// A line for each cause.
pub fn summary<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<String> {
    let line = |(cause, rows): (String, Vec<&Row>)| {
        format!(
            "{} {cause} (first: {})",
            count(rows.len(), "job"),
            describe(rows[0].params(), &[])
        )
    };
    by_cause(rows).into_iter().map(line).collect()
}

pub fn time_error_warning(study: &Study) -> Option<String> {
    let matters = |&job: &usize| {
        let errors = study
            .value(job, Column::TimeError)
            .zip(study.value(job, Column::L2Error));
        errors.is_some_and(|(time, total)| time > TIME_ERROR_SHARE * total && total > 0.0)
    };
    let jobs: Vec<usize> = (0..study.rows.len()).filter(matters).collect();
    let first = study.job(*jobs.first()?).point.describe(&[]);
    Some(format!(
        "in {} the time steps may add over a tenth of the error; lower `tolerance` (first: {first})",
        count(jobs.len(), "job")
    ))
}
