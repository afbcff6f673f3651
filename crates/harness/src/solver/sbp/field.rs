//! A job's final state as a field, for `self_convergence`.

use super::setup::Setup;
use crate::field::{Field, Flaw, Samples};
use sbp_core::State;

/// A state as a field. Its coordinates are those before any mapping, in which every grid is a tensor grid.
pub fn of(setup: &Setup, state: &State) -> Result<Field, Flaw> {
    let grid = setup.grid;
    let within = setup.operators.start.points(grid.intervals());
    let side = within.len();
    let dimension = setup.model.dimension();
    let block_points = side.pow(dimension as u32);
    // Blocks, and the points of each, go row by row.
    let coordinate = |point: usize, axis: usize| {
        let block = point / block_points / grid.blocks().pow(axis as u32) % setup.blocks[axis];
        let share = within[point % block_points / side.pow(axis as u32) % side] / within[side - 1];
        setup.extents[axis].at((block as f64 + share) / setup.blocks[axis] as f64)
    };
    let node = |point| {
        [0, 1, 2].map(|axis| {
            if axis < dimension {
                coordinate(point, axis)
            } else {
                0.0
            }
        })
    };
    let samples = Samples::at_points(
        (0..setup.points()).map(node).collect(),
        setup.model.problem.variables(),
        state.as_slice().to_vec(),
    );
    samples.check_finite(false)?;
    let field = samples.into_field()?;
    Ok(Field {
        measure: setup.measure(),
        ..field
    })
}
