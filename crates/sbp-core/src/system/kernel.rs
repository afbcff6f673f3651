//! The rate of a patch of blocks, compiled for each law, behind an interface that hides which.

use super::laws::{Facts, Law, MAX_VARIABLES, Point, Variables, primitive};
use super::mesh::Metric;
use super::real::Real;
use super::scheme::{Imitation, Spatial};
use super::sweep::{LANES, Node, Patch, Strip, sweep};
use crate::{Error, Frame, Jet, Lanes, vectorised};
use std::ops::Range;

/// So many points are converted at a time. Of fewer, the compiler unrolls the loops and leaves their logarithms scalar.
const BATCH: usize = 64;

/// A primitive variable that was not positive.
#[derive(Clone, Copy)]
pub(super) struct Violation {
    pub variable: usize,
    pub point: usize,
    pub time: f64,
}

/// One thread's buffers. They keep their size from one evaluation to the next.
#[derive(Default)]
pub(super) struct Workspace {
    points: Vec<Point<f64>>,
    nodes: Vec<Node>,
    sums: Vec<Variables<f64>>,
    target_sums: Vec<Variables<f64>>,
    weights: Vec<f64>,
    entropy_variables: Vec<f64>,
    defect: Vec<f64>,
    pub violation: Option<Violation>,
}

pub(super) trait Kernel: Send + Sync {
    fn facts(&self) -> Facts;
    fn check(&self) -> Result<(), Error>;
    fn translation(&self) -> Option<[f64; 2]>;
    fn conserved(&self, primitive: Variables<f64>) -> Variables<f64>;
    fn primitive(&self, conserved: Variables<f64>) -> Variables<f64>;
    fn entropy(&self, conserved: Variables<f64>) -> f64;
    fn entropy_variables(&self, conserved: Variables<f64>) -> Variables<f64>;
    fn wave_speed(&self, conserved: Variables<f64>, normal: [f64; 2]) -> f64;
    /// For each variable u_t, f_x and g_y.
    fn terms(&self, primitive: Variables<Jet>) -> Variables<[f64; 3]>;
    /// Writes u_t of these points, which are whole blocks, without the source.
    fn rate(
        &self,
        spatial: &Spatial,
        time: f64,
        u: &[f64],
        points: Range<usize>,
        workspace: &mut Workspace,
        rate: &mut [f64],
    );
}

impl<L: Law> Kernel for L {
    fn facts(&self) -> Facts {
        L::FACTS
    }

    fn check(&self) -> Result<(), Error> {
        Law::check(self)
    }

    fn translation(&self) -> Option<[f64; 2]> {
        Law::translation(self)
    }

    fn conserved(&self, primitive: Variables<f64>) -> Variables<f64> {
        Law::conserved(self, primitive)
    }

    fn primitive(&self, conserved: Variables<f64>) -> Variables<f64> {
        primitive(&self.point(conserved))
    }

    fn entropy(&self, conserved: Variables<f64>) -> f64 {
        Law::entropy(self, &self.point(conserved))
    }

    fn entropy_variables(&self, conserved: Variables<f64>) -> Variables<f64> {
        Law::entropy_variables(self, &self.point(conserved))
    }

    fn wave_speed(&self, conserved: Variables<f64>, normal: [f64; 2]) -> f64 {
        Law::wave_speed(self, primitive(&self.point(conserved)), normal)
    }

    fn terms(&self, primitive: Variables<Jet>) -> Variables<[f64; 3]> {
        let conserved = Law::conserved(self, primitive);
        let [along_x, along_y] =
            [[1.0, 0.0], [0.0, 1.0]].map(|normal| self.flux(primitive, normal.map(Jet::constant)));
        std::array::from_fn(|index| {
            [
                conserved[index].slopes[2],
                along_x[index].slopes[0],
                along_y[index].slopes[1],
            ]
        })
    }

    fn rate(
        &self,
        spatial: &Spatial,
        time: f64,
        u: &[f64],
        points: Range<usize>,
        workspace: &mut Workspace,
        rate: &mut [f64],
    ) {
        let first = points.start;
        workspace.points.resize(points.len(), Point::default());
        if let Err(violation) = load_points(self, spatial, time, u, first, &mut workspace.points) {
            workspace.violation.get_or_insert(violation);
            return rate.fill(f64::NAN);
        }
        let patch = Patch {
            spatial,
            time,
            u,
            first,
            points: &workspace.points,
        };
        sum_fluxes(
            self,
            patch,
            &spatial.metric,
            usize::MAX,
            &mut workspace.nodes,
            &mut workspace.sums,
        );
        let scales = &spatial.scales[first..];
        for ((rate, sum), scale) in rate
            .chunks_exact_mut(spatial.variables)
            .zip(&workspace.sums)
            .zip(scales)
        {
            for (rate, sum) in rate.iter_mut().zip(sum) {
                *rate = sum * scale;
            }
        }
        if let Some(target) = &spatial.target {
            sum_fluxes(
                self,
                patch,
                &target.metric,
                spatial.frame_lines,
                &mut workspace.nodes,
                &mut workspace.target_sums,
            );
            for start in (0..workspace.points.len()).step_by(spatial.mesh.block_points()) {
                correct(self, spatial, target, [first, start], workspace, rate);
            }
        }
    }
}

