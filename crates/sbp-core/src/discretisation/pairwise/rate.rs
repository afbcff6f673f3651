//! The sum of the terms: u_t = volume + faces + viscosity + dissipation + correction + source.

use super::correction::{BothFluxes, Defects};
use super::evaluator::Evaluator;
use super::mean::{self, Moments};
use super::operator::Pairwise;
use super::patch::{Patch, Violation};
use super::sweep;
use super::viscosity::{self, Flow, Fluxes};
use super::volume::patch_blocks;
use crate::discretisation::frame::Frames;
use crate::discretisation::setting::Setting;
use crate::discretisation::source;
use crate::law::{BUILT_IN_VARIABLES, MAX_VARIABLES, Variables, with_built_in_law};
use crate::threads::{Crew, Task};
use crate::{Decision, FrameSums, MeanState, MeshCorrection};

/// Fewer points than this take less time than handing them to another thread.
const POINTS_WORTH_A_THREAD: usize = 2000;

/// What one patch keeps from an evaluation.
#[derive(Default)]
struct PatchTask {
    first: usize,
    moments: Moments,
    defects: Defects,
    violation: Option<Violation>,
}

impl Task for PatchTask {
    fn first_point(&self) -> usize {
        self.first
    }
}

/// One operator's terms on one patch.
#[derive(Default)]
struct Terms {
    /// −h J u_t of the volume and the faces, with as many values for each point as its evaluator has room for.
    sums: Vec<f64>,
    /// The viscous part of u_t. Empty without viscosity.
    viscous: Vec<Variables<f64>>,
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Workspace {
    entries: Vec<f64>,
    sweep: sweep::Buffers,
    viscous: viscosity::Buffers,
    line: Vec<f64>,
    own: Terms,
    target: Terms,
}

/// All that an evaluation writes beside the rate.
#[derive(Default)]
pub(crate) struct Scratch {
    pub crew: Crew<Workspace>,
    patches: Vec<PatchTask>,
    /// The viscous fluxes of the whole mesh, by the scheme's operator and by the target.
    fluxes: [Vec<Fluxes>; 2],
    sums: Vec<FrameSums>,
    /// The last value that was not positive in any evaluation.
    pub violation: Option<Violation>,
}

/// One evaluation of the rate.
pub(crate) struct Evaluation<'a> {
    pub setting: &'a Setting,
    pub own: &'a Pairwise,
    pub target: Option<(&'a Pairwise, &'a Frames)>,
    pub time: f64,
    pub u: &'a [f64],
}

