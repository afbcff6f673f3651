//! Arranging jobs down and across.

use super::{Group, Sheet};
use crate::experiment::layout::{Quantity, TableSpec};
use crate::rates::Verdict;
use crate::report::findings;
use crate::report::label::Label;
use crate::report::numbers::{dash, half_width, rate_with_interval};
use crate::schema::{Column, Param, Refinement, Role};
use crate::study::Study;
use crate::table::group_by;
use crate::text::count;
use rustc_hash::FxHashMap;

/// A line beneath a table, about the fit of one metric.
#[derive(Clone, Copy)]
enum Footer {
    Rate,
    Used,
    Limit,
    Gci,
    Uncertainty,
    Verdict,
    /// Along the second step of a joint fit.
    JointRate,
    JointVerdict,
}

struct Pivot<'a> {
    study: &'a Study<'a>,
    spec: &'a TableSpec,
    /// The metrics that get pairwise and fitted rates.
    rated: Vec<Column>,
    /// Of the studies that the table shows.
    refinements: Vec<&'a Refinement>,
}

pub fn pivot(study: &Study, spec: &TableSpec) -> Sheet {
    let jobs = study.shown(&spec.item.filter);
    let of_fits = matches!(spec.values[0], Quantity::Fit(..));
    let (down, across) = axes(study, spec, &jobs, of_fits);
    let key = |job: usize, params: &[Param]| study.job(job).point.select(params);

    // A table of fits has one job stand for each series.
    let members = match of_fits {
        true => study.split(&jobs).iter().map(|series| series[0]).collect(),
        false => jobs.clone(),
    };
    let mut rows = group_by(members.iter().copied(), |&job| key(job, &down));
    let along_series = !of_fits && !down.is_empty() && down == study.refined(&jobs);
    if along_series {
        study.sort_coarsest_first(&mut rows, |jobs| jobs[0]);
    }
    let mut row_of = FxHashMap::default();
    for (row, jobs) in rows.iter().enumerate() {
        row_of.extend(jobs.iter().map(|&job| (job, row)));
    }
    let has_rates = along_series && spec.rates && rows.len() > 1;
    let rated = spec.values.iter().filter_map(|value| match *value {
        Quantity::Job(column) if has_rates && study.schema()[column].is_fitted() => Some(column),
        _ => None,
    });
    let pivot = Pivot {
        study,
        spec,
        rated: rated.collect(),
        refinements: study.refinements_of(&jobs),
    };

    let columns = group_by(members, |&job| key(job, &across));
    let footers = pivot.footers(&columns);
    let value_of = |metric| {
        spec.values
            .iter()
            .position(|&value| value == Quantity::Job(metric))
            .unwrap_or(0)
    };
    let group = |members: &Vec<usize>| {
        let mut jobs = vec![None; rows.len()];
        members
            .iter()
            .for_each(|job| jobs[row_of[job]] = Some(*job));
        let mut group = pivot.group(&jobs);
        group.title = study.name(members, &across);
        group.footers = footers
            .iter()
            .map(|&(metric, footer)| pivot.footer(members[0], metric, footer))
            .collect();
        group.footer_values = footers
            .iter()
            .map(|&(metric, _)| value_of(metric))
            .collect();
        group
    };
    let varying = study.varying(&jobs, &[]);
    let placed: Vec<Param> = down
        .iter()
        .chain(&across)
        .copied()
        .filter(|param| varying.contains(param))
        .collect();
    let subject = Label::join(&[pivot.subject(), study.for_each(&placed)], "");
    let of_fit = |value: &Quantity| match *value {
        Quantity::Fit(metric, _) => Some(metric),
        Quantity::Job(column) => pivot.rated.contains(&column).then_some(column),
    };
    let fitted: Vec<Column> = spec.values.iter().filter_map(of_fit).collect();
    let mut sheet = Sheet {
        name: spec.item.name.clone(),
        mixes_fingerprints: crate::report::provenance::mixes_fingerprints(study, &jobs),
        caption: study.caption(&spec.item, subject, &jobs),
        has_own_caption: spec.item.caption.is_some(),
        page: study.experiment.layout.page,
        float: spec.item.float,
        may_split: spec.may_split,
        key: spec.item.key("tab", &study.experiment.name),
        stub: down.iter().map(|&param| study.symbol(param)).collect(),
        rows: rows
            .iter()
            .map(|jobs| row_names(study, jobs, &down))
            .collect(),
        footers: footers
            .iter()
            .map(|&(metric, footer)| pivot.footer_name(metric, footer))
            .collect(),
        groups: columns.iter().map(group).collect(),
        notes: findings::lines(study, &jobs, &fitted, |_| true),
    };
    if down.is_empty() {
        sheet.stub = vec![Label::plain("study")];
        sheet.rows = vec![vec![Label::plain(&study.experiment.name)]];
    }
    sheet
}

