//! Arranging jobs down and across.

use super::{Group, Sheet};
use crate::experiment::layout::{Quantity, TableSpec};
use crate::experiment::{Column, Param};
use crate::rates::{Study, Verdict};
use crate::report::label::Label;
use crate::report::naming::{half_width, symbol};
use crate::table::group_by;
use rustc_hash::FxHashMap;

pub fn pivot(study: &Study, spec: &TableSpec) -> Sheet {
    let (refined, jobs) = (
        &study.experiment.refinement.params,
        study.select(&spec.item.filter),
    );
    let of_rates = matches!(spec.values[0], Quantity::Rate(_));
    let (down, across) = axes(study, spec, &jobs, of_rates);
    let key = |job: usize, params: &[Param]| study.job(job).point.select(params);

    // A table of rates has one job stand for each series.
    let members = if of_rates {
        study.split(&jobs).iter().map(|series| series[0]).collect()
    } else {
        jobs.clone()
    };
    let mut rows = group_by(members.iter().copied(), |&job| key(job, &down));
    let along_series = !of_rates && down == *refined;
    if along_series && study.experiment.refinement.main != Param::Dtau {
        rows.sort_by(|a, b| {
            study
                .job(b[0])
                .point
                .spacing()
                .total_cmp(&study.job(a[0]).point.spacing())
        });
    }
    let row_of: FxHashMap<usize, usize> = rows
        .iter()
        .enumerate()
        .flat_map(|(row, jobs)| jobs.iter().map(move |&job| (job, row)))
        .collect();
    let pairwise = along_series && spec.rates && rows.len() > 1;

    let group = |members: Vec<usize>| {
        let mut jobs = vec![None; rows.len()];
        members
            .iter()
            .for_each(|job| jobs[row_of[job]] = Some(*job));
        let mut group = Group {
            title: study.name(&members, &across),
            headers: Vec::new(),
            cells: vec![Vec::new(); rows.len()],
            footers: Vec::new(),
        };
        for &quantity in &spec.values {
            match quantity {
                Quantity::Rate(metric) => group.add_fits(study, &jobs, metric, spec.digits - 1),
                Quantity::Job(column) => group.add_values(
                    study,
                    &jobs,
                    column,
                    spec.digits,
                    pairwise && Column::METRICS.contains(&column),
                ),
            }
        }
        (group, members[0])
    };
    let (mut groups, firsts): (Vec<_>, Vec<_>) = group_by(members, |&job| key(job, &across))
        .into_iter()
        .map(group)
        .unzip();

    let mut footers = Vec::new();
    if let Some(metric) = spec.values.iter().find_map(|value| {
        Column::METRICS
            .into_iter()
            .find(|&metric| pairwise && *value == Quantity::Job(metric))
    }) {
        footers = vec![
            Label::plain("fitted rate"),
            symbol(study.experiment.refinement.main).then(" used"),
        ];
        let doubtful = firsts
            .iter()
            .any(|&job| study.series_of(job).fit(metric).verdict != Verdict::Asymptotic);
        footers.extend(doubtful.then(|| Label::plain("verdict")));
        if spec.values.len() > 1 {
            footers[0] = Label::join(
                &[Label::plain("rate of"), Label::pair(metric.symbol())],
                " ",
            );
        }
        groups.iter_mut().zip(firsts).for_each(|(group, job)| {
            group.footers = fit_footers(study, job, metric, spec.digits - 1)
        });
    }

    let subject = match spec.values[0] {
        Quantity::Rate(metric) => Label::join(
            &[
                Label::plain("Fitted rates of the"),
                Label::pair(metric.symbol()),
            ],
            " ",
        ),
        Quantity::Job(column) => Label::pair(column.symbol()).then(if footers.is_empty() {
            ""
        } else {
            " with pairwise and fitted rates"
        }),
    };
    Sheet {
        name: spec.item.name.clone(),
        caption: study.caption(&spec.item, subject, &jobs),
        key: spec.item.key("tab", &study.experiment.name),
        stub: down.iter().map(|&param| symbol(param)).collect(),
        rows: rows
            .iter()
            .map(|jobs| {
                down.iter()
                    .map(|&param| row_name(study, jobs, param))
                    .collect()
            })
            .collect(),
        footers,
        groups,
    }
}

