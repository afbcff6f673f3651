//! Solving one job.

use super::columns::{FitQuantity, Measured};
use super::setup::Setup;
use crate::schema::Detail;
use crate::solver::{Context, Ending, Outcome, ThreadShare};
use crate::table::Cell;
use adapt_opt::{Adapter, FitRecord};
use sbp_core::{End, ExactSolution, Integrator, Observer, Scheme, State, Threads};

/// `save: [fits]` keeps this many refits of a job, spread over its run.
const RECORDED_FITS: usize = 32;
/// The clock and the stop flag are looked at after about this many point updates.
const POINTS_BETWEEN_LOOKS: usize = 2000;

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Solver(#[from] sbp_core::Error),
    #[error(
        "the exact solution is not finite on the grid; give formulas that are defined wherever the flow comes from"
    )]
    NoExactSolution,
}

impl Threads for ThreadShare {
    fn available(&self) -> usize {
        self.each()
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        rayon::join(first, second);
    }
}

pub fn solve(setup: &Setup, context: Context) -> Outcome {
    let mut outcome = Outcome::default();
    if let Err(failure) = integrate(setup, context, &mut outcome) {
        let message = failure.to_string();
        outcome.ending = match failure {
            Failure::Solver(sbp_core::Error::Stopped { .. }) => Ending::Stopped(message),
            Failure::Solver(sbp_core::Error::Diverged { .. }) => Ending::Diverged(message),
            _ => Ending::Failed(message),
        };
    }
    outcome
}

/// Fills in the cells and the details. What was sampled before a failure stays.
fn integrate(setup: &Setup, context: Context, outcome: &mut Outcome) -> Result<(), Failure> {
    let Context {
        save,
        threads,
        proceed,
        ..
    } = context;
    let [history, solution, fits] = &mut outcome.details;
    let grid = setup.grid;
    let final_time = setup.problem.final_time();
    let problem = (*setup.problem).clone();
    let mut scheme = Scheme::new(problem, grid, &setup.operators.start, setup.theta)?;
    let mut integrator =
        Integrator::new(&scheme, setup.tolerance, setup.cfl)?.with_threads(threads);
    let mut state = scheme.initial_state();
    let sampler = save.has(Detail::History).then(|| Sampler {
        exact: ExactSolution::new(&setup.problem, grid),
        taken: 0,
        intervals: save.samples,
    });
    let mut watch = Watch {
        sampler,
        history,
        proceed,
        final_time,
        points: grid.points(),
        unwatched: 0,
    };

    let mut refits = 0;
    let mut refit_seconds = 0.0;
    if let (Some(mut settings), Some(target)) = (setup.settings, &setup.operators.target) {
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
        solved?;
        refits = adapter.refits() as usize;
        refit_seconds = adapter.refit_time().as_secs_f64();
    } else {
        integrator.advance(&scheme, &mut state, final_time, &mut watch)?;
    }

    let exact = setup.problem.exact(grid, final_time);
    let measures = scheme.measure(state.values(), exact.view());
    if !measures.l2_error.is_finite() {
        return Err(Failure::NoExactSolution);
    }
    if save.has(Detail::Solution) {
        for ((block, point), &x) in grid.coordinates().indexed_iter() {
            let at = (block, point);
            solution.extend([block as f64, x, state.values()[at], exact[at]]);
        }
    }
    let steps = integrator.steps() as usize;
    let cells: [(Measured, Cell); _] = [
        (Measured::L2Error, measures.l2_error.into()),
        (Measured::LinfError, measures.linf_error.into()),
        (Measured::Energy, measures.energy.into()),
        (Measured::Mass, measures.mass.into()),
        (Measured::TimeError, integrator.time_error().into()),
        (Measured::Steps, steps.into()),
        (Measured::Work, (steps * grid.points()).into()),
        (Measured::Refits, refits.into()),
        (Measured::RefitSeconds, refit_seconds.into()),
    ];
    outcome.cells = cells
        .map(|(column, cell)| (column.name().into(), cell))
        .into();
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
    let mut push = |stage: f64, quantity: FitQuantity, values: &[f64]| {
        let quantity = f64::from(quantity as u8);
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
        push(stage, FitQuantity::SingularValue, &result.singular_values);
        push(stage, FitQuantity::Threshold, &[result.threshold]);
        push(stage, FitQuantity::Rank, &[result.rank as f64]);
        push(stage, FitQuantity::Residual, &[result.residual]);
    }
    let operator = &record.operator;
    let weights = End::BOTH.map(|end| {
        (0..operator.order().closure_rows())
            .map(|row| operator.weight(end, row))
            .collect::<Vec<_>>()
    });
    push(f64::NAN, FitQuantity::Coefficient, operator.coefficients());
    push(f64::NAN, FitQuantity::Weight, &weights.concat());
}
