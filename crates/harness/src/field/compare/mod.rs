//! The difference of two fields, at the places of the coarser.
//!
//! A [`Matching`] says which of the finer field's values stands for each of those places. [`measure`] then takes the norms.

mod axis;
pub mod exact;
mod fit;
mod measure;
mod neighbours;
mod prepare;
mod scattered;
mod tensor;
mod transfer;
mod volumes;

#[cfg(test)]
mod tests;

use super::{Difference, Field, Grid, Layout, Options, Position};

/// An array's axis of at most this length that is not refined holds the components of a vector.
const MOST_COMPONENTS: usize = 9;

/// What the finer field, or a formula, gives at one place of the coarser field.
struct Match<'a> {
    place: usize,
    position: Position,
    /// The place's share of the domain, up to a factor.
    volume: f64,
    /// The components. Several sets of them where the finer field holds this very place several times.
    values: &'a [f64],
    /// What an interpolation of another degree gives. Empty where nothing was interpolated.
    other_degree: &'a [f64],
}

trait Matching {
    /// Visits each place that counts.
    fn visit(&self, visit: &mut dyn FnMut(Match));

    /// The borders of the patches in which to sketch the difference.
    fn borders(&self) -> Vec<Vec<f64>>;

    /// Whether the rounding of the coordinates moves the values.
    fn depends_on_coordinates(&self) -> bool;
}

/// The error reads "cause; fix".
pub fn fields(mut coarse: Field, mut fine: Field, options: &Options) -> Result<Difference, String> {
    let shapes = format!(
        "the shapes are {} and {}",
        describe(&coarse),
        describe(&fine)
    );
    let are_arrays = [&coarse, &fine].map(|field| matches!(field.grid, Grid::Array(_)));
    if coarse.grid.dimension() != fine.grid.dimension() || coarse.components != fine.components {
        return Err(format!(
            "{shapes}, which differ in their dimensions or components; write the same field on every grid"
        ));
    } else if are_arrays[0] != are_arrays[1] {
        return Err("only one of them has coordinates; write every grid in the same format".into());
    }
    let lengths = coarse.grid.shape().into_iter().zip(fine.grid.shape());
    let is_of_components: Vec<bool> = lengths
        .map(|(own, finer)| own == finer && own <= MOST_COMPONENTS)
        .collect();
    let options = &prepare::prepare([&mut coarse, &mut fine], &is_of_components, options)?;
    let are_tensors = [&coarse, &fine]
        .iter()
        .all(|field| !matches!(field.grid, Grid::Scattered(_)) && field.details.mesh.is_none());
    let mut difference = if are_tensors {
        let matching = tensor::OnTensorGrids::new(&coarse, &fine, options, &shapes)?;
        measure::measure(&coarse, Some(&fine), &matching, options)?
    } else {
        let matching = scattered::OnMeshes::new(&coarse, &fine, options)?;
        Difference {
            is_unrelated: matching.is_unrelated,
            ..measure::measure(&coarse, Some(&fine), &matching, options)?
        }
    };
    difference.layouts = [&coarse, &fine].map(|field| layout(field, options));
    Ok(difference)
}

/// Such as "33 × 17".
fn describe(field: &Field) -> String {
    let mut lengths = field.grid.shape();
    lengths.extend((field.components > 1).then_some(field.components));
    lengths
        .iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(" × ")
}

fn layout(field: &Field, options: &Options) -> Layout {
    match &field.grid {
        Grid::Array(lengths) => Layout::Array {
            lengths: lengths.clone(),
            cells: axis::Axis::of_array(lengths, options)
                .iter()
                .map(|axis| axis.cells())
                .collect(),
        },
        Grid::Tensor(lines) => {
            let spacing =
                |line: &Vec<f64>| (line[line.len() - 1] - line[0]) / (line.len() - 1) as f64;
            Layout::Tensor {
                spacings: field
                    .details
                    .edges
                    .as_ref()
                    .unwrap_or(lines)
                    .iter()
                    .map(spacing)
                    .collect(),
            }
        }
        Grid::Scattered(columns) => Layout::Scattered {
            places: columns[0].len(),
            dimension: columns.len(),
            is_of_cells: field.details.is_of_cells,
        },
    }
}