/// Whatever varies and was not placed is added, so that no cell has two jobs.
fn axes(
    study: &Study,
    spec: &TableSpec,
    jobs: &[usize],
    of_rates: bool,
) -> (Vec<Param>, Vec<Param>) {
    let refined = &study.experiment.refinement.params;
    let (mut down, mut across) = (
        spec.down.clone().unwrap_or_default(),
        spec.across.clone().unwrap_or_default(),
    );
    if spec.down.is_none() && !of_rates && !refined.iter().any(|param| across.contains(param)) {
        down.clone_from(refined);
    }
    let rest = study.varying(
        jobs,
        &[&down[..], &across, if of_rates { refined } else { &[] }].concat(),
    );
    let count = |params: &[&[Param]]| {
        group_by(jobs, |&&job| study.job(job).point.select(&params.concat())).len()
    };
    let all_down = spec.down.is_none() && down.is_empty();
    for param in rest {
        // One that only follows the rows' own parameters needs no columns of its own.
        let follows =
            spec.down.is_some() && down != *refined && count(&[&down]) == count(&[&down, &[param]]);
        if all_down || follows {
            &mut down
        } else {
            &mut across
        }
        .push(param);
    }
    if down.is_empty() {
        down.push(if of_rates || across.contains(&refined[0]) {
            Param::Scheme
        } else {
            refined[0]
        });
    }
    (down, across)
}

/// A user's label where they gave one for this parameter, and else its bare value.
fn row_name(study: &Study, jobs: &[usize], param: Param) -> Label {
    let labels = &study.experiment.layout.labels;
    let label = labels.iter().find(|(filter, _)| {
        filter.params().any(|named| named == param)
            && jobs
                .iter()
                .all(|&job| filter.matches(&study.job(job).point))
    });
    label.map_or_else(
        || study.setting(jobs[0], param),
        |(_, words)| Label::words(words),
    )
}

fn fit_footers(study: &Study, job: usize, metric: Column, decimals: usize) -> Vec<Label> {
    let fit = study.series_of(job).fit(metric);
    let rate = match (
        fit.rate.map(|rate| Label::fixed(rate, decimals)),
        half_width(fit, decimals),
    ) {
        (Some(rate), Some(half_width)) => Label::join(&[rate, Label::plain("±"), half_width], " "),
        (rate, _) => rate.unwrap_or(Label::plain("–")),
    };
    vec![
        rate,
        study.used_range(job, metric),
        Label::plain(fit.verdict.name()),
    ]
}

impl Group {
    fn add_values(
        &mut self,
        study: &Study,
        jobs: &[Option<usize>],
        column: Column,
        digits: usize,
        pairwise: bool,
    ) {
        self.headers.push(Label::pair(column.symbol()));
        self.headers.extend(pairwise.then(|| Label::plain("rate")));
        let mut previous: Option<(f64, f64)> = None;
        for (cells, job) in self
            .cells
            .iter_mut()
            .zip(jobs)
            .filter_map(|(cells, job)| Some((cells, (*job)?)))
        {
            cells.push(study.entry(job, column, digits));
            let point = study
                .value(job, column)
                .map(|error| (study.experiment.refinement.step(study.job(job)), error));
            let rate = previous
                .zip(point)
                .map(|(before, now)| (before.1 / now.1).ln() / (before.0 / now.0).ln());
            cells.extend(pairwise.then(|| {
                rate.filter(|rate| rate.is_finite())
                    .map(|rate| Label::fixed(rate, digits - 1))
                    .unwrap_or_default()
            }));
            previous = point.or(previous);
        }
    }

    fn add_fits(&mut self, study: &Study, jobs: &[Option<usize>], metric: Column, decimals: usize) {
        self.headers
            .extend(["rate", "±", "verdict"].map(Label::plain));
        for (cells, job) in self
            .cells
            .iter_mut()
            .zip(jobs)
            .filter_map(|(cells, job)| Some((cells, (*job)?)))
        {
            let fit = study.series_of(job).fit(metric);
            let numbers = [
                fit.rate.map(|rate| Label::fixed(rate, decimals)),
                half_width(fit, decimals),
            ];
            cells.extend(numbers.map(|number| number.unwrap_or(Label::plain("–"))));
            let gaps = study
                .series_of(job)
                .jobs
                .iter()
                .filter(|&&job| study.status(job) != "ok")
                .count();
            cells.push(Label::plain(fit.verdict.name()).then(&if gaps > 0 {
                format!(" ({})", crate::text::count(gaps, "gap"))
            } else {
                String::new()
            }));
        }
    }
}
