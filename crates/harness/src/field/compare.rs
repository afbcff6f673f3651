//! The difference of two fields, on the coarser grid.

use super::axis::Axis;
use super::stored::{self, Id};
use super::transfer::{CHECK_WIDTH, Transfer, WIDTH, Weights, combine};
use super::{Difference, Field, Grid, Sampling, Sketch, shared_points};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// An array's axis of at most this length that is not refined holds the components of a vector.
const MOST_COMPONENTS: usize = 9;

type Compared = Result<Arc<Difference>, String>;
type Pair = ([Id; 2], Option<Sampling>);

/// Compares each pair of stored fields once, and one pair at a time, so that only two fields are in memory.
#[derive(Default)]
pub struct Comparer(Mutex<FxHashMap<Pair, Compared>>);

impl Comparer {
    /// The coarser field comes first. The error reads "cause; fix".
    pub fn compare(&self, results: &Path, fields: [Id; 2], sampling: Option<Sampling>) -> Compared {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(compared) = known.get(&(fields, sampling)) {
            return compared.clone();
        }
        // A field that is lost may be back later, so that is not remembered.
        let coarse = stored::read(results, fields[0])?;
        let fine = stored::read(results, fields[1])?;
        let compared = compare(&coarse, &fine, sampling).map(Arc::new);
        known.insert((fields, sampling), compared.clone());
        compared
    }
}

fn compare(coarse: &Field, fine: &Field, sampling: Option<Sampling>) -> Result<Difference, String> {
    let shapes = || {
        let text = |field: &Field| {
            let lengths = field
                .grid
                .shape()
                .into_iter()
                .chain((field.components > 1).then_some(field.components));
            lengths
                .map(|length| length.to_string())
                .collect::<Vec<_>>()
                .join(" × ")
        };
        format!("the shapes are {} and {}", text(coarse), text(fine))
    };
    if coarse.grid.dimension() != fine.grid.dimension() || coarse.components != fine.components {
        return Err(format!(
            "{}, which differ in their dimensions or components; write the same field on every grid",
            shapes()
        ));
    }
    let mut difference = match (&coarse.grid, &fine.grid) {
        (Grid::Array(shape), Grid::Array(fine_shape)) => {
            let sampling = sampling.unwrap_or(Sampling::Points);
            let lengths = || shape.iter().zip(fine_shape);
            if lengths().any(|(own, finer)| own > finer) {
                return Err(format!(
                    "{}, so the finer grid has fewer values; correct `h` under `rates`, or the order of the axes",
                    shapes()
                ));
            } else if sampling == Sampling::Points
                && lengths().any(|(&own, &finer)| own == 1 && finer > 1)
            {
                return Err(format!(
                    "{}, and one point cannot lie on both boundaries; correct `values`",
                    shapes()
                ));
            }
            let axes = lengths()
                .map(|(&own, &finer)| [own, finer].map(|length| Axis::uniform(length, sampling)));
            let axes: Vec<[Axis; 2]> = axes.collect();
            let is_spatial = |&axis: &usize| {
                shape[axis] != fine_shape[axis] || shape[axis] > MOST_COMPONENTS || shape.len() == 1
            };
            let mut drawn: Vec<(usize, Axis)> = (0..shape.len())
                .filter(is_spatial)
                .map(|axis| (axis, axes[axis][0]))
                .collect();
            if drawn.is_empty() {
                drawn.push((0, axes[0][0]));
            }
            Difference {
                is_of_arrays: true,
                ..on_tensor_grids(coarse, fine, &axes, Some(sampling), &drawn)
            }
        }
        (Grid::Tensor(lines), Grid::Tensor(fine_lines)) => {
            if lines
                .iter()
                .zip(fine_lines)
                .any(|(own, finer)| own.len() > finer.len())
            {
                return Err(format!(
                    "{}, so the finer grid has fewer points; correct `h` under `rates`",
                    shapes()
                ));
            }
            let axes = lines
                .iter()
                .zip(fine_lines)
                .map(|(own, finer)| Axis::pair([own, finer], sampling));
            let axes: Vec<[Axis; 2]> = axes.collect::<Result<_, _>>()?;
            let drawn: Vec<(usize, Axis)> = lines
                .iter()
                .map(|own| Axis::Listed(own))
                .enumerate()
                .collect();
            on_tensor_grids(coarse, fine, &axes, sampling, &drawn)
        }
        (Grid::Array(_), _) | (_, Grid::Array(_)) => {
            return Err(
                "only one of them has coordinates; write every grid in the same format".into(),
            );
        }
        _ if sampling == Some(Sampling::Averages) => {
            return Err("cell averages are compared only on uniform tensor grids; follow a number with `kind: value`".into());
        }
        _ => shared_points::compare(coarse, fine)?,
    };
    difference.measure = coarse.measure;
    Ok(difference)
}

/// Brings the fine field to the coarse grid one slab at a time, so that no third field is held.
struct Restriction<'a> {
    fine: &'a Field,
    first: &'a Transfer<'a>,
    narrowing: usize,
    /// For each further axis, its length on the fine grid, and the weights of each coarse point.
    others: Vec<(usize, Vec<Weights>)>,
    slab_length: usize,
}

