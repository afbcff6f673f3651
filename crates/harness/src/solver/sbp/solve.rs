//! Solving one job.

use super::columns::{Contents, Measured, OF_A_STATE};
use super::setup::{Model, Setup, Stepping};
use super::watch::{Meter, Watch};
use super::{details, field};
use crate::field::{Flaw, stored};
use crate::schema::{Detail, Details};
use crate::solver::{Context, Ending, Outcome, ThreadShare};
use crate::table::Cell;
use adapt_opt::{Adapter, DefectGauge, Projection};
use sbp_core::system::{SystemProblem, SystemScheme};
use sbp_core::{Corrected, Error, ExactSolution, Integrator, Problem, Scheme, State, Threads};
use std::borrow::Cow;
use std::sync::Arc;

/// `save: [fits]` keeps this many refits of a job, spread over its run.
const RECORDED_FITS: usize = 32;

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Solver(#[from] sbp_core::Error),
    #[error(
        "the exact solution is not finite on the grid; give formulas that are defined wherever the flow comes from"
    )]
    NoExactSolution,
    #[error("the solution is no field: {0}")]
    NoField(String),
}

impl Threads for ThreadShare {
    fn available(&self) -> usize {
        self.each()
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        rayon::join(first, second);
    }
}

/// A job that has reached its final time.
struct Finished {
    /// The final state's values from a [`Meter`].
    measures: Vec<f64>,
    state: State,
    integrator: Integrator,
    /// The initial state's values from a [`DefectGauge`].
    defects: Option<[f64; 2]>,
    projection: Option<Arc<Projection>>,
    refits: usize,
    refit_seconds: f64,
}

pub fn solve(setup: &Setup, contents: &Contents, context: Context) -> Outcome {
    // What was sampled before a failure stays.
    let mut details = Details::default();
    let meter = Meter {
        contents,
        has_errors: setup.has_errors,
    };
    let folder = context.folder;
    let finished = match &*setup.model {
        Model::Uniform(problem) => solve_uniform(setup, problem, &meter, context, &mut details),
        Model::General(problem) => solve_general(setup, problem, &meter, context, &mut details),
    };
    let mut outcome = Outcome {
        details,
        ..Outcome::default()
    };
    let recorded = finished.map_err(Failure::from).and_then(|finished| {
        let field = contents
            .has_difference
            .then(|| field::of(setup, &finished.state))
            .transpose();
        let field = field.map_err(|(Flaw::NotFinite(cause) | Flaw::Unreadable(cause))| {
            Failure::NoField(cause)
        })?;
        outcome.cells = cells(setup, contents, finished)?;
        if let Some(field) = field {
            outcome.add_field(Measured::L2Difference.name(), stored::write(folder, &field));
        }
        Ok(())
    });
    if let Err(failure) = recorded {
        outcome.ending = failure.ending();
    }
    outcome
}

impl Failure {
    fn ending(self) -> Ending {
        let message = self.to_string();
        match self {
            Self::Solver(Error::Stopped { .. }) => Ending::Stopped(message),
            Self::Solver(
                Error::Diverged { .. } | Error::UnstableStep { .. } | Error::LostPositivity { .. },
            ) => Ending::Diverged(message),
            _ => Ending::Failed(message),
        }
    }
}

impl Stepping {
    fn configure(&self, integrator: Integrator) -> Result<Integrator, Error> {
        let integrator = integrator.with_method(self.method);
        match self.fixed_step {
            Some(step) => integrator.with_fixed_step(step),
            None => Ok(integrator),
        }
    }
}

fn solve_uniform(
    setup: &Setup,
    problem: &Problem,
    meter: &Meter,
    context: Context,
    details: &mut Details,
) -> Result<Finished, Error> {
    let [history, solution, fits] = details;
    let stepping = &setup.stepping;
    let Stepping { tolerance, cfl, .. } = *stepping;
    let operator = setup
        .operators
        .start
        .operator()
        .expect("a uniform model is chosen only for such operators");
    let mut scheme = Scheme::new(problem.clone(), setup.grid, operator, setup.theta)?;
    let mut state = scheme.initial_state();
    // `continuous` is measured in the norm of the scheme that it corrects.
    let uncorrected = setup.continuous.map(|_| scheme.clone());
    let mut exact = ExactSolution::new(problem, setup.grid);
    let mut measure = |scheme: Option<&Scheme>, state: &State| {
        let scheme = scheme
            .or(uncorrected.as_ref())
            .expect("a sample comes with its scheme, or is of `continuous`");
        if state.time() == problem.final_time() {
            // Traced afresh, so that keeping a history does not move the final error's last bits.
            exact = ExactSolution::new(problem, setup.grid);
        }
        meter.scalar(scheme, state, &mut exact)
    };
    let mut watch = Watch::new(setup, &mut measure, history, context.save, context.host);

    let mut refits = 0;
    let mut refit_seconds = 0.0;
    let mut defects = None;
    let projection = setup.projection();
    let mut integrator;
    if let (Some(projection), Some(target)) = (&projection, &setup.operators.target) {
        let gauge = Arc::new(DefectGauge::default());
        defects = Some(gauge.measure(&mut Corrected::new(&scheme, target, gauge.clone())?, &state));
        let mut corrected = Corrected::new(&scheme, target, projection.clone())?;
        let threaded =
            Integrator::for_dynamics(&corrected, tolerance, cfl)?.with_threads(context.threads);
        integrator = stepping.configure(threaded)?;
        integrator.advance_dynamics(
            &mut corrected,
            &mut state,
            problem.final_time(),
            &mut watch,
        )?;
    } else {
        let threaded = Integrator::new(&scheme, tolerance, cfl)?.with_threads(context.threads);
        integrator = stepping.configure(threaded)?;
        if let (Some(mut settings), Some(target)) = (setup.settings, &setup.operators.target) {
            settings.recorded_fits = if context.save.has(Detail::Fits) {
                RECORDED_FITS
            } else {
                0
            };
            let mut adapter = Adapter::new(&scheme, target, settings)?;
            let solved = adapter.solve(&mut scheme, &mut integrator, &mut state, &mut watch);
            *fits = details::fits(adapter.records());
            solved?;
            refits = adapter.refits() as usize;
            refit_seconds = adapter.refit_time().as_secs_f64();
        } else {
            integrator.advance(&scheme, &mut state, problem.final_time(), &mut watch)?;
        }
    }
    if context.save.has(Detail::Solution) {
        *solution = details::scalar_solution(meter, &scheme, &state);
    }
    Ok(Finished {
        measures: watch.measure(Some(&scheme), &state),
        state,
        integrator,
        defects,
        projection,
        refits,
        refit_seconds,
    })
}

