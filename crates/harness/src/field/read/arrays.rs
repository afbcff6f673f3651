//! A field from a file of named arrays: NumPy's archives, HDF5, NetCDF and MATLAB's files.

use super::numbers::{NUMBERS_PER_POINT, checked_count};
use super::{Content, Reading, Request, find_value, no_array};
use crate::field::arrange::check_finite;
use crate::field::mesh::Cells;
use crate::field::{Field, Flaw, Grid, MAX_DIMENSION, Position, Samples, indices, transposed};
use crate::precision::Precision;

/// The usual names of a file's time.
pub const TIME_NAMES: [&str; 3] = ["time", "Time", "t"];
/// An array has at most so many axes once a time is chosen: those of space, and one of components.
const MOST_AXES: usize = MAX_DIMENSION + 1;
const MOST_SUGGESTED: usize = 50;

/// With the last axis changing fastest.
#[derive(Clone, Default)]
pub struct Array {
    pub shape: Vec<usize>,
    /// Two for each entry of a complex array.
    pub values: Vec<f64>,
    pub is_complex: bool,
    /// The name of each axis, where the format has them.
    pub axes: Vec<String>,
    /// The entries that the file itself marks as missing. They are NaN, and no sign of a solver that blew up.
    pub has_missing: bool,
    /// What the numbers are multiples of, if they were packed into integers.
    pub step: Option<f64>,
}

pub trait Container {
    /// For a suggestion.
    fn names(&self) -> Vec<String>;

    /// `None` if there is no such array.
    fn array(&self, name: &str) -> Result<Option<Array>, Flaw>;

    /// The array with only what the request chooses of it, and the time of that. A format may read less than the whole for it.
    fn chosen(&self, name: &str, request: &Request) -> Result<Option<(Array, Option<f64>)>, Flaw> {
        let Some(mut array) = self.array(name)? else {
            return Ok(None);
        };
        let choice = Choice::new(&|name| self.array(name), &array.shape, &array.axes, request)?;
        choice
            .indices
            .iter()
            .rev()
            .for_each(|&(axis, index)| array.select(axis, index));
        Ok(Some((array, choice.time)))
    }

    /// For an array with these axes, the names of its coordinates in the order x, y, z. Empty if the file does not tell.
    fn coordinates(&self, _axes: &[String]) -> Vec<String> {
        Vec::new()
    }
}

/// What `row` picks of an array, or else its last time.
pub struct Choice {
    /// Axes in rising order, each with one index along it.
    pub indices: Vec<(usize, usize)>,
    pub time: Option<f64>,
}

type Lookup<'a> = &'a dyn Fn(&str) -> Result<Option<Array>, Flaw>;

impl Choice {
    pub fn new(
        lookup: Lookup,
        shape: &[usize],
        axes: &[String],
        request: &Request,
    ) -> Result<Self, Flaw> {
        let is_free = |name: &&str| {
            !request
                .at
                .iter()
                .chain(request.columns)
                .any(|own| own == name)
                && request.row.iter().all(|(own, _)| own != name)
        };
        let conditions = request
            .row
            .iter()
            .map(|(name, wanted)| (*name, Some(wanted)));
        let mut choice = Self {
            indices: Vec::new(),
            time: None,
        };
        for (name, wanted) in conditions.chain(
            TIME_NAMES
                .into_iter()
                .filter(is_free)
                .map(|name| (name, None)),
        ) {
            let named_axis = axes.iter().position(|axis| axis == name);
            let values = match (lookup(name), wanted) {
                (Ok(Some(array)), _) => array.values,
                (Err(flaw), Some(_)) => return Err(flaw),
                (Ok(None), Some(_)) => {
                    return Err(Flaw::Unreadable(format!(
                        "it has no array `{name}` for `row`; correct that"
                    )));
                }
                (_, None) => Vec::new(),
            };
            // Without names, the times run along the first axis or along the last.
            let mut ends = [0, shape.len().saturating_sub(1)]
                .into_iter()
                .filter(|_| axes.is_empty() && shape.len() > 1);
            let axis = named_axis.or_else(|| ends.find(|&axis| shape[axis] == values.len()));
            let is_time = TIME_NAMES.contains(&name);
            if wanted.is_none() && (choice.time.is_some() || axis.is_none() && values.len() != 1) {
                continue;
            }
            let index = match wanted {
                Some(wanted) => find_value(name, wanted, &values)?,
                None => axis.map_or(0, |axis| shape[axis].saturating_sub(1)),
            };
            if axis.is_none() && values.len() > 1 {
                return Err(Flaw::Unreadable(format!(
                    "neither the first nor the last axis of the field is as long as `{name}`; correct `row`"
                )));
            }
            choice.time = values
                .get(index)
                .copied()
                .filter(|_| is_time)
                .or(choice.time);
            choice.indices.extend(axis.map(|axis| (axis, index)));
        }
        choice.indices.sort_unstable();
        choice.indices.dedup_by_key(|(axis, _)| *axis);
        Ok(choice)
    }
}