impl<'a> Restriction<'a> {
    fn new(
        fine: &'a Field,
        axes: &[[Axis; 2]],
        transfers: &'a [Transfer],
        narrowing: usize,
    ) -> Self {
        let along = |([coarse, fine], transfer): (&[Axis; 2], &Transfer)| {
            (
                fine.len(),
                (0..coarse.len())
                    .map(|index| transfer.weights(index, narrowing))
                    .collect(),
            )
        };
        Self {
            fine,
            first: &transfers[0],
            narrowing,
            others: axes.iter().zip(transfers).skip(1).map(along).collect(),
            slab_length: fine.values.len() / axes[0][1].len(),
        }
    }

    /// The values at this index of the first axis.
    fn slab(&self, index: usize) -> Vec<f64> {
        let mut slab = Vec::new();
        combine(
            &self.fine.values,
            self.slab_length,
            &self.first.weights(index, self.narrowing),
            &mut slab,
        );
        let mut block_length = self.slab_length;
        for (length, rows) in &self.others {
            let mut reduced = Vec::new();
            for block in slab.chunks(block_length) {
                rows.iter().for_each(|weights| {
                    combine(block, block_length / length, weights, &mut reduced)
                });
            }
            block_length /= length;
            slab = reduced;
        }
        slab
    }
}

/// `drawn` has the axes that a sketch may show, each with its number and the coarse grid's true coordinates.
fn on_tensor_grids(
    coarse: &Field,
    fine: &Field,
    axes: &[[Axis; 2]],
    sampling: Option<Sampling>,
    drawn: &[(usize, Axis)],
) -> Difference {
    let transfers: Vec<Transfer> = axes
        .iter()
        .map(|&pair| Transfer::new(pair, sampling))
        .collect();
    let restriction = Restriction::new(fine, axes, &transfers, 0);
    let is_nested = transfers.iter().all(|transfer| transfer.is_nested);
    let check = (!is_nested).then(|| Restriction::new(fine, axes, &transfers, WIDTH - CHECK_WIDTH));

    let drawn = &drawn[..drawn.len().min(2)];
    let borders = drawn
        .iter()
        .map(|&(_, axis)| borders(axis, drawn.len()))
        .collect();
    let mut difference = Difference {
        sketch: Sketch::new(borders),
        ..Difference::default()
    };
    let stride = |axis: usize| {
        coarse.components
            * axes[axis + 1..]
                .iter()
                .map(|[own, _]| own.len())
                .product::<usize>()
    };
    let strides: Vec<usize> = drawn.iter().map(|&(axis, _)| stride(axis)).collect();
    for (index, own) in coarse.values.chunks(stride(0)).enumerate() {
        let slab = restriction.slab(index);
        for (offset, (value, finer)) in own.iter().zip(&slab).enumerate() {
            let entry = index * own.len() + offset;
            let coordinate = |side: usize| {
                drawn[side]
                    .1
                    .at((entry / strides[side] % drawn[side].1.len()) as isize)
            };
            difference.size.add(value - finer);
            difference.sketch.add(coordinate, value - finer);
        }
        for (narrow, wide) in check.iter().flat_map(|check| check.slab(index)).zip(&slab) {
            difference.interpolation.add(narrow - wide);
        }
    }
    difference
}

/// The borders along an axis of patches with about equally many points.
fn borders(axis: Axis, dimension: usize) -> Vec<f64> {
    let patches = Sketch::patches(axis.len(), dimension);
    let last = axis.len() as isize - 1;
    let border = |patch: usize| {
        let first = (patch * axis.len() / patches) as isize;
        axis.at((first - 1).max(0))
            .midpoint(axis.at(first.min(last)))
    };
    (0..=patches).map(border).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Norm;
    use strum::VariantArray;

    /// A product of sines, which is periodic and whose averages are known.
    fn sampled(shape: &[usize], sampling: Sampling) -> Field {
        let grid = Grid::Array(shape.to_vec());
        let factor = |point: usize, axis: usize| {
            let place =
                Axis::uniform(shape[axis], sampling).at(grid.coordinate(point, axis) as isize);
            let half_cell = std::f64::consts::PI / shape[axis] as f64;
            let damping = if sampling == Sampling::Averages {
                half_cell.sin() / half_cell
            } else {
                1.0
            };
            damping * (std::f64::consts::TAU * place + 1.0 + axis as f64).sin()
        };
        let values = (0..grid.points())
            .map(|point| (0..shape.len()).map(|axis| factor(point, axis)).product())
            .collect();
        Field::new(grid, 1, values).ok().unwrap()
    }

    #[test]
    fn one_smooth_function_on_any_two_grids_has_no_difference() {
        let mut random = fastrand::Rng::with_seed(25);
        for case in 0..48 {
            let sampling = Sampling::VARIANTS[case % 4];
            let shape: Vec<usize> = (0..=case % 3).map(|_| random.usize(12..24)).collect();
            let finer: Vec<usize> = shape
                .iter()
                .map(|own| [2 * own, 2 * own - 1, own + 17][random.usize(..3)].max(32))
                .collect();
            let [coarse, fine] = [&shape, &finer].map(|shape| sampled(shape, sampling));
            let size = compare(&coarse, &fine, Some(sampling))
                .unwrap()
                .norm(Norm::Max);
            assert!(
                size < 1e-7,
                "{shape:?} and {finer:?} as {}: {size}",
                sampling.name()
            );
        }
    }
}
