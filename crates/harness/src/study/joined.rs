//! The study of an experiment that joins others. Nothing is fitted anew: each series keeps the fit of its own study.

use super::fields::{Compared, Pair};
use super::{Cache, Series, Study};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::schema::{AddedColumn, Column, Detail, Fixed, Place};
use crate::solver::Freshness;
use crate::store::{Row, Store};
use crate::table::{Cell, group_by};
use crate::text::same_name;

/// What the members' studies have found, under the numbers that the joint experiment gives to jobs and columns.
#[derive(Clone, Default)]
pub struct Fits {
    series: Vec<Series>,
    samples: Vec<Vec<usize>>,
}

/// The members' rows under the joint header, and their fits. A pending job has no row.
pub fn join(joint: &Experiment, members: &[Study]) -> (Vec<Option<Row>>, Fits) {
    let schema = joint.schema();
    let mut rows = Vec::new();
    let mut fits = Fits::default();
    for member in members {
        let first = rows.len();
        let own = member.schema();
        let column = |column: Column| {
            schema
                .columns()
                .find(|&joint| same_name(schema[joint].name(), own[column].name()))
        };
        let columns: Vec<(Column, Column)> = own
            .columns()
            .filter_map(|own| Some((own, column(own)?)))
            .collect();
        let shifted = |jobs: &[usize]| jobs.iter().map(|job| first + job).collect::<Vec<_>>();
        for series in &member.series {
            let analyses = series
                .analyses
                .iter()
                .filter_map(|(metric, analysis)| Some((column(*metric)?, analysis.clone())));
            let compared = |compared: &Compared| {
                let pair = |pair: &Pair| Pair {
                    coarse: first + pair.coarse,
                    fine: first + pair.fine,
                    ..pair.clone()
                };
                Some(Compared {
                    metric: column(compared.metric)?,
                    pairs: compared.pairs.iter().map(pair).collect(),
                    ..compared.clone()
                })
            };
            let mut joined = Series {
                jobs: shifted(&series.jobs),
                analyses: analyses.collect(),
                lacked: series
                    .lacked
                    .iter()
                    .filter_map(|&metric| column(metric))
                    .collect(),
                fields: series.fields.iter().filter_map(compared).collect(),
                cache_entries: Vec::new(),
            };
            schema
                .fitted()
                .into_iter()
                .for_each(|metric| joined.complete(metric));
            fits.series.push(joined);
        }
        match &member.samples[..] {
            [] => fits
                .samples
                .extend(member.jobs().map(|job| vec![first + job])),
            samples => fits
                .samples
                .extend(samples.iter().map(|samples| shifted(samples))),
        }
        rows.extend(
            member
                .jobs()
                .map(|job| row(joint, first + job, (member, job), &columns)),
        );
    }
    (rows, fits)
}

/// `columns` has each of the member's with the joint one.
fn row(
    joint: &Experiment,
    index: usize,
    (member, job): (&Study, usize),
    columns: &[(Column, Column)],
) -> Option<Row> {
    let stored = member.rows[job]?;
    let schema = joint.schema();
    let header = &schema.header;
    let known = |place| {
        joint.jobs[index]
            .known_cell(Place(place))
            .cloned()
            .unwrap_or_default()
    };
    let mut cells: Vec<Cell> = (0..header.headings().len()).map(known).collect();
    for &(own, column) in columns {
        let is_computed =
            member.schema()[own].field.is_some() || member.refinement().step_column == Some(own);
        let cell = if is_computed {
            member.own_value(job, own).into()
        } else {
            member.cell(job, member.schema().place(own)).to_cell()
        };
        cells[schema.place(column)] = cell.converted(schema[column].heading.kind);
    }
    cells[header.fixed_place(Fixed::Job)] = joint.jobs[index].name();
    // What was saved stays in the member's folder.
    cells[header.fixed_place(Fixed::Saved)] = Cell::Null;
    if let Some(place) = header.added_place(AddedColumn::Warning) {
        cells[place] = member.experiment.solver.doubt(stored).into();
    }
    Some(Row::new(header.clone(), cells))
}

impl<'a> Study<'a> {
    /// `originals` has each job's row in the store of its own study.
    pub fn joined(
        joint: &'a Experiment,
        row_states: Vec<Freshness<'a>>,
        fits: Fits,
        originals: Vec<Option<(&'a Store, &'a Row)>>,
    ) -> Self {
        let mut study = Self::unfitted(
            joint,
            joint.jobs.iter().collect(),
            row_states,
            Cache::default(),
        );
        study.set_series(fits.series.iter().map(|series| &series.jobs));
        study.set_samples(fits.samples);
        Self {
            series: fits.series,
            originals,
            ..study
        }
    }

    /// Visits the rows of a saved table that belong to these jobs, each with the job's place among them. `store` is the study's own.
    pub fn visit_details(
        &self,
        store: &'a Store,
        detail: Detail,
        jobs: &[usize],
        names: &[&str],
        mut visit: impl FnMut(usize, Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let original = |job: usize| {
            self.originals
                .get(job)
                .copied()
                .unwrap_or(self.rows[job].map(|row| (store, row)))
        };
        let stored = jobs
            .iter()
            .enumerate()
            .filter_map(|(place, &job)| Some((place, original(job)?)));
        for same in group_by(stored, |(_, (store, _))| &store.folder) {
            let rows: Vec<&Row> = same.iter().map(|&(_, (_, row))| row).collect();
            let (_, (store, _)) = same[0];
            store.visit_details(detail, &rows, names, |row, cells| visit(same[row].0, cells))?;
        }
        Ok(())
    }
}
