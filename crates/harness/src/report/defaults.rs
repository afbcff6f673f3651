//! The report of an experiment that does not ask for one: what a paper would print.

use super::label::Label;
use crate::experiment::layout::{
    FigureKind, FigureSpec, Item, Quantity, TableSpec, ValueSpec, Words,
};
use crate::experiment::{Column, Detail, Filter};
use crate::rates::Study;

/// A larger study shows this many series in full, and the rates of all.
const SERIES_IN_FULL: usize = 48;
/// Up to this many, the table of errors says it all.
const SERIES_AT_A_GLANCE: usize = 6;

fn listing<'a>(study: &Study, jobs: impl IntoIterator<Item = &'a usize>) -> Filter {
    Filter::listing(jobs.into_iter().map(|&job| study.job(job).point.id()))
}

fn first_series(study: &Study, name: &str) -> Item {
    let mut item = Item::named(name);
    if study.series.len() > SERIES_IN_FULL {
        let jobs: Vec<usize> = study.series[..SERIES_IN_FULL]
            .iter()
            .flat_map(|series| series.jobs.clone())
            .collect();
        let subject = Label::plain(format!(
            "L² error of the first {SERIES_IN_FULL} of {} series",
            study.series.len()
        ));
        let Label { text, latex } = study.caption(&item, subject, &jobs);
        (item.filter, item.caption) = (
            listing(study, &jobs),
            Some(Words {
                text,
                latex: Some(latex),
            }),
        );
    }
    item
}

pub fn tables(study: &Study) -> Vec<TableSpec> {
    let errors = TableSpec::new(
        first_series(study, "convergence"),
        Quantity::Job(Column::L2Error),
    );
    let rates = (study.series.len() > SERIES_AT_A_GLANCE)
        .then(|| TableSpec::new(Item::named("rates"), Quantity::Rate(Column::L2Error)));
    [errors].into_iter().chain(rates).collect()
}

pub fn figures(study: &Study) -> Vec<FigureSpec> {
    let value = Column::L2Error;
    let mut figures = vec![FigureSpec {
        item: first_series(study, "convergence"),
        kind: FigureKind::Convergence {
            value,
            slopes: None,
        },
    }];
    if study.experiment.save.has(Detail::History) {
        let finest = study
            .series
            .iter()
            .take(SERIES_IN_FULL)
            .filter_map(|series| series.jobs.last());
        let filter = listing(study, finest);
        figures.push(FigureSpec {
            item: Item {
                filter,
                ..Item::named("history")
            },
            kind: FigureKind::History { value },
        });
    }
    figures
}

/// Each series' rate, named after the experiment and the parameters that vary.
pub fn values(study: &Study) -> Vec<ValueSpec> {
    let refined = &study.experiment.refinement.params;
    let varying = study.varying(&Vec::from_iter(0..study.rows.len()), refined);
    let spec = |job: usize| {
        let point = &study.job(job).point;
        let settings = varying
            .iter()
            .filter(|&&param| point.uses(param))
            .map(|&param| study.setting(job, param).text);
        let name = [study.experiment.name.clone(), "rate".into()]
            .into_iter()
            .chain(settings)
            .collect::<Vec<_>>()
            .join(":");
        let name = name.replace(
            |letter: char| !letter.is_ascii_alphanumeric() && !"-+*/().:".contains(letter),
            "",
        );
        let item = Item {
            filter: listing(study, [&job]),
            ..Item::named(&name)
        };
        ValueSpec {
            item,
            value: Quantity::Rate(Column::L2Error),
            digits: 3,
        }
    };
    let specs = study
        .series
        .iter()
        .take(SERIES_IN_FULL)
        .filter(|series| series.jobs.len() > 1)
        .map(|series| spec(series.jobs[0]));
    // A name that two series would share is given to neither.
    crate::table::group_by(specs, |spec| spec.item.name.clone())
        .into_iter()
        .filter(|same| same.len() == 1)
        .flatten()
        .collect()
}