/// Fills `points` with those of the state from `first` on, unless a variable is not positive that must be.
fn load_points<L: Law>(
    law: &L,
    spatial: &Spatial,
    time: f64,
    u: &[f64],
    first: usize,
    points: &mut [Point<f64>],
) -> Result<(), Violation> {
    for (start, batch) in (first..).step_by(BATCH).zip(points.chunks_mut(BATCH)) {
        // Vectors pay only for a law that computes more of a point than its variables.
        if L::FACTS.point > MAX_VARIABLES {
            convert_together(law, spatial, u, start, batch);
        } else {
            for (at, point) in (start..).zip(&mut *batch) {
                *point = law.point(spatial.load(u, at));
            }
        }
        for (offset, point) in batch.iter().enumerate() {
            let mut positive = L::FACTS.positive.iter();
            if let Some(&variable) = positive.find(|&&variable| point[variable] <= 0.0) {
                return Err(Violation {
                    variable,
                    point: start + offset,
                    time,
                });
            }
        }
    }
    Ok(())
}

/// The points of one batch, each in a lane of its own.
fn convert_together<L: Law>(
    law: &L,
    spatial: &Spatial,
    u: &[f64],
    first: usize,
    points: &mut [Point<f64>],
) {
    let mut conserved = [Lanes::<BATCH>::ZERO; MAX_VARIABLES];
    for lane in 0..points.len() {
        for (vector, value) in conserved.iter_mut().zip(spatial.load(u, first + lane)) {
            vector.0[lane] = value;
        }
    }
    let vectors = vectorised!(spatial.simd, |_isa| law.point(conserved));
    for (lane, point) in points.iter_mut().enumerate() {
        for (entry, vector) in point.iter_mut().zip(&vectors) {
            *entry = vector.0[lane];
        }
    }
}

/// −h J u_t by one operator: along the first `whole_lines` lines of each direction in full, and else in the closure rows.
fn sum_fluxes<L: Law>(
    law: &L,
    patch: Patch,
    metric: &Metric,
    whole_lines: usize,
    nodes: &mut Vec<Node>,
    sums: &mut Vec<Variables<f64>>,
) {
    let spatial = patch.spatial;
    let line = &metric.line;
    let longest = line
        .stretches
        .iter()
        .chain(&line.end_stretches)
        .map(|stretch| stretch.rows.len())
        .max();
    nodes.resize(
        longest.unwrap_or_default().max(nodes.len()),
        Node::default(),
    );
    sums.clear();
    sums.resize(patch.points.len(), Variables::default());
    for ((sum, growth), point) in sums
        .iter_mut()
        .zip(metric.growth.iter().skip(patch.first))
        .zip(patch.points)
    {
        sum[0] = -growth * point[0];
    }
    let lines = patch.points.len() / spatial.mesh.side;
    vectorised!(spatial.simd, |_isa| {
        for (direction, starts) in spatial.line_starts.iter().enumerate() {
            let (whole, rest) = starts[..lines].split_at(whole_lines.min(lines));
            for (starts, stretches) in [(whole, &line.stretches), (rest, &line.end_stretches)] {
                // Either way, one strip after the other moves along memory.
                let together = if direction == 0 {
                    LANES
                } else {
                    starts.len().max(1)
                };
                for band in starts.chunks(together) {
                    for stretch in stretches {
                        for starts in band.chunks(LANES) {
                            sweep(
                                law,
                                patch,
                                metric,
                                Strip {
                                    direction,
                                    starts,
                                    stretch,
                                },
                                nodes,
                                sums,
                            );
                        }
                    }
                }
            }
        }
    });
}

/// Adds what the correction leaves of the defect on the frame of the block at `start`, in the patch at `first`.
fn correct<L: Law>(
    law: &L,
    spatial: &Spatial,
    target: &Imitation,
    [first, start]: [usize; 2],
    workspace: &mut Workspace,
    rate: &mut [f64],
) {
    let count = target.frame.len();
    workspace.weights.resize(count, 0.0);
    workspace
        .entropy_variables
        .resize(count * spatial.variables, 0.0);
    workspace.defect.resize(count * spatial.variables, 0.0);
    for (place, &(offset, weight)) in target.frame.iter().enumerate() {
        let point = start + offset;
        workspace.weights[place] = weight * spatial.mesh.capacities[first + point];
        let entropy_variables = Law::entropy_variables(law, &workspace.points[point]);
        for (variable, &value) in entropy_variables[..spatial.variables].iter().enumerate() {
            let difference =
                workspace.target_sums[point][variable] - workspace.sums[point][variable];
            workspace.entropy_variables[variable * count + place] = value;
            workspace.defect[variable * count + place] = difference * spatial.scales[first + point];
        }
    }
    let block = &workspace.points[start..start + spatial.mesh.block_points()];
    let frequency = frequency(law, spatial, first + start, block);
    let mut frame = Frame::new(
        &workspace.weights,
        &mut workspace.entropy_variables,
        &mut workspace.defect,
        frequency,
    );
    frame.is_conservative = spatial.problem.scalar().is_none();
    target.correction.correct(frame);
    for (variable, defect) in workspace.defect.chunks(count).enumerate() {
        for (&(offset, _), defect) in target.frame.iter().zip(defect) {
            rate[(start + offset) * spatial.variables + variable] += defect;
        }
    }
}

/// The largest Σ λ/(J h) over the directions, among some points that start at `first`.
fn frequency<L: Law>(law: &L, spatial: &Spatial, first: usize, points: &[Point<f64>]) -> f64 {
    let mut largest = 0.0;
    for (at, point) in (first..).zip(points) {
        let speeds = spatial
            .metric
            .normals
            .iter()
            .map(|normals| Law::wave_speed(law, primitive(point), normals[at]));
        largest = Real::max(largest, -speeds.sum::<f64>() * spatial.scales[at]);
    }
    largest
}
