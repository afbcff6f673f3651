//! The compressible Euler and Navier–Stokes equations of an ideal gas, for ρ, ρv and E = p/(γ − 1) + ρ|v|²/2.
//!
//! The two-point flux is Ranocha's. With {·} the mean, ⟨·⟩ the logarithmic mean and m = ⟨ρ⟩{v·n}, it is
//! (m, m{v} + {p}n, m (vₗ·vᵣ/2 + 1/((γ − 1)⟨ρ/p⟩)) + (pₗ vᵣ·n + pᵣ vₗ·n)/2).
//! It conserves the entropy −ρs/(γ − 1), where s = ln(p/ρ^γ).
//!
//! The viscous flux is (0, τ, τ·v + μ γ/((γ − 1) Pr) ∇T), with T = p/ρ and τ = μ (∇v + ∇vᵀ − ⅔ (∇·v) I), in 1D too.

use super::definition::{Facts, Hessian, Law, Point, Variables};
use super::real::{Arithmetic, Real, dot, length, logarithmic_mean, mean};
use crate::Error;
use crate::grid::Dimension;
use crate::problem::WallState;

/// The places in a [`Point`]. The coldness is ρ/p.
const DENSITY: usize = 0;
const VELOCITY: [usize; 2] = [1, 3];
const PRESSURE: usize = 2;
const COLDNESS: usize = 4;
const LOG_DENSITY: usize = 5;
const LOG_COLDNESS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gas {
    gamma: f64,
    /// 1/(γ − 1), the internal energy for each unit of pressure.
    heat: f64,
    prandtl: f64,
}

#[inline(always)]
fn velocity<T: Copy>(values: &[T]) -> [T; 2] {
    [values[VELOCITY[0]], values[VELOCITY[1]]]
}

impl Gas {
    /// The Prandtl number matters only with viscosity.
    pub fn new(gamma: f64, prandtl: f64) -> Self {
        Self {
            gamma,
            prandtl,
            heat: 1.0 / (gamma - 1.0),
        }
    }

    #[inline(always)]
    fn sound_speed<T: Real>(&self, primitive: Variables<T>) -> T {
        (primitive[PRESSURE] * self.gamma / primitive[DENSITY]).sqrt()
    }

    /// s = ln(p/ρ^γ).
    #[inline(always)]
    fn specific_entropy(&self, point: &Point<f64>) -> f64 {
        (1.0 - self.gamma) * point[LOG_DENSITY] - point[LOG_COLDNESS]
    }
}

impl Law for Gas {
    const FACTS: Facts = Facts {
        conserved: &["density", "momentum_x", "energy", "momentum_y"],
        primitive: &["density", "velocity_x", "pressure", "velocity_y"],
        momentum: Some(VELOCITY),
        positive: &[DENSITY, PRESSURE],
        point: LOG_COLDNESS + 1,
        highest_dimension: Dimension::Two,
    };

    #[inline(always)]
    fn flux<T: Arithmetic>(&self, primitive: Variables<T>, normal: [T; 2]) -> Variables<T> {
        let [density, momentum_x, energy, momentum_y] = self.conserved(primitive);
        let across = dot(velocity(&primitive), normal);
        let pressure = primitive[PRESSURE];
        [
            density * across,
            momentum_x * across + pressure * normal[0],
            (energy + pressure) * across,
            momentum_y * across + pressure * normal[1],
        ]
    }

    #[inline(always)]
    fn two_point_flux<T: Real>(
        &self,
        left: &Point<T>,
        right: &Point<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        let density = logarithmic_mean(
            [left[DENSITY], right[DENSITY]],
            [left[LOG_DENSITY], right[LOG_DENSITY]],
        );
        let coldness = logarithmic_mean(
            [left[COLDNESS], right[COLDNESS]],
            [left[LOG_COLDNESS], right[LOG_COLDNESS]],
        );
        let left_velocity = velocity(left);
        let right_velocity = velocity(right);
        let left_across = dot(left_velocity, normal);
        let right_across = dot(right_velocity, normal);
        let mass = density * mean(left_across, right_across);
        let pressure = mean(left[PRESSURE], right[PRESSURE]);
        let carried_energy =
            dot(left_velocity, right_velocity) * 0.5 + T::constant(self.heat) / coldness;
        [
            mass,
            mass * mean(left_velocity[0], right_velocity[0]) + pressure * normal[0],
            mass * carried_energy
                + mean(left[PRESSURE] * right_across, right[PRESSURE] * left_across),
            mass * mean(left_velocity[1], right_velocity[1]) + pressure * normal[1],
        ]
    }

