//! The correction term on a patch: what a correction leaves of the target's rate less the scheme's.

use super::evaluator::Evaluator;
use super::metric::Metric;
use super::patch::Patch;
use super::sweep::LANES;
use super::viscosity::{self, Flow, Fluxes};
use crate::discretisation::frame::{FramePoint, Frames};
use crate::discretisation::setting::Setting;
use crate::law::real::Real;
use crate::law::{Law, Variables, with_built_in_law};
use crate::{Decision, Exchange, Frame, FrameSums, Lanes, MeanState, vectorised};

/// The corrected defects of a patch: block after block, and in each one variable after the other.
#[derive(Default)]
pub(super) struct Defects {
    values: Vec<f64>,
    entropy_variables: Vec<f64>,
    /// With viscosity, the smallest share of its defect that one of the patch's blocks could take.
    pub least_share: f64,
    /// For a correction on the whole mesh, the sums of each block.
    pub sums: Vec<FrameSums>,
}

/// The viscous fluxes of the whole mesh, by the scheme's operator and by the target.
#[derive(Clone, Copy)]
pub(super) struct BothFluxes<'a> {
    pub own: &'a [Fluxes],
    pub target: &'a [Fluxes],
}

impl Defects {
    /// `difference` gives the target's u_t less the scheme's, at a point of the patch that is in a closure row or is not.
    pub fn find<const V: usize>(
        &mut self,
        law: &impl Evaluator<V>,
        patch: Patch,
        metric: &Metric,
        (frames, mean): (&Frames, &MeanState),
        fluxes: Option<BothFluxes>,
        difference: impl Fn(usize, bool) -> [f64; V],
    ) {
        let setting = patch.setting;
        let block_points = setting.mesh.block_points();
        self.least_share = 1.0;
        let count = frames.points.len();
        let block_values = count * setting.variables;
        self.sums.clear();
        self.values
            .resize(patch.size / block_points * block_values, 0.0);
        self.entropy_variables.resize(self.values.len(), 0.0);
        let blocks = self
            .values
            .chunks_mut(block_values)
            .zip(self.entropy_variables.chunks_mut(block_values));
        for (start, (defect, variables)) in (0..).step_by(block_points).zip(blocks) {
            for (place, &FramePoint { offset, is_closure }) in frames.points.iter().enumerate() {
                let entropy_variables = law.entropy_variables_at(patch.point(law, start + offset));
                let difference = difference(start + offset, is_closure);
                for variable in 0..setting.variables {
                    variables[variable * count + place] = entropy_variables[variable];
                    defect[variable * count + place] = difference[variable];
                }
            }
            let block = (patch.first + start) / block_points;
            let frequency = frequency(law, patch, metric, start);
            let exchanged = fluxes.map(|fluxes| {
                with_built_in_law!(setting.problem.law, |law| exchange(
                    law, patch, metric, fluxes, block
                ))
            });
            let frame = Frame {
                exchange: exchanged.as_ref().map(|(totals, entropy)| Exchange {
                    totals: &totals[..setting.variables],
                    entropy: *entropy,
                }),
                ..frames.of_block(setting, block, variables, defect, frequency)
            };
            match frames.correction.on_the_mesh() {
                Some(correction) => self.sums.push(correction.prepare(frame, mean)),
                None if exchanged.is_some() => {
                    self.least_share = self
                        .least_share
                        .min(frames.correction.correct_jointly(frame))
                }
                None => frames.correction.correct(frame),
            }
        }
    }

    /// Adds to the patch's rate what a decision leaves of the defects.
    pub fn add(
        &mut self,
        setting: &Setting,
        (frames, mean): (&Frames, &MeanState),
        Decision { along, share }: Decision,
        rate: &mut [f64],
    ) {
        if share == 0.0 {
            return;
        }
        let variables = setting.variables;
        let count = frames.points.len();
        let blocks = self
            .values
            .chunks_mut(count * variables)
            .zip(self.entropy_variables.chunks(count * variables));
        for (rate, (defects, entropy_variables)) in rate
            .chunks_mut(setting.mesh.block_points() * variables)
            .zip(blocks)
        {
            for (variable, defects) in defects.chunks_mut(count).enumerate() {
                let factors = mean.inverse_hessian[variable].map(|entry| along * entry);
                for (values, factor) in entropy_variables
                    .chunks(count)
                    .zip(factors)
                    .filter(|(_, factor)| *factor != 0.0)
                {
                    defects
                        .iter_mut()
                        .zip(values)
                        .for_each(|(defect, value)| *defect -= factor * value);
                }
                for (point, defect) in frames.points.iter().zip(&*defects) {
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
            [fluxes.target, fluxes.own].map(|fluxes| flow.face_flux(law, fluxes, face));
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
fn frequency<const V: usize>(
    law: &impl Evaluator<V>,
    patch: Patch,
    metric: &Metric,
    start: usize,
) -> f64 {
    let setting = patch.setting;
    let points = setting.mesh.block_points();
    let first = patch.first + start;
    // Roots and divisions lead here, and vectors take several at a time. Spare lanes repeat the last point.
    let largest = vectorised!(setting.simd, |_isa| {
        let mut largest = Lanes::<LANES>::ZERO;
        for chunk in (0..points).step_by(LANES) {
            let at: [usize; LANES] = std::array::from_fn(|lane| (chunk + lane).min(points - 1));
            let entries = at.map(|at| patch.point(law, start + at));
            let entry = |entry: usize| Lanes(entries.map(|point| point[entry]));
            let mut speed = Lanes::ZERO;
            for normals in &metric.normals {
                let normal = [0, 1].map(|axis| Lanes(at.map(|at| normals[first + at][axis])));
                speed = speed + law.wave_speed_at(entry, normal);
            }
            largest = Real::max(
                largest,
                speed * Lanes(at.map(|at| -metric.scales[first + at])),
            );
        }
        largest.0.into_iter().fold(0.0, Real::max)
    });
    if !setting.problem.is_viscous() {
        return largest;
    }
    let diffusion = with_built_in_law!(setting.problem.law, |viscous| {
        let rate = |point: usize| {
            let entries = patch.point(law, point);
            viscous.diffusivity(std::array::from_fn(|variable| entries[variable]))
                * metric.inverse_spacing_squared(&setting.mesh, patch.first + point)
        };
        (start..start + points).map(rate).fold(0.0, Real::max)
    });
    largest + setting.problem.viscosity() * diffusion
}
