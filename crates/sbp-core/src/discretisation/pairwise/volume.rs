//! The volume term for any law and mesh, by flux differencing. The face term is added in the same sweep.
//!
//! Along each grid line J u_t = −2 Σⱼ Dᵢⱼ f#(uᵢ, uⱼ; (nᵢ + nⱼ)/2), with a two-point flux f# that conserves the entropy.

use super::evaluator::Evaluator;
use super::metric::Metric;
use super::patch::Patch;
use super::sweep::{Buffers, LANES, Node, Strip, sweep};
use crate::discretisation::mesh::Mesh;
use crate::grid::Dimension;

use crate::problem::SystemProblem;
use crate::{Stencil, vectorised};

/// In one dimension a block is a single line, so several make a patch that fills the lanes.
const BLOCKS_IN_A_PATCH_1D: usize = 8;

/// Where an operator's rate is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    Everywhere,
    /// Near the faces, where a target differs from the operator that imitates it.
    Frame,
}

pub(super) fn patch_blocks(mesh: &Mesh) -> usize {
    match mesh.dimension {
        Dimension::One => BLOCKS_IN_A_PATCH_1D,
        Dimension::Two => 1,
    }
}

pub(super) struct Volume {
    pub metric: Metric,
    /// For each direction, the first points of a patch's lines. Those that lie in a closure row come first.
    line_starts: Vec<Vec<usize>>,
    /// So many of the lines are swept in full, and the others in their closure rows.
    whole_lines: usize,
}

impl Volume {
    pub fn new(mesh: &Mesh, problem: &SystemProblem, stencil: &Stencil, extent: Extent) -> Self {
        let starts = |direction: usize| match mesh.dimension {
            Dimension::One => (0..BLOCKS_IN_A_PATCH_1D)
                .map(|block| block * mesh.side)
                .collect(),
            Dimension::Two => {
                let mut lines: Vec<(usize, usize)> =
                    mesh.line_starts(direction).enumerate().collect();
                lines.sort_by_key(|&(line, _)| mesh.depth(line) >= stencil.closure_rows());
                lines.into_iter().map(|(_, start)| start).collect()
            }
        };
        Self {
            metric: Metric::new(mesh, problem, stencil),
            line_starts: problem.domain.directions().map(starts).collect(),
            whole_lines: match (extent, mesh.dimension) {
                (Extent::Everywhere, _) => usize::MAX,
                (Extent::Frame, Dimension::One) => 0,
                (Extent::Frame, Dimension::Two) => 2 * stencil.closure_rows(),
            },
        }
    }

    /// Writes −h J u_t at each point of a patch. For a target it is right in the closure rows alone.
    pub fn sum_fluxes<const V: usize>(
        &self,
        law: &impl Evaluator<V>,
        patch: Patch,
        buffers: &mut Buffers,
        sums: &mut Vec<f64>,
    ) {
        let nodes = &mut buffers.nodes;
        let setting = patch.setting;
        let metric = &self.metric;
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
        sums.resize(patch.size * V, 0.0);
        let sums: &mut [[f64; V]] = sums.as_chunks_mut().0;
        for (point, (sum, growth)) in sums
            .iter_mut()
            .zip(metric.growth.iter().skip(patch.first))
            .enumerate()
        {
            sum[0] = -growth * patch.point(law, point)[0];
        }
        let lines = patch.size / setting.mesh.side;
        vectorised!(setting.simd, |_isa| {
            for (direction, starts) in self.line_starts.iter().enumerate() {
                let (whole, rest) = starts[..lines].split_at(self.whole_lines.min(lines));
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
                                    buffers,
                                    sums,
                                );
                            }
                        }
                    }
                }
            }
        });
    }
}
