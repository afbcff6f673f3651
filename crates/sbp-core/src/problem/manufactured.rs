//! A solution that is given, and the source term that makes it one.

use super::boundary::Boundary;
use super::equation::Equation;
use super::field::{Field, Profile, Survey};
use crate::function::{scattered, terms_cancel};
use crate::{Error, Function, Interval};
use std::sync::Arc;

/// The solution is surveyed at so many times after the start.
const SURVEYS: usize = 24;

#[derive(Clone)]
pub(super) struct Manufactured {
    pub solution: Arc<dyn Function>,
    pub has_source: bool,
}

/// A solution at one time.
pub(super) struct Snapshot(pub Arc<dyn Function>, pub f64);

impl Profile for Snapshot {
    fn value(&self, x: f64) -> f64 {
        self.0.value([x, 0.0, self.1])
    }

    fn slope(&self, x: f64) -> f64 {
        self.0.jet([x, 0.0, self.1]).slopes[0]
    }
}

impl std::fmt::Debug for Manufactured {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Manufactured")
            .field("has_source", &self.has_source)
            .finish_non_exhaustive()
    }
}

impl Manufactured {
    pub fn new(
        solution: Arc<dyn Function>,
        equation: &Equation,
        domain: Interval,
        final_time: f64,
    ) -> Self {
        let terms = |[share, _, time]: [f64; 3]| {
            let x = domain.at(share);
            equation.terms(x, solution.jet([x, 0.0, time * final_time]))
        };
        let has_source = !terms_cancel(&scattered().map(terms).collect::<Vec<_>>(), 0.0);
        Self {
            solution,
            has_source,
        }
    }

    /// The solution's size over the whole run.
    pub fn survey(
        &self,
        domain: Interval,
        boundary: Boundary,
        final_time: f64,
    ) -> Result<Survey, Error> {
        let shares = scattered()
            .take(SURVEYS)
            .map(|[.., share]| share)
            .chain([0.0, 1.0]);
        let snapshots = shares
            .map(|share| Field::on(Snapshot(self.solution.clone(), share * final_time), domain));
        let mut fields = snapshots.collect::<Result<Vec<_>, _>>()?;
        let survey = fields
            .iter()
            .map(|field| field.survey)
            .reduce(Survey::union)
            .unwrap_or_default();
        for field in fields.iter_mut().filter(|_| boundary == Boundary::Periodic) {
            // At an instant the solution may vanish, and be no scale for its own round-off.
            field.survey = survey;
            field.check_periodic("the solution")?;
        }
        Ok(survey)
    }
}
