//! From what a job gave back to its row.

use super::Task;
use crate::experiment::Experiment;
use crate::schema::Status;
use crate::schema::{AddedColumn, Fixed, Heading, Place, Role};
use crate::solver::{Outcome, Provenance};
use crate::store::Row;
use crate::table::{Batch, Cell, CellRef, Type};
use crate::text::DOUBT_SEPARATOR;
use std::borrow::Cow;
use std::sync::Arc;
use std::time::SystemTime;
use strum::EnumCount;

pub struct Finished {
    status: Status,
    message: Option<String>,
    /// What the job measured, by the names of the columns.
    cells: Vec<(Cow<'static, str>, Cell)>,
    doubts: Vec<String>,
    /// The words of the job's fields, as in [`Outcome`](crate::solver::Outcome).
    fields: Vec<String>,
    /// The words for the column `record`.
    record: Vec<String>,
    provenance: Provenance,
}

impl Finished {
    /// `seconds` is the job's time, unless its outcome has its own.
    pub fn new(outcome: Outcome, status: Status, message: Option<String>, seconds: f64) -> Self {
        let here_and_now = || Provenance {
            seconds,
            finished: SystemTime::now(),
            cpu: crate::machine::cpu().to_owned(),
        };
        Self {
            status,
            message,
            cells: outcome.cells,
            doubts: outcome.doubts,
            fields: outcome.fields,
            record: outcome.record,
            provenance: outcome.provenance.unwrap_or_else(here_and_now),
        }
    }
}

/// The row of each job, with no store, for a solver that knows every outcome beforehand.
pub fn known_rows(experiment: &Experiment) -> Option<Vec<Row>> {
    let mut batch = Batch::default();
    for job in experiment.jobs.iter() {
        let finished = Finished::new(experiment.solver.known_outcome(job)?, Status::Ok, None, 0.0);
        let row = row(
            experiment,
            &Task {
                job,
                attempt: 1,
                cost: 0.0,
            },
            finished,
        );
        batch.push(row.cells().map(CellRef::to_cell).collect());
    }
    Some(Row::all(experiment.schema().header.clone(), batch).collect())
}

pub fn row(experiment: &Experiment, task: &Task, finished: Finished) -> Row {
    let job = task.job;
    let mut header = experiment.schema().header.clone();
    let known = |place| job.known_cell(Place(place)).cloned().unwrap_or_default();
    let mut cells: Vec<Cell> = (0..header.headings().len()).map(known).collect();
    for (name, cell) in finished.cells {
        if let Some(place) = header.own_place(&name) {
            cells[place] = cell;
        } else {
            // A metric that nobody declared has the default kind.
            let heading = Heading::new(&name, Type::Real, Role::Error);
            Arc::make_mut(&mut header).include_own(&Heading {
                headline: true,
                ..heading
            });
            cells.push(cell);
        }
    }

    let refinement = &experiment.refinement;
    if let Some(column) = refinement.step_column {
        let step = refinement
            .step
            .evaluate(&|place| cells[place].number().unwrap_or(f64::NAN));
        cells[experiment.schema().place(column)] = step.is_finite().then_some(step).into();
    }

    let save = &experiment.save;
    let saved: Vec<String> = save
        .details
        .iter()
        .map(|&detail| save.word(detail))
        .chain(finished.fields)
        .collect();
    let Provenance {
        seconds,
        finished: time,
        cpu,
    } = finished.provenance;
    let fixed: [(Fixed, Cell); Fixed::COUNT] = [
        (Fixed::Job, job.name()),
        (Fixed::Status, finished.status.name().into()),
        (Fixed::Message, finished.message.into()),
        (Fixed::Seconds, seconds.into()),
        (Fixed::Saved, joined(&saved, " ")),
        (Fixed::Fingerprint, job.fingerprint.clone()),
        (Fixed::Attempt, task.attempt.into()),
        (Fixed::Version, env!("CARGO_PKG_VERSION").into()),
        (Fixed::Cpu, cpu.into()),
        (
            Fixed::Finished,
            humantime::format_rfc3339_seconds(time).to_string().into(),
        ),
    ];
    for (column, cell) in fixed {
        cells[header.fixed_place(column)] = cell;
    }
    let doubts = match joined(&finished.doubts, DOUBT_SEPARATOR) {
        Cell::Null => experiment
            .solver
            .doubt(&Row::new(header.clone(), cells.clone()))
            .into(),
        doubts => doubts,
    };
    let mut words = finished.record;
    words.sort();
    words.dedup();
    for (column, cell) in [
        (AddedColumn::Warning, doubts),
        (AddedColumn::Record, joined(&words, " ")),
    ] {
        if let Some(place) = header.added_place(column) {
            cells[place] = cell;
        }
    }
    Row::new(header, cells)
}

/// Null if there are no texts.
fn joined(texts: &[String], separator: &str) -> Cell {
    (!texts.is_empty()).then(|| texts.join(separator)).into()
}
