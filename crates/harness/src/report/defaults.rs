//! The report of an experiment that does not ask for one: what a paper would print.

use super::label::Label;
use crate::experiment::Filter;
use crate::experiment::layout::{
    Abscissa, FigureKind, FigureSpec, Item, Quantity, Statistic, TableSpec, ValueSpec,
};
use crate::schema::{Column, Detail, Role, Words};
use crate::study::{Series, Study};
use crate::table::group_by;

/// A larger study shows this many series in full, and the rates of all.
const SERIES_IN_FULL: usize = 48;
/// Up to this many, the table of errors says it all.
const SERIES_AT_A_GLANCE: usize = 6;
const SERIES_ON_A_SCREEN: usize = 12;

fn listing<'a>(study: &Study, jobs: impl IntoIterator<Item = &'a usize>) -> Filter {
    Filter::listing(jobs.into_iter().map(|&job| study.job(job).point.id()))
}

/// The metrics whose rates are shown.
fn metrics(study: &Study) -> Vec<Column> {
    match study.refinement().main {
        Some(_) => study.schema().reported(),
        None => Vec::new(),
    }
}

/// The columns that the solver wants reported, or else its main metric.
fn shown_columns(study: &Study) -> Vec<Column> {
    let schema = study.schema();
    let reported: Vec<Column> = schema
        .columns()
        .filter(|&column| schema[column].reported)
        .collect();
    if reported.is_empty() {
        vec![schema.main_metric()]
    } else {
        reported
    }
}

/// The item of the main metric is just `stem`, and the others add their metric's name.
fn item_name(study: &Study, stem: &str, metric: Column) -> String {
    let schema = study.schema();
    if metric == schema.main_metric() {
        return stem.to_owned();
    }
    let plain = |column: Column| {
        schema[column].name().replace(
            |letter: char| !letter.is_ascii_alphanumeric() && letter != '_',
            "-",
        )
    };
    let name = plain(metric);
    let alike = metrics(study)
        .into_iter()
        .take_while(|&other| other != metric);
    match alike
        .filter(|&other| plain(other).eq_ignore_ascii_case(&name))
        .count()
    {
        0 => format!("{stem}-{name}"),
        earlier => format!("{stem}-{name}-{}", earlier + 1),
    }
}

/// `shown` says what the item shows of the metric.
fn first_series(study: &Study, stem: &str, metric: Column, shown: &str) -> Item {
    let mut item = Item::named(&item_name(study, stem, metric));
    let having: Vec<&Series> = study
        .series
        .iter()
        .filter(|series| !series.lacks(metric))
        .collect();
    let jobs: Vec<usize> = having
        .iter()
        .take(SERIES_IN_FULL)
        .flat_map(|series| series.jobs.clone())
        .collect();
    if having.len() < study.series.len() {
        item.filter = listing(study, &jobs);
    }
    if having.len() > SERIES_IN_FULL {
        let subject = study.column_symbol(metric).then(&format!(
            " {shown}, for the first {SERIES_IN_FULL} of {} series",
            having.len()
        ));
        let Label { text, latex } = study.caption(&item, subject, &jobs);
        item.filter = listing(study, &jobs);
        item.caption = Some(Words::typeset(&text, &latex));
    }
    item
}

pub fn tables(study: &Study) -> Vec<TableSpec> {
    let mut tables = Vec::new();
    for metric in metrics(study) {
        tables.push(TableSpec::new(
            first_series(
                study,
                "convergence",
                metric,
                "with pairwise and fitted rates",
            ),
            vec![Quantity::Job(metric)],
        ));
        if study.series.len() > SERIES_AT_A_GLANCE {
            let item = Item::named(&item_name(study, "rates", metric));
            tables.push(TableSpec::new(
                item,
                vec![Quantity::Fit(metric, Statistic::Rate)],
            ));
        }
    }
    if tables.is_empty() {
        let values = shown_columns(study).into_iter().map(Quantity::Job);
        tables.push(TableSpec::new(Item::named("results"), values.collect()));
    }
    tables
}

