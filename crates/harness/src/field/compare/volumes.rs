//! Each value's share of the domain, up to a factor.

use super::neighbours::Cloud;
use crate::field::{Field, Grid, MAX_DIMENSION, Sampling, indices};

/// Without cells, a point's share is the volume of the ball that holds so many of its neighbours.
const NEIGHBOURS: usize = 6;

/// Along one axis of an array or a tensor grid, whose coordinates are `line`.
pub fn widths(field: &Field, axis: usize, line: &[f64], sampling: Option<Sampling>) -> Vec<f64> {
    if let Some(edges) = &field.details.edges {
        return edges[axis]
            .array_windows()
            .map(|[left, right]| right - left)
            .collect();
    }
    let last = line.len() - 1;
    // A point on the boundary has half a cell, and any other value at an end a whole one.
    let end_share = if sampling.is_none_or(|sampling| sampling == Sampling::Points) {
        0.5
    } else {
        1.0
    };
    let width = |index: usize| {
        let span = line[(index + 1).min(last)] - line[index.saturating_sub(1)];
        match index {
            _ if last == 0 => 1.0,
            _ if index == 0 || index == last => end_share * span,
            _ => span / 2.0,
        }
    };
    (0..=last).map(width).collect()
}

/// For each place of a field with coordinates.
pub fn of(field: &Field) -> Vec<f64> {
    let places = 0..field.grid.points();
    let position = |place| field.grid.position(place);
    match (&field.details.mesh, &field.grid) {
        (Some(mesh), _) if mesh.cells.dimension() > 0 && field.details.is_of_cells => {
            places.map(|cell| mesh.measure(cell).volume).collect()
        }
        (Some(mesh), _) if mesh.cells.dimension() > 0 => {
            let mut volumes = vec![0.0; places.len()];
            for cell in 0..mesh.cells.len() {
                let share = mesh.cells.measure(cell, &position).volume
                    / mesh.cells.nodes(cell).count() as f64;
                mesh.cells
                    .nodes(cell)
                    .for_each(|node| volumes[node] += share);
            }
            volumes
        }
        (_, Grid::Tensor(lines)) => {
            let shape = field.grid.shape();
            let widths: Vec<Vec<f64>> = lines
                .iter()
                .enumerate()
                .map(|(axis, line)| widths(field, axis, line, None))
                .collect();
            let volume = |place| {
                widths
                    .iter()
                    .zip(indices::<MAX_DIMENSION>(place, &shape))
                    .map(|(widths, index)| widths[index])
                    .product()
            };
            places.map(volume).collect()
        }
        _ => {
            let cloud = Cloud::without_cells(field, places.clone().map(position).collect());
            let volume = |place| {
                cloud
                    .reach(position(place), NEIGHBOURS)
                    .powi(field.grid.dimension() as i32)
            };
            places.map(volume).collect()
        }
    }
}
