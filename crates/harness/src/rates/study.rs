//! An experiment's jobs with their stored rows, grouped into series with fitted rates.

use super::{RateFit, Role};
use crate::experiment::{Column, Experiment, Filter, Job, Param};
use crate::store::Row;
use crate::table::{Cell, Table, Type, group_by};

pub struct Study<'a> {
    pub experiment: &'a Experiment,
    /// For each job. `None` while it is pending.
    pub rows: Vec<Option<&'a Row>>,
    pub series: Vec<Series>,
    /// Each job's series, and its place in that.
    places: Vec<(usize, usize)>,
}

pub struct Series {
    /// Coarsest first.
    pub jobs: Vec<usize>,
    fits: [RateFit; 2],
}

impl Series {
    pub fn fit(&self, metric: Column) -> &RateFit {
        &self.fits[usize::from(metric == Column::LinfError)]
    }

    pub fn used(&self, metric: Column) -> Vec<usize> {
        self.jobs
            .iter()
            .zip(&self.fit(metric).roles)
            .filter(|(_, role)| **role == Role::Used)
            .map(|(job, _)| *job)
            .collect()
    }
}

impl RateFit {
    /// "10, 20: pre-asymptotic; 640: floor", given the name of each point.
    pub(crate) fn set_aside(&self, name: impl Fn(usize) -> String) -> Cell {
        let unused = (0..self.roles.len()).filter(|&point| self.roles[point] != Role::Used);
        let group = |points: Vec<usize>| {
            format!(
                "{}: {}",
                points
                    .iter()
                    .map(|&point| name(point))
                    .collect::<Vec<_>>()
                    .join(", "),
                self.roles[points[0]].name()
            )
        };
        let groups: Vec<_> = group_by(unused, |&point| self.roles[point] as u8)
            .into_iter()
            .map(group)
            .collect();
        if groups.is_empty() {
            Cell::Null
        } else {
            groups.join("; ").as_str().into()
        }
    }

    pub(crate) const COLUMNS: [(&'static str, Type); 5] = [
        ("rate", Type::Real),
        ("rate_low", Type::Real),
        ("rate_high", Type::Real),
        ("verdict", Type::Text),
        ("reason", Type::Text),
    ];

    pub(crate) fn cells(&self) -> [Cell; 5] {
        let (low, high) = self.interval.unzip();
        [
            self.rate.into(),
            low.into(),
            high.into(),
            self.verdict.name().into(),
            Some(self.reason).filter(|reason| !reason.is_empty()).into(),
        ]
    }
}

impl<'a> Study<'a> {
    pub fn new(experiment: &'a Experiment, rows: Vec<Option<&'a Row>>) -> Self {
        let (refinement, jobs) = (&experiment.refinement, &experiment.jobs);
        let mut study = Self {
            experiment,
            rows,
            series: Vec::new(),
            places: vec![(0, 0); jobs.len()],
        };
        for mut members in group_by(0..jobs.len(), |&job| {
            refinement.series_key(&jobs[job].point)
        }) {
            members.sort_by(|&a, &b| {
                refinement
                    .step(&jobs[b])
                    .total_cmp(&refinement.step(&jobs[a]))
            });
            members
                .iter()
                .enumerate()
                .for_each(|(place, &job)| study.places[job] = (study.series.len(), place));
            let range = refinement.ranges.iter().find(|range| {
                members
                    .iter()
                    .any(|&job| range.filter.matches(&jobs[job].point))
            });
            let fixed: Option<Vec<_>> = range.map(|range| {
                members
                    .iter()
                    .map(|&job| range.values.contains(&refinement.value(&jobs[job])))
                    .collect()
            });
            let fits = Column::METRICS.map(|metric| {
                let point = |&job: &usize| {
                    (
                        refinement.step(&jobs[job]),
                        study.value(job, metric).unwrap_or(f64::NAN),
                    )
                };
                RateFit::new(
                    &members.iter().map(point).collect::<Vec<_>>(),
                    fixed.as_deref(),
                )
            });
            study.series.push(Series {
                jobs: members,
                fits,
            });
        }
        study
    }

    pub fn job(&self, job: usize) -> &'a Job {
        &self.experiment.jobs[job]
    }

    /// `None` unless the job is ok and has this value.
    pub fn value(&self, job: usize, column: Column) -> Option<f64> {
        self.rows[job].filter(|row| row.is_ok())?[column].number()
    }

    pub fn status(&self, job: usize) -> &'a str {
        self.rows[job].map_or("pending", |row| row[Column::Status].text())
    }

    pub fn series_of(&self, job: usize) -> &Series {
        &self.series[self.places[job].0]
    }

    pub fn role(&self, job: usize, metric: Column) -> Role {
        self.series_of(job).fit(metric).roles[self.places[job].1]
    }

    pub fn select(&self, filter: &Filter) -> Vec<usize> {
        (0..self.rows.len())
            .filter(|&job| filter.matches(&self.job(job).point))
            .collect()
    }

    /// These jobs, series by series and coarsest first.
    pub fn split(&self, jobs: &[usize]) -> Vec<Vec<usize>> {
        let mut groups = group_by(jobs.iter().copied(), |&job| self.places[job].0);
        groups
            .iter_mut()
            .for_each(|group| group.sort_by_key(|&job| self.places[job].1));
        groups
    }

    /// A job's place along its series, such as its N.
    pub fn resolution(&self, job: usize) -> String {
        self.job(job).point[self.experiment.refinement.main].to_string()
    }

    /// The rows of `rates.parquet`.
    pub fn rates_table(&self) -> Table {
        let refinement = &self.experiment.refinement;
        let range = [
            ("refine", Type::Text),
            ("used_from", Type::Real),
            ("used_to", Type::Real),
            ("points_used", Type::Whole),
            ("set_aside", Type::Text),
        ];
        let named = [("metric", Type::Text)]
            .into_iter()
            .chain(RateFit::COLUMNS)
            .chain(range)
            .map(|(name, kind)| (name.to_owned(), kind));
        let mut table = Table {
            columns: Param::ALL
                .iter()
                .map(|param| param.column())
                .chain(named)
                .collect(),
            rows: Vec::new(),
        };
        let (refine, metrics) = (
            Cell::from(refinement.main.name),
            Column::METRICS.map(|metric| (metric, Cell::from(metric.name()))),
        );
        for series in &self.series {
            let point = &self.job(series.jobs[0]).point;
            for (metric, name) in &metrics {
                let (fit, used) = (series.fit(*metric), series.used(*metric));
                let params = Param::ALL.iter().map(|param| {
                    if refinement.params.contains(param) {
                        Cell::Null
                    } else {
                        point[*param].clone()
                    }
                });
                let [from, to] = [used.first(), used.last()]
                    .map(|job| job.map(|&job| refinement.value(self.job(job))).into());
                let set_aside = fit.set_aside(|point| self.resolution(series.jobs[point]));
                let range = [refine.clone(), from, to, used.len().into(), set_aside];
                table.rows.push(
                    params
                        .chain([name.clone()])
                        .chain(fit.cells())
                        .chain(range)
                        .collect(),
                );
            }
        }
        table
    }
}