pub fn figures(study: &Study) -> Vec<FigureSpec> {
    let convergence = |value| {
        let kind = FigureKind::Convergence {
            values: vec![value],
            x: Abscissa::Resolution,
            slopes: None,
        };
        FigureSpec::new(
            first_series(study, "convergence", value, "under refinement"),
            kind,
        )
    };
    let mut figures: Vec<FigureSpec> = metrics(study).into_iter().map(convergence).collect();
    let schema = study.schema();
    let work = schema.main_cost();
    if schema[work].reported
        && schema[schema.main_metric()].role() == Role::Error
        && !figures.is_empty()
    {
        let value = schema.main_metric();
        let item = first_series(study, "work-precision", value, "against the cost");
        figures.push(FigureSpec::new(
            item,
            FigureKind::WorkPrecision { value, work },
        ));
    }
    for metric in metrics(study) {
        let has_pairs = |series: &&Series| {
            series
                .compared(metric)
                .is_some_and(|compared| !compared.pairs.is_empty())
        };
        let shown = study
            .series
            .iter()
            .filter(has_pairs)
            .take(SERIES_AT_A_GLANCE);
        let jobs: Vec<&usize> = shown.flat_map(|series| &series.jobs).collect();
        if !jobs.is_empty() {
            let item = Item {
                filter: listing(study, jobs),
                ..Item::named(&item_name(study, "difference", metric))
            };
            figures.push(FigureSpec::new(item, FigureKind::Difference { metric }));
        }
    }
    if study.experiment.save.has(Detail::History) {
        let finest = study
            .series
            .iter()
            .take(SERIES_IN_FULL)
            .filter_map(|series| series.jobs.last());
        let item = Item {
            filter: listing(study, finest),
            ..Item::named("history")
        };
        let value = shown_columns(study)[0];
        figures.push(FigureSpec::new(item, FigureKind::History { value }));
    }
    figures
}

/// One line for each series, if there are too many for a terminal to show their errors.
pub fn overview(study: &Study) -> Option<TableSpec> {
    let metric = *metrics(study).first()?;
    let values = vec![Quantity::Fit(metric, Statistic::Rate)];
    (study.series.len() > SERIES_ON_A_SCREEN).then(|| TableSpec::new(Item::named("rates"), values))
}

/// Each series' rate, and a value's limit and GCI, named after the experiment and the parameters that vary.
pub fn values(study: &Study) -> Vec<ValueSpec> {
    let schema = study.schema();
    let varying = study.swept(&study.refinement().within());
    let spec = |job: usize, metric: Column, statistic: Statistic| {
        let mut parts = vec![
            study.experiment.name.clone(),
            <&str>::from(statistic).to_owned(),
        ];
        if metric != schema.main_metric() {
            parts.push(schema[metric].name().to_owned());
        }
        let used = varying
            .iter()
            .filter(|&&param| study.job(job).point.uses(param));
        parts.extend(used.map(|&param| study.setting(job, param).text));
        let name = parts.join(":").replace(
            |letter: char| !letter.is_ascii_alphanumeric() && !"-+*/().:".contains(letter),
            "",
        );
        ValueSpec {
            item: Item {
                filter: listing(study, [&job]),
                ..Item::named(&name)
            },
            value: Quantity::Fit(metric, statistic),
            digits: None,
        }
    };
    let mut specs = Vec::new();
    for metric in metrics(study) {
        let mut statistics = vec![Statistic::Rate];
        statistics.extend(
            study
                .refinement()
                .joint
                .as_ref()
                .map(|_| Statistic::JointRate),
        );
        if schema[metric].role() == Role::Value {
            statistics.extend([Statistic::Limit, Statistic::Gci]);
        } else if schema[metric].is_difference() {
            statistics.push(Statistic::Uncertainty);
        }
        for series in study
            .series
            .iter()
            .take(SERIES_IN_FULL)
            .filter(|series| series.jobs.len() > 1 && !series.lacks(metric))
        {
            specs.extend(
                statistics
                    .iter()
                    .map(|&statistic| spec(series.jobs[0], metric, statistic)),
            );
        }
    }
    // A name that two series would share is given to neither.
    let by_name = group_by(specs, |spec| spec.item.name.clone());
    by_name
        .into_iter()
        .filter(|same| same.len() == 1)
        .flatten()
        .collect()
}
