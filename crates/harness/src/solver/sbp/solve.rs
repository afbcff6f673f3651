//! Solving one job.

use super::columns::{Contents, FitQuantity, Measured, OF_A_STATE};
use super::setup::{Model, Setup, Stepping};
use super::watch::{Meter, Watch};
use crate::schema::{Detail, Details};
use crate::solver::{Context, Ending, Outcome, ThreadShare};
use crate::table::Cell;
use adapt_opt::{Adapter, DefectGauge, FitRecord};
use sbp_core::system::{Dimension, SystemProblem, SystemScheme};
use sbp_core::{Corrected, End, Error, ExactSolution, Integrator, Problem, Scheme, State, Threads};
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
    /// As a [`Meter`] gives them.
    measures: Vec<f64>,
    integrator: Integrator,
    /// As a [`DefectGauge`] gives them.
    defects: Option<[f64; 2]>,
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
    let finished = match &*setup.model {
        Model::Tuned(problem) => solve_tuned(setup, problem, &meter, context, &mut details),
        Model::General(problem) => solve_general(setup, problem, &meter, context, &mut details),
    };
    match finished
        .map_err(Failure::from)
        .and_then(|finished| cells(setup, contents, finished))
    {
        Ok(cells) => Outcome {
            ending: Ending::Finished,
            cells,
            details,
        },
        Err(failure) => Outcome {
            ending: failure.ending(),
            cells: Vec::new(),
            details,
        },
    }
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

fn solve_tuned(
    setup: &Setup,
    problem: &Problem,
    meter: &Meter,
    context: Context,
    details: &mut Details,
) -> Result<Finished, Error> {
    let [history, solution, fits] = details;
    let Stepping { tolerance, cfl, .. } = setup.stepping;
    let operator = setup
        .operators
        .start
        .operator()
        .expect("the tuned path is chosen for its operators");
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
    let intervals = context
        .save
        .has(Detail::History)
        .then_some(context.save.samples);
    let mut watch = Watch::new(setup, &mut measure, history, intervals, context.proceed);

    let mut refits = 0;
    let mut refit_seconds = 0.0;
    let mut defects = None;
    let mut integrator;
    if let (Some(continuous), Some(target)) = (setup.continuous, &setup.operators.target) {
        let gauge = Arc::new(DefectGauge::default());
        defects = Some(gauge.measure(&mut Corrected::new(&scheme, target, gauge.clone())?, &state));
        let mut corrected = Corrected::new(&scheme, target, Arc::new(continuous))?;
        integrator = setup
            .stepping
            .configure(Integrator::for_dynamics(&corrected, tolerance, cfl)?)?;
        integrator.advance_dynamics(
            &mut corrected,
            &mut state,
            problem.final_time(),
            &mut watch,
        )?;
    } else {
        integrator = setup
            .stepping
            .configure(Integrator::new(&scheme, tolerance, cfl)?)?
            .with_threads(context.threads);
        if let (Some(mut settings), Some(target)) = (setup.settings, &setup.operators.target) {
            settings.recorded_fits = if context.save.has(Detail::Fits) {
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
            integrator.advance(&scheme, &mut state, problem.final_time(), &mut watch)?;
        }
    }
    if context.save.has(Detail::Solution) {
        let exact = setup
            .has_errors
            .then(|| problem.exact(setup.grid, state.time()));
        for (at @ (block, _), &x) in setup.grid.coordinates().indexed_iter() {
            solution.extend([
                block as f64,
                x,
                state.values()[at],
                exact.as_ref().map_or(f64::NAN, |exact| exact[at]),
            ]);
            solution.extend(
                meter
                    .contents
                    .has_fields
                    .then_some([f64::NAN; 2])
                    .into_iter()
                    .flatten(),
            );
        }
    }
    Ok(Finished {
        measures: watch.measure(Some(&scheme), &state),
        integrator,
        defects,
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
    let Stepping { tolerance, cfl, .. } = setup.stepping;
    let scheme = SystemScheme::new(
        problem.clone(),
        setup.grid.blocks(),
        setup.grid.intervals(),
        &setup.operators.start,
        setup.theta,
    )?;
    let mut scheme = scheme
        .with_splitting(setup.splitting)
        .with_threads(context.threads);
    let mut state = scheme.initial_state();
    let mut defects = None;
    if let (Some(continuous), Some(target)) = (setup.continuous, &setup.operators.target) {
        let gauge = Arc::new(DefectGauge::default());
        scheme = scheme.with_correction(target, gauge.clone())?;
        defects = Some(gauge.measure(&mut scheme, &state));
        scheme = scheme.with_correction(target, Arc::new(continuous))?;
    }
    let gauge = scheme.gauge();
    let mut measure = |_: Option<&Scheme>, state: &State| meter.system(problem, &gauge, state);
    let intervals = context
        .save
        .has(Detail::History)
        .then_some(context.save.samples);
    let mut watch = Watch::new(setup, &mut measure, history, intervals, context.proceed);
    let mut integrator = setup
        .stepping
        .configure(Integrator::for_dynamics(&scheme, tolerance, cfl)?)?;
    integrator.advance_dynamics(&mut scheme, &mut state, problem.final_time(), &mut watch)?;

    if context.save.has(Detail::Solution) {
        let dimension = problem.domain().dimension();
        let names = problem.equation().conserved_names(dimension);
        let exact = setup.has_errors.then(|| gauge.exact(state.time()));
        for (at, &u) in state.as_slice().iter().enumerate() {
            let block = at / state.values().ncols();
            let [x, y] = gauge.positions()[at / names.len()];
            solution.extend([
                block as f64,
                x,
                u,
                exact
                    .as_ref()
                    .map_or(f64::NAN, |exact| exact.as_slice()[at]),
            ]);
            if meter.contents.has_fields {
                let word = meter
                    .contents
                    .variables
                    .iter()
                    .position(|&name| name == names[at % names.len()]);
                solution.push(if dimension == Dimension::One {
                    f64::NAN
                } else {
                    y
                });
                solution.push(word.map_or(f64::NAN, |word| word as f64));
            }
        }
    }
    Ok(Finished {
        measures: watch.measure(None, &state),
        integrator,
        defects,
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
        refits,
        refit_seconds,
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

    let defects = [Measured::Defect, Measured::DefectAlongU]
        .into_iter()
        .zip(defects.into_iter().flatten());
    cells.extend(defects.map(|(column, size)| (column.name().into(), size.into())));

    let steps = integrator.steps() as usize;
    // From a root mean square to the norm of the errors.
    let volume = setup
        .grid
        .domain()
        .length()
        .powi(setup.model.dimension() as i32)
        * setup.model.variables() as f64;
    let time_error = setup
        .stepping
        .method
        .estimates_error()
        .then(|| integrator.time_error() * volume.sqrt());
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
