//! Solving one job.

use crate::experiment::layout::FIT_QUANTITIES;
use crate::experiment::{Column, Detail, Job, Param, Save};
use crate::store::{Details, Row};
use adapt_opt::{Adapter, FitRecord};
use sbp_core::{End, ExactSolution, Integrator, Observer, Scheme, State, Threads};
use std::sync::Arc;

/// `save: [fits]` keeps this many refits of a job, spread over its run.
const RECORDED_FITS: usize = 32;
/// The clock and the stop flag are looked at after about this many point updates.
const POINTS_BETWEEN_LOOKS: usize = 2000;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Solver(#[from] sbp_core::Error),
    #[error(
        "the exact solution is not finite on the grid; give formulas that are defined wherever the flow comes from"
    )]
    NoExactSolution,
}

/// Fills in the measurements and the details. `proceed` hears the share that is done, and can stop the job.
pub fn solve(
    job: &Job,
    save: &Save,
    threads: Arc<dyn Threads>,
    proceed: &mut dyn FnMut(f64) -> bool,
    (row, [history, solution, fits]): (&mut Row, &mut Details),
) -> Result<(), Failure> {
    let (point, final_time) = (&job.point, job.problem.final_time());
    let mut scheme = Scheme::new(
        (*job.problem).clone(),
        job.grid,
        &job.operators.start,
        point.real(Param::Theta),
    )?;
    let mut integrator = Integrator::new(
        &scheme,
        point.real(Param::Tolerance),
        point.real(Param::Cfl),
    )?
    .with_threads(threads);
    let mut state = scheme.initial_state();
    let sampler = save.has(Detail::History).then(|| Sampler {
        exact: ExactSolution::new(&job.problem, job.grid),
        taken: 0,
        intervals: save.samples,
    });
    let mut watch = Watch {
        sampler,
        history,
        proceed,
        final_time,
        points: job.grid.points(),
        unwatched: 0,
    };

    let (refits, refit_seconds) = match (job.settings, &job.operators.target) {
        (Some(mut settings), Some(target)) => {
            settings.recorded_fits = if save.has(Detail::Fits) {
                RECORDED_FITS
            } else {
                0
            };
            let mut adapter = Adapter::new(&scheme, target, settings)?;
            let solved = adapter.solve(&mut scheme, &mut integrator, &mut state, &mut watch);
            adapter
                .records()
                .iter()
                .for_each(|record| flatten(record, fits));
            solved.map(|()| (adapter.refits(), adapter.refit_time().as_secs_f64()))?
        }
        _ => integrator
            .advance(&scheme, &mut state, final_time, &mut watch)
            .map(|()| (0, 0.0))?,
    };

    let exact = job.problem.exact(job.grid, final_time);
    let measures = scheme.measure(state.values(), exact.view());
    if !measures.l2_error.is_finite() {
        return Err(Failure::NoExactSolution);
    }
    if save.has(Detail::Solution) {
        let places = job.grid.coordinates();
        solution.extend(
            places
                .indexed_iter()
                .flat_map(|(at, &x)| [at.0 as f64, x, state.values()[at], exact[at]]),
        );
    }
    row.set(Column::L2Error, measures.l2_error);
    row.set(Column::LinfError, measures.linf_error);
    row.set(Column::Energy, measures.energy);
    row.set(Column::Mass, measures.mass);
    row.set(Column::TimeError, integrator.time_error());
    row.set(Column::Steps, integrator.steps() as usize);
    row.set(
        Column::Work,
        integrator.steps() as usize * job.grid.points(),
    );
    row.set(Column::Refits, refits as usize);
    row.set(Column::RefitSeconds, refit_seconds);
    Ok(())
}

struct Sampler {
    exact: ExactSolution,
    taken: usize,
    intervals: usize,
}

struct Watch<'a> {
    sampler: Option<Sampler>,
    history: &'a mut Vec<f64>,
    proceed: &'a mut dyn FnMut(f64) -> bool,
    final_time: f64,
    points: usize,
    unwatched: usize,
}

impl Observer for Watch<'_> {
    fn next_sample(&self) -> Option<f64> {
        let sampler = self
            .sampler
            .as_ref()
            .filter(|sampler| sampler.taken <= sampler.intervals)?;
        Some(sampler.taken as f64 / sampler.intervals as f64 * self.final_time)
    }

    fn sample(&mut self, scheme: &Scheme, state: &State) {
        let Some(sampler) = &mut self.sampler else {
            return;
        };
        let measures = scheme.measure(state.values(), sampler.exact.at(state.time()).view());
        self.history.extend([
            state.time(),
            measures.l2_error,
            measures.linf_error,
            measures.energy,
            measures.mass,
        ]);
        sampler.taken += 1;
    }

    fn proceed(&mut self, time: f64) -> bool {
        self.unwatched += self.points;
        if self.unwatched < POINTS_BETWEEN_LOOKS || time == self.final_time {
            return true;
        }
        self.unwatched = 0;
        (self.proceed)(time / self.final_time)
    }
}

/// Rows of time, block, stage, quantity, index and value.
fn flatten(record: &FitRecord, rows: &mut Vec<f64>) {
    let mut push = |stage: f64, quantity: &str, values: &[f64]| {
        let quantity = FIT_QUANTITIES
            .iter()
            .position(|name| *name == quantity)
            .expect("a declared quantity") as f64;
        rows.extend(values.iter().enumerate().flat_map(|(index, &value)| {
            [
                record.time,
                record.block as f64,
                stage,
                quantity,
                index as f64,
                value,
            ]
        }));
    };
    for (stage, result) in (0..).map(f64::from).zip(&record.stages) {
        push(stage, "singular_value", &result.singular_values);
        push(stage, "threshold", &[result.threshold]);
        push(stage, "rank", &[result.rank as f64]);
        push(stage, "residual", &[result.residual]);
    }
    let operator = &record.operator;
    let weights = End::BOTH.map(|end| {
        (0..operator.order().closure_rows())
            .map(|row| operator.weight(end, row))
            .collect::<Vec<_>>()
    });
    push(f64::NAN, "coefficient", operator.coefficients());
    push(f64::NAN, "weight", &weights.concat());
}
