//! From what a job gave back to its row.

use super::Task;
use crate::experiment::Experiment;
use crate::schema::Status;
use crate::schema::{Fixed, Heading, Place, Role, Yielding};
use crate::solver::Provenance;
use crate::store::Row;
use crate::table::{Cell, Type};
use crate::text::DOUBT_SEPARATOR;
use std::borrow::Cow;
use std::sync::Arc;

pub struct Finished {
    pub status: Status,
    pub message: Option<String>,
    /// What the job measured, by the names of the columns.
    pub cells: Vec<(Cow<'static, str>, Cell)>,
    pub doubts: Vec<String>,
    /// The words of the job's fields, as in [`Outcome`](crate::solver::Outcome).
    pub fields: Vec<String>,
    /// The words for the column `record`.
    pub record: Vec<String>,
    pub provenance: Provenance,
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
    let mut row = Row { header, cells };
    row.set(Fixed::Job, job.name());
    row.set(Fixed::Status, finished.status.name());
    row.set(Fixed::Message, finished.message);
    row.set(Fixed::Seconds, finished.provenance.seconds);
    row.set(Fixed::Saved, (!saved.is_empty()).then(|| saved.join(" ")));
    row.set(Fixed::Fingerprint, job.fingerprint.clone());
    row.set(Fixed::Attempt, task.attempt);
    row.set(Fixed::Version, env!("CARGO_PKG_VERSION"));
    row.set(Fixed::Cpu, finished.provenance.cpu);
    row.set(
        Fixed::Finished,
        humantime::format_rfc3339_seconds(finished.provenance.finished).to_string(),
    );
    let doubts = match finished.doubts.is_empty() {
        true => experiment.solver.doubt(&row).map(String::from),
        false => Some(finished.doubts.join(DOUBT_SEPARATOR)),
    };
    row.set_yielding(Yielding::Warning, doubts);
    let mut words = finished.record;
    words.sort();
    words.dedup();
    row.set_yielding(
        Yielding::Record,
        (!words.is_empty()).then(|| words.join(" ")),
    );
    row
}