    #[inline(always)]
    fn wave_speed<T: Real>(&self, primitive: Variables<T>, normal: [T; 2]) -> T {
        dot(velocity(&primitive), normal).abs() + self.sound_speed(primitive) * length(normal)
    }

    /// λ with the whole speed |v|, which is smooth where v·n changes sign.
    #[inline(always)]
    fn splitting_speed<T: Real>(&self, primitive: Variables<T>, normal: [T; 2]) -> T {
        (length(velocity(&primitive)) + self.sound_speed(primitive)) * length(normal)
    }

    /// ρ/(2γ) Σₖ αₖ |v·n + kc| (1, v + kcn, |v|²/2 + kc v·n + k²c²/(γ − 1)) for a unit n, with α₀ = 2(γ − 1) and α±₁ = 1.
    #[inline(always)]
    fn characteristic_flux<T: Real>(
        &self,
        primitive: Variables<T>,
        normal: [T; 2],
    ) -> Variables<T> {
        let size = length(normal);
        let unit = [normal[0] / size, normal[1] / size];
        let velocity = velocity(&primitive);
        let across = dot(velocity, unit);
        let sound = self.sound_speed(primitive);
        let forward = (across + sound).abs();
        let backward = (across - sound).abs();
        let all = forward + backward + across.abs() * (2.0 * (self.gamma - 1.0));
        let excess = (forward - backward) * sound;
        let scale = primitive[DENSITY] * size * (0.5 / self.gamma);
        let energy = all * dot(velocity, velocity) * 0.5
            + excess * across
            + (forward + backward) * sound * sound * self.heat;
        [
            scale * all,
            scale * (all * velocity[0] + excess * unit[0]),
            scale * energy,
            scale * (all * velocity[1] + excess * unit[1]),
        ]
    }

    #[inline(always)]
    fn conserved<T: Arithmetic>(&self, primitive: Variables<T>) -> Variables<T> {
        let density = primitive[DENSITY];
        let velocity = velocity(&primitive);
        let energy = primitive[PRESSURE] * self.heat + density * dot(velocity, velocity) * 0.5;
        [
            density,
            density * velocity[0],
            energy,
            density * velocity[1],
        ]
    }

    #[inline(always)]
    fn point<T: Real>(&self, [density, momentum_x, energy, momentum_y]: Variables<T>) -> Point<T> {
        let velocity = [momentum_x / density, momentum_y / density];
        let kinetic = dot([momentum_x, momentum_y], velocity) * 0.5;
        let pressure = (energy - kinetic) * (self.gamma - 1.0);
        let coldness = density / pressure;
        [
            density,
            velocity[0],
            pressure,
            velocity[1],
            coldness,
            density.logarithm(),
            coldness.logarithm(),
        ]
    }

    fn entropy(&self, point: &Point<f64>) -> f64 {
        -point[DENSITY] * self.specific_entropy(point) * self.heat
    }

    #[inline(always)]
    fn entropy_variables(&self, point: &Point<f64>) -> Variables<f64> {
        let coldness = point[COLDNESS];
        let velocity = velocity(point);
        let first = (self.gamma - self.specific_entropy(point)) * self.heat
            - 0.5 * coldness * dot(velocity, velocity);
        [
            first,
            coldness * velocity[0],
            -coldness,
            coldness * velocity[1],
        ]
    }