impl Array {
    pub fn real(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self {
            shape,
            values,
            ..Self::default()
        }
    }

    fn parts(&self) -> usize {
        1 + usize::from(self.is_complex)
    }

    /// The same entries with the axes in the opposite order.
    pub fn reversed(mut self) -> Self {
        let rank = self.shape.len();
        let order: Vec<usize> = (0..rank).rev().chain([rank]).collect();
        self.values = transposed(
            std::mem::take(&mut self.values),
            &[&self.shape[..], &[self.parts()]].concat(),
            &order,
        );
        self.shape.reverse();
        self
    }

    /// Without its axes of length 1, which MATLAB gives every vector.
    pub fn squeezed(mut self) -> Self {
        self.shape.retain(|&length| length != 1);
        self
    }

    /// Keeps one index of an axis, and drops that axis.
    fn select(&mut self, axis: usize, index: usize) {
        let inner = self.parts() * self.shape[axis + 1..].iter().product::<usize>();
        let blocks = self.values.chunks((inner * self.shape[axis]).max(1));
        self.values = blocks
            .flat_map(|block| &block[index * inner..][..inner])
            .copied()
            .collect();
        self.shape.remove(axis);
        self.axes = self
            .axes
            .drain(..)
            .enumerate()
            .filter(|(own, _)| *own != axis)
            .map(|(_, name)| name)
            .collect();
    }

    /// One array of which these are the components.
    fn joined(mut arrays: Vec<Self>) -> Result<(Self, usize), Flaw> {
        let mut first = arrays.remove(0);
        let parts = first.parts();
        if arrays
            .iter()
            .any(|other| other.shape != first.shape || other.is_complex != first.is_complex)
        {
            return Err(Flaw::Unreadable(
                "the arrays of `column` differ in their shapes; give each a metric of its own"
                    .into(),
            ));
        } else if !arrays.is_empty() {
            let entry = |index: usize| {
                [&first]
                    .into_iter()
                    .chain(&arrays)
                    .flat_map(move |array| &array.values[index * parts..][..parts])
            };
            first.values = (0..first.values.len() / parts)
                .flat_map(entry)
                .copied()
                .collect();
        }
        first.has_missing |= arrays.iter().any(|other| other.has_missing);
        Ok((first, parts * (arrays.len() + 1)))
    }

    /// As a field without coordinates. Each entry has so many components.
    pub fn into_field(self, components: usize, request: &Request) -> Result<Field, Flaw> {
        if !(1..=MOST_AXES).contains(&self.shape.len()) {
            return Err(Flaw::Unreadable(format!(
                "its array has {} axes; write 1 to {MAX_DIMENSION}, and one more for a vector's components",
                self.shape.len()
            )));
        }
        check_finite(
            &self.values,
            request.allows_nan || self.has_missing,
            |entry| {
                let indices: [usize; MOST_AXES] = indices(entry / components, &self.shape);
                format!("the index {:?}", &indices[..self.shape.len()])
            },
        )?;
        let mut field = Field::new(Grid::Array(self.shape), components, self.values)?;
        field.details.is_complex = self.is_complex;
        field.details.value_precision = self
            .step
            .map_or(field.details.value_precision, Precision::Steps);
        Ok(field)
    }
}

pub fn read(container: &dyn Container, request: &Request) -> Result<Reading, Flaw> {
    let missing = |name: &str, key: &str| {
        no_array(
            name,
            key,
            container
                .names()
                .iter()
                .take(MOST_SUGGESTED)
                .map(String::as_str),
        )
    };
    let mut time = None;
    let mut arrays = Vec::new();
    for name in request.columns {
        let (array, own_time) = container
            .chosen(name, request)?
            .ok_or_else(|| missing(name, "column"))?;
        time = time.or(own_time);
        arrays.push(array);
    }
    let (array, components) = Array::joined(arrays)?;
    let names = if request.at.is_empty() {
        container.coordinates(&array.axes)
    } else {
        request.at.to_vec()
    };
    if names.is_empty() {
        let content = Content::Array(array.into_field(components, request)?);
        return Ok(Reading { content, time });
    }
    let coordinate = |name: &String| container.array(name)?.ok_or_else(|| missing(name, "at"));
    let coordinates: Vec<Array> = names.iter().map(coordinate).collect::<Result<_, _>>()?;
    let has_missing = array.has_missing;
    let samples = with_coordinates(array, components, coordinates)?;
    samples.check_finite(request.allows_nan || has_missing)?;
    Ok(Reading {
        content: samples.into(),
        time,
    })
}

