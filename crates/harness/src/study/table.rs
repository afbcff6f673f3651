//! `rates.parquet`.

use super::{Series, Study};
use crate::rates::Analysis;
use crate::schema::{AddedColumn, Column, Param};
use crate::table::{Cell, Columns, Table, Type, group_by};
use rayon::prelude::*;

const RANGE_COLUMNS: [(&str, Type); 5] = [
    ("refine", Type::Text),
    ("used_from", Type::Real),
    ("used_to", Type::Real),
    ("points_used", Type::Whole),
    ("set_aside", Type::Text),
];
/// Enough for a thread to work on, and for constant columns to save room.
const SERIES_IN_A_BATCH: usize = 2048;

impl Study<'_> {
    /// A row for each series and fitted metric.
    pub fn rates_table(&self) -> Table {
        let schema = self.schema();
        let metrics = schema.fitted();
        let has_values = metrics
            .iter()
            .any(|&metric| schema[metric].has_uncertainty());
        let mut own = vec![("metric", Type::Text)];
        own.extend(Analysis::FIT_COLUMNS);
        own.extend(RANGE_COLUMNS);
        own.extend(Analysis::VALUE_COLUMNS.into_iter().filter(|_| has_values));

        let params = schema
            .parameters
            .all()
            .map(|param| (schema[param].name.as_str(), schema[param].syntax.kind()));
        let warning = AddedColumn::Warning.name_beside(schema.parameters.names());
        own.push((&warning, Type::Text));
        let columns = params
            .chain(own)
            .map(|(name, kind)| (name.to_owned(), kind));
        let columns: Columns = columns.collect();
        let rows_of = |series: &Series| {
            let mut rows = Vec::new();
            let is_refined = self.refinement_of(series.jobs[0]).main.is_some();
            for &metric in metrics
                .iter()
                .filter(|&&metric| is_refined && !series.lacks(metric))
            {
                for (axis, analysis) in series.analysis(metric).parts().enumerate() {
                    let mut row = self.rates_row(series, metric, analysis, axis > 0);
                    row.truncate(columns.len() - 1);
                    row.push(analysis.warning_cell());
                    rows.push(row);
                }
            }
            rows
        };
        let rated = if self.refinement().main.is_some() {
            &self.series[..]
        } else {
            &[]
        };
        let batch = |series: &[Series]| series.iter().flat_map(rows_of).collect();
        let batches = rated.par_chunks(SERIES_IN_A_BATCH).map(batch).collect();
        Table { columns, batches }
    }

    /// The ends of the grids that a fit has used, their number, and those that were set aside, each by the `name` of its job.
    pub fn range_cells(
        &self,
        series: &Series,
        analysis: &Analysis,
        is_joint: bool,
        name: impl Fn(usize) -> String,
    ) -> [Cell; 4] {
        let refinement = self.refinement_of(series.jobs[0]);
        let joint = refinement.joint.as_ref().filter(|_| is_joint);
        let mut used = series.used(&analysis.fit);
        if is_joint {
            used.sort_by(|&a, &b| self.second_step(b).total_cmp(&self.second_step(a)));
        }
        let formula = joint.map_or(&refinement.resolution, |joint| &joint.resolution);
        let [from, to] = [used.first(), used.last()].map(|job| {
            job.map(|&job| self.evaluate(job, formula))
                .filter(|value| value.is_finite())
        });
        let grid_of =
            |&&job: &&usize| [self.grid_number(job), self.second_step(job)].map(f64::to_bits);
        let grids = if refinement.repeats.is_empty() {
            used.len()
        } else {
            group_by(&used, grid_of).len()
        };
        let set_aside = analysis.fit.set_aside(|point| name(series.jobs[point]));
        [from.into(), to.into(), grids.into(), set_aside]
    }

    /// `is_joint` tells the row of a joint fit's second step from that of h.
    fn rates_row(
        &self,
        series: &Series,
        metric: Column,
        analysis: &Analysis,
        is_joint: bool,
    ) -> Vec<Cell> {
        let schema = self.schema();
        let refinement = self.refinement_of(series.jobs[0]);
        let mut row: Vec<Cell> = self.job(series.jobs[0]).point.to_cells();
        // Among several studies, a parameter may hold an h that this one derives.
        let varies = |&param: &Param| {
            series
                .jobs
                .iter()
                .any(|&job| self.job(job).point[param] != row[param.0])
        };
        let moving: Vec<Param> = self
            .refinement()
            .within()
            .into_iter()
            .filter(|_| self.experiment.is_joint())
            .filter(varies)
            .collect();
        for param in refinement.within().into_iter().chain(moving) {
            row[param.0] = Cell::Null;
        }
        let joint = refinement.joint.as_ref().filter(|_| is_joint);
        let main = refinement.main.map(|main| schema[main].name.as_str());
        row.push(schema[metric].name().into());
        row.extend(analysis.fit_cells());
        row.push(joint.map(|joint| joint.name.as_str()).or(main).into());
        let name = |job| self.resolution_name(job);
        row.extend(self.range_cells(series, analysis, is_joint, name));
        row.extend(analysis.value_cells());
        row
    }
}
