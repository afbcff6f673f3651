//! VTK's files.

mod encoding;
mod legacy;
mod xml;

use super::damaged;
use crate::field::{Field, Flaw, MAX_DIMENSION};
use crate::text::{self, suggest};
use std::ops::RangeInclusive;
use std::path::Path;

const MAX_MEGABYTES: u64 = 1024;
const LEGACY_MARK: &[u8] = b"# vtk";

type Columns = [Vec<f64>; MAX_DIMENSION];
/// A part of a data set, with the arrays that were asked for.
type Piece = (Geometry, Vec<Array>);

enum Geometry {
    /// The coordinates along each axis, of which x changes fastest.
    Lines(Columns),
    /// Three coordinates for each point. Then the points of all cells, and where each cell ends among those.
    Points(Vec<f64>, Option<[Vec<f64>; 2]>),
}

struct Array {
    is_of_cells: bool,
    components: usize,
    numbers: Vec<f64>,
}

/// At least one array is named. Several are the components of one vector.
pub fn read(path: &Path, names: &[String]) -> Result<Field, Flaw> {
    let bytes = text::read_bytes(path, MAX_MEGABYTES)
        .map_err(|error| Flaw::Unreadable(error.to_string()))?;
    let pieces = match bytes.starts_with(LEGACY_MARK) {
        true => vec![legacy::piece(&bytes, names)?],
        false => xml::pieces(&bytes, names)?,
    };
    drop(bytes);
    let mut columns = Columns::default();
    let mut values = Vec::new();
    let mut components = 1;
    for (geometry, arrays) in pieces {
        components = arrays.iter().map(|array| array.components).sum();
        let places = geometry.places(arrays[0].is_of_cells)?;
        let points = places[0].len();
        if arrays
            .iter()
            .any(|array| array.numbers.len() != points * array.components)
        {
            return Err(damaged("an array is not as long as the grid"));
        }
        for point in 0..points {
            for array in &arrays {
                values.extend(&array.numbers[point * array.components..][..array.components]);
            }
        }
        for (column, mut more) in columns.iter_mut().zip(places) {
            column.append(&mut more);
        }
    }
    Field::at_points(columns.into(), components, values)
}

fn choose<T>(mut arrays: Vec<(String, T)>, names: &[String]) -> Result<Vec<T>, Flaw> {
    let mut chosen = Vec::new();
    for name in names {
        let Some(place) = arrays.iter().position(|(own, _)| own == name) else {
            let fix = suggest(name, arrays.iter().map(|(own, _)| own.as_str()));
            return Err(Flaw::Unreadable(format!(
                "it has no array `{name}` for `column`; {fix}"
            )));
        };
        chosen.push(arrays.remove(place).1);
    }
    Ok(chosen)
}

/// The grid lines of an image. A damaged extent could ask for any amount of memory, so it is checked against an array first.
fn uniform_lines(
    ranges: [RangeInclusive<i32>; 3],
    origin: [f64; 3],
    spacing: [f64; 3],
    array: &Array,
) -> Result<Geometry, Flaw> {
    let cells = ranges
        .iter()
        .map(|range| (f64::from(*range.end()) - f64::from(*range.start())).max(1.0));
    if cells.product::<f64>() > array.numbers.len() as f64 {
        return Err(damaged("an array is not as long as the grid"));
    }
    let line = |axis: usize| {
        ranges[axis]
            .clone()
            .map(|index| origin[axis] + f64::from(index) * spacing[axis])
            .collect()
    };
    Ok(Geometry::Lines(std::array::from_fn(line)))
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
                    Some(cells) => centres(&columns, &cells)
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

fn centres(columns: &Columns, [corners, ends]: &[Vec<f64>; 2]) -> Option<Columns> {
    let mut centres = Columns::default();
    let mut start = 0;
    // A legacy file also lists where the first cell starts.
    for end in ends.iter().map(|&end| end as usize).filter(|&end| end > 0) {
        let own = corners.get(start..end)?;
        for (centres, column) in centres.iter_mut().zip(columns) {
            let sum: f64 = own
                .iter()
                .map(|&corner| column.get(corner as usize))
                .sum::<Option<f64>>()?;
            centres.push(sum / own.len() as f64);
        }
        start = end;
    }
    Some(centres)
}
