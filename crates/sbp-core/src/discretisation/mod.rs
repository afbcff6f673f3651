//! The SBP-SAT semi-discretisation u_t = R(t, u): a law on a mesh, with an operator and perhaps a target.
//!
//! The rate is a sum of terms. [`pairwise`] evaluates them for any law, mesh and operator. [`tiled`] is a faster way for
//! an inviscid scalar equation on a uniform line, which is picked where it applies. Both use the same laws, [`faces`], [`frame`]
//! and [`source`].

mod faces;
mod frame;
mod measures;
mod mesh;
mod pairwise;
mod radius;
mod setting;
mod source;
mod tiled;

pub(crate) use faces::Outflow;
pub use measures::SystemMeasures;
pub(crate) use pairwise::{Scratch, Violation};
pub(crate) use setting::{Conventions, PenaltySpeed, ReferenceSpeed, Setting};
pub(crate) use tiled::{Edge, Inflow, Layout, Tile, Tiled};
pub use tiled::{Tiles, Transport};

use crate::law::Splitting;
use crate::problem::{Form, Problem, SystemProblem};
use crate::{Correction, Error, Grid, Operator, Simd, Stencil};
use frame::Frames;
use mesh::{Mesh, is_uniform_line};
use pairwise::{Dissipation, Evaluation, Extent, Pairwise, viscous_frame_width};
use std::sync::Arc;

/// The operator and the target, each laid out for the way in which the rate is evaluated.
#[derive(Clone)]
enum Kernel {
    Pairwise {
        own: Arc<Pairwise>,
        target: Option<Arc<(Pairwise, Frames)>>,
    },
    Tiled {
        own: Box<Tiled>,
        target: Option<Arc<(Tiled, Frames)>>,
    },
}

#[derive(Clone)]
pub(crate) struct Discretisation {
    pub setting: Setting,
    kernel: Kernel,
}

impl Discretisation {
    /// The grid is that along x, and in two dimensions there are `blocks_y` blocks along y.
    ///
    /// # Errors
    /// If the blocks are too short for the operator, θ is negative, the operator is upwind and the problem viscous, or the mapping or the speed fails at a grid point.
    pub fn new(
        problem: SystemProblem,
        (grid, blocks_y): (Grid, usize),
        stencil: &Stencil,
        theta: f64,
        conventions: Conventions,
    ) -> Result<Self, Error> {
        stencil.check_intervals(grid.intervals())?;
        Error::unless_at_least_zero("θ", theta)?;
        if problem.is_viscous() && stencil.is_upwind() {
            let why = "an upwind operator has no viscous term; use a central one";
            return Err(Error::Unsuitable { why });
        } else if problem.law.custom().is_some() && stencil.is_upwind() {
            let why =
                "a law by formulas has no flux splitting for an upwind operator; use a central one";
            return Err(Error::Unsuitable { why });
        }
        let setting = Setting {
            mesh: Arc::new(Mesh::new(&problem, grid, blocks_y, stencil)?),
            variables: problem.variables(),
            splitting: stencil.is_upwind().then(Splitting::default),
            dissipation: None,
            simd: Simd::best(),
            problem,
            theta,
            conventions,
        };
        let kernel = match setting.problem.scalar().zip(stencil.operator()) {
            Some((scalar, operator)) if can_be_tiled(&setting, scalar, stencil) => {
                let layout = Layout {
                    grid,
                    order: operator.order(),
                    is_periodic: setting.mesh.is_periodic(),
                };
                let own = Box::new(Tiled::new(&setting, scalar, layout, operator)?);
                Kernel::Tiled { own, target: None }
            }
            _ => {
                let own = Arc::new(Pairwise::new(&setting, stencil, Extent::Everywhere));
                Kernel::Pairwise { own, target: None }
            }
        };
        Ok(Self { setting, kernel })
    }

    /// Leaves the tiled kernel, which has neither dissipation nor sums over the whole mesh.
    pub fn use_pairwise(&mut self) -> Result<(), Error> {
        let Kernel::Tiled { own, target } = self.kernel.clone() else {
            return Ok(());
        };
        let own = Pairwise::new(
            &self.setting,
            &Stencil::from(&own.operators[0]),
            Extent::Everywhere,
        );
        self.kernel = Kernel::Pairwise {
            own: Arc::new(own),
            target: None,
        };
        match borrowed(&target) {
            Some((terms, frames)) => self.correct(&terms.operators[0], frames.correction.clone()),
            None => Ok(()),
        }
    }

