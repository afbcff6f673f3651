//! Taking out of a field what does not count: ghost layers and masked values.

use crate::field::{Field, Grid, MAX_DIMENSION, Options, Twins, bounds, indices, transposed};
use std::ops::Range;

/// A value this close to the mask, as a share of it, is the mask in single precision or in six digits.
const SAME_AS_MASK: f64 = 5e-6;
/// A fill value lies further from all other values than this share of their range.
const FILL_GAP: f64 = 0.1;

/// Returns the options for the axes that are left. An array's axes that hold components are no axes of its grid afterwards.
/// The error reads "cause; fix".
pub fn prepare<const COUNT: usize>(
    fields: [&mut Field; COUNT],
    is_of_components: &[bool],
    options: &Options,
) -> Result<Options, String> {
    let dimension = fields[0].grid.dimension();
    let is_array = matches!(fields[0].grid, Grid::Array(_));
    let is_spatial = |&axis: &usize| {
        !is_array || !is_of_components[axis] || axis == 0 && !is_of_components.contains(&false)
    };
    let spatial: Vec<usize> = (0..dimension).filter(is_spatial).collect();
    let mut left = options.clone();
    // A list may have an entry for each axis of an array, or only for those in space.
    if is_array && left.sampling.len() == dimension {
        left.sampling = spatial.iter().map(|&axis| options.sampling[axis]).collect();
    }
    let are_ghosts_for_all = is_array && dimension > 1 && left.ghosts.len() == dimension;
    if are_ghosts_for_all {
        left.ghosts.clear();
    }
    left.check_axes(spatial.len())?;
    if spatial.len() > MAX_DIMENSION {
        return Err(format!(
            "the array has {} axes beside those of its components; write at most {MAX_DIMENSION}, or choose one time with `row`",
            spatial.len()
        ));
    }
    for field in fields {
        if are_ghosts_for_all {
            drop_ghosts(field, options)?;
        }
        gather_components(field, &spatial);
        drop_ghosts(field, &left)?;
        options.mask.inspect(|&mask| apply_mask(field, mask));
        trim(field)?;
    }
    Ok(left)
}

fn gather_components(field: &mut Field, spatial: &[usize]) {
    let Grid::Array(lengths) = &field.grid else {
        return;
    };
    let shape = [lengths, &[field.components][..]].concat();
    let others = (0..shape.len()).filter(|axis| !spatial.contains(axis));
    let order: Vec<usize> = spatial.iter().copied().chain(others.clone()).collect();
    field.values = transposed(std::mem::take(&mut field.values), &shape, &order);
    field.components = others.map(|axis| shape[axis]).product();
    field.grid = Grid::Array(spatial.iter().map(|&axis| shape[axis]).collect());
}

fn drop_ghosts(field: &mut Field, options: &Options) -> Result<(), String> {
    if options.ghosts.iter().all(|&layers| layers == 0) {
        return Ok(());
    } else if matches!(field.grid, Grid::Scattered(_)) || field.details.mesh.is_some() {
        return Err("`ghosts` needs a tensor grid, and these points form none; choose the domain with `over` instead".into());
    }
    let least = if matches!(field.grid, Grid::Array(_)) {
        1
    } else {
        2
    };
    let inner = |(axis, &length): (usize, &usize)| match options.ghosts_of(axis) {
        layers if 2 * layers + least <= length => Ok(layers..length - layers),
        layers => Err(format!(
            "an axis has {length} values, too few for {layers} ghosts at each end; correct `ghosts`, or give a list with one number for each axis"
        )),
    };
    let ranges: Vec<Range<usize>> = field
        .grid
        .shape()
        .iter()
        .enumerate()
        .map(inner)
        .collect::<Result<_, _>>()?;
    crop(field, &ranges);
    Ok(())
}

