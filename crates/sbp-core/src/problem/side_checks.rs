//! Whether a problem can have its sides, and whether a given solution meets their conditions.

use super::boundary::{NO_WALL, SIDE_NAMES, Side, Wall};
use super::domain::SidePoint;
use super::doubts::Doubt;
use super::residual::viscous_flux;
use super::system::SystemProblem;
use crate::law::real::{dot, length};
use crate::law::with_built_in_law;
use crate::{End, Error};

/// A solution meets a side's conditions within this share of its own scales.
const TOLERANCE: f64 = 1e-9;

const NO_INFLOW_DATA: &str = "an inflow boundary takes its data from the exact solution; give the solution or a `state`, or use another boundary, such as `far-field`";
const NO_CUSTOM_WALL: &str = "a law by formulas does not say which variables a wall mirrors; use `periodic`, `inflow` or `far-field`";

impl SystemProblem {
    /// Refuses a kind of side that the law or the data cannot serve.
    pub(super) fn check_kinds_of_sides(&self) -> Result<(), Error> {
        let refusal = |why| Err(Error::Unsuitable { why });
        for side in self.domain.all_sides() {
            match side {
                Side::Wall(_) if self.law.custom().is_some() => return refusal(NO_CUSTOM_WALL),
                Side::Wall(_) if self.law.facts().momentum.is_none() => return Err(NO_WALL),
                Side::Inflow if !self.has_exact_solution() => return refusal(NO_INFLOW_DATA),
                Side::State(functions) => {
                    Error::unless_sized("a side's state", self.variables(), functions.len())?
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn check_walls(&self) -> Result<(), Error> {
        for point in self.domain.side_points() {
            let Side::Wall(wall) = self.domain.side(point.direction, point.end) else {
                continue;
            };
            let time = point.time_share * self.final_time();
            let state = wall.at(point.position, time);
            let name = SIDE_NAMES[point.direction][point.end as usize];
            let through = dot(
                state.velocity,
                self.domain.unit_normal(point.direction, point.shares),
            );
            let is_along =
                through.abs() <= TOLERANCE * length(state.velocity).max(self.max_speed());
            let (what, fix) = if !(is_along && through.is_finite()) {
                (
                    format!("the {name} wall moves through itself, with the speed {through:.3e},"),
                    "give a velocity along the wall",
                )
            } else if let Some(temperature) = state
                .temperature
                .filter(|value| !(*value > 0.0 && value.is_finite()))
            {
                (
                    format!("the temperature of the {name} wall is {temperature:.3e}"),
                    "give one that is positive",
                )
            } else {
                continue;
            };
            return Err(Error::Inadmissible {
                what,
                place: self.domain.describe_with_time(point.position, time),
                fix,
            });
        }
        Ok(())
    }

    /// The first doubt of each side.
    pub(super) fn side_doubts(&self) -> impl Iterator<Item = Doubt> {
        let sides = self
            .domain
            .directions()
            .flat_map(|direction| End::BOTH.map(|end| (direction, end)));
        sides.filter_map(|(direction, end)| {
            let name = SIDE_NAMES[direction][end as usize];
            let mut points = self
                .domain
                .side_points()
                .filter(|point| (point.direction, point.end) == (direction, end));
            match self.domain.side(direction, end) {
                Side::Periodic | Side::Inflow => None,
                Side::Wall(wall) if !wall.is_plain() && !self.is_viscous() => {
                    Some(Doubt::IdleWall { side: name })
                }
                _ if self.solution().is_none() => None,
                Side::Wall(wall) => points.find_map(|point| {
                    let time = point.time_share * self.final_time();
                    let breach = self.breach_of_wall(wall, point, time)?;
                    Some(Doubt::BrokenWall {
                        side: name,
                        breach,
                        place: self.domain.describe_with_time(point.position, time),
                    })
                }),
                Side::FarField | Side::State(_) => {
                    points.find_map(|point| self.other_outer_state(point, name))
                }
            }
        })
    }

    /// Whether a given solution breaks a condition of a no-slip wall. No scheme converges to such a one.
    pub fn violates_walls(&self) -> bool {
        self.is_viscous()
            && self
                .side_doubts()
                .any(|doubt| matches!(doubt, Doubt::BrokenWall { .. }))
    }

    /// What the solution does that it should not, at one point of a wall.
    fn breach_of_wall(&self, wall: &Wall, point: SidePoint, time: f64) -> Option<&'static str> {
        let momentum = self.law.facts().momentum?;
        let normal = self.domain.unit_normal(point.direction, point.shares);
        let primitive = self.primitive(point.position, time);
        let velocity = momentum.map(|variable| primitive[variable]);
        let speed_bound = TOLERANCE * self.max_speed();
        if !self.is_viscous() {
            // The velocity of a sound wave has the scale of the data, and not that of the wave speed.
            let bound = speed_bound.max(TOLERANCE * self.peak.min(length(velocity)));
            return (dot(velocity, normal).abs() > bound).then_some("flows through a wall");
        }

        let wall_state = wall.at(point.position, time);
        let slips =
            length([0, 1].map(|axis| velocity[axis] - wall_state.velocity[axis])) > speed_bound;
        let [x, y] = point.position;
        let jets = self.second_jets([x, y, time])?;
        let (temperature, is_heated) = with_built_in_law!(self.law, |law| {
            use crate::law::Law;
            let fluxes = viscous_flux(law, jets);
            let through = std::array::from_fn(|variable| {
                dot(fluxes.map(|flux| flux[variable].value), normal)
            });
            let allowed = law.wall_flux(through, wall_state);
            let heat_bound = speed_bound * self.max_speed() / self.domain.extents[0].length();
            let is_heated = through
                .iter()
                .zip(allowed)
                .any(|(own, allowed)| (own - allowed).abs() > heat_bound);
            (
                law.temperature(jets.map(|second| second.jet.value)),
                is_heated,
            )
        });
        if wall.is_plain() {
            (slips || is_heated).then_some("moves at a wall or lets heat through it")
        } else if slips {
            Some("does not move with a wall")
        } else if wall_state
            .temperature
            .is_some_and(|wanted| (temperature - wanted).abs() > TOLERANCE * wanted)
        {
            Some("does not have a wall's temperature")
        } else {
            is_heated.then_some("lets heat through an adiabatic wall")
        }
    }

    /// The outer state may differ from the solution only where the penalty does not notice, as at a scalar's outflow.
    fn other_outer_state(&self, point: SidePoint, side: &'static str) -> Option<Doubt> {
        let SidePoint {
            position,
            direction,
            end,
            ..
        } = point;
        let time = point.time_share * self.final_time();
        let outward = self
            .domain
            .unit_normal(direction, point.shares)
            .map(|part| -end.inward() * part);
        let states = [
            self.exact(position, time),
            self.outer_state(direction, end, position, time),
        ];
        let [own_flux, outer_flux] = states.map(|state| self.law.flux(state, position, outward));
        let [own_speed, outer_speed] =
            states.map(|state| self.law.wave_speed(state, position, outward));
        let [own, outer] = states;
        let jump = |variable: usize| outer[variable] - own[variable];
        let penalty = |variable: usize| {
            outer_flux[variable] - own_flux[variable] - own_speed.max(outer_speed) * jump(variable)
        };
        let bound = TOLERANCE * self.peak;
        let matters = |variable: usize| {
            penalty(variable).abs() > bound * self.max_speed()
                || self.is_viscous() && jump(variable).abs() > bound
        };
        (0..self.variables()).any(matters).then_some(())?;
        let variable =
            (0..self.variables()).max_by(|&a, &b| jump(a).abs().total_cmp(&jump(b).abs()))?;
        Some(Doubt::OtherOuterState {
            side,
            variable: self.conserved_names()[variable].to_owned(),
            own: own[variable],
            outer: outer[variable],
            place: self.domain.describe_with_time(position, time),
        })
    }
}
