//! Why the series of a table have their verdicts.

use crate::schema::Column;
use crate::study::Study;
use crate::text::one_line;

/// So many are listed, and `rates.parquet` has the rest.
const MOST_LISTED: usize = 8;

/// A line for each fit of these jobs' series that has something to say, if a job of that series is `wanted`.
pub fn lines(
    study: &Study,
    jobs: &[usize],
    metrics: &[Column],
    wanted: impl Fn(&usize) -> bool,
) -> Vec<String> {
    let mut findings = Vec::new();
    for members in study
        .split(jobs)
        .iter()
        .filter(|members| wanted(&members[0]))
    {
        for &metric in metrics
            .iter()
            .filter(|&&metric| !study.series_of(members[0]).lacks(metric))
        {
            let parts = study
                .series_of(members[0])
                .analysis(metric)
                .parts()
                .enumerate();
            let telling = parts.filter(|(_, part)| !part.explanation().is_empty());
            findings.extend(telling.map(|(axis, part)| (members[0], metric, axis, part)));
        }
    }
    if findings.is_empty() {
        return Vec::new();
    }
    let refinement = study.refinement();
    let params = study.varying(jobs, &refinement.within());
    let mut lines = Vec::new();
    for &(job, metric, axis, part) in findings.iter().take(MOST_LISTED) {
        let mut subject = study.column_symbol(metric).text;
        if let Some(joint) = &refinement.joint {
            subject += &format!(" in {}", ["h", &joint.name][axis]);
        }
        if !params.is_empty() {
            subject += &format!(" of {}", one_line(&study.title(&[job], &params).text));
        }
        lines.push(format!(
            "{subject} ({}): {}",
            part.fit.verdict.name(),
            part.explanation()
        ));
    }
    if findings.len() > MOST_LISTED {
        lines.push(format!(
            "and {} more, in the column `reason` of rates.parquet",
            findings.len() - MOST_LISTED
        ));
    }
    lines
}
