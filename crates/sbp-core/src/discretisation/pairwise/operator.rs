//! One operator's terms on a mesh.

use super::mean;
use super::viscosity::Viscosity;
use super::volume::{Extent, Volume};
use crate::Stencil;
use crate::discretisation::setting::Setting;
use crate::grid::Dimension;
use crate::law::Values;

pub(crate) struct Pairwise {
    pub(super) volume: Volume,
    pub(super) viscosity: Option<Viscosity>,
    /// Each point's weight in the integral over the mesh. Empty for a target.
    pub weights: Vec<f64>,
    /// See [`mean::centres`].
    pub(super) centres: [[f64; 2]; 2],
}

impl Pairwise {
    pub fn new(setting: &Setting, stencil: &Stencil, extent: Extent) -> Self {
        let weights = match extent {
            Extent::Everywhere => mean::weights(&setting.mesh, stencil),
            Extent::Frame => Vec::new(),
        };
        Self {
            volume: Volume::new(&setting.mesh, &setting.problem, stencil, extent),
            viscosity: setting
                .problem
                .is_viscous()
                .then(|| Viscosity::new(setting, stencil, extent)),
            centres: mean::centres(&setting.mesh, &weights),
            weights,
        }
    }

    pub fn stencil(&self) -> &Stencil {
        &self.volume.metric.line.stencil
    }

    /// Σ λ/(J h) over the directions, for these conserved variables at a point.
    pub fn frequency(&self, setting: &Setting, point: usize, conserved: Values) -> f64 {
        let metric = &self.volume.metric;
        let speed = |normals: &Vec<[f64; 2]>| {
            setting
                .problem
                .law
                .wave_speed(conserved, setting.mesh.positions[point], normals[point])
        };
        -metric.normals.iter().map(speed).sum::<f64>() * metric.scales[point]
    }

    /// ν Σ |n|²/(J h)² over the directions, for these conserved variables at a point.
    pub fn diffusion_rate(&self, setting: &Setting, point: usize, conserved: Values) -> f64 {
        let diffusivity = setting.problem.viscosity() * setting.problem.law.diffusivity(conserved);
        diffusivity
            * self
                .volume
                .metric
                .inverse_spacing_squared(&setting.mesh, point)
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
