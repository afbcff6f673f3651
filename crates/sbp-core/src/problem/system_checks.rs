//! What samples of a system's data tell: whether they are admissible, their size, and whether they need a source.

use super::boundary::{Boundary, Side};
use super::domain::PERIODIC_TOLERANCE;
use super::system::{Data, Origin, SystemProblem, values};
use crate::Error;
use crate::function::terms_cancel;
use crate::law::Values;
use crate::linalg::max_norm;

/// The derivative of a constant flux comes out below this share of the flux over the domain's length.
const FLUX_ROUND_OFF: f64 = 1e-14;

/// The data at one place and time.
pub(super) struct Sample {
    pub shares: [f64; 2],
    pub position: [f64; 2],
    pub time: f64,
    pub primitive: Values,
}

impl SystemProblem {
    pub(crate) fn check_initial_state(&self, position: [f64; 2]) -> Result<(), Error> {
        self.check_state(self.primitive(position, 0.0), position, 0.0)
    }

    fn check_state(&self, primitive: Values, position: [f64; 2], time: f64) -> Result<(), Error> {
        for (index, value) in primitive.into_iter().enumerate().take(self.variables()) {
            let must_be_positive = self.law.facts().positive.contains(&index);
            if !value.is_finite() || must_be_positive && value <= 0.0 {
                return Err(Error::Inadmissible {
                    what: format!(
                        "{} of the data is {value:.3e}",
                        self.law.primitive_name(index)
                    ),
                    place: self.domain.describe_with_time(position, time),
                    fix: if must_be_positive {
                        "give one that is positive everywhere"
                    } else {
                        "give one that is finite everywhere"
                    },
                });
            }
        }
        self.law
            .custom()
            .map_or(Ok(()), |law| self.check_law(law, primitive, position, time))
    }

    /// All states that are known beforehand: those within the domain, and those that its sides are given.
    pub(super) fn samples(&self) -> impl Iterator<Item = Sample> {
        let duration = if self.has_exact_solution() {
            self.final_time()
        } else {
            0.0
        };
        let within = self.domain.samples().map(move |[s, r, share]| {
            let position = self.domain.position([s, r]);
            let time = share * duration;
            Sample {
                shares: [s, r],
                position,
                time,
                primitive: self.primitive(position, time),
            }
        });
        let beyond = self.domain.side_points().filter_map(|point| {
            let side = self.domain.side(point.direction, point.end);
            let time = point.time_share * self.final_time();
            let sample = || Sample {
                shares: point.shares,
                position: point.position,
                time,
                primitive: self.outer_primitive(side, point.position, time),
            };
            matches!(side, Side::State(_)).then(sample)
        });
        within.chain(beyond)
    }

    /// The most that a given source can add to a variable in a run.
    fn reach_of_the_source(&self) -> Result<f64, Error> {
        let Origin::Functions(Data::Driven { .. }) = self.origin else {
            return Ok(0.0);
        };
        let mut largest: f64 = 0.0;
        for [s, r, share] in self.domain.samples() {
            let position = self.domain.position([s, r]);
            let time = share * self.final_time();
            let size = max_norm(self.source(position, time));
            if !size.is_finite() {
                return Err(Error::Inadmissible {
                    what: "the source is not finite".into(),
                    place: self.domain.describe_with_time(position, time),
                    fix: "give one that is finite everywhere",
                });
            }
            largest = largest.max(size);
        }
        Ok(largest * self.final_time())
    }

    /// Checks the data, and finds their size.
    pub(super) fn survey(&mut self) -> Result<(), Error> {
        let mut root_of_squares = 0.0;
        let mut samples = 0;
        for Sample {
            position,
            time,
            primitive,
            ..
        } in Vec::from_iter(self.samples())
        {
            self.check_state(primitive, position, time)?;
            let conserved = self.law.conserved(primitive);
            for value in conserved.into_iter().take(self.variables()) {
                self.peak = self.peak.max(value.abs());
                root_of_squares = libm::hypot(root_of_squares, value);
            }
            for normal in [[1.0, 0.0], [0.0, 1.0]] {
                self.max_speed = self
                    .max_speed
                    .max(self.law.wave_speed(conserved, position, normal));
            }
            self.unit_diffusivity = self.unit_diffusivity.max(self.law.diffusivity(conserved));
            samples += 1;
        }
        if self.peak > 0.0 {
            self.size = root_of_squares / ((samples * self.variables()) as f64).sqrt();
        }
        let reach = self.reach_of_the_source()?;
        if self.peak == 0.0 && reach > 0.0 {
            self.size = reach;
        }
        self.peak += reach;
        Ok(())
    }

    pub(super) fn check_periodic(&self) -> Result<(), Error> {
        let Origin::Functions(data) = &self.origin else {
            return Ok(());
        };
        for (_, sides, share) in self.domain.periodic_opposites() {
            // Initial data are continued from the cell of the periods, and a solution holds as it is.
            let (functions, positions, time) = match data {
                Data::Initial(functions)
                | Data::Driven {
                    initial: functions, ..
                } => {
                    let position = |shares| match self.domain.boundary() {
                        Some(Boundary::Periodic) => self.domain.in_cell(shares),
                        _ => self.domain.position(shares),
                    };
                    (functions, sides.map(position), 0.0)
                }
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
                let name = self.law.conserved_name(index);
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

    /// Whether a source is given, or a solution that is not one of the equation alone.
    pub(super) fn needs_source(&self) -> Result<bool, Error> {
        if self.solution().is_none() {
            return Ok(matches!(
                self.origin,
                Origin::Functions(Data::Driven { .. })
            ));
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
        let noise = FLUX_ROUND_OFF * self.peak * self.max_speed() / self.domain.extents[0].length();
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
            place: self.domain.describe_with_time([at[0], at[1]], at[2]),
            fix: "with viscosity, give one that is smooth everywhere",
        })
    }
}