fn solve_general(
    setup: &Setup,
    problem: &SystemProblem,
    meter: &Meter,
    context: Context,
    details: &mut Details,
) -> Result<Finished, Error> {
    let [history, solution, _] = details;
    let stepping = &setup.stepping;
    let Stepping { tolerance, cfl, .. } = *stepping;
    let scheme = SystemScheme::new(
        problem.clone(),
        setup.grid.blocks(),
        setup.grid.intervals(),
        &setup.operators.start,
        setup.theta,
    )?;
    let mut scheme = scheme
        .with_splitting(setup.splitting)
        .with_threads(context.threads)
        .with_dissipation(setup.dissipation)?;
    let mut state = scheme.initial_state();
    let mut defects = None;
    let projection = setup.projection();
    if let (Some(projection), Some(target)) = (&projection, &setup.operators.target) {
        let gauge = Arc::new(DefectGauge::default());
        scheme = scheme.with_correction(target, gauge.clone())?;
        defects = Some(gauge.measure(&mut scheme, &state));
        scheme = scheme.with_correction(target, projection.clone())?;
    }
    let gauge = scheme.gauge();
    let mut measure = |_: Option<&Scheme>, state: &State| meter.system(problem, &gauge, state);
    let mut watch = Watch::new(setup, &mut measure, history, context.save, context.host);
    let mut integrator = stepping.configure(Integrator::for_dynamics(&scheme, tolerance, cfl)?)?;
    integrator.advance_dynamics(&mut scheme, &mut state, problem.final_time(), &mut watch)?;

    if context.save.has(Detail::Solution) {
        *solution = details::system_solution(meter, problem, &gauge, &state);
    }
    Ok(Finished {
        measures: watch.measure(None, &state),
        state,
        integrator,
        defects,
        projection,
        refits: 0,
        refit_seconds: 0.0,
    })
}

fn cells(
    setup: &Setup,
    contents: &Contents,
    finished: Finished,
) -> Result<Vec<(Cow<'static, str>, Cell)>, Failure> {
    let Finished {
        measures,
        integrator,
        defects,
        projection,
        refits,
        refit_seconds,
        ..
    } = finished;
    if setup.has_errors && !measures[0].is_finite() {
        return Err(Failure::NoExactSolution);
    }
    let names = OF_A_STATE
        .into_iter()
        .map(|column| column.name().into())
        .chain(contents.names().map(Cow::from));
    let measured = names.zip(measures).filter(|(_, value)| !value.is_nan());
    let mut cells: Vec<_> = measured.map(|(name, value)| (name, value.into())).collect();

    let defects = [Measured::Defect, Measured::DefectAlongU].into_iter().zip(
        defects
            .into_iter()
            .flatten()
            .filter(|_| contents.has_defects),
    );
    cells.extend(defects.map(|(column, size)| (column.name().into(), size.into())));

    let least_share = projection
        .filter(|_| contents.has_share)
        .map(|projection| projection.least_share());
    cells.extend(least_share.map(|share| (Measured::LeastShare.name().into(), share.into())));

    let steps = integrator.steps() as usize;
    let is_estimated = setup.stepping.method.estimates_error();
    let time_error = is_estimated.then(|| integrator.time_error() * setup.measure().sqrt());
    let costs: [(Measured, Cell); _] = [
        (Measured::TimeError, time_error.into()),
        (Measured::Steps, steps.into()),
        (Measured::Work, (steps * setup.points()).into()),
        (Measured::Refits, refits.into()),
        (Measured::RefitSeconds, refit_seconds.into()),
    ];
    cells.extend(costs.map(|(column, cell)| (column.name().into(), cell)));
    Ok(cells)
}
