//! A point that its solver has checked.

use crate::formula::Formula;
use crate::schema::{Detail, Param, Place, Point};
use crate::store::Fingerprints;
use crate::table::Cell;
use std::sync::Arc;

#[derive(Clone)]
pub struct Job {
    pub point: Point,
    /// The cells of the derived columns, which follow the parameters in a row.
    pub derived: Box<[Cell]>,
    /// Changes when the job's numbers might. Null if it cannot be told, as when the program is missing.
    pub fingerprint: Cell,
    /// The fingerprints that an earlier release, which followed other files, may have given to the same job.
    pub former_fingerprints: Option<Arc<[Cell]>>,
    /// The most that it takes at a time.
    pub cores: Cores,
    /// Estimated seconds on one core, if the solver can tell.
    pub seconds: Option<f64>,
    /// An estimate of its peak memory. Zero if the solver cannot tell.
    pub bytes: u64,
    /// What the solver could save, but this job does not have.
    pub lacks: Option<Detail>,
    /// Where the solver keeps whatever else it needs to run the job.
    pub(super) slot: usize,
}

/// The cores of a job or a step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cores {
    /// Processes, which may be on several machines.
    pub ranks: usize,
    /// The threads of each rank.
    pub threads: usize,
}

impl Default for Cores {
    fn default() -> Self {
        Self {
            ranks: 1,
            threads: 1,
        }
    }
}

impl Cores {
    pub fn total(self) -> usize {
        self.ranks * self.threads
    }

    /// The least in which each of these fits, one after the other.
    pub fn enclosing(all: &[Self]) -> Self {
        let ranks = all.iter().map(|one| one.ranks).fold(1, usize::max);
        let threads = all.iter().map(|one| one.total().div_ceil(ranks));
        Self {
            ranks,
            threads: threads.fold(1, usize::max),
        }
    }
}

impl Job {
    /// On one core, with no estimate of its cost.
    pub fn new(point: &Point, derived: Vec<Cell>, fingerprint: Cell) -> Self {
        Self {
            point: point.clone(),
            derived: derived.into(),
            fingerprint,
            former_fingerprints: None,
            cores: Cores::default(),
            seconds: None,
            bytes: 0,
            lacks: None,
            slot: 0,
        }
    }

    pub fn fingerprints(&self) -> Fingerprints<'_> {
        Fingerprints {
            present: &self.fingerprint,
            former: self.former_fingerprints.as_deref().unwrap_or_default(),
        }
    }

    /// The cells of its parameters, and then of its derived values.
    pub fn known_cells(&self) -> Vec<&Cell> {
        self.point.cells().chain(&self.derived).collect()
    }

    /// How many parameters and derived values it has.
    pub fn known_count(&self) -> usize {
        self.point.len() + self.derived.len()
    }

    /// The job's name, as in the column `job`.
    pub fn name(&self) -> Cell {
        format!("{:016x}", self.point.id()).into()
    }

    /// The value of a formula over the job's row, if all its variables are known before the job runs.
    pub fn evaluate(&self, formula: &Formula) -> Option<f64> {
        let known = |place| self.known_cell(Place(place))?.number();
        let is_known = formula
            .variables()
            .into_iter()
            .all(|place| known(place).is_some());
        is_known.then(|| formula.evaluate(&|place| known(place).unwrap_or(f64::NAN)))
    }

    /// The cell at this place of the job's row, if it is known before the job runs.
    pub fn known_cell(&self, place: Place) -> Option<&Cell> {
        let index = place.value_index()?;
        match index.checked_sub(self.point.len()) {
            None => Some(&self.point[Param(index)]),
            Some(derived) => self.derived.get(derived),
        }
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
