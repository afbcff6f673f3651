//! What samples of a system's data tell: whether they are admissible, their size, and whether they need a source.

use super::boundary::Boundary;
use super::domain::PERIODIC_TOLERANCE;
use super::residual::viscous_flux;
use super::system::{Data, Origin, SystemProblem, values};
use crate::Error;
use crate::function::terms_cancel;
use crate::law::real::{dot, length};
use crate::law::with_law;

/// The derivative of a constant flux comes out below this share of the flux over the domain's length.
const FLUX_ROUND_OFF: f64 = 1e-14;
/// A solution meets a wall's conditions within this share of its own scales.
const WALL_TOLERANCE: f64 = 1e-9;

impl SystemProblem {
    pub(crate) fn check_state(&self, position: [f64; 2], time: f64) -> Result<(), Error> {
        let facts = self.law.facts();
        for (index, value) in self
            .primitive(position, time)
            .into_iter()
            .enumerate()
            .take(self.variables())
        {
            let must_be_positive = facts.positive.contains(&index);
            if !value.is_finite() || must_be_positive && value <= 0.0 {
                return Err(Error::Inadmissible {
                    what: format!("{} of the data is {value:.3e}", facts.primitive[index]),
                    place: format!("{}, t = {time:.4}", self.domain.describe(position)),
                    fix: if must_be_positive {
                        "give one that is positive everywhere"
                    } else {
                        "give one that is finite everywhere"
                    },
                });
            }
        }
        Ok(())
    }

    /// Checks the data, and finds their size.
    pub(super) fn survey(&mut self) -> Result<(), Error> {
        let duration = if self.has_exact_solution() {
            self.final_time()
        } else {
            0.0
        };
        let mut root_of_squares = 0.0;
        let mut samples = 0;
        for [s, r, share] in self.domain.samples() {
            let position = self.domain.position([s, r]);
            let time = share * duration;
            self.check_state(position, time)?;
            let conserved = self.exact(position, time);
            for value in conserved {
                self.peak = self.peak.max(value.abs());
                root_of_squares = libm::hypot(root_of_squares, value);
            }
            for normal in [[1.0, 0.0], [0.0, 1.0]] {
                self.max_speed = self.max_speed.max(self.law.wave_speed(conserved, normal));
            }
            self.unit_diffusivity = self.unit_diffusivity.max(self.law.diffusivity(conserved));
            samples += 1;
        }
        if self.peak > 0.0 {
            self.size = root_of_squares / ((samples * self.variables()) as f64).sqrt();
        }
        Ok(())
    }

    pub(super) fn check_periodic(&self) -> Result<(), Error> {
        let Origin::Functions(data) = &self.origin else {
            return Ok(());
        };
        for (_, sides, share) in self.domain.opposites() {
            // Initial data are continued from the cell of the periods, and a solution holds as it is.
            let (functions, positions, time) = match data {
                Data::Initial(functions) => (
                    functions,
                    sides.map(|shares| self.domain.in_cell(shares)),
                    0.0,
                ),
                Data::Solution(functions) => (
                    functions,
                    sides.map(|shares| self.domain.position(shares)),
                    share * self.final_time(),
                ),
            };
            let [near, far] =
                positions.map(|[x, y]| self.law.conserved(values(functions, [x, y, time])));
            if let Some(index) = (0..self.variables())
                .find(|&index| (near[index] - far[index]).abs() > PERIODIC_TOLERANCE * self.peak)
            {
                let name = self.law.facts().conserved[index];
                return Err(Error::Inadmissible {
                    what: format!(
                        "the data are not periodic: {name} is {} on one side and {}",
                        near[index], far[index]
                    ),
                    place: self.domain.describe(positions[1]),
                    fix: "make them periodic, or use another boundary",
                });
            }
        }
        Ok(())
    }

    /// Whether a given solution is not one of the equation alone.
    pub(super) fn needs_source(&self) -> Result<bool, Error> {
        if self.solution().is_none() {
            return Ok(false);
        }
        let mut samples = Vec::new();
        for [s, r, share] in self.domain.samples() {
            let [x, y] = self.domain.position([s, r]);
            let at = [x, y, share * self.final_time()];
            if self.is_viscous() {
                self.check_curvatures(at)?;
            }
            samples.push(self.terms(at));
        }
        let noise = FLUX_ROUND_OFF * self.peak * self.max_speed() / self.domain.side.length();
        let cancel = |variable: usize| {
            let terms: Vec<_> = samples.iter().map(|terms| terms[variable]).collect();
            terms_cancel(&terms, noise)
        };
        Ok(!(0..self.variables()).all(cancel))
    }

    fn check_curvatures(&self, at: [f64; 3]) -> Result<(), Error> {
        let why = "a viscous problem needs the second derivatives of its solution; give functions that have `second_jet`";
        let jets = self.second_jets(at).ok_or(Error::Unsuitable { why })?;
        let Some(index) = jets
            .iter()
            .position(|jet| !jet.curvatures.iter().all(|part| part.is_finite()))
        else {
            return Ok(());
        };
        Err(Error::Inadmissible {
            what: format!(
                "{} of the solution has no finite second derivative",
                self.law.facts().primitive[index]
            ),
            place: format!("{}, t = {:.4}", self.domain.describe([at[0], at[1]]), at[2]),
            fix: "with viscosity, give one that is smooth everywhere",
        })
    }

    /// Whether a given solution moves at a no-slip wall, or lets heat through it. No scheme converges to such a one.
    pub fn violates_walls(&self) -> bool {
        let is_no_slip = self.is_viscous() && self.domain.boundary == Boundary::Wall;
        let Some(momentum) = self.law.facts().momentum.filter(|_| is_no_slip) else {
            return false;
        };
        let speed_bound = WALL_TOLERANCE * self.max_speed();
        let heat_bound = speed_bound * self.max_speed() / self.domain.side.length();
        let violates = |direction: usize, shares: [f64; 2], time: f64| {
            let [x, y] = self.domain.position(shares);
            let jets = self.second_jets([x, y, time])?;
            let fluxes = with_law!(self.law, |law| viscous_flux(law, jets));
            let normal = self.domain.normal(direction, shares);
            let through = |variable: usize| {
                dot(fluxes.map(|flux| flux[variable].value), normal) / length(normal)
            };
            let mut conserved =
                (0..self.variables()).filter(|variable| !momentum.contains(variable));
            let slips = length(momentum.map(|variable| jets[variable].jet.value)) > speed_bound;
            Some(slips || conserved.any(|variable| through(variable).abs() > heat_bound))
        };
        self.domain.opposites().any(|(direction, sides, share)| {
            let time = share * self.final_time();
            sides
                .into_iter()
                .any(|shares| violates(direction, shares, time) == Some(true))
        })
    }
}