/// The coordinates are grid lines, arrays of the field's shape, or one array of points.
fn with_coordinates(
    array: Array,
    components: usize,
    mut coordinates: Vec<Array>,
) -> Result<Samples, Flaw> {
    let misfit = || {
        let shapes: Vec<String> = coordinates
            .iter()
            .map(|own| format!("{:?}", own.shape))
            .collect();
        Flaw::Unreadable(format!(
            "the field has the shape {:?}, and its coordinates {}; correct `at`",
            array.shape,
            shapes.join(" and ")
        ))
    };
    let misfit = misfit();
    if let [points] = &coordinates[..]
        && let [rows, columns] = points.shape[..]
        && points.shape != array.shape
    {
        let by_coordinate = if columns <= MAX_DIMENSION && array.shape.contains(&rows) {
            points.clone().reversed()
        } else {
            points.clone()
        };
        let columns = by_coordinate.values.chunks(by_coordinate.shape[1].max(1));
        coordinates = columns
            .map(|column| Array::real(vec![column.len()], column.to_vec()))
            .collect();
    }
    if coordinates.len() > MAX_DIMENSION || coordinates.iter().any(|own| own.is_complex) {
        return Err(misfit);
    }
    let layout = as_lines(&array, &coordinates)
        .or_else(|| as_points(&array, &coordinates))
        .ok_or(misfit)?;
    let points = checked_count(&[layout.nodes_shape.iter().product(), NUMBERS_PER_POINT])?
        / NUMBERS_PER_POINT;
    let node = |point: usize| -> Position {
        let along: [usize; MOST_AXES] = indices(point, &layout.nodes_shape);
        std::array::from_fn(|index| {
            coordinates.get(index).map_or(0.0, |own| {
                own.values[if layout.are_lines {
                    along[index]
                } else {
                    point
                }]
            })
        })
    };
    let shape = [&array.shape[..], &[components]].concat();
    let others = (0..shape.len()).filter(|axis| !layout.axes.contains(axis));
    let order: Vec<usize> = layout.axes.iter().copied().chain(others.clone()).collect();
    let is_of_cells = layout.nodes_shape[0] != array.shape[layout.axes[0]];
    let has_cells = is_of_cells || !layout.are_lines && layout.axes.len() > 1;
    let lattice = std::array::from_fn(|axis| {
        layout
            .nodes_shape
            .iter()
            .rev()
            .nth(axis)
            .copied()
            .unwrap_or(1)
    });
    Ok(Samples {
        nodes: (0..points).map(node).collect(),
        cells: if has_cells {
            Cells::of_lattice(lattice)
        } else {
            Cells::default()
        },
        is_of_cells,
        is_complex: array.is_complex,
        components: others.map(|axis| shape[axis]).product(),
        values: transposed(array.values, &shape, &order),
    })
}

/// How coordinates belong to an array.
struct Layout {
    /// The array's axes in space. The others hold components.
    axes: Vec<usize>,
    /// The nodes along each of those axes.
    nodes_shape: Vec<usize>,
    /// Whether each coordinate runs along one axis, and not over all nodes.
    are_lines: bool,
}

fn as_lines(array: &Array, lines: &[Array]) -> Option<Layout> {
    let nodes_shape: Vec<usize> = lines
        .iter()
        .map(|line| {
            line.shape
                .first()
                .copied()
                .filter(|_| line.shape.len() == 1)
        })
        .collect::<Option<_>>()?;
    // A line of edges is one longer than its axis.
    let matched = |extra: usize| {
        let mut axes: Vec<usize> = Vec::new();
        for (line, length) in lines.iter().zip(&nodes_shape) {
            let mut free = (0..array.shape.len())
                .filter(|axis| !axes.contains(axis) && array.shape[*axis] + extra == *length);
            let named = free
                .clone()
                .find(|&axis| !line.axes.is_empty() && array.axes.get(axis) == line.axes.first());
            axes.push(named.or_else(|| free.next())?);
        }
        Some(axes)
    };
    let axes = matched(0).or_else(|| matched(1))?;
    Some(Layout {
        axes,
        nodes_shape,
        are_lines: true,
    })
}

fn as_points(array: &Array, coordinates: &[Array]) -> Option<Layout> {
    let nodes_shape = coordinates[0].shape.clone();
    let rank = nodes_shape.len();
    let is_usable = (1..=MAX_DIMENSION).contains(&rank)
        && coordinates.iter().all(|own| own.shape == nodes_shape);
    let first = array
        .shape
        .windows(rank.max(1))
        .position(|lengths| is_usable && lengths == nodes_shape)?;
    Some(Layout {
        axes: (first..first + rank).collect(),
        nodes_shape,
        are_lines: false,
    })
}