    /// In the changes of ρ, v and T = p/ρ the Hessian is diagonal: δρ²/ρ + ρ²|δv|²/p + ρ (δT/T)²/(γ − 1). So both matrices
    /// are sums of outer products, and nothing is inverted.
    fn hessians(&self, primitive: Variables<f64>) -> [Hessian; 2] {
        let [density, along_x, pressure, along_y] = primitive;
        let kinetic = 0.5 * (along_x * along_x + along_y * along_y);
        let internal = self.heat * pressure / density;
        // Each of δρ, ρδv and the change of the internal energy at a fixed ρ: its weight, its gradient in u, and the δu that it makes.
        let parts = [
            (
                density.recip(),
                [1.0, 0.0, 0.0, 0.0],
                [1.0, along_x, internal + kinetic, along_y],
            ),
            (
                pressure.recip(),
                [-along_x, 1.0, 0.0, 0.0],
                [0.0, 1.0, along_x, 0.0],
            ),
            (
                pressure.recip(),
                [-along_y, 0.0, 0.0, 1.0],
                [0.0, 0.0, along_y, 1.0],
            ),
            (
                (pressure * internal).recip(),
                [kinetic - internal, -along_x, 1.0, -along_y],
                [0.0, 0.0, 1.0, 0.0],
            ),
        ];
        let hessian = |i: usize, j: usize| {
            parts
                .iter()
                .map(|(weight, gradient, _)| weight * gradient[i] * gradient[j])
                .sum()
        };
        let inverse = |i: usize, j: usize| {
            parts
                .iter()
                .map(|(weight, _, change)| change[i] * change[j] / weight)
                .sum()
        };
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
        };
        [matrix(&hessian), matrix(&inverse)]
    }

    /// ρv/p in the places of the velocity, and −ρ/p in that of the pressure.
    #[inline(always)]
    fn viscous_variables<T: Arithmetic>(&self, primitive: Variables<T>) -> Variables<T> {
        let coldness = primitive[DENSITY] / primitive[PRESSURE];
        let velocity = velocity(&primitive);
        [
            T::constant(0.0),
            coldness * velocity[0],
            coldness * -1.0,
            coldness * velocity[1],
        ]
    }

    #[inline(always)]
    fn viscous_flux<T: Arithmetic>(
        &self,
        variables: Variables<T>,
        [by_x, by_y]: [Variables<T>; 2],
    ) -> [Variables<T>; 2] {
        let temperature = T::constant(-1.0) / variables[PRESSURE];
        let [along_x, along_y] = [
            variables[VELOCITY[0]] * temperature,
            variables[VELOCITY[1]] * temperature,
        ];
        let velocity_slopes = |slopes: Variables<T>| {
            [
                (slopes[VELOCITY[0]] + along_x * slopes[PRESSURE]) * temperature,
                (slopes[VELOCITY[1]] + along_y * slopes[PRESSURE]) * temperature,
            ]
        };
        let [velocity_by_x, velocity_by_y] = [velocity_slopes(by_x), velocity_slopes(by_y)];
        let dilation = (velocity_by_x[0] + velocity_by_y[1]) * (2.0 / 3.0);
        let shear = velocity_by_x[1] + velocity_by_y[0];
        let conduction = temperature * temperature * (self.gamma * self.heat / self.prandtl);
        let flux = |stress: [T; 2], slopes: Variables<T>| {
            let energy = dot(stress, [along_x, along_y]) + conduction * slopes[PRESSURE];
            [T::constant(0.0), stress[0], energy, stress[1]]
        };
        [
            flux([velocity_by_x[0] * 2.0 - dilation, shear], by_x),
            flux([shear, velocity_by_y[1] * 2.0 - dilation], by_y),
        ]
    }

    /// The wall's velocity, at its own temperature or else at the inner one. An adiabatic wall at rest then produces no entropy,
    /// as in Chan, Lin and Warburton, J. Comput. Phys. 448 (2022).
    fn wall_variables(&self, inner: Variables<f64>, wall: WallState) -> Variables<f64> {
        let coldness = wall.temperature.map_or(-inner[PRESSURE], f64::recip);
        [
            inner[DENSITY],
            coldness * wall.velocity[0],
            -coldness,
            coldness * wall.velocity[1],
        ]
    }

    /// The only energy that passes an adiabatic wall is the work of the stress.
    fn wall_flux(&self, mut inner: Variables<f64>, wall: WallState) -> Variables<f64> {
        if wall.temperature.is_none() {
            inner[PRESSURE] = dot(wall.velocity, velocity(&inner));
        }
        inner
    }

    fn temperature(&self, primitive: Variables<f64>) -> f64 {
        primitive[PRESSURE] / primitive[DENSITY]
    }

    /// The coefficient of the momentum or of the heat, whichever diffuses faster.
    #[inline(always)]
    fn diffusivity(&self, primitive: Variables<f64>) -> f64 {
        f64::max(4.0 / 3.0, self.gamma / self.prandtl) / primitive[DENSITY]
    }

    fn check(&self) -> Result<(), Error> {
        Error::unless_positive("prandtl", self.prandtl)?;
        let is_valid = self.gamma > 1.0 && self.gamma.is_finite();
        is_valid.then_some(()).ok_or(Error::OutOfRange {
            what: "gamma",
            expected: "above 1",
            found: self.gamma,
        })
    }
}
