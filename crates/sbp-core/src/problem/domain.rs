//! Where a system is posed: an interval or a rectangle, perhaps under a mapping, with a kind for each side.

use super::boundary::Side;
use crate::function::scattered;
use crate::grid::Dimension;
use crate::law::real::length;
use crate::{Boundary, End, Error, Function, Interval, Jet};
use std::sync::Arc;

/// Opposite sides are compared at so many points.
const SIDE_SAMPLES: usize = 64;
/// Opposite sides may differ by this share of the size of what is compared.
pub(crate) const PERIODIC_TOLERANCE: f64 = 1e-9;
/// A Jacobian under this share of the largest counts as zero.
const SINGULAR: f64 = 1e-9;

/// The uniform coordinates (s, r) run over an interval each, and a mapping takes them to (x, y).
#[derive(Clone)]
pub struct Domain {
    pub(crate) dimension: Dimension,
    pub(crate) extents: [Interval; 2],
    /// For each direction, the sides at its two ends. In one dimension the second pair repeats the first.
    sides: [[Side; 2]; 2],
    mapping: [Option<Arc<dyn Function>>; 2],
}

/// A sample on one side.
#[derive(Clone, Copy)]
pub(crate) struct SidePoint {
    pub direction: usize,
    pub end: End,
    pub shares: [f64; 2],
    pub position: [f64; 2],
    /// A share of a run's time.
    pub time_share: f64,
}

impl Domain {
    /// An interval or a square, with one kind of boundary and without a mapping: x = s and y = r.
    pub fn new(dimension: Dimension, side: Interval, boundary: Boundary) -> Self {
        Self {
            dimension,
            extents: [side; 2],
            sides: [[boundary; 2]; 2].map(|pair| pair.map(Side::from)),
            mapping: [None, None],
        }
    }

    /// An interval with its left and its right side.
    ///
    /// # Errors
    /// If only one of them is periodic.
    pub fn line(extent: Interval, sides: [Side; 2]) -> Result<Self, Error> {
        Ok(Self {
            dimension: Dimension::One,
            ..Self::rectangle([extent; 2], [sides.clone(), sides])?
        })
    }

    /// A rectangle, with its extents in x and y, and its sides as `[[left, right], [bottom, top]]`.
    ///
    /// # Errors
    /// If only one side of a pair is periodic.
    pub fn rectangle(extents: [Interval; 2], sides: [[Side; 2]; 2]) -> Result<Self, Error> {
        const MISMATCHES: [&str; 2] = [
            "only one of the sides `left` and `right` is periodic; make both periodic, or neither",
            "only one of the sides `bottom` and `top` is periodic; make both periodic, or neither",
        ];
        for ([near, far], why) in sides.iter().zip(MISMATCHES) {
            if matches!(near, Side::Periodic) != matches!(far, Side::Periodic) {
                return Err(Error::Unsuitable { why });
            }
        }
        Ok(Self {
            dimension: Dimension::Two,
            extents,
            sides,
            mapping: [None, None],
        })
    }

    /// With x and y as these functions of (s, r). `None` leaves a coordinate as it is.
    ///
    /// # Errors
    /// If the mapping folds, or two periodic sides are not shifts of each other. They may coincide, as in an annulus.
    pub fn mapped(self, mapping: [Option<Arc<dyn Function>>; 2]) -> Result<Self, Error> {
        let domain = Self { mapping, ..self };
        let jacobians: Vec<_> = domain
            .samples()
            .map(|[s, r, _]| ([s, r], domain.jacobian([s, r])))
            .collect();
        let largest = jacobians
            .iter()
            .map(|&(_, jacobian)| jacobian)
            .filter(|jacobian| jacobian.is_finite())
            .fold(0.0, f64::max);
        for (shares, jacobian) in jacobians {
            domain.check_jacobian(shares, jacobian, SINGULAR * largest)?;
        }
        domain.check_periodic()?;
        Ok(domain)
    }

    /// One or two.
    pub fn dimension(&self) -> Dimension {
        self.dimension
    }

