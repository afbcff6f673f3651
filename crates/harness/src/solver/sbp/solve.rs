//! Solving one job.

use super::columns::{Contents, Measured, OF_A_STATE};
use super::setup::{Setup, Stepping};
use super::watch::{Meter, Watch};
use super::{details, field, vtk};
use crate::field::{Flaw, stored};
use crate::schema::{Detail, Details};
use crate::solver::{Context, Ending, Outcome, ThreadShare};
use crate::table::Cell;
use adapt_opt::{Adapter, DefectGauge, Projection};
use sbp_core::system::{Gauge, SystemScheme};
use sbp_core::{Corrected, Correction, Dynamics, Error, Integrator, Scheme, State, Threads};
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
    /// The file of `save: [vtk]`.
    vtk: Option<String>,
}

pub fn solve(setup: &Setup, contents: &Contents, job: u64, context: Context) -> Outcome {
    // What was sampled before a failure stays.
    let mut details = Details::default();
    let folder = context.folder;
    let finished = run(setup, contents, context, &mut details);
    let mut outcome = Outcome {
        details,
        ..Outcome::default()
    };
    let recorded = finished.map_err(Failure::from).and_then(|mut finished| {
        let vtk = finished.vtk.take();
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
        let path = folder.join(Detail::vtk_file(job));
        if let Some(Err(error)) =
            vtk.map(|text| crate::files::write_whole(&path, text.as_bytes(), None))
        {
            outcome.ending = Ending::Aborted(crate::error::Error::writing(&path)(error));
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
    fn integrator(
        &self,
        dynamics: &dyn Dynamics,
        threads: Arc<ThreadShare>,
    ) -> Result<Integrator, Error> {
        let integrator = Integrator::for_dynamics(dynamics, self.tolerance, self.cfl)?
            .with_method(self.method)
            .with_threads(threads);
        match self.fixed_step {
            Some(step) => integrator.with_fixed_step(step),
            None => Ok(integrator),
        }
    }
}

/// A job's right-hand side.
enum Rate {
    /// One whose operators a fit can change.
    Line(Box<Scheme>),
    Fixed(Box<dyn Dynamics>),
}

/// `correction` is for `continuous`. The gauge has the norm of the scheme that it corrects.
fn discretise(
    setup: &Setup,
    correction: Option<Arc<dyn Correction>>,
    threads: &Arc<ThreadShare>,
) -> Result<(Rate, Gauge), Error> {
    let start = &setup.operators.start;
    let corrected = setup.operators.target.as_ref().zip(correction);
    if let Some((line, operator)) = setup.model.line().zip(start.operator()) {
        let scheme = Scheme::new(line.clone(), setup.grid, operator, setup.theta)?;
        let gauge = scheme.gauge();
        return Ok(match corrected {
            Some((target, correction)) => (
                Rate::Fixed(Box::new(Corrected::new(&scheme, target, correction)?)),
                gauge,
            ),
            None => (Rate::Line(Box::new(scheme)), gauge),
        });
    }
    let problem = setup.model.problem.clone();
    let mut scheme = SystemScheme::on_blocks(
        problem,
        setup.blocks,
        setup.grid.intervals(),
        start,
        setup.theta,
    )?
    .with_splitting(setup.splitting)
    .with_threads(threads.clone())
    .with_dissipation(setup.dissipation)?;
    if let Some((target, correction)) = corrected {
        scheme = scheme.with_correction(target, correction)?;
    }
    let gauge = scheme.gauge();
    Ok((Rate::Fixed(Box::new(scheme)), gauge))
}

/// For `continuous`, the sizes of the defect at a state.
fn defects(
    setup: &Setup,
    state: &State,
    threads: &Arc<ThreadShare>,
) -> Result<Option<[f64; 2]>, Error> {
    if setup.continuous.is_none() {
        return Ok(None);
    }
    let gauge = Arc::new(DefectGauge::default());
    Ok(match discretise(setup, Some(gauge.clone()), threads)? {
        (Rate::Fixed(mut dynamics), _) => Some(gauge.measure(&mut *dynamics, state)),
        (Rate::Line(_), _) => None,
    })
}

fn run(
    setup: &Setup,
    contents: &Contents,
    context: Context,
    details: &mut Details,
) -> Result<Finished, Error> {
    let [history, solution, fits] = details;
    let Context {
        save,
        threads,
        host,
        ..
    } = context;
    let final_time = setup.model.problem.final_time();
    let projection = setup.projection();
    let (rate, gauge) = discretise(
        setup,
        projection.clone().map(|projection| projection as _),
        &threads,
    )?;
    let mut state = gauge.exact(0.0);
    let defects = defects(setup, &state, &threads)?;
    let mut watch = Watch::new(Meter::new(contents, setup, gauge), history, save, host);

    let mut refits = 0;
    let mut refit_seconds = 0.0;
    let mut integrator;
    match rate {
        Rate::Fixed(mut dynamics) => {
            integrator = setup.stepping.integrator(&*dynamics, threads)?;
            integrator.advance_dynamics(&mut *dynamics, &mut state, final_time, &mut watch)?;
        }
        Rate::Line(mut scheme) => {
            integrator = setup.stepping.integrator(&&*scheme, threads)?;
            if let (Some(mut settings), Some(target)) = (setup.settings, &setup.operators.target) {
                settings.recorded_fits = if save.has(Detail::Fits) {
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
                integrator.advance(&scheme, &mut state, final_time, &mut watch)?;
            }
            watch.meter.follow(&scheme);
        }
    }

    let meter = &mut watch.meter;
    if save.has(Detail::Solution) {
        *solution = details::solution(meter, &state);
    }
    Ok(Finished {
        measures: meter.measure(&state),
        vtk: save.has(Detail::Vtk).then(|| vtk::file(meter, &state)),
        state,
        integrator,
        defects,
        projection,
        refits,
        refit_seconds,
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
