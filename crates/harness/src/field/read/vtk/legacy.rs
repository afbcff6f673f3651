//! VTK's legacy files.

use super::{Array, Geometry, Piece, choose, damaged, uniform_lines};
use crate::field::Flaw;
use vtkio::model::{self, Attribute, Attributes, DataSet, Extent, IOBuffer, Vtk};

fn numbers(buffer: IOBuffer) -> Vec<f64> {
    buffer.cast_into().unwrap_or_default()
}

/// A legacy file has one piece.
fn only<P>(mut pieces: Vec<model::Piece<P>>) -> Result<P, Flaw> {
    match pieces.pop() {
        Some(model::Piece::Inline(piece)) => Ok(*piece),
        _ => Err(damaged("it has no points")),
    }
}

pub fn piece(bytes: &[u8], names: &[String]) -> Result<Piece, Flaw> {
    Ok(match Vtk::parse_legacy_be(bytes).map_err(damaged)?.data {
        DataSet::ImageData {
            origin,
            spacing,
            pieces,
            ..
        } => {
            let piece = only(pieces)?;
            let ranges = match piece.extent {
                Extent::Dims(lengths) => lengths.map(|length| 0..=length as i32 - 1),
                Extent::Ranges(ranges) => ranges,
            };
            let arrays = arrays(piece.data, names)?;
            (
                uniform_lines(
                    ranges,
                    origin.map(f64::from),
                    spacing.map(f64::from),
                    &arrays[0],
                )?,
                arrays,
            )
        }
        DataSet::RectilinearGrid { pieces, .. } => {
            let piece = only(pieces)?;
            (
                Geometry::Lines([piece.coords.x, piece.coords.y, piece.coords.z].map(numbers)),
                arrays(piece.data, names)?,
            )
        }
        DataSet::StructuredGrid { pieces, .. } => {
            let piece = only(pieces)?;
            (
                Geometry::Points(numbers(piece.points), None),
                arrays(piece.data, names)?,
            )
        }
        DataSet::PolyData { pieces, .. } => {
            let piece = only(pieces)?;
            (
                Geometry::Points(numbers(piece.points), None),
                arrays(piece.data, names)?,
            )
        }
        DataSet::UnstructuredGrid { pieces, .. } => {
            let piece = only(pieces)?;
            let (corners, ends) = piece.cells.cell_verts.into_xml();
            let cells = [corners, ends]
                .map(|indices| indices.into_iter().map(|index| index as f64).collect());
            (
                Geometry::Points(numbers(piece.points), Some(cells)),
                arrays(piece.data, names)?,
            )
        }
        DataSet::Field { .. } => return Err(damaged("it has no points")),
    })
}

fn arrays(attributes: Attributes, names: &[String]) -> Result<Vec<Array>, Flaw> {
    let mut arrays = Vec::new();
    for (attributes, is_of_cells) in [(attributes.point, false), (attributes.cell, true)] {
        let mut add = |name, components: u32, buffer| {
            arrays.push((
                name,
                Array {
                    is_of_cells,
                    components: components as usize,
                    numbers: numbers(buffer),
                },
            ));
        };
        for attribute in attributes {
            match attribute {
                Attribute::DataArray(array) => add(array.name, array.elem.num_comp(), array.data),
                Attribute::Field { data_array, .. } => data_array
                    .into_iter()
                    .for_each(|array| add(array.name, array.elem, array.data)),
            }
        }
    }
    choose(arrays, names)
}
