//! The semi-discretisation of a system.

use super::kernel::{Violation, Workspace};
use super::laws::{Splitting, Variables};
use super::measures::Gauge;
use super::mesh::{Mesh, Metric};
use super::{Dimension, SystemProblem};
use crate::{
    Boundary, Correction, Dynamics, Error, Grid, Operator, Scales, Simd, State, Stencil, Threads,
};

use std::sync::Arc;

/// In one dimension a block is a single line, so several make a patch that fills the lanes.
const BLOCKS_IN_A_PATCH_1D: usize = 8;
/// Fewer points than this take less time than handing them to another thread.
const POINTS_WORTH_A_THREAD: usize = 2000;
/// A run that stalls with a positive quantity under this share of its largest value has lost it.
const VANISHING: f64 = 1e-2;

/// What all threads read.
#[derive(Clone)]
pub(super) struct Spatial {
    pub problem: SystemProblem,
    pub mesh: Arc<Mesh>,
    pub metric: Arc<Metric>,
    pub target: Option<Arc<Imitation>>,
    pub variables: usize,
    /// −1/(h J) at each point, which turns a sum of fluxes into u_t.
    pub scales: Arc<[f64]>,
    /// For each direction, the first points of a patch's lines. Those that lie within a block's frame come first.
    pub line_starts: Vec<Vec<usize>>,
    pub frame_lines: usize,
    pub theta: f64,
    /// `None` for a central operator.
    pub splitting: Option<Splitting>,
    pub simd: Simd,
}

/// A target's scheme, and how its rate is taken over.
pub(super) struct Imitation {
    pub metric: Metric,
    pub correction: Arc<dyn Correction>,
    /// The points of a block that lie in a closure row of either direction, each with its weight in P ⊗ P.
    pub frame: Vec<(usize, f64)>,
}

/// A system on K blocks of N intervals in each direction.
///
/// A [`State`] has a row for each block, which holds the conserved variables of one point after the other.
pub struct SystemScheme {
    spatial: Spatial,
    threads: Option<Arc<dyn Threads>>,
    workspaces: Vec<Workspace>,
    /// The last one that any evaluation met.
    violation: Option<Violation>,
}

impl SystemScheme {
    /// θ ≥ 0 is the dissipation at interfaces and walls. An upwind operator has its splitting's instead.
    ///
    /// # Errors
    /// If the blocks are too short for the operator, θ is negative, or the mapping or the data fail at a grid point.
    pub fn new(
        problem: SystemProblem,
        blocks: usize,
        intervals: usize,
        stencil: &Stencil,
        theta: f64,
    ) -> Result<Self, Error> {
        Grid::new(blocks, intervals)?;
        stencil.check_intervals(intervals)?;
        Error::unless_at_least_zero("θ", theta)?;
        let mesh = Mesh::new(&problem, blocks, intervals, stencil)?;
        let metric = Metric::new(&mesh, &problem, stencil);
        let starts = |direction: usize| match mesh.dimension {
            Dimension::One => (0..BLOCKS_IN_A_PATCH_1D)
                .map(|block| block * mesh.side)
                .collect(),
            Dimension::Two => {
                let mut lines: Vec<(usize, usize)> =
                    mesh.line_starts(direction).enumerate().collect();
                lines.sort_by_key(|&(line, _)| !metric.line.is_closure(line));
                lines.into_iter().map(|(_, start)| start).collect()
            }
        };
        let spatial = Spatial {
            variables: problem.variables(),
            scales: mesh
                .capacities
                .iter()
                .map(|capacity| -1.0 / (mesh.spacing * capacity))
                .collect(),
            line_starts: problem.domain.directions().map(starts).collect(),
            frame_lines: if mesh.dimension == Dimension::Two {
                2 * stencil.closure_rows()
            } else {
                0
            },
            splitting: stencil.is_upwind().then(Splitting::default),
            simd: Simd::best(),
            target: None,
            mesh: Arc::new(mesh),
            metric: Arc::new(metric),
            problem,
            theta,
        };
        Ok(Self {
            spatial,
            threads: None,
            workspaces: Vec::new(),
            violation: None,
        })
    }

    /// Another splitting for an upwind operator. A central one has none.
    #[must_use]
    pub fn with_splitting(mut self, splitting: Splitting) -> Self {
        self.spatial.splitting = self.spatial.splitting.map(|_| splitting);
        self
    }

    /// The same scheme on a chosen instruction set.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.spatial.simd = simd;
        self
    }

    /// Lets a large mesh spread its blocks over more threads. The rate does not depend on how many.
    #[must_use]
    pub fn with_threads(self, threads: Arc<dyn Threads>) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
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
        let Spatial {
            mesh,
            metric,
            problem,
            ..
        } = &self.spatial;
        let line = &metric.line;
        let why = "only a central operator on uniform points can imitate a target";
        line.stencil
            .operator()
            .ok_or(Error::Unsuitable { why })?
            .check_target(target)?;
        let rows = |point: usize| {
            [point % mesh.side, point / mesh.side]
                .into_iter()
                .take(mesh.dimension as usize)
        };
        let frame =
            (0..mesh.block_points()).filter(|&point| rows(point).any(|row| line.is_closure(row)));
        let weight = |point: usize| {
            rows(point)
                .map(|row| line.stencil.norm_entry(mesh.side, row, row))
                .product()
        };
        let frame = frame.map(|point| (point, weight(point))).collect();
        let metric = Metric::new(mesh, problem, &Stencil::from(target));
        self.spatial.target = Some(Arc::new(Imitation {
            metric,
            correction,
            frame,
        }));
        Ok(self)
    }

    /// The initial data on the grid, at t = 0.
    pub fn initial_state(&self) -> State {
        self.gauge().exact(0.0)
    }

    /// What measures its states, also while the scheme is being advanced.
    pub fn gauge(&self) -> Gauge {
        Gauge(self.spatial.clone())
    }
}

