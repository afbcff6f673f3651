//! `report.html`: one page that needs no other file.

mod room;
mod series;

use super::figure::{Figure, svg};
use super::label::{Label, escape_xml};

use super::sheet::{self, Sheet};
use super::{claims, failures, findings};
use crate::rates::Verdict;
use crate::schema::{Column, Fixed};
use crate::solver::Freshness;
use crate::store::Row;
use crate::study::Study;
use crate::table::group_by;
use crate::text::count;

/// Where the rows are that a list leaves out.
const ROWS: &str = "sbp-sweep show";

pub fn html(study: &Study, sheets: &[Sheet], figures: &[Figure], warnings: &[String]) -> String {
    let experiment = study.experiment;
    let title = experiment
        .title
        .as_ref()
        .map_or(Label::plain(&experiment.name), Label::words)
        .xml();
    let figure = |figure: &Figure| {
        format!(
            "<figure class=\"plot\">\n{}<figcaption>{}</figcaption>\n</figure>\n",
            svg(figure),
            figure.caption.xml()
        )
    };
    let sections = [
        ("Needs attention", attention(study, warnings)),
        (
            "Series",
            rated_metric(study)
                .map(|_| series::explorer(study))
                .unwrap_or_default(),
        ),
        (
            "Figures",
            room::fill(room::FOR_FIGURES, figures.iter().map(figure), "figures/"),
        ),
        (
            "Tables",
            room::fill(room::FOR_TABLES, sheets.iter().map(sheet::html), "tables/"),
        ),
        ("Provenance", provenance(study)),
    ];
    let shown = || {
        sections
            .iter()
            .filter(|(_, body): &&(_, String)| !body.is_empty())
            .map(|(name, body)| (name, name.replace(' ', "-"), body))
    };
    let links: String = shown()
        .map(|(name, id, _)| format!("<a href=\"#{id}\">{name}</a>"))
        .collect();
    let body: String = shown()
        .map(|(name, id, body)| format!("<h2 id=\"{id}\">{name}</h2>\n{body}"))
        .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<nav>{links}</nav>\n<p>{}</p>\n{body}</body>\n</html>\n",
        include_str!("page.css"),
        overview(study),
    )
}

fn tally<'a>(names: impl Iterator<Item = &'a str>) -> String {
    group_by(names, |&name| name)
        .iter()
        .map(|same| format!("{} {}", same.len(), same[0]))
        .collect::<Vec<_>>()
        .join(", ")
}

fn list(items: impl ExactSizeIterator<Item = String>, bytes: usize) -> String {
    let all = items.len();
    let shown = room::first_within(
        bytes,
        items.map(|item| format!("<li>{}</li>\n", escape_xml(&item))),
    );
    format!(
        "<ul>\n{}</ul>\n{}",
        shown.concat(),
        room::left_out(shown.len(), all, ROWS)
    )
}

fn rated_metric(study: &Study) -> Option<Column> {
    let metric = study.schema().main_metric();
    (study.schema()[metric].is_fitted() && study.refinement().main.is_some()).then_some(metric)
}

fn overview(study: &Study) -> String {
    let statuses = tally(study.jobs().map(|job| study.status(job)));
    let mut lines = vec![format!("{}: {statuses}.", count(study.rows.len(), "job"))];
    if let Some(metric) = rated_metric(study) {
        let verdicts = tally(
            study
                .series
                .iter()
                .map(|series| series.fit(metric).verdict.name()),
        );
        lines.push(format!(
            "{}: {verdicts}.",
            count(study.series.len(), "series")
        ));
    }
    lines.extend(study.guessed_steps().into_iter().map(|guess| guess + "."));
    let breaches = claims::check(study);
    if !breaches.is_empty() {
        lines.push(format!(
            "Claims that hold: {} of {}.",
            breaches
                .iter()
                .filter(|breaches| breaches.is_empty())
                .count(),
            breaches.len()
        ));
    }
    escape_xml(&lines.join(" "))
}

