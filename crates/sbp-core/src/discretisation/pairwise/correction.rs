//! The correction term on a patch: what a correction leaves of the target's rate less the scheme's.

use super::metric::Metric;
use super::patch::Patch;
use super::viscosity::{self, Flow, Fluxes, face_flux};
use crate::discretisation::frame::{FramePoint, Frames};
use crate::discretisation::setting::{ReferenceSpeed, Setting};
use crate::law::real::Real;
use crate::law::{Law, Variables, primitive};
use crate::{Exchange, Frame};

/// The corrected defects of a patch: block after block, and in each one variable after the other.
#[derive(Default)]
pub(super) struct Defects {
    values: Vec<f64>,
    entropy_variables: Vec<f64>,
    /// With viscosity, the smallest share of its defect that one of the patch's blocks could take.
    pub least_share: f64,
}

/// The viscous fluxes of the whole mesh, by the scheme's operator and by the target.
#[derive(Clone, Copy)]
pub(super) struct BothFluxes<'a> {
    pub own: &'a [Fluxes],
    pub target: &'a [Fluxes],
}

impl Defects {
    /// `difference` gives the target's u_t less the scheme's, at a point of the patch that is in a closure row or is not.
    pub fn find<L: Law>(
        &mut self,
        law: &L,
        patch: Patch,
        metric: &Metric,
        frames: &Frames,
        fluxes: Option<BothFluxes>,
        difference: impl Fn(usize, bool) -> Variables<f64>,
    ) {
        let setting = patch.setting;
        let block_points = setting.mesh.block_points();
        self.least_share = 1.0;
        let count = frames.points.len();
        let block_values = count * setting.variables;
        self.entropy_variables.resize(block_values, 0.0);
        self.values
            .resize(patch.points.len() / block_points * block_values, 0.0);
        for (start, defect) in (0..)
            .step_by(block_points)
            .zip(self.values.chunks_mut(block_values))
        {
            for (place, &FramePoint { offset, is_closure }) in frames.points.iter().enumerate() {
                let entropy_variables = law.entropy_variables(&patch.points[start + offset]);
                let difference = difference(start + offset, is_closure);
                for variable in 0..setting.variables {
                    self.entropy_variables[variable * count + place] = entropy_variables[variable];
                    defect[variable * count + place] = difference[variable];
                }
            }
            let block = (patch.first + start) / block_points;
            let frequency = frequency(law, patch, metric, start);
            let frame = frames.of_block(
                setting,
                block,
                &mut self.entropy_variables,
                defect,
                frequency,
            );
            let Some(fluxes) = fluxes else {
                frames.correction.correct(frame);
                continue;
            };
            let (totals, entropy) = exchange(law, patch, metric, fluxes, block);
            let exchange = Some(Exchange {
                totals: &totals[..setting.variables],
                entropy,
            });
            let share = frames
                .correction
                .correct_jointly(Frame { exchange, ..frame });
            self.least_share = self.least_share.min(share);
        }
    }

    /// Adds this share of the defects to the patch's rate.
    pub fn add(&self, setting: &Setting, frames: &Frames, share: f64, rate: &mut [f64]) {
        let variables = setting.variables;
        let block_rates = rate.chunks_mut(setting.mesh.block_points() * variables);
        for (rate, defects) in block_rates.zip(self.values.chunks(frames.points.len() * variables))
        {
            for (variable, defects) in defects.chunks(frames.points.len()).enumerate() {
                for (point, defect) in frames.points.iter().zip(defects) {
                    rate[point.offset * variables + variable] += share * defect;
                }
            }
        }
    }
}

/// ∮ Δf* and ∮ v* · Δf* over a block's faces, outwards, where Δf* is the target's viscous face flux less the scheme's.
fn exchange<L: Law>(
    law: &L,
    patch: Patch,
    metric: &Metric,
    fluxes: BothFluxes,
    block: usize,
) -> (Variables<f64>, f64) {
    let Patch {
        setting, time, u, ..
    } = patch;
    let mesh = &setting.mesh;
    let flow = Flow {
        setting,
        metric,
        time,
        u,
    };
    let mut totals = Variables::<f64>::default();
    let mut entropy = 0.0;
    for face in mesh.face_points(block) {
        let along_face = if mesh.lines() > 1 {
            metric
                .line
                .stencil
                .norm_entry(mesh.side, face.line, face.line)
        } else {
            1.0
        };
        // In the advective form the frame's weights have the factor 1/|a|, and so must these.
        let energy_weight = mesh.capacity(face.point) / mesh.jacobian(face.point);
        let weight = -face.end.inward() * along_face * energy_weight / mesh.spacing;
        let [target, own] =
            [fluxes.target, fluxes.own].map(|fluxes| face_flux::<L>(setting, fluxes, face));
        let excess = viscosity::difference(target, own);
        for ((total, excess), variable) in totals
            .iter_mut()
            .zip(excess)
            .zip(flow.face_variables(law, face))
        {
            *total += weight * excess;
            entropy += weight * excess * variable;
        }
    }
    (totals, entropy)
}

/// The largest Σ λ/(J h) plus the largest ν Σ |n|²/(J h)², for the block at the point `start` of a patch.
fn frequency<L: Law>(law: &L, patch: Patch, metric: &Metric, start: usize) -> f64 {
    let setting = patch.setting;
    if setting.conventions.reference_speed == ReferenceSpeed::OfTheProblem {
        return setting.problem.max_speed() / setting.mesh.spacing;
    }
    let points = &patch.points[start..][..setting.mesh.block_points()];
    let mut largest = 0.0;
    for (at, point) in (patch.first + start..).zip(points) {
        let speeds = metric
            .normals
            .iter()
            .map(|normals| law.wave_speed(primitive(point), normals[at]));
        largest = Real::max(largest, -speeds.sum::<f64>() * metric.scales[at]);
    }
    let mut diffusion = 0.0;
    for (at, point) in (patch.first + start..)
        .zip(points)
        .filter(|_| setting.problem.is_viscous())
    {
        let rate =
            law.diffusivity(primitive(point)) * metric.inverse_spacing_squared(&setting.mesh, at);
        diffusion = Real::max(diffusion, rate);
    }
    largest + setting.problem.viscosity() * diffusion
}
