//! The error of a field against formulas.

use super::{Match, Matching, axis, layout, measure, prepare, scattered, tensor, volumes};
use crate::field::mesh::{Mesh, Simplex, between};
use crate::field::options::range_within;
use crate::field::{
    COORDINATES, Difference, Field, Grid, MAX_DIMENSION, Options, Position, Sampling, indices,
};
use crate::formula::Formula;
use crate::text::{count, number};

/// Gauss's rule on the unit interval, as nodes with their weights. It has the order 10.
const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

/// The formulas at each place that counts.
struct AgainstFormulas {
    places: Vec<Place>,
    /// The components of each place.
    values: Vec<f64>,
    borders: Vec<Vec<f64>>,
    depends_on_coordinates: bool,
}

struct Place {
    index: usize,
    position: Position,
    volume: f64,
}

/// One value along one axis.
struct Stretch {
    coordinate: f64,
    width: f64,
    /// Where the formula is evaluated, each with its weight.
    nodes: Vec<(f64, f64)>,
}

/// The error reads "cause; fix".
pub fn compare(
    mut field: Field,
    formulas: &[Formula],
    options: &Options,
) -> Result<Difference, String> {
    let shape = field.grid.shape();
    let wanted = formulas.len() / field.components;
    // The components are the last axis that is as long as the list of formulas.
    let of_vector = shape
        .iter()
        .rposition(|&length| length == wanted)
        .filter(|_| shape.len() > 1);
    let is_of_components: Vec<bool> = (0..shape.len())
        .map(|axis| shape[axis] == 1 || Some(axis) == of_vector)
        .collect();
    let options = &prepare::prepare([&mut field], &is_of_components, options)?;
    // A vector in the plane often has a third component of 0.
    let has_spare_zeros = |values: &[f64]| {
        values
            .iter()
            .skip(formulas.len())
            .all(|&value| value == 0.0 || value.is_nan())
    };
    if formulas.len() > field.components
        || !field.values.chunks(field.components).all(has_spare_zeros)
    {
        return Err(format!(
            "`exact` has {}, and the field has {}; give a list with one for each, and two for a complex number",
            count(formulas.len(), "formula"),
            count(field.components, "component")
        ));
    }
    let is_array = matches!(field.grid, Grid::Array(_));
    if let Some(missing) = formulas
        .iter()
        .flat_map(Formula::variables)
        .find(|&axis| is_array && axis >= field.grid.dimension())
    {
        return Err(format!(
            "`exact` uses {}, and the array has no such axis; correct the formula",
            COORDINATES[missing]
        ));
    }
    let matching = match (&field.grid, &field.details.mesh) {
        (Grid::Scattered(_), _) | (_, Some(_)) => {
            AgainstFormulas::on_mesh(&field, formulas, options)?
        }
        _ => AgainstFormulas::on_tensor_grid(&field, formulas, options)?,
    };
    if let Some(entry) = matching.values.iter().position(|value| !value.is_finite()) {
        let position = field.in_file(matching.places[entry / field.components].position);
        let place = position.map(number).join(", ");
        return Err(format!(
            "`exact` is not finite at ({place}); correct it, or leave that place out with `over`"
        ));
    }
    let mut difference = measure::measure(&field, None, &matching, options)?;
    difference.layouts[0] = layout(&field, options);
    Ok(difference)
}

fn stretches(
    field: &Field,
    axis: usize,
    line: &[f64],
    options: &Options,
) -> Result<Vec<Stretch>, String> {
    let sampling = options.sampling_of(axis);
    let widths = volumes::widths(field, axis, line, sampling);
    let edges = || match (&field.details.edges, &field.grid) {
        (Some(edges), _) => Some(axis::idealised(&edges[axis]).unwrap_or(edges[axis].clone())),
        (_, Grid::Array(_)) => {
            Some(axis::Axis::uniform(line.len() + 1, Sampling::Points).coordinates())
        }
        _ => axis::uniform_edges(line),
    };
    let no_edges = "the edges of stretched cells do not follow from their centres; write cell data in VTK or XDMF, or use `values: centres`";
    let edges = (sampling == Some(Sampling::Averages))
        .then(|| edges().ok_or(no_edges))
        .transpose()?;
    let stretch = |(index, (&coordinate, width)): (usize, (&f64, f64))| Stretch {
        coordinate,
        width,
        nodes: match &edges {
            Some(edges) => GAUSS
                .map(|(node, weight)| {
                    (
                        edges[index] + node * (edges[index + 1] - edges[index]),
                        weight,
                    )
                })
                .into(),
            None => vec![(coordinate, 1.0)],
        },
    };
    Ok(line.iter().zip(widths).enumerate().map(stretch).collect())
}

/// Visits the nodes of a rule for the mean over a simplex, each with its weight. The rule is Gauss's, collapsed at each corner.
fn for_each_node(corners: &[Position], weight: f64, visit: &mut dyn FnMut(Position, f64)) {
    let [apex, base @ ..] = corners else {
        return;
    };
    if base.is_empty() {
        return visit(*apex, weight);
    }
    for_each_node(base, weight, &mut |on_base, weight| {
        for (share, own_weight) in GAUSS {
            let density = base.len() as f64 * share.powi(base.len() as i32 - 1);
            visit(
                between(*apex, on_base, share),
                weight * own_weight * density,
            );
        }
    });
}

