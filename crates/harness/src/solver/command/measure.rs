//! All metrics of one job, from what its steps have left.

use super::function::returned::{self, Value};
use super::plan::Plan;
use super::read::number::MetricError;
use super::read::tables::TableCache;
use super::read::{Output, Reader, Reading, printed};
use super::sharing::Sharing;
use super::spec::metric::Metric;
use crate::field::stored;
use crate::schema::Header;
use crate::solver::user::free_name;
use crate::solver::{Outcome, record};
use crate::table::Cell;
use std::path::Path;

/// Something that concerns the step with this index.
pub type OfStep<T> = (usize, T);

pub struct Measurer<'a> {
    pub plan: &'a Plan<'a>,
    /// What each step has left.
    pub outputs: Vec<Output<'a>>,
    pub sharing: &'a Sharing,
    pub header: &'a Header,
    /// The result folder, which gets the fields.
    pub results: &'a Path,
}

impl Measurer<'_> {
    /// Puts the metrics into the outcome, which is aborted if a field cannot be kept.
    pub fn measure(
        &self,
        outcome: &mut Outcome,
        doubts: &mut Vec<OfStep<String>>,
    ) -> Result<(), OfStep<MetricError>> {
        let Plan { spec, job, .. } = self.plan;
        let mut new_doubts = Vec::new();
        let step = spec.last_step();
        let mut undeclared = Vec::new();
        if spec.has_undeclared_metrics() && spec.steps[step].function.is_some() {
            undeclared = self.returned_metrics().map_err(|error| (step, error))?;
        } else if spec.has_undeclared_metrics() {
            let numbers = printed::numbers(self.outputs[step], job, self.header, &mut new_doubts);
            doubts.extend(new_doubts.drain(..).map(|doubt| (step, doubt)));
            for (name, number) in numbers.map_err(|error| (step, error))? {
                outcome.cells.push((name.into(), number.into()));
            }
        }
        // The first cell of a row is the job's name.
        let mut row = vec![f64::NAN];
        row.extend(
            job.known_cells()
                .iter()
                .map(|cell| cell.number().unwrap_or(f64::NAN)),
        );
        let own_tables = TableCache::default();
        for metric in spec.metrics.iter().chain(&undeclared) {
            let is_shared = self.sharing.is_shared(self.plan, metric.step);
            let reader = Reader {
                output: self.outputs[metric.step],
                metric,
                values: &self.plan.values(metric.step, 0),
                tables: if is_shared {
                    &self.sharing.tables
                } else {
                    &own_tables
                },
            };
            let reading = reader.read(&row, &mut new_doubts);
            let reading = reading.map_err(|error| (metric.step, error.of_metric(&metric.name)))?;
            doubts.extend(new_doubts.drain(..).map(|doubt| (metric.step, doubt)));
            row.push(self.add(metric, reading, reader.time_in_path(), outcome));
        }
        Ok(())
    }

    /// A metric for each value that the last step's function has returned, and that no declared metric takes.
    fn returned_metrics(&self) -> Result<Vec<Metric>, MetricError> {
        let Plan { spec, job, .. } = self.plan;
        let step = spec.last_step();
        let values = returned::read(self.outputs[step])
            .map_err(|error| error.of_metric(returned::VALUES))?;
        let mut metrics: Vec<Metric> = Vec::new();
        for (key, value) in values {
            if spec
                .metrics_of(step)
                .any(|declared| declared.returned_name() == Some(&key))
            {
                continue;
            }
            let number = if let Value::Number(number) = value {
                Some(number)
            } else {
                None
            };
            let is_taken = |name: &str| {
                spec.metrics
                    .iter()
                    .chain(&metrics)
                    .any(|metric| metric.name.eq_ignore_ascii_case(name))
            };
            if let Some(name) = free_name(key.clone(), number, is_taken, job, self.header) {
                metrics.push(Metric::returned(
                    name,
                    key,
                    matches!(value, Value::Array),
                    step,
                ));
            }
        }
        if metrics.is_empty() && spec.metrics.is_empty() {
            return Err(MetricError::Absent(
                "the function returned no metric; return a number, or a dictionary of them".into(),
            ));
        }
        Ok(metrics)
    }

    /// Returns the metric's number, or NaN for a field.
    fn add(
        &self,
        metric: &Metric,
        reading: Reading,
        time_in_path: Option<f64>,
        outcome: &mut Outcome,
    ) -> f64 {
        let name = &metric.name;
        let mut time = time_in_path.map(|time| (record::NUMBER_IN_PATH, time));
        let (value, remark) = match reading {
            Reading::Number(number) => {
                outcome
                    .cells
                    .push((name.clone().into(), number.value.into()));
                (
                    number.value,
                    number.digits.map(|digits| (record::DIGITS, digits.into())),
                )
            }
            Reading::Field(solution) => {
                time = solution.time.map(|time| (record::TIME, time)).or(time);
                // The cell is filled once the next grid is known.
                outcome.cells.push((name.clone().into(), Cell::Null));
                outcome.add_field(name, stored::write(self.results, &solution.field));
                if let Some(cell_data) = &solution.cell_data {
                    outcome.add_field(
                        &stored::cell_data_name(name),
                        stored::write(self.results, cell_data),
                    );
                }
                (
                    f64::NAN,
                    solution.is_one_piece.then_some((record::ONE_PIECE, 1.0)),
                )
            }
        };
        let remarks = remark.into_iter().chain(time);
        outcome
            .record
            .extend(remarks.map(|(topic, number)| record::word(topic, name, number)));
        value
    }
}
