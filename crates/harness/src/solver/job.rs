//! A point that its solver has checked.

use crate::formula::Formula;
use crate::schema::{Detail, Param, Point};
use crate::table::Cell;

pub struct Job {
    pub point: Point,
    /// The cells of the derived columns, which follow the parameters in a row.
    pub derived: Box<[Cell]>,
    /// Changes when the job's numbers might. Null if it cannot be told, as when the program is missing.
    pub fingerprint: Cell,
    /// Estimated seconds on one core, if the solver can tell.
    pub seconds: Option<f64>,
    /// An estimate of its peak memory. Zero if the solver cannot tell.
    pub bytes: u64,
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

    /// The value of a formula over the job's row, if all its variables are known before the job runs.
    pub fn evaluate(&self, formula: &Formula) -> Option<f64> {
        let known = |place| self.known_cell(place)?.number();
        let is_known = formula
            .variables()
            .into_iter()
            .all(|place| known(place).is_some());
        is_known.then(|| formula.evaluate(&|place| known(place).unwrap_or(f64::NAN)))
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
