//! The points of all blocks.
//!
//! Points are numbered block by block. Within a block s changes fastest, and so it does among the blocks.

use crate::grid::Dimension;
use crate::problem::{Form, SystemProblem};
use crate::{End, Error, Grid, Stencil};

pub(crate) struct Mesh {
    pub dimension: Dimension,
    /// For each direction.
    is_periodic: [bool; 2],
    /// K and K_y, the blocks along each direction.
    blocks_along: [usize; 2],
    /// N + 1, the points along each side of a block.
    pub side: usize,
    /// The interior spacing of s. Where that of r differs, their ratio is a factor of J.
    pub spacing: f64,
    pub positions: Vec<[f64; 2]>,
    /// For a law by formulas, the parts that depend on the position alone, for one point after the other.
    pub coefficients: Vec<f64>,
    /// J at each point. Empty if it is 1.
    jacobians: Vec<f64>,
    /// |a| at each point in the advective form, and else empty.
    speeds: Vec<f64>,
}

/// The end of one of a block's lines.
#[derive(Clone, Copy)]
pub(crate) struct FacePoint {
    /// The point's number in the mesh.
    pub point: usize,
    pub direction: usize,
    pub end: End,
    pub line: usize,
}

impl Mesh {
    /// `grid` is that along s, and `blocks_y` counts the blocks along r.
    ///
    /// # Errors
    /// If the mapping folds at a point.
    pub fn new(
        problem: &SystemProblem,
        grid: Grid,
        blocks_y: usize,
        stencil: &Stencil,
    ) -> Result<Self, Error> {
        let domain = &problem.domain;
        let is_line = domain.dimension == Dimension::One;
        let blocks = [grid.blocks(), if is_line { 1 } else { blocks_y }];
        let [width, height] =
            [0, 1].map(|axis| domain.extents[axis].length() / blocks[axis] as f64);
        let aspect = if is_line { 1.0 } else { height / width };
        let points = stencil.points(grid.intervals());
        let length = points[grid.intervals()];
        let mut mesh = Self {
            dimension: domain.dimension,
            is_periodic: [0, 1].map(|direction| domain.is_periodic(direction)),
            blocks_along: blocks,
            side: grid.block_points(),
            spacing: domain.extents[0].length() / (blocks[0] as f64 * length),
            coefficients: Vec::new(),
            positions: Vec::new(),
            jacobians: Vec::new(),
            speeds: Vec::new(),
        };
        if is_uniform_line(problem, stencil) {
            mesh.positions = grid.coordinates().iter().map(|&x| [x, 0.0]).collect();
        } else {
            let along = |axis: usize, block: usize, point: usize| {
                (block as f64 + points[point] / length) / blocks[axis] as f64
            };
            for block in 0..mesh.blocks() {
                for point in 0..mesh.block_points() {
                    let shares = [
                        along(0, block % blocks[0], point % mesh.side),
                        along(1, block / blocks[0], point / mesh.side),
                    ];
                    mesh.positions.push(domain.position(shares));
                    if domain.is_mapped() || aspect != 1.0 {
                        let jacobian = domain.jacobian(shares);
                        domain.check_jacobian(shares, jacobian, 0.0)?;
                        mesh.jacobians.push(jacobian * aspect);
                    }
                }
            }
        }
        if let Some((speed, Form::Advective)) = problem.variable_speed() {
            mesh.speeds = mesh.speeds_of(|x| speed.profile().value(x).abs());
        }
        if let Some(law) = problem.law.custom() {
            let coefficients = |&position: &[f64; 2]| law.stages().position.at(position);
            mesh.coefficients = mesh.positions.iter().flat_map(coefficients).collect();
        }
        Ok(mesh)
    }

    /// Whether it has no boundary at all.
    pub fn is_periodic(&self) -> bool {
        self.is_periodic == [true; 2]
    }

    /// A speed at each point of a line. Both sides of a periodic interface get the same one, as the estimate needs that.
    pub fn speeds_of(&self, speed: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut speeds: Vec<f64> = self.positions.iter().map(|&[x, _]| speed(x)).collect();
        if self.is_periodic() {
            speeds[self.positions.len() - 1] = speeds[0];
        }
        speeds
    }

