//! VTK's XML and legacy files.

use super::{appended, damaged};
use crate::field::{Field, Flaw, MAX_DIMENSION};
use crate::text::{self, suggest};
use std::path::Path;
use vtkio::model::{Attribute, Attributes, DataSet, Extent, IOBuffer, Piece, VertexNumbers, Vtk};

const MAX_MEGABYTES: u64 = 1024;
const LEGACY_MARK: &[u8] = b"# vtk";

type Columns = [Vec<f64>; MAX_DIMENSION];

enum Geometry {
    /// The coordinates along each axis, of which x changes fastest.
    Lines(Columns),
    /// With the cells, if they are listed.
    Points(IOBuffer, Option<VertexNumbers>),
}

struct Array {
    name: String,
    is_of_cells: bool,
    components: usize,
    numbers: IOBuffer,
}

/// Several arrays are the components of one vector.
pub fn read(path: &Path, names: &[String]) -> Result<Field, Flaw> {
    let bytes = text::read_bytes(path, MAX_MEGABYTES)
        .map_err(|error| Flaw::Unreadable(error.to_string()))?;
    let file = if bytes.starts_with(LEGACY_MARK) {
        Vtk::parse_legacy_be(&{ bytes }[..])
    } else {
        Vtk::parse_xml(
            &appended::encoded(bytes).ok_or_else(|| damaged("an array reaches past its end"))?[..],
        )
    };
    let mut columns = Columns::default();
    let mut values = Vec::new();
    let mut components = 1;
    for (geometry, attributes) in pieces(file.map_err(damaged)?.data)? {
        let arrays = choose(attributes, names)?;
        components = arrays.iter().map(|array| array.components).sum();
        let places = geometry.places(arrays[0].is_of_cells)?;
        let widths: Vec<usize> = arrays.iter().map(|array| array.components).collect();
        let numbers: Vec<Vec<f64>> = arrays
            .into_iter()
            .map(|array| numbers(array.numbers))
            .collect();
        let points = places[0].len();
        if numbers
            .iter()
            .zip(&widths)
            .any(|(numbers, width)| numbers.len() != points * width)
        {
            return Err(damaged("an array is not as long as the grid"));
        }
        for point in 0..points {
            for (numbers, &width) in numbers.iter().zip(&widths) {
                values.extend(&numbers[point * width..][..width]);
            }
        }
        for (column, mut more) in columns.iter_mut().zip(places) {
            column.append(&mut more);
        }
    }
    Field::at_points(columns.into(), components, values)
}

fn numbers(buffer: IOBuffer) -> Vec<f64> {
    buffer.cast_into().unwrap_or_default()
}

fn inline<P>(
    pieces: Vec<Piece<P>>,
    split: impl Fn(P) -> (Geometry, Attributes),
) -> Result<Vec<(Geometry, Attributes)>, Flaw> {
    let own = |piece| match piece {
        Piece::Inline(piece) => Ok(split(*piece)),
        _ => Err(Flaw::Unreadable(
            "its pieces are in other files; write the whole solution to one".into(),
        )),
    };
    pieces.into_iter().map(own).collect()
}

fn pieces(data: DataSet) -> Result<Vec<(Geometry, Attributes)>, Flaw> {
    match data {
        DataSet::ImageData {
            origin,
            spacing,
            pieces,
            ..
        } => inline(pieces, |piece| {
            let ranges = match piece.extent {
                Extent::Dims(lengths) => lengths.map(|length| 0..=length as i32 - 1),
                Extent::Ranges(ranges) => ranges,
            };
            let line = |axis: usize| {
                let place =
                    |index| f64::from(origin[axis]) + f64::from(index) * f64::from(spacing[axis]);
                ranges[axis].clone().map(place).collect()
            };
            (Geometry::Lines(std::array::from_fn(line)), piece.data)
        }),
        DataSet::RectilinearGrid { pieces, .. } => inline(pieces, |piece| {
            (
                Geometry::Lines([piece.coords.x, piece.coords.y, piece.coords.z].map(numbers)),
                piece.data,
            )
        }),
        DataSet::StructuredGrid { pieces, .. } => inline(pieces, |piece| {
            (Geometry::Points(piece.points, None), piece.data)
        }),
        DataSet::PolyData { pieces, .. } => inline(pieces, |piece| {
            (Geometry::Points(piece.points, None), piece.data)
        }),
        DataSet::UnstructuredGrid { pieces, .. } => inline(pieces, |piece| {
            (
                Geometry::Points(piece.points, Some(piece.cells.cell_verts)),
                piece.data,
            )
        }),
        DataSet::Field { .. } => Err(Flaw::Unreadable(
            "it has no grid; write the points with their values".into(),
        )),
    }
}

fn choose(attributes: Attributes, names: &[String]) -> Result<Vec<Array>, Flaw> {
    let mut arrays = Vec::new();
    for (attributes, is_of_cells) in [(attributes.point, false), (attributes.cell, true)] {
        let mut add = |name, components: u32, numbers| {
            arrays.push(Array {
                name,
                is_of_cells,
                components: components as usize,
                numbers,
            })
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
    let mut chosen = Vec::new();
    for name in names {
        let Some(place) = arrays.iter().position(|array| array.name == *name) else {
            let fix = suggest(name, arrays.iter().map(|array| array.name.as_str()));
            return Err(Flaw::Unreadable(format!(
                "it has no array `{name}` for `column`; {fix}"
            )));
        };
        chosen.push(arrays.remove(place));
    }
    Ok(chosen)
}

impl Geometry {
    /// The coordinates of the points, or of the cells' centres.
    fn places(self, is_of_cells: bool) -> Result<Columns, Flaw> {
        match self {
            Self::Lines(mut lines) => {
                for line in lines
                    .iter_mut()
                    .filter(|line| is_of_cells && line.len() > 1)
                {
                    *line = line
                        .array_windows()
                        .map(|[left, right]| left.midpoint(*right))
                        .collect();
                }
                let points = lines.iter().map(Vec::len).product();
                Ok(std::array::from_fn(|axis| {
                    let stride: usize = lines[..axis].iter().map(Vec::len).product();
                    (0..points)
                        .map(|point| lines[axis][point / stride % lines[axis].len()])
                        .collect()
                }))
            }
            Self::Points(points, cells) => {
                let points = numbers(points);
                let columns = std::array::from_fn(|axis| {
                    points
                        .iter()
                        .skip(axis)
                        .step_by(MAX_DIMENSION)
                        .copied()
                        .collect()
                });
                match cells {
                    _ if !is_of_cells => Ok(columns),
                    Some(cells) => centres(&columns, cells)
                        .ok_or_else(|| damaged("a cell names a point that is not there")),
                    None => Err(Flaw::Unreadable(
                        "the cells of this kind of grid are not read; write point data, or a .vtu"
                            .into(),
                    )),
                }
            }
        }
    }
}

fn centres(columns: &Columns, cells: VertexNumbers) -> Option<Columns> {
    let (_, listed) = cells.into_legacy();
    let mut rest = &listed[..];
    let mut centres = Columns::default();
    while let Some((&count, following)) = rest.split_first() {
        let (corners, following) = following.split_at_checked(count as usize)?;
        for (centres, column) in centres.iter_mut().zip(columns) {
            let sum: f64 = corners
                .iter()
                .map(|&corner| column.get(corner as usize))
                .sum::<Option<f64>>()?;
            centres.push(sum / f64::from(count));
        }
        rest = following;
    }
    Some(centres)
}