impl Evaluation<'_> {
    pub fn rate(&self, scratch: &mut Scratch, rate: &mut [f64]) {
        with_built_in_law!(
            self.setting.problem.law,
            |law| self.rate_of(law, scratch, rate),
            |law| {
                if self.setting.variables <= BUILT_IN_VARIABLES {
                    self.rate_of::<BUILT_IN_VARIABLES>(law, scratch, rate)
                } else {
                    self.rate_of::<MAX_VARIABLES>(law, scratch, rate)
                }
            }
        );
    }

    fn rate_of<const V: usize>(
        &self,
        law: &impl Evaluator<V>,
        scratch: &mut Scratch,
        rate: &mut [f64],
    ) {
        let setting = self.setting;
        let mesh = &setting.mesh;
        let Scratch {
            crew,
            patches,
            fluxes,
            sums,
            ..
        } = scratch;
        if patches.is_empty() {
            let firsts =
                (0..mesh.positions.len()).step_by(patch_blocks(mesh) * mesh.block_points());
            patches.extend(firsts.map(|first| PatchTask {
                first,
                ..PatchTask::default()
            }));
        }
        let most = mesh.positions.len() / POINTS_WORTH_A_THREAD;

        let on_the_mesh = self.mesh_correction();
        let mut mean = MeanState::default();
        if on_the_mesh.is_some() || setting.dissipation.is_some() {
            crew.share(most, patches, (rate, setting.variables), |task, _, rate| {
                let points = task.first..task.first + rate.len() / setting.variables;
                task.moments = Moments::of::<V>(setting, &self.own.weights, self.u, points);
            });
            mean = mean::state(
                setting,
                self.own.centres,
                self.u,
                patches.iter().map(|task| task.moments),
            );
        }

        // A block needs its neighbours' viscous fluxes, so those of all blocks come first.
        let operators = [Some(self.own), self.target.map(|(target, _)| target)];
        for (operator, fluxes) in operators.into_iter().flatten().zip(&mut *fluxes) {
            let Some(term) = &operator.viscosity else {
                continue;
            };
            fluxes.resize(mesh.positions.len(), Fluxes::default());
            crew.share(most, patches, (fluxes, 1), |task, workspace, fluxes| {
                let blocks = task.first / mesh.block_points()..;
                for (block, fluxes) in blocks.zip(fluxes.chunks_mut(mesh.block_points())) {
                    with_built_in_law!(setting.problem.law, |law| term.write_fluxes(
                        law,
                        self.flow(operator),
                        block,
                        &mut workspace.viscous,
                        fluxes
                    ));
                }
            });
        }
        let fluxes = BothFluxes {
            own: &fluxes[0],
            target: &fluxes[1],
        };
        crew.share(
            most,
            patches,
            (rate, setting.variables),
            |task, workspace, rate| {
                self.patch_rate(law, fluxes, &mean, task, workspace, rate);
            },
        );
        let violation = patches.iter().find_map(|patch| patch.violation);
        if let Some((_, frames)) = self
            .target
            .filter(|_| self.decides_last() && violation.is_none())
        {
            let decision = if let Some(correction) = on_the_mesh {
                sums.clear();
                sums.extend(patches.iter().flat_map(|task| &task.defects.sums));
                correction.decide(sums, &mean)
            } else {
                let shares = patches.iter().map(|task| task.defects.least_share);
                Decision {
                    along: 0.0,
                    share: shares.fold(1.0, f64::min),
                }
            };
            crew.share(most, patches, (rate, setting.variables), |task, _, rate| {
                task.defects.add(setting, (frames, &mean), decision, rate);
            });
        }
        scratch.violation = violation.or(scratch.violation);
    }

    /// Whether all blocks take one share of their defects, which is known only after the last block.
    fn decides_last(&self) -> bool {
        self.mesh_correction().is_some() || self.setting.problem.is_viscous()
    }

    fn mesh_correction(&self) -> Option<&dyn MeshCorrection> {
        let (_, frames) = self.target?;
        frames.correction.on_the_mesh()
    }

    fn patch_rate<const V: usize>(
        &self,
        law: &impl Evaluator<V>,
        fluxes: BothFluxes,
        mean: &MeanState,
        task: &mut PatchTask,
        workspace: &mut Workspace,
        rate: &mut [f64],
    ) {
        let Self {
            setting, time, u, ..
        } = *self;
        let Workspace {
            entries,
            sweep,
            viscous,
            line,
            own,
            target,
        } = workspace;
        let first = task.first;
        let size = rate.len() / setting.variables;
        entries.resize(size * law.entries(), 0.0);
        task.violation = law
            .load_points(setting, (time, u), first, entries, &mut sweep.registers)
            .err();
        if task.violation.is_some() {
            return rate.fill(f64::NAN);
        }
        let patch = Patch {
            setting,
            time,
            u,
            first,
            size,
            entries,
        };
        let metric = &self.own.volume.metric;

        self.own.volume.sum_fluxes(law, patch, sweep, &mut own.sums);
        self.viscous_rate(self.own, patch, fluxes.own, viscous, &mut own.viscous);
        own.write::<V>(setting.variables, &metric.scales[first..], rate);
        if let Some(dissipation) = &setting.dissipation {
            dissipation.add(law, patch, metric, mean, line, rate);
        }
        if let Some((operator, frames)) = self.target {
            operator
                .volume
                .sum_fluxes(law, patch, sweep, &mut target.sums);
            self.viscous_rate(operator, patch, fluxes.target, viscous, &mut target.viscous);
            let fluxes = setting.problem.is_viscous().then_some(fluxes);
            task.defects.find(
                law,
                patch,
                metric,
                (frames, mean),
                fluxes,
                |point, is_closure| {
                    target.excess_over(own, point, is_closure, metric.scales[first + point])
                },
            );
            if !self.decides_last() {
                let whole = Decision {
                    along: 0.0,
                    share: 1.0,
                };
                task.defects.add(setting, (frames, mean), whole, rate);
            }
        }
        source::add(setting, time, first, rate);
    }

    fn viscous_rate(
        &self,
        operator: &Pairwise,
        patch: Patch,
        fluxes: &[Fluxes],
        buffers: &mut viscosity::Buffers,
        rate: &mut Vec<Variables<f64>>,
    ) {
        let Some(term) = &operator.viscosity else {
            return;
        };
        let block_points = self.setting.mesh.block_points();
        rate.resize(patch.size, Variables::default());
        for (block, rate) in (patch.first / block_points..).zip(rate.chunks_mut(block_points)) {
            with_built_in_law!(self.setting.problem.law, |law| term.write_rate(
                law,
                self.flow(operator),
                block,
                fluxes,
                buffers,
                rate
            ));
        }
    }

    fn flow<'a>(&'a self, operator: &'a Pairwise) -> Flow<'a> {
        Flow {
            setting: self.setting,
            metric: &operator.volume.metric,
            time: self.time,
            u: self.u,
        }
    }
}

impl Terms {
    #[inline(always)]
    fn sums<const V: usize>(&self) -> &[[f64; V]] {
        self.sums.as_chunks().0
    }

    /// Writes the sum of the terms. `scales` turn the sums into u_t.
    fn write<const V: usize>(&self, variables: usize, scales: &[f64], rate: &mut [f64]) {
        for ((rate, sum), scale) in rate
            .chunks_exact_mut(variables)
            .zip(self.sums::<V>())
            .zip(scales)
        {
            for (rate, sum) in rate.iter_mut().zip(sum) {
                *rate = sum * scale;
            }
        }
        for (rate, viscous) in rate.chunks_exact_mut(variables).zip(&self.viscous) {
            for (rate, viscous) in rate.iter_mut().zip(viscous) {
                *rate += viscous;
            }
        }
    }

    /// This target's u_t less the scheme's, at a point of the frame. Beyond the closure rows only viscosity differs.
    #[inline(always)]
    fn excess_over<const V: usize>(
        &self,
        own: &Self,
        point: usize,
        is_closure: bool,
        scale: f64,
    ) -> [f64; V] {
        let mut excess = [0.0; V];
        if is_closure {
            excess =
                viscosity::difference(self.sums()[point], own.sums()[point]).map(|sum| sum * scale);
        }
        if let Some((&target, &own)) = self.viscous.get(point).zip(own.viscous.get(point)) {
            for (excess, viscous) in excess.iter_mut().zip(viscosity::difference(target, own)) {
                *excess += viscous;
            }
        }
        excess
    }
}