impl AgainstFormulas {
    /// Adds a place. `nodes` visits the positions at which the formulas are summed, each with its weight.
    fn add(
        &mut self,
        field: &Field,
        formulas: &[Formula],
        place: Place,
        nodes: impl FnOnce(&mut dyn FnMut(Position, f64)),
    ) {
        let start = self.values.len();
        self.values.resize(start + field.components, 0.0);
        nodes(&mut |position, weight| {
            let coordinates = field.in_file(position);
            for (sum, formula) in self.values[start..].iter_mut().zip(formulas) {
                *sum += weight * formula.at(&coordinates);
            }
        });
        self.places.push(place);
    }

    fn on_tensor_grid(
        field: &Field,
        formulas: &[Formula],
        options: &Options,
    ) -> Result<Self, String> {
        let mut lines = tensor::lines(field, options);
        let mut depends_on_coordinates = false;
        for line in lines
            .iter_mut()
            .filter(|_| matches!(field.grid, Grid::Tensor(_)))
        {
            match axis::idealised(line) {
                Some(ideal) => *line = ideal,
                None => depends_on_coordinates = true,
            }
        }
        let mut axes = Vec::new();
        let mut counted = Vec::new();
        for (axis, line) in lines.iter().enumerate() {
            axes.push(stretches(field, axis, line, options)?);
            counted.push(
                tensor::window_of(field, axis, options)?
                    .map_or(0..line.len(), |window| range_within(window, line)),
            );
        }
        let mut matching = Self {
            places: Vec::new(),
            values: Vec::new(),
            borders: tensor::borders(&lines.iter().map(Vec::as_slice).collect::<Vec<_>>()),
            depends_on_coordinates,
        };
        let shape = field.grid.shape();
        for index in (0..field.grid.points()).filter(|&place| field.counts(place)) {
            let along: [usize; MAX_DIMENSION] = indices(index, &shape);
            if !counted
                .iter()
                .zip(&along)
                .all(|(range, index)| range.contains(index))
            {
                continue;
            }
            let own: Vec<&Stretch> = axes
                .iter()
                .zip(along)
                .map(|(stretches, index)| &stretches[index])
                .collect();
            let place = Place {
                index,
                position: std::array::from_fn(|axis| {
                    own.get(axis).map_or(0.0, |stretch| stretch.coordinate)
                }),
                volume: own.iter().map(|stretch| stretch.width).product(),
            };
            let counts: Vec<usize> = own.iter().map(|stretch| stretch.nodes.len()).collect();
            matching.add(field, formulas, place, |visit| {
                for node in 0..counts.iter().product() {
                    let chosen: [usize; MAX_DIMENSION] = indices(node, &counts);
                    let nodes: [(f64, f64); MAX_DIMENSION] = std::array::from_fn(|axis| {
                        own.get(axis)
                            .map_or((0.0, 1.0), |stretch| stretch.nodes[chosen[axis]])
                    });
                    visit(
                        nodes.map(|(coordinate, _)| coordinate),
                        nodes.iter().map(|(_, weight)| weight).product(),
                    );
                }
            });
        }
        Ok(matching)
    }

    fn on_mesh(field: &Field, formulas: &[Formula], options: &Options) -> Result<Self, String> {
        let cells = field
            .details
            .mesh
            .as_ref()
            .filter(|mesh| field.details.is_of_cells && mesh.cells.dimension() > 0);
        let no_cells = "averages on a mesh that is no tensor grid need its cells; write cell data in VTK or XDMF, or use `values: centres`";
        let averaged: Option<&Mesh> = options
            .has_averages()
            .then(|| cells.ok_or(no_cells))
            .transpose()?;
        let volumes = volumes::of(field);
        let mut matching = Self {
            places: Vec::new(),
            values: Vec::new(),
            borders: scattered::borders(&field.grid),
            depends_on_coordinates: true,
        };
        for index in scattered::counted_places(field, options)? {
            let position = field.grid.position(index);
            let volume = volumes[index];
            matching.add(
                field,
                formulas,
                Place {
                    index,
                    position,
                    volume,
                },
                |visit| match averaged.filter(|_| volume > 0.0) {
                    Some(mesh) => {
                        let mut add = |simplex: Simplex| {
                            for_each_node(simplex.0, simplex.volume() / volume, visit)
                        };
                        mesh.cells
                            .for_each_simplex(index, &|node| mesh.nodes[node], &mut add);
                    }
                    None => visit(position, 1.0),
                },
            );
        }
        Ok(matching)
    }
}

impl Matching for AgainstFormulas {
    fn visit(&self, visit: &mut dyn FnMut(Match)) {
        let components = (self.values.len() / self.places.len().max(1)).max(1);
        for (place, values) in self.places.iter().zip(self.values.chunks(components)) {
            visit(Match {
                place: place.index,
                position: place.position,
                volume: place.volume,
                values,
                other_degree: &[],
            });
        }
    }

    fn borders(&self) -> Vec<Vec<f64>> {
        self.borders.clone()
    }

    fn depends_on_coordinates(&self) -> bool {
        self.depends_on_coordinates
    }
}
