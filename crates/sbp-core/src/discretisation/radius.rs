//! An estimate of the spectral radius of ∂R/∂u, which caps the time step.

use super::faces::UPWIND;
use super::{Discretisation, Kernel};
use crate::Stencil;
use crate::law::Values;
use crate::problem::Side;

/// A source can make the waves faster than they are at the start, so they are looked at at these shares of a run too.
const LATER_SHARES: [f64; 3] = [0.37, 0.71, 1.0];

impl Discretisation {
    pub fn radius(&self) -> f64 {
        let setting = &self.setting;
        match &self.kernel {
            Kernel::Tiled { own, target } => {
                let kernels = target.iter().map(|target| &target.0).chain([&**own]);
                let radii =
                    kernels.map(|kernel| self.unit_radius(&Stencil::from(&kernel.operators[0])));
                radii.fold(0.0, f64::max) * setting.problem.max_speed() / setting.mesh.spacing
            }
            Kernel::Pairwise { own, target } => {
                let kernels = target.iter().map(|target| &target.0).chain([&**own]);
                let stencils = kernels.map(|kernel| kernel.stencil());
                let unit_radius = stencils
                    .clone()
                    .map(|stencil| self.unit_radius(stencil))
                    .fold(0.0, f64::max);
                let damping = setting
                    .dissipation
                    .as_ref()
                    .map_or(0.0, |term| term.unit_radius());
                let inviscid = (unit_radius + damping)
                    * self.largest(|point, conserved| own.frequency(setting, point, conserved));
                if !setting.problem.is_viscous() {
                    return inviscid;
                }
                let unit_radius = stencils
                    .map(|stencil| stencil.viscous_unit_radius(setting.mesh.is_periodic()))
                    .fold(0.0, f64::max);
                inviscid
                    + unit_radius
                        * self.largest(|point, conserved| {
                            own.diffusion_rate(setting, point, conserved)
                        })
            }
        }
    }

    /// The largest value of a function of a point and the states that are known there.
    fn largest(&self, value: impl Fn(usize, Values) -> f64) -> f64 {
        let problem = &self.setting.problem;
        let later = LATER_SHARES
            .into_iter()
            .filter(|_| problem.has_source() && problem.has_exact_solution());
        let mut largest: f64 = 0.0;
        for share in later.chain([0.0]) {
            for (point, &position) in self.setting.mesh.positions.iter().enumerate() {
                let conserved = problem.exact(position, share * problem.final_time());
                largest = largest.max(value(point, conserved));
            }
        }
        let mesh = &self.setting.mesh;
        for face in (0..mesh.blocks()).flat_map(|block| mesh.face_points(block)) {
            let is_given = matches!(
                problem.domain.side(face.direction, face.end),
                Side::State(_)
            );
            if is_given
                && mesh
                    .neighbour(face.point, face.direction, face.end)
                    .is_none()
            {
                for time in LATER_SHARES
                    .into_iter()
                    .chain([0.0])
                    .map(|share| share * problem.final_time())
                {
                    let outer = problem.outer_state(
                        face.direction,
                        face.end,
                        mesh.positions[face.point],
                        time,
                    );
                    largest = largest.max(value(face.point, outer));
                }
            }
        }
        largest
    }

    /// h·ρ at unit speed.
    fn unit_radius(&self, stencil: &Stencil) -> f64 {
        let setting = &self.setting;
        let is_upwinded =
            setting.splitting.is_some() || setting.problem.domain.all_sides().any(Side::has_data);
        let thetas = [
            setting.theta,
            if is_upwinded { UPWIND } else { setting.theta },
        ];
        // A wave slower than the fastest is damped at the fastest one's rate.
        let damping = thetas[0].max(thetas[1]) * stencil.inverse_entry(setting.mesh.side, 0, 0);
        thetas
            .map(|theta| stencil.unit_radius(theta))
            .into_iter()
            .fold(damping, f64::max)
    }
}
