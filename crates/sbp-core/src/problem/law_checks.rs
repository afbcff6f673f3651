//! Whether a law by formulas suits the data: its entropy, its wave speed and its two-point flux.

use super::domain::PERIODIC_TOLERANCE;
use super::doubts::Doubt;
use super::system::SystemProblem;
use crate::Error;
use crate::function::scattered;
use crate::law::real::dot;
use crate::law::{CustomLaw, Values};
use crate::linalg::{eigenvalues, max_norm};
use ndarray::Array2;

/// The costly checks look at one in so many samples.
const THINNING: usize = 29;
/// A double eigenvalue comes out only to the root of round-off.
const SPEED_TOLERANCE: f64 = 1e-6;
/// States are moved by up to this share of their size, so that constant data test the flux too.
const SPREAD: f64 = 0.2;
/// An entropy-conserving flux misses by no more than this share of the terms that should cancel.
const ENTROPY_TOLERANCE: f64 = 1e-9;

impl SystemProblem {
    /// Refuses a state at which the law has no meaning.
    pub(super) fn check_law(
        &self,
        law: &CustomLaw,
        u: Values,
        position: [f64; 2],
        time: f64,
    ) -> Result<(), Error> {
        let speed = law.wave_speed(u, position, [1.0, 0.0]);
        let (what, fix) = if let Some(value) = law
            .positives(u, position)
            .find(|value| !(*value > 0.0 && value.is_finite()))
        {
            (
                format!("a `logmean` is taken of {value:.3e}"),
                "take it only of what is positive",
            )
        } else if !max_norm(law.flux(u, position).into_iter().flatten()).is_finite() {
            (
                "the flux is not finite".into(),
                "give data at which it is defined",
            )
        } else if !(speed >= 0.0 && speed.is_finite()) {
            (
                format!("the wave speed is {speed:.3e}"),
                "give one that is finite and not negative",
            )
        } else if !law.entropy(u, position).is_finite() {
            (
                "the entropy is not finite".into(),
                "give data at which it is defined",
            )
        } else if law.hessians(u, position).is_none() {
            (
                "the entropy is not convex".into(),
                "give one whose Hessian in the variables is positive definite at all the data",
            )
        } else {
            return Ok(());
        };
        Err(Error::Inadmissible {
            what,
            place: self.domain.describe_with_time(position, time),
            fix,
        })
    }

    pub(super) fn law_doubts(&self, law: &CustomLaw) -> Vec<Doubt> {
        let doubts = [
            self.slow_speed(law),
            self.entropy_production(law),
            self.jump_of_the_law(),
        ];
        doubts.into_iter().flatten().collect()
    }

    /// The place at which the wave speed falls shortest.
    fn slow_speed(&self, law: &CustomLaw) -> Option<Doubt> {
        let count = self.variables();
        let mut worst = None;
        let mut least_share = 1.0 - SPEED_TOLERANCE;
        for sample in self.samples().step_by(THINNING) {
            let u = self.law.conserved(sample.primitive);
            let [(along_x, _), (along_y, _)] = law.flux_slopes(u, sample.position);
            for direction in self.domain.directions() {
                let normal = self.domain.unit_normal(direction, sample.shares);
                let jacobian = Array2::from_shape_fn((count, count), |(i, j)| {
                    dot([along_x[i][j], along_y[i][j]], normal)
                });
                let values = eigenvalues(jacobian.view()).unwrap_or_default();
                let needed = max_norm(
                    values
                        .into_iter()
                        .map(|(real, imaginary)| libm::hypot(real, imaginary)),
                );
                let given = law.wave_speed(u, sample.position, normal);
                if given < least_share * needed {
                    least_share = given / needed;
                    let place = self.domain.describe_with_time(sample.position, sample.time);
                    worst = Some(Doubt::SlowWaveSpeed {
                        given,
                        needed,
                        place,
                    });
                }
            }
        }
        worst
    }

    /// A flux conserves the entropy just if (v₂ − v₁)·f#(u₁, u₂) is the jump of a potential, and so sums to 0 around any three states.
    fn entropy_production(&self, law: &CustomLaw) -> Option<Doubt> {
        let mut shifts = scattered().cycle();
        let mut worst = None;
        let mut largest = ENTROPY_TOLERANCE;
        for sample in self.samples().step_by(THINNING) {
            let position = sample.position;
            let mut states = [self.law.conserved(sample.primitive); 3];
            for (variable, shift) in (0..self.variables()).zip(&mut shifts) {
                let own = states[0][variable].abs();
                let size = if own > 0.0 { own } else { self.size };
                for (state, shift) in states.iter_mut().zip(shift) {
                    state[variable] += SPREAD * size * (2.0 * shift - 1.0);
                }
            }
            for direction in self.domain.directions() {
                let normal = self.domain.unit_normal(direction, sample.shares);
                let mut sum = 0.0;
                let mut size = 0.0;
                for pair in [[0, 1], [1, 2], [2, 0]].map(|pair| pair.map(|corner| states[corner])) {
                    let [left, right] = pair.map(|state| law.entropy_variables(state, position));
                    for (index, flux) in law
                        .two_point_flux(pair, position, normal)
                        .into_iter()
                        .enumerate()
                    {
                        sum += (right[index] - left[index]) * flux;
                        size += (right[index].abs() + left[index].abs()) * flux.abs();
                    }
                }
                // A moved state may be one that the law does not take. Its NaN fails this comparison.
                if sum.abs() > largest * size {
                    largest = sum.abs() / size;
                    let place = self.domain.describe_with_time(position, sample.time);
                    worst = Some(Doubt::EntropyNotConserved {
                        share: largest,
                        place,
                    });
                }
            }
        }
        worst
    }

    /// A coefficient that differs between two periodic sides is a jump in the medium.
    fn jump_of_the_law(&self) -> Option<Doubt> {
        self.domain
            .periodic_opposites()
            .find_map(|(direction, sides, _)| {
                let positions = sides.map(|shares| self.domain.position(shares));
                let normal = self.domain.unit_normal(direction, sides[0]);
                // A state that vanishes on the side would hide the coefficients.
                let u = self
                    .exact(positions[0], 0.0)
                    .map(|value| value + SPREAD * self.size);
                let [near, far] = positions.map(|position| self.law.flux(u, position, normal));
                let bound = PERIODIC_TOLERANCE * max_norm(near).max(self.size * self.max_speed());
                let variable = (0..self.variables())
                    .find(|&variable| (near[variable] - far[variable]).abs() > bound)?;
                Some(Doubt::LawNotPeriodic {
                    variable: self.conserved_names()[variable].to_owned(),
                    near: near[variable],
                    far: far[variable],
                    place: self.domain.describe(positions[1]),
                })
            })
    }
}
