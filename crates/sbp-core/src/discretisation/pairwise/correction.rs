//! The correction term on a patch: what a correction leaves of the target's rate less the scheme's.

use super::metric::Metric;
use super::patch::Patch;
use crate::discretisation::frame::Frames;
use crate::discretisation::setting::{ReferenceSpeed, Setting};
use crate::law::real::Real;
use crate::law::{Law, Variables, primitive};

/// The corrected defects of a patch: block after block, and in each one variable after the other.
#[derive(Default)]
pub(super) struct Defects {
    values: Vec<f64>,
    entropy_variables: Vec<f64>,
}

impl Defects {
    /// `difference` gives the target's u_t less the scheme's, at a point of the patch.
    pub fn find<L: Law>(
        &mut self,
        law: &L,
        patch: Patch,
        metric: &Metric,
        frames: &Frames,
        difference: impl Fn(usize) -> Variables<f64>,
    ) {
        let setting = patch.setting;
        let block_points = setting.mesh.block_points();
        let count = frames.points.len();
        let block_values = count * setting.variables;
        self.entropy_variables.resize(block_values, 0.0);
        self.values
            .resize(patch.points.len() / block_points * block_values, 0.0);
        for (start, defect) in (0..)
            .step_by(block_points)
            .zip(self.values.chunks_mut(block_values))
        {
            for (place, offset) in frames.points.iter().enumerate() {
                let entropy_variables = law.entropy_variables(&patch.points[start + offset]);
                let difference = difference(start + offset);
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
            frames.correction.correct(frame);
        }
    }

    /// Adds the defects to the patch's rate.
    pub fn add(&self, setting: &Setting, frames: &Frames, rate: &mut [f64]) {
        let variables = setting.variables;
        let block_rates = rate.chunks_mut(setting.mesh.block_points() * variables);
        for (rate, defects) in block_rates.zip(self.values.chunks(frames.points.len() * variables))
        {
            for (variable, defects) in defects.chunks(frames.points.len()).enumerate() {
                for (offset, defect) in frames.points.iter().zip(defects) {
                    rate[offset * variables + variable] += defect;
                }
            }
        }
    }
}

/// The largest Σ λ/(J h) over the directions, for the block at the point `start` of a patch.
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
    largest
}