    /// J, the Jacobian of the mapping.
    #[inline(always)]
    pub fn jacobian(&self, point: usize) -> f64 {
        self.jacobians.get(point).copied().unwrap_or(1.0)
    }

    /// What a point's weight in P is multiplied by in the norm in which the scheme is stable: J, or in the advective
    /// form J/|a|.
    #[inline(always)]
    pub fn capacity(&self, point: usize) -> f64 {
        let jacobian = self.jacobian(point);
        self.speeds
            .get(point)
            .map_or(jacobian, |speed| jacobian / speed)
    }

    /// The row along each direction of a point that is counted within its block.
    pub fn rows(&self, point: usize) -> impl Iterator<Item = usize> + use<> {
        [point % self.side, point / self.side]
            .into_iter()
            .take(self.dimension as usize)
    }

    /// How many steps lie between a row of a line and the line's nearer end.
    pub fn depth(&self, row: usize) -> usize {
        row.min(self.side - 1 - row)
    }

    pub fn blocks(&self) -> usize {
        self.blocks_along[0] * self.blocks_along[1]
    }

    pub fn block_points(&self) -> usize {
        self.side.pow(self.dimension as u32)
    }

    /// The grid lines of a block in each direction.
    pub fn lines(&self) -> usize {
        self.block_points() / self.side
    }

    /// The ends of a block's lines, in the order of [`Self::face_index`].
    pub fn face_points(&self, block: usize) -> impl Iterator<Item = FacePoint> {
        let of_face = move |direction: usize, end: End| {
            let offset =
                block * self.block_points() + end.index(0, self.side) * self.stride(direction);
            let face_point = move |(line, start)| FacePoint {
                point: offset + start,
                direction,
                end,
                line,
            };
            self.line_starts(direction).enumerate().map(face_point)
        };
        let of_direction = move |direction| {
            End::BOTH
                .into_iter()
                .flat_map(move |end| of_face(direction, end))
        };
        (0..self.dimension as usize).flat_map(of_direction)
    }

    /// The place of the end of a line among [`Self::face_points`].
    #[inline(always)]
    pub fn face_index(&self, direction: usize, end: End, line: usize) -> usize {
        let lines = if self.dimension == Dimension::One {
            1
        } else {
            self.side
        };
        (2 * direction + end as usize) * lines + line
    }

    /// The step in a point's number along a direction.
    #[inline(always)]
    pub fn stride(&self, direction: usize) -> usize {
        if direction == 0 { 1 } else { self.side }
    }

    /// The first points of a block's lines in a direction.
    pub fn line_starts(&self, direction: usize) -> impl Iterator<Item = usize> + use<> {
        let across = self.stride(1 - direction);
        (0..self.lines()).map(move |line| line * across)
    }

    /// The other block's copy of the point at one end of a line. `None` at a boundary.
    #[inline(always)]
    pub fn neighbour(&self, point: usize, direction: usize, end: End) -> Option<usize> {
        let block_stride = if direction == 0 {
            1
        } else {
            self.blocks_along[0]
        } * self.block_points();
        let blocks = self.blocks_along[direction];
        let place = point / block_stride % blocks;
        let line_length = (self.side - 1) * self.stride(direction);
        let around = (blocks - 1) * block_stride;
        let is_outermost = place == end.index(0, blocks);
        match (end, is_outermost) {
            (_, true) if !self.is_periodic[direction] => None,
            (End::Left, false) => Some(point + line_length - block_stride),
            (End::Left, true) => Some(point + line_length + around),
            (End::Right, false) => Some(point + block_stride - line_length),
            (End::Right, true) => Some(point - line_length - around),
        }
    }
}

/// Whether the points are equally spaced on a line, with a central operator.
pub(super) fn is_uniform_line(problem: &SystemProblem, stencil: &Stencil) -> bool {
    let domain = &problem.domain;
    domain.dimension == Dimension::One && !domain.is_mapped() && stencil.operator().is_some()
}