    /// # Errors
    /// If the strength is negative.
    pub fn dissipate(&mut self, strength: f64) -> Result<(), Error> {
        Error::unless_at_least_zero("the dissipation", strength)?;
        self.setting.dissipation = None;
        if strength > 0.0 {
            self.use_pairwise()?;
        }
        if let Kernel::Pairwise { own, .. } = &self.kernel {
            let term = || {
                Arc::new(Dissipation::new(
                    strength,
                    own.stencil(),
                    self.setting.mesh.side,
                ))
            };
            self.setting.dissipation = (strength > 0.0).then(term);
        }
        Ok(())
    }

    /// Adds to each block's rate what a correction leaves of its difference from the target's scheme.
    ///
    /// # Errors
    /// Unless the operator is central on uniform points with a diagonal norm, and the target has its interior stencil.
    pub fn correct(
        &mut self,
        operator: &Operator,
        correction: Arc<dyn Correction>,
    ) -> Result<(), Error> {
        let setting = &self.setting;
        let mesh = &setting.mesh;
        let stencil = Stencil::from(operator);
        let closure_rows = stencil.closure_rows();
        let width = if setting.problem.is_viscous() {
            viscous_frame_width(&stencil)
        } else {
            closure_rows
        };
        match &mut self.kernel {
            Kernel::Pairwise { own, target } => {
                let why = "only a central operator on uniform points can imitate a target";
                let imitator = own.stencil().operator().ok_or(Error::Unsuitable { why })?;
                imitator.check_target(operator)?;
                let norm = |_, row: usize| imitator.row_weight(row, mesh.side);
                let frames = Frames::new(mesh, closure_rows, width, norm, correction);
                let terms = Pairwise::new(setting, &stencil, Extent::Frame);
                *target = Some(Arc::new((terms, frames)));
            }
            Kernel::Tiled { own, target } => {
                own.operators[0].check_target(operator)?;
                let norm =
                    |block: usize, row: usize| own.operators[block].row_weight(row, mesh.side);
                let frames = Frames::new(mesh, closure_rows, width, norm, correction);
                let mut terms = Tiled::clone(own);
                for block in 0..mesh.blocks() {
                    terms.update(block, |imitator| imitator.clone_from(operator));
                }
                *target = Some(Arc::new((terms, frames)));
            }
        }
        Ok(())
    }

    /// The number of values in a state.
    pub fn unknowns(&self) -> usize {
        self.setting.mesh.positions.len() * self.setting.variables
    }

    /// Writes R(t, u).
    pub fn rate(&self, time: f64, u: &[f64], scratch: &mut Scratch, rate: &mut [f64]) {
        let setting = &self.setting;
        match &self.kernel {
            Kernel::Pairwise { own, target } => {
                let target = borrowed(target);
                Evaluation {
                    setting,
                    own,
                    target,
                    time,
                    u,
                }
                .rate(scratch, rate);
            }
            Kernel::Tiled { own, target } => {
                let tiles = Tiles {
                    setting,
                    own,
                    target: borrowed(target),
                };
                tiles.rate(&own.whole, time, tiles.inflow(time), u, rate);
            }
        }
    }

    /// `None` unless the tiled kernel was picked.
    #[inline(always)]
    pub fn tiles(&self) -> Option<Tiles<'_>> {
        match &self.kernel {
            Kernel::Tiled { own, target } => Some(Tiles {
                setting: &self.setting,
                own,
                target: borrowed(target),
            }),
            Kernel::Pairwise { .. } => None,
        }
    }

    /// The operators that a fit may change. `None` unless the tiled kernel was picked.
    pub fn tiled_mut(&mut self) -> Option<&mut Tiled> {
        match &mut self.kernel {
            Kernel::Tiled { own, .. } => Some(own),
            Kernel::Pairwise { .. } => None,
        }
    }
}

/// Whether the tiled kernel gives the rate that is asked for.
fn can_be_tiled(setting: &Setting, scalar: &Problem, stencil: &Stencil) -> bool {
    let has_its_penalties = scalar.equation().form() != Form::Advective
        || setting.conventions.penalty_speed == PenaltySpeed::OfTheFace;
    is_uniform_line(&setting.problem, stencil) && !setting.problem.is_viscous() && has_its_penalties
}

#[inline(always)]
fn borrowed<T>(target: &Option<Arc<(T, Frames)>>) -> Option<(&T, &Frames)> {
    target.as_deref().map(|(terms, frames)| (terms, frames))
}