    /// The interval that x covers along the side r = r_min.
    ///
    /// # Errors
    /// If x does not grow along it.
    pub fn extent(&self) -> Result<Interval, Error> {
        Interval::new(self.position([0.0, 0.0])[0], self.position([1.0, 0.0])[0])
    }

    /// The kind that all sides have, if a [`Boundary`] can tell it.
    pub fn boundary(&self) -> Option<Boundary> {
        let first = self.sides[0][0].boundary();
        first.filter(|_| self.all_sides().all(|side| side.boundary() == first))
    }

    #[inline]
    pub(crate) fn side(&self, direction: usize, end: End) -> &Side {
        &self.sides[direction][end as usize]
    }

    pub(crate) fn all_sides(&self) -> impl Iterator<Item = &Side> {
        self.sides.iter().flatten()
    }

    pub(crate) fn is_periodic(&self, direction: usize) -> bool {
        matches!(self.sides[direction][0], Side::Periodic)
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.mapping.iter().any(Option::is_some)
    }

    pub(crate) fn directions(&self) -> std::ops::Range<usize> {
        0..self.dimension as usize
    }

    fn jets(&self, shares: [f64; 2]) -> [Jet; 2] {
        let r = if self.dimension == Dimension::Two {
            self.extents[1].at(shares[1])
        } else {
            0.0
        };
        let at = [self.extents[0].at(shares[0]), r, 0.0];
        [0, 1].map(|axis| {
            self.mapping[axis]
                .as_ref()
                .map_or(Jet::variable(at[axis], axis), |function| function.jet(at))
        })
    }

    /// (x, y) at these shares of the sides.
    pub(crate) fn position(&self, shares: [f64; 2]) -> [f64; 2] {
        self.jets(shares).map(|jet| jet.value)
    }

    /// The unit normal of the lines on which the coordinate of a direction is constant. It points to where that grows.
    pub(crate) fn unit_normal(&self, direction: usize, shares: [f64; 2]) -> [f64; 2] {
        let [x, y] = self.jets(shares);
        let normal = match (self.dimension, direction) {
            (Dimension::One, _) => [1.0, 0.0],
            (Dimension::Two, 0) => [y.slopes[1], -x.slopes[1]],
            (Dimension::Two, _) => [-y.slopes[0], x.slopes[0]],
        };
        normal.map(|part| part / length(normal))
    }

    /// J = x_s y_r − x_r y_s.
    pub(crate) fn jacobian(&self, shares: [f64; 2]) -> f64 {
        let [x, y] = self.jets(shares);
        let is_defined = x.value.is_finite() && y.value.is_finite();
        if is_defined {
            x.slopes[0] * y.slopes[1] - x.slopes[1] * y.slopes[0]
        } else {
            f64::NAN
        }
    }

    pub(crate) fn check_jacobian(
        &self,
        shares: [f64; 2],
        jacobian: f64,
        least: f64,
    ) -> Result<(), Error> {
        if jacobian > least && jacobian.is_finite() {
            return Ok(());
        }
        Err(Error::Inadmissible {
            what: format!("the mapping folds: its Jacobian is {jacobian:.3e}"),
            place: self.describe_shares(shares),
            fix: "give one whose Jacobian is positive and finite everywhere, such as with a smaller bend",
        })
    }

    /// Shares of the sides and of a run's time: scattered ones, and at its start a lattice that holds the boundary.
    pub(crate) fn samples(&self) -> impl Iterator<Item = [f64; 3]> + use<> {
        let shares = || (0..=SIDE_SAMPLES).map(|step| step as f64 / SIDE_SAMPLES as f64);
        let lattice = shares().flat_map(move |r| shares().map(move |s| [s, r, 0.0]));
        let at_start = scattered().map(|[s, r, _]| [s, r, 0.0]);
        lattice.chain(at_start).chain(scattered())
    }

    /// Pairs of shares on opposite sides, each with its direction and a share of a run's time.
    fn opposites(&self) -> impl Iterator<Item = (usize, [[f64; 2]; 2], f64)> + use<> {
        self.directions().flat_map(|direction| {
            scattered()
                .take(2 * SIDE_SAMPLES)
                .enumerate()
                .map(move |(index, [along, _, time])| {
                    let on_side = |side: f64| {
                        if direction == 0 {
                            [side, along]
                        } else {
                            [along, side]
                        }
                    };
                    (
                        direction,
                        [on_side(0.0), on_side(1.0)],
                        if index % 2 == 0 { 0.0 } else { time },
                    )
                })
        })
    }