/// Keeps these indices along each axis of an array or a tensor grid.
fn crop(field: &mut Field, ranges: &[Range<usize>]) {
    let shape = field.grid.shape();
    let new_place = |place: usize| {
        let indices: [usize; MAX_DIMENSION + 1] = indices(place, &shape);
        let add = |new: usize, (range, index): (&Range<usize>, usize)| {
            range
                .contains(&index)
                .then(|| new * range.len() + index - range.start)
        };
        ranges.iter().zip(indices).try_fold(0, add)
    };
    let components = field.components;
    for place in 0..field.grid.points() {
        if let Some(new) = new_place(place) {
            field.values.copy_within(
                place * components..(place + 1) * components,
                new * components,
            );
        }
    }
    field
        .values
        .truncate(components * ranges.iter().map(Range::len).product::<usize>());
    let twins = std::mem::take(&mut field.details.twins);
    for (&place, values) in twins.places.iter().zip(twins.values.chunks(components)) {
        if let Some(new) = new_place(place as usize) {
            field.details.twins.places.push(new as u32);
            field.details.twins.values.extend(values);
        }
    }
    for (edges, range) in field.details.edges.iter_mut().flatten().zip(ranges) {
        *edges = edges[range.start..=range.end].to_vec();
    }
    field.grid = match &field.grid {
        Grid::Tensor(lines) => Grid::Tensor(
            lines
                .iter()
                .zip(ranges)
                .map(|(line, range)| line[range.clone()].to_vec())
                .collect(),
        ),
        _ => Grid::Array(ranges.iter().map(Range::len).collect()),
    };
}

fn apply_mask(field: &mut Field, mask: f64) {
    let is_masked = |value: &f64| (value - mask).abs() <= SAME_AS_MASK * mask.abs();
    // One component of a vector may well be 0.
    let is_out = |values: &[f64]| {
        if mask == 0.0 {
            values.iter().all(is_masked)
        } else {
            values.iter().any(is_masked)
        }
    };
    let components = field.components;
    for values in field
        .values
        .chunks_mut(components)
        .filter(|values| is_out(values))
    {
        values.fill(f64::NAN);
    }
    let Twins { places, values } = std::mem::take(&mut field.details.twins);
    let entries: Vec<(u32, &[f64])> = places.into_iter().zip(values.chunks(components)).collect();
    for same in entries.chunk_by(|a, b| a.0 == b.0) {
        let place = same[0].0;
        let left: Vec<&[f64]> = same
            .iter()
            .map(|(_, values)| *values)
            .filter(|values| !is_out(values))
            .collect();
        for (component, mean) in field.values[place as usize * components..][..components]
            .iter_mut()
            .enumerate()
        {
            *mean = left.iter().map(|values| values[component]).sum::<f64>() / left.len() as f64;
        }
        field
            .details
            .twins
            .places
            .extend(std::iter::repeat_n(place, left.len()));
        field.details.twins.values.extend(left.concat());
    }
}

/// Drops the outer layers of a tensor grid in which nothing counts, such as ghost cells that the file has marked.
fn trim(field: &mut Field) -> Result<(), String> {
    if !field.values.iter().any(|value| value.is_nan()) {
        return Ok(());
    }
    let counted = || (0..field.grid.points()).filter(|&place| field.counts(place));
    if counted().next().is_none() {
        return Err("every value is masked; correct `mask`".into());
    } else if !matches!(field.grid, Grid::Tensor(_)) || field.details.mesh.is_some() {
        return Ok(());
    }
    let shape = field.grid.shape();
    let range = |axis: usize| {
        let [first, last] =
            bounds(counted().map(|place| indices::<MAX_DIMENSION>(place, &shape)[axis] as f64));
        if first < last {
            first as usize..last as usize + 1
        } else {
            0..shape[axis]
        }
    };
    let ranges: Vec<Range<usize>> = (0..shape.len()).map(range).collect();
    crop(field, &ranges);
    Ok(())
}

/// The lowest or the highest value, if it comes several times and lies far from all others.
pub fn fill_value(field: &Field) -> Option<f64> {
    let is_fill = |&extreme: &f64| {
        let others = || {
            field
                .values
                .iter()
                .copied()
                .filter(|&value| value != extreme)
        };
        let [low, high] = bounds(others());
        let gap = (low - extreme).max(extreme - high);
        field.values.len() - others().count() > 1
            && gap.is_finite()
            && gap > FILL_GAP * (high - low)
    };
    bounds(field.values.iter().copied())
        .into_iter()
        .find(is_fill)
}
