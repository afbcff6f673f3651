//! The loop that fits and advances.

use crate::fitter::Fitter;
use crate::order::with_fitted_order;
use crate::radius::RadiusBound;
use crate::scales::regularisation;
use crate::sensor::{Defects, Plan};
use crate::window::Window;
use crate::{Method, Schedule, Settings, Stage, free_norm, sensor, sequence};
use sbp_core::{Error, Integrator, Observer, Operator, Scheme, State};
use std::time::{Duration, Instant};

/// An interval that stops short of the end by less than this share of itself runs to the end.
const SLIVER: f64 = 1e-9;

/// One block's fit at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitRecord {
    /// When it was made.
    pub time: f64,
    /// For which block.
    pub block: usize,
    /// The fit's stages, repeated with dense SVDs.
    pub stages: Vec<Stage>,
    /// The operator that then ran.
    pub operator: Operator,
}

/// Refits a scheme's operators to its solution.
pub struct Adapter {
    settings: Settings,
    conventional: Operator,
    fitter: Box<dyn Fitter>,
    radius: Option<RadiusBound>,
    refits: u64,
    refit_time: Duration,
    records: Vec<FitRecord>,
}

impl Adapter {
    /// An adapter for a scheme that still has its conventional operator, and a target of the same order.
    ///
    /// # Errors
    /// If [`Operator::check_target`] fails, or a setting is out of its range.
    pub fn new(scheme: &Scheme, target: &Operator, settings: Settings) -> Result<Self, Error> {
        let conventional = scheme.operators()[0].clone();
        conventional.check_target(target)?;
        if let Schedule::Every(interval) = settings.schedule {
            Error::unless_positive("Δτ", interval)?;
        }
        let fitter = match settings.method {
            Method::Sequence { deflation } => {
                use sequence::fitter;
                with_fitted_order!(scheme.order(), fitter(scheme, target, deflation))?
            }
            Method::Windowed => Box::new(Window::new(scheme, target, settings.schedule)?),
        };
        let radius = settings
            .max_radius
            .map(|multiple| RadiusBound::new(scheme, multiple))
            .transpose()?;
        Ok(Self {
            settings,
            conventional,
            fitter,
            radius,
            refits: 0,
            refit_time: Duration::ZERO,
            records: Vec::new(),
        })
    }

    /// How often the stencils were fitted. One refit covers every block.
    pub fn refits(&self) -> u64 {
        self.refits
    }

    /// The time spent on fits and on the sensor.
    pub fn refit_time(&self) -> Duration {
        self.refit_time
    }

    /// The fits that [`Settings::recorded_fits`] asked for.
    pub fn records(&self) -> &[FitRecord] {
        &self.records
    }

    /// Fits and advances by turns, from the state's time to the problem's final time.
    ///
    /// # Errors
    /// If [`Self::refit`] or [`Integrator::advance`] fails.
    pub fn solve(
        &mut self,
        scheme: &mut Scheme,
        integrator: &mut Integrator,
        state: &mut State,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let start = state.time();
        let final_time = scheme.problem().final_time();
        let sensing = self.settings.schedule == Schedule::Sensor;
        let period = match self.settings.schedule {
            Schedule::Every(interval) => interval,
            Schedule::Sensor => sensor::period(scheme).min(final_time),
        };
        let time_at = |periods: f64| {
            let time = start + periods * period;
            if time > final_time - SLIVER * period.min(final_time) {
                final_time
            } else {
                time
            }
        };
        // Time is counted in periods, so that no rounding piles up.
        let mut now = 0.0;
        let mut plan = Plan::ONE_PERIOD;
        while state.time() < final_time {
            if sensing {
                let started = Instant::now();
                let measure = || Defects::measure(&*self.fitter, scheme, &self.conventional, state);
                plan = Plan::new(
                    self.settings.method,
                    scheme,
                    (now > 0.0).then_some(plan),
                    measure,
                );
                self.refit_time += started.elapsed();
            }
            now += plan.periods;
            if plan.refit {
                self.refit(scheme, state, time_at(now) - state.time())?;
            }
            integrator.advance(scheme, state, time_at(now), observer)?;
        }
        Ok(())
    }

    /// Fits every block for the interval of length `window` that starts at the state.
    /// With a free norm, the state crosses to the new norm.
    ///
    /// # Errors
    /// If the window is not positive, the state is not one of this scheme, or a dense fit meets values that are not finite.
    pub fn refit(
        &mut self,
        scheme: &mut Scheme,
        state: &mut State,
        window: f64,
    ) -> Result<(), Error> {
        let started = Instant::now();
        Error::unless_positive("the window", window)?;
        Error::unless_sized("the state", scheme.grid().points(), state.as_slice().len())?;
        let before = self.settings.free_norm.then(|| scheme.operators().to_vec());
        self.fitter.prepare(state, window);
        if self.settings.free_norm {
            self.fit_norms(scheme, state, window)?;
        }
        self.fitter.fit(state, scheme)?;
        if let Some(radius) = &mut self.radius {
            radius.enforce(scheme, &self.conventional)?;
        }
        self.refits += 1;
        self.refit_time += started.elapsed();
        self.record(scheme, state)?;
        if let Some(before) = before {
            free_norm::cross(state, &before, scheme.operators());
        }
        Ok(())
    }

    fn fit_norms(&mut self, scheme: &mut Scheme, state: &State, window: f64) -> Result<(), Error> {
        let costs = free_norm::Costs {
            lambda: regularisation(scheme, state.as_slice()),
            switch_rate: scheme.grid().spacing() / window,
        };
        (0..scheme.grid().blocks()).try_for_each(|block| {
            let present = self
                .fitter
                .sample(state.time(), state.as_slice(), block)
                .transport;
            let samples = self.fitter.samples(state, block);
            scheme.update(block, |operator| {
                free_norm::fit_weights(&samples, &present, &self.conventional, costs, operator)
            })
        })
    }

    fn record(&mut self, scheme: &Scheme, state: &State) -> Result<(), Error> {
        let made = self.records.len() / scheme.grid().blocks();
        let wanted = self.settings.recorded_fits;
        if made < wanted
            && state.time() >= scheme.problem().final_time() * made as f64 / wanted as f64
        {
            for (block, operator) in scheme.operators().iter().enumerate() {
                let (_, stages) = self.fitter.explain(state, block, operator)?;
                self.records.push(FitRecord {
                    time: state.time(),
                    block,
                    stages,
                    operator: operator.clone(),
                });
            }
        }
        Ok(())
    }
}
