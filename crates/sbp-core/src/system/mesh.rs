//! The points of all blocks, and the directions along which an operator takes its fluxes.
//!
//! Points are numbered block by block. Within a block s changes fastest, and so it does among the blocks.

use super::line::Line;
use super::{Dimension, SystemProblem};
use crate::problem::equation::Form;
use crate::{Boundary, End, Error, Stencil};

pub(super) struct Mesh {
    pub dimension: Dimension,
    is_periodic: bool,
    /// K.
    blocks_along: usize,
    /// N + 1.
    pub side: usize,
    /// The interior spacing of the uniform coordinates.
    pub spacing: f64,
    pub positions: Vec<[f64; 2]>,
    /// J.
    pub jacobians: Vec<f64>,
    /// What multiplies u_t: J, or in the advective form J/|a|.
    pub capacities: Vec<f64>,
}

/// One operator on a mesh.
pub(super) struct Metric {
    pub line: Line,
    /// For each direction, n at each point.
    pub normals: Vec<Vec<[f64; 2]>>,
    /// What the split form of a variable speed adds to h J u_t, for each unit of u. Otherwise empty.
    pub growth: Vec<f64>,
}

impl Mesh {
    pub fn new(
        problem: &SystemProblem,
        blocks: usize,
        intervals: usize,
        stencil: &Stencil,
    ) -> Result<Self, Error> {
        let domain = &problem.domain;
        let points = stencil.points(intervals);
        let length = points[intervals];
        let mut mesh = Self {
            dimension: domain.dimension,
            is_periodic: domain.boundary == Boundary::Periodic,
            blocks_along: blocks,
            side: intervals + 1,
            spacing: domain.side.length() / (blocks as f64 * length),
            positions: Vec::new(),
            jacobians: Vec::new(),
            capacities: Vec::new(),
        };
        let advective = problem
            .scalar()
            .filter(|scalar| scalar.law.form() == Form::Advective);
        for block in 0..mesh.blocks() {
            for point in 0..mesh.block_points() {
                let along = |block: usize, point: usize| {
                    (block as f64 + points[point] / length) / blocks as f64
                };
                let shares = [
                    along(block % blocks, point % mesh.side),
                    along(block / blocks, point / mesh.side),
                ];
                let position = domain.position(shares);
                let jacobian = domain.jacobian(shares);
                domain.check_jacobian(shares, jacobian, 0.0)?;
                problem.check_state(position, 0.0)?;
                let speed =
                    advective.map_or(1.0, |scalar| scalar.law.speed(position[0], 0.0).abs());
                mesh.positions.push(position);
                mesh.jacobians.push(jacobian);
                mesh.capacities.push(jacobian / speed);
            }
        }
        Ok(mesh)
    }

    pub fn blocks(&self) -> usize {
        self.blocks_along.pow(self.dimension as u32)
    }

    pub fn block_points(&self) -> usize {
        self.side.pow(self.dimension as u32)
    }

    /// The step in a point's number along a direction.
    #[inline(always)]
    pub fn stride(&self, direction: usize) -> usize {
        if direction == 0 { 1 } else { self.side }
    }

    /// The first points of a block's lines in a direction.
    pub fn line_starts(&self, direction: usize) -> impl Iterator<Item = usize> + use<> {
        let across = self.stride(1 - direction);
        (0..self.block_points() / self.side).map(move |line| line * across)
    }

    /// The other block's copy of the point at one end of a line. `None` at a boundary.
    #[inline(always)]
    pub fn neighbour(&self, point: usize, direction: usize, end: End) -> Option<usize> {
        let block_stride = if direction == 0 { 1 } else { self.blocks_along } * self.block_points();
        let place = point / block_stride % self.blocks_along;
        let line_length = (self.side - 1) * self.stride(direction);
        let around = (self.blocks_along - 1) * block_stride;
        let is_outermost = place == end.index(0, self.blocks_along);
        match (end, is_outermost) {
            (_, true) if !self.is_periodic => None,
            (End::Left, false) => Some(point + line_length - block_stride),
            (End::Left, true) => Some(point + line_length + around),
            (End::Right, false) => Some(point + block_stride - line_length),
            (End::Right, true) => Some(point - line_length - around),
        }
    }

    /// D along a direction, at unit spacing.
    fn derivative(&self, line: &Line, direction: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut slopes = vec![0.0; self.positions.len()];
        let stride = self.stride(direction);
        for block in 0..self.blocks() {
            for start in self
                .line_starts(direction)
                .map(|start| block * self.block_points() + start)
            {
                for (step, slope) in line
                    .derivative(|step| value(start + step * stride))
                    .into_iter()
                    .enumerate()
                {
                    slopes[start + step * stride] = slope;
                }
            }
        }
        slopes
    }
}

impl Metric {
    pub fn new(mesh: &Mesh, problem: &SystemProblem, stencil: &Stencil) -> Self {
        let line = Line::new(stencil, mesh.side);
        match mesh.dimension {
            Dimension::One => Self::on_interval(mesh, problem, line),
            Dimension::Two => Self::on_square(mesh, line),
        }
    }

    /// n = (y_r, −x_r) along s, and (−y_s, x_s) along r.
    fn on_square(mesh: &Mesh, line: Line) -> Self {
        let normals = |direction: usize| {
            let [x, y] = [0, 1].map(|axis| {
                mesh.derivative(&line, 1 - direction, |point| mesh.positions[point][axis])
            });
            let scale = if direction == 0 { 1.0 } else { -1.0 } / mesh.spacing;
            x.iter()
                .zip(y)
                .map(|(x, y)| [scale * y, -scale * x])
                .collect()
        };
        Self {
            normals: vec![normals(0), normals(1)],
            line,
            growth: Vec::new(),
        }
    }

    /// A variable speed takes the place of n.
    fn on_interval(mesh: &Mesh, problem: &SystemProblem, line: Line) -> Self {
        let count = mesh.positions.len();
        let mut speeds = vec![1.0; count];
        let mut growth = Vec::new();
        if let Some((scalar, field)) = problem
            .scalar()
            .and_then(|scalar| Some((scalar, scalar.variable_speed()?)))
        {
            speeds = mesh
                .positions
                .iter()
                .map(|&[x, _]| field.profile().value(x))
                .collect();
            if mesh.is_periodic {
                speeds[count - 1] = speeds[0];
            }
            if scalar.law.form() == Form::Advective {
                speeds.iter_mut().for_each(|speed| *speed = speed.signum());
            } else {
                // The two-point flux gives ½(D(a u) + a D u + u D a), where the split form has −a_x u for the last term.
                growth = mesh.derivative(&line, 0, |point| speeds[point]);
                for (point, growth) in growth.iter_mut().enumerate() {
                    let exact = field.profile().slope(mesh.positions[point][0])
                        * mesh.jacobians[point]
                        * mesh.spacing;
                    *growth = 0.5 * (*growth + exact);
                }
            }
        }
        Self {
            line,
            normals: vec![speeds.into_iter().map(|speed| [speed, 0.0]).collect()],
            growth,
        }
    }
}
