//! Explicit Runge–Kutta methods, with error control and a step cap or with a fixed step.

mod buffers;
mod controller;
mod dynamics;
mod forecast;
mod stage_data;
mod stages;
mod state;
mod stepper;
mod sums;
mod tableau;
mod whole;

pub use dynamics::{Dynamics, Scales};
pub use forecast::Forecast;
pub use state::{Observer, State};
pub use tableau::RungeKutta;

use crate::{Error, Scheme, Threads};
use controller::{Controller, Watcher};
use stages::Step;
use std::sync::Arc;
use stepper::TileStepper;
use whole::WholeStepper;

/// Advances a scheme in time, and carries its step size from one call to the next.
#[derive(Clone)]
pub struct Integrator {
    controller: Controller,
    method: RungeKutta,
    /// The shape of a grid function, if the integrator was made for a [`Scheme`].
    shape: Option<(usize, usize)>,
    by_tiles: TileStepper,
    whole: WholeStepper,
}

impl Integrator {
    /// The error of a step is held under `tolerance` × (|u| + the data's root mean square), in the root mean
    /// square, and the step under `cfl`/ρ, where ρ is the spectral radius.
    ///
    /// Without the cap, the controller settles on the edge of stability, where it pollutes the error.
    /// The method is stable on the imaginary axis up to a `cfl` of 1.
    ///
    /// # Errors
    /// Unless `tolerance` and `cfl` are positive.
    pub fn new(scheme: &Scheme, tolerance: f64, cfl: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: Some(scheme.grid().shape()),
            ..Self::for_dynamics(&scheme, tolerance, cfl)?
        })
    }

    /// An integrator as from [`Self::new`], for [`Self::advance_dynamics`].
    ///
    /// # Errors
    /// Unless `tolerance` and `cfl` are positive.
    pub fn for_dynamics(dynamics: &dyn Dynamics, tolerance: f64, cfl: f64) -> Result<Self, Error> {
        Ok(Self {
            controller: Controller::new(dynamics.scales(), tolerance, cfl)?,
            method: RungeKutta::default(),
            shape: None,
            by_tiles: TileStepper::default(),
            whole: WholeStepper::new(),
        })
    }

    /// Another method. One without an error estimate steps at the cap, unless its step is fixed.
    #[must_use]
    pub fn with_method(self, method: RungeKutta) -> Self {
        Self { method, ..self }
    }

    /// Steps of exactly this size, whatever their error. The last one before an end is shorter.
    ///
    /// # Errors
    /// Unless the size is positive.
    pub fn with_fixed_step(mut self, step: f64) -> Result<Self, Error> {
        self.controller.fixed_step = Some(Error::unless_positive("dt", step)?);
        Ok(self)
    }

    /// Lets large steps of a [`Scheme`] or of a [`Corrected`](crate::Corrected) one use more threads.
    #[must_use]
    pub fn with_threads(mut self, threads: Arc<dyn Threads>) -> Self {
        self.by_tiles.crew.threads = Some(threads);
        self
    }

    /// The steps accepted so far.
    pub fn steps(&self) -> u64 {
        self.controller.steps
    }

    /// A rough estimate of the root mean square error that the steps so far have added, as if each acted on one wave.
    /// It is 0 for a method without an error estimate.
    pub fn time_error(&self) -> f64 {
        self.controller.time_error
    }

    /// Advances the state to exactly `end`, by the scheme that the integrator was made for.
    /// That scheme's operators may change between calls.
    ///
    /// # Errors
    /// If the solution diverges, the step stalls or the observer stops it, and for a state of another shape.
    pub fn advance(
        &mut self,
        scheme: &Scheme,
        state: &mut State,
        end: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        scheme.check_shape(state.values())?;
        if let Some((blocks, points)) = self.shape.filter(|_| self.method.estimates_error()) {
            Error::unless_sized(
                "a column of a grid function",
                scheme.grid().blocks(),
                blocks,
            )?;
            Error::unless_sized(
                "a row of a grid function",
                scheme.grid().block_points(),
                points,
            )?;
        }
        self.run(&mut &*scheme, Some(scheme), state, end, observer)
    }

    /// Advances the state to exactly `end`, by any dynamics.
    ///
    /// # Errors
    /// As for [`Self::advance`].
    pub fn advance_dynamics(
        &mut self,
        dynamics: &mut dyn Dynamics,
        state: &mut State,
        end: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        Error::unless_sized("the state", dynamics.unknowns(), state.as_slice().len())?;
        self.run(dynamics, None, state, end, observer)
            .map_err(|error| match error {
                Error::Diverged { .. } | Error::Stalled { .. } => {
                    dynamics.diagnose(state).unwrap_or(error)
                }
                _ => error,
            })
    }

    /// `scheme` is what the observer is shown with each sample, if the dynamics are a scheme's.
    fn run(
        &mut self,
        dynamics: &mut dyn Dynamics,
        scheme: Option<&Scheme>,
        state: &mut State,
        end: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let method = self.method;
        let watcher = Watcher { observer, scheme };
        if let Some(tiles) = dynamics
            .as_tiles()
            .filter(|_| method == RungeKutta::DormandPrince)
        {
            self.by_tiles.prepare(tiles);
            let step = |size: f64, from: &State, to: &mut State| {
                let step = Step::new(tiles, from.time, to.time - from.time);
                self.by_tiles
                    .step(&step, size, from.as_slice(), to.as_mut_slice())
            };
            return self.controller.advance(step, state, end, watcher);
        }
        self.whole.reset();
        let step = |size: f64, from: &State, to: &mut State| {
            self.whole.step(method, dynamics, size, from, to)
        };
        self.controller.advance(step, state, end, watcher)
    }
}
