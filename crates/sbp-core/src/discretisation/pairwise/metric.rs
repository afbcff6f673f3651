//! The directions along which an operator takes its fluxes on a mesh.

use super::line::Line;
use crate::Stencil;
use crate::discretisation::mesh::Mesh;
use crate::grid::Dimension;
use crate::law::real::dot;
use crate::problem::{Form, SystemProblem};

/// One operator on a mesh.
pub(crate) struct Metric {
    pub line: Line,
    /// For each direction, n at each point.
    pub normals: Vec<Vec<[f64; 2]>>,
    /// What the split form of a variable speed adds to h J u_t, for each unit of u. Otherwise empty.
    pub growth: Vec<f64>,
    /// −1/(h J) at each point, which turns a sum of fluxes into u_t. In the advective form it is multiplied by |a|.
    pub scales: Vec<f64>,
}

impl Metric {
    pub fn new(mesh: &Mesh, problem: &SystemProblem, stencil: &Stencil) -> Self {
        let line = Line::new(stencil, mesh.side);
        match mesh.dimension {
            Dimension::One => Self::on_interval(mesh, problem, line),
            Dimension::Two => Self::on_rectangle(mesh, line),
        }
    }

    /// n along each direction at a point, without a variable speed. In one dimension the second is zero.
    #[inline(always)]
    pub fn geometric_normals(&self, point: usize) -> [[f64; 2]; 2] {
        match &self.normals[..] {
            [along_s, along_r] => [along_s[point], along_r[point]],
            _ => [[1.0, 0.0], [0.0; 2]],
        }
    }

    /// Σ |n|²/(J h)² over the directions at a point.
    #[inline(always)]
    pub fn inverse_spacing_squared(&self, mesh: &Mesh, point: usize) -> f64 {
        let [first, second] = self.geometric_normals(point);
        (dot(first, first) + dot(second, second)) / (mesh.spacing * mesh.jacobian(point)).powi(2)
    }

    /// n = (y_r, −x_r) along s, and (−y_s, x_s) along r.
    fn on_rectangle(mesh: &Mesh, line: Line) -> Self {
        let normals = |direction: usize| {
            let [x, y] = [0, 1].map(|axis| {
                derivative(mesh, &line, 1 - direction, |point| {
                    mesh.positions[point][axis]
                })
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
            scales: scales(mesh),
        }
    }

    /// A variable speed takes the place of n.
    fn on_interval(mesh: &Mesh, problem: &SystemProblem, line: Line) -> Self {
        let count = mesh.positions.len();
        let mut speeds = vec![1.0; count];
        let mut growth = Vec::new();
        if let Some((field, form)) = problem.variable_speed() {
            speeds = mesh.speeds_of(|x| field.profile().value(x));
            if form == Form::Advective {
                speeds.iter_mut().for_each(|speed| *speed = speed.signum());
            } else {
                // The two-point flux gives ½(D(a u) + a D u + u D a), where the split form has −a_x u for the last term.
                growth = derivative(mesh, &line, 0, |point| speeds[point]);
                for (point, growth) in growth.iter_mut().enumerate() {
                    let exact = field.profile().slope(mesh.positions[point][0])
                        * mesh.jacobian(point)
                        * mesh.spacing;
                    *growth = 0.5 * (*growth + exact);
                }
            }
        }
        Self {
            line,
            normals: vec![speeds.into_iter().map(|speed| [speed, 0.0]).collect()],
            growth,
            scales: scales(mesh),
        }
    }
}

fn scales(mesh: &Mesh) -> Vec<f64> {
    let scale = |point: usize| -1.0 / (mesh.spacing * mesh.capacity(point));
    (0..mesh.positions.len()).map(scale).collect()
}

/// D along a direction, at unit spacing.
fn derivative(
    mesh: &Mesh,
    line: &Line,
    direction: usize,
    value: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let mut slopes = vec![0.0; mesh.positions.len()];
    let stride = mesh.stride(direction);
    for block in 0..mesh.blocks() {
        for start in mesh
            .line_starts(direction)
            .map(|start| block * mesh.block_points() + start)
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
