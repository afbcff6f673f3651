//! The hot loop: the fluxes along a few grid lines at once, each line in a lane of its own.

use super::evaluator::Evaluator;
use super::line::Stretch;
use super::metric::Metric;
use super::patch::Patch;
use crate::discretisation::faces::{UPWIND, mirrored};
use crate::law::real::mean;
use crate::law::{MAX_ENTRIES, MAX_VARIABLES, resized};
use crate::problem::Side;
use crate::{End, Lanes};

pub(super) const LANES: usize = 4;
pub(super) type Vector = Lanes<LANES>;

/// One point of each of the lines. A law touches only the first few entries of each array.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Node {
    pub normal: [Vector; 2],
    pub sum: [Vector; MAX_VARIABLES],
    pub point: [Vector; MAX_ENTRIES],
}

impl Default for Node {
    fn default() -> Self {
        Self {
            normal: [Vector::ZERO; 2],
            sum: [Vector::ZERO; MAX_VARIABLES],
            point: [Vector::ZERO; MAX_ENTRIES],
        }
    }
}

impl Node {
    #[inline(always)]
    pub fn add(&mut self, flux: &[Vector], weight: f64) {
        for (sum, &flux) in self.sum.iter_mut().zip(flux) {
            *sum = *sum + flux * weight;
        }
    }
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Buffers {
    pub nodes: Vec<Node>,
    pub registers: Vec<f64>,
}

/// One stretch of some parallel lines.
pub(super) struct Strip<'a> {
    pub direction: usize,
    /// The lines' first points, within the patch.
    pub starts: &'a [usize],
    pub stretch: &'a Stretch,
}

/// What lies beyond the end of a line.
#[derive(Clone, Copy)]
pub(super) struct Beyond<const V: usize> {
    pub conserved: [f64; V],
    /// The point of the mesh whose position it has.
    pub point: usize,
    /// The dissipation θ there.
    pub theta: f64,
}

/// Adds −h J u_t of one direction to the sums of a strip's points.
#[inline(always)]
pub(super) fn sweep<const V: usize>(
    law: &impl Evaluator<V>,
    patch: Patch,
    metric: &Metric,
    strip: Strip,
    buffers: &mut Buffers,
    sums: &mut [[f64; V]],
) {
    let Buffers { nodes, registers } = buffers;
    let nodes = &mut nodes[..];
    let line = &metric.line;
    let variables = law.variables();
    let stride = patch.setting.mesh.stride(strip.direction);
    let normals = &metric.normals[strip.direction][patch.first..];
    // Spare lanes repeat the last line.
    let starts: [usize; LANES] =
        std::array::from_fn(|lane| strip.starts[lane.min(strip.starts.len() - 1)]);
    let Stretch { rows, pairs, ends } = strip.stretch;
    for (node, row) in nodes.iter_mut().zip(rows.clone()) {
        let at = starts.map(|start| start + row * stride);
        let points = [
            patch.point(law, at[0]),
            patch.point(law, at[1]),
            patch.point(law, at[2]),
            patch.point(law, at[3]),
        ];
        gather(&mut node.point[..law.flux_entries()], points);
        gather(
            &mut node.normal,
            [
                &normals[at[0]],
                &normals[at[1]],
                &normals[at[2]],
                &normals[at[3]],
            ],
        );
        node.sum[..V].fill(Vector::ZERO);
    }
    law.add_fluxes(patch.setting, pairs, nodes, registers);
    for &end in ends {
        let last = end.index(0, line.points);
        let node = &nodes[last - rows.start];
        let beyond = std::array::from_fn(|lane| {
            let normal = [node.normal[0].0[lane], node.normal[1].0[lane]];
            beyond(
                patch,
                patch.first + starts[lane] + last * stride,
                strip.direction,
                end,
                normal,
            )
        });
        let penalty = law.penalty(patch.setting, node, &beyond, end, registers);
        for (depth, &lift) in line.lifts[end as usize].iter().enumerate() {
            nodes[end.index(depth, line.points) - rows.start]
                .add(&penalty[..variables], -end.inward() * lift);
        }
    }
    for (node, row) in nodes.iter().zip(rows.clone()) {
        // The loop has a fixed length, so that it is unrolled.
        for (lane, start) in starts.into_iter().enumerate() {
            if lane < strip.starts.len() {
                let sum = &mut sums[start + row * stride];
                for (sum, part) in sum.iter_mut().zip(&node.sum).take(variables) {
                    *sum += part.0[lane];
                }
            }
        }
    }
}

#[inline(always)]
fn gather(vectors: &mut [Vector], lanes: [&[f64]; LANES]) {
    for (index, vector) in vectors.iter_mut().enumerate() {
        *vector = Lanes([
            lanes[0][index],
            lanes[1][index],
            lanes[2][index],
            lanes[3][index],
        ]);
    }
}

#[inline(always)]
pub(super) fn mean_normal(first: &Node, second: &Node) -> [Vector; 2] {
    [
        mean(first.normal[0], second.normal[0]),
        mean(first.normal[1], second.normal[1]),
    ]
}

#[inline(never)]
fn beyond<const V: usize>(
    patch: Patch,
    point: usize,
    direction: usize,
    end: End,
    normal: [f64; 2],
) -> Beyond<V> {
    let setting = patch.setting;
    let problem = &setting.problem;
    let theta = setting.theta;
    if let Some(point) = setting.mesh.neighbour(point, direction, end) {
        return Beyond {
            conserved: setting.load(patch.u, point),
            point,
            theta,
        };
    }
    if let (Side::Wall(_), Some(momentum)) = (
        problem.domain.side(direction, end),
        problem.law.facts().momentum,
    ) {
        return Beyond {
            conserved: mirrored(setting.load(patch.u, point), momentum, normal),
            point,
            theta,
        };
    }
    let data = problem.outer_state(direction, end, setting.mesh.positions[point], patch.time);
    Beyond {
        conserved: resized(data),
        point,
        theta: UPWIND,
    }
}
