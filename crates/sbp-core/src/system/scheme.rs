//! The public front of the discretisation, for any problem.

use super::gauge::Gauge;
use crate::discretisation::{
    Conventions, Discretisation, Outflow, PenaltySpeed, ReferenceSpeed, Scratch, Setting, Violation,
};
use crate::law::Splitting;
use crate::problem::SystemProblem;
use crate::{Correction, Dynamics, Error, Grid, Operator, Scales, Simd, State, Stencil, Threads};
use std::sync::Arc;

const CONVENTIONS: Conventions = Conventions {
    outflow: Outflow::Imposed,
    reference_speed: ReferenceSpeed::OfTheBlock,
    penalty_speed: PenaltySpeed::OfEachRow,
};
/// A run that stalls with a positive quantity under this share of its largest value has lost it.
const VANISHING: f64 = 1e-2;

/// A system on K × K_y blocks, of N intervals in each direction.
///
/// A [`State`] has a row for each block, which holds the conserved variables of one point after the other.
pub struct SystemScheme {
    discretisation: Discretisation,
    scratch: Scratch,
}

impl SystemScheme {
    /// θ ≥ 0 is the dissipation at interfaces and walls. An upwind operator has its splitting's instead.
    ///
    /// # Errors
    /// If the blocks are too short for the operator, θ is negative, the operator is upwind and the problem viscous,
    /// or the mapping or the data fail at a grid point.
    pub fn new(
        problem: SystemProblem,
        blocks: usize,
        intervals: usize,
        stencil: &Stencil,
        theta: f64,
    ) -> Result<Self, Error> {
        Self::on_blocks(problem, [blocks; 2], intervals, stencil, theta)
    }

    /// With so many blocks along x and along y. In one dimension the second number is not used.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn on_blocks(
        problem: SystemProblem,
        blocks: [usize; 2],
        intervals: usize,
        stencil: &Stencil,
        theta: f64,
    ) -> Result<Self, Error> {
        let grid = Grid::new(blocks[0], intervals)?.on(problem.domain.extents[0]);
        Error::unless_positive("K_y", blocks[1] as f64)?;
        let discretisation =
            Discretisation::new(problem, (grid, blocks[1]), stencil, theta, CONVENTIONS)?;
        let Setting { problem, mesh, .. } = &discretisation.setting;
        for &position in &mesh.positions {
            problem.check_initial_state(position)?;
        }
        Ok(Self {
            discretisation,
            scratch: Scratch::default(),
        })
    }

    /// Another splitting for an upwind operator. A central one has none.
    #[must_use]
    pub fn with_splitting(mut self, splitting: Splitting) -> Self {
        self.discretisation.setting.splitting =
            self.discretisation.setting.splitting.map(|_| splitting);
        self
    }

    /// The same scheme on a chosen instruction set.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.discretisation.setting.simd = simd;
        self
    }

    /// Lets a large mesh spread its blocks over more threads. The rate does not depend on how many.
    #[must_use]
    pub fn with_threads(mut self, threads: Arc<dyn Threads>) -> Self {
        self.scratch.crew.threads = Some(threads);
        self
    }

    /// Adds to each block's rate what a correction leaves of its difference from the target's scheme.
    ///
    /// # Errors
    /// Unless the scheme's operator is central on uniform points with a diagonal norm, and the target has its interior stencil.
    pub fn with_correction(
        mut self,
        target: &Operator,
        correction: Arc<dyn Correction>,
    ) -> Result<Self, Error> {
        if correction.on_the_mesh().is_some() {
            self.discretisation.use_pairwise()?;
        }
        self.discretisation.correct(target, correction)?;
        Ok(self)
    }

    /// Adds artificial dissipation of the strength σ, which conserves, lowers the entropy and keeps the order.
    ///
    /// # Errors
    /// If σ is negative.
    pub fn with_dissipation(mut self, strength: f64) -> Result<Self, Error> {
        self.discretisation.dissipate(strength)?;
        Ok(self)
    }

    /// The initial data on the grid, at t = 0.
    pub fn initial_state(&self) -> State {
        self.gauge().exact(0.0)
    }

    /// What measures its states, also while the scheme is being advanced.
    pub fn gauge(&self) -> Gauge {
        Gauge(self.discretisation.clone())
    }
}

impl Dynamics for SystemScheme {
    fn scales(&self) -> Scales {
        Scales::of(
            &self.discretisation.setting.problem,
            self.discretisation.radius(),
        )
    }

    fn unknowns(&self) -> usize {
        self.discretisation.unknowns()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        self.discretisation.rate(time, u, &mut self.scratch, rate);
    }

    fn diagnose(&self, state: &State) -> Option<Error> {
        let setting = &self.discretisation.setting;
        let Setting { problem, mesh, .. } = setting;
        let facts = problem.law.facts();
        let vanishing = |&variable: &usize| {
            let value = |point: usize| {
                problem.law.primitive(setting.load(state.as_slice(), point))[variable]
            };
            let point = (0..mesh.positions.len()).min_by(|&a, &b| value(a).total_cmp(&value(b)))?;
            let largest = (0..mesh.positions.len()).map(value).fold(0.0, f64::max);
            (value(point) < VANISHING * largest).then_some(Violation {
                variable,
                point,
                time: state.time(),
            })
        };
        let recent = self
            .scratch
            .violation
            .filter(|violation| violation.time >= state.time());
        let violation = recent.or_else(|| facts.positive.iter().find_map(vanishing))?;
        Some(Error::LostPositivity {
            quantity: facts.primitive[violation.variable],
            place: problem.domain.describe(mesh.positions[violation.point]),
            time: violation.time,
        })
    }
}
