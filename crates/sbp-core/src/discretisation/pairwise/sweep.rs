//! The hot loop: the fluxes along a few grid lines at once, each line in a lane of its own.

use super::line::{Pair, Stretch};
use super::metric::Metric;
use super::patch::Patch;
use crate::discretisation::faces::{Face, UPWIND, mirrored, split_flux};
use crate::law::real::mean;
use crate::law::{Law, MAX_POINT, MAX_VARIABLES, Point, Splitting, Variables};
use crate::{Boundary, End, Lanes};

pub(super) const LANES: usize = 4;
type Vector = Lanes<LANES>;

/// One point of each of the lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Node {
    point: Point<Vector>,
    normal: [Vector; 2],
    sum: Variables<Vector>,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            point: [Vector::ZERO; MAX_POINT],
            normal: [Vector::ZERO; 2],
            sum: [Vector::ZERO; MAX_VARIABLES],
        }
    }
}

/// One stretch of some parallel lines.
pub(super) struct Strip<'a> {
    pub direction: usize,
    /// The lines' first points, within the patch.
    pub starts: &'a [usize],
    pub stretch: &'a Stretch,
}

/// Adds −h J u_t of one direction to the sums of a strip's points.
#[inline(always)]
pub(super) fn sweep<L: Law>(
    law: &L,
    patch: Patch,
    metric: &Metric,
    strip: Strip,
    nodes: &mut [Node],
    sums: &mut [Variables<f64>],
) {
    let line = &metric.line;
    let stride = patch.setting.mesh.stride(strip.direction);
    let normals = &metric.normals[strip.direction][patch.first..];
    // Spare lanes repeat the last line.
    let starts: [usize; LANES] =
        std::array::from_fn(|lane| strip.starts[lane.min(strip.starts.len() - 1)]);
    let Stretch { rows, pairs, ends } = strip.stretch;
    for (node, row) in nodes.iter_mut().zip(rows.clone()) {
        let at = starts.map(|start| start + row * stride);
        gather(
            &mut node.point[..L::FACTS.point],
            [
                &patch.points[at[0]],
                &patch.points[at[1]],
                &patch.points[at[2]],
                &patch.points[at[3]],
            ],
        );
        gather(
            &mut node.normal,
            [
                &normals[at[0]],
                &normals[at[1]],
                &normals[at[2]],
                &normals[at[3]],
            ],
        );
        node.sum[..L::FACTS.conserved.len()].fill(Vector::ZERO);
    }
    match patch.setting.splitting {
        None => add_central_fluxes(law, pairs, nodes),
        Some(splitting) => add_upwind_fluxes(law, splitting, pairs, nodes),
    }
    for &end in ends {
        let last = end.index(0, line.points);
        let at = starts.map(|start| patch.first + start + last * stride);
        let penalty = penalty(
            law,
            patch,
            &nodes[last - rows.start],
            at,
            strip.direction,
            end,
        );
        for (depth, &lift) in line.lifts[end as usize].iter().enumerate() {
            add::<L>(
                &mut nodes[end.index(depth, line.points) - rows.start],
                &penalty,
                -end.inward() * lift,
            );
        }
    }
    for (node, row) in nodes.iter().zip(rows.clone()) {
        // The loop has a fixed length, so that it is unrolled.
        for (lane, start) in starts.into_iter().enumerate() {
            if lane < strip.starts.len() {
                let sum = &mut sums[start + row * stride];
                for (sum, part) in sum.iter_mut().zip(&node.sum).take(L::FACTS.conserved.len()) {
                    *sum += part.0[lane];
                }
            }
        }
    }
}

#[inline(always)]
fn gather<const COUNT: usize>(vectors: &mut [Vector], lanes: [&[f64; COUNT]; LANES]) {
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
fn add<L: Law>(node: &mut Node, flux: &Variables<Vector>, weight: f64) {
    for (sum, &flux) in node.sum.iter_mut().zip(flux).take(L::FACTS.conserved.len()) {
        *sum = *sum + flux * weight;
    }
}

#[inline(always)]
fn mean_normal(first: &Node, second: &Node) -> [Vector; 2] {
    [
        mean(first.normal[0], second.normal[0]),
        mean(first.normal[1], second.normal[1]),
    ]
}

#[inline(always)]
fn add_central_fluxes<L: Law>(law: &L, pairs: &[Pair], nodes: &mut [Node]) {
    for pair in pairs {
        let first = &nodes[pair.first];
        let second = &nodes[pair.second];
        let flux = law.two_point_flux(&first.point, &second.point, mean_normal(first, second));
        add::<L>(&mut nodes[pair.first], &flux, pair.weights[0]);
        add::<L>(&mut nodes[pair.second], &flux, pair.weights[1]);
    }
}

/// D₋f⁺ + D₊f⁻ = D f + ½(D₋ − D₊)(f⁺ − f⁻). Each pair takes both at its mean direction, so that a constant state
/// stays constant on a curved grid too.
#[inline(always)]
fn add_upwind_fluxes<L: Law>(law: &L, splitting: Splitting, pairs: &[Pair], nodes: &mut [Node]) {
    for pair in pairs {
        let first = &nodes[pair.first];
        let second = &nodes[pair.second];
        let [flux, jump] = split_flux(
            law,
            splitting,
            &first.point,
            &second.point,
            mean_normal(first, second),
        );
        add::<L>(&mut nodes[pair.first], &flux, pair.weights[0]);
        add::<L>(&mut nodes[pair.first], &jump, pair.damping[0]);
        add::<L>(&mut nodes[pair.second], &flux, pair.weights[1]);
        add::<L>(&mut nodes[pair.second], &jump, -pair.damping[1]);
    }
}

/// f* − f at one end of the lines, whose points of the mesh are `at`.
#[inline(always)]
fn penalty<L: Law>(
    law: &L,
    patch: Patch,
    node: &Node,
    at: [usize; LANES],
    direction: usize,
    end: End,
) -> Variables<Vector> {
    let mut outer_points = [[0.0; MAX_POINT]; LANES];
    let mut theta = Vector::ZERO;
    for lane in 0..LANES {
        let normal = [node.normal[0].0[lane], node.normal[1].0[lane]];
        (outer_points[lane], theta.0[lane]) =
            outer_point(law, patch, at[lane], direction, end, normal);
    }
    let mut outer = Node::default().point;
    gather(&mut outer[..L::FACTS.point], outer_points.each_ref());
    let face = Face {
        own: &node.point,
        outer: &outer,
        normal: node.normal,
        theta,
        end,
    };
    face.penalty(law, patch.setting.splitting)
}

/// What lies beyond the end of a line, and the dissipation θ there.
#[inline(never)]
fn outer_point<L: Law>(
    law: &L,
    patch: Patch,
    point: usize,
    direction: usize,
    end: End,
    normal: [f64; 2],
) -> (Point<f64>, f64) {
    let setting = patch.setting;
    if let Some(neighbour) = setting.mesh.neighbour(point, direction, end) {
        return (law.point(setting.load(patch.u, neighbour)), setting.theta);
    }
    let own = setting.load(patch.u, point);
    if let (Boundary::Wall, Some(momentum)) = (setting.problem.domain.boundary, L::FACTS.momentum) {
        return (law.point(mirrored(own, momentum, normal)), setting.theta);
    }
    let data = setting
        .problem
        .exact(setting.mesh.positions[point], patch.time);
    let outward = normal.map(|part| -end.inward() * part);
    let outer = setting
        .conventions
        .outflow
        .outer_state(law, data, own, outward);
    (law.point(outer), UPWIND)
}