/// The parameters that go down and across. Whatever varies and was not placed is added, so that no cell has two jobs.
fn axes(
    study: &Study,
    spec: &TableSpec,
    jobs: &[usize],
    of_fits: bool,
) -> (Vec<Param>, Vec<Param>) {
    let refined = &study.refined(jobs);
    let within = study.refinement().within();
    let mut down = spec.down.clone().unwrap_or_default();
    let mut across = spec.across.clone().unwrap_or_default();
    let refined_goes_across = refined.iter().any(|param| across.contains(param));
    if spec.down.is_none() && !of_fits && !refined_goes_across {
        down.clone_from(refined);
    }
    let mut placed = [&down[..], &across, if of_fits { &within } else { &[] }].concat();
    // What only another study refines is derived in this one, and needs no place.
    placed.extend(
        study
            .refinement()
            .params
            .iter()
            .filter(|param| !refined.contains(param)),
    );
    let distinct =
        |params: &[Param]| group_by(jobs, |&&job| study.job(job).point.select(params)).len();
    let all_go_down = spec.down.is_none() && down.is_empty();
    for param in study.varying(jobs, &placed) {
        // One that only follows the rows' own parameters needs no columns of its own.
        let follows = spec.down.is_some()
            && down != *refined
            && distinct(&down) == distinct(&[&down[..], &[param]].concat());
        if all_go_down || follows {
            down.push(param);
        } else {
            across.push(param);
        }
    }
    if down.is_empty() {
        let along_series = refined.first().filter(|_| !of_fits && !refined_goes_across);
        down.extend(along_series.copied().or(study.schema().parameters.leading));
    }
    (down, across)
}

/// For each parameter its bare value, or a user's label. A label that stands for several is in the column of the first.
fn row_names(study: &Study, jobs: &[usize], params: &[Param]) -> Vec<Label> {
    let labels = &study.experiment.layout.labels;
    let mut printed = Vec::new();
    let name = |&param: &Param| {
        let label = labels.iter().position(|(filter, _)| {
            filter.params().any(|named| named == param)
                && jobs
                    .iter()
                    .all(|&job| filter.matches(&study.job(job).point))
        });
        match label {
            None => study.setting(jobs[0], param),
            Some(label) if printed.contains(&label) => Label::default(),
            Some(label) => {
                printed.push(label);
                Label::words(&labels[label].1)
            }
        }
    };
    params.iter().map(name).collect()
}

