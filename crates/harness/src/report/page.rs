//! `report.html`: one page that needs no other file.

use super::figure::{Figure, svg};
use super::label::{Label, escape_xml};
use super::numbers::half_width;
use super::sheet::{self, Sheet};
use super::{claims, failures};
use crate::rates::Verdict;
use crate::schema::{Column, Fixed};
use crate::solver::Standing;
use crate::store::Row;
use crate::study::{Series, Study};
use crate::table::group_by;
use crate::text::count;

/// Longer lists are cut, and say where the rest is.
const MAX_LISTED: usize = 5000;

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
        ("Figures", figures.iter().map(figure).collect()),
        ("Tables", sheets.iter().map(sheet::html).collect()),
        (
            "Verdicts",
            rated_metric(study)
                .map(|metric| verdicts(study, metric))
                .unwrap_or_default(),
        ),
        ("Failed jobs", failed_jobs(study)),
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
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<nav>{links}</nav>\n{}{body}<script>\n{}</script>\n</body>\n</html>\n",
        include_str!("page.css"),
        overview(study, warnings),
        include_str!("page.js")
    )
}

fn tally<'a>(names: impl Iterator<Item = &'a str>) -> String {
    group_by(names, |&name| name)
        .iter()
        .map(|same| format!("{} {}", same.len(), same[0]))
        .collect::<Vec<_>>()
        .join(", ")
}

fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = items
        .len()
        .checked_sub(MAX_LISTED + 1)
        .map(|rest| format!("and {} more", rest + 1));
    format!(
        "<ul>\n{}</ul>\n",
        items
            .take(MAX_LISTED)
            .chain(rest)
            .map(|item| format!("<li>{}</li>\n", escape_xml(&item)))
            .collect::<String>()
    )
}

fn rated_metric(study: &Study) -> Option<Column> {
    let metric = study.schema().main_metric();
    (study.schema()[metric].is_fitted() && study.refinement().main.is_some()).then_some(metric)
}

fn overview(study: &Study, warnings: &[String]) -> String {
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
        lines.extend(breaches.iter().enumerate().filter_map(|(index, breaches)| {
            Some(format!(
                "Claim {} does not hold: {}.",
                index + 1,
                breaches.first()?
            ))
        }));
    }
    lines.extend(
        failures::doubts(study)
            .iter()
            .chain(warnings)
            .map(|warning| format!("Warning: {warning}.")),
    );
    list(lines.into_iter())
}

fn verdicts(study: &Study, metric: Column) -> String {
    let symbol = study.column_symbol(metric).xml();
    let params = study.varying(
        &Vec::from_iter(0..study.rows.len()),
        &study.experiment.refinement.params,
    );
    let mut listed: Vec<&Series> = study.series.iter().collect();
    listed.sort_by_key(|series| series.fit(metric).verdict == Verdict::Asymptotic);
    let row = |series: &&Series| {
        let fit = series.fit(metric);
        let remarks = [
            series.extrapolation(metric).explanation(),
            fit.set_aside(|point| study.resolution_name(series.jobs[point]))
                .to_string(),
        ];
        let cells = [
            study.title(&series.jobs, &params),
            fit.rate
                .map(|rate| Label::fixed(rate, 2))
                .unwrap_or_default(),
            half_width(fit, 2).unwrap_or_default(),
            Label::plain(fit.verdict.name()),
            study.used_range(series.jobs[0], metric),
            Label::plain(remarks.join("; ").trim_matches([';', ' '])),
        ];
        format!(
            "<tr class=\"{}\">{}</tr>\n",
            fit.verdict.name(),
            cells
                .map(|cell| format!("<td>{}</td>", cell.xml()))
                .concat()
        )
    };
    format!(
        "<p>Rates of the {symbol}, the doubtful ones first. Listed are {} of {}; all are in <code>rates.parquet</code>.</p>\n\
         <p><label>Filter <input id=\"filter\" type=\"search\" placeholder=\"such as: unsettled\"></label></p>\n<div class=\"scroll\"><table id=\"series\">\n\
         <thead><tr><th>series</th><th>rate</th><th>±</th><th>verdict</th><th>used</th><th>set aside, and why</th></tr></thead>\n<tbody>\n{}</tbody></table></div>\n",
        listed.len().min(MAX_LISTED),
        listed.len(),
        listed.iter().take(MAX_LISTED).map(row).collect::<String>()
    )
}

fn failed_jobs(study: &Study) -> String {
    let causes = failures::by_cause(study).into_iter().map(|(cause, rows)| {
        let jobs = list(rows.iter().map(|&job| {
            format!(
                "{}: {}",
                study.job(job).point.describe(&[]),
                failures::message(study, job)
            )
        }));
        format!(
            "<details><summary>{} {}</summary>\n{jobs}</details>\n",
            count(rows.len(), "job"),
            escape_xml(&cause)
        )
    });
    causes.collect()
}

fn provenance(study: &Study) -> String {
    let origins = study
        .standings
        .iter()
        .filter_map(|standing| match standing {
            Standing::Pending => None,
            Standing::Fresh(row) => Some((*row, "")),
            Standing::Kept(row) => Some((*row, " (other code or inputs; kept after a spot check)")),
            Standing::Stale(row) => Some((*row, " (other code or inputs; stale)")),
        });
    let cells = |row: &'_ Row| {
        [Fixed::Version, Fixed::Fingerprint, Fixed::Cpu].map(|column| row[column].clone())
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
    list(lines)
        + &format!(
            "<details><summary>The resolved experiment</summary><pre>{}</pre></details>\n",
            escape_xml(&study.experiment.resolved(None))
        )
}
