//! A point that its solver has checked.

use crate::schema::{Detail, Param, Point};
use crate::table::Cell;

pub struct Job {
    pub point: Point,
    /// The cells of the derived columns, which follow the parameters in a row.
    pub derived: Box<[Cell]>,
    /// Changes when the job's numbers might.
    pub fingerprint: Cell,
    /// Estimated seconds on one core, if the solver can tell.
    pub seconds: Option<f64>,
    /// What the solver could save, but this job does not have.
    pub lacks: Option<Detail>,
    /// Where the solver keeps whatever else it needs to run the job.
    pub(super) slot: usize,
}

impl Job {
    /// As in the column `job`.
    pub fn name(&self) -> Cell {
        format!("{:016x}", self.point.id()).into()
    }

    /// The cell at this place of the job's row, if it is known before the job runs.
    pub fn known_cell(&self, place: usize) -> Option<&Cell> {
        let params = self.point.cells();
        let place = place.checked_sub(1)?;
        params
            .get(place)
            .or_else(|| self.derived.get(place - params.len()))
    }
}

/// Why a point cannot run.
pub struct Refusal {
    /// The parameters to blame, the likeliest first.
    pub blamed: Vec<Param>,
    /// "cause; fix".
    pub problem: String,
}

impl Refusal {
    /// Makes refusals of errors, for `map_err`.
    pub fn blaming<P: Copy + Into<Param>, E: ToString>(params: &[P]) -> impl Fn(E) -> Self {
        move |error| Self {
            blamed: params.iter().map(|&param| param.into()).collect(),
            problem: error.to_string(),
        }
    }
}