    pub(crate) fn periodic_opposites(&self) -> impl Iterator<Item = (usize, [[f64; 2]; 2], f64)> {
        self.opposites()
            .filter(|&(direction, ..)| self.is_periodic(direction))
    }

    /// Samples of the sides that are not periodic.
    pub(crate) fn side_points(&self) -> impl Iterator<Item = SidePoint> {
        let bounded = self
            .opposites()
            .filter(|&(direction, ..)| !self.is_periodic(direction));
        bounded.flat_map(|(direction, sides, time_share)| {
            End::BOTH.map(|end| {
                let shares = sides[end as usize];
                SidePoint {
                    direction,
                    end,
                    shares,
                    position: self.position(shares),
                    time_share,
                }
            })
        })
    }

    /// The shift from each side to the opposite one.
    pub(crate) fn periods(&self) -> [[f64; 2]; 2] {
        let origin = self.position([0.0, 0.0]);
        let shift = |corner| std::array::from_fn(|axis| self.position(corner)[axis] - origin[axis]);
        [
            shift([1.0, 0.0]),
            if self.dimension == Dimension::Two {
                shift([0.0, 1.0])
            } else {
                [0.0, 1.0]
            },
        ]
    }

    /// The point at these multiples of the periods from the domain's first corner.
    pub(crate) fn in_cell(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        let origin = self.position([0.0, 0.0]);
        let periods = self.periods();
        [0, 1].map(|axis| origin[axis] + first * periods[0][axis] + second * periods[1][axis])
    }

    /// The copy of a point that lies, in each periodic direction, within the parallelogram that the periods span.
    pub(crate) fn wrap(&self, point: [f64; 2]) -> [f64; 2] {
        let origin = self.position([0.0, 0.0]);
        let [first, second] = self.periods();
        let offset = [point[0] - origin[0], point[1] - origin[1]];
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let cell = cross(first, second);
        // The sides of an annulus coincide, so it has nothing to wrap.
        if self.dimension == Dimension::Two
            && cell.abs() <= SINGULAR * length(first).max(length(second)).powi(2)
        {
            return point;
        }
        let areas = [cross(offset, second), cross(first, offset)];
        let whole = [0, 1].map(|direction| {
            if self.is_periodic(direction) {
                (areas[direction] / cell).floor()
            } else {
                0.0
            }
        });
        [0, 1].map(|axis| point[axis] - whole[0] * first[axis] - whole[1] * second[axis])
    }

    fn check_periodic(&self) -> Result<(), Error> {
        let periods = self.periods();
        let size = periods[self.directions()]
            .iter()
            .map(|&period| length(period))
            .fold(0.0, f64::max);
        for (direction, sides, _) in self.periodic_opposites() {
            let [near, far] = sides.map(|shares| self.position(shares));
            let [along_x, along_y] = periods[direction];
            let miss = libm::hypot(far[0] - near[0] - along_x, far[1] - near[1] - along_y);
            if miss > PERIODIC_TOLERANCE * size {
                return Err(Error::Inadmissible {
                    what: format!(
                        "the mapping is not periodic: opposite sides differ in shape by {miss:.3e}"
                    ),
                    place: self.describe_shares(sides[1]),
                    fix: "add only periodic terms to x and y, or use another boundary",
                });
            }
        }
        Ok(())
    }

    fn describe_shares(&self, shares: [f64; 2]) -> String {
        self.describe([0, 1].map(|axis| self.extents[axis].at(shares[axis])))
    }

    pub(crate) fn describe_with_time(&self, position: [f64; 2], time: f64) -> String {
        format!("{}, t = {time:.4}", self.describe(position))
    }

    pub(crate) fn describe(&self, [x, y]: [f64; 2]) -> String {
        match self.dimension {
            Dimension::One => format!("x = {x:.4}"),
            Dimension::Two => format!("x = {x:.4}, y = {y:.4}"),
        }
    }
}