impl Pivot<'_> {
    fn is_value(&self, metric: Column) -> bool {
        self.study.schema()[metric].role() == Role::Value
    }

    fn decimals(&self, metric: Column) -> usize {
        // The digits of a value are not those of its order.
        self.study
            .rate_decimals(self.spec.digits.filter(|_| !self.is_value(metric)))
    }

    fn subject(&self) -> Label {
        let symbols: Vec<Label> = self
            .spec
            .values
            .iter()
            .map(|value| match *value {
                Quantity::Job(column) | Quantity::Fit(column, _) => {
                    self.study.column_symbol(column)
                }
            })
            .collect();
        let symbols = Label::join(&symbols, ", ");
        match self.spec.values[0] {
            Quantity::Fit(..) => Label::join(&[Label::plain("Fitted rates of the"), symbols], " "),
            Quantity::Job(_) if self.rated.is_empty() => symbols,
            Quantity::Job(_) => symbols.then(" with pairwise and fitted rates"),
        }
    }

    /// `columns` holds the jobs of each group.
    fn footers(&self, columns: &[Vec<usize>]) -> Vec<(Column, Footer)> {
        let mut footers = Vec::new();
        for &metric in &self.rated {
            footers.extend([(metric, Footer::Rate), (metric, Footer::Used)]);
            if self.is_value(metric) {
                footers.extend([(metric, Footer::Limit), (metric, Footer::Gci)]);
            }
            let verdict = |jobs: &Vec<usize>| self.study.series_of(jobs[0]).fit(metric).verdict;
            let is_in_doubt = columns.iter().any(|jobs| {
                verdict(jobs) != Verdict::Asymptotic && !self.study.series_of(jobs[0]).lacks(metric)
            });
            // A settled value's uncertainty is its GCI.
            if self.study.schema()[metric].is_difference() || is_in_doubt && self.is_value(metric) {
                footers.push((metric, Footer::Uncertainty));
            }
            footers.extend(is_in_doubt.then_some((metric, Footer::Verdict)));
            footers.extend(self.joint_footers().iter().map(|&footer| (metric, footer)));
        }
        footers
    }

    fn joint_footers(&self) -> &'static [Footer] {
        match self.refinements.iter().find(|own| own.joint.is_some()) {
            Some(_) => &[Footer::JointRate, Footer::JointVerdict],
            None => &[],
        }
    }

    fn footer_name(&self, metric: Column, footer: Footer) -> Label {
        match footer {
            Footer::Rate if self.spec.values.len() == 1 => Label::plain("fitted rate"),
            Footer::Rate => Label::join(
                &[Label::plain("rate of"), self.study.column_symbol(metric)],
                " ",
            ),
            Footer::Used => {
                let main = self.refinements.first().and_then(|own| own.main);
                let shared = main.filter(|_| self.refinements.iter().all(|own| own.main == main));
                shared
                    .map_or(Label::plain("grids"), |main| self.study.symbol(main))
                    .then(" used")
            }
            Footer::Limit => Label::plain("limit"),
            Footer::Gci => Label::plain("GCI"),
            Footer::Uncertainty => Label::plain("uncertainty"),
            Footer::Verdict => Label::plain("verdict"),
            Footer::JointRate => self.in_second_step("rate in "),
            Footer::JointVerdict => self.in_second_step("verdict in "),
        }
    }

    fn in_second_step(&self, start: &str) -> Label {
        let joint = self.study.refinement().joint.as_ref();
        let symbol = joint.map(|joint| Label::words(&joint.symbol));
        Label::join(&[Label::plain(start), symbol.unwrap_or_default()], "")
    }

    fn footer(&self, job: usize, metric: Column, footer: Footer) -> Label {
        if self.study.series_of(job).lacks(metric) {
            return dash();
        }
        let fit = self.study.series_of(job).fit(metric);
        let joint = self.study.joint_fit(job, metric);
        let label = match footer {
            Footer::Rate => rate_with_interval(fit, self.decimals(metric)),
            Footer::Used => Some(self.study.used_range(job, metric)),
            Footer::Limit => self.study.limit(job, metric, self.spec.digits),
            Footer::Gci => self.study.gci(job, metric),
            Footer::Uncertainty => self.study.uncertainty(job, metric),
            Footer::Verdict => Some(Label::plain(fit.verdict.name())),
            Footer::JointRate => {
                joint.and_then(|fit| rate_with_interval(fit, self.decimals(metric)))
            }
            Footer::JointVerdict => joint.map(|fit| Label::plain(fit.verdict.name())),
        };
        label.unwrap_or_else(dash)
    }

    /// The columns for these jobs, of which each row has one or none.
    fn group(&self, jobs: &[Option<usize>]) -> Group {
        let mut group = Group {
            values: Vec::new(),
            title: Vec::new(),
            headers: Vec::new(),
            cells: vec![Vec::new(); jobs.len()],
            footers: Vec::new(),
            footer_values: Vec::new(),
        };
        for &quantity in &self.spec.values {
            let start = group.headers.len();
            match quantity {
                Quantity::Job(column) => self.add_values(&mut group, jobs, column),
                Quantity::Fit(metric, _) => self.add_fits(&mut group, jobs, metric),
            }
            group.values.push(start..group.headers.len());
        }
        group
    }

    fn add_values(&self, group: &mut Group, jobs: &[Option<usize>], column: Column) {
        let study = self.study;
        let is_rated = self.rated.contains(&column);
        group.headers.push(study.column_symbol(column));
        group.headers.extend(is_rated.then(|| study.rate_heading()));
        // The steps and values so far.
        let mut points: Vec<(f64, f64)> = Vec::new();
        for (cells, job) in group.cells.iter_mut().zip(jobs) {
            let Some(job) = *job else { continue };
            cells.push(study.entry(job, column, self.spec.digits));
            let point = study
                .value(job, column)
                .map(|value| (study.step(job), value));
            points.extend(point);
            if is_rated {
                let rate = point.and_then(|_| study.local_rate(job, column, &points));
                cells.push(
                    rate.map(|rate| Label::fixed(rate, self.decimals(column)))
                        .unwrap_or_default(),
                );
            }
        }
    }

    fn add_fits(&self, group: &mut Group, jobs: &[Option<usize>], metric: Column) {
        let study = self.study;
        let decimals = self.decimals(metric);
        let extrapolated: &[Footer] = if self.is_value(metric) {
            &[Footer::Limit, Footer::Gci]
        } else {
            &[]
        };
        group
            .headers
            .extend([study.rate_heading(), Label::plain("±")]);
        group.headers.extend(
            extrapolated
                .iter()
                .map(|&footer| self.footer_name(metric, footer)),
        );
        group.headers.push(Label::plain("verdict"));
        let joint = self.joint_footers();
        group
            .headers
            .extend(joint.iter().map(|&footer| self.footer_name(metric, footer)));
        for (cells, job) in group.cells.iter_mut().zip(jobs) {
            let Some(job) = *job else { continue };
            let series = study.series_of(job);
            let fit = series.fit(metric);
            cells.push(
                fit.rate
                    .map_or_else(dash, |rate| Label::fixed(rate, decimals)),
            );
            cells.push(half_width(fit, decimals).unwrap_or_else(dash));
            cells.extend(
                extrapolated
                    .iter()
                    .map(|&footer| self.footer(job, metric, footer)),
            );
            let verdict = fit.verdict.name();
            let gaps = series.jobs.iter().filter(|&&job| study.status(job) != "ok");
            cells.push(match gaps.count() {
                0 => Label::plain(verdict),
                gaps => Label::plain(format!("{verdict} ({})", count(gaps, "gap"))),
            });
            cells.extend(joint.iter().map(|&footer| self.footer(job, metric, footer)));
        }
    }
}
