//! Artificial dissipation: along each grid line, J u_t gains −σ λ P⁻¹ Δᵀ Δ A⁻¹ v / 4ʳ.
//!
//! Δ is the difference of the interior order r, λ the line's largest wave speed, and A the entropy's Hessian at the mesh's mean state.

use super::evaluator::Evaluator;
use super::mean::times;
use super::metric::Metric;
use super::patch::Patch;
use super::viscosity::difference;

use crate::{MeanState, Stencil};
use std::collections::BTreeMap;

#[derive(Clone)]
pub(crate) struct Dissipation {
    /// The entries of each row of σ P⁻¹ Δᵀ Δ / 4ʳ, each with its column.
    rows: Vec<Vec<(usize, f64)>>,
}

/// r! times the divided difference on r + 1 points. At unit spacing that is the undivided one, and on any points it keeps the order.
fn difference_weights(points: &[f64]) -> Vec<f64> {
    let factorial: f64 = (1..points.len()).map(|factor| factor as f64).product();
    let weight = |own: &f64| {
        factorial
            / points
                .iter()
                .filter(|&other| other != own)
                .map(|other| own - other)
                .product::<f64>()
    };
    points.iter().map(weight).collect()
}

impl Dissipation {
    pub fn new(strength: f64, stencil: &Stencil, side: usize) -> Self {
        let order = stencil.order();
        let scale = strength / 4_f64.powi(order as i32);
        let mut rows = vec![BTreeMap::new(); side];
        for (first, points) in stencil.points(side - 1).windows(order + 1).enumerate() {
            let weights = difference_weights(points);
            for (inner, left) in (first..).zip(&weights) {
                for row in stencil.norm_columns(side, inner) {
                    let factor = scale * stencil.inverse_entry(side, row, inner) * left;
                    for (column, right) in (first..).zip(&weights) {
                        *rows[row].entry(column).or_default() += factor * right;
                    }
                }
            }
        }
        Self {
            rows: rows.into_iter().map(Vec::from_iter).collect(),
        }
    }

    /// A bound on h·ρ at unit speed, by Gershgorin's circles.
    pub fn unit_radius(&self) -> f64 {
        let size = |row: &Vec<(usize, f64)>| row.iter().map(|(_, entry)| entry.abs()).sum();
        self.rows.iter().map(size).fold(0.0, f64::max)
    }

    /// Adds the term to a patch's rate. `line` is a buffer.
    pub(super) fn add<const V: usize>(
        &self,
        law: &impl Evaluator<V>,
        patch: Patch,
        metric: &Metric,
        mean: &MeanState,
        line: &mut Vec<f64>,
        rate: &mut [f64],
    ) {
        let setting = patch.setting;
        let mesh = &setting.mesh;
        for (direction, normals) in metric.normals.iter().enumerate() {
            let blocks = (0..patch.size).step_by(mesh.block_points());
            for start in
                blocks.flat_map(|block| mesh.line_starts(direction).map(move |start| block + start))
            {
                let points = || (start..).step_by(mesh.stride(direction)).take(mesh.side);
                let speeds = points().map(|point| {
                    law.wave_speed_at(
                        |entry| patch.point(law, point)[entry],
                        normals[patch.first + point],
                    )
                });
                let speed = speeds.fold(0.0, f64::max);
                // Δ does not see a constant, and without it a constant state stays so to the last bit.
                let first = law.entropy_variables_at(patch.point(law, start));
                let change = |point: usize| {
                    difference(law.entropy_variables_at(patch.point(law, point)), first)
                };
                line.clear();
                line.extend(points().flat_map(|point| times(&mean.inverse_hessian, change(point))));
                let line: &[[f64; V]] = line.as_chunks().0;
                for (point, row) in points().zip(&self.rows) {
                    let add = |sum: [f64; V], &(column, entry): &(usize, f64)| {
                        std::array::from_fn(|i| sum[i] + entry * line[column][i])
                    };
                    let sum = row.iter().fold([0.0; V], add);
                    let scale = speed * metric.scales[patch.first + point];
                    for (rate, sum) in rate[point * setting.variables..][..setting.variables]
                        .iter_mut()
                        .zip(sum)
                    {
                        *rate += scale * sum;
                    }
                }
            }
        }
    }
}