impl Spatial {
    #[inline(always)]
    pub fn load(&self, u: &[f64], point: usize) -> Variables<f64> {
        let own = &u[point * self.variables..][..self.variables];
        std::array::from_fn(|variable| own.get(variable).copied().unwrap_or_default())
    }

    fn patch_points(&self) -> usize {
        self.mesh.block_points()
            * if self.mesh.dimension == Dimension::One {
                BLOCKS_IN_A_PATCH_1D
            } else {
                1
            }
    }

    /// Writes the rate of the patches from the point `first` on, with a thread for each workspace.
    fn share(
        &self,
        threads: Option<&dyn Threads>,
        (time, u): (f64, &[f64]),
        first: usize,
        workspaces: &mut [Workspace],
        rate: &mut [f64],
    ) {
        let patch_values = self.patch_points() * self.variables;
        if let (Some(threads), shares @ 2..) = (threads, workspaces.len()) {
            let patches = rate.len().div_ceil(patch_values) * (shares / 2) / shares;
            let (first_rate, second_rate) = rate.split_at_mut(patches * patch_values);
            let (first_spaces, second_spaces) = workspaces.split_at_mut(shares / 2);
            let second = first + patches * self.patch_points();
            return threads.join(
                &mut || self.share(Some(threads), (time, u), first, first_spaces, first_rate),
                &mut || self.share(Some(threads), (time, u), second, second_spaces, second_rate),
            );
        }
        for (start, rate) in (first..)
            .step_by(self.patch_points())
            .zip(rate.chunks_mut(patch_values))
        {
            let points = start..start + rate.len() / self.variables;
            self.problem
                .kernel
                .rate(self, time, u, points.clone(), &mut workspaces[0], rate);
            if self.problem.has_source() {
                for (rate, &position) in rate
                    .chunks_mut(self.variables)
                    .zip(&self.mesh.positions[points])
                {
                    rate.iter_mut()
                        .zip(self.problem.source(position, time))
                        .for_each(|(rate, source)| *rate += source);
                }
            }
        }
    }

    /// The largest Σ λ/(J h) over the directions, in the exact solution at a time.
    fn frequency(&self, time: f64) -> f64 {
        let at_point = |(point, &position): (usize, &[f64; 2])| {
            let conserved = self.problem.exact(position, time);
            let speeds = self
                .metric
                .normals
                .iter()
                .map(|normals| self.problem.kernel.wave_speed(conserved, normals[point]));
            -speeds.sum::<f64>() * self.scales[point]
        };
        self.mesh
            .positions
            .iter()
            .enumerate()
            .map(at_point)
            .fold(0.0, f64::max)
    }

    /// h·ρ at unit speed.
    fn unit_radius(&self, metric: &Metric) -> f64 {
        let is_upwinded =
            self.splitting.is_some() || self.problem.domain.boundary == Boundary::Inflow;
        let thetas = [self.theta, if is_upwinded { 1.0 } else { self.theta }];
        let radii = thetas.map(|theta| metric.line.stencil.unit_radius(theta));
        // A wave slower than the fastest is damped at the fastest one's rate.
        let damping = self.theta.max(thetas[1]) * metric.line.lifts[0][0];
        radii.into_iter().fold(damping, f64::max)
    }
}

impl Dynamics for SystemScheme {
    fn scales(&self) -> Scales {
        let spatial = &self.spatial;
        let problem = &spatial.problem;
        let metrics = spatial
            .target
            .iter()
            .map(|target| &target.metric)
            .chain([&*spatial.metric]);
        let unit_radius = metrics
            .map(|metric| spatial.unit_radius(metric))
            .fold(0.0, f64::max);
        // A source can make the waves faster than they are at the start.
        let shares: &[f64] = if problem.has_source() {
            &[0.0, 0.37, 0.71, 1.0]
        } else {
            &[0.0]
        };
        let frequency = shares
            .iter()
            .map(|share| spatial.frequency(share * problem.final_time()))
            .fold(0.0, f64::max);
        Scales {
            final_time: problem.final_time(),
            size: problem.size,
            peak: problem.peak,
            radius: unit_radius * frequency,
        }
    }

    fn unknowns(&self) -> usize {
        self.spatial.mesh.positions.len() * self.spatial.variables
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        let points = self.spatial.mesh.positions.len();
        let most = points
            .div_ceil(self.spatial.patch_points())
            .min(points / POINTS_WORTH_A_THREAD)
            .max(1);
        let shares = self
            .threads
            .as_ref()
            .map_or(1, |threads| threads.available().clamp(1, most));
        self.workspaces
            .resize_with(shares.max(self.workspaces.len()), Workspace::default);
        self.spatial.share(
            self.threads.as_deref(),
            (time, u),
            0,
            &mut self.workspaces[..shares],
            rate,
        );
        // Backwards, so that the first patch's is kept however the patches were shared.
        for workspace in self.workspaces.iter_mut().rev() {
            self.violation = workspace.violation.take().or(self.violation);
        }
    }

    fn diagnose(&self, state: &State) -> Option<Error> {
        let Spatial { problem, mesh, .. } = &self.spatial;
        let facts = problem.kernel.facts();
        let vanishing = |&variable: &usize| {
            let value = |point: usize| {
                problem
                    .kernel
                    .primitive(self.spatial.load(state.as_slice(), point))[variable]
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
