//! The frame: the points near a block's faces, where a target's rate differs from the scheme's.

use super::mesh::Mesh;
use super::setting::Setting;
use crate::{Correction, Frame};
use std::sync::Arc;

pub(crate) struct FramePoint {
    /// The point's number within its block.
    pub offset: usize,
    /// Whether it lies in a closure row of either direction.
    pub is_closure: bool,
}

/// The frames of all blocks, and the correction that is made on them.
pub(crate) struct Frames {
    pub points: Vec<FramePoint>,
    /// The points' weights in the norm in which the scheme is stable, block after block.
    weights: Vec<f64>,
    pub correction: Arc<dyn Correction>,
}

impl Frames {
    /// The first and last `width` points in each direction. `norm(block, row)` is a diagonal entry of P.
    pub fn new(
        mesh: &Mesh,
        closure_rows: usize,
        width: usize,
        norm: impl Fn(usize, usize) -> f64,
        correction: Arc<dyn Correction>,
    ) -> Self {
        let is_within =
            |offset: usize, depth: usize| mesh.rows(offset).any(|row| mesh.depth(row) < depth);
        let offsets = (0..mesh.block_points()).filter(|&offset| is_within(offset, width));
        let points: Vec<_> = offsets
            .map(|offset| FramePoint {
                offset,
                is_closure: is_within(offset, closure_rows),
            })
            .collect();
        let mut weights = Vec::with_capacity(points.len() * mesh.blocks());
        for block in 0..mesh.blocks() {
            for &FramePoint { offset: point, .. } in &points {
                let weight: f64 = mesh.rows(point).map(|row| norm(block, row)).product();
                weights.push(weight * mesh.capacity(block * mesh.block_points() + point));
            }
        }
        Self {
            points,
            weights,
            correction,
        }
    }

    /// One block's frame, with these values at its points.
    #[inline(always)]
    pub fn of_block<'a>(
        &'a self,
        setting: &Setting,
        block: usize,
        entropy_variables: &'a mut [f64],
        defect: &'a mut [f64],
        frequency: f64,
    ) -> Frame<'a> {
        let weights = &self.weights[block * self.points.len()..][..self.points.len()];
        let mut frame = Frame::new(weights, entropy_variables, defect, frequency);
        frame.is_conservative = setting.problem.is_conservative();
        frame
    }
}
