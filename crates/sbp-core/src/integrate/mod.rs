//! Explicit Runge–Kutta methods, with error control and a step cap or with a fixed step.

mod controller;
mod dynamics;
mod forecast;
mod stage_data;
mod stages;
mod state;
mod stepper;
mod sums;
mod tableau;

pub use dynamics::{Dynamics, Scales};
pub use forecast::Forecast;
pub use state::{Observer, State};
pub use stepper::Threads;
pub use tableau::RungeKutta;

use crate::{Error, Scheme};
use controller::{Controller, Stepping};
use stages::Step;
use std::sync::Arc;
use stepper::Stepper;
use tableau::Stages;

/// Advances a scheme in time, and carries its step size from one call to the next.
#[derive(Clone)]
pub struct Integrator {
    controller: Controller,
    method: RungeKutta,
    /// For Dormand–Prince on the [`Scheme`] whose grid functions have this shape.
    tiles: Option<(Stepper, (usize, usize))>,
    stages: Stages,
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
        let tiles = Some((Stepper::new(scheme), scheme.grid().shape()));
        Ok(Self {
            tiles,
            ..Self::for_dynamics(&scheme, tolerance, cfl)?
        })
    }

    /// The same for [`Self::advance_dynamics`].
    ///
    /// # Errors
    /// Unless `tolerance` and `cfl` are positive.
    pub fn for_dynamics(dynamics: &dyn Dynamics, tolerance: f64, cfl: f64) -> Result<Self, Error> {
        Ok(Self {
            controller: Controller::new(dynamics.scales(), tolerance, cfl)?,
            method: RungeKutta::default(),
            tiles: None,
            stages: Stages::new(),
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

    /// Lets large steps of a [`Scheme`] use more threads.
    #[must_use]
    pub fn with_threads(mut self, threads: Arc<dyn Threads>) -> Self {
        if let Some((stepper, _)) = &mut self.tiles {
            stepper.threads = Some(threads);
        }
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
        match &mut self.tiles {
            Some((stepper, (blocks, points))) if self.method == RungeKutta::DormandPrince => {
                Error::unless_sized(
                    "a column of a grid function",
                    scheme.grid().blocks(),
                    *blocks,
                )?;
                Error::unless_sized(
                    "a row of a grid function",
                    scheme.grid().block_points(),
                    *points,
                )?;
                self.controller
                    .advance(&mut ByTiles { stepper, scheme }, state, end, observer)
            }
            _ => self.advance_whole(&mut &*scheme, Some(scheme), state, end, observer),
        }
    }

    /// The same for any dynamics.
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
        self.advance_whole(dynamics, None, state, end, observer)
            .map_err(|error| match error {
                Error::Diverged { .. } | Error::Stalled { .. } => {
                    dynamics.diagnose(state).unwrap_or(error)
                }
                _ => error,
            })
    }

    fn advance_whole(
        &mut self,
        dynamics: &mut dyn Dynamics,
        scheme: Option<&Scheme>,
        state: &mut State,
        end: f64,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        self.stages.reset(dynamics.unknowns());
        let mut stepping = Whole {
            stages: &mut self.stages,
            method: self.method,
            dynamics,
            scheme,
        };
        self.controller.advance(&mut stepping, state, end, observer)
    }
}

struct ByTiles<'a> {
    stepper: &'a mut Stepper,
    scheme: &'a Scheme,
}

impl Stepping for ByTiles<'_> {
    fn step(&mut self, size: f64, from: &State, to: &mut State) -> f64 {
        let step = Step::new(self.scheme, from.time, to.time - from.time);
        self.stepper
            .step(&step, size, from.as_slice(), to.as_mut_slice())
    }

    fn show(&self, observer: &mut dyn Observer, state: &State) {
        observer.sample(self.scheme, state);
    }
}

struct Whole<'a> {
    stages: &'a mut Stages,
    method: RungeKutta,
    dynamics: &'a mut dyn Dynamics,
    /// The dynamics, if they are a scheme's.
    scheme: Option<&'a Scheme>,
}

impl Stepping for Whole<'_> {
    fn step(&mut self, size: f64, from: &State, to: &mut State) -> f64 {
        self.stages.step(self.method, self.dynamics, size, from, to)
    }

    fn show(&self, observer: &mut dyn Observer, state: &State) {
        match self.scheme {
            Some(scheme) => observer.sample(scheme, state),
            None => observer.observe(state),
        }
    }
}
