//! The rate for any law, mesh and operator, patch by patch.

mod correction;
mod line;
mod metric;
mod patch;
mod sweep;
mod volume;

pub(crate) use {patch::Violation, volume::Extent};

use super::frame::Frames;
use super::setting::Setting;
use super::source;
use crate::Stencil;
use crate::grid::Dimension;
use crate::law::{Law, Point, Variables, with_law};
use crate::threads::{Crew, Task};
use correction::Defects;
use patch::{Patch, load_points};
use sweep::Node;
use volume::{Volume, patch_blocks};

/// Fewer points than this take less time than handing them to another thread.
const POINTS_WORTH_A_THREAD: usize = 2000;

/// One operator's terms on a mesh.
pub(crate) struct Pairwise {
    volume: Volume,
}

/// What one patch keeps from an evaluation.
#[derive(Default)]
struct PatchTask {
    first: usize,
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
    /// −h J u_t of the volume and the faces.
    sums: Vec<Variables<f64>>,
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Workspace {
    points: Vec<Point<f64>>,
    nodes: Vec<Node>,
    own: Terms,
    target: Terms,
}

/// All that an evaluation writes beside the rate.
#[derive(Default)]
pub(crate) struct Scratch {
    pub crew: Crew<Workspace>,
    patches: Vec<PatchTask>,
    /// The last value that was not positive in any evaluation.
    pub violation: Option<Violation>,
}

/// One evaluation of the rate.
pub(super) struct Evaluation<'a> {
    pub setting: &'a Setting,
    pub own: &'a Pairwise,
    pub target: Option<(&'a Pairwise, &'a Frames)>,
    pub time: f64,
    pub u: &'a [f64],
}

impl Evaluation<'_> {
    pub fn rate(&self, scratch: &mut Scratch, rate: &mut [f64]) {
        let setting = self.setting;
        let mesh = &setting.mesh;
        let Scratch { crew, patches, .. } = scratch;
        if patches.is_empty() {
            let firsts =
                (0..mesh.positions.len()).step_by(patch_blocks(mesh) * mesh.block_points());
            patches.extend(firsts.map(|first| PatchTask {
                first,
                ..PatchTask::default()
            }));
        }
        let most = mesh.positions.len() / POINTS_WORTH_A_THREAD;
        crew.share(
            most,
            patches,
            (rate, setting.variables),
            |task, workspace, rate| {
                with_law!(setting.problem.law, |law| self
                    .patch_rate(law, task, workspace, rate));
            },
        );
        let violation = patches.iter().find_map(|patch| patch.violation);
        scratch.violation = violation.or(scratch.violation);
    }

    /// The whole scheme: u_t = volume + faces + correction + source.
    fn patch_rate<L: Law>(
        &self,
        law: &L,
        task: &mut PatchTask,
        workspace: &mut Workspace,
        rate: &mut [f64],
    ) {
        let Self {
            setting, time, u, ..
        } = *self;
        let Workspace {
            points,
            nodes,
            own,
            target,
        } = workspace;
        let first = task.first;
        points.resize(rate.len() / setting.variables, Point::default());
        task.violation = load_points(law, setting, time, u, first, points).err();
        if task.violation.is_some() {
            return rate.fill(f64::NAN);
        }
        let patch = Patch {
            setting,
            time,
            u,
            first,
            points,
        };
        let metric = &self.own.volume.metric;
        let scales = &metric.scales[first..];

        self.own.volume.sum_fluxes(law, patch, nodes, &mut own.sums);
        for ((rate, sum), scale) in rate
            .chunks_exact_mut(setting.variables)
            .zip(&own.sums)
            .zip(scales)
        {
            for (rate, sum) in rate.iter_mut().zip(sum) {
                *rate = sum * scale;
            }
        }
        if let Some((operator, frames)) = self.target {
            operator
                .volume
                .sum_fluxes(law, patch, nodes, &mut target.sums);
            task.defects.find(law, patch, metric, frames, |point| {
                std::array::from_fn(|variable| {
                    (target.sums[point][variable] - own.sums[point][variable]) * scales[point]
                })
            });
            task.defects.add(setting, frames, rate);
        }
        source::add(setting, time, first, rate);
    }
}

impl Pairwise {
    pub fn new(setting: &Setting, stencil: &Stencil, extent: Extent) -> Self {
        Self {
            volume: Volume::new(&setting.mesh, &setting.problem, stencil, extent),
        }
    }

    pub fn stencil(&self) -> &Stencil {
        &self.volume.metric.line.stencil
    }

    /// Σ λ/(J h) over the directions, for these conserved variables at a point.
    pub fn frequency(&self, setting: &Setting, point: usize, conserved: Variables<f64>) -> f64 {
        let metric = &self.volume.metric;
        let speed =
            |normals: &Vec<[f64; 2]>| setting.problem.law.wave_speed(conserved, normals[point]);
        -metric.normals.iter().map(speed).sum::<f64>() * metric.scales[point]
    }

    /// fᵀ(P ⊗ P)g over all blocks, at unit spacing.
    pub fn inner_product(
        &self,
        setting: &Setting,
        first: impl Fn(usize) -> f64,
        second: impl Fn(usize) -> f64,
    ) -> f64 {
        let mesh = &setting.mesh;
        let metric = &self.volume.metric;
        let along_line = |start: usize, row: usize| {
            metric
                .line
                .norm_row(row)
                .map(|(column, weight)| weight * second(start + column))
                .sum::<f64>()
        };
        let at_point = |point: usize| {
            let row = point % mesh.side;
            let weighted: f64 = match mesh.dimension {
                Dimension::One => along_line(point - row, row),
                Dimension::Two => {
                    let block = point - point % mesh.block_points();
                    let lines = metric.line.norm_row((point - block) / mesh.side);
                    lines
                        .map(|(line, weight)| weight * along_line(block + line * mesh.side, row))
                        .sum()
                }
            };
            first(point) * weighted
        };
        (0..mesh.positions.len()).map(at_point).sum::<f64>()
    }
}