/// Failed claims, failed jobs, series that are not asymptotic, and warnings.
fn attention(study: &Study, warnings: &[String]) -> String {
    let mut claims = Vec::new();
    for (number, breaches) in (1..).zip(claims::check(study)) {
        let more = if breaches.len() > 1 {
            format!(" (and {} more)", breaches.len() - 1)
        } else {
            String::new()
        };
        claims.extend(
            breaches
                .first()
                .map(|first| format!("Claim {number} does not hold: {first}{more}.")),
        );
    }
    let doubts = failures::doubts(study);
    let warnings: Vec<String> = doubts
        .iter()
        .chain(warnings)
        .map(|warning| format!("{warning}."))
        .collect();
    let listed = |lines: Vec<String>| {
        if lines.is_empty() {
            String::new()
        } else {
            list(lines.into_iter(), room::FOR_A_LIST)
        }
    };
    let parts = [
        ("Failed claims", listed(claims)),
        ("Failed jobs", failed_jobs(study)),
        (
            "Series that are not asymptotic",
            listed(doubtful_series(study)),
        ),
        ("Warnings", listed(warnings)),
    ];
    let shown = parts.iter().filter(|(_, body)| !body.is_empty());
    let text: String = shown
        .map(|(name, body)| format!("<h3>{name}</h3>\n{body}"))
        .collect();
    if text.is_empty() {
        "<p>Nothing.</p>\n".into()
    } else {
        text
    }
}

fn doubtful_series(study: &Study) -> Vec<String> {
    let metrics = rated_metric(study)
        .map(|_| study.schema().reported())
        .unwrap_or_default();
    let is_doubtful = |&job: &usize| {
        let mut parts = metrics
            .iter()
            .flat_map(|&metric| study.series_of(job).analysis(metric).parts());
        parts.any(|part| part.fit.verdict != Verdict::Asymptotic)
    };
    let all: Vec<usize> = study.jobs().collect();
    findings::lines(study, &all, &metrics, is_doubtful)
}

fn failed_jobs(study: &Study) -> String {
    /// So many causes fit, however many jobs each has.
    const CAUSES_IN_FULL: usize = 4;
    let causes = failures::by_cause(study).into_iter().map(|(cause, rows)| {
        let jobs = list(
            rows.iter().map(|&job| {
                format!(
                    "{}: {}",
                    study.describe(job, &[]),
                    failures::message(study, job)
                )
            }),
            room::FOR_A_LIST / CAUSES_IN_FULL,
        );
        format!(
            "<details><summary>{} {}</summary>\n{jobs}</details>\n",
            count(rows.len(), "job"),
            escape_xml(&cause)
        )
    });
    room::fill(room::FOR_A_LIST, causes, ROWS)
}

fn provenance(study: &Study) -> String {
    let origins = study
        .row_states
        .iter()
        .filter_map(|row_state| match row_state {
            Freshness::Pending => None,
            Freshness::Fresh(row) => Some((*row, "")),
            Freshness::Kept(row) => {
                Some((*row, " (other code or inputs; kept after a spot check)"))
            }
            Freshness::Stale(row) => Some((*row, " (other code or inputs; stale)")),
        });
    let cells = |row: &'_ Row| {
        [Fixed::Version, Fixed::Fingerprint, Fixed::Cpu].map(|column| row.fixed(column).to_cell())
    };
    let sources = group_by(origins, |&(row, remark)| (cells(row), remark));
    let lines = sources.iter().map(|rows| {
        let (row, remark) = rows[0];
        let [version, fingerprint, cpu] = cells(row);
        format!(
            "{} by sbp-sweep {version}, fingerprint {fingerprint}, on {cpu}{remark}",
            count(rows.len(), "job")
        )
    });
    let experiment = format!(
        "<pre>{}</pre>",
        escape_xml(&study.experiment.resolved(None))
    );
    let experiment = room::fill(
        room::FOR_A_LIST,
        [experiment].into_iter(),
        "experiment.yaml",
    );
    list(lines, room::FOR_A_LIST)
        + &format!("<details><summary>The resolved experiment</summary>{experiment}</details>\n")
}
