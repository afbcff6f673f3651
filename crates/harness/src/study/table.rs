//! `rates.parquet`.

use super::{Series, Study};
use crate::rates::richardson::Extrapolation;
use crate::schema::{Column, Role, warning_name};
use crate::table::{Cell, Table, Type};

const RANGE_COLUMNS: [(&str, Type); 5] = [
    ("refine", Type::Text),
    ("used_from", Type::Real),
    ("used_to", Type::Real),
    ("points_used", Type::Whole),
    ("set_aside", Type::Text),
];
impl Study<'_> {
    /// A row for each series and fitted metric.
    pub fn rates_table(&self) -> Table {
        let schema = self.schema();
        let metrics = schema.fitted();
        let has_values = metrics
            .iter()
            .any(|&metric| schema[metric].role() == Role::Value);
        let mut own = vec![("metric", Type::Text)];
        own.extend(Extrapolation::FIT_COLUMNS);
        own.extend(RANGE_COLUMNS);
        own.extend(
            Extrapolation::VALUE_COLUMNS
                .into_iter()
                .filter(|_| has_values),
        );

        let params = schema
            .parameters
            .all()
            .map(|param| (schema[param].name.as_str(), schema[param].syntax.kind()));
        let warning = warning_name(schema.parameters.names());
        own.push((&warning, Type::Text));
        let columns = params
            .chain(own)
            .map(|(name, kind)| (name.to_owned(), kind));
        let mut table = Table {
            columns: columns.collect(),
            rows: Vec::new(),
        };
        for series in self
            .series
            .iter()
            .filter(|_| self.refinement().main.is_some())
        {
            for &metric in &metrics {
                let mut row = self.rates_row(series, metric);
                row.truncate(table.columns.len() - 1);
                row.push(series.extrapolation(metric).warning_cell());
                table.rows.push(row);
            }
        }
        table
    }

    fn rates_row(&self, series: &Series, metric: Column) -> Vec<Cell> {
        let schema = self.schema();
        let refinement = self.refinement();
        let mut row = self.job(series.jobs[0]).point.cells().to_vec();
        for param in &refinement.params {
            row[param.0] = Cell::Null;
        }
        let extrapolation = series.extrapolation(metric);
        let used = series.used(metric);
        let resolution = |job: Option<&usize>| {
            Cell::from(
                job.map(|&job| self.resolution(job))
                    .filter(|value| value.is_finite()),
            )
        };
        row.push(schema[metric].name().into());
        row.extend(extrapolation.fit_cells());
        row.extend([
            refinement
                .main
                .map(|main| schema[main].name.as_str())
                .into(),
            resolution(used.first()),
            resolution(used.last()),
            used.len().into(),
            extrapolation
                .fit
                .set_aside(|point| self.resolution_name(series.jobs[point])),
        ]);
        row.extend(extrapolation.value_cells());
        row
    }
}
