//! What a reader of the results must be told: failed jobs by cause, and numbers that their solver doubts.

use crate::rates::richardson::IMPLAUSIBLE;
use crate::schema::Fixed;
use crate::study::Study;
use crate::table::group_by;
use crate::text::count;

pub fn message<'a>(study: &Study<'a>, job: usize) -> &'a str {
    study.rows[job].map_or("", |row| row[Fixed::Message].text())
}

/// A message without what differs from job to job, which follows " at " or a semicolon.
fn cause(study: &Study, job: usize) -> String {
    let message = message(study, job);
    let end = [" at ", ";"]
        .iter()
        .filter_map(|mark| message.find(mark))
        .min();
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
    let groups = group_by(failed, |&job| cause(study, job));
    groups
        .into_iter()
        .map(|jobs| (cause(study, jobs[0]), jobs))
        .collect()
}

/// For each cause, how many jobs it has, and the first of them.
pub fn summary(study: &Study) -> Vec<String> {
    let line = |(cause, jobs): (String, Vec<usize>)| {
        let first = study.job(jobs[0]).point.describe(&[]);
        let line = format!("{} {cause} (first: {first})", count(jobs.len(), "job"));
        match message(study, jobs[0]).split_once("; ") {
            Some((_, details)) => format!("{line}\n  {details}"),
            None => line,
        }
    };
    by_cause(study).into_iter().map(line).collect()
}

pub fn doubts(study: &Study) -> Vec<String> {
    let solver = &study.experiment.solver;
    let mut doubted: Vec<(usize, &str)> = study
        .jobs()
        .filter_map(|job| Some((job, solver.doubt(study.rows[job]?)?)))
        .collect();
    for metric in study.schema().fitted() {
        let implausible = study
            .series
            .iter()
            .filter(|series| series.fit(metric).reason == IMPLAUSIBLE);
        doubted.extend(implausible.filter_map(|series| Some((*series.jobs.last()?, IMPLAUSIBLE))));
    }
    let line = |same: Vec<(usize, &str)>| {
        let (job, doubt) = same[0];
        let first = study.job(job).point.describe(&[]);
        format!("in {} {doubt} (first: {first})", count(same.len(), "job"))
    };
    group_by(doubted, |&(_, doubt)| doubt)
        .into_iter()
        .map(line)
        .collect()
}
